"""The agent as one file, which any Python from 3.11 runs as it is."""

import hashlib
import io
import zipfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

from rasr.firmware_bridge import agent, wire
from rasr.runtime import errors
from rasr.runtime.files.safeguards import Kind

AGENT_FILE = "rasr-agent.pyz"
AGENT_KIND = Kind("a packed agent", lambda opening: opening[:2] == b"PK" and b"rasr/firmware_bridge/agent/" in opening)

# Parses on an old Python too, so that it can say what is wrong.
LAUNCHER = """\
import sys

if sys.version_info < (3, 11):
    sys.stderr.write("rasr-agent: needs Python 3.11 or later, but this is %d.%d\\n" % sys.version_info[:2])
    sys.exit(2)

from rasr.firmware_bridge.agent.cli import main

sys.exit(main({release!r}, {build!r}))
"""


def pack_agent() -> bytes:
    """A zip application, the same bytes for the same source."""
    launcher = LAUNCHER.format(release=version("rasr"), build=agent_build()).encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, source in {"__main__.py": launcher, **_sources()}.items():
            archive.writestr(zipfile.ZipInfo(name), source, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def agent_build() -> str:
    """Tells this agent from any other, even of the same release."""
    return hashlib.sha256(repr((version("rasr"), _sources())).encode()).hexdigest()[:12]


@cache
def _sources() -> dict[str, bytes]:
    sources = {
        # Empty, so that importing the error type does not bring in the compiled runtime.
        "rasr/__init__.py": b"",
        "rasr/runtime/__init__.py": b"",
        "rasr/runtime/errors.py": Path(errors.__file__).read_bytes(),
        "rasr/firmware_bridge/__init__.py": b"",
    }
    for package in (agent, wire):
        for module in sorted(Path(package.__path__[0]).glob("*.py")):
            sources[f"{package.__name__.replace('.', '/')}/{module.name}"] = module.read_bytes()
    return sources
