import numpy as np
import pytest
import soundfile

from rasr.corpus.manifest import read_corpus
from rasr.runtime.errors import RasrError

TAGS = ("drink", "milk", "Cup Size")


@pytest.fixture
def read(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.sin(np.arange(800)), 8000)

    def read(text, tags=TAGS):
        (tmp_path / "test.csv").write_text(text)
        return read_corpus(tmp_path / "test.csv", tags=tags)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "audio,drink,milk,cup_size\na.wav,tea,,small\na.wav,,,",
        "Audio\n\nDrink; Milk ;Cup size;AUDIO\ntea;;small;a.wav\n;;;a.wav",
        "audio,text,drink,milk,cup size,notes\na.wav,,tea,,small,quiet\na.wav",
    ],
)
def test_columns_that_are_tags_give_slots_and_need_no_text(read, text):
    corpus = read(text)
    assert corpus.tags == ("drink", "milk", "cup_size")
    assert [each.slots for each in corpus.utterances] == [(("drink", "tea"), ("cup_size", "small")), ()]
    assert not corpus.transcribed


@pytest.mark.parametrize(("header", "tags"), [("age,accent", ()), ("age,drinks", ()), ("age,drink", ("drink",))])
def test_other_columns_of_a_transcribed_corpus_are_no_slots(read, header, tags):
    corpus = read(f"audio,text,{header}\na.wav,tea,40,tea")
    assert corpus.tags == tags
    assert corpus.utterances[0].slots == tuple((tag, "tea") for tag in tags)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("audio,drink,mlik\na.wav,tea,soy", "the column mlik is not a tag of the grammar; did you mean milk"),
        ("audio,text,drink,mlik\na.wav,tea,tea,soy", "did you mean milk"),
        ("audio,drink,dairy\na.wav,tea,soy", "dairy is not a tag .* have no column: milk, cup_size"),
        ("audio,beverage\na.wav,tea", "the columns audio and text or drink or milk or cup_size, not"),
        ("audio,drink,Drink\na.wav,tea,tea", "two columns are named drink"),
        ("audio,text,drink\na.wav,tea,tea\na.wav,,tea", "row 3: .* has an empty transcript"),
    ],
)
def test_a_column_that_may_be_a_slip_is_refused(read, text, cause):
    with pytest.raises(RasrError, match=cause):
        read(text)
