"""Where rasr-train writes."""

import os
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

from rasr.runtime.errors import RasrError
from rasr.runtime.files import check_writable


class Outputs(NamedTuple):
    banks: list[Path]  # one for each profile
    cache: Path

    @classmethod
    def plan(cls, output: Path, profiles: Sequence[str], cache_parent: Path | None) -> Self:
        """For several profiles `output` is a folder, and each bank is named as its profile is, less any `.toml`."""
        if len(profiles) == 1:
            banks, cache = [output], Path(f"{output}.cache")
        else:
            banks, cache = [output / Path(each).name.removesuffix(".toml") for each in profiles], output / ".cache"
        names = [bank.name.casefold() for bank in banks]
        for number, (profile, bank) in enumerate(zip(profiles, banks, strict=True)):
            if (first := names.index(names[number])) < number:
                raise RasrError(f"{profile}: would be written to {bank}, as {profiles[first]} is; rename one")
            if len(profiles) > 1 and bank.exists() and Path(profile).exists() and bank.samefile(profile):
                raise RasrError(f"{profile}: its bank would be written over it; choose another folder")
            check_writable(bank)
        if cache_parent:  # which other runs may share
            cache = cache_parent / f"{output.resolve().name}-{zlib.crc32(os.fsencode(output.resolve())):08x}.cache"
        check_writable(cache / "probe")
        return cls(banks, cache)

    @property
    def checkpoints(self) -> list[Path]:
        return [bank.with_name(f"{bank.name}.checkpoint") for bank in self.banks]
