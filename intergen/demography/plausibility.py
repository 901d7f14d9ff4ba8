"""Values that no population has: the impossible are refused, and the unheard-of get a warning."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import xarray as xr

from interference.open_ranks import is_open
from intergen.core.assumptions import assume_aloud
from intergen.core.grid import Floats
from intergen.core.validators import ROUNDING, refuse_where
from intergen.core.wording import number
from intergen.demography.age_groups import labelled_widths
from intergen.errors import InputError

# No population has come near this; rates per 100 or per 1,000 go far beyond it.
HIGHEST_TOTAL_FERTILITY = 30.0
# Wider than all that has been recorded in a population of any size.
KNOWN_TOTAL_FERTILITY, KNOWN_SEX_RATIOS = (0.4, 12.0), (0.98, 1.3)
LONGEST_LIFE_EXPECTANCY, HIGHEST_MIGRATION = 120, 0.1
# The names under which the readers return rates.
_RATES = ("fertility", "calendar", "migration", "mx", "qx")
_COUNTS = ("births", "population", "events", "exposure")
# The part of their whole that shares may always miss, and that the coarsest rounding explains.
_FINE_SHARES, _COARSE_SHARES = 0.005, 0.06
_FEWEST_SHARES = 4  # A table of fewer age groups is an excerpt, whose sum says nothing.


def require_survivors_never_rise(survivors: xr.DataArray, name: str) -> None:
    refuse_where(
        survivors > survivors.shift(age=1) * (1 + ROUNDING),
        survivors,
        name,
        "survivors rise with age",
        "Correct the table; net migration is a separate input.",
    )


def require_fertility_per_woman(
    total: xr.DataArray, name: str, highest: float = HIGHEST_TOTAL_FERTILITY
) -> None:
    refuse_where(
        total > highest,
        total,
        name,
        "the rates add up to {value} births per woman",
        "If they are per 1,000 women, divide them by 1,000.",
    )


def require_counts_not_rates(table: xr.DataArray, name: str, wanted: str) -> None:
    """A table keeps its name when it is multiplied by people, so its values must be small too."""
    if table.name in _RATES and "unit" not in table.coords and 0 < abs(table).max() <= 1:
        raise InputError(
            f"{name}: these are rates per person ({table.name}), but {wanted} are needed here. "
            "Give numbers, or pass the rates as the argument of their own name."
        )


def warn_of_odd_sex_ratio(ratios: xr.DataArray, said: Sequence[str] = ()) -> None:
    """A ratio of 0 is how one says that the rates count girls only."""
    values, (low, high) = np.ravel(ratios.values), KNOWN_SEX_RATIOS
    for ratio in values[(values > 0) & ((values < low) | (values > high))][:1]:
        guess = "is far from any on record"
        if 0.4 < ratio < 0.6:
            guess = "looks like the share of girls, or of boys, among the births"
        elif 0.8 < ratio < 1:
            guess = "looks like girls per boy"
        message = (
            f"The sex ratio {number(ratio)} {guess}. It is taken as boys born per girl, which "
            "is usually near `sex_ratio=1.05`."
        )
        if message not in said:
            assume_aloud(message)


def warn_of_odd_fertility(by_rank: xr.DataArray, name: str) -> None:
    """`by_rank` is total fertility in each period, and by `rank` if the rates are."""
    low, high = KNOWN_TOTAL_FERTILITY
    total = by_rank.sum({"rank"} & {*by_rank.dims})
    peaks = _by_region(total, "max")
    if "rank" in by_rank.dims:
        closed = by_rank.isel(rank=slice(by_rank.sizes["rank"] - is_open(by_rank)))
        # A catch-up can take one year's first births above 1 a woman, but not this far.
        if closed.size and (most := float(closed.max())) > 1.6:
            assume_aloud(
                f"{name}: one rank adds up to {most:.2f} births per woman. If the rates are "
                "conditional on parity, name their column conditional_rate."
            )
            return
    for highest in peaks[(peaks > high) | ((peaks > 0) & (peaks < low))][:1]:
        assume_aloud(
            f"{name}: total fertility comes to {highest:.3g} at its highest, which no population "
            "has had. Check that the rates are births per woman and year."
        )


def over_ages_and_ranks(values: xr.DataArray) -> xr.DataArray:
    """Their sum, in which each Lexis triangle counts for half."""
    sums = values.sum({"age", "rank"} & {*values.dims})
    return sums.mean("triangle") if "triangle" in sums.dims else sums


def sums_by_period(values: xr.DataArray) -> Floats:
    """Over ages and ranks, in every period that has any."""
    sums = np.ravel(over_ages_and_ranks(values).values)
    return sums[sums > 0]


def always_add_up_to(values: xr.DataArray, whole: float, years: xr.DataArray | int = 1) -> bool:
    """Each value counts for `years`. The sums may miss as far as the printed digits explain."""
    sums = sums_by_period(values * years)
    miss = np.abs(sums / whole - 1).max() if sums.size else np.inf
    if not _FINE_SHARES < miss <= _COARSE_SHARES:
        return bool(miss <= _FINE_SHARES)
    known = values.values[values.notnull().values]
    digit = next((10.0**-n for n in range(6) if np.allclose(known, known.round(n), 1e-9, 0)), 0)
    count = values.sizes["age"] * values.sizes.get("rank", 1)
    # Three standard errors of a sum of rounded numbers.
    return bool(miss * whole <= 3 * np.sqrt(count / 12) * digit * float(np.max(years)))


def warn_of_shares_for_rates(rates: xr.DataArray, name: str) -> None:
    """Shares of total fertility pass for rates, and so do per cents that are read as per 1,000."""
    if rates.sizes["age"] < _FEWEST_SHARES:
        return
    widths = labelled_widths(rates)
    widths[-1] = widths[-1] if np.isfinite(widths[-1]) else widths[-2]
    readings = (1, xr.DataArray(widths, dims="age")), (1, 1), (0.1, 1)
    if any(always_add_up_to(rates, *reading) for reading in readings):
        assume_aloud(
            f"{name}: the values add up as shares of total fertility do, but are taken as rates. "
            'If they are shares, read them with `measure="calendar"` and `total_fertility=`.'
        )


def require_rates_not_counts(table: xr.DataArray, name: str) -> None:
    if table.name in _COUNTS and table.max() > 10:
        raise InputError(
            f"{name}: these are numbers ({table.name}), but rates are needed here. Divide them by "
            "the women at risk, or use from_counts."
        )


def warn_of_odd_life_expectancy(table: xr.Dataset, name: str) -> None:
    if "ex" in table and (longest := table["ex"].isel(age=0).max()) > LONGEST_LIFE_EXPECTANCY:
        assume_aloud(
            f"{name}: life expectancy comes to {longest:,.0f} years. Check the unit of the rates, "
            "and that they go on to old age."
        )


def warn_of_odd_migration(rates: xr.DataArray, name: str) -> None:
    if (typical := _by_region(abs(rates), "mean").max()) > HIGHEST_MIGRATION:
        assume_aloud(
            f"{name}: on average, {typical:.0%} of the people of an age migrate in a year. If the "
            "rates are per 100 or per 1,000, say so in their header."
        )


def require_people_who_grow_up(table: xr.Dataset, name: str) -> None:
    if "ex" not in table or table["age"][-1] < 50:
        return
    if (longest := _by_region(table["ex"].isel(age=0), "max").min()) < 3:
        raise InputError(
            f"{name}: life expectancy comes to {longest:.1f} years. If these are probabilities of "
            "surviving, name their column px."
        )


def _by_region(values: xr.DataArray, figure: Literal["max", "mean"]) -> Floats:
    """So that the others of a batch do not hide a fault in one region."""
    found = getattr(values, figure)({*values.dims} - {"region"})
    return np.ravel(found.values)
