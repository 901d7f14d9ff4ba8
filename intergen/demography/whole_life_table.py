"""The whole life table, as a user asks for it."""

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.results import returns
from intergen.core.validators import AnyTable, source_name
from intergen.core.wording import number
from intergen.demography.kannisto import closed_by_kannisto
from intergen.demography.life_table import COLUMNS, completed_table
from intergen.demography.life_table_agreement import warn_if_columns_disagree
from intergen.demography.life_table_columns import (
    as_columns,
    group_widths,
    life_table_columns,
    require_valid_columns,
)
from intergen.demography.life_table_gaps import warn_of_missing_years, with_oldest_rates_filled
from intergen.demography.life_table_survivors import with_last_group_settled, with_survivors
from intergen.demography.plausibility import warn_of_odd_life_expectancy
from intergen.errors import InputError


@returns(COLUMNS)
def life_table(
    mortality: xr.Dataset | AnyTable, *, radix: float = 1.0, kannisto: bool = False
) -> xr.Dataset:
    """Complete a life table from any one of its columns.

    It is built on `Lx`, `mx`, `qx` or `lx`, in that order of preference, with a warning if the
    others disagree. Where `ax` is not given, the death rate is constant within each group, except
    under age 5. From `qx` or `lx`, it takes `ex` or `Tx` to know how long people live in the open
    group; without them it has the death rate of the group before.

    Args:
        mortality: a Dataset with one of those columns by `age`, or a DataArray with one of those
            names. Other dimensions are carried through. The table is female unless a coordinate
            `sex` says "male".
        radix: the survivors at the first age.
        kannisto: carry the table on to 110+ by Kannisto's law, from its open group or from age 95.

    Returns:
        `mx`, `qx`, `ax`, `lx`, `dx` and `Lx`; and `Tx` and `ex`, unless the last group is closed.

    Source: Preston, Heuveline and Guillot (2001), chapter 3, with Coale and Demeny's rule under age
    5.

    Example:
        >>> import intergen
        >>> import xarray as xr
        >>> rates = xr.DataArray([0.02, 0.02, 0.02], coords={"age": [0, 5, 10]}, name="mx")
        >>> print(f"{intergen.life_table(rates)['ex'].sel(age=0):.1f} years")  # 1 / 0.02
        50.0 years
    """
    name = source_name(mortality, "mortality")
    whole = validators.sorted_by_label(as_columns(mortality), name)
    given = life_table_columns(whole, name)
    widths = group_widths(given, name)
    require_valid_columns(given, widths, name)
    warn_if_columns_disagree(whole, str(next(iter(given))), widths, name)
    if not 0 < radix < np.inf:
        raise InputError(f"`radix={number(radix)}` is not a number of people. Give one above 0.")
    given = (
        closed_by_kannisto(given, name)
        if kannisto
        else with_oldest_rates_filled(given, widths, name)
    )
    if [*given] == ["Lx"]:
        given = with_survivors(with_last_group_settled(given, name), name)
    table = completed_table(given, name, radix)
    warn_of_missing_years(table, name)
    warn_of_odd_life_expectancy(table, name)
    return table
