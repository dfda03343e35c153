import pytest

from rasr.runtime.errors import RasrError
from rasr.runtime.files.text import read_text


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "a.txt").write_bytes(content)
        return read_text(tmp_path / "a.txt")

    return read


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", "zurück größer"),
        ("cp1252", "arrêt à côté"),
        ("cp1252", "été"),
        ("cp1252", "arrêt"),
        ("cp1250", "Dvořák"),
        ("cp1252", "atrás señal sí"),
        ("cp1252", "på så två"),
        ("cp1252", "José Müller Søren"),
        ("cp1252", "“20 °C”"),
        ("cp1250", "głośniej wyłącz"),
        ("cp1250", "čtyři zpět"),
        ("cp1254", "sağa dön kap\u0131y\u0131 aç"),
        ("cp1257", "kairė dešinė grįžti"),
        ("cp850", "zurück größer"),
        ("mac-roman", "zurück größer"),
        ("cp1251", "назад громче тише позвонить домой"),
        ("cp1253", "πίσω δυνατά κλήση σπίτι ραδιόφωνο"),
        ("cp932", "もどる ラジオ 電話をかける 音量を上げる"),
        ("gbk", "返回 打开收音机 打电话回家 调高音量"),
        ("cp949", "뒤로 라디오 집으로 전화 소리 크게"),
    ],
)
def test_a_code_page_is_told_and_named(read, capsys, encoding, words):
    text = "audio,text\n" + "".join(f"audio/{number}.wav,{word}\n" for number, word in enumerate(words.split()))
    assert read(text.replace("\n", "\r\n").encode(encoding)) == text
    assert "a.txt: is not UTF-8, so it was read as " in capsys.readouterr().err


@pytest.mark.parametrize("line", ["Aller à Paris", "Questo è tutto", "Set 20 °C", "Pay £5 now", "Call Zoë"])
def test_a_single_accent_or_sign_is_told_by_the_words_around_it(read, line):
    assert read(f"Stop\n{line}".encode("cp1252")) == f"Stop\n{line}"


def test_the_warning_shows_a_word_as_it_was_read(read, capsys):
    read("go\nzurück größer".encode("cp1252"))
    assert "which gives 'zurück'" in capsys.readouterr().err


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_needs_no_warning(read, capsys, encoding, ending):
    assert read(f"zurück{ending}назад{ending}".encode(encoding)) == "zurück\nназад\n"  # noqa: RUF001
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            "zurück\n".encode() + "zurück\n".encode("cp1252") * 5,
            "line 2: is not valid UTF-8, though the rest of the file is",
        ),
        ("go\nstop".encode("utf-16")[:-1], "line 2: is not valid UTF-16"),
        (b"go\n\xa4\xa6\xac\xff\xa6", "code page cannot be told"),
        (b"PK\3\4\x14\0\6\0", "a workbook.*save it as CSV"),
    ],
    ids=["two encodings", "cut short", "no page", "xlsx"],
)
def test_what_cannot_be_told_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(RasrError, match=cause):
        read(content)
