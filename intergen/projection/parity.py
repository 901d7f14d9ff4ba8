"""The parity of the women in a projection."""

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Floats, Integers, whole_steps
from intergen.core.validators import source_name
from intergen.core.wording import describe_labels, describe_span
from intergen.demography import ranks
from intergen.demography.census import at_date, in_model_groups
from intergen.demography.sexes import of_sex
from intergen.demography.shear import periods_to_cohorts, sum_by_cohort
from intergen.errors import InputError
from intergen.matrices.window import Window
from intergen.projection.steps import aged


def projected_parity(
    window: Window, population: xr.DataArray, women: Floats, backfill: bool
) -> Floats:
    """Shares by (..., date, age, parity), for `women` by (..., date, age).

    The window goes back a lifetime before the first date. Migrants have the parity of the others.
    """
    steps, groups = women.shape[-2] - 1, women.shape[-1]
    first = window.year - steps * window.step
    rates = window.lived_fertility[..., None, :, :] * window.rank_shares
    rates = np.append(rates, np.zeros_like(rates[..., :1]), axis=-1)[..., :groups]
    rates = np.broadcast_to(rates, (*women.shape[:-2], rates.shape[-3], window.depth, groups))
    if "parity" in population.dims:
        cumulated = _counted(window, population, first, groups)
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
    shares = ranks.parity_shares(
        np.moveaxis(np.stack(dates, -3), -2, -1), ranks.is_open(window.history)
    )

    def describe(cohorts: Integers) -> str:
        born = first - window.step * (groups - cohorts)
        return f"the cohorts {describe_labels(born)}"

    by_cohort = np.moveaxis(periods_to_cohorts(np.moveaxis(shares, -1, -3), fill=0), -3, -1)
    ages = window.step * np.arange(groups)
    ranks.report_negative_parity(by_cohort, ages, window.name, describe, "It is not clipped.")
    return shares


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
            assume_aloud(
                f"Parity is missing for the women who had children in {span}, before the rates "
                "start. Give the population by parity, or pass `backfill=True`.",
            )
    return cumulated


def _counted(window: Window, population: xr.DataArray, first: float, groups: int) -> Floats:
    """The share of women with at least r children, by (..., rank, age)."""
    name = source_name(population, "population")
    women = of_sex(at_date(population, first, name, by_parity=True), "female", name)
    like = window.labelled(np.zeros(window.ages.size), "age")
    census = in_model_groups(women.sortby("parity"), like, name, last_is_open=True)
    closed = window.plain(census.groups, "parity", "age")[..., : groups - 1]
    counts = np.append(closed, window.plain(census.rest.fillna(0), "parity")[..., None], axis=-1)
    count = window.history.sizes["rank"]
    needed = count + (not ranks.is_open(window.history))
    if not np.array_equal(np.sort(women["parity"])[:needed], np.arange(needed)):
        raise InputError(
            f"{name}: its parities are {describe_labels(np.sort(women['parity']))}, but the ranks "
            f"need 0 to {needed - 1}. Give them all, or leave parity out."
        )
    at_least = np.flip(np.flip(counts, -2).cumsum(axis=-2), -2)
    shares = divide_or_zero(at_least[..., 1:needed, :], at_least[..., :1, :])
    return np.append(shares, np.zeros_like(at_least[..., :1, :]), axis=-2)[..., :count, :]
