"""Total fertility from a census, survival and a calendar."""

from functools import partial

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.grid import Floats, regular_labels, whole_steps
from intergen.core.results import Meaning, returns
from intergen.inverse.members import by_member, counted_women
from intergen.matrices.window import Window, require_lifetime_of_rates

# A period is determined if its unknown mothers have at most this share of the calendar.
UNKNOWN_MOTHERS = 0.005
# It is undetermined if the relative standard deviation of its level is above this.
WEAKEST = 0.15
# Relative standard deviations: of the oldest mothers who are counted; of those who are not, about
# the mean of the others; of a single-year cohort's ascendance; and of the level's yearly change.
_OLDEST, _MOTHERS, _ASCENDANCE, _CHANGE = 0.1, 0.5, 0.15, 0.06
VARIABLES = {
    "total_fertility": Meaning("children per woman", "1"),
    "reproduction": Meaning("gross reproduction: daughters per woman", "1"),
    "status": Meaning("how well the census determines the period's fertility"),
    "uncertainty": Meaning("rough relative standard deviation of a weak estimate", "1"),
}


@returns(VARIABLES)
def infer_fertility(
    history: xr.Dataset,
    population: xr.DataArray,
    year: float | None = None,
    *,
    backfill: bool = False,
) -> xr.Dataset:
    """The level of fertility in each period before a census. The History's own level is not used.

    Args:
        population: women by `age`. Groups may be missing.
        year: the date of the census; by default the History's end.
        backfill: hold the first rates for earlier periods, which are otherwise undetermined.

    Returns:
        A Dataset by `period` of `total_fertility`, `reproduction` (the History's level) and

        - `status`: "determined" if the period's mothers are counted, "weak" if it rests on the
          ascendance equations and on smoothness, and "undetermined", with no number;
        - `uncertainty`: of the weak ones, as a rough relative standard deviation.

        If the History has no dates, the census is at `year`, or else at 0.
    """
    window, census = counted_women(history, population, year)
    periods = window.ages.size
    if backfill:
        require_lifetime_of_rates(window, backfill)
    elif window.late_starts:
        lag = max(window.fertile_groups, default=0) * ("cohort" in window.late_starts)
        periods = whole_steps(window.year - max(window.late_starts.values()), window.step) - lag
    result = by_member(partial(_solve, periods=periods), window, census.groups)
    labels = regular_labels(
        window.year - window.ages.size * window.step, window.step, window.ages.size
    )
    return result.isel(period=slice(None, None, -1)).assign_coords(period=labels)


def _solve(window: Window, women: xr.DataArray, periods: int) -> xr.Dataset:
    """Arrays are by daughters i and their mothers' age a. Only `periods` have rates."""
    n = window.ages.size
    i, a = np.ogrid[:n, :n]
    rates = window.fertility if window.by_cohort else window.surface("calendar")
    calendar = np.broadcast_to(divide_or_zero(rates, rates.sum(axis=-1, keepdims=True)), (n, n))
    alive = np.broadcast_to(window.alive, (n, n))
    known = np.append(women.notnull().values & (alive[0] > 0), np.zeros(n, dtype=bool))
    births = np.append(np.nan_to_num(divide_or_zero(women.values, alive[0])), np.zeros(n))

    # Descendance, with the mothers who are not counted taken to be as many as the others.
    covered = (calendar * known[i + a]).sum(axis=-1)
    mothers = divide_or_zero((calendar * alive * births[i + a]).sum(axis=-1), covered)
    usable = known[:n] & (mothers > 0) & (i[:, 0] < periods)
    level = np.where(usable, divide_or_zero(births[:n], mothers), np.nan)
    determined = usable & (covered >= 1 - UNKNOWN_MOTHERS)
    uncertainty = np.full(n, np.nan)
    if np.any(level > 0) and not determined.all():
        # Ascendance: N[j] is the sum over i of weights[j, i] / R[i].
        weights = np.zeros((2 * n, n))
        weights[i + a, i] = divide_or_zero(calendar, alive) * births[i]
        links = np.zeros((2 * n, n), dtype=bool)
        links[i + a, i] = (calendar > 0) & ~(level[i] > 0)
        finished = np.append(calendar[0].cumsum() >= 1 - UNKNOWN_MOTHERS, np.ones(n, dtype=bool))
        rows = known & finished & (births > 0) & ~links.any(axis=-1) & weights.any(axis=-1)
        spread = np.where(determined, 1e-4, _OLDEST + _MOTHERS * (1 - covered))
        smooth, deviation = _regularised(
            level, spread, weights[rows] / births[rows, None], window.step
        )
        weak = ~determined & (level > 0) & (deviation <= WEAKEST)
        level, uncertainty = np.where(weak, smooth, level), np.where(weak, deviation, np.nan)
    status = np.where(determined, "determined", np.where(uncertainty > 0, "weak", "undetermined"))
    level = np.where(status == "undetermined", np.nan, level)
    children = divide_or_zero(
        calendar * (1 + window.surface("sex_ratio")), window.exposed_per_survivor
    )
    variables = {
        "total_fertility": level * children.sum(axis=-1),
        "reproduction": level,
        "status": status.astype(object),
        "uncertainty": uncertainty,
    }
    return xr.Dataset({key: ("period", values) for key, values in variables.items()})


def _regularised(
    level: Floats, spread: Floats, weights: Floats, step: float
) -> tuple[Floats, Floats]:
    """Least squares in x = log R, by Gauss and Newton, and the standard deviation of x.

    The three sets of equations are x = log(level), log(weights exp(-x)) = 0, and diff(x) = 0.
    """
    given = level > 0
    target = np.log(np.where(given, level, np.nanmean(level)))
    precision = given / spread**2
    change = np.diff(np.eye(level.size), axis=0) / (_CHANGE * np.sqrt(step))
    x, scale = target, _ASCENDANCE / np.sqrt(step)
    for _ in range(20):
        terms = weights * np.exp(-x)
        total = terms.sum(axis=-1)
        slopes = -terms / total[:, None] / scale
        normal = np.diag(precision) + slopes.T @ slopes + change.T @ change
        gradient = (
            precision * (x - target) + slopes.T @ np.log(total) / scale + change.T @ change @ x
        )
        x = x - np.linalg.solve(normal, gradient)
    return np.exp(x), np.sqrt(np.diag(np.linalg.inv(normal)))
