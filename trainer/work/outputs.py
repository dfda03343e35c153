"""Where rasr-train writes."""

import os
import zlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, Self

from rasr.runtime.errors import RasrError
from rasr.runtime.files import check_writable
from rasr.runtime.files.safeguards import BANK, Kind, as_private_as, check_outputs, locked

# A SHA-256 digest, and then PyTorch's zip file.
CHECKPOINT = Kind("a rasr checkpoint", lambda opening: opening.startswith(b"PK\3\4", 32))


class Outputs(NamedTuple):
    banks: list[Path]  # one for each profile
    cache: Path

    @classmethod
    def plan(cls, output: Path, profiles: Sequence[str], cache_parent: Path | None) -> Self:
        """For several profiles `output` is a folder, and each bank is named as its profile is, less any `.toml`."""
        if len(profiles) <= 1:
            banks, cache = [output], Path(f"{output}.cache")
        else:
            banks, cache = [output / Path(each).name.removesuffix(".toml") for each in profiles], output / ".cache"
        names = [bank.name.casefold() for bank in banks]
        for number, bank in enumerate(banks):
            if (first := names.index(names[number])) < number:
                raise RasrError(f"{profiles[number]}: would be written to {bank}, as {profiles[first]} is; rename one")
        if cache_parent:  # which other runs may share
            cache = cache_parent / f"{output.resolve().name}-{zlib.crc32(os.fsencode(output.resolve())):08x}.cache"
        return cls(banks, cache)

    @property
    def checkpoints(self) -> list[Path]:
        return [Path(f"{bank}.checkpoint") for bank in self.banks]

    @contextmanager
    def claimed(self, inputs: Collection[Path]) -> Iterator[None]:
        """They are this run's alone in the block. `inputs` are the files that the command line names."""
        check_outputs(dict.fromkeys(self.banks, BANK) | dict.fromkeys(self.checkpoints, CHECKPOINT), inputs)
        check_writable(self.cache / "probe")
        if self.cache.exists() and self.cache.stat().st_uid != os.geteuid():  # whose pickles would run as ours
            raise RasrError(f"{self.cache}: belongs to another user; give --cache another folder")
        with locked(*self.banks, self.cache):
            yield

    @contextmanager
    def as_private_as(self, sources: Iterable[Path]) -> Iterator[None]:
        """What is written in the block is no more readable than `sources`, or than a bank that it replaces."""
        sources = [*sources, *self.banks]
        with as_private_as(sources, self.banks[0]), as_private_as(sources, self.cache.parent, [self.cache]):
            yield
