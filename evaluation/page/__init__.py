"""The report as one HTML file, with no script and nothing to fetch."""

from rasr.evaluation.page.rendering import render_page

__all__ = ["render_page"]
