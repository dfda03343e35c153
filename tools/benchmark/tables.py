"""A benchmark's section as a table in Markdown."""

from collections.abc import Iterator

from tabulate import tabulate

Rows = Iterator[list[object]]  # the first is the header


def print_section(title: str, rows: Rows) -> None:
    header, *body = rows
    table = tabulate(body, [str(each) for each in header], "github", disable_numparse=True)
    print(f"## {title}\n\n{table}\n", flush=True)
