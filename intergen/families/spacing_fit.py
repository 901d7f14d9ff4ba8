"""A spacing curve from individual birth histories."""

from dataclasses import astuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import minimize

from intergen.core import validators
from intergen.core.grid import Floats
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.families.progression import birth_chances
from intergen.families.spacing import SpacingCurve, risk_by_groups

FEWEST_INTERVALS = 100
OLDEST_MOTHER = 70
_START = SpacingCurve(peak=2.5, rise=0.5, fall=0.7, plateau=0.3)
_BOUNDS = ((0.5, 15), (0.05, 5), (0.05, 5), (0, 5))


def fit_spacing(
    records: xr.Dataset | pd.DataFrame, exit_age: str = "age_at_interview"
) -> SpacingCurve:
    """Fit a `SpacingCurve` to women's birth histories.

    It is the curve under which the histories are most likely, whatever the rates by age and rank.

    Args:
        records: one entry for each woman, as from `read_records`: her exact ages at `birth_1`,
            `birth_2`, ... (missing if there was none), her age at exit, and a `weight` if any.
        exit_age: the name of the age at which observation ends. Its last, partial year is left out.

    Returns:
        The curve, for `birth_intervals` and `younger_siblings`.

    Example:
        >>> import intergen
        >>> import numpy as np
        >>> import pandas as pd
        >>> random = np.random.default_rng(0)
        >>> women = pd.DataFrame({"birth_1": random.uniform(18, 30, 500), "age_at_interview": 45})
        >>> women["birth_2"] = (women["birth_1"] + random.normal(3, 0.7, 500))[:400]
        >>> print(f"highest after {intergen.fit_spacing(women).peak:.0f} years")
        highest after 4 years
    """
    at_risk, births = _by_duration(*_histories(records, exit_age))
    # An age at which nobody gives birth, or everybody, says nothing of the curve.
    telling = (births.sum(axis=-1) > 0) & (births < at_risk * (1 - validators.ROUNDING)).any(
        axis=-1
    )
    at_risk, births = at_risk[telling], births[telling]

    def deviance(parameters: Floats) -> float:
        risk = risk_by_groups(SpacingCurve(*parameters), 1, OLDEST_MOTHER) + 1e-12
        chance = np.clip(birth_chances(at_risk, risk, births.sum(axis=-1)), 1e-300, 1 - 1e-16)
        return -float(np.sum(births * np.log(chance) + (at_risk - births) * np.log1p(-chance)))

    best = minimize(deviance, astuple(_START), method="Nelder-Mead", bounds=_BOUNDS)
    if not best.success or not telling.any():
        raise InputError(
            f"{validators.source_name(records, 'records')}: no curve could be fitted to these "
            "histories. Give more of them, or use the default curve."
        )
    return SpacingCurve(*map(float, best.x))


def _histories(records: xr.Dataset, exit_age: str) -> tuple[Floats, Floats, Floats]:
    """Ages at the births by (woman, rank), ages at exit, and weights with a mean of 1."""
    name = validators.source_name(records, "records")
    if missing := [key for key in ("birth_1", "birth_2", exit_age) if key not in records]:
        raise InputError(
            f"{name}: it has no {', '.join(missing)} (found: {shorten([*map(str, records)])}). "
            f"Give each woman's exact ages as birth_1, birth_2, ... and {exit_age}."
        )
    exits = records[exit_age]
    weights = records.get("weight", xr.ones_like(exits))
    for key, values in ((exit_age, exits), ("weight", weights)):
        validators.require_complete(values, f"{name}, {key}")
        validators.require_not_negative(values, f"{name}, {key}")
    births: list[xr.DataArray] = []
    earliest = xr.zeros_like(exits)
    while (key := f"birth_{len(births) + 1}") in records:
        ages = records[key]
        validators.refuse_where(
            ages.notnull() & ~((ages >= earliest) & (ages <= exits) & (ages < OLDEST_MOTHER)),
            ages,
            f"{name}, {key}",
            "a birth at age {value} is not possible",
            f"Give ages in years, from the first birth to the last, and none after {exit_age}.",
        )
        births.append(earliest := ages)
    if (count := int(sum(ages.count() for ages in births[1:]))) < FEWEST_INTERVALS:
        raise InputError(
            f"{name}: it has {count} birth intervals, and a curve needs {FEWEST_INTERVALS}. "
            "Give more histories, or use the default curve."
        )
    return np.stack(births, axis=-1), exits.values, (weights / weights.mean()).values


def _by_duration(births: Floats, exits: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Women at risk, and their births, by (rank, completed age, years since the last birth)."""
    ages, exits = np.floor(births), np.minimum(np.floor(exits), OLDEST_MOTHER)
    at_risk, events = np.zeros((2, ages.shape[1] - 1, OLDEST_MOTHER, OLDEST_MOTHER))
    for age in range(OLDEST_MOTHER):
        exposed = (ages[:, :-1] <= age) & ~(ages[:, 1:] < age) & (age < exits[:, None])
        woman, rank = np.nonzero(exposed)
        cell = (rank, np.full_like(rank, age), age - ages[woman, rank].astype(int))
        np.add.at(at_risk, cell, weights[woman])
        np.add.at(events, cell, weights[woman] * (ages[woman, rank + 1] == age))
    return at_risk, events
