"""Model schedules of fertility and mortality, and type populations made of them."""

import math

import numpy as np
import xarray as xr

from intergen.errors import InputError
from intergen.history.assumptions import assumptions_of, record
from intergen.history.grid import number, whole_steps
from intergen.history.life_table import life_table
from intergen.history.rates import DEFAULT_OLDEST_AGE, from_rates

NAME = "the transition"
FERTILE_AGES = (12, 55)
LIFE_EXPECTANCIES = (15, 95)


def model_calendar(mean_age: float, spread: float) -> xr.DataArray:
    """Fertility rates by single year that sum to 1: a beta distribution over the ages 12 to 55.

    `spread` is the standard deviation of the mother's age.
    """
    first, end = FERTILE_AGES
    mean, variance = (mean_age - first) / (end - first), (spread / (end - first)) ** 2
    size = mean * (1 - mean) / variance - 1 if spread >= 1 else 0
    if not min(mean, 1 - mean) * size >= 1:
        raise InputError(
            f"No calendar within the ages {first} to {end} has a mean of {number(mean_age)} and a "
            f"spread of {number(spread)}. Usual ones are near `mean_age=29` and `spread=6`."
        )
    ages = np.arange(first, end)
    middle = (ages + 0.5 - first) / (end - first)
    density = middle ** (mean * size - 1) * (1 - middle) ** ((1 - mean) * size - 1)
    return xr.DataArray(
        density / density.sum(), coords={"age": ages}, attrs={"source": "the calendar"}
    )


def from_transition(
    start: float = 1950,
    length: float = 60,
    fertility: tuple[float, float] = (6.0, 2.0),
    life_expectancy: tuple[float, float] = (35, 80),
    *,
    mortality_lead: float = 20,
    mean_age: float = 29,
    spread: float = 6,
    step: float = 5,
    end: float | None = None,
) -> xr.Dataset:
    """The History of women through a demographic transition, from a lifetime before it.

    Args:
        start, length: the year in which fertility starts to change, and the years that it takes.
        fertility, life_expectancy: total fertility and female life expectancy, before and after.
            Each follows half a cosine wave.
        mortality_lead: the years by which mortality changes earlier.
        mean_age, spread: of the `model_calendar`.
        end: the last date; by default a lifetime after the transition.
    """
    if not (
        0 < length <= 500 and abs(mortality_lead) <= 500 and abs(start) < 5000 and 1 <= step <= 50
    ):
        raise InputError(
            "The transition is out of range. Give a `length=` above 0, a `mortality_lead=` and a "
            "`step=`, all in years."
        )
    low, high = LIFE_EXPECTANCIES
    if not all(low <= years <= high for years in life_expectancy) or not all(
        f > 0 for f in fertility
    ):
        raise InputError(f"Give life expectancies from {low} to {high}, and fertility above 0.")
    before = max(mortality_lead, 0) + DEFAULT_OLDEST_AGE
    first = start + step * whole_steps(-before, step)
    end = (
        start - step * whole_steps(min(mortality_lead, 0) - length - DEFAULT_OLDEST_AGE, step)
        if end is None
        else end
    )
    if not first < end <= first + 3000:
        raise InputError(f"`end={number(end)}` is out of range. Give a date after {number(first)}.")
    years = np.arange(first, end).astype(int if float(first).is_integer() else float)
    periods = xr.DataArray(years, coords={"period": years})

    def path(bounds: tuple[float, float], begins: float) -> xr.DataArray:
        done = ((periods + 0.5 - begins) / length).clip(0, 1)
        return bounds[0] + (bounds[1] - bounds[0]) * done.copy(
            data=np.sin(np.pi / 2 * done.values) ** 2
        )

    rates = (path(fertility, start) * model_calendar(mean_age, spread)).assign_attrs(
        source="fertility"
    )
    mortality = _model_mortality(path(life_expectancy, start - mortality_lead))
    history = from_rates(rates, mortality, step)
    note = "This is a type population: its rates follow model schedules."
    return history.assign_attrs(
        record([note, *assumptions_of(history)]), source=NAME, fertility_source=NAME
    )


def _model_mortality(life_expectancy: xr.DataArray) -> xr.DataArray:
    """Solve for k in Siler's k (0.35 exp(-1.2 x) + 0.008) + k^0.35 0.00008 exp(0.09 x)."""
    ages = xr.DataArray(np.arange(111) + 0.5, coords={"age": np.arange(111)})

    def rates(level: xr.DataArray) -> xr.DataArray:
        young, old = 0.35 * math.e ** (-1.2 * ages) + 0.008, 8e-5 * math.e ** (0.09 * ages)
        return (math.e**level * young + math.e ** (0.35 * level) * old).rename("mx")

    levels = xr.DataArray(np.linspace(2, -9, 1000), dims="level")
    reached = life_table(rates(levels))["ex"].isel(age=0)
    return rates(life_expectancy.copy(data=np.interp(life_expectancy, reached, levels)))
