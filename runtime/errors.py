"""The one error type for faults that the user can mend, and how commands report it."""

import io
import os
import sys
from collections.abc import Callable

EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130
EXIT_BROKEN_PIPE = 141


class RasrError(Exception):
    """Bad input or an unusable device. The message is one line: the file or port, then the cause."""


def report(program: str, error: RasrError | OSError) -> None:
    """Print `error` as one line on standard error, and then a line for each further fault among its notes."""
    message = str(error)
    if isinstance(error, OSError) and error.filename and error.strerror:
        message = f"{error.filename}: {error.strerror}"
    for fault in (message, *getattr(error, "__notes__", ())):
        print(f"{program}: {' '.join(fault.splitlines())}", file=sys.stderr)


def run_command(program: str, command: Callable[[], int | None]) -> int:
    """Run a command's body and give its exit status. Only bugs end in a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a word or a name that the locale lacks
    try:
        status = command() or 0
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has gone, and the interpreter would fail on its own last flush too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_BROKEN_PIPE
    except (RasrError, OSError) as error:
        report(program, error)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    return status
