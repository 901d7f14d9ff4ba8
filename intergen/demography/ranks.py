"""Birth ranks and parities as labels, and the report of rates that no cohort could have."""

import re
from collections.abc import Callable

import numpy as np
import xarray as xr

from interference.open_ranks import is_open as is_open
from interference.open_ranks import marked
from intergen.core.assumptions import assume_aloud
from intergen.core.grid import Floats, Integers, Labels
from intergen.core.validators import ROUNDING
from intergen.core.wording import number, shorten
from intergen.errors import InputError


def with_ranks_in_order(array: xr.DataArray, name: str) -> xr.DataArray:
    """Ranks as 1, 2, ..., with the last open if it was marked so, or labelled like "5+"."""
    if "rank" not in array.dims:
        return array
    labels = [str(label) for label in array["rank"].values]
    matches = [re.fullmatch(r"(\d+)(?:\.0)?(\+?)", label) for label in labels]
    ranks = [int(match[1]) if match else 0 for match in matches]
    opened = {rank for rank, match in zip(ranks, matches, strict=True) if match and match[2]}
    if "rank_width" in array.coords:
        opened |= {*np.compress(np.isinf(array["rank_width"].values) & is_open(array), ranks)}
    if sorted(ranks) != [*range(1, len(ranks) + 1)] or opened - {len(ranks)}:
        raise InputError(
            f"{name}: its ranks are {shorten(labels)}. Give every rank from 1, with a + on the "
            "last alone if it includes the higher ones."
        )
    last_is_open = bool(opened) or is_open(array)
    # A reader gives that name, and says if the last rank is open. A Series keeps only the name.
    if array.name == "fertility" and not last_is_open and not _says_if_open(array):
        warn_of_unmarked_last_rank(name, len(ranks))
    in_order = np.arange(1, len(ranks) + 1)
    if labels != [*map(str, in_order)] or array["rank"].dtype != in_order.dtype:
        array = array.isel(rank=np.argsort(ranks)).assign_coords(rank=in_order)
    return marked(array, "rank", last_is_open)


def warn_of_unmarked_last_rank(name: str, last: int) -> None:
    assume_aloud(
        f"{name}: nothing says whether its last rank includes the higher ones, so nobody has "
        f'over {last} children. Label it "{last}+" if it does.'
    )


def _says_if_open(array: xr.DataArray) -> bool:
    labels = array["rank"]
    return "open" in labels.attrs or "rank_width" in array.coords or labels.dtype.kind not in "iuf"


def counted(dimension: str, first: int, last: int, last_is_open: bool) -> xr.Variable:
    """The labels of ranks, parities or sizes. A result gets their `_width` as it is returned."""
    return xr.Variable(dimension, np.arange(first, last + 1), {"open": int(last_is_open)})


def written(array: xr.DataArray | xr.Dataset, dimension: str) -> list[str]:
    """The labels as people write them: 0, 1, 2, 3, 4+."""
    *closed, last = map(str, array[dimension].values)
    return [*closed, last + "+" * is_open(array, dimension)]


def has_ranks(array: xr.DataArray | xr.Dataset) -> bool:
    return "rank" in array.dims and not (array.sizes["rank"] == 1 and is_open(array))


def require_ranks(array: xr.DataArray | xr.Dataset, name: str) -> None:
    if not has_ranks(array):
        raise InputError(
            f"{name}: fertility is not by birth rank. Give an HFD file by birth order or a table "
            'year,age,rank,rate, or try `example="ranks"`.'
        )


def parity_shares(cumulated: Floats, last_is_open: bool) -> Floats:
    """Parity r holds f[r] - f[r + 1], with f[0] = 1 and f the cumulated rates on the last axis.

    An open last rank k+ counts births, not women, so the parities then stop at (k - 1)+.
    """
    mothers = cumulated[..., :-1] if last_is_open else cumulated
    return np.diff(-mothers, axis=-1, prepend=-1.0, append=0.0)


def report_negative_parity(
    shares: Floats, ages: Labels, name: str, describe: Callable[[Integers], str], consequence: str
) -> bool:
    """Warn of the `shares`, by (..., cohort, age, parity), that are under 0, and say if any is.

    `describe` names cohorts from their positions.
    """
    faults = []
    for parity, own in enumerate(np.moveaxis(shares, -1, 0)):
        lowest = np.nan_to_num(own).reshape(-1, *own.shape[-2:]).min(axis=0)
        if (cohorts := np.flatnonzero(lowest.min(axis=-1) < -ROUNDING)).size:
            faults.append(
                f"rank {parity + 1} in {describe(cohorts)} (parity {parity} falls to "
                f"{lowest.min():.2g} at age {number(ages[lowest.min(axis=0).argmin()])})"
            )
    if not faults:
        return False
    assume_aloud(
        f"{name}: the rates imply a negative parity, as they give more births of a rank than there "
        f"are women to have them: {'; '.join(faults)}. {consequence} Rates per woman of each "
        "parity, such as those of intergen rates --conditional, avoid this."
    )
    return True
