from collections.abc import Callable

MAX_WAYS: int
MAX_PHONES: int
MAX_LETTERS: int

class CorePronouncer:
    def __init__(self, data: bytes, phone_count: int) -> None: ...
    def ways(
        self, text: bytes, on_guess: Callable[[str, tuple[int, ...]], object] | None = None
    ) -> tuple[tuple[int, ...], ...]: ...
    def fold(self, text: bytes) -> str: ...
