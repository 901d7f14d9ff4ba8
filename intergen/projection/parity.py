"""The parity of the women in a projection."""

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Floats, Integers, whole_steps
from intergen.core.wording import describe_labels, describe_span
from intergen.demography import ranks
from intergen.demography.census import in_model_groups
from intergen.demography.cohort_component import aged
from intergen.demography.counted_parity import AT_RISK, IMPLIED, CountedParity
from intergen.demography.shear import periods_to_cohorts, sum_by_cohort
from intergen.errors import InputError
from intergen.matrices.window import Window
from intergen.projection.level_rates import smoothing


def projected_parity(
    window: Window, population: xr.DataArray, women: Floats, backfill: bool
) -> tuple[Floats, xr.Variable]:
    """Shares by (..., date, age, parity) for `women` by (..., date, age), and the parities.

    The window goes back a lifetime before the first date. Migrants have the parity of the others.
    """
    steps, groups = women.shape[-2] - 1, women.shape[-1]
    first = window.year - steps * window.step
    rates = window.lived_fertility[..., None, :, :] * window.rank_shares
    rates = np.append(rates, np.zeros_like(rates[..., :1]), axis=-1)[..., :groups]
    rates = np.broadcast_to(rates, (*women.shape[:-2], rates.shape[-3], window.depth, groups))
    _warn_of_other_women_at_risk(window, population, first)
    count, last_is_open = _ranks_followed(window, population)
    rates = rates[..., :count, :, :]
    if "parity" in population.dims:
        cumulated = _counted(window, population, first, groups, count, last_is_open)
    else:
        cumulated = _from_earlier_rates(window, rates[..., steps:, :], first, backfill)
    dates = [cumulated]
    for step in range(steps):
        start = women[..., step, None, :]
        # In the open group, two cohorts meet in proportion to their sizes.
        last = start[..., -2:]
        mixed = divide_or_zero((cumulated[..., -2:] * last).sum(axis=-1), last.sum(axis=-1))
        cumulated = aged(cumulated)
        cumulated[..., -1] = mixed
        cumulated = cumulated + rates[..., steps - 1 - step, :]
        dates.append(cumulated)
    if "parity" in population.dims and "fertility_ages" in window.history.attrs:
        dates = _smoothed(window, dates, rates[..., steps - 1 :: -1, :]) if steps else dates
    shares = ranks.parity_shares(np.moveaxis(np.stack(dates, -3), -2, -1), last_is_open)

    def describe(cohorts: Integers) -> str:
        born = first - window.step * (groups - cohorts)
        return f"the cohorts {describe_labels(born)}"

    by_cohort = np.moveaxis(periods_to_cohorts(np.moveaxis(shares, -1, -3), fill=0), -3, -1)
    ages = window.step * np.arange(groups)
    ranks.report_negative_parity(by_cohort, ages, window.name, describe, "It is not clipped.")
    return shares, ranks.counted("parity", 0, shares.shape[-1] - 1, last_is_open)


def counted_mothers(window: Window, population: xr.DataArray, year: float) -> Floats | None:
    """By (..., rank, age): the share of the women who are known to have had each rank."""
    count, last_is_open = _ranks_followed(window, population)
    if count == last_is_open:
        return None
    shares = _counted(window, population, year, window.ages.size, count, last_is_open)
    return np.nan_to_num(shares[..., : count - last_is_open, :])


def _warn_of_other_women_at_risk(window: Window, population: xr.DataArray, year: float) -> None:
    """A History holds the births that conditional rates gave to certain women, not the rates."""
    if AT_RISK not in window.history.attrs:
        return
    own, by_parity = str(window.history.attrs[AT_RISK]), "parity" in population.dims
    if CountedParity.at(population, year).marks <= {*own.split()} if by_parity else own == IMPLIED:
        return
    whose = "that its conditional rates imply" if own == IMPLIED else "of another census or date"
    assume_aloud(
        f"{window.name}: its births are those of the parities {whose}, not of the population's "
        "own. Build it again from the rates, with this population and a last date."
    )


def _ranks_followed(window: Window, population: xr.DataArray) -> tuple[int, bool]:
    """How many, and whether the last is open. A birth leaves a woman in an open parity."""
    count, last_is_open = window.history.sizes["rank"], ranks.is_open(window.history)
    if "parity" not in population.dims or not ranks.is_open(population, "parity"):
        return count, last_is_open
    if (parities := int(population["parity"].max()) + 1) >= count + (not last_is_open):
        return count, last_is_open
    assume(f"The parities stop at {parities - 1}+, as those of the census do.")
    return parities, True


def _smoothed(window: Window, dates: list[Floats], rates: Floats) -> list[Floats]:
    """`rates` are those of the projection's periods, in their order."""
    gaps = smoothing(rates, np.asarray(window.history.attrs["fertility_ages"]), window.step)
    result, counted = dates[:1], gaps[..., 0, :]
    for period, cumulated in enumerate(dates[1:]):
        counted = aged(counted)
        counted[..., -1] = 0
        result.append(cumulated + gaps[..., period, :] - counted)
    assume(
        "From the counted parity on, births follow a smooth curve inside the age groups of the "
        "fertility rates."
    )
    return result


def _from_earlier_rates(window: Window, rates: Floats, first: float, backfill: bool) -> Floats:
    """By (..., rank, age). `rates` are counted back from the first date."""
    groups = rates.shape[-1]
    known = whole_steps(first - window.first_date, window.step) if window.dated else groups
    cumulated = sum_by_cohort(rates, groups, window.fertile_groups)
    youngest = min(window.fertile_groups, default=groups)
    unknown = max(known, 0) + (0 if window.by_cohort else youngest)
    if unknown < groups:
        span = describe_span(first - (groups - youngest) * window.step, window.first_date)
        if backfill:
            assume(f"For parity, the first rates are held for {span}.", allowed_by="backfill")
        else:
            cumulated[..., unknown:] = np.nan
            start = "cover all cohorts" if window.has_ragged_start else "start"
            assume_aloud(
                f"Parity is missing for the women who had children in {span}, before the rates "
                f"{start}. Give the population by parity, or pass `backfill=True`.",
            )
    return cumulated


def _counted(
    window: Window,
    population: xr.DataArray,
    first: float,
    groups: int,
    count: int,
    last_is_open: bool,
) -> Floats:
    """The share of women with at least r children, by (..., rank, age)."""
    counted = CountedParity.at(population, first)
    women, name = counted.women, counted.name
    like = window.labelled(np.zeros(window.ages.size), "age")
    census = in_model_groups(women, like, name, last_is_open=True)
    closed = window.plain(census.groups, "parity", "age")[..., : groups - 1]
    counts = np.append(closed, window.plain(census.rest.fillna(0), "parity")[..., None], axis=-1)
    needed = count + (not last_is_open)
    if not np.array_equal(women["parity"][:needed], np.arange(needed)):
        raise InputError(
            f"{name}: its parities are {describe_labels(women['parity'].values)}, but the ranks "
            f"need 0 to {needed - 1}. Give them all; or label the last with a +, if it includes "
            "the higher ones; or leave parity out."
        )
    at_least = np.flip(np.flip(counts, -2).cumsum(axis=-2), -2)
    shares = divide_or_zero(at_least[..., 1:needed, :], at_least[..., :1, :])
    return np.append(shares, np.zeros_like(at_least[..., :1, :]), axis=-2)[..., :count, :]
