"""Closing a life table at old ages by Kannisto's law."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from intergen.core.arithmetic import bisect
from intergen.core.assumptions import assume
from intergen.core.grid import Floats, regular_labels
from intergen.core.validators import refuse_where
from intergen.core.wording import describe_span, number
from intergen.demography.life_table import completed_table, years_lived_at_constant_hazard
from intergen.demography.life_table_columns import group_widths
from intergen.errors import InputError

# Rates from the first age on are too erratic to keep. The table that comes out is open at the last.
REPLACED_FROM, OPEN_AGE = 95, 110
_SLOPES = (0.05, 0.2)  # Of logit m, a year.
_FITTED_YEARS, _YOUNGEST_FITTED, _FEWEST_GROUPS = 20, 45, 3


def closed_by_kannisto(given: xr.Dataset, name: str, oldest_age: float = 0) -> xr.Dataset:
    """`mx` and `ax`, with the law in place of the open group and of the rates from age 95.

    logit m(x) = a + b x is fitted on the twenty years before. Where the table says how long people
    live in its open group, the line is turned about its last point to keep that.
    """
    ages, widths = given["age"].values, group_widths(given, name)
    table = completed_table(given, name)
    ends = ages + widths
    # From Lx alone, the deaths of the last closed group are a guess.
    doubtful = {*given} == {"Lx"} or ("Lx" in given and np.isfinite(widths[-1]))
    kept = min(np.sum(ends <= REPLACED_FROM), np.isfinite(widths).sum() - doubtful)
    first, width = ends[kept - 1], widths[kept - 1]
    fitted = (np.arange(ages.size) < kept) & (ages >= max(first - _FITTED_YEARS, _YOUNGEST_FITTED))
    if fitted.sum() < _FEWEST_GROUPS:
        raise InputError(
            f"{name}: Kannisto's law is fitted on {_FEWEST_GROUPS} closed age groups or more "
            f"between {_YOUNGEST_FITTED} and {REPLACED_FROM}, and the table has fewer. Leave out "
            "`kannisto=True`, or give a life expectancy."
        )
    old = table.isel(age=fitted)
    level, slope = _fit((ages + widths / 2)[fitted], old["mx"].values)
    slopes = old["mx"].isel(age=0, drop=True).copy(data=slope)
    refuse_where(
        slopes <= 0,
        slopes,
        name,
        f"the death rates of the ages {describe_span(ages[fitted][0], first)} do not rise with age",
        "Kannisto's law does not fit them: correct them, or leave out `kannisto=True`.",
    )
    count = int(np.ceil((max(OPEN_AGE, oldest_age) - first) / width)) + 1
    later = regular_labels(first, width, count)
    middles = np.append(later[:-1] + width / 2, later[-1] + 1)
    later_widths = np.append(np.full(count - 1, width), np.inf)
    pivot = first - width / 2

    def law(slopes: Floats) -> Floats:
        logit = (level + slope * pivot)[..., None] + slopes[..., None] * (middles - pivot)
        return np.asarray(1 / (1 + np.exp(-logit)))

    if kept == ages.size - 1 and "ex" in table:
        slope_found = _slope_for(table["ex"].values[..., -1], law, width)
        rates = law(np.where(np.isnan(slope_found), slope, slope_found))
        if not np.isnan(slope_found).all():
            assume(
                f"{name}: the law's slope is set to keep the years lived from {number(first)} on."
            )
    else:
        rates = law(slope)
    years = np.append(
        years_lived_at_constant_hazard(rates[..., :-1], width), 1 / rates[..., -1:], -1
    )
    assume(
        f"{name}: from age {number(first)}, the death rates follow Kannisto's law, fitted on the "
        f"ages {describe_span(ages[fitted][0], first)}.",
        allowed_by="kannisto",
    )
    columns = {
        key: (table[key].dims, np.append(table[key].values[..., :kept], values, axis=-1))
        for key, values in {"mx": rates, "ax": years}.items()
    }
    labels = {
        "age": np.append(ages[:kept], later),
        "age_width": ("age", np.append(widths[:kept], later_widths)),
    }
    return xr.Dataset(columns, table.isel(age=0, drop=True).coords).assign_coords(labels)


def _fit(x: Floats, m: Floats) -> tuple[Floats, Floats]:
    """a and b by least squares; missing where too few rates lie between 0 and 1."""
    usable = (m > 0) & (m < 1)
    with np.errstate(all="ignore"):
        y, w = np.where(usable, np.log(m / (1 - m)), 0), usable.astype(float)
        w = w / w.sum(axis=-1, keepdims=True)
        centred = x - (w @ x)[..., None]
        b = np.vecdot(w * centred, y) / np.vecdot(w * centred, centred)
    b = np.where(usable.sum(axis=-1) >= _FEWEST_GROUPS, b, np.nan)
    return np.asarray(np.vecdot(w, y) - b * (w @ x)), b


def _slope_for(years: Floats, law: Callable[[Floats], Floats], width: float) -> Floats:
    """The slope that gives the open group its own `years`; missing if no real table has it."""

    def shortness(slopes: Floats) -> Floats:
        rates = law(slopes)
        alive = np.exp(-width * (rates.cumsum(axis=-1) - rates))
        dying = np.append(
            -np.expm1(-width * rates[..., :-1]), np.ones_like(rates[..., :1]), axis=-1
        )
        return np.asarray(-(alive * dying / rates).sum(axis=-1))

    slopes = bisect(shortness, -years, *_SLOPES)
    return np.where(np.abs(shortness(slopes) + years) < 1e-6, slopes, np.nan)
