"""Rates of a whole population, or of one span of its ages: one number for each year."""

from dataclasses import replace
from typing import Literal

import numpy as np
import xarray as xr

from interference.arguments import takes_tables
from interference.descriptions import Meaning, describe
from interference.errors import InputError
from interference.groups import (
    group_bounds,
    group_widths,
    known_widths,
    require_no_gap,
    stated_widths,
    suspected_gap,
)
from interference.labels import (
    listed,
    refuse,
    require_completed_ages,
    require_dimensions,
    require_option,
)
from interference.lexis.inputs import (
    NAMED_EVENTS,
    PEOPLE,
    require_lexis_table,
    require_single_years,
    without_labels_of_cells,
)
from interference.lexis.open_group import without_open_group
from interference.lexis.ratios import mean_population, ratio
from interference.lexis.triangles import checked_triangles, joined

FERTILE_AGES = range(15, 50)
# A population is taken as whole if it runs to this age. A last group that is not known to be
# closed may be an open one, which censuses start at 60 or later.
YOUNGEST_CLOSED_END, YOUNGEST_OPEN_AGE = 80, 60
# With fewer age groups than this, the last label tells nothing of where a table was cut.
_MANY_GROUPS = 10

_FEMALE = ("female", "females", "f", "women", "woman")
_TOTAL = ("total", "both", "all")
_CRUDE = {
    "birth": Meaning("crude birth rate", "year-1"),
    "death": Meaning("crude death rate", "year-1"),
    "marriage": Meaning("crude marriage rate", "year-1"),
    "natural_increase": Meaning("crude rate of natural increase", "year-1"),
}


@takes_tables(population=PEOPLE, births=NAMED_EVENTS, deaths=NAMED_EVENTS, marriages=NAMED_EVENTS)
def crude_rates(
    population: xr.DataArray,
    *,
    births: xr.DataArray | None = None,
    deaths: xr.DataArray | None = None,
    marriages: xr.DataArray | None = None,
) -> xr.Dataset:
    """Each year's births, deaths and marriages, over its mean population.

    Ages, sexes, ranks and triangles are summed. A population or deaths that leave out some ages are
    refused; to get the rate of a part on purpose, sum over its ages first.

    Args:
        population: the people on 1 January, by `year`, in the years of the events and the next.
        births, deaths, marriages: their numbers, by `period`. One at least is needed.

    Returns:
        A Dataset by `period` of rates per person and year: `birth`, `death` and `marriage` for
        the events given, and `natural_increase`, the first less the second.

    Source: IFORD, Les outils de l'analyse démographique.

    Example:
        There are 30 births among 1,000 people on average.

        >>> import pandas as pd
        >>> from interference import lexis
        >>> people = pd.Series({2000: 990, 2001: 1010}).rename_axis("year")
        >>> births = pd.Series({2000: 30}).rename_axis("year")
        >>> lexis.crude_rates(people, births=births)["birth"].item()
        0.03
    """
    given = {"birth": births, "death": deaths, "marriage": marriages}
    counts = {name: events for name, events in given.items() if events is not None}
    if not counts:
        raise InputError("There are no events. Give `births=`, `deaths=` or `marriages=`.")
    people = mean_population(_yearly_total(population, "population", "year"))
    _require_every_age(population, deaths)
    rates = {}
    for name, events in counts.items():
        if "sex" in events.dims and "sex" in population.dims:
            _require_the_same_sexes(events, population, f"{name}s")
        rates[name] = ratio(_yearly_total(events, f"{name}s", "period"), people)
    rates = dict(zip(rates, xr.align(*rates.values(), join="outer"), strict=True))
    if births is not None and deaths is not None:
        rates["natural_increase"] = rates["birth"] - rates["death"]
    named = [values.rename(name) for name, values in rates.items()]
    merged = xr.merge(named, join="outer", compat="minimal")
    return describe(merged.drop_attrs(deep=False), _CRUDE)


