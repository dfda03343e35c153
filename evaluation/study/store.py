"""What a study keeps in its folder, so that it can carry on from wherever it was stopped."""

import json
from collections.abc import Collection, Sequence
from copy import copy
from pathlib import Path
from typing import Self

from rasr.evaluation.scores import Hypothesis
from rasr.evaluation.study.fingerprints import fingerprint, of_bytes
from rasr.evaluation.transcripts import plain_file_names
from rasr.runtime.errors import RasrError
from rasr.runtime.files import check_writable, write_atomically
from rasr.runtime.files.safeguards import BANK, check_outputs
from rasr.runtime.model import container


class Store:
    """Work is filed under a `key`, the fingerprint of all that it depends on. What is damaged counts as not done."""

    def __init__(self, folder: Path, methods: Sequence[str]) -> None:
        self.banks = {method: folder / "banks" / name for method, name in plain_file_names(methods).items()}
        self._cache = folder / "cache"

    @property
    def paths(self) -> list[Path]:
        return [*self.banks.values(), self._cache]

    def check(self, inputs: Collection[Path]) -> None:
        """Refuse now, before any long work, a folder that can't take them."""
        check_outputs(dict.fromkeys(self.banks.values(), BANK), inputs)
        check_writable(self._cache / "any")

    def for_validation(self) -> Self:
        """The same store, for banks that are only scored and never shipped."""
        store = copy(self)
        store.banks = {method: self._cache / "validation" / bank.name for method, bank in self.banks.items()}
        return store

    def has_bank(self, method: str, key: str) -> bool:
        bank = self.banks[method]
        return bank.is_file() and (self._cache / f"{fingerprint(key, bank)}.trained").exists()

    def keep_bank(self, method: str, key: str, packed: bytes) -> None:
        # The mark names the bank's content too, so it is safe to write first, and no stop can then lose a bank.
        write_atomically(self._cache / f"{fingerprint(key, of_bytes(packed))}.trained", b"")
        write_atomically(self.banks[method], packed)

    def model(self, key: str) -> container.Contents | None:
        try:
            return container.read(self._cache / f"{key}.rasr")
        except (FileNotFoundError, RasrError):
            return None

    def keep_model(self, key: str, packed: bytes) -> None:
        write_atomically(self._cache / f"{key}.rasr", packed)

    def results(self, key: str) -> list[Hypothesis] | None:
        try:
            checksum, rows = json.loads((self._cache / f"{key}.json").read_bytes())
            return [Hypothesis(*row) for row in rows] if checksum == fingerprint(key, rows) else None
        except (FileNotFoundError, ValueError, TypeError):
            return None

    def keep_results(self, key: str, results: Sequence[Hypothesis]) -> None:
        write_atomically(self._cache / f"{key}.json", json.dumps([fingerprint(key, results), results]).encode())
