"""A life table from any one of its columns `mx`, `qx`, `lx` or `Lx`.

Kernels work on the last axis. In them n is the width of each age group, and the last group is
open if its width is infinite. A missing value leaves missing all that depends on it.
"""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from intergen.core import validators
from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume
from intergen.core.grid import Floats
from intergen.core.results import Meaning, returns
from intergen.core.validators import refuse_where, source_name
from intergen.core.wording import number
from intergen.demography.age_groups import age_widths, closed_widths
from intergen.demography.plausibility import require_survivors_never_rise
from intergen.demography.time_series import by_age_reached
from intergen.errors import InputError

Columns = dict[str, Floats]

# The column to build on, by preference, and the others that add to it. A producer's own Lx is best.
MEASURES = {"Lx": ("lx",), "mx": ("ax",), "qx": ("ax",), "lx": ("ax",)}

# Coale and Demeny's years lived by children who die, for the groups (first age, width), as
# (intercept, slope on m0, value from m0 = 0.107 on). From Preston et al. 2001, table 3.3.
_CHILDHOOD = {
    (0, 1): {"female": (0.053, 2.800, 0.350), "male": (0.045, 2.684, 0.330)},
    (1, 4): {"female": (1.522, -1.518, 1.361), "male": (1.651, -2.816, 1.352)},
}
_HIGH_INFANT_MORTALITY = 0.107
# Below this mean survival in the first group, Lx is on another radix, or is nLx / n.
_FEWEST_CHILDREN_ALIVE = 0.4
COLUMNS = {
    "mx": Meaning("deaths per person and year", "year-1"),
    "qx": Meaning("probability of dying in the age group", "1"),
    "ax": Meaning("years lived in the age group by those who die in it", "year"),
    "lx": Meaning("survivors at the exact age, on the table's radix", "1"),
    "dx": Meaning("deaths in the age group, on the table's radix", "1"),
    "Lx": Meaning("years lived in the age group, on the table's radix", "year"),
    "Tx": Meaning("years lived from the exact age on, on the table's radix", "year"),
    "ex": Meaning("life expectancy at the exact age", "year"),
}


@returns(COLUMNS)
def life_table(mortality: xr.Dataset | xr.DataArray, *, radix: float = 1.0) -> xr.Dataset:
    """Complete a life table: `mx`, `qx`, `ax`, `lx`, `dx`, `Lx`, `Tx` and `ex`.

    Args:
        mortality: a Dataset with one of `mx`, `qx`, `lx` or `Lx` by `age`, and `ax` if it is
            known; or a DataArray with one of those four names. Other dimensions are carried
            through. The table is female unless a coordinate `sex` says `male`.
        radix: the survivors at the first age.

    Without `ax` the death rate is constant within each group, except under age 5, where Coale
    and Demeny's rule applies. A table whose last group is closed has no `Tx` or `ex`.
    """
    name = source_name(mortality, "mortality")
    given = life_table_columns(validators.sorted_by_label(as_columns(mortality), name), name)
    measure = str(next(iter(given.data_vars)))
    template = given[measure]
    widths = group_widths(given, name)
    _check_columns(given, widths, name)

    columns = {str(key): given[key].values.astype(float) for key in given.data_vars}
    sex = given["sex"].broadcast_like(template).values if "sex" in given.coords else "female"
    male = np.broadcast_to(np.asarray(sex) == "male", template.shape)[..., 0]
    ages = given["age"].values
    with np.errstate(divide="ignore", invalid="ignore"):
        if measure == "Lx":
            columns = _from_person_years(columns, widths, template, name)
            if "lx" not in given:
                assume("lx is interpolated from Lx.")
        else:
            columns = _from_risks(columns, ages, widths, male)
            if np.isinf(widths[-1]) and measure != "mx" and "ax" not in given:
                assume(
                    f"The open group {number(ages[-1])}+ has the death rate of the one before it."
                )
        columns = _complete(columns, widths, radix)

    table = xr.Dataset({key: (template.dims, value) for key, value in columns.items()})
    table = table.assign_coords(template.coords).assign_coords(age_width=("age", widths))
    refuse_where(
        table["qx"] > 1 + validators.ROUNDING,
        table["qx"],
        name,
        "mx and ax give a probability of dying of {value}",
        "Correct them, or leave ax out.",
    )
    return table


def as_columns(mortality: xr.Dataset | xr.DataArray) -> xr.Dataset:
    if isinstance(mortality, xr.DataArray):
        return mortality.to_dataset(name=mortality.name or "unnamed")
    return mortality


def life_table_columns(table: xr.Dataset, name: str) -> xr.Dataset:
    """The columns that the table is built on, the main one first, with age last."""
    validators.require_dimension(table, "age", name)
    measure = next((key for key in MEASURES if key in table), None)
    if measure is None:
        raise InputError(
            f"{name}: it holds none of mx, qx, lx and Lx. Name the values after their column of "
            'the life table, as in rates.rename("mx").'
        )
    if by_age_reached(table) and measure != "Lx":
        return _from_ages_reached(table, measure, name)
    keys = [measure, *(key for key in MEASURES[measure] if key in table)]
    arrays = xr.broadcast(*(table[key] for key in keys))
    return xr.Dataset(dict(zip(keys, arrays, strict=True))).transpose(..., "age")


