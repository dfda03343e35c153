"""Leaves out of a bundle the files that the unit already holds."""

from rasr.firmware_bridge.host.link import Link
from rasr.firmware_bridge.wire.bundle import Bundle
from rasr.firmware_bridge.wire.messages import HASH_PREFIX, Request

HASHES_PER_REQUEST = 50  # about a chunk's worth, so as likely to get through


def lacking_files(link: Link, bundle: Bundle) -> dict[str, bytes]:
    """The manifest, and every file that is in neither of the unit's slots."""
    names, held = list(bundle.manifest.files), set()
    for start in range(0, len(names), HASHES_PER_REQUEST):
        batch = names[start : start + HASHES_PER_REQUEST]
        hashes = [bundle.manifest.files[name][:HASH_PREFIX] for name in batch]
        answers = link.request(Request.HELD, {"hashes": hashes})["held"]
        held |= {name for name, is_held in zip(batch, answers, strict=True) if is_held}
    return {str(path): content for path, content in bundle.files.items() if str(path) not in held}
