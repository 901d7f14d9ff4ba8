"""Life tables for a life expectancy alone."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from intergen.core.arithmetic import bisect
from intergen.core.assumptions import assume, collecting
from intergen.core.grid import Floats
from intergen.core.option_use import tracking_use
from intergen.core.results import returns
from intergen.core.validators import AnyTable, refuse_where, require_choice, source_name
from intergen.demography.graduation import graduated
from intergen.demography.kannisto import OPEN_AGE, closed_by_kannisto
from intergen.demography.life_table import COLUMNS, completed_table, life_expectancy_at_birth
from intergen.demography.sexes import SEXES, of_sex
from intergen.errors import InputError

COEFFICIENTS = Path(__file__).with_suffix(".csv")
SHORTEST_LIFE, LONGEST_LIFE = 25, 92
# The cubics are read at these levels, each of which is nearly its table's life expectancy.
_LEVELS = np.arange(15.0, 98)
_NAMES = (None, "life_expectancy", "male_life_expectancy", "ex", "e0")


@returns(COLUMNS)
def model_life_table(life_expectancy: AnyTable | float, sex: str | None = None) -> xr.Dataset:
    """The life table that populations with this life expectancy have had, on average.

    It is fitted on the tables of the UN's World Population Prospects 2019 and of the Human
    Mortality Database. It knows nothing of wars, of AIDS or of one country's own causes of death.

    Args:
        life_expectancy: at birth, from 25 to 92 years: one number, or an array of them by `period`,
            `sex` or any batch.
        sex: "female" or "male"; by default that of the array, or else female.

    Returns:
        The columns of `life_table`, by single year of `age` up to 110+. Its life expectancy is the
        one given.

    Example:
        >>> import intergen
        >>> table = intergen.model_life_table(70, "male")
        >>> print(f"{table['ex'].sel(age=0):.4f}, {1000 * table['qx'].sel(age=0):.0f} per 1,000")
        70.0000, 18 per 1,000
    """
    years = _as_array(life_expectancy)
    name = source_name(life_expectancy, "life_expectancy")
    if sex is None and "sex" in years.dims:
        sexes = [one for one in SEXES if one in years["sex"]] or SEXES[:1]
        rates = xr.concat([model_rates(years, one, name) for one in sexes], "sex")
    else:
        own = str(years.coords.get("sex", xr.DataArray("female")).item()) if sex is None else sex
        own = "female" if sex is None and own == "total" else own
        require_choice("sex", own, tuple(SEXES))
        rates = model_rates(years, own, name)
    return completed_table(rates.to_dataset(), name)


def is_life_expectancy(mortality: object) -> bool:
    if isinstance(mortality, xr.Dataset):
        return "age" not in mortality.dims and len(mortality) == 1 and {*mortality} < {*_NAMES}
    if isinstance(mortality, xr.DataArray):
        return "age" not in mortality.dims and mortality.name in _NAMES
    return isinstance(mortality, int | float | np.number)


def model_rates(
    life_expectancy: xr.Dataset | xr.DataArray | float, sex: str, name: str
) -> xr.DataArray:
    """`mx` by single age. Where the life expectancy is missing, so are they."""
    years = of_sex(_as_array(life_expectancy), sex, name)
    if "age" in years.coords and years["age"] != 0:
        raise InputError(f"{name}: it is not at birth. Give life expectancy at age 0.")
    years = years.drop_vars("age", errors="ignore").drop_vars("age_width", errors="ignore")
    refuse_where(
        (years < SHORTEST_LIFE) | (years > LONGEST_LIFE) | years.isnull().all(),
        years,
        name,
        "there is no model life table for a life expectancy of {value}",
        f"Give one from {SHORTEST_LIFE} to {LONGEST_LIFE} years, or a life table.",
    )
    wanted, places = np.unique(years.fillna(SHORTEST_LIFE).values, return_inverse=True)

    def reached(levels: Floats) -> Floats:
        return life_expectancy_at_birth(np.exp(log_rates(levels, sex)), sex)

    rates = np.exp(log_rates(bisect(reached, wanted, *_LEVELS[[0, -1]]), sex))
    assume(f"{name}: the {sex} death rates are those of model life tables.")
    ages = np.arange(OPEN_AGE + 1)
    table = xr.DataArray(rates[places.reshape(years.shape)], years.coords, (*years.dims, "age"))
    widths = ("age", np.append(np.ones(OPEN_AGE), np.inf))
    return (
        table.where(years.notnull()).assign_coords(age=ages, age_width=widths, sex=sex).rename("mx")
    )


def log_rates(levels: Floats, sex: str) -> Floats:
    """By (..., single age), between the two nearest of the tables that are kept."""
    position = np.clip(levels - _LEVELS[0], 0, _LEVELS.size - 1)
    below = np.minimum(position.astype(int), _LEVELS.size - 2)
    tables, beyond = _single_years(sex), (position - below)[..., None]
    return np.asarray((1 - beyond) * tables[below] + beyond * tables[below + 1])


def powers(life_expectancy: Floats) -> Floats:
    """1, z, z^2 and z^3. Under 50 years, where tables are few, each goes on along its tangent."""
    z, knot = (life_expectancy[:, None] - 60) / 30, (50 - 60) / 30
    degree = np.arange(4)
    tangent = knot**degree + degree * knot ** (degree - 1.0) * (z - knot)
    return np.where(z < knot, tangent, z**degree)


@cache
def _single_years(sex: str) -> Floats:
    """log mx by (level, age)."""
    fitted = pd.read_csv(COEFFICIENTS, comment="#", index_col=["sex", "age"]).loc[sex]
    rates = np.exp(powers(_LEVELS) @ fitted.to_numpy().T)
    abridged = xr.Dataset(
        {"mx": (("level", "age"), rates)}, {"age": fitted.index.values, "sex": sex}
    )
    abridged["age_width"] = ("age", np.diff(fitted.index, append=fitted.index[-1] + 5))
    abridged = abridged.set_coords("age_width")
    with collecting(), tracking_use(passed_on=False):
        single = graduated(closed_by_kannisto(abridged, sex), sex)
    return np.asarray(np.log(single["mx"].transpose("level", "age").values))


def _as_array(life_expectancy: object) -> xr.DataArray:
    if isinstance(life_expectancy, xr.Dataset) and len(life_expectancy) == 1:
        life_expectancy = life_expectancy[next(iter(life_expectancy))]
    if not isinstance(life_expectancy, xr.DataArray | int | float | np.number) or (
        "age" in getattr(life_expectancy, "dims", ())
    ):
        raise InputError("life_expectancy: give a number of years, or an array with no ages.")
    return xr.DataArray(life_expectancy).astype(float)
