"""The summary of `intergen read`."""

import math

from intergen.cli.exports.read import TableFound
from intergen.cli.summaries.page import Page

_ROWS_SHOWN = 6


def print_summary(found: TableFound) -> None:
    page = Page(found.found.attrs["source"])
    page.facts({key.replace("_", " ").capitalize(): fact for key, fact in found.facts().items()})
    known = found.rows.dropna(subset=["value"]) if "value" in found.rows else found.rows
    columns = {name: [*map(_cell, cells)] for name, cells in known.head(_ROWS_SHOWN).items()}
    shown = min(len(known), _ROWS_SHOWN)
    page.table(columns)
    page.line(f"These are {shown} of {len(found.rows):,} rows; --out writes them all.")
    page.assumptions(found.dataset())


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "." if math.isnan(value) else f"{value:.10g}"
    return str(value)
