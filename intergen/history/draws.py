"""Random histories about a given one, with errors that are correlated over time and age."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero, groups_in_use
from intergen.core.assumptions import assume
from intergen.core.grid import TIME_DIMENSIONS, Floats, time_dimension
from intergen.core.results import returns
from intergen.core.threads import age_sums, by_rows
from intergen.demography import ranks
from intergen.demography.age_groups import age_step
from intergen.demography.parity_chances import births_at, chances_of
from intergen.errors import InputError
from intergen.history.schema import HISTORY_VARIABLES
from intergen.history.validation import check_history

# Up to here, a product with a matrix correlates the ages faster than a loop over them.
_MOST_AGES_IN_A_PRODUCT = 300
_ALL = slice(None)


@dataclass(frozen=True)
class Errors:
    """The size of the random errors in rates, for `draw_histories` and `uncertainty`.

    Each rate is multiplied by a log-normal factor with a median of 1.

    Args:
        fertility, mortality: the standard deviation of the factor's logarithm; 0.05 is about 5%.
        over_time, over_age: the correlation of two errors that are one year, or one year of age,
            apart. At t years it is that to the power t.

    Example:
        >>> import intergen
        >>> intergen.Errors(fertility=0.1).mortality
        0.1
    """

    fertility: float = 0.05
    mortality: float = 0.1
    over_time: float = 0.95
    over_age: float = 0.95

    def __post_init__(self) -> None:
        if not all(0 <= value <= 1 for value in astuple(self)):
            raise InputError(f"{self}: give standard deviations and correlations from 0 to 1.")


@returns(HISTORY_VARIABLES)
def draw_histories(
    history: xr.Dataset,
    draws: int,
    seed: int | np.random.Generator = 0,
    errors: Errors | None = None,
) -> xr.Dataset:
    """Copies of a History with random errors in its fertility and its mortality.

    Both sexes, and all the members of a batch, share the same errors. A History with no dates has
    errors by age alone. With ranks, the error is in the risk of each woman's next birth, so that no
    parity turns negative.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        draws: how many copies.
        seed: of the random numbers. The same seed gives the same draws.
        errors: their sizes; by default `Errors()`.

    Returns:
        A History with one more batch dimension, `draw`.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("dionne")
        >>> intergen.draw_histories(history, 100)["reproduction"].dims
        ('draw', 'period')
    """
    history = check_history(history)
    noise = np.random.default_rng(seed).standard_normal(_noise_shape(history, draws))
    return _with_errors(history, noise, errors or Errors())


def in_runs(
    history: xr.Dataset,
    draws: int,
    at_once: int,
    seed: int,
    errors: Errors | None,
    periods: slice = _ALL,
) -> Iterator[xr.Dataset]:
    """The same draws as `draw_histories`, a few at a time, and for these `periods` alone.

    One core must make all the random numbers, so it makes the next while a run is in use.
    """
    history, random = check_history(history), np.random.default_rng(seed)
    counts = [min(at_once, draws - done) for done in range(0, draws, at_once)]
    rooms = np.empty((2, *_noise_shape(history, counts[0])))

    history = history.isel(period=periods, missing_dims="ignore")

    def fill(room: Floats) -> Floats:
        return random.standard_normal(out=room)

    with ThreadPoolExecutor(1) as maker:
        coming = maker.submit(fill, rooms[0])
        for run, following in enumerate([*counts[1:], 0], start=1):
            noise = coming.result()
            coming = maker.submit(fill, rooms[run % 2, :following])
            yield _with_errors(history, noise, errors or Errors(), periods)


def _noise_shape(history: xr.Dataset, draws: int) -> tuple[int, ...]:
    """By draw, fertility or mortality, time and age. Any other order would change the draws."""
    if "draw" in history.dims or draws < 1:
        raise InputError("Draws need a History that has none yet, and `draws=` of 1 or more.")
    length = max(history.sizes.get(time, 1) for time in TIME_DIMENSIONS)
    return draws, 2, length, history.sizes["age"]


def _with_errors(
    history: xr.Dataset, noise: Floats, errors: Errors, times: slice = _ALL
) -> xr.Dataset:
    """The noise is used up. The History has only these of its `times`."""
    step, draws = age_step(history["age"].values, "history"), len(noise)
    of_births = "cohort" if "cohort" in history.dims else time_dimension(history)
    of_deaths = "period" if "period" in history.dims else None
    of_mothers = {"calendar", "births"} & {*history}
    fertile = [groups_in_use(history[key].transpose(..., "age").values) for key in of_mothers]
    first, last = (bound(np.concatenate(fertile), default=0) for bound in (min, max))
    _turn_into_factors(noise[:, 0], errors.fertility, errors, step, times, slice(first, last + 1))
    _turn_into_factors(
        noise[:, 1], errors.mortality, errors, step, times, slice(0, noise.shape[-1])
    )

    def factor(kind: int, time: str | None) -> xr.DataArray:
        values = noise[:, kind, times][:, : history.sizes.get(time, 1)]
        labelled = xr.DataArray(values, dims=("draw", time or "period", "age"))
        return labelled if time else labelled.isel(period=0)

    changed = _fertility(history, factor(0, of_births))
    deaths = factor(1, of_deaths)
    for key in (key for key in map(str, history) if key.endswith("survival")):
        own = deaths if "age" in history[key].dims else deaths.isel(age=-1)
        changed[key] = xr.apply_ufunc(_as_powers_of, own, history[key])
    drawn = history.assign(changed).assign_coords(history.coords).assign_coords(draw=range(draws))
    assume(
        f"The draws have errors of {errors.fertility:g} in fertility and {errors.mortality:g} in "
        f"mortality, correlated at {errors.over_time:g} over time and {errors.over_age:g} over age."
    )
    return drawn.transpose("draw", ..., "cohort", "period", "age", missing_dims="ignore")


def _turn_into_factors(
    noise: Floats, deviation: float, errors: Errors, step: float, times: slice, ages: slice
) -> None:
    """In place, by (draw, time, age). Outside `ages` the rates are 0, and the factors are 1."""
    over_time, over_age = errors.over_time**step, errors.over_age**step
    along_age = np.eye(ages.stop) if ages.stop <= _MOST_AGES_IN_A_PRODUCT else None
    if along_age is not None:
        _correlate(along_age.T, over_age)

    def fill(draws: slice) -> None:
        _correlate(np.moveaxis(noise[draws, : times.stop, : ages.stop], -2, 0), over_time)
        own = noise[draws, times]
        if along_age is None:
            _correlate(np.moveaxis(own[..., : ages.stop], -1, 0), over_age)
            logarithms = deviation * own[..., ages]
        else:
            logarithms = own[..., : ages.stop] @ (deviation * along_age[:, ages])
        np.exp(logarithms, out=own[..., ages])
        own[..., : ages.start] = own[..., ages.stop :] = 1

    by_rows(fill, noise)


def _correlate(noise: Floats, correlation: float) -> None:
    """In place along the first axis, keeping a variance of 1."""
    noise[1:] *= math.sqrt(1 - correlation**2)
    for position in range(1, len(noise)):
        noise[position] += correlation * noise[position - 1]


def _as_powers_of(factors: Floats, ratios: Floats) -> Floats:
    """ratios^factors, by logarithms, which is twice as fast."""
    with np.errstate(divide="ignore"):
        logarithms = np.log(ratios)
    powers = np.empty(np.broadcast_shapes(factors.shape, ratios.shape))

    def fill(rows: slice) -> None:
        np.exp(np.multiply(factors[rows], logarithms, out=powers[rows]), out=powers[rows])

    by_rows(fill, powers)
    return powers


def _levels_and_calendars(factors: Floats, daughters: Floats) -> tuple[Floats, Floats]:
    calendars = np.empty(np.broadcast_shapes(factors.shape, daughters.shape))
    levels = np.empty(calendars.shape[:-1])

    def fill(rows: slice) -> None:
        own = np.multiply(factors[rows], daughters, out=calendars[rows])
        levels[rows] = sums = age_sums(own)
        own *= divide_or_zero(np.ones(1), sums)[..., None]

    by_rows(fill, calendars)
    return levels, calendars


def _fertility(history: xr.Dataset, factor: xr.DataArray) -> dict[str, xr.DataArray]:
    changed = {}
    if "rank" in history.dims:
        boys = history["sex_ratio"]
        if "period" in boys.dims and "cohort" in history.dims:
            boys = boys.mean("period")
        rates = history["reproduction"] * history["calendar"] * history["rank_shares"] * (1 + boys)
        drawn = _at_other_risks(rates, factor, ranks.is_open(history))
        changed["rank_shares"] = divide_or_zero(drawn, drawn.sum("rank"))
        factor = divide_or_zero(drawn.sum("rank"), rates.sum("rank"))
    changed["reproduction"], changed["calendar"] = xr.apply_ufunc(
        _levels_and_calendars,
        factor.transpose("draw", ...),
        history["reproduction"] * history["calendar"],
        input_core_dims=[["age"], ["age"]],
        output_core_dims=[[], ["age"]],
    )
    if "births" in history and "cohort" not in factor.dims:
        changed["births"] = history["births"] * factor
    return changed


def _at_other_risks(rates: xr.DataArray, factor: xr.DataArray, last_is_open: bool) -> xr.DataArray:
    """Follow each cohort twice: as given, to find its chances, and with those changed."""
    time = time_dimension(factor)
    order = ("age", "rank", *([time] if time else []), "draw", ...)
    rates, factor = (one.transpose(*order) for one in xr.broadcast(rates, factor))
    given, factors = rates.values[:, :, *[slice(None)] * bool(time), :1], factor.values[:, 0]
    drawn = np.zeros(rates.shape)
    had, has = np.zeros(given.shape[1:]), np.zeros(drawn.shape[1:])
    fertile = groups_in_use(np.moveaxis(given, 0, -1))
    for age in range(min(fertile, default=0), max(fertile, default=-1) + 1):
        if time == "period":  # The first period's cohorts lived through its own rates.
            had[:, 1:], has[:, 1:] = had[:, :-1].copy(), has[:, :-1].copy()
        chances = chances_of(given[age], had, last_is_open)
        drawn[age] = births_at(chances, factors[age], has, last_is_open)
        had, has = had + given[age], has + drawn[age]
    return rates.copy(data=drawn)
