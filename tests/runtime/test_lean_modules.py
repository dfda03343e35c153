"""What the runtime has in place of `json`, `typing` and `argparse`, each against the original."""

import json
import math
import pickle
import subprocess
import sys
import typing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rasr.runtime import hints, lean_json
from rasr.runtime.options import OPTIONS, read_if_ordinary, read_options, read_with_argparse

quick = settings(derandomize=True, deadline=None, database=None, max_examples=200)
scalars = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text()
values = st.recursive(scalars, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=8)


@quick
@given(values, st.sampled_from(["{}", "{}   ", "\n{}\n"]))
def test_json_is_written_and_read_as_the_standard_module_does(value, frame):
    assert lean_json.dumps(value) == json.dumps(value)
    assert lean_json.loads(frame.format(json.dumps(value, ensure_ascii=False))) == value


def test_numbers_that_json_lacks_are_not_hidden():
    assert lean_json.dumps((math.nan, math.inf, -math.inf)) == "[NaN, Infinity, -Infinity]"


@pytest.mark.parametrize("text", ["", "{", '{"a" 1}', "[1] 2", '"\n"'])
def test_bad_json_is_a_value_error_even_before_json_is_imported(text):
    program = f"from rasr.runtime.lean_json import loads\ntry: loads({text!r})\nexcept ValueError: print('refused')"
    forget = (
        "import sys\nfor name in [each for each in sys.modules if each.startswith('json')]: del sys.modules[name]\n"
    )
    assert subprocess.check_output([sys.executable, "-c", forget + program], text=True) == "refused\n"


class Ours(hints.NamedTuple):
    """A span."""

    start: int
    end: float = 2.5

    def length(self):
        return self.end - self.start


def test_named_tuple_is_as_that_of_typing():
    assert Ours(1) == (1, 2.5)
    assert Ours(1)._replace(end=4).length() == 3
    assert (repr(Ours(1)), Ours.__doc__, Ours.__module__) == ("Ours(start=1, end=2.5)", "A span.", __name__)
    assert typing.get_type_hints(Ours) == {"start": int, "end": float}
    assert pickle.loads(pickle.dumps(Ours(1))) == Ours(1)


WORDS = ["a.wav", "-", "", "16000", "0.5", "-1", "onnx", "--", "--rate=8000", "--js", "two words"]
phrases = st.tuples(st.sampled_from([*OPTIONS, *WORDS])) | st.tuples(
    st.sampled_from([*OPTIONS]), st.sampled_from(WORDS)
)


@quick
@given(st.lists(phrases, max_size=4))
def test_command_line_that_is_read_without_argparse_means_what_it_would_to_argparse(phrases):
    arguments = ["model", *(word for phrase in phrases for word in phrase), "last.wav"]
    if (options := read_if_ordinary(arguments)) is not None:
        assert options == read_with_argparse(arguments)


def test_ordinary_command_line_needs_no_argparse():
    options = read_if_ordinary(["--rate", "8000", "model", "-", "--no-reject", "b.wav", "--backend", "onnx"])
    assert (options.model, options.files, options.rate, options.pause) == ("model", ["-", "b.wav"], 8000, None)
    assert (options.no_reject, options.json, options.backend) == (True, False, "onnx")


def test_unusual_command_line_goes_to_argparse(capsys):
    assert read_options(["model", "a.wav", "--rate=8000"]).rate == 8000
    with pytest.raises(SystemExit, match="2"):
        read_options(["model", "a.wav", "--backend", "torch"])
    assert "invalid choice: 'torch'" in capsys.readouterr().err
