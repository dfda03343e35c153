"""Filling in the templates."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from rasr.evaluation import recommendation, streams
from rasr.evaluation.comparison import Comparison
from rasr.evaluation.meaning import slots_text
from rasr.evaluation.page import sections
from rasr.evaluation.page.drawing import COLOURS, house_style
from rasr.evaluation.page.error_charts import cpu_chart, size_chart, snr_charts
from rasr.evaluation.page.stream_chart import stream_chart
from rasr.evaluation.report import scored_tags
from rasr.evaluation.significance import SIGNIFICANCE_LEVEL

TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters |= {
    "percent": recommendation.percent,
    "interval": recommendation.interval_text,
    "size": recommendation.size_text,
    "cpu": recommendation.cpu_text,
    "p": recommendation.p_text,
    "slots": slots_text,
    "thousands": "{:,}".format,
    "decibels": "{:zg} dB".format,
}


def render_page(comparison: Comparison) -> str:
    corpus, ranking = comparison.playback.corpus, sections.by_interest(comparison)
    colours = dict(zip(ranking, COLOURS, strict=False))  # more lines than these can't be told apart
    with house_style():
        return TEMPLATES.get_template("report.html").render(
            comparison=comparison,
            corpus=corpus,
            recommendation=recommendation.recommend(comparison),
            where=recommendation.where_text(comparison),
            level=SIGNIFICANCE_LEVEL,
            noisy=any(scenario.noises for scenario in comparison.scenarios),
            colours=colours,
            snr_charts=snr_charts(comparison, colours),
            cost_charts=[size_chart(comparison, colours), cpu_chart(comparison, colours)],
            tags=scored_tags(comparison.scores, corpus),
            confusions=[sections.confusions_of(entry, corpus) for entry in ranking if corpus.transcribed],
            listed_confusions=sections.LISTED_CONFUSIONS,
            speakers=sections.speakers_of(ranking, corpus),
            min_recordings=sections.MIN_RECORDINGS_FOR_INTERVAL,
            ranking=ranking,
            staged=any(entry.system.staged for entry in ranking),
            banks=sections.banks_of(comparison),
            casebooks=sections.casebooks_of(comparison),
            stream_columns=streams.TABLE_COLUMNS,
            stream_rows=list(streams.stream_rows(comparison.background.streams)),
            stream_chart=stream_chart(comparison.background.streams),
            facts=sections.facts_of(comparison),
        )
