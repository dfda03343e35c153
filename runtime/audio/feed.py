"""Audio as programs hand it over: in pieces of any size, which may split a sample."""

from typing import TYPE_CHECKING

from rasr.runtime.errors import RasrError

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class Feed:
    """Keeps the odd byte of one piece for the next."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._odd_byte = b""

    def whole_samples(self, pcm: "ReadableBuffer") -> tuple[memoryview, bool]:
        """Their bytes, and whether they are native float32 and not little-endian int16."""
        view = memoryview(pcm)
        kind = view.format.lstrip("@=<")
        if kind not in ("B", "h", "f") or view.ndim == 0 or view.nbytes != len(view) * view.itemsize:
            raise RasrError("audio must be one channel of int16 or float32, or bytes of 16-bit samples")
        if not view.nbytes:
            return memoryview(b""), False
        raw = view.cast("B") if view.c_contiguous else memoryview(view.tobytes())
        if kind == "B" and self._odd_byte:
            raw = memoryview(self._odd_byte + raw)
        whole = len(raw) - len(raw) % 2
        self._odd_byte = bytes(raw[whole:])
        return raw[:whole], kind == "f"
