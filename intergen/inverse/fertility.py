"""Total fertility from a census, survival and a calendar."""

from functools import partial

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume_aloud
from intergen.core.grid import Floats, regular_labels, whole_steps
from intergen.core.results import Meaning, returns
from intergen.core.validators import AnyTable
from intergen.core.wording import describe_labels
from intergen.demography.plausibility import KNOWN_TOTAL_FERTILITY
from intergen.errors import InputError
from intergen.inverse.members import by_member, counted_women
from intergen.inverse.own_children import OWN_CHILDREN, from_own_children
from intergen.matrices.window import Window, require_lifetime_of_rates

# A period is determined if its unknown mothers have at most this share of the calendar.
UNKNOWN_MOTHERS = 0.005
# It is undetermined if the relative standard deviation of its level is above this.
WEAKEST = 0.15
# Relative standard deviations, which weigh the equations of the weak periods against one another.
_OLDEST_MOTHERS_ERROR = 0.1  # Of the oldest mothers who are counted.
_UNCOUNTED_MOTHERS_ERROR = 0.5  # Of those who are not, about the mean of the others.
_ASCENDANCE_ERROR = 0.15  # Of a single-year cohort that is traced from its daughters.
_YEARLY_CHANGE = 0.06  # Of the level of fertility.
VARIABLES = {
    "total_fertility": Meaning("children per woman", "1"),
    "reproduction": Meaning("gross reproduction: daughters per woman", "1"),
    "status": Meaning("how well the census determines the period's fertility"),
    "uncertainty": Meaning("rough relative standard deviation of a weak estimate", "1"),
}


@returns(VARIABLES | OWN_CHILDREN)
def infer_fertility(
    history: xr.Dataset,
    population: AnyTable,
    year: float | None = None,
    *,
    backfill: bool = False,
    children: AnyTable | None = None,
    with_orphans: bool = False,
) -> xr.Dataset:
    """Total fertility in each period before a census, from survival and the mothers' ages.

    Migration that the History leaves out is taken for fertility. If neither the History nor the
    census has a date, the census is at 0.

    Args:
        history: a History, of which survival, migration and the calendar are used, but not the
            level of fertility.
        population: women by `age`. Groups may be missing.
        year: the date of the census; by default its own if it has one date, or else the end of the
            History.
        backfill: hold the first rates for earlier periods, which are otherwise undetermined.
        children: the census's children by their own `age` and by `mother_age`, for the own-children
            method, which does not use the History's calendar. The mother's age is "unknown", or
            missing, for those who are not linked to her.
        with_orphans: `children` also has those of dead mothers, by the age she would have.

    Returns:
        A Dataset by `period` of `total_fertility`, `reproduction` (daughters per woman) and

        - `status`: "determined" if the period's mothers are counted; "weak" if it rests on the
          daughters of old women, and on a smooth change; "undetermined", with no number, if the
          census says too little or gives a level that no population has had;
        - `uncertainty`: of the weak ones, as a rough relative standard deviation;
        - with `children`, the rates of `fertility` (period, age) by the age reached at the period's
          end, and the share of the children who are `linked` to their mother.

    Source: Dionne (1996).

    Example:
        >>> import intergen
        >>> history = intergen.load_example("dionne")
        >>> census = intergen.reconstruct(history)["share"]
        >>> levels = intergen.infer_fertility(history, census)
        >>> print(f"{levels['reproduction'].sel(period=1990):.2f}")  # The History has 1.2.
        1.20
    """
    if children is not None:
        return from_own_children(history, population, children, year, backfill, with_orphans)
    if with_orphans:
        raise InputError("`with_orphans=True` describes `children=`. Give them, or leave it out.")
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
        spread = np.where(
            determined, 1e-4, _OLDEST_MOTHERS_ERROR + _UNCOUNTED_MOTHERS_ERROR * (1 - covered)
        )
        smooth, deviation = _regularised(
            level, spread, weights[rows] / births[rows, None], window.step
        )
        weak = ~determined & (level > 0) & (deviation <= WEAKEST)
        level, uncertainty = np.where(weak, smooth, level), np.where(weak, deviation, np.nan)
    children = divide_or_zero(
        calendar * (1 + window.surface("sex_ratio")), window.exposed_per_survivor
    ).sum(axis=-1)
    weak = uncertainty > 0
    absurd = _absurd(window, level * children, determined, weak)
    status = np.select(
        [absurd, determined, weak], ["undetermined", "determined", "weak"], "undetermined"
    )
    level, uncertainty = (
        np.where(status == "undetermined", np.nan, one) for one in (level, uncertainty)
    )
    variables = {
        "total_fertility": level * children,
        "reproduction": level,
        "status": status.astype(object),
        "uncertainty": uncertainty,
    }
    return xr.Dataset({key: ("period", values) for key, values in variables.items()})


def _absurd(window: Window, total: Floats, determined: np.ndarray, weak: np.ndarray) -> np.ndarray:
    """The periods whose total fertility no population has had, and those fitted along with them."""
    low, high = KNOWN_TOTAL_FERTILITY
    # A counted cohort may well be tiny, but smoothing cannot tell that an old one was.
    absurd: np.ndarray = ((determined | weak) & (total > high)) | (weak & (total < low))
    if not absurd.any():
        return absurd
    worst = total[absurd][np.argmax(np.abs(np.log(total[absurd])))]
    absurd |= weak & (absurd & weak).any()
    periods = window.year - window.step * (1 + np.flatnonzero(absurd)[::-1])
    assume_aloud(
        f"The periods {describe_labels(periods)} are left undetermined, since the census would "
        f"give them up to {worst:.3g} children a woman. Mortality or migration was probably not "
        "what the rates say."
    )
    return absurd


def _regularised(
    level: Floats, spread: Floats, weights: Floats, step: float
) -> tuple[Floats, Floats]:
    """Least squares in x = log R, by Gauss and Newton, and the standard deviation of x.

    The three sets of equations are x = log(level), log(weights exp(-x)) = 0, and diff(x) = 0.
    """
    given = level > 0
    target = np.log(np.where(given, level, np.nanmean(level)))
    precision = given / spread**2
    change = np.diff(np.eye(level.size), axis=0) / (_YEARLY_CHANGE * np.sqrt(step))
    x, scale = target, _ASCENDANCE_ERROR / np.sqrt(step)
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
