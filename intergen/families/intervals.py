"""The intervals between a cohort's births, from its rates by age and rank alone."""

from typing import Literal, get_args

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Floats, regular_labels
from intergen.core.results import Meaning, returns
from intergen.core.validators import AnyTable
from intergen.core.wording import number
from intergen.demography import ranks
from intergen.demography.cohort_schedule import Schedule, cohort_schedule
from intergen.demography.time_series import AGE_REACHED
from intergen.families.mean_ages import dionne_mean_ages, mean_of, ratio
from intergen.families.parity import with_mothers_in_last_rank
from intergen.families.progression import Progression, fit_progression
from intergen.families.spacing import Curve, curve_of, risk_by_groups
from intergen.matrices.window import open_window

Method = Literal["spacing", "markov", "dionne"]
Variables = dict[str, tuple[tuple[str, ...], Floats]]
VARIABLES = {
    "probability": Meaning("share of the intervals that have this length", "1"),
    "probability_by_parity": Meaning(
        "share of the intervals that have this length, by final parity", "1"
    ),
    "mean_interval": Meaning("mean interval to the next birth", "year"),
    "mean_interval_by_parity": Meaning("mean interval to the next birth, by final parity", "year"),
    "mean_age": Meaning("mean age of the mother at the birth", "year"),
    "women": Meaning("share of all women who end at this parity", "1"),
    "over_fertility": Meaning("index of over-fertility", "1"),
    "younger_siblings": Meaning("younger siblings born this long after each first-born", "1"),
    "rate": Meaning("births per woman and year", "year-1"),
    "rank": Meaning("rank of the earlier of two births", "1"),
    "birth_rank": Meaning("birth rank", "1"),
    "parity": Meaning("final parity", "1"),
    "interval": Meaning("difference of the mother's completed ages at two births", "year"),
}


@returns(VARIABLES)
def birth_intervals(
    fertility: AnyTable | xr.Dataset,
    cohort: float | None = None,
    method: Method = "spacing",
    *,
    period: float | None = None,
    curve: Curve | None = None,
    oldest_age: float | None = None,
) -> xr.Dataset:
    """The intervals between births, from rates by age and rank alone.

    They are those of women who live through the ages of childbearing.

    Args:
        fertility: births per woman and year by `rank` and `age`, as `read_fertility` gives them, or
            a History with ranks.
        cohort: the mothers' year of birth; by default the latest followed to the end.
        method: "spacing" lets the risk of a birth depend on the time since the last one; "markov"
            does not; "dionne" is the published formula, which gives means only.
        period: take the rates of this year as if they were a cohort's.
        curve: for "spacing", a `SpacingCurve`, or any function from the years since a birth to a
            relative risk.
        oldest_age: leave out the births from this age on.

    Returns:
        A Dataset. `rank` is that of the earlier of two births, `birth_rank` that of any birth,
        `parity` the final one, and `interval` the difference of the mother's completed ages.

        - `mean_interval` (rank) and `mean_interval_by_parity` (parity, rank), in years;
        - `mean_age` (parity, birth_rank): the mother's, at each birth;
        - `women` (parity): the share of all women who end at each parity;
        - under "dionne", `over_fertility` (parity, birth_rank): the paper's index;
        - otherwise `probability` (rank, interval) and `probability_by_parity`, adding up to 1 over
          `interval`; `younger_siblings` (birth_rank, interval), the children born that long after
          each first-born; and `rate` (birth_rank, age), the model's own births per woman and year.

    Source: Dionne (1996), for the method "dionne".

    Example:
        >>> import intergen
        >>> import xarray as xr
        >>> rates = xr.DataArray(0.0, [("rank", [1, 2]), ("age", range(15, 50))])
        >>> rates.loc[1, 24], rates.loc[2, 27] = 0.8, 0.5
        >>> print(f"{intergen.birth_intervals(rates)['mean_interval'].sel(rank=1):.1f} years")
        3.0 years
    """
    relative_risk = curve_of(method, curve, get_args(Method))
    if isinstance(fertility, xr.Dataset):
        fertility = _lived_rates(fertility)
    schedule = cohort_schedule(fertility, cohort, period, oldest_age)
    rates, last_is_open = schedule.births, ranks.is_open(schedule.rates)
    count, groups = rates.shape[-2:]
    coords: dict[str, object] = {
        "rank": ranks.counted("rank", 1, count - 1, False),
        "birth_rank": ranks.counted("birth_rank", 1, count, last_is_open),
        "parity": ranks.counted("parity", 1, count, last_is_open),
    }
    if method == "dionne":
        variables = _by_dionne(schedule, last_is_open)
    else:
        risk = risk_by_groups(relative_risk, schedule.step, groups)
        progression = fit_progression(rates, risk, last_is_open)
        _report_postponed(schedule, progression)
        variables = _by_model(progression, schedule)
        coords |= {
            "interval": regular_labels(0, schedule.step, groups),
            "age": schedule.rates["age"],
        }
    batch = schedule.rates.isel(rank=0, age=0, drop=True)
    result = xr.Dataset(
        {key: ((*batch.dims, *dims), values) for key, (dims, values) in variables.items()}, coords
    )
    attrs = {"method": method} | ({"curve": repr(relative_risk)} if method == "spacing" else {})
    return result.assign_coords(batch.coords).assign_attrs(attrs)


