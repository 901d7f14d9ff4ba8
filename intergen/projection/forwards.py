"""Cohort-component projection."""

from dataclasses import replace

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Floats, regular_labels
from intergen.core.results import Meaning, returns
from intergen.core.validators import ROUNDING, AnyTable, source_name
from intergen.core.wording import describe_span, number
from intergen.demography import ranks
from intergen.demography.census import date_of
from intergen.demography.migration_series import counts_people, share_dying
from intergen.demography.sexes import SEXES
from intergen.errors import InputError
from intergen.matrices.coefficients import groups_under
from intergen.matrices.window import Window, open_window
from intergen.projection.migrants import children_brought, migrants_on_grid
from intergen.projection.parity import projected_parity
from intergen.projection.start import starting_people, window_between
from intergen.projection.steps import Components, aged

DEPENDENT_UNTIL = 15
PROJECTION = {
    "population": Meaning("people", "count"),
    "births": Meaning("births of both sexes in the period", "count"),
    "deaths": Meaning("deaths in the period", "count"),
    "net_migrants": Meaning("net migrants in the period", "count"),
    "parity_share": Meaning("share of the women of each age who have this parity", "1"),
}


@returns(PROJECTION)
def project(
    history: xr.Dataset,
    population: AnyTable,
    year: float | None = None,
    to: float | None = None,
    *,
    migrants: AnyTable | None = None,
    children_with_mothers: bool = False,
    hold: bool = False,
    backfill: bool = False,
    interpolate: bool = False,
) -> xr.Dataset:
    """Carry a population forwards through a History's rates, by the cohort-component method.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        population: people by `age`, and by `year`, `sex` and `parity` if it has them. Its last
            group is open unless it is marked closed. Men are projected if the History has male
            survival.
        year: the first date; by default the population's last.
        to: the last date; by default the end of the History.
        migrants: net numbers in each `period`, by `age` and `sex`, beside any rates in the History.
            With no `period` they are for each step, or for the years of a `period_width`. Half come
            at the start of each step and half at its end, in the age group given.
        children_with_mothers: under age 15, migration is that of the migrant women's children.
        hold: keep the last rates and migrants for the years beyond them.
        backfill: hold the History's first rates for the years before it starts.
        interpolate: fill gaps between the periods of `migrants`, linearly in time.

    Returns:
        A Dataset of `population` (year, sex, age), whose last group is open; `births` of both sexes
        (period); `deaths`, migrants' included, and `net_migrants` (period, sex); and, if the rates
        have ranks, `parity_share` (year, age, parity).

    Source: Preston, Heuveline and Guillot (2001), chapter 6.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("india")
        >>> census = intergen.example_population("india")
        >>> people = intergen.project(history, census, year=2020, to=2050)["population"]
        >>> print(f"{people.sel(year=2050).sum() / 1e6:,.0f} million")
        1,704 million
    """
    year = date_of(population, year)
    if to is None and not (at_end := open_window(history, None)).dated:
        raise InputError("The rates are constant, so the projection has no end. Pass `to=`.")
    window = window_between(
        history, year, at_end.year if to is None else to, backfill=backfill, hold=hold
    )
    window, census = starting_people(window, population, year)
    census.require_complete()
    sexes, steps = SEXES[: census.groups.sizes["sex"]], window.depth
    start = np.append(
        window.plain(census.groups, "sex", "age")[..., : census.open_from],
        window.plain(census.rest.fillna(0), "sex")[..., None],
        axis=-1,
    )
    counts = np.zeros((len(sexes), steps, start.shape[-1]))
    if migrants is not None:
        wider, counts = migrants_on_grid(
            window, migrants, sexes, start.shape[-1], hold=hold, interpolate=interpolate
        )
        _warn_if_rates(migrants, start)
        # A batch that only the migrants have must reach the population too.
        if wider.batch.dims != window.batch.dims:
            options = {
                "children_with_mothers": children_with_mothers,
                "hold": hold,
                "backfill": backfill,
                "interpolate": interpolate,
            }
            return project(
                wider.history, population, year, window.year, migrants=migrants, **options
            )
    components = Components.of(window, census.open_from, len(sexes))
    window = replace(window, depth=steps + window.ages.size + 1)
    dependants = (
        min(groups_under(window, DEPENDENT_UNTIL), census.open_from) * children_with_mothers
    )
    if dependants and window.dated and year - DEPENDENT_UNTIL < window.first_date:
        assume("The first rates stand for the earlier births of migrant women.")

    dates, flows = [start], []
    for period in reversed(range(steps)):
        people, *events = _step(
            window, components, period, dates[-1], counts[..., period, :], dependants
        )
        dates.append(people)
        flows.append(events)
    births, deaths = (np.stack(values, window.batch.ndim) for values in zip(*flows, strict=True))
    people = np.stack(dates, axis=-3)
    newborn = births[..., None] * components.sex_shares[..., ::-1].mT
    net_migrants = np.diff(people.sum(axis=-1), axis=-2) - newborn + deaths

    batch, years = window.batch.dims, regular_labels(year, window.step, steps + 1)
    widths = np.append(np.full(census.open_from, window.step), np.inf)
    result = xr.Dataset(
        {
            "population": ((*batch, "year", "sex", "age"), people, {"projected_after": year}),
            "births": ((*batch, "period"), births),
            "deaths": ((*batch, "period", "sex"), deaths),
            "net_migrants": ((*batch, "period", "sex"), net_migrants),
        },
        {"year": years, "period": years[:-1], "sex": sexes, "age": components.ages},
    ).assign_coords({**window.batch.coords, "age_width": ("age", widths)})
    if "rank" in window.history.dims and window.history.sizes["rank"] > ranks.is_open(
        window.history
    ):
        shares = projected_parity(window, population, people[..., 0, :], backfill)
        result["parity_share"] = ((*batch, "year", "age", "parity"), shares)
        result["parity"] = ranks.counted(
            "parity", 0, shares.shape[-1] - 1, ranks.is_open(window.history)
        )
    return result


