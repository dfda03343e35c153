"""Commands for the unit's shell. They are fixed text, in short lines; all else travels as data, with a checksum."""

import hashlib
import re
import secrets
import string
from collections.abc import Iterator
from functools import cached_property

from rasr.firmware_bridge.bootstrap.console import Console
from rasr.runtime.errors import RasrError

PIECE_CHARACTERS = 56  # which keeps every line under 80
COMMAND_SECONDS = 5
ATTEMPTS = 4
HASHES = ("sha256", "md5", "sha1")
# Nothing that a shell would act on, even if a quote is lost on the way.
PLAIN = (string.ascii_letters + string.digits + "/._").encode()


class Garbled(Exception):
    """The shell did not answer as it should have. The line may have damaged a command."""


def escapes(content: bytes) -> Iterator[str]:
    """Each byte as printf's format would have it."""
    for byte, following in zip(content, content[1:] + b"0", strict=False):
        yield chr(byte) if byte in PLAIN else f"\\{byte:03o}" if following in b"01234567" else f"\\{byte:o}"


class Shell:
    def __init__(self, console: Console) -> None:
        self.console = console

    def start(self, command: str) -> str:
        """Type `command`, and give the pattern of what the shell prints when it has ended, with its status."""
        mark = secrets.token_hex(2)
        self.console.send(f"{command};echo @$?:$?@{mark}\n".encode())
        return rf"@(\d+):\1@{mark}"

    def run(self, command: str, seconds: float = COMMAND_SECONDS) -> int:
        """Gives its status. Its output is in the console's text, after its echo if there is one."""
        if not (ended := self.console.expect(self.start(command), seconds)):
            raise Garbled
        return int(ended[1])

    def output(self, command: str) -> str:
        """The words of a command's output, once they have come the same way twice."""
        seen = set()
        for _ in range(2 * ATTEMPTS):
            self.run(f"echo %$({command})%")
            if found := re.search(r"%([\w .-]*)%", self.console.text):
                if found[1] in seen:
                    return found[1]
                seen.add(found[1])
        raise Garbled

    @cached_property
    def hash_name(self) -> str:
        """That of a command which the unit has. It is left in the variable S."""
        for name in HASHES:
            self.run(f"S={name}sum")
            if self.output("echo|$S").startswith(hashlib.new(name, b"\n").hexdigest()):
                return name
        raise RasrError(f"{self.console.line.name}: the unit has no sha256sum, md5sum or sha1sum to check a file with")

    def checksum(self, content: bytes) -> str:
        return hashlib.new(self.hash_name, content).hexdigest()

    def assign(self, variable: str, content: bytes) -> None:
        """Set a variable to any bytes, but for a zero or a last line end."""
        text, due = "".join(escapes(content)), self.checksum(content)
        for _ in range(ATTEMPTS):
            self.run("v=")
            for start in range(0, len(text), PIECE_CHARACTERS):
                self.run(f"v=$v'{text[start : start + PIECE_CHARACTERS]}'")
            self.run(f'{variable}=$(printf "$v")')
            if self.output(f'printf %s "${variable}"|$S').startswith(due):
                return
        raise Garbled
