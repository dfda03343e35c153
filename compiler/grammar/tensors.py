"""What the graphs of both kinds of bank share: the tensors that place the tags, and the types of all."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, chain
from typing import Any

import numpy as np

from rasr.compiler.grammar.automaton import Automaton
from rasr.runtime.model.meaning import LATE_TAG, TAG

NO_RUN = -1


def tag_arrays(on_edges: Sequence[tuple[str, ...]], automaton: Automaton) -> tuple[list[str], dict[str, Any]]:
    """The marks in use and the arrays that place them, or nothing if none is a tag."""
    at_ends = [ending.marks if ending else () for ending in automaton.endings]
    runs = {run: number for number, run in enumerate(dict.fromkeys(filter(None, chain(on_edges, at_ends))))}
    marks = {mark: number for number, mark in enumerate(dict.fromkeys(chain(*runs)))}
    if not any(mark.startswith((TAG, LATE_TAG)) for mark in marks):
        return [], {}
    return list(marks), {
        "marks": [marks[mark] for mark in chain(*runs)],
        "run_starts": starts_of(runs),
        "edge_runs": [runs.get(run, NO_RUN) for run in on_edges],
        "final_runs": [runs.get(run, NO_RUN) for run in at_ends],
    }


def starts_of(runs: Iterable[Sequence[object]]) -> list[int]:
    return list(accumulate(map(len, runs), initial=0))


def texts(strings: Iterable[str]) -> bytes:
    """As C reads them."""
    return "".join(f"{string}\0" for string in strings).encode(errors="replace")  # a file's name may not be UTF-8


def section(name: str, arrays: Mapping[str, Any]) -> dict[str, memoryview]:
    """Bytes become U8, and numbers F32 or I32. What is empty is left out, since a file can't hold it."""
    return {f"{name}.{key}": _tensor(values) for key, values in arrays.items() if len(values)}


def _tensor(values: Any) -> memoryview:
    if isinstance(values, bytes):
        return memoryview(values)
    array = np.asarray(values)
    return array.astype(np.float32 if array.dtype.kind == "f" else np.int32).data
