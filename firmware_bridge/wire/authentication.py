"""Tags that tie a frame to the unit's key, to one session and to its place in that session."""

import hashlib
import hmac
import re

from rasr.firmware_bridge.wire.frames import HEADER, Frame

KEY_FILE = "key"  # in the agent's home
SECRET_BYTES = 32  # of a workstation's key
SALT_BYTES = 16
NONCE_BYTES = 16
TAG_BYTES = 16
TAGGED = 0x01  # in a frame's flags


def unit_key(secret: bytes, salt: bytes) -> bytes:
    """One unit's key. Whoever reads it out of that unit learns nothing of `secret`, or of any other unit's key."""
    return salt + hmac.digest(secret, b"rasr unit" + salt, "sha256")


def fingerprint(key: bytes) -> str:
    """By which a host tells that it has the right key."""
    return hashlib.sha256(b"rasr key" + key).hexdigest()[:16]


def format_key(key: bytes) -> bytes:
    return f"{key.hex()}\n".encode()


def parse_secret(content: bytes) -> bytes | None:
    """The secret in a key file, however an editor has saved it."""
    digits = re.sub(rb"\A(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)|[\0\s]", b"", content)
    return bytes.fromhex(digits.decode()) if re.fullmatch(b"[0-9a-fA-F]{%d}" % (2 * SECRET_BYTES), digits) else None


class Signer:
    """Tags and checks the frames of the session that began with these two HELLO bodies.

    Each body holds a fresh nonce, so no frame of another session passes. A tag covers the header, whose sequence
    number only rises and whose kind tells the direction.
    """

    def __init__(self, key: bytes, hello: bytes, greeting: bytes) -> None:
        opening = b"rasr session" + hashlib.sha256(hello).digest() + hashlib.sha256(greeting).digest()
        self._session_key = hmac.digest(key, opening, "sha256")

    def sign(self, frame: Frame) -> Frame:
        frame = frame._replace(flags=TAGGED)
        return frame._replace(body=frame.body + self._tag(frame))

    def verified(self, frame: Frame) -> Frame | None:
        """The frame without its tag, if that is right."""
        bare = frame._replace(body=frame.body[:-TAG_BYTES])
        genuine = frame.flags == TAGGED and hmac.compare_digest(frame.body[-TAG_BYTES:], self._tag(bare))
        return bare._replace(flags=0) if genuine else None

    def _tag(self, frame: Frame) -> bytes:
        header = HEADER.pack(frame.kind, frame.flags, frame.session, frame.sequence)
        return hmac.digest(self._session_key, header + frame.body, "sha256")[:TAG_BYTES]
