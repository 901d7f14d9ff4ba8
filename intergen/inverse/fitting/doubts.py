"""Signs that a fit has explained a fault of its inputs by something that never happened."""

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume_aloud
from intergen.core.grid import Floats
from intergen.core.wording import describe_labels, describe_span, number
from intergen.demography.sexes import PEOPLE
from intergen.errors import InputError
from intergen.inverse.fitting.figures import beyond_coverage
from intergen.inverse.fitting.model import Model
from intergen.inverse.fitting.posterior import POOR_LINEARISATION, Posterior

# Errors that the data put this high are of a unit or a sex, not of measurement.
_UNHEARD_OF = {"fertility": 0.5, "migration": 0.1, "census": 0.25, "census_by_age": 0.1}
_TIMES_THE_STATED_MORTALITY_ERROR = 3
_ANOTHER_UNIT = 30  # Between two censuses, beyond what the first estimates lead to.
# A share of a cohort that leaves before a census and comes back after it, or the other way.
_THERE_AND_BACK, _AGES_WATCHED = 0.03, (5, 70)
_STRAY_RESIDUAL, _STRAY_ERRORS, _STRAY_PEOPLE = 0.25, 4, 1000


def require_one_unit(model: Model) -> None:
    counts = model.counts
    _, course = model.run({key: np.zeros(shape) for key, shape in model.shapes.items()})
    sums = counts.rows.assign(expected=counts.expected(course.people)).groupby("year")
    ratios = sums["people"].sum() / sums["expected"].sum()
    change = (ratios / ratios.shift()).dropna()
    for year, times in change[np.abs(np.log(change)) > np.log(_ANOTHER_UNIT)].items():
        raise InputError(
            f"The census of {number(year)} has {times:.3g} times the people that the one before "
            "leads to. Check the unit of both, and give them in persons."
        )


def warn_of_doubts(posterior: Posterior, estimates: xr.Dataset) -> None:
    if (error := float(estimates["linearisation_error"])) > POOR_LINEARISATION:
        assume_aloud(
            "The intervals are rough: run through the exact model, the draws miss their counts by "
            f"up to {error:.1f} times a count's error. Give first estimates nearer the truth, or "
            "state smaller typical errors."
        )
    mortality = _TIMES_THE_STATED_MORTALITY_ERROR * posterior.priors.typical["mortality"]
    for source in estimates.indexes.get("source", ()):
        size = float(estimates["typical_error"].sel(statistic="median", source=source))
        if size > (_UNHEARD_OF | {"mortality": mortality}).get(source, np.inf):
            assume_aloud(
                f"To agree, the inputs need errors of {size:.0%} in {source.partition('_')[0]}, "
                "far more than was thought. Check the unit, the sex and the date of each table, "
                "and the oldest ages of each census."
            )
    _warn_of_dates_inside_periods(posterior.model)
    _warn_of_a_stray_count(estimates)
    _warn_of_reversals(posterior)


def _warn_of_dates_inside_periods(model: Model) -> None:
    counts, part = model.counts, model.counts.between_dates
    years = counts.rows["year"][np.minimum(part, 1 - part) * counts.grid.step > 0.75].unique()
    if years.size:
        assume_aloud(
            f"The censuses of {describe_labels(years)} fall inside the model's periods of "
            f"{number(counts.grid.step)} years, so each count mixes two cohorts, and the result by "
            "age is smoother and less sure. To fit by single years, pass `graduate=True` and no "
            "`step=`."
        )


def _warn_of_a_stray_count(estimates: xr.Dataset) -> None:
    estimates = beyond_coverage(estimates)
    is_stray = (
        (abs(estimates["residual"]) > _STRAY_RESIDUAL)
        & (abs(estimates["standardised_residual"]) > _STRAY_ERRORS)
        & (abs(estimates["counted"] - estimates["fitted"]) > _STRAY_PEOPLE)
    )
    if is_stray.any():
        worst = estimates.isel(
            count=int(abs(estimates["standardised_residual"] * is_stray).values.argmax())
        )
        assume_aloud(
            f"The {worst['count_sex'].item()} count of {number(worst['count_year'])} from age "
            f"{number(worst['count_age'])} is {worst['residual'].item():+.0%} off the fit, and "
            "widens every interval. Correct it, or leave its cell empty."
        )


def _warn_of_reversals(posterior: Posterior) -> None:
    """People whom one census misses look like emigrants who return, and leave no residual."""
    model, grid = posterior.model, posterior.model.counts.grid
    rates, course = model.run(posterior.mode)
    first = model.rates.survival * (1 + model.rates.migration)
    with np.errstate(all="ignore"):
        gained = np.nan_to_num(np.log(rates.survival * (1 + rates.migration) / first))
    years = model.counts.rows["year"].unique()
    dates = np.rint((years - grid.first) / grid.step).astype(int)
    ages = np.flatnonzero((rates.ages >= _AGES_WATCHED[0]) & (rates.ages < _AGES_WATCHED[1]))
    bands = np.flatnonzero(np.diff(rates.ages[ages] // 5, prepend=-1))
    for before, date, after, year in zip(dates, dates[1:], dates[2:], years[1:], strict=False):
        people = course.people[:, date, ages]
        sizes = np.add.reduceat(people, bands, axis=-1)
        came, went = (
            np.add.reduceat(people * _along_cohorts(gained, ages, date, span), bands, -1) / sizes
            for span in (range(before, date), range(date, after))
        )
        back = np.where(came * went < 0, np.minimum(np.abs(came), np.abs(went)), 0)
        sex, band = np.unravel_index(back.argmax(), back.shape)
        if back.max() < _THERE_AND_BACK:
            continue
        alike = (back > _THERE_AND_BACK / 2) & (came * came[sex, band] > 0)
        whom, remedy = "all ages", f"pass `coverage={number(np.floor(year))}`"
        if alike.mean() < 2 / 3:
            starts = rates.ages[ages][bands][alike[sex] & (back[sex] > back.max() / 2)]
            whom = (
                f"{PEOPLE[grid.sexes[sex]].lower()} aged {describe_span(starts[0], starts[-1] + 5)}"
            )
            remedy = "leave those cells empty"
        moves = "leave before it and come back" if came[sex, band] < 0 else "come before it and go"
        assume_aloud(
            f"To meet the census of {number(year)}, up to {back.max():.0%} of {whom} {moves} after "
            f"it. If that census miscounted them, {remedy}."
        )


def _along_cohorts(values: Floats, ages: np.ndarray, date: int, periods: range) -> Floats:
    """The sum over some periods, for the cohorts of these ages at a date."""
    total = np.zeros((len(values), ages.size))
    for period in periods:
        then = ages + period + 1 - date
        total += np.where(then >= 0, values[:, period, then.clip(0, values.shape[-1] - 1)], 0)
    return total
