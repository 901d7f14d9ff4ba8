"""Titles, tables and paragraphs on the terminal, or recorded for a report."""

import math
import re
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count

import xarray as xr
from rich import box
from rich.console import Console
from rich.table import Table

from intergen.cli.running import with_flags
from intergen.core.assumptions import assumptions_of
from intergen.core.draws import has_draws, interval_of_draws, mean_of_draws
from intergen.core.grid import on_grid
from intergen.core.wording import number
from intergen.io.words import printable
from intergen.report import blocks
from intergen.report.csv_tables import as_rows

Columns = dict[str, list[str]]

MOST_ROWS, MOST_MEMBERS = 25, 60
_MOST_MEMBERS_IN_A_REPORT = 500

_recorded: ContextVar[blocks.Summary | None] = ContextVar("summary", default=None)


@contextmanager
def recording() -> Iterator[blocks.Summary]:
    """Inside the block, a Page prints nothing, and what it says is kept."""
    summary = blocks.Summary()
    token = _recorded.set(summary)
    try:
        yield summary
    finally:
        _recorded.reset(token)


class Page:
    def __init__(self, title: str) -> None:
        recorded = _recorded.get()
        self._summary = recorded or blocks.Summary()
        self._is_of_all = True  # Or else its figures need the line that names their member.
        self._console = Console(markup=False, highlight=False, emoji=False, quiet=bool(recorded))
        self._console.width = min(self._console.width, 100)
        self._console.print(printable(title), style="bold")
        self._summary.title = printable(title)
        if parts := re.fullmatch(r"(.*) \((.*\b(?:closure|method)\b.*)\)", self._summary.title):
            self._summary.title, self._summary.method = parts[1], f"By the {parts[2]}"

    def line(self, text: str) -> None:
        self._console.print(printable(text))
        # What is neither a sentence nor a fact is the title of the next table.
        is_title = not text.endswith(".") and ": " not in text
        said = _for_a_report(printable(text))
        self._keep(blocks.Heading(said.removesuffix(":")) if is_title else blocks.Paragraph(said))

    def paragraphs(self, *texts: str) -> None:
        for text in filter(None, texts):
            self._console.print(_in_lines(text), end="\n\n")
            for part in re.split(r"\n(?! )", _for_a_report(text)):
                first, *points = part.split("\n")
                stands_alone = self._is_of_all and any(map(str.isdigit, first))
                self._keep(blocks.Paragraph(first, tuple(map(str.strip, points)), stands_alone))

    def facts(self, facts: dict[str, str]) -> None:
        width = max(map(len, facts)) + 2
        for name, fact in facts.items():
            self._console.print(f"  {name:{width}}{printable(fact)}", soft_wrap=True)
        self._keep(blocks.Facts(facts))

    def table(self, columns: Columns, caption: str | None = None) -> None:
        if self._console.quiet:
            headers = [header.replace("-\n", "") for header in columns]
            self._keep(blocks.Table(headers, [*columns.values()], _for_a_report(caption or "")))
            return
        table = Table(box=box.SIMPLE_HEAD, caption=caption, collapse_padding=len(columns) > 8)
        for header in columns:
            table.add_column(_in_lines(header), justify="right")
        for row in zip(*columns.values(), strict=True):
            table.add_row(*map(printable, row))
        # A table is never squeezed to fit the terminal, as that would cut digits off.
        Console(markup=False, emoji=False, width=1000).print(table)

    def batch(self, figures: xr.Dataset, form: str = ".6g") -> None:
        """One row for each member, or three for all the draws."""
        if has_draws(figures):
            figures = interval_of_draws(figures).transpose(..., "draws")
        rows = as_rows(figures).reset_index()
        most = _MOST_MEMBERS_IN_A_REPORT if self._console.quiet else MOST_MEMBERS
        columns = {
            str(name).replace("_", " ").capitalize(): [
                format(cell, form) if isinstance(cell, float) else str(cell) for cell in cells
            ]
            for name, cells in rows.head(most).items()
        }
        is_cut = len(rows) > most
        self.table(columns, f"{most} of {len(rows)}; --out has them all." if is_cut else None)

    def first_member(self, result: xr.Dataset, batch: Iterable[Hashable]) -> xr.Dataset:
        first = dict.fromkeys(batch, 0)
        if "draw" in first and has_draws(result):
            self.line(f"These are the means of {result.sizes['draw']:,} draws; --out has each.")
            result = mean_of_draws(result)
            del first["draw"]
        if first:
            self._is_of_all = False
            member = ", ".join(f"{name} {result[name].values[0]}" for name in first)
            self.line(f"This is {member}; --out has the others.")
        return result.isel(first)

    def assumptions(self, result: xr.Dataset) -> None:
        for assumption in map(with_flags, assumptions_of(result)):
            self._console.print(f"Assumed: {printable(assumption)}", soft_wrap=True)
            self._summary.assumptions.append(assumption)

    def _keep(self, block: blocks.Block) -> None:
        self._summary.blocks.append(block)


def _for_a_report(text: str) -> str:
    """Its reader has no command line, but can download what --out would write."""
    text = re.sub(r"(^|\. )--out ", r"\1The table to download ", text)
    return text.replace("; --out ", "; the table to download ")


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
