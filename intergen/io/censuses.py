"""A table of several censuses, each read in its own age groups."""

import math
from dataclasses import replace

import xarray as xr

from intergen.core.assumptions import collecting, record
from intergen.core.option_use import tracking_use
from intergen.core.wording import number
from intergen.errors import InputError
from intergen.io import labelled_tables
from intergen.io.choices import Choices
from intergen.io.tables import labels
from intergen.io.tables.body import Body
from intergen.io.tables.kinds import KINDS
from intergen.io.tables.reading import read_table
from intergen.io.tables.sources import Source, body_of


def censuses(source: Source, choices: Choices, as_they_are: bool) -> list[xr.DataArray]:
    """`as_they_are` keeps each census's day in its `year`, and a total with no ages beside it."""
    body = body_of(source, choices)
    choices = replace(
        choices, groups_year=math.inf, own_open_ages=True, as_counted=as_they_are, of_everybody=True
    )
    whole = labelled_tables.population(body, choices)
    # A census whose groups all overlap those of another is not in `whole` at all.
    with collecting():
        dated = read_table(body, KINDS["population"], choices, dates_alone=True)
    years = (
        sorted({one.first for one in dated.parse("year", labels.period)}) if "year" in dated else []
    )
    is_complete = not whole.isnull().any()
    if len(years) < 2 or (whole.sizes["year"] == len(years) and is_complete):
        tables = [whole]
    else:
        with tracking_use(passed_on=False):
            tables = [labelled_tables.population(body, replace(choices, year=one)) for one in years]
    if as_they_are and not is_complete:
        tables += [total for one in tables for total in _total_beside_gaps(body, choices, one)]
    return tables


def _total_beside_gaps(body: Body, choices: Choices, census: xr.DataArray) -> list[xr.DataArray]:
    """Where cells are missing, the total is all that is known of them."""
    if not census.isnull().any() or "year" not in census.coords:
        return []
    year = float(census["year"].item())
    try:
        with tracking_use(passed_on=False), collecting():
            total = labelled_tables.population(body, replace(choices, year=year, totals_alone=True))
    except InputError:
        return []
    used = f"{body.name}: in {number(year)}, the total is used too, since some ages are missing."
    return [total.assign_attrs(record([used]))]
