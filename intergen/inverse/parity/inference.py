"""`infer_parity`: the rates of all ranks, split by rank."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from interference.open_ranks import marked
from intergen.core.assumptions import assume, assume_aloud, inherit
from intergen.core.batches import align_batches, batch_dimensions
from intergen.core.grid import TOLERANCE, Floats, regular_labels, time_dimension
from intergen.core.results import Meaning, returns
from intergen.core.validators import AnyTable, refuse_where, source_name
from intergen.core.wording import describe_cell, describe_labels, describe_span, number
from intergen.demography import ranks
from intergen.demography.common_grid import require_no_gaps, starts_too_late
from intergen.demography.conditional_rates import is_conditional
from intergen.demography.fertility_series import all_ranks, checked_fertility, series_of
from intergen.demography.time_series import AGE_REACHED, Series
from intergen.errors import InputError
from intergen.history.schema import HISTORY_VARIABLES
from intergen.inverse.parity.census import Group, checked_census, counted_groups
from intergen.inverse.parity.chain import follow
from intergen.inverse.parity.lifelines import OLDEST_COUNTED, Lifelines
from intergen.inverse.parity.risks import DEFAULT_ERROR, DEFAULT_RISKS, Comparison, Risks, fit_risks
from intergen.matrices.window import open_window

_MOST_HELD = 0.1  # Of a cohort's births, for it to be used without `backfill`.
_POOR_FIT, _CHILDLESS_GAP = 6, 2.5  # Points.
_FAMILY_COMPLETE = 40
_GREAT_CHANGE = 0.5  # Children per woman, since the last census.
_HIGHEST_FOR_DEFAULTS = 3.5  # Children per woman, in the cohorts that they were fitted on.
VARIABLES = HISTORY_VARIABLES | {
    "fertility": Meaning("births per woman and year", "year-1"),
    "reached_in": Meaning("length of the period in which the age is reached", "year"),
}


@returns(VARIABLES)
def infer_parity(
    fertility: xr.Dataset | AnyTable,
    population: AnyTable | Sequence[AnyTable] | None = None,
    year: float | None = None,
    *,
    default_risks: bool = False,
    backfill: bool = False,
    hold: bool = False,
    interpolate: bool = False,
) -> Any:
    """Fertility by birth rank, from the rates of all ranks and women by children ever born.

    A woman of parity k has a birth with the probability 1 - exp(-c w[k, age]). The relative risks
    w are fitted to the censuses, and c is solved at each age and date so that the ranks add up to
    the given rate. It needs no mortality, which is taken not to depend on parity.

    Args:
        fertility: births per woman and year, as in `from_rates`, or a History without ranks. Any
            batch is carried through.
        population: women by `age` and `parity`, at one `year` or several, or a list of such
            censuses. Ages may be single or grouped, and may start and stop anywhere. Only the
            shares within each age group are used.
        year: the date of a census that has none, or the one date to use; by default all of them.
        default_risks: with no census, use risks fitted on 16 countries of low fertility.
        backfill: also fit to the women who had their children before the rates start, by holding
            the first rates.
        hold: keep the last rates up to a later census.
        interpolate: fill gaps inside the rates, linearly in time.

    Returns:
        The same rates by `rank`, or the same History with ranks. If the census stops at the parity
        k or k+, the last rank is (k + 1)+. Its assumptions say how near the fit came.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> ages = [f"{age}-{age + 4}" for age in range(15, 45, 5)]
        >>> rates = pd.DataFrame({"age": ages, "rate": [0.02, 0.1, 0.12, 0.1, 0.05, 0.01]})
        >>> census = pd.DataFrame(
        ...     {"age": "45-49", "parity": ["0", "1", "2", "3+"], "population": [15, 15, 40, 30]}
        ... )
        >>> by_rank = intergen.infer_parity(rates, census)
        >>> print(f"{5 * by_rank.sel(rank=1).sum():.0%} become mothers")
        85% become mothers
    """
    if (population is None) != default_risks:
        raise InputError(
            "Give either a census of women by age and parity as `population=`, or "
            "`default_risks=True`."
        )
    if population is None and year is not None:
        raise InputError("`year=` is the date of a census, and there is none. Leave it out.")
    request = _Request(each_date(population, year), backfill, hold, interpolate)
    if isinstance(fertility, xr.Dataset):
        return _of_history(fertility, request)
    name = source_name(fertility, "fertility")
    rates, shares = _split(fertility, name, request)
    return _ranked(rates * shares).rename("fertility").assign_attrs(source=name)


@dataclass(frozen=True)
class _Request:
    censuses: list[xr.DataArray]  # Each of one date.
    backfill: bool
    hold: bool
    interpolate: bool


def each_date(population: Any, year: float | None) -> list[xr.DataArray]:
    given = population if isinstance(population, list | tuple) else [population]
    censuses: list[xr.DataArray] = []
    for table in given if population is not None else ():
        table = checked_census(table, source_name(table, "population"))
        inherit(table)
        if "year" not in table.coords and year is not None:
            table = table.assign_coords(year=year)
        censuses += [*table.transpose("year", ...)] if "year" in table.dims else [table]
    chosen = [one for one in censuses if year is None or abs(one["year"] - year) < TOLERANCE]
    if population is not None and not chosen:
        dates = describe_labels(sorted(float(one["year"]) for one in censuses)) or "no date"
        raise InputError(f"The censuses are of {dates}. Pass one of them as `year=`, or none.")
    return chosen


def _ranked(values: xr.DataArray) -> xr.DataArray:
    values = values.assign_coords(rank=np.arange(1, values.sizes["rank"] + 1))
    return marked(values.transpose(..., "rank", *_own(values)), "rank", True)


def _own(rates: xr.DataArray) -> list[str]:
    return [name for name in ("triangle", "period", "cohort", "age") if name in rates.dims]


def _of_history(history: xr.Dataset, request: _Request) -> xr.Dataset:
    window = open_window(history, None, whole=True)
    name, step = window.name, window.step
    if ranks.has_ranks(window.history):
        raise InputError(f"{name}: it has birth ranks already. Use it as it is.")
    time = time_dimension(window.history["reproduction"] * window.history["calendar"])
    if time == "cohort":  # The youngest cohorts have their children after the History's end.
        window = replace(window, year=window.year + step * window.ages.size)
    periods = round((window.year - window.first_date) / step) if window.dated else 1
    window = replace(window, depth=periods)
    lived = np.broadcast_to(window.lived_fertility, (*window.shape, periods, window.ages.size))
    rates = window.labelled(lived[..., ::-1, :] / step, "period", "age").reset_coords(drop=True)
    if window.dated:
        rates = rates.assign_coords(period=regular_labels(window.first_date, step, periods))
    if time == "cohort":
        rates = _by_cohort(rates, window.history["cohort"])
    elif not window.dated:
        rates = rates.isel(period=0)
    fertile = window.fertile_groups
    rates = rates.isel(age=slice(min(fertile, default=0), max(fertile, default=0) + 2))
    rates = rates.assign_coords(lexis=AGE_REACHED, reached_in=step)
    shares = _split(rates, name, request)[1].reset_coords(drop=True)
    shares = _ranked(shares.reindex(age=window.ages, fill_value=0))
    rest = window.history.drop_dims("rank", errors="ignore")
    return rest.assign(rank_shares=shares)


def _by_cohort(rates: xr.DataArray, cohorts: xr.DataArray) -> xr.DataArray:
    found = rates.sel(period=cohorts + rates["age"], method="nearest")
    return found.drop_vars("period")


def _split(
    fertility: xr.DataArray, name: str, request: _Request
) -> tuple[xr.DataArray, xr.DataArray]:
    """The checked rates, and the share of each rank in them."""
    if is_conditional(fertility) or ranks.has_ranks(fertility):
        raise InputError(
            f"{name}: it is by birth rank already. Use it as it is, or give the rates of all ranks."
        )
    rates, widths = checked_fertility(fertility, name, np.inf)
    rates = all_ranks(rates).assign_coords(age_width=("age", widths))
    refuse_where(rates >= 1, rates, name, "{value} births a year is too many", "Correct the rate.")
    series, is_known = series_of(rates, widths, name, None), rates.notnull()
    if is_ragged := series.has_ragged_start:
        earliest = float(series.values["period"][0])
        if not request.backfill:
            raise starts_too_late(name, series.first, earliest, "the parity of its cohorts", True)
        series = series.between(earliest, series.end, request.interpolate)
    whole = series.between(series.first, series.end, request.interpolate)
    require_no_gaps([whole])
    if "period" in rates.dims:
        kept = {key: label for key, label in rates.coords.items() if "period" not in label.dims}
        lengths = ("period", np.full(whole.values.sizes["period"], series.period_width))
        rates = whole.values.assign_coords({**kept, "period_width": lengths})
    if series.dated:
        assume(
            f"{name}: the first rates stand for the births before {number(series.first)}, to tell "
            "the parity of the women who had them."
        )
    for census in request.censuses:
        extra = [key for key in batch_dimensions(census) if key not in rates.dims]
        rates = rates.expand_dims({key: census[key].values for key in extra})
    rates = rates.transpose(..., *_own(rates))
    batch = rates.isel(dict.fromkeys(_own(rates), 0), drop=True)
    censuses = [
        align_batches({name: batch, "the census": one})["the census"] for one in request.censuses
    ]
    shares = []
    for member in np.ndindex(batch.shape):
        place = dict(zip(batch.dims, member, strict=True))
        own = replace(
            request, censuses=[one.isel(place, missing_dims="ignore") for one in censuses]
        )
        label = f"{name} ({describe_cell(batch, member)})" if member else name
        shares.append(_shares(rates.isel(place, drop=True), replace(series, name=label), own))
    values = np.moveaxis(np.array(shares), 1, 0).reshape(-1, *rates.shape)
    found = xr.DataArray(values, rates.coords, ("rank", *rates.dims))
    if is_ragged:  # The cells that were held are missing again.
        rates = rates.where(is_known.reindex_like(rates, fill_value=False).drop_vars("age_width"))
    return rates, found


def _shares(rates: xr.DataArray, series: Series, request: _Request) -> Floats:
    """Of one population, by (rank, cell)."""
    groups = _groups(series, request)
    latest = max((group.date for group in groups), default=-np.inf)
    lifelines = Lifelines.of(rates, series.age_widths, series.name, latest)
    births = lifelines.births.sum(axis=0)
    risks = (
        _fitted(lifelines, groups, series, request) if groups else _defaults(births, series.name)
    )
    return lifelines.rank_shares(follow(births, risks.at(lifelines.ages, lifelines.dates))[1])


def _groups(series: Series, request: _Request) -> list[Group]:
    """Those of all the censuses, with the open parity that they have in common."""
    groups: list[Group] = []
    for census in request.censuses:
        name = source_name(census, "population")
        if series.dated and "year" not in census.coords:
            raise InputError(f"{name}: it has no date. Pass `year=`.")
        date = float(census["year"]) if series.dated else 0.0
        if date > series.end + TOLERANCE:
            span = describe_span(series.end, date)
            if not request.hold:
                raise InputError(
                    f"{series.name}: the census of {number(date)} needs the rates of {span}. Add "
                    "them, or pass `hold=True` to keep the last ones."
                )
            assume(f"{series.name}: the last rates are held for {span}.", allowed_by="hold")
        if not (own := counted_groups(census, name, date, float(series.values["age"][0]))):
            raise InputError(
                f"{name}: it has no closed group of women between the start of childbearing and "
                f"age {OLDEST_COUNTED}. Give their numbers in groups such as 45-49."
            )
        groups += own
    sizes = {group.shares.size for group in groups}
    if len(sizes) > 1:
        assume(f"The parities of all the censuses are joined from {min(sizes) - 1} on.")
    return [replace(one, shares=np.add.reduceat(one.shares, range(min(sizes)))) for one in groups]


def _fitted(lifelines: Lifelines, groups: list[Group], series: Series, request: _Request) -> Risks:
    name = source_name(request.censuses[0], "population")
    comparison = Comparison(lifelines, groups)
    ages, dates = np.array([(group.age, group.date) for group in groups]).T
    early = (comparison.held_share > _MOST_HELD) & (dates - ages < series.first)
    if early.any():
        who = (
            f"{name}: the women born before {number(np.ceil((dates - ages)[early].max()))} had "
            f"children before the rates start in {number(series.first)}"
        )
        if request.backfill:
            assume(f"{who}. The first rates are held for them.", allowed_by="backfill")
        elif not np.any(ages[~early] >= 30):
            raise InputError(
                f"{who}, which leaves too few to fit. Add the earlier years, or pass "
                "`backfill=True` to hold the first rates."
            )
        else:
            assume_aloud(f"{who}, and are left out of the fit. `backfill=True` takes them in.")
            groups = [group for group, late in zip(groups, ~early, strict=True) if late]
            comparison, ages, dates = Comparison(lifelines, groups), ages[~early], dates[~early]
    if ages.max() < 35:
        assume_aloud(f"{name}: no group of the fit is over 35, so completed parity is a guess.")
    risks = fit_risks([comparison], dates.tolist() if series.dated else ())
    adult = ages >= min(20, ages.max())
    gaps = comparison.dissimilarity(risks)[adult]
    gap = np.average(gaps, weights=comparison.weights[adult])
    assume(
        f"{series.name}: birth ranks are inferred from {name}, whose parity they miss by "
        f"{gap:.1f} points on average, from age 20."
    )
    if gap > _POOR_FIT:
        worst = np.flatnonzero(adult)[gaps.argmax()]
        counted = comparison.observed[worst] @ np.arange(risks.highest + 1)
        assume_aloud(
            f"{name}: the fit is poor, {gap:.0f} points from the census. At age "
            f"{number(ages[worst])} it counts at least {counted:.2f} children a woman, and "
            f"{series.name} gives {comparison.children[worst]:.2f}. Check that both are of the "
            "same population and date."
        )
    else:
        _warn_of_childlessness(comparison, risks, ages, name)
    if series.dated:
        _warn_of_later_change(lifelines, float(dates.max()), series)
    return risks


def _warn_of_childlessness(comparison: Comparison, risks: Risks, ages: Floats, name: str) -> None:
    """Where the rates give fewer children than the census, the childless take up the gap."""
    if not (done := ages >= _FAMILY_COMPLETE).any():
        return
    inferred, counted = (
        100 * np.average(shares[done, 0], weights=comparison.weights[done])
        for shares in (comparison.expected(risks), comparison.observed)
    )
    if abs(inferred - counted) > _CHILDLESS_GAP:
        assume_aloud(
            f"{name}: from age {_FAMILY_COMPLETE} on, it counts {counted:.1f}% of women as "
            f"childless, but the inferred ranks give {inferred:.1f}%. The rates fix the mean "
            "number of children, so check their level against the census's."
        )


def _warn_of_later_change(lifelines: Lifelines, census: float, series: Series) -> None:
    """No census tells at which parities fertility fell or rose after it."""
    periods = np.add.outer(lifelines.ages, lifelines.cohorts).ravel()
    periods = np.rint((periods - series.first) / lifelines.step).astype(int)
    count = round((series.end - series.first) / lifelines.step)
    inside = (periods >= 0) & (periods < count)
    totals = np.bincount(periods[inside], lifelines.births.sum(axis=0).ravel()[inside], count)
    starts = series.first + lifelines.step * np.arange(count)
    if not (before := totals[(starts < census) & (starts >= census - 5)]).size:
        return
    far = (starts >= census) & (np.abs(totals - before.mean()) > _GREAT_CHANGE)
    if far.any():
        farthest = np.abs(totals[far] - before.mean()).argmax()
        assume_aloud(
            f"{series.name}: total fertility goes from {before.mean():.1f} at the last census to "
            f"{totals[far][farthest]:.1f} in {number(starts[far][farthest])}, and all parities "
            "are taken to share in the change. If it is mostly in large families, parity after "
            f"{number(census)} may be off by 8 points in ten years and 17 in twenty. A later "
            "census by parity corrects that."
        )


def _defaults(births: Floats, name: str) -> Risks:
    assume_aloud(
        "Birth ranks come from default risks, fitted on 16 countries of low fertility. They "
        f"typically put {DEFAULT_ERROR}% of women at the wrong completed parity; a census by "
        "parity does better."
    )
    if (highest := births.sum(axis=0).max()) > _HIGHEST_FOR_DEFAULTS:
        assume_aloud(
            f"{name}: its cohorts have up to {highest:.1f} children a woman, more than any that "
            "the default risks were fitted on. The error may be far larger."
        )
    return DEFAULT_RISKS
