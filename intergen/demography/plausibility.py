"""What no population's fertility or survival can do."""

import xarray as xr

from intergen.core.validators import ROUNDING, refuse_where

# No population has come near this; rates per 100 or per 1,000 go far beyond it.
HIGHEST_TOTAL_FERTILITY = 30.0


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