def _from_ages_reached(table: xr.Dataset, measure: str, name: str) -> xr.Dataset:
    """By age reached, as INSEE gives them, quotients run from one 1 January to the next.

    So 1 - q is a survival ratio, and its product is Lx. A newborn has half a year to go.
    """
    ages, values = table["age"].values, table[measure].drop_vars("lexis").transpose(..., "age")
    if ages[0] != 0 or np.any(np.diff(ages) != 1):
        raise InputError(f"{name}: by age reached, every single age from 0 is needed. Give them.")
    _check_columns(values.to_dataset(name=measure), np.ones(ages.size), name)
    if measure == "lx":
        alive = values.values[..., 1:] / values.values[..., :1]
    elif measure == "qx":
        alive = np.cumprod(1 - values.values, axis=-1)
    else:
        alive = np.exp(-np.cumsum(values.values * np.where(ages == 0, 0.5, 1), axis=-1))
    values = values.isel(age=slice(alive.shape[-1])).copy(data=alive)
    return values.assign_coords(age_width=("age", np.ones(alive.shape[-1]))).to_dataset(name="Lx")


def group_widths(given: xr.Dataset, name: str) -> Floats:
    """The widths of the groups, settling whether an unmarked last one is open."""
    widths = age_widths(given, name)
    if widths.size < 2:
        raise InputError(f"{name}: there is one age group only. Give the whole life table.")
    measure = next(iter(given.data_vars))
    values = given[measure].values
    if measure == "lx":  # Nothing tells how many outlive the last age.
        widths[-1] = np.inf
    elif np.isnan(widths[-1]):
        is_open = (
            measure == "mx"
            or (measure == "qx" and np.any(values[..., -1] == 1))
            or (measure == "Lx" and np.any(values[..., -1] > values[..., -2]))
        )
        widths[-1] = np.inf if is_open else closed_widths(given, name)[-1]
    return widths


def _check_columns(given: xr.Dataset, widths: Floats, name: str) -> None:
    for key, values in given.data_vars.items():
        validators.require_not_negative(values, f"{name}, {key}")
    width = xr.DataArray(widths, coords={"age": given["age"].values})
    if "mx" in given:
        rates = given["mx"].sel(age=slice(1, 59))  # Real rates pass 1 only in infants and the old.
        remedy = "Give deaths per person and year: divide rates per 1,000 by 1,000."
        validators.require_probability(rates, f"{name}, mx", remedy)
    if "qx" in given:
        remedy = "Give probabilities: divide quotients per 100,000 by 100,000."
        validators.require_probability(given["qx"], f"{name}, qx", remedy)
    if "ax" in given:
        fault, remedy = "{value} years is more than the age group holds", "Correct it."
        refuse_where(given["ax"] > width, given["ax"], f"{name}, ax", fault, remedy)
    if "lx" in given:
        require_survivors_never_rise(given["lx"], f"{name}, lx")
        first = given["lx"].isel(age=[0])
        refuse_where(first == 0, first, f"{name}, lx", "nobody is alive", "Start from the radix.")
    if "Lx" in given:
        require_survivors_never_rise(given["Lx"] / width, f"{name}, Lx")


def _from_risks(given: Columns, ages: Floats, n: Floats, male: NDArray[np.bool_]) -> Columns:
    """q = n m / (1 + (n - a) m), l' = l (1 - q), L = n l' + a l q; in the open group, L = l / m."""
    if "mx" in given:
        m = given["mx"]
        a = given["ax"] if "ax" in given else _years_lived_by_the_dying(m, ages, n, male)
        q = n * m / (1 + (n - a) * m)
    else:
        q = given["qx"].copy() if "qx" in given else _probabilities_of_dying(given["lx"])
        a = given["ax"] if "ax" in given else _years_lived_from_probabilities(q, ages, n, male)
        m = q / (n - (n - a) * q)
        if np.isinf(n[-1]):
            m[..., -1] = 1 / a[..., -1] if "ax" in given else m[..., -2]
    survivors = np.cumprod(_shifted(1 - q, 1.0), axis=-1)
    person_years = survivors * (n - (n - a) * q)
    if np.isinf(n[-1]):
        person_years[..., -1] = survivors[..., -1] / np.where(m[..., -1] > 0, m[..., -1], np.nan)
        q[..., -1] = 1
    return {"mx": m, "qx": q, "ax": a.copy(), "lx": survivors, "Lx": person_years}


def _probabilities_of_dying(survivors: Floats) -> Floats:
    following = np.append(survivors[..., 1:], np.zeros_like(survivors[..., :1]), axis=-1)
    return np.where(survivors == 0, 1.0, 1 - following / survivors)


