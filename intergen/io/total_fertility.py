"""Total fertility on the periods of the shares that it multiplies."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Floats
from intergen.core.wording import describe_span, shorten
from intergen.errors import InputError


def totals_for(shares: xr.DataArray, parts: Sequence[xr.DataArray]) -> xr.DataArray:
    """For each period of `shares` that the `parts` cover whole, their mean over its years."""
    name = shares.attrs["source"]
    wanted = _period_spans(shares, parts[0])
    spans = np.concatenate([_period_spans(part, shares) for part in parts])
    means, covered = _means_over(wanted, spans, np.concatenate([part.values for part in parts]))
    if not covered.any():
        raise InputError(
            f"{name}: it has the periods {_described(wanted)}, but total fertility has "
            f"{_described(spans)}. Give `total_fertility=` for the same ones."
        )
    if not covered.all():
        is_begun = [np.any((spans[:, 0] < end) & (start < spans[:, 1])) for start, end in wanted]
        (assume_aloud if np.any(is_begun & ~covered) else assume)(
            f"{name}: {_described(wanted[~covered])} is left out, since total fertility does not "
            "cover it."
        )
    if {*map(tuple, wanted[covered])} - {*map(tuple, spans)}:
        assume(
            f"{name}: total fertility has other periods, so each period takes its mean over the "
            "same years."
        )
    return xr.DataArray(means[covered], coords={"period": shares["period"].values[covered]})


def _period_spans(table: xr.DataArray, beside: xr.DataArray) -> Floats:
    """The start and end of each period, by row.

    A bare label is one year, unless the labels are as far apart as the periods `beside` are long.
    """
    starts = table["period"].values.astype(float)
    if "period_width" in table.coords:
        return np.column_stack([starts, starts + table["period_width"].values])
    spacing = np.diff(starts).min(initial=np.inf)
    is_period = spacing < 1 or np.any(beside.coords.get("period_width", np.nan) == spacing)
    return np.column_stack([starts, starts + (spacing if is_period else 1)])


def _means_over(wanted: Floats, spans: Floats, values: Floats) -> tuple[Floats, np.ndarray]:
    """The mean in each `wanted` span, and whether the `spans` cover all of it.

    Of spans that overlap, the first counts.
    """
    bounds = np.unique(np.round([*wanted.ravel(), *spans.ravel()], 6))
    middles, lengths = (bounds[:-1] + bounds[1:]) / 2, np.diff(bounds)
    owners = np.full(middles.size, -1)
    for position in reversed(range(len(spans))):
        owners[slice(*np.searchsorted(middles, spans[position]))] = position
    pieces = [slice(*np.searchsorted(middles, span)) for span in wanted]
    covered = np.array([np.all(owners[piece] >= 0) for piece in pieces])
    means = [values[owners[piece]] @ (lengths[piece] / lengths[piece].sum()) for piece in pieces]
    return np.where(covered, means, np.nan), covered


def _described(spans: Floats) -> str:
    return shorten([describe_span(*span) for span in spans])
