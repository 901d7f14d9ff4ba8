"""A life table from any one of its columns `mx`, `qx`, `lx` or `Lx`.

Kernels work on the last axis. In them n is the width of each age group, and the last group is
open if its width is infinite. A missing value leaves missing all that depends on it.
"""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from intergen.core import validators
from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Floats
from intergen.core.results import Meaning
from intergen.core.validators import refuse_where
from intergen.core.wording import describe_labels, number
from intergen.demography.age_groups import age_widths
from intergen.demography.life_table_columns import (
    group_widths,
    require_valid_columns,
)

Columns = dict[str, Floats]


# Coale and Demeny's years lived by children who die, for the groups (first age, width), as
# (intercept, slope on m0, value from m0 = 0.107 on). From Preston et al. 2001, table 3.3.
_CHILDHOOD = {
    (0, 1): {"female": (0.053, 2.800, 0.350), "male": (0.045, 2.684, 0.330)},
    (1, 4): {"female": (1.522, -1.518, 1.361), "male": (1.651, -2.816, 1.352)},
}
_HIGH_INFANT_MORTALITY = 0.107
# Below this mean survival in the first group, Lx is on another radix, or is nLx / n.
_FEWEST_CHILDREN_ALIVE = 0.4
_FEW_SURVIVORS, _EXTREME_AGE = 0.1, 100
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


def completed_table(given: xr.Dataset, name: str, radix: float = 1.0) -> xr.Dataset:
    """Every column, from those of `life_table_columns`. A gap is left as it is."""
    measure = str(next(iter(given.data_vars)))
    template = given[measure]
    widths = group_widths(given, name)
    require_valid_columns(given, widths, name)

    columns = {str(key): given[key].values.astype(float) for key in given.data_vars}
    sex = given["sex"].broadcast_like(template).values if "sex" in given.coords else "female"
    male = np.broadcast_to(np.asarray(sex) == "male", template.shape)[..., 0]
    ages = given["age"].values
    with np.errstate(divide="ignore", invalid="ignore"):
        if measure == "Lx":
            columns = _from_person_years(columns, widths, template, name)
            if "lx" not in given:
                assume(f"{name}: lx is interpolated from Lx.")
        else:
            columns = _from_risks(columns, ages, widths, male)
            _report_rules(given, columns, widths, name)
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


def _from_risks(given: Columns, ages: Floats, n: Floats, male: NDArray[np.bool_]) -> Columns:
    """q = n m / (1 + (n - a) m), l' = l (1 - q), L = n l' + a l q; in the open group, L = l / m."""
    stated = given.get("ax", np.nan)
    if "mx" in given:
        m = given["mx"]
        a = np.where(np.isnan(stated), _years_lived_by_the_dying(m, ages, n, male), stated)
        q = n * m / (1 + (n - a) * m)
    else:
        q = given["qx"].copy() if "qx" in given else _probabilities_of_dying(given["lx"])
        a = np.where(np.isnan(stated), _years_lived_from_probabilities(q, ages, n, male), stated)
        m = q / (n - (n - a) * q)
        if np.isinf(n[-1]):
            years = _years_in_open_group(given)
            before = m[..., :-1]
            last = np.argmax(~(before[..., ::-1] == 0), axis=-1, keepdims=True)
            latest = np.take_along_axis(before[..., ::-1], last, axis=-1)[..., 0]
            m[..., -1] = np.where(np.isnan(years), latest, 1 / years)
    survivors = np.cumprod(_shifted(1 - q, 1.0), axis=-1)
    person_years = survivors * (n - (n - a) * q)
    if np.isinf(n[-1]):
        person_years[..., -1] = survivors[..., -1] / np.where(m[..., -1] > 0, m[..., -1], np.nan)
        q[..., -1] = 1
    return {"mx": m, "qx": q, "ax": a, "lx": survivors, "Lx": person_years}


def life_expectancy_at_birth(rates: Floats, sex: str) -> Floats:
    """From mx by single years, of which the last is open."""
    ages = np.arange(rates.shape[-1], dtype=float)
    widths = np.append(np.diff(ages), np.inf)
    with np.errstate(invalid="ignore"):
        table = _from_risks({"mx": rates}, ages, widths, np.array(sex == "male"))
    return np.asarray(table["Lx"].sum(axis=-1))


