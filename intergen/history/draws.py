"""Random histories about a given one, with errors that are correlated over time and age."""

from dataclasses import astuple, dataclass

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero, groups_in_use
from intergen.core.assumptions import assume
from intergen.core.grid import TIME_DIMENSIONS, Floats, time_dimension
from intergen.core.results import returns
from intergen.demography import ranks
from intergen.demography.age_groups import age_step
from intergen.errors import InputError
from intergen.history.schema import HISTORY_VARIABLES
from intergen.history.validation import check_history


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
    history, errors = check_history(history), errors or Errors()
    if "draw" in history.dims or draws < 1:
        raise InputError("Draws need a History that has none yet, and `draws=` of 1 or more.")
    step = age_step(history["age"].values, "history")
    of_births = "cohort" if "cohort" in history.dims else time_dimension(history)
    of_deaths = "period" if "period" in history.dims else None
    length = max(history.sizes.get(time, 1) for time in TIME_DIMENSIONS)
    # One call, in this order, so that draws made in several runs are the same as in one.
    noise = np.random.default_rng(seed).standard_normal((draws, 2, length, history.sizes["age"]))
    _correlate(np.moveaxis(noise, -2, 0), errors.over_time**step)
    _correlate(np.moveaxis(noise, -1, 0), errors.over_age**step)

    def factor(kind: int, time: str | None, deviation: float) -> xr.DataArray:
        values = np.exp(deviation * noise[:, kind, : history.sizes.get(time, 1)])
        labelled = xr.DataArray(values, dims=("draw", time or "period", "age"))
        return labelled if time else labelled.isel(period=0)

    changed = _fertility(history, factor(0, of_births, errors.fertility))
    deaths = factor(1, of_deaths, errors.mortality)
    for key in (key for key in map(str, history) if key.endswith("survival")):
        changed[key] = history[key] ** (
            deaths if "age" in history[key].dims else deaths.isel(age=-1)
        )
    drawn = history.assign(changed).assign_coords(history.coords).assign_coords(draw=range(draws))
    assume(f"The draws have {errors}.")
    return drawn.transpose("draw", ..., "cohort", "period", "age", missing_dims="ignore")


def _correlate(noise: Floats, correlation: float) -> None:
    """In place along the first axis, keeping a variance of 1."""
    for position in range(1, len(noise)):
        noise[position] *= np.sqrt(1 - correlation**2)
        noise[position] += correlation * noise[position - 1]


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
    daughters = history["reproduction"] * history["calendar"] * factor
    changed["reproduction"] = daughters.sum("age")
    changed["calendar"] = divide_or_zero(daughters, changed["reproduction"])
    if "births" in history and "cohort" not in factor.dims:
        changed["births"] = history["births"] * factor
    return changed


def _at_other_risks(rates: xr.DataArray, factor: xr.DataArray, last_is_open: bool) -> xr.DataArray:
    """Follow each cohort twice: as given, to find its chances q, and with 1 - (1 - q)^factor.

    The women at risk in a period are those of the parity at its start, and all who reach it.
    """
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
        for rank, births in enumerate(given[age]):
            repeats = last_is_open and rank == len(had) - 1
            before, now = (
                (own[rank - 1] if rank else 1) - own[rank] * (not repeats) for own in (had, has)
            )
            chance = divide_or_zero(births, np.maximum(before, 0 if repeats else births))
            chance = chance * factors[age] if repeats else 1 - (1 - chance) ** factors[age]
            drawn[age, rank] = chance * np.maximum(now, 0)
            had[rank] += births
            has[rank] += drawn[age, rank]
    return rates.copy(data=drawn)
