"""The survivors of a life table that gives only its years lived, `Lx`.

The model needs only Lx. A printed table also needs the deaths, which are small differences of
survivors, so these must be much closer than a mean of two groups makes them.
"""

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume, assume_aloud, collecting
from intergen.core.grid import Floats
from intergen.core.wording import number
from intergen.demography.age_groups import age_widths
from intergen.demography.life_table import completed_table, infant_survivors, radix_of
from intergen.demography.life_table_columns import group_widths

_OLD, _FEWEST_AGES = 60, 4


def with_last_group_settled(given: xr.Dataset, name: str) -> xr.Dataset:
    """Survival falls among the old, so a last group in which it seems to rise is open."""
    widths, last = group_widths(given, name), given["age"].values[-1]
    if not np.isnan(age_widths(given, name)[-1]) or np.isinf(widths[-1]) or widths.size < 3:
        return given
    first, second, third = np.moveaxis(given["Lx"].values[..., -3:] / widths[-3:], -1, 0)
    known = np.isfinite(first + second + third)
    if last >= _OLD and known.any() and np.all((third * first > second**2)[known]):
        assume(
            f"{name}: the last group is {number(last)}+, as its Lx is too large for a closed one."
        )
        return given.assign_coords(age_width=("age", np.append(widths[:-1], np.inf)))
    (assume_aloud if last >= _OLD else assume)(
        f"{name}: the last group is taken as closed, so there is no life expectancy. Write its "
        f"age as {number(last)}+ if it is open."
    )
    return given


def with_survivors(given: xr.Dataset, name: str) -> xr.Dataset:
    """l = -dT/dx, from a spline through the years left T after early childhood."""
    with collecting():
        rough = completed_table(given, name)
    ages, widths = given["age"].values.astype(float), rough["age_width"].values
    years, survivors = rough["Lx"].values, rough["lx"].values.copy()
    sex = given["sex"].broadcast_like(given["Lx"]).values if "sex" in given.coords else "female"
    male = np.broadcast_to(np.asarray(sex) == "male", years.shape)[..., 0]
    found = np.full(years.shape, np.nan)
    for member in np.ndindex(years.shape[:-1]):
        found[member] = _slopes(years[member], ages, widths)
    if ages[0] == 0 and widths[0] == 1:
        found[..., 1] = infant_survivors(years[..., 0], male)
    # Survivors lie between the means of the groups beside them. Rounded Lx can mislead a spline.
    mean = years / widths
    fits = (found[..., 1:] <= mean[..., :-1]) & (found[..., 1:] >= mean[..., 1:])
    survivors[..., 1:] = np.where(fits, found[..., 1:], survivors[..., 1:])
    if ages[0] > 0:  # The first survivors are an estimate too, and must be of the same kind.
        survivors[..., 0] = np.where(fits[..., 0] & (found >= mean)[..., 0], found[..., 0], 1)
    assume(f"{name}: lx is interpolated from Lx, so mx, qx, ax and dx are approximate.")
    radix = radix_of({}, given["Lx"], widths[0], name)
    return given.assign(lx=given["Lx"].copy(data=survivors * radix))


def _slopes(years: Floats, ages: Floats, widths: Floats) -> Floats:
    from scipy.interpolate import CubicSpline  # It is slow to import.

    slopes = np.full(ages.size, np.nan)
    left = np.cumsum(years[::-1])[::-1]
    smooth = (ages >= (1 if widths[1] == 1 else 5)) & (left > 0)
    if smooth.sum() < _FEWEST_AGES:
        return slopes
    ages, left = ages[smooth], left[smooth]
    if np.isinf(widths[-1]):  # Among the old, it is the logarithm that is nearly a polynomial.
        of_old = left * CubicSpline(ages, np.log(left))(ages, 1)
        slopes[smooth] = -np.where(ages >= _OLD, of_old, CubicSpline(ages, left)(ages, 1))
    else:
        slopes[smooth] = -CubicSpline([*ages, ages[-1] + widths[-1]], [*left, 0])(ages, 1)
    return slopes
