"""The tar.xz that holds a bundle."""

import io
import lzma
import tarfile
from collections.abc import Mapping

# Unpacking takes as much memory as the dictionary, and a larger one gains nothing here.
XZ_FILTERS = ({"id": lzma.FILTER_LZMA2, "preset": 6, "dict_size": 2 << 20},)


def pack_files(files: Mapping[str, bytes]) -> bytes:
    """Equal files give equal bytes, so that a build can be repeated."""
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)  # with no time and no owner
            member.size, member.mode = len(content), 0o755 if name.startswith("bin/") else 0o644
            archive.addfile(member, io.BytesIO(content))
    # Small systems' xz may know no check but CRC-32.
    return lzma.compress(packed.getvalue(), check=lzma.CHECK_CRC32, filters=XZ_FILTERS)
