"""Model schedules of fertility and mortality."""

import math

import numpy as np
import xarray as xr

from intergen.core.results import Meaning, returns
from intergen.core.wording import number
from intergen.demography.life_table import completed_table
from intergen.errors import InputError

FERTILE_AGES = (12, 55)
CALENDAR = Meaning("share of total fertility per year of age", "year-1")


@returns({"calendar": CALENDAR})
def model_calendar(mean_age: float, spread: float) -> xr.DataArray:
    """A smooth schedule of fertility by age: a beta distribution over the ages 12 to 55.

    Args:
        mean_age: of the mothers, in years.
        spread: the standard deviation of their age, in years.

    Returns:
        Shares of total fertility by single year of `age`, which add up to 1.

    Example:
        >>> import intergen
        >>> calendar = intergen.model_calendar(mean_age=29, spread=6)
        >>> print(f"{(calendar * (calendar['age'] + 0.5)).sum():.1f}")
        29.0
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
        density / density.sum(),
        coords={"age": ages},
        name="calendar",
        attrs={"source": "the calendar"},
    )


def model_mortality(life_expectancy: xr.DataArray) -> xr.DataArray:
    """Solve for k in Siler's k (0.35 exp(-1.2 x) + 0.008) + k^0.35 0.00008 exp(0.09 x)."""
    ages = xr.DataArray(np.arange(111) + 0.5, coords={"age": np.arange(111)})

    def rates(level: xr.DataArray) -> xr.DataArray:
        young, old = 0.35 * math.e ** (-1.2 * ages) + 0.008, 8e-5 * math.e ** (0.09 * ages)
        return (math.e**level * young + math.e ** (0.35 * level) * old).rename("mx")

    levels = xr.DataArray(np.linspace(2, -9, 1000), dims="level")
    reached = completed_table(rates(levels).to_dataset().transpose(..., "age"), "mortality")[
        "ex"
    ].isel(age=0)
    return rates(life_expectancy.copy(data=np.interp(life_expectancy, reached, levels)))
