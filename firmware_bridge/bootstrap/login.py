"""Finds out what is on the line, and gets past a login."""

import getpass
import re
import sys
from collections.abc import Callable
from contextlib import suppress

from rasr.firmware_bridge.bootstrap.console import Console
from rasr.firmware_bridge.bootstrap.shell import Garbled, Shell
from rasr.firmware_bridge.host.stranger import CLEAR_LINE, is_garbled, no_agent
from rasr.runtime.errors import RasrError

ATTEMPTS = 5
PROMPT_SECONDS = 0.8
LOGIN_SECONDS = 20  # login sleeps after a wrong password, and a slow unit takes its time to start a shell
SETTLE_SECONDS = 0.3

# Not tied to the end of the text, since a kernel message with no time stamp may follow on the same line.
LOGIN = r"(?im:^(?!last )(?:\S+ )?(?:login|username):)"
PASSWORD = r"(?im:^(?:\S+ )?password(?: for \S+)?:)"
REFUSED = r"(?i:login incorrect|login failed|authentication fail)"
PROMPT = r"[#$%>] ?\Z"


def ask_password(user: str) -> str:
    """From the terminal, or for scripts from a line of standard input."""
    if sys.stdin is not None and sys.stdin.isatty():
        with suppress(EOFError):
            return getpass.getpass(f"Password of {user} on the unit: ")
    elif sys.stdin is not None and (line := sys.stdin.readline()):
        return line.rstrip("\r\n")
    raise RasrError(f"the unit asks for the password of {user}; type it at a terminal, or give it on standard input")


def reach(console: Console, user: str, password: Callable[[], str], attempts: int = ATTEMPTS) -> Shell | None:
    """The unit's shell, or None if an agent has the line."""
    for attempt in range(attempts):
        # Text goes first: a getty takes the zeros around a frame as a call to change its baud rate.
        console.send(CLEAR_LINE + b"\n")
        prompted = console.expect(f"{PROMPT}|{LOGIN}", PROMPT_SECONDS)
        if prompted and not is_garbled(console.text.encode("latin-1")):
            if not re.search(PROMPT, console.text) and not _log_in(console, user, password):
                continue
        elif console.agent_answers():
            return None
        elif attempt < attempts - 2 or not console.first_bytes or is_garbled(console.first_bytes):
            continue
        # A prompt may look like anything, so in the end only a command can tell.
        shell = Shell(console)
        with suppress(Garbled):
            console.send(CLEAR_LINE)
            shell.run(":")
            return shell
        console.send(b"\x03")  # out of any quotation that was left open
        console.wait(SETTLE_SECONDS)
    console.send(CLEAR_LINE)
    advice = "something answers, but neither a login nor a shell; let the unit boot, and end any program on its console"
    raise no_agent(console.line, console.first_bytes, advice)


def _log_in(console: Console, user: str, password: Callable[[], str]) -> bool:
    """Whether a shell should now be there."""
    console.wait(SETTLE_SECONDS)  # a getty drops what is typed as it prompts
    if re.search(PROMPT, console.text):
        return True
    console.send(_typed(user))
    console.expect(f"{PASSWORD}|{PROMPT}|{REFUSED}|{LOGIN}", LOGIN_SECONDS)
    if re.search(PASSWORD, console.text):
        secret = _typed(password())
        # The prompt may have timed out meanwhile, and nothing else must see the password.
        console.wait(SETTLE_SECONDS)
        if re.search(f"{PROMPT}|{LOGIN}|(?i:timed out)", console.text):
            return False
        console.send(secret)
        console.expect(f"{PROMPT}|{REFUSED}|{LOGIN}", LOGIN_SECONDS)
    if re.search(REFUSED, console.text):
        raise RasrError(f"{console.line.name}: the unit refused the login of {user}; check --user and the password")
    return bool(re.search(PROMPT, console.text) or not re.search(LOGIN, console.text))


def _typed(text: str) -> bytes:
    if not text.isprintable():
        raise RasrError("a user name or password with a control character cannot be typed at a console")
    return f"{text}\r".encode()  # as the Enter key, from which a getty learns how lines end
