"""Files as they cross the line: in one LZMA stream, which the agent can unpack in a few lines of C."""

import lzma
from collections.abc import Container, Mapping

from rasr.firmware_bridge.wire.messages import pack_fields

STAGING, WORK = "staging", "work"  # the folders of the agent's home that take packages
FILTERS = ({"id": lzma.FILTER_LZMA1, "preset": 6, "dict_size": 2 << 20, "lc": 3, "lp": 0, "pb": 2},)


def pack_package(files: Mapping[str, bytes], programs: Container[str | None] = ()) -> bytes:
    """Equal files give equal bytes, so that a broken upload can be resumed."""
    members = b"".join(
        pack_fields(name, 0o755 if name in programs else 0o644, len(content), content)
        for name, content in files.items()
    )
    return pack_fields(len(members), lzma.compress(members, lzma.FORMAT_RAW, filters=FILTERS))