# The sex of the births is the children's, and says nothing of the women.
@takes_tables(births=replace(NAMED_EVENTS, own_labels=("sex",)), women=PEOPLE)
def general_fertility_rate(births: xr.DataArray, women: xr.DataArray) -> xr.DataArray:
    """Each year's births, over the mean number of women aged 15 to 49.

    Args:
        births: their numbers, by `period`. Any ages, sexes, ranks and triangles are summed.
        women: the people on 1 January, by `year` and `age`, in the years of the births and the
            next. The groups may have any width, but must make up the ages 15-49 exactly. From a
            table by `sex`, the women are taken.

    Returns:
        Births per woman and year, by `period`.

    Source: IFORD, Les outils de l'analyse démographique.

    Example:
        Seven groups of 100 women are aged 15 to 49, and have 70 births.

        >>> import xarray as xr
        >>> from interference import lexis
        >>> women = xr.DataArray(100, [("year", [2000, 2001]), ("age", range(0, 100, 5))])
        >>> births = xr.DataArray([70], coords={"period": [2000]})
        >>> lexis.general_fertility_rate(births, women).item()
        0.1
    """
    require_dimensions(women, "women", "year", "age")
    fertile = _yearly_total(_of_fertile_age(_women_of(women)), "women", "year")
    rates = ratio(_yearly_total(births, "births", "period"), mean_population(fertile))
    meaning = Meaning("births over the mean number of women aged 15 to 49", "year-1")
    return describe(rates.rename("general_fertility_rate"), {"general_fertility_rate": meaning})


@takes_tables(deaths=NAMED_EVENTS, births=NAMED_EVENTS)
def infant_mortality(
    deaths: xr.DataArray, births: xr.DataArray, by: Literal["year", "cohort"] = "year"
) -> xr.DataArray:
    """The deaths under age 1, over the births.

    Args:
        deaths: their numbers, by `period` and completed `age`, with a group for age 0 alone.
        births: their numbers, by `period`. Any mothers' ages, ranks and triangles are summed.
        by: "year" divides a year's deaths by its births. "cohort" follows the children born in a
            year to their first birthday, and needs the deaths by `triangle`.

    Returns:
        Deaths per birth, by `period` or by `cohort`, and by `sex` if both tables are.

    Source: IFORD, Les outils de l'analyse démographique.

    Example:
        There are 40 deaths at age 0 in a year of 1,000 births.

        >>> import pandas as pd
        >>> from interference import lexis
        >>> deaths = pd.DataFrame({"year": 2000, "age": [0, 1], "deaths": [40, 6]})
        >>> births = pd.DataFrame({"year": [2000], "births": [1000]})
        >>> lexis.infant_mortality(deaths, births).item()
        0.04
    """
    require_option("by", by, ("year", "cohort"))
    require_dimensions(deaths, "deaths", "period", "age")
    if deaths["age"].values[0] != 0 or abs(known_widths(deaths)[0] - 1) > 0:
        raise InputError("deaths: it has no group for age 0 alone. Give the deaths under age 1.")
    require_lexis_table(deaths, "deaths", "period")
    require_completed_ages(deaths, "deaths")
    by_sex = "sex" in deaths.dims and "sex" in births.dims
    born = _total(births, "births", "period", by_sex)
    _require_the_same_periods(deaths, births)
    if by == "cohort":
        triangles = without_open_group(checked_triangles(deaths, "deaths"), "deaths", 0)
        deaths, born = joined(triangles, "age-cohort"), born.rename(period="cohort")
    infants = without_labels_of_cells(deaths).sel(age=0, drop=True)
    infants = _summed(infants, ["triangle"] if by_sex else ["triangle", "sex"])
    meaning = Meaning("deaths under age 1 over births", "1")
    return describe(ratio(infants, born).rename("infant_mortality"), {"infant_mortality": meaning})


def _yearly_total(values: xr.DataArray, name: str, time: str) -> xr.DataArray:
    total = _total(values, name, time)
    require_single_years(values, name, time)
    return total


def _total(values: xr.DataArray, name: str, time: str, by_sex: bool = False) -> xr.DataArray:
    require_lexis_table(values, name, time)
    if "age" in values.indexes:
        require_no_gap(values, "age", name)
    if "rank" in values.indexes:
        _require_every_rank(values, name)
    parts = ["age", "rank", "triangle", *["sex"] * (not by_sex)]
    return _summed(without_labels_of_cells(values), parts)


def _summed(values: xr.DataArray, dimensions: list[str]) -> xr.DataArray:
    """Over those that it has. A label "total" is not added to its own parts."""
    for dimension in dimensions:
        if dimension not in values.dims:
            continue
        totals = _labels_among(values, dimension, _TOTAL)
        values = values.isel({dimension: totals[:1] or slice(None)}).sum(dimension, skipna=False)
    return values


