"""Birth ranks for rates that have none: from a census by parity, or from the default risks."""

import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import xarray as xr

from intergen.cli.loading.inputs import Inputs
from intergen.cli.options import Files
from intergen.cli.unused_options import refuse_options
from intergen.core.assumptions import assumptions_of, record, warn
from intergen.core.option_use import tracking_use
from intergen.core.validators import source_name
from intergen.core.wording import number
from intergen.demography.census import own_date
from intergen.demography.ranks import has_ranks
from intergen.errors import InputError
from intergen.history.from_rates import from_rates
from intergen.inverse.parity.inference import infer_parity
from intergen.io.examples import example_file
from intergen.jobs.rate_tables import read_census, read_censuses, read_rate_tables

_NO_USE = "fertility is by rank already, and no age structure for this date is taken from it"


def with_ranks(
    inputs: Inputs,
    population: Files | None,
    parity_census: Files | None = None,
    default_risks: bool = False,
    *,
    year: float | None = None,
    required: bool = False,
    starts_from_parity: bool = False,
) -> tuple[Inputs, Files | None]:
    """Inputs whose History will have ranks, and `population` if it can also be the age structure.

    Rates that have ranks keep them. Others get them from `parity_census`, or from a `population`
    by parity, or from the default risks if those are asked for. With none of these they are
    refused if ranks are `required`, and otherwise left as they are. `year` is the result's date.
    """
    source = parity_census or _by_parity(inputs, population, year)
    censuses = read_censuses(source, inputs.choices, as_they_are=True)
    if censuses:
        refuse_options("default_risks", because="the census gives the risks")
    only_for_ranks = not parity_census and bool(censuses) and not _has_all_women(censuses, year)

    def rank(rates: Any) -> Any:
        name = source_name(rates, "history")
        if has_ranks(rates):
            refuse_options("parity_census", "default_risks", because="fertility is by rank already")
            if only_for_ranks or (parity_census and not population):
                refuse_options("population", because=_NO_USE)
            if censuses and not starts_from_parity:
                warn(
                    f"{source_name(censuses[0], 'population')}: its parities are not used, since "
                    "they follow from the rates by rank. To have them agree with the census, give "
                    "the rates of all ranks together."
                )
            return rates
        if not censuses and not default_risks:
            if required:
                raise InputError(
                    f"{name}: fertility is not by birth rank. Give an HFD file by birth order or a "
                    "table year,age,rank,rate; or a census of women by age and parity as "
                    "--population; or pass --default-risks; or try --example ranks."
                )
            return rates
        try:
            return _inferred(inputs, rates, censuses, year)
        except InputError as error:
            if required or parity_census or default_risks or only_for_ranks:
                raise
            warn(f"Birth ranks are not inferred from the census. {error}")
            return rates

    return replace(inputs, ranking=rank), None if only_for_ranks else population


def rates_of_all_ranks(inputs: Inputs) -> xr.DataArray:
    """Those of --fertility, or the table of --example."""
    if bool(inputs.fertility) == bool(inputs.example):
        raise InputError("Give one source of rates: --fertility FILE, or --example india.")
    source = inputs.fertility or example_file(str(inputs.example), "fertility")
    rates: xr.DataArray = read_rate_tables({"fertility": source}, inputs.choices)["fertility"]
    return rates


def history_of_fertility(
    inputs: Inputs, year: float | None, population: Files | None
) -> tuple[xr.Dataset, float | None]:
    """A History in which nobody dies, and its date: by default that of a lone census."""
    if population:
        census = inputs.census(population, year)
        if "parity" not in census.dims:
            raise InputError("The age structure of --population needs --mortality FILE. Add it.")
        year = own_date(census) if year is None else year
    rates = cast(xr.DataArray, inputs.fertility_alone())
    return from_rates(rates, None, sex_ratio=1.0, year=year, **inputs.grid), year


def _inferred(inputs: Inputs, rates: Any, censuses: list[xr.DataArray], year: float | None) -> Any:
    """With no census, from the default risks. `year` dates a census that has no date."""
    if isinstance(rates, xr.DataArray):
        rates = inputs.graduated_if_asked(rates, "fertility")
    dated = [_dated(one, year, rates) for one in censuses]
    return infer_parity(
        rates,
        dated or None,
        default_risks=not censuses,
        backfill=inputs.backfill,
        hold=inputs.hold,
        interpolate=inputs.interpolate,
    )


def _dated(census: xr.DataArray, year: float | None, rates: Any) -> xr.DataArray:
    """`year` is the result's date, which need not be that of a census without one."""
    if "year" in census.coords or not {"period", "cohort"} & {*rates.dims}:
        return census
    name = source_name(census, "population")
    remedy = "add a column `year` with the date of the census"
    if year is None:
        raise InputError(f"{name}: it has no date. To infer ranks from it, {remedy}.")
    note = (
        f"{name}: it has no date, so its parities are fitted as those of {number(year)}. If they "
        f"are not, {remedy}."
    )
    warn(note)
    return census.assign_coords(year=year).assign_attrs(record([*assumptions_of(census), note]))


def _by_parity(inputs: Inputs, source: Files | None, year: float | None) -> list[Path]:
    """This is only a look: the command reads its population again, and reports on it then."""
    found = []
    for path in source if isinstance(source, list) else [source] if source else []:
        quietly = warnings.catch_warnings(action="ignore")
        with quietly, tracking_use(passed_on=False), suppress(InputError):
            found += [path] * ("parity" in read_census(path, inputs.choices, year).dims)
    return found


def _has_all_women(censuses: list[xr.DataArray], year: float | None) -> bool:
    """Whether one of them is of that date, and runs from birth."""
    return any(
        one["age"].min() == 0
        and (year is None or "year" not in one.coords or (abs(one["year"] - year) < 1).any())
        for one in censuses
    )