def _years_in_open_group(given: Columns) -> Floats:
    """As the table states them, in `ex` or else in `ax`."""
    years = np.array(np.nan)
    for key in ("ax", "ex"):
        if key in given:
            years = np.where(given[key][..., -1] > 0, given[key][..., -1], years)
    return years


def _report_rules(given: xr.Dataset, columns: Columns, n: Floats, name: str) -> None:
    """Say where a rule has stood in for a value."""
    stated = {str(key): given[key].values for key in given}
    if "ax" in stated and (lacks := np.isnan(stated["ax"]) & (columns["qx"] < 1)).any():
        ages = given["age"].values[lacks.reshape(-1, n.size).any(axis=0)]
        assume_aloud(
            f"{name}: ax is missing at the ages {describe_labels(ages)}, and is worked out."
        )
    if np.isinf(n[-1]) and "mx" not in stated and np.isnan(_years_in_open_group(stated)).any():
        # That rate is too low, which matters once many people reach the group.
        matters = given["age"][-1] < _EXTREME_AGE and columns["lx"][..., -1].max() > _FEW_SURVIVORS
        (assume_aloud if matters else assume)(
            f"{name}: the open group {number(given['age'][-1])}+ has the death rate of the one "
            "before it, since neither ex, Tx nor ax says how long its people live."
        )


def _probabilities_of_dying(survivors: Floats) -> Floats:
    following = np.append(survivors[..., 1:], np.zeros_like(survivors[..., :1]), axis=-1)
    return np.where(survivors == 0, 1.0, 1 - following / survivors)


def years_lived_at_constant_hazard(m: Floats, n: Floats | float = 1) -> Floats:
    """a = 1 / m - n / (exp(n m) - 1); its series where that cancels."""
    with np.errstate(all="ignore"):
        return np.where(n * m < 1e-4, n * (0.5 - n * m / 12), 1 / m - n / np.expm1(n * m))


def _years_lived_by_the_dying(
    m: Floats, ages: Floats, n: Floats, male: NDArray[np.bool_]
) -> Floats:
    """As under a constant hazard, except in childhood."""
    a = years_lived_at_constant_hazard(m, n)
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


def infant_survivors(person_years: Floats, male: NDArray[np.bool_]) -> Floats:
    """l1 from L0 = 1 - (1 - a0) q0, with the same rule for a0."""
    q = np.zeros_like(person_years)
    for _ in range(12):
        m = (q / person_years)[..., None] * np.ones(2)
        a = _years_lived_by_the_dying(m, np.arange(2.0), np.ones(2), male)[..., 0]
        q = (1 - person_years) / (1 - a)
    return 1 - q


def _from_person_years(given: Columns, n: Floats, template: xr.DataArray, name: str) -> Columns:
    """d = l - l', q = d / l, m = d / L, a = (L - n l') / d."""
    radix = radix_of(given, template, n[0], name)
    person_years = given["Lx"] / radix
    survivors = given["lx"] / radix if "lx" in given else _survivors_between(person_years, n)
    q = _probabilities_of_dying(survivors)
    if np.isfinite(n[-1]):
        q[..., -1] = np.nan  # How many reach the end of a closed last group is not known.
    deaths = survivors * q
    m = np.where(person_years == 0, np.nan, deaths / person_years)
    a = np.where(deaths == 0, n / 2, (person_years - n * (survivors - deaths)) / deaths)
    return {"mx": m, "qx": q, "ax": a, "lx": survivors, "Lx": person_years}


def radix_of(given: Columns, person_years: xr.DataArray, width: float, name: str) -> Floats:
    """The first lx, or else the power of ten just above the first group's mean survivors."""
    first = person_years.isel(age=[0])
    mean_alive = first / width
    if "lx" in given:
        radix = given["lx"][..., :1]
    elif first["age"] > 0:  # The radix is at an age that the table does not have.
        widths = age_widths(person_years, name)[:2]
        following = person_years.values[..., 1:2] / widths[1]
        ratio = np.where(following > 0, mean_alive.values / following, 1)
        radix = mean_alive.values * ratio ** (widths[0] / widths.sum())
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
