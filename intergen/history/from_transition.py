"""A History from the parameters of a demographic transition."""

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume
from intergen.core.grid import whole_steps
from intergen.core.option_use import put_to_use
from intergen.core.results import returns
from intergen.core.wording import number
from intergen.demography.age_groups import DEFAULT_OLDEST_AGE
from intergen.demography.model_schedules import model_calendar, model_mortality
from intergen.errors import InputError
from intergen.history.from_rates import from_rates
from intergen.history.schema import HISTORY_VARIABLES

NAME = "the transition"
LIFE_EXPECTANCIES = (15, 95)


@returns(HISTORY_VARIABLES)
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
    """Build the History of a demographic transition, from a lifetime before it.

    Fertility and life expectancy each move along half a cosine wave. The rates by age follow model
    schedules, which are fitted to no population.

    Args:
        start: the year in which fertility starts to change.
        length: the years that the change takes.
        fertility: children per woman, before and after.
        life_expectancy: of women at birth, in years, before and after.
        mortality_lead: the years by which mortality changes earlier.
        mean_age, spread: the mothers' mean age and its standard deviation, in years.
        step: the width of age groups and periods, in years.
        end: the last date; by default a lifetime after the transition.

    Returns:
        A History: a Dataset of `reproduction`, `calendar`, `survival` and `sex_ratio`, with a
        variable for each optional input.

    Example:
        >>> import intergen
        >>> history = intergen.from_transition(1950, 60, fertility=(6, 2), end=2020)
        >>> history["period"].values[-1].item()
        2015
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
    put_to_use("start")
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
    mortality = model_mortality(path(life_expectancy, start - mortality_lead))
    history = from_rates(rates, mortality, step)
    assume("This is a type population: its rates follow model schedules.")
    return history.assign_attrs(source=NAME, fertility_source=NAME)
