"""Each kind of table as the labelled array that the model takes."""

from typing import Literal, TypeVar

import numpy as np
import xarray as xr

from interference.open_ranks import is_open
from intergen.core.assumptions import assume, inherit
from intergen.core.option_use import put_to_use
from intergen.core.results import Meaning, returns
from intergen.demography.age_groups import closed_widths, labelled_widths
from intergen.demography.conditional_rates import PARITY, fertility_meaning, is_conditional
from intergen.demography.lexis import TRIANGLES
from intergen.demography.life_table import COLUMNS
from intergen.demography.migration_series import IN_PEOPLE, PER_PERSON, counts_people
from intergen.demography.model_schedules import CALENDAR
from intergen.demography.plausibility import over_ages_and_ranks, warn_of_shares_for_rates
from intergen.demography.ranks import counted
from intergen.demography.time_series import AGE_REACHED
from intergen.errors import InputError
from intergen.io.atomic import protect
from intergen.io.choices import Choices
from intergen.io.knowledge.producer import totals_beside
from intergen.io.tables import labels, life_expectancies, numbers
from intergen.io.tables.arrays import Layout
from intergen.io.tables.description import attributes_of, declared_labels, is_per_year
from intergen.io.tables.kinds import CLOSING, COUNTS, KINDS, describe
from intergen.io.tables.reading import read_table
from intergen.io.tables.search import NoHeader
from intergen.io.tables.sources import Origin, Source, body_of, path_of
from intergen.io.tables.table import MEMBER, Table
from intergen.io.total_fertility import dated_shares, shares_per_year, totals_for
from intergen.io.words import quote

Territory = Literal["after", "before"]
Labelled = TypeVar("Labelled", xr.DataArray, xr.Dataset)

TABLES = (
    COLUMNS
    | {"calendar": CALENDAR}
    | {
        "births": Meaning("births", "count"),
        "events": Meaning("deaths, immigrants, emigrants or other events", "count"),
        "exposure": Meaning("years lived at risk", "year"),
        "sex_ratio": Meaning("boys born per girl", "1"),
        "total_fertility": Meaning("children per woman", "1"),
        "life_expectancy": Meaning("life expectancy at birth", "year"),
        "population": Meaning("people", "count"),
    }
)


def _migration_meaning(moves: xr.DataArray) -> dict[str, Meaning]:
    in_people = Meaning("net migrants", "count")
    per_person = Meaning("net migrants per person and year", "year-1")
    return {"migration": in_people if counts_people(moves) else per_person}


def _count_meanings(counts: xr.Dataset) -> dict[str, Meaning]:
    names = [str(name) for name in counts]
    meanings = {name: Meaning(name.replace("_", " "), "count") for name in names}
    for event in (name.removesuffix("_events") for name in names if name.endswith("_events")):
        meanings[event] = Meaning(f"number of earlier events {event}", "1")
    return meanings | {
        "population": Meaning("people at the exact age at which the group starts", "count"),
        "weight": Meaning("sum of the squared weights over their sum", "1"),
    }


@returns(fertility_meaning)
def fertility(source: Source, choices: Choices, any_scale: bool = False) -> xr.DataArray:
    """With `any_scale` only the shape by age matters, so the unit need not be known."""
    table = read_table(source, KINDS["calendar" if any_scale else "fertility"], choices)
    rates = _on_lexis_diagram(table).rename("fertility")
    (measure,) = table["measure"].texts
    if measure == "conditional":
        return rates.assign_coords(denominator=PARITY)
    if measure == "calendar":
        rates = shares_per_year(rates, table.name, any_scale)
        return rates if any_scale else _times_total_fertility(rates, source, choices)
    if measure == "fertility" and not any_scale and choices.measure != "fertility":
        warn_of_shares_for_rates(rates, table.name)
    return rates


@returns(TABLES)
def calendar(source: Source, choices: Choices) -> xr.DataArray:
    """Each age's share of total fertility, per year of age."""
    rates = fertility(source, choices, any_scale=True)
    inherit(rates)
    if is_conditional(rates):
        raise InputError(
            f"{rates.attrs['source']}: its rates are conditional. Read it as fertility."
        )
    widths = xr.DataArray(closed_widths(rates, rates.attrs["source"]), dims="age")
    total = over_ages_and_ranks(rates * widths)
    shares = rates.copy(data=(rates / total.where(total > 0)).values).rename("calendar")
    return shares.assign_attrs(measure="shares of total fertility, per year of age", file_unit="")


