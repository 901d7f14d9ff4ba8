"""Titles, tables and paragraphs on the terminal."""

import math
from collections.abc import Hashable, Iterable
from itertools import count

import xarray as xr
from rich import box
from rich.console import Console
from rich.table import Table

from intergen.cli.exports.outputs import as_rows
from intergen.core.assumptions import assumptions_of
from intergen.core.grid import on_grid
from intergen.core.wording import number
from intergen.io.words import printable

Columns = dict[str, list[str]]

MOST_ROWS, MOST_MEMBERS = 25, 60


class Page:
    def __init__(self, title: str) -> None:
        self._console = Console(markup=False, highlight=False, emoji=False)
        self._console.width = min(self._console.width, 100)
        self._console.print(printable(title), style="bold")

    def line(self, text: str) -> None:
        self._console.print(printable(text))

    def paragraphs(self, *texts: str) -> None:
        for text in filter(None, texts):
            self._console.print(_in_lines(text), end="\n\n")

    def facts(self, facts: dict[str, str]) -> None:
        width = max(map(len, facts)) + 2
        for name, fact in facts.items():
            self._console.print(f"  {name:{width}}{printable(fact)}", soft_wrap=True)

    def table(self, columns: Columns, caption: str | None = None) -> None:
        table = Table(box=box.SIMPLE_HEAD, caption=caption)
        for header in columns:
            table.add_column(_in_lines(header), justify="right")
        for row in zip(*columns.values(), strict=True):
            table.add_row(*map(printable, row))
        # A table is never squeezed to fit the terminal, as that would cut digits off.
        Console(markup=False, emoji=False, width=1000).print(table)

    def batch(self, figures: xr.Dataset) -> None:
        """One row for each member."""
        rows = as_rows(figures).reset_index()
        columns = {
            str(name).replace("_", " ").capitalize(): [
                f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in cells
            ]
            for name, cells in rows.head(MOST_MEMBERS).items()
        }
        self.table(columns, f"{min(len(rows), MOST_MEMBERS)} of {len(rows)}; --out has them all.")

    def first_member(self, result: xr.Dataset, batch: Iterable[Hashable]) -> xr.Dataset:
        first = dict.fromkeys(batch, 0)
        if first:
            member = ", ".join(f"{name} {result[name].values[0]}" for name in first)
            self.line(f"This is {member}; --out has the others.")
        return result.isel(first)

    def assumptions(self, result: xr.Dataset) -> None:
        for assumption in assumptions_of(result):
            self._console.print(f"Assumed: {printable(assumption)}", soft_wrap=True)


def _in_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def cells(values: Iterable[float], form: str) -> list[str]:
    """A missing value is a dot."""
    return ["." if math.isnan(value) else format(float(value), form) for value in values]


def thinned(result: xr.Dataset, dimension: str, most: int = MOST_ROWS) -> xr.Dataset:
    """Every first, second, fifth, tenth, ... label, and the last, so as to make a short table."""
    size = result.sizes[dimension]
    every = next(
        k * 10**power for power in count() for k in (1, 2, 5) if size <= most * k * 10**power
    )
    return result.isel({dimension: sorted({*range(0, size, every), size - 1})})


def labels(values: xr.DataArray) -> list[str]:
    return [number(label) for label in values.values]


def date_in_words(result: xr.Dataset) -> str:
    if "year" not in result.coords:
        return "under constant rates"
    if result["year"].ndim:
        return "by region"
    year = result["year"].item()
    return f"on 1 January {number(year)}" if on_grid(year, 1) else f"at the date {number(year)}"
