"""The look of the figures, and how one gets into the page."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import StringIO

import matplotlib.style
from markupsafe import Markup, escape
from matplotlib.figure import Figure

INK, MUTED, FAINT, RULE = "#1c2530", "#5b6675", "#b4bcc7", "#e4e8ed"
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
MAX_LABEL_LENGTH = 24
TOOLTIP_ID = "tooltip-"

STYLE = {
    "svg.fonttype": "none",  # text stays text
    "text.parse_math": False,  # and a word with two dollar signs is not a formula
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": MUTED,
    "axes.axisbelow": True,
    "grid.color": RULE,
    "text.color": INK,
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.markersize": 4,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Figures are made and saved within this, whatever the user's own matplotlib settings are."""
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")  # the browser's job
        yield


def inline_svg(figure: Figure, description: str, tooltips: Sequence[str] = ()) -> Markup:
    """An `svg` element that scales with the page. The artist whose gid is TOOLTIP_ID + n shows the n-th tooltip."""
    drawn = StringIO()
    # The salt keeps the ids of one figure apart from another's, and the same from run to run.
    with matplotlib.rc_context({"svg.hashsalt": description}):
        figure.savefig(drawn, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    body = drawn.getvalue().partition("</defs>")[2]  # past the header, and a style sheet that would apply to the page
    body = re.sub(
        rf'<g id="{TOOLTIP_ID}(\d+)">', lambda tag: f"<g><title>{escape(tooltips[int(tag[1])])}</title>", body
    )
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    width, height = 72 * figure.get_size_inches()
    return Markup('<svg viewBox="0 0 {:g} {:g}" role="img" aria-label="{}">').format(
        width, height, description
    ) + Markup(body)


def short(text: str, length: int = MAX_LABEL_LENGTH) -> str:
    """A user's text, fit to be a label."""
    text = "".join(character if character.isprintable() else "\ufffd" for character in text)
    return text if len(text) <= length else f"{text[: length // 2 - 1]}…{text[-(length // 2) :]}"
