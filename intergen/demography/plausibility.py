"""Values that no population has: the impossible are refused, and the unheard-of get a warning."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from interference.open_ranks import is_open
from intergen.core.assumptions import assume_aloud
from intergen.core.validators import ROUNDING, refuse_where
from intergen.core.wording import number
from intergen.errors import InputError

# No population has come near this; rates per 100 or per 1,000 go far beyond it.
HIGHEST_TOTAL_FERTILITY = 30.0
# Wider than all that has been recorded in a population of any size.
KNOWN_TOTAL_FERTILITY, KNOWN_SEX_RATIOS = (0.4, 12.0), (0.98, 1.3)
LONGEST_LIFE_EXPECTANCY, HIGHEST_MIGRATION = 120, 0.1
# The names under which the readers return rates.
_RATES = ("fertility", "calendar", "migration", "mx", "qx")
_COUNTS = ("births", "population", "events", "exposure")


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
    highest = float(by_rank.sum({"rank"} & {*by_rank.dims}).max())
    if "rank" in by_rank.dims:
        closed = by_rank.isel(rank=slice(by_rank.sizes["rank"] - is_open(by_rank)))
        # A catch-up can take one year's first births above 1 a woman, but not this far.
        if closed.size and (most := float(closed.max())) > 1.6:
            assume_aloud(
                f"{name}: one rank adds up to {most:.2f} births per woman. If the rates are "
                "conditional on parity, name their column conditional_rate."
            )
            return
    if highest > high or 0 < highest < low:
        assume_aloud(
            f"{name}: total fertility comes to {highest:.3g} at its highest, which no population "
            "has had. Check that the rates are births per woman and year."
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
    if (typical := abs(rates).mean()) > HIGHEST_MIGRATION:
        assume_aloud(
            f"{name}: on average, {typical:.0%} of the people of an age migrate in a year. If the "
            "rates are per 100 or per 1,000, say so in their header."
        )