def _labels_among(values: xr.DataArray, key: str, words: tuple[str, ...]) -> list[int]:
    """The positions of the labels that are one of these words."""
    labels = values[key].values.ravel()
    return [position for position, label in enumerate(labels) if str(label).lower() in words]


def _women_of(people: xr.DataArray) -> xr.DataArray:
    if "sex" not in people.coords and "sex" not in people.dims:
        return people
    if len(female := _labels_among(people, "sex", _FEMALE)) != 1:
        raise InputError(
            f"women: it is for the sex {listed(people['sex'].values.ravel())}. Give the women, "
            'labelled "female".'
        )
    return (
        people.isel(sex=female[0], drop=True) if "sex" in people.dims else people.drop_vars("sex")
    )


def _of_fertile_age(women: xr.DataArray) -> xr.DataArray:
    if gap := suspected_gap(women, "age", "women", FERTILE_AGES):
        raise InputError(f"{gap} The ages 15-49 are all needed.")
    require_completed_ages(women, "women")
    ages, widths = women["age"].values, group_widths(women).values
    kept = (ages >= FERTILE_AGES.start) & (ages < FERTILE_AGES.stop)
    # Each group must start where the one before it ends, from 15 to 50.
    starts, ends = [*ages[kept], FERTILE_AGES.stop], [FERTILE_AGES.start, *(ages + widths)[kept]]
    if not np.allclose(starts, ends):
        raise InputError(
            "women: no groups make up the ages 15-49. Give every group from exact age 15 to exact "
            "age 50, with an open one, if any, from 50 or later."
        )
    return women.assign_coords(age_width=("age", widths)).isel(age=kept)


def _require_every_age(population: xr.DataArray, deaths: xr.DataArray | None) -> None:
    """Births and marriages have their own span of ages, but people live and die at all of them."""
    oldest = 0
    if "age" in population.indexes:
        oldest, last_width = population["age"].values[-1], stated_widths(population)[-1]
        if np.isnan(last_width):
            is_cut = population.sizes["age"] >= _MANY_GROUPS and oldest < YOUNGEST_OPEN_AGE
        else:
            is_cut = oldest + last_width < YOUNGEST_CLOSED_END
        _refuse_part(population, "population", is_cut)
    if deaths is not None and "age" in deaths.indexes:
        _refuse_part(deaths, "deaths", group_bounds(group_widths(deaths))[-1] <= oldest)


def _refuse_part(values: xr.DataArray, name: str, ends_early: bool) -> None:
    ages = values["age"].values
    if ages[0] > 0 or ends_early:
        raise InputError(
            f"{name}: it has only the ages {ages[0]} to {ages[-1]}. Give every age, with 0 where "
            "there is nobody and inf as the age_width of an open group, or sum over age if a part "
            "is meant."
        )


def _require_every_rank(values: xr.DataArray, name: str) -> None:
    ranks = values["rank"].values
    has_gap = ranks.dtype.kind in "iuf" and np.setdiff1d(np.arange(1, ranks.max()), ranks).size
    # Only a table with an open rank has widths, so if all are finite that rank was left out.
    if has_gap or np.isfinite(stated_widths(values, "rank")).all():
        raise InputError(
            f"{name}: it has only the ranks {listed(ranks)}. Give every rank, or sum over rank if "
            "a part is meant."
        )


def _require_the_same_sexes(events: xr.DataArray, population: xr.DataArray, name: str) -> None:
    def only_sex(values: xr.DataArray) -> str | None:
        has_both = values.sizes["sex"] > 1 or _labels_among(values, "sex", _TOTAL)
        return None if has_both else str(values["sex"].item())

    if only_sex(events) != only_sex(population):
        raise InputError(
            f"{name} is for the sex {listed(events['sex'].values)}, but population is for "
            f"{listed(population['sex'].values)}. Select the same in both."
        )


def _require_the_same_periods(deaths: xr.DataArray, births: xr.DataArray) -> None:
    lengths = (
        xr.DataArray(stated_widths(values, "period"), [values.indexes["period"]]).fillna(1)
        for values in (deaths, births)
    )
    of_deaths, of_births = xr.align(*lengths, join="inner")
    fault = "The deaths and the births are of periods of different lengths"
    refuse(of_deaths != of_births, fault, "Give both for the same periods.")