def _years_lived_by_the_dying(
    m: Floats, ages: Floats, n: Floats, male: NDArray[np.bool_]
) -> Floats:
    """a = 1 / m - n / (exp(n m) - 1) under a constant hazard; its series where that cancels."""
    with np.errstate(over="ignore"):
        a = np.where(n * m < 1e-4, n * (0.5 - n * m / 12), 1 / m - n / np.expm1(n * m))
    infant = m[..., 0]
    for position, group in enumerate(_CHILDHOOD):
        if (ages[position], n[position]) != group:
            break
        female_rule, male_rule = (
            np.where(infant >= _HIGH_INFANT_MORTALITY, high, intercept + slope * infant)
            for intercept, slope, high in _CHILDHOOD[group].values()
        )
        a[..., position] = np.where(male, male_rule, female_rule)
    return a


def _years_lived_from_probabilities(
    q: Floats, ages: Floats, n: Floats, male: NDArray[np.bool_]
) -> Floats:
    """The same rule as from m, so that a table is the same whichever column it comes from."""
    m = -np.log1p(-q) / n
    for _ in range(8):  # a0 depends on m0 and m0 on a0; each turn gains over a digit.
        a = _years_lived_by_the_dying(m, ages, n, male)
        m[..., 0] = q[..., 0] / (n[0] - (n[0] - a[..., 0]) * q[..., 0])
    return np.where(q == 1, n / 2, a)  # No constant hazard kills all: spread the deaths evenly.


def _from_person_years(given: Columns, n: Floats, template: xr.DataArray, name: str) -> Columns:
    """d = l - l', q = d / l, m = d / L, a = (L - n l') / d."""
    radix = _radix(given, template, n[0], name)
    person_years = given["Lx"] / radix
    survivors = given["lx"] / radix if "lx" in given else _survivors_between(person_years, n)
    q = _probabilities_of_dying(survivors)
    if np.isfinite(n[-1]):
        q[..., -1] = np.nan  # How many reach the end of a closed last group is not known.
    deaths = survivors * q
    m = np.where(person_years == 0, np.nan, deaths / person_years)
    a = np.where(deaths == 0, n / 2, (person_years - n * (survivors - deaths)) / deaths)
    return {"mx": m, "qx": q, "ax": a, "lx": survivors, "Lx": person_years}


def _radix(given: Columns, person_years: xr.DataArray, width: float, name: str) -> Floats:
    """The first lx, or else the power of ten just above the first group's mean survivors."""
    first = person_years.isel(age=[0])
    mean_alive = first / width
    if "lx" in given:
        radix = given["lx"][..., :1]
    else:
        radix = 10 ** np.ceil(np.log10(mean_alive.values) - validators.ROUNDING)
    too_few = (mean_alive < _FEWEST_CHILDREN_ALIVE * radix) & (first["age"] == 0)
    refuse_where(
        too_few | (first == 0) | (mean_alive > radix * (1 + validators.ROUNDING)),
        first,
        f"{name}, Lx",
        "the value {value} does not fit the radix",
        "Give the years lived in each whole group, on the radix of lx or on a power of ten.",
    )
    return np.asarray(radix)


def _survivors_between(person_years: Floats, n: Floats) -> Floats:
    """l at each boundary, log-linear between the mean survivors L / n of the groups beside it.

    An open group T and the group L before it share one hazard m: exp(n m) = 1 + L / T, l = m T.
    """
    mean = person_years / n
    weight = n[1:] / (n[:-1] + n[1:])
    survivors = np.ones_like(person_years)
    survivors[..., 1:] = mean[..., :-1] ** weight * mean[..., 1:] ** (1 - weight)
    if np.isinf(n[-1]):
        before, rest = person_years[..., -2], person_years[..., -1]
        survivors[..., -1] = np.where(rest == 0, 0.0, rest * np.log1p(before / rest) / n[-2])
    return survivors


def _complete(columns: Columns, n: Floats, radix: float) -> Columns:
    """d = l q, T = the sum of L from each age on, e = T / l (0 where nobody is left)."""
    survivors, person_years = columns["lx"] * radix, columns["Lx"] * radix
    table = {key: columns[key] for key in ("mx", "qx", "ax")}
    table |= {"lx": survivors, "dx": survivors * columns["qx"], "Lx": person_years}
    if np.isinf(n[-1]):
        table["Tx"] = np.cumsum(person_years[..., ::-1], axis=-1)[..., ::-1]
        table["ex"] = np.where(survivors == 0, 0.0, table["Tx"] / survivors)
        table["ax"][..., -1] = table["ex"][..., -1]
    return table


def _shifted(values: Floats, first: float) -> Floats:
    return np.append(np.full_like(values[..., :1], first), values[..., :-1], axis=-1)


def survival_ratios(survivors: xr.DataArray) -> xr.DataArray:
    """s[a] = L[a] / L[a - 1] and s[0] = L[0]; 0 once nobody is left."""
    if survivors.chunks:
        return divide_or_zero(survivors, survivors.shift(age=1, fill_value=1.0))
    values, axis = survivors.values, survivors.dims.index("age")
    before = np.delete(np.insert(values, 0, 1.0, axis), -1, axis)
    return survivors.copy(deep=False, data=divide_or_zero(values, before))
