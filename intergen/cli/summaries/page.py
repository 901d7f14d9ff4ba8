"""Titles, tables and paragraphs on the terminal."""

import math
from collections.abc import Iterable

import xarray as xr
from rich import box
from rich.console import Console
from rich.table import Table

from intergen.cli.outputs import as_rows
from intergen.history.assumptions import assumptions_of
from intergen.history.grid import number, on_grid

Columns = dict[str, list[str]]

MOST_ROWS = 25


class Page:
    def __init__(self, title: str) -> None:
        self._console = Console(markup=False, highlight=False, emoji=False)
        self._console.width = min(self._console.width, 100)
        self._console.print(title, style="bold")

    def line(self, text: str) -> None:
        self._console.print(text)

    def paragraphs(self, *texts: str) -> None:
        for text in filter(None, texts):
            self._console.print(text, end="\n\n")

    def table(self, columns: Columns, caption: str | None = None) -> None:
        table = Table(box=box.SIMPLE_HEAD, caption=caption)
        for header in columns:
            table.add_column(header, justify="right")
        for row in zip(*columns.values(), strict=True):
            table.add_row(*row)
        # A table is never squeezed to fit the terminal, as that would cut digits off.
        Console(markup=False, emoji=False, width=1000).print(table)

    def batch(self, figures: xr.Dataset) -> None:
        """One row for each member."""
        rows = as_rows(figures).reset_index()
        columns = {
            str(name).replace("_", " ").capitalize(): [
                f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in cells
            ]
            for name, cells in rows.head(MOST_ROWS).items()
        }
        self.table(columns, f"{min(len(rows), MOST_ROWS)} of {len(rows)}; --out has them all.")

    def assumptions(self, result: xr.Dataset) -> None:
        for assumption in assumptions_of(result):
            self._console.print(f"Assumed: {assumption}", soft_wrap=True)


def cells(values: Iterable[float], form: str) -> list[str]:
    """A missing value is a dot."""
    return ["." if math.isnan(value) else format(float(value), form) for value in values]


def date_of(result: xr.Dataset) -> str:
    if "year" not in result.coords:
        return "under constant rates"
    year = result["year"].item()
    return f"on 1 January {number(year)}" if on_grid(year, 1) else f"at the date {number(year)}"
