"""Shares of total fertility, and the totals that multiply them."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Floats
from intergen.core.wording import describe_span, shorten
from intergen.demography.age_groups import closed_widths
from intergen.demography.plausibility import always_add_up_to, over_ages_and_ranks, sums_by_period
from intergen.errors import InputError

# Per cents of a table that lacks some ages or ranks add up to something in between.
_SUMS_IN_PER_CENT = (2, 110)
_SLIGHT_MISS = 0.001  # Up to this part of their whole, shares are taken as printed.


def shares_per_year(shares: xr.DataArray, name: str, any_scale: bool) -> xr.DataArray:
    """Their sum shows their whole, and whether they are for each group or each year of age."""
    widths = xr.DataArray(closed_widths(shares, name), dims="age")
    usual = shares.copy(data=(shares / 100 / widths).values)
    if any_scale:
        return usual
    if always_add_up_to(shares, 100):
        return _made_whole(usual, widths, name)
    _require_one_whole_for_all_ranks(shares, name)
    for whole, is_by_year in ((1, False), (1000, False), (1, True), (100, True)):
        if always_add_up_to(shares, whole, widths if is_by_year else 1):
            each = "year of age" if is_by_year else "age group"
            assume(f"{name}: by their sum, the values are shares of {whole:,} for each {each}.")
            yearly = shares.copy(data=(shares / whole / (1 if is_by_year else widths)).values)
            return _made_whole(yearly, widths, name)
    sums, (low, high) = sums_by_period(shares), _SUMS_IN_PER_CENT
    furthest = max(sums, key=lambda one: abs(np.log(one / 100)), default=0)
    if sums.size and not low < furthest < high:
        raise InputError(
            f"{name}: shares should add up to 1, 100 or 1,000 in every year, but these come to "
            f"{furthest:.4g}. Correct them, or rescale them with intergen read calendar --out."
        )
    assume_aloud(
        f"{name}: the values are taken as per cent of total fertility, but do not always add up "
        f"to 100 (one sum is {furthest:.4g}). Check that no age is missing."
    )
    return usual


def _made_whole(yearly: xr.DataArray, widths: xr.DataArray, name: str) -> xr.DataArray:
    """Rounded shares would not give back the total that multiplies them."""
    sums = over_ages_and_ranks(yearly * widths)
    sums = sums.where(sums > 0, 1)
    if (miss := float(abs(sums - 1).max())) <= _SLIGHT_MISS:
        return yearly
    assume(f"{name}: the shares miss their whole by up to {miss:.1%}, and are scaled to it.")
    return yearly.copy(data=(yearly / sums).values)


def _require_one_whole_for_all_ranks(shares: xr.DataArray, name: str) -> None:
    by_rank = shares.sum({*shares.dims} - {"rank"})
    if by_rank.size > 1 and np.allclose(by_rank, by_rank.mean(), rtol=0.03):
        raise InputError(
            f"{name}: the shares of every rank have the same sum, so they do not say how births "
            "divide among the ranks. Multiply each rank's by its part of total fertility."
        )


def dated_shares(shares: xr.DataArray, parts: Sequence[xr.DataArray]) -> xr.DataArray:
    """Shares with no date serve every period of the totals."""
    if "period" in shares.coords:
        return shares if "period" in shares.dims else shares.expand_dims("period")
    assume(f"{shares.attrs['source']}: its shares have no date, and are taken for every year.")
    starts, first = np.unique(np.concatenate([part["period"] for part in parts]), return_index=True)
    shares = shares.expand_dims(period=starts)
    if not any("period_width" in part.coords for part in parts):
        return shares
    spans = np.concatenate([_period_spans(part, parts[0]) for part in parts])[first]
    return shares.assign_coords(period_width=("period", spans[:, 1] - spans[:, 0]))


def totals_for(
    shares: xr.DataArray, parts: Sequence[xr.DataArray], warns_of_others: bool
) -> xr.DataArray:
    """For each period of `shares` that the `parts` cover whole, their mean over its years."""
    name = shares.attrs["source"]
    wanted = _period_spans(shares, parts[0])
    spans = np.concatenate([_period_spans(part, shares) for part in parts])
    totals = xr.concat([part.reset_coords(drop=True) for part in parts], "period", join="exact")
    totals = totals.transpose(..., "period")
    means, covered = _means_over(wanted, spans, totals.values)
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
    is_used = np.any((spans[:, :1] < wanted[:, 1]) & (wanted[:, 0] < spans[:, 1:]), axis=1)
    if warns_of_others and not is_used.all():
        assume_aloud(
            f"{name}: it has no shares for {_described(spans[~is_used])}, so the total fertility "
            "of those years is not used. Shares with no column of years serve every year."
        )
    if {*map(tuple, wanted[covered])} - {*map(tuple, spans)}:
        assume(
            f"{name}: total fertility has other periods, so each period takes its mean over the "
            "same years."
        )
    labels = {**totals.indexes, "period": shares["period"].values[covered]}
    return xr.DataArray(means[..., covered], labels, totals.dims)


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
    means = [
        values[..., owners[piece]] @ (lengths[piece] / lengths[piece].sum()) for piece in pieces
    ]
    return np.where(covered, np.stack(means, axis=-1), np.nan), covered


def _described(spans: Floats) -> str:
    return shorten([describe_span(*span) for span in spans])
