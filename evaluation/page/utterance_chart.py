"""One utterance as a model saw it: log-mel pictures, each above the words that were said and heard."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rasr.corpus.word_errors import align
from rasr.evaluation.error_analysis import ErrorAnalysis, Picture, Span
from rasr.evaluation.page.drawing import inline_svg, short

RANGE_DB = 45
SAID, RIGHT, WRONG = "#dde3ea", "#cdebdd", "#fad4cf"
WIDTH, MARGIN, GUTTER = 11, 0.6, 0.25  # inches, as are the heights
TITLE_HEIGHT, PICTURE_HEIGHT, WORDS_HEIGHT, AXIS_HEIGHT = 0.28, 1.15, 0.48, 0.42
MAX_SECONDS_SIDE_BY_SIDE = 2.5
CHARACTER_INCHES = 0.07


def utterance_chart(analysis: ErrorAnalysis, description: str) -> Markup:
    """A short utterance has its pictures side by side, and a long one has them one above the other."""
    pictures = {"Before compensation": analysis.before, "After compensation": analysis.after}
    shown = {title: picture for title, picture in pictures.items() if picture}
    if not analysis.after:
        shown = {"Log-mel power": analysis.before}
    stacked = analysis.before.end - analysis.before.start > MAX_SECONDS_SIDE_BY_SIDE
    rows, columns = (len(shown), 1) if stacked else (1, len(shown))
    height = rows * (TITLE_HEIGHT + PICTURE_HEIGHT) + WORDS_HEIGHT + AXIS_HEIGHT
    width = WIDTH / columns - MARGIN - GUTTER
    figure = Figure((WIDTH, height))

    def panel(column: int, bottom: float, tall: float) -> Axes:
        left = column / columns + MARGIN / WIDTH
        axes = figure.add_axes((left, bottom / height, width / WIDTH, tall / height))
        axes.set_xlim(analysis.before.start, max(analysis.before.end, analysis.before.start + 0.01))
        return axes

    for number, (title, picture) in enumerate(shown.items()):
        row, column = divmod(number, columns)
        axes = panel(column, height - (row + 1) * (TITLE_HEIGHT + PICTURE_HEIGHT), PICTURE_HEIGHT)
        _draw_picture(axes, picture)
        axes.set_title(title + " (from the cepstra)" * picture.from_cepstra, size=9, pad=4)
    for column in range(columns):
        _draw_words(panel(column, AXIS_HEIGHT, WORDS_HEIGHT), analysis, width)
    return inline_svg(figure, description)


def _draw_picture(axes: Axes, picture: Picture) -> None:
    bands, peak = len(picture.band_hz), float(picture.decibels.max())
    # Normalised cepstra have lost their scale, so such a picture is stretched over the colours.
    least = float(picture.decibels.min()) if picture.from_cepstra else peak - RANGE_DB
    extent = (picture.start, max(picture.end, picture.start + 0.01), -0.5, bands - 0.5)
    axes.imshow(
        picture.decibels,
        "magma",
        vmin=least,
        vmax=peak,
        origin="lower",
        aspect="auto",
        interpolation="none",
        extent=extent,
    )
    ticks = np.linspace(1, bands - 2, 4).round().astype(int)
    axes.set_yticks(ticks, [f"{picture.band_hz[band] / 1000:.1f}" for band in ticks])
    axes.set(xticks=[], ylabel="kHz")
    axes.spines[:].set_visible(False)


def _draw_words(axes: Axes, analysis: ErrorAnalysis, inches: float) -> None:
    pairs = align([span.word for span in analysis.said], [span.word for span in analysis.recognised])
    marks = [RIGHT if said.casefold() == recognised.casefold() else WRONG for said, recognised in pairs if recognised]
    characters_per_second = inches / CHARACTER_INCHES / float(np.ptp(axes.get_xlim()))

    def draw(spans: Sequence[Span], level: int, colours: Sequence[str]) -> None:
        boxes = [(span.start, span.end - span.start) for span in spans]
        axes.broken_barh(boxes, (level - 0.42, 0.84), facecolors=colours, edgecolor="white")
        for word, start, end in spans:
            room = max(round((end - start) * characters_per_second), 8 if len(spans) > 1 else 24)
            axes.text((start + end) / 2, level, short(word, room), ha="center", va="center", size=8, clip_on=True)

    draw(analysis.said, 1, [SAID if recognised else WRONG for said, recognised in pairs if said])
    draw(analysis.recognised, 0, marks if analysis.said else [SAID])
    axes.set_yticks([0, 1], ["heard", "said"])
    axes.set(ylim=(-0.6, 1.6))
    axes.set_xlabel("seconds", labelpad=1)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
