"""The manual's pages, and the commands on them."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = {page.name: page for pattern in ("*.md", "docs/*.md", "runtime/stock/*.md") for page in ROOT.glob(pattern)}


def blocks(name, language="sh"):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", PAGES[name].read_text())


def tool_commands(name):
    """Those that measure or rebuild rasr, in a block or within a sentence."""
    within = re.findall(r"`(python -m tools\.[^`]*)`", PAGES[name].read_text())
    return [each for each in (*blocks(name), *within) if each.startswith("python -m tools.")]
