"""Readers for HMD and HFD text files as downloaded, and for plain tables.

Each takes a path, and a `region` that picks from a file of several and is ignored by the others.
A missing value is NaN. Ages and periods are labelled by their lower bound; where the file states
their width, it is in the coordinates `age_width` (`inf` for an open group) and `period_width`.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, get_args

import numpy as np
import xarray as xr

from intergen.errors import InputError
from intergen.history.checks import require_choice
from intergen.history.conditional import PARITY
from intergen.history.events import IN_PEOPLE
from intergen.history.grid import Floats, number, shorten
from intergen.history.lexis import TRIANGLES
from intergen.history.life_table import MEASURES
from intergen.history.series import AGE_REACHED
from intergen.history.sexes import SEXES
from intergen.io import labels
from intergen.io.arrays import Layout
from intergen.io.table import MISSING, Table, quote, read_table

Territory = Literal["after", "before"]

# HMD's files by sex all have the same columns. Only the title tells them apart.
_HMD_CONTENTS = re.compile(r"\b(Death rates|Population size|Deaths|Exposure to risk) \(")
_TITLE_SEXES = {"Females": "female", "Males": "male", "Total": "total"}


def read_fertility(path: str | Path, region: str | None = None) -> xr.DataArray:
    """Births per woman and year, from HFD's `asfr` files or a table `year,age[,rank],rate`.

    The Lexis shape follows from the columns, and shows in the result:

        squares (RR)        period, age
        triangles (TR)      triangle, period, age
        cohorts (VH)        cohort, age
        age reached (VV)    period, age, with the coordinate lexis="age_reached"

    A file by birth order has a dimension `rank` too, whose attribute `open` is 1 for `5+`.
    Rates conditional on parity (HFD's `mi` and `cft`, or a column `conditional_rate`) have the
    coordinate denominator="parity".
    """
    table = read_table(path, region)
    if "m1x" in table or "conditional_rate" in table:
        rates = _by_rank(table, ("conditional_rate", "m1x"), r"m(\d)(p?)x", "fertility rates")
        return rates.assign_coords(denominator=PARITY).rename("fertility")
    rates = _by_rank(table, ("rate", "asfr", "value"), r"asfr(\d)(p?)", "fertility rates")
    return rates.rename("fertility")


def read_births(path: str | Path, region: str | None = None) -> xr.DataArray:
    """Births by the mother's age, from HFD's `births` files or a table `year,age[,rank],births`.

    The dimensions are those of `read_fertility`.
    """
    table = read_table(path, region)
    _require_contents(table, None, "births")
    births = _by_rank(table, ("births", "total", "value"), r"b(\d)(p?)", "births", counts=True)
    return births.rename("births")


def read_mortality(path: str | Path, region: str | None = None) -> xr.Dataset:
    """Life tables or death rates, from HMD or a table `year,age[,sex]` with mx, qx, lx or Lx.

    The result holds those of `mx`, `qx`, `ax`, `lx` and `Lx` that the file has, by `period` (by
    `cohort` for HMD's cohort files) and `age`, and by `sex` where the file says it.
    """
    table = read_table(path, region)
    _require_contents(table, "Death rates", "mortality")
    by_cohort = "year" in table and re.search(r"\(cohort \d+x\d+\)", table.title)
    layout = _layout(table, {"year": "cohort" if by_cohort else "period", "cohort": "cohort"})
    if any(measure in table for measure in MEASURES):
        columns = [column for column in ("mx", "qx", "ax", "lx", "Lx") if column in table]
        mortality = xr.Dataset({key: layout.array(_not_negative(table, key)) for key in columns})
        title = re.search(r"Life tables \(.*?\), (Females|Males|Total)", table.title)
        if title and "sex" not in table:
            mortality = mortality.assign_coords(sex=_TITLE_SEXES[title[1]])
    elif any(sex in table for sex in SEXES):
        mortality = _by_sex_columns(layout).to_dataset(name="mx")
    else:
        raise _no_column(table, "mortality", "mx, qx, lx (survivors) or Lx (person-years)")
    return mortality.assign_attrs(source=table.name)


def read_population(
    path: str | Path, region: str | None = None, *, territory: Territory = "after"
) -> xr.DataArray:
    """People on 1 January by `year` and `age`, from HMD or a plain table.

    The table is `year,age[,sex][,parity],population`. Where the territory changed, HMD has two
    counts for one date. `1959+` starts the new year and is the default; `territory="before"` takes
    `1959-`, which ends the old one. The attribute `territorial_changes` lists those years.
    """
    require_choice("territory", territory, get_args(Territory))
    table = read_table(path, region)
    _require_contents(table, "Population size", "a population")
    layout = _layout(table, {"year": "year"})
    rows, changes = None, []
    if "year" in table:
        codes, years = labels.intervals(table, "year")
        before, after = ({year.first for year in years if year.sign == sign} for sign in "-+")
        changes = sorted(before & after)
        other = "-" if territory == "after" else "+"
        kept = np.array([year.sign != other or year.first not in changes for year in years])
        rows = np.flatnonzero(kept[codes])
    column = table.first_column(("population", "value"))
    if column:
        population = layout.array(_not_negative(table, column), rows)
    elif any(sex in table for sex in SEXES):
        population = _by_sex_columns(layout, rows)
    else:
        raise _no_column(table, "a population", "population")
    population.attrs = {"source": table.name}
    if changes:
        population.attrs["territorial_changes"] = [int(year) for year in changes]
    return population.rename("population")


def read_migration(path: str | Path, region: str | None = None) -> xr.DataArray:
    """Net migrants per person and year, from a table `year,age[,sex],rate`.

    With a column `migrants` in place of `rate`, they are the net numbers of each period, and have
    the coordinate unit="people".
    """
    table = read_table(path, region)
    column = table.first_column(("rate", "migrants", "value"))
    if column is None:
        raise _no_column(table, "migration", "rate (per person and year) or migrants (net numbers)")
    counts = column == "migrants"
    migration = _on_lexis_diagram(table, {None: table.numbers(column)}, counts).rename("migration")
    return migration.assign_coords(unit=IN_PEOPLE) if counts else migration


def read_events(path: str | Path, region: str | None = None) -> xr.DataArray:
    """Numbers of deaths or of migrants, from HMD's `Deaths` files or a plain table.

    The table is `year,age[,cohort][,sex]` with `deaths`, `immigrants`, `emigrants` or `events`.
    The Lexis shapes are those of `read_fertility`.
    """
    table = read_table(path, region)
    _require_contents(table, "Deaths", "events")
    names = ("deaths", "immigrants", "emigrants", "events", "value")
    found = [name for name in names if name in table]
    sexes = [] if found else [sex for sex in SEXES if sex in table]
    if len(found) > 1:
        raise InputError(
            f"{table.name}: it has both {found[0]} and {found[1]}. Keep one to a file."
        )
    if not found + sexes:
        raise _no_column(table, "events", "deaths, immigrants or emigrants")
    arrays = [
        _on_lexis_diagram(table, {None: _not_negative(table, key)}, True) for key in found + sexes
    ]
    events = xr.concat(arrays, "sex").assign_coords(sex=sexes) if sexes else arrays[0]
    return events.rename("events")


def _by_rank(
    table: Table, totals: tuple[str, ...], pattern: str, contents: str, counts: bool = False
) -> xr.DataArray:
    """Ranks are in a column of a plain table, and in columns such as ASFR1 to ASFR5p in HFD."""
    matches = [re.fullmatch(pattern, column) for column in table.cells]
    ranked = {int(match[1]): match for match in matches if match}
    total = table.first_column(totals)
    if total is None:
        raise _no_column(table, contents, totals[0])
    columns: dict[int | None, str] = {rank: ranked[rank][0] for rank in sorted(ranked)}
    values = {rank: _not_negative(table, name) for rank, name in (columns or {None: total}).items()}
    array = _on_lexis_diagram(table, values, counts)
    if ranked:
        array["rank"].attrs["open"] = int(bool(ranked[max(ranked)][2]))
    return array


def _on_lexis_diagram(
    table: Table, values: Mapping[int | None, Floats], counts: bool
) -> xr.DataArray:
    by_triangle = "year" in table and "cohort" in table and "age_reached" not in table
    layout = _layout(table, {"year": "period"} if "year" in table else {"cohort": "cohort"})
    if "rank" in table and None in values:
        layout.add_ranks("rank")
    arrays = [
        _triangles(layout, column, counts) if by_triangle else layout.array(column)
        for column in values.values()
    ]
    array = arrays[0] if None in values else xr.concat(arrays, "rank").assign_coords(rank=[*values])
    if "age_reached" in table:
        array = array.assign_coords(lexis=AGE_REACHED)
    return array.assign_attrs(source=table.name)


def _triangles(layout: Layout, values: Floats, counts: bool) -> xr.DataArray:
    """HFD's open ages have no cohort: they are whole squares, shared between both triangles."""
    table = layout.table
    codes, texts = table.distinct("cohort")
    square = np.array([text.lower() in MISSING for text in texts])[codes]
    lag = layout.keys["period"] - layout.keys["age"] - table.numbers("cohort")
    width = min(np.diff(np.unique(layout.keys["age"])), default=1)
    for row in np.flatnonzero(~square & (lag != 0) & (lag != width))[:1]:
        raise table.error(
            row,
            f"the cohort {quote(texts[codes[row]])} is not of that age in that year. Correct it, "
            "or leave the column cohort out.",
        )
    values = np.where(square & counts, values / 2, values)
    if np.unique(lag[~square]).size < 2:
        raise InputError(
            f"{table.name}: with year, age and cohort it should have two Lexis triangles for each "
            "year and age, but it has one. Leave the column cohort out, and name the ages "
            "age_reached if they are those reached in the year."
        )
    halves = [layout.array(values, np.flatnonzero(square | (lag == k))) for k in (0, width)]
    triangles = xr.concat(halves, "triangle", join="outer", coords="minimal", compat="no_conflicts")
    return triangles.assign_coords(triangle=TRIANGLES)


def _layout(table: Table, dates: Mapping[str, str]) -> Layout:
    """The layout by age, by the first of these date columns, and by sex if it is given."""
    layout = Layout(table)
    if column := table.first_column(dates):
        layout.add_dates(column, dates[column])
    layout.add_ages("age_reached" if "age_reached" in table else "age")
    if "sex" in table:
        layout.keys["sex"] = labels.sexes(table)
    if "parity" in table:
        layout.add_ranks("parity")
    return layout


def _by_sex_columns(layout: Layout, rows: np.ndarray | None = None) -> xr.DataArray:
    sexes = [sex for sex in SEXES if sex in layout.table]
    arrays = [layout.array(_not_negative(layout.table, sex), rows) for sex in sexes]
    return xr.concat(arrays, "sex").assign_coords(sex=sexes)


def _not_negative(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    for row in np.flatnonzero(values < 0)[:1]:
        place = ", ".join(
            f"{name} {table.cells[name].iloc[row].strip()}"
            for name in ("year", "cohort", "age", "age_reached")
            if name in table
        )
        raise table.error(
            row,
            f"the {column} at {place} is negative ({number(values[row])}). "
            "Correct it, or write a dot if it is missing.",
        )
    return values


def _require_contents(table: Table, expected: str | None, contents: str) -> None:
    title = _HMD_CONTENTS.search(table.title)
    if title and title[1] != expected:
        raise InputError(
            f"{table.name}: its title says that it holds {title[1].lower()}, not {contents}. "
            "Check that this is the right file."
        )


def _no_column(table: Table, contents: str, wanted: str) -> InputError:
    found = shorten([quote(column) for column in table.cells], 12)
    return InputError(
        f"{table.name}: its columns ({found}) do not hold {contents}. "
        f"Check that this is the right file, or name the column of values {wanted}."
    )