@returns(TABLES)
def events(source: Source, choices: Choices, kind: str = "events") -> xr.DataArray:
    """Also births, exposures and sex ratios, by their `kind`."""
    table = read_table(source, KINDS[kind], choices)
    if len(found := table["measure"].texts) > 1:
        raise InputError(
            f"{table.name}: it has both {found[0]} and {found[1]}. Choose with `measure=`."
        )
    return _on_lexis_diagram(table).rename(kind.replace("-", "_"))


@returns(_migration_meaning)
def migration(source: Source, choices: Choices) -> xr.DataArray:
    table = read_table(source, KINDS["migration"], choices)
    moves = _on_lexis_diagram(table).rename("migration")
    if table["measure"].texts != ["migrants"]:
        # A product of two arrays has no name, and totals with none are persons.
        return moves if "age" in moves.dims else moves.assign_coords(unit=PER_PERSON)
    moves = moves.assign_coords(unit=IN_PEOPLE)
    if not is_per_year(table):
        return moves
    if "period_width" in moves.coords:
        assume(f"{table.name}: its numbers per year are multiplied by each period's years.")
        return moves.copy(data=(moves * moves["period_width"]).values)
    return moves.assign_coords(
        period_width=xr.ones_like(moves.coords.get("period", xr.DataArray(1)), float).drop_attrs()
    )


@returns(TABLES)
def mortality(source: Source, choices: Choices) -> xr.Dataset:
    body = body_of(source, choices)
    kind = KINDS["life-expectancy" if life_expectancies.is_series(body, choices) else "mortality"]
    table = read_table(body, kind, choices)
    if {*(held := table["measure"].texts)} <= {"ax", *CLOSING}:
        raise InputError(
            f"{table.name}: it holds {' and '.join(held)} alone. Add one of mx, qx, lx and Lx."
        )
    columns = _layout(table, "period").by_measure()
    columns = columns[[key for key in kind.measures if key in columns]]
    if table.is_sex_in_title and "sex" in columns.dims:
        columns = columns.squeeze("sex")
    return _described(columns, table)


@returns(TABLES)
def population(source: Source, choices: Choices, territory: Territory = "after") -> xr.DataArray:
    table = read_table(source, KINDS["population"], choices)
    if table.is_by_age_reached:
        raise InputError(
            f"{table.name}: it is by the age reached in the year, but a population needs ages in "
            "completed years. On 1 January those are one less: relabel the ages."
        )
    kept, changes = None, []
    if "year" in table:
        years = table.parse("year", labels.period)
        before, after = ({year.first for year in years if year.sign == sign} for sign in "-+")
        changes = sorted(before & after)
        other = "-" if territory == "after" else "+"
        wanted = [year.sign != other or year.first not in changes for year in years]
        kept = np.array(wanted)[table["year"].codes]
    people = _described(_layout(table, "year").array(kept).rename("population"), table)
    return people.assign_attrs({"territorial_changes": [*map(int, changes)]} if changes else {})


@returns(_count_meanings)
def counts(source: Source, choices: Choices) -> xr.Dataset:
    remedy = (
        f"Give {KINDS['counts'].columns} or, for a table of people, name the columns of their "
        "ages with `u=` and `v=`."
    )
    try:
        body = body_of(source, choices)
    except NoHeader:
        raise InputError(
            f"{path_of(source) or 'the table'}: it has no header of counts. {remedy}"
        ) from None
    measures = [(heading.labels or {}).get("measure", "") for heading in body.header.headings]
    if "population" not in measures or not any(key.endswith("_events") for key in measures):
        raise InputError(f"{body.name}: its columns are not counts. {remedy}")
    table = read_table(body, KINDS["counts"], choices)
    layout = Layout(table)
    for role, dimension in (("year", "period"), ("cohort",) * 2, ("age_at_event",) * 2):
        if role in table:
            layout.add_dates(role, dimension)
    if "sex" in table:
        layout.add_sexes()
    layout.add_ages(clock := "age" if "age" in table else "duration")
    phenomena = [key.removesuffix("_events") for key in measures if key.endswith("_events")]
    phenomena = sorted(phenomena) if {*phenomena} <= {*"uvw"} else phenomena
    ranked = [name for name in phenomena if name in table.keys]
    for name in ranked:
        layout.add_ranks(name)
    found = layout.by_measure()
    events = [f"{name}_events" for name in phenomena]
    found = found[list(dict.fromkeys(["population", *events, *found]))]
    for name in ranked:
        every = counted(name, 0, int(found[name].max()), is_open(found, name))
        found = found.reindex({name: np.asarray(every)}).assign_coords({name: every})
    if found.sizes[clock] > 1:  # A count is for its own group, whichever are selected beside it.
        widths = labelled_widths(found, clock)
        widths[-1] = widths[-2] if np.isnan(widths[-1]) else widths[-1]
        found = found.assign_coords({f"{clock}_width": (clock, widths)})
    return _described(found.transpose(..., clock, *ranked), table)