def _warn_if_rates(migrants: xr.DataArray, people: Floats) -> None:
    """Rates that have lost their name are still far too small to be people."""
    if not counts_people(migrants) and 0 < abs(migrants).max() < min(1, 1e-4 * people.max()):
        assume_aloud(
            f"{source_name(migrants, 'migrants')}: its values are taken as numbers of people, "
            "though they are small enough to be rates. Rates go to from_rates, as `migration=`."
        )


def _step(
    window: Window, rates: Components, period: int, start: Floats, migrants: Floats, dependants: int
) -> tuple[Floats, Floats, Floats]:
    """The people at the end of a period, its births, and its deaths by sex."""
    survival = rates.survival[..., period, :]
    on_their_own = np.arange(start.shape[-1]) >= dependants
    growth = 1 + rates.migration[..., period, :] * on_their_own
    at_start = migrants / 2 * (np.arange(start.shape[-1]) + 1 >= dependants)
    cohorts = aged(_not_negative(window, period, start + at_start, start))
    survivors = cohorts * survival * growth
    end = survivors + migrants / 2 * on_their_own

    mothers = cohorts[..., 0, :]
    if dependants:
        # The children born before their mothers came count among the period's births.
        mothers = np.where(
            survival[..., 0, :] > 0, divide_or_zero(end, survival)[..., 0, :], mothers
        )
        women = (end - aged(start) * survival)[..., 0, :]
        brought = children_brought(window, period, women, dependants)
        end[..., 1:dependants] += brought[..., : start.shape[-2], 1:]
    kept = (survival * growth)[..., 0]
    births = rates.births(period, mothers, end[..., 0, :], kept[..., 0])
    cohorts[..., 0] = births[..., None] * rates.sex_shares[..., period]
    end[..., 0] += cohorts[..., 0] * kept
    end = _not_negative(window, period, end, np.maximum(survivors, cohorts))
    return end, births, np.vecdot(cohorts, share_dying(survival, growth - 1))


def _not_negative(window: Window, period: int, people: Floats, scale: Floats) -> Floats:
    for *member, sex, group in np.argwhere(people < -ROUNDING * scale)[:1]:
        when = describe_span(
            window.year - (period + 1) * window.step, window.year - period * window.step
        )
        raise InputError(
            f"{window.describe_member(tuple(member)).replace(window.name, 'migrants')}: there are "
            f"more {SEXES[sex]} emigrants than people at age {number(group * window.step)} in "
            f"{when}, by {-people[*member, sex, group]:.6g}. Lower their number, or give rates."
        )
    return np.maximum(people, 0)
