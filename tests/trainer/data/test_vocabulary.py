from pathlib import Path

import pytest

from rasr.corpus.lexicon import Entry, Lexicon, read_lexicon
from rasr.corpus.manifest import Corpus, Utterance
from rasr.runtime.errors import RasrError
from rasr.trainer.data.vocabulary import MAX_LEXICON_WORDS, lexicon_vocabulary


def vocabulary(transcripts, **entries):
    """Each letter of a pronunciation is a phone."""
    rows = (Utterance(Path(), tuple(text.split()), "", row, 8000, 1) for row, text in enumerate(transcripts, 2))
    lexicon = {word.lower(): Entry(word, tuple(map(tuple, ways.split()))) for word, ways in entries.items()}
    return lexicon_vocabulary(Corpus(Path("train.csv"), tuple(rows)), Lexicon(Path("words.dic"), lexicon))


def test_a_word_needs_no_examples_if_its_phones_have_them():
    chosen = vocabulary(["tab", "bat bat"], TAB="tab", BAT="bat", AT="at ad", CAT="kat")
    assert chosen.words == ("at", "bat", "tab")
    assert chosen.pronunciations["at"] == (("a", "t"),)
    assert "cat (k)" in chosen.left_out


def test_a_lexicon_in_mixed_case_keeps_its_spelling():
    assert vocabulary(["bat"] * 3, bat="bat", TAB="tab").words == ("TAB", "bat")


@pytest.mark.parametrize(("spoken", "listed"), [("i\u2019d", "I'D"), ("I'd", "i\u2019d"), ("ileri", "İLERİ")])
def test_a_word_is_found_whatever_its_case_and_apostrophe(tmp_path, spoken, listed):
    (tmp_path / "words.dic").write_text(f"{listed} AY D", encoding="utf-8")
    corpus = Corpus(Path("train.csv"), (Utterance(Path(), (spoken,) * 3, "", 2, 8000, 1),))
    assert lexicon_vocabulary(corpus, read_lexicon(tmp_path / "words.dic")).words == (spoken,)


def test_a_whole_dictionary_gives_only_the_words_of_the_corpus():
    chosen = vocabulary(["bat"] * 3, bat="bat", **{f"w{number}": "tab" for number in range(MAX_LEXICON_WORDS)})
    assert chosen.words == ("bat",)
    assert "1,000 words" in chosen.left_out


@pytest.mark.parametrize(
    ("last", "cause"),
    [("cat", "row 5: the word 'cat' has a phone with too few examples: 1 of k"), ("dog", "row 5.*not in words.dic")],
)
def test_a_recorded_word_that_cannot_be_modelled_is_refused(last, cause):
    with pytest.raises(RasrError, match=cause):
        vocabulary(["bat", "bat", "bat", last], bat="bat", cat="kat")