def _by_model(progression: Progression, schedule: Schedule) -> Variables:
    if progression.last_is_open:
        lowest = progression.births.shape[-2] - 1
        assume(f"Women of parity {lowest} and over run the same risk.")
    mothers, final = progression.mothers, progression.final_parity()
    pairs = mothers[..., :-1, :, None] * progression.next_birth
    by_parity = _by_interval(pairs[..., None, :, :, :] * final[..., 1:, None, :])
    by_rank = by_parity.sum(axis=-3)
    intervals = schedule.step * np.arange(by_rank.shape[-1])

    # One row for each age at the first birth.
    from_each_age = Progression(
        progression.births, progression.next_birth[..., None, :, :, :], progression.last_is_open
    )
    first_births = mothers[..., :1, :] * np.eye(intervals.size)
    later = from_each_age.with_higher_ranks(from_each_age.descent_of(first_births))
    siblings = ratio(
        _by_interval(later.swapaxes(-3, -2)), mothers[..., :1, :].sum(-1, keepdims=True)
    )
    siblings[..., 0, :] = 0
    births = mothers[..., None, :, :] * final
    return {
        "probability": (("rank", "interval"), _distribution(by_rank)),
        "probability_by_parity": (("parity", "rank", "interval"), _distribution(by_parity)),
        "mean_interval": (("rank",), mean_of(intervals, by_rank)),
        "mean_interval_by_parity": (("parity", "rank"), mean_of(intervals, by_parity)),
        "mean_age": (("parity", "birth_rank"), mean_of(schedule.exact_ages, births)),
        "women": (("parity",), births[..., 0, :].sum(axis=-1)),
        "younger_siblings": (("birth_rank", "interval"), siblings),
        "rate": (("birth_rank", "age"), progression.births / schedule.step),
    }


def _by_dionne(schedule: Schedule, last_is_open: bool) -> Variables:
    rates = schedule.births
    if last_is_open:
        totals = rates.sum(axis=-1)
        factors = divide_or_zero(with_mothers_in_last_rank(totals, "constant"), totals)
        rates = rates * factors[..., None]
        assume(
            "The births of the open last rank give the ages of its lowest rank, and a constant "
            "progression ratio gives its number."
        )
    ages = dionne_mean_ages(rates, schedule.exact_ages)
    intervals = np.diff(ages.at_least, axis=-1)[..., 1:, :]
    return {
        "mean_interval": (("rank",), np.diagonal(intervals, axis1=-2, axis2=-1).copy()),
        "mean_interval_by_parity": (("parity", "rank"), np.diff(ages.exactly, axis=-1)),
        "mean_age": (("parity", "birth_rank"), ages.exactly),
        "women": (("parity",), ranks.parity_shares(rates.sum(axis=-1), False)[..., 1:]),
        "over_fertility": (("parity", "birth_rank"), ages.over_fertility),
    }


def _by_interval(pairs: Floats) -> Floats:
    """From two ages on the last axes to their difference."""
    differences = range(pairs.shape[-1])
    return np.stack([np.trace(pairs, d, axis1=-2, axis2=-1) for d in differences], axis=-1)


def _distribution(weights: Floats) -> Floats:
    return ratio(weights, weights.sum(axis=-1, keepdims=True))


def _report_postponed(schedule: Schedule, progression: Progression) -> None:
    """A curve that is 0 at some durations can make even consistent rates impossible."""
    late = (schedule.births - progression.births).cumsum(axis=-1) > 1e-9
    if schedule.consistent and late.any():
        *_, rank, age = np.argwhere(late)[0]
        assume_aloud(
            f"{schedule.name}: this curve leaves {schedule.label} too few women for its births of "
            f"rank {rank + 1} at age {number(schedule.rates['age'][age])}. Such births wait for "
            "the first age at which they are possible.",
        )


def _lived_rates(history: xr.Dataset) -> xr.DataArray:
    """A History's fertility, as rates by the age reached in each period."""
    window = open_window(history, None, whole=True)
    rates = window.lived_fertility[..., None, :, :] * window.rank_shares / window.step
    if rates.shape[-2] == 1:
        labelled = window.labelled(rates[..., 0, :], "rank", "age")
    else:
        periods = regular_labels(window.year - window.step, -window.step, window.depth)
        labelled = window.labelled(rates, "rank", "period", "age").assign_coords(period=periods)
        labelled = labelled.sel(period=periods > window.first_date - window.step / 2)
    labelled = labelled.drop_vars("year", errors="ignore").assign_coords(lexis=AGE_REACHED)
    return labelled.assign_coords(reached_in=window.step).assign_attrs(source=window.name)
