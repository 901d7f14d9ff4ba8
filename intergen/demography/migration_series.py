"""Published rates of net migration, checked and laid out in time."""

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume_aloud
from intergen.core.grid import Floats
from intergen.core.validators import refuse_where, source_name
from intergen.core.wording import describe_span
from intergen.demography.age_groups import age_widths, closed_widths, under_oldest_age
from intergen.demography.lexis import lexis_series
from intergen.demography.plausibility import warn_of_odd_migration
from intergen.demography.sexes import of_sex
from intergen.demography.time_series import Series, by_period

IN_PEOPLE, PER_PERSON = "people", "per person"


def counts_people(migration: xr.DataArray) -> bool:
    return "unit" in migration.coords and migration["unit"].item() == IN_PEOPLE


def migration_series(
    migration: xr.DataArray, sex: str, step: float | None, oldest_age: float
) -> Series:
    name = source_name(migration, "migration")
    rates = by_period(migration, name)
    if "sex" in rates.coords and np.any(rates["sex"].values != "total"):
        rates = of_sex(rates, sex, name)
    rates = rates.squeeze("sex") if "sex" in rates.dims else rates
    refuse_where(
        abs(rates) > 1,
        rates,
        name,
        "{value} is not a rate of net migration",
        "Give net migrants per person and year: divide numbers of migrants by the population.",
    )
    warn_of_odd_migration(rates, name)
    widths = closed_widths(rates, name)
    is_open = np.isinf(age_widths(rates, name)[-1])
    ages = rates["age"].values
    if is_open:  # Its rate goes on, in groups like those before it.
        later = np.arange(ages[-1] + widths[-1], oldest_age, widths[-1])
        ages, widths = np.append(ages, later), np.append(widths, [widths[-1]] * later.size)
        rates = rates.reindex(age=ages, method="ffill")
    if ages[0] > 0 or ages[-1] + widths[-1] < oldest_age:
        covered = describe_span(ages[0], ages[-1] + widths[-1])
        assume_aloud(f"{name}: net migration is 0 outside the ages {covered}.")
    needed = under_oldest_age(oldest_age, ages, name)
    return lexis_series(rates.isel(age=needed), widths[needed], name, step)


def share_dying(survival: Floats, migration: Floats | float) -> Floats:
    """The deaths of a period, migrants' included, for each member of a cohort at its start.

    Under constant rates the cohort changes by k = s (1 + m). Its mean size is (k - 1) / log k, and
    each member meets the hazard -log s. Without migration that comes to 1 - s.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        hazard = -np.log(survival)
        growth = np.log1p(migration) - hazard
        deaths = hazard * np.where(growth == 0, 1, np.expm1(growth) / growth)
    return np.where((survival == 0) | (migration == 0), 1 - survival, deaths)