def _layout(table: Table, time: str) -> Layout:
    layout = Layout(table)
    if MEMBER in table:
        layout.add_names(MEMBER, "region")
    if "year" in table or "cohort" in table:
        layout.add_dates(*(("year", time) if "year" in table else ("cohort", "cohort")))
    if "age" in table:
        layout.add_ages("age")
    if "sex" in table:
        layout.add_sexes()
    for role in ("parity", "rank"):
        if role in table:
            layout.add_ranks(role)
    return layout


def _described(values: Labelled, table: Table) -> Labelled:
    if table.is_by_age_reached and "age" in table:
        values = values.assign_coords(lexis=AGE_REACHED)
    # What the file does not say, an option may.
    for name, label in declared_labels(table).items():
        is_date = name == "year" and getattr(values, "name", "") != "population"
        values = values.assign_coords({"period" if is_date else name: label})
    return values.assign_attrs(attributes_of(table))


def _on_lexis_diagram(table: Table) -> xr.DataArray:
    layout = _layout(table, "period")
    is_split = all(role in table for role in ("year", "cohort", "age"))
    by_triangle = is_split and not table.is_by_age_reached
    return _described(_triangles(layout) if by_triangle else layout.array(), table)


def _triangles(layout: Layout) -> xr.DataArray:
    """Open ages that have no cohort are whole squares, shared between both triangles."""
    table = layout.table
    square = table["cohort"].test(numbers.is_missing)
    cohorts = table.parse(
        "cohort",
        lambda text: labels.Interval(0) if numbers.is_missing(text) else labels.period(text),
    )
    born = np.array([cohort.first for cohort in cohorts])[table["cohort"].codes]
    lag = layout.keys["period"] - layout.keys["age"] - born
    width = min(np.diff(np.unique(layout.keys["age"])), default=1)
    for row in np.flatnonzero(~square & (lag != 0) & (lag != width))[:1]:
        raise table.error(
            row,
            f"the cohort {quote(table['cohort'].text(row))} is not of that age in that year. "
            "Correct it, or leave the column cohort out.",
        )
    if np.unique(lag[~square]).size < 2:
        raise InputError(
            f"{table.name}: with year, age and cohort it should have two Lexis triangles for each "
            "year and age, but it has one. Leave the column cohort out, and name the ages "
            "age_reached if they are those reached in the year."
        )
    are_counts = table["measure"].texts[0] in COUNTS
    values = np.where(square & are_counts, table.values / 2, table.values)
    halves = [layout.array(square | (lag == behind), values) for behind in (0, width)]
    triangles = xr.concat(halves, "triangle", join="outer", coords="minimal", compat="no_conflicts")
    return triangles.assign_coords(triangle=TRIANGLES)


def _times_total_fertility(shares: xr.DataArray, source: Source, choices: Choices) -> xr.DataArray:
    name, given = shares.attrs["source"], choices.total_fertility
    paths: list[Origin] = [*given] if isinstance(given, list | tuple) else [given]
    put_to_use("total_fertility")
    warns_of_others = bool(paths) and choices.year is None
    if not paths and (own := path_of(source)):
        beside = (own.with_name(stem + "".join(own.suffixes)) for stem in totals_beside())
        paths = [path for path in beside if path.is_file()]
        protect(*map(path_of, paths))
    if not paths or "cohort" in shares.coords:
        raise InputError(
            f"{name}: these are per cent of total fertility, not rates. Give that total by year "
            "with `total_fertility=`, or use this file as a calendar."
            + " Shares by cohort cannot take totals by year."
            * ("cohort" in shares.coords)
        )
    region = choices.region or shares.attrs.get("region")
    parts, names = [], []
    for path in paths:
        own_choices = Choices(region, decimal=choices.decimal, pooled=choices.pooled)
        part = events(path, own_choices, "total-fertility")
        names.append(part.attrs["source"])
        if {*part.dims} - {"region"} != {"period"} or (part > 20).any():
            raise InputError(
                f"{names[-1]}: this is not total fertility. Give births per woman, by year: "
                "divide a figure per 1,000 women by 1,000."
            )
        inherit(part)
        parts.append(part)
    shares = dated_shares(shares, parts)
    total = totals_for(shares, parts, warns_of_others)
    shares = shares.broadcast_like(total.isel(period=0, drop=True))
    shares = shares.sel(period=total["period"])
    files = " and ".join(names)
    assume(f"{name}: its shares are multiplied by the total fertility of {files}.")
    total = total.sel(region=shares["region"]) if "region" in total.dims else total
    return shares.copy(data=(shares * total).values).assign_attrs(
        measure=describe("fertility"),
        file_unit="per cent of total fertility",
    )
