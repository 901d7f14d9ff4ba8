"""Labels as people write them, such as "15-19", "85+" or "2+", turned into numbers and widths."""

import re
from collections.abc import Iterable

import numpy as np

from interference.errors import InputError
from interference.groups import stated_widths
from interference.labels import Floats, listed
from interference.open_ranks import Labelled, is_open, marked

_LABEL = re.compile(r"(?P<first>\d+(?:\.\d+)?) *(?:(?P<plus>\+)|[-\u2013] *(?P<last>\d+))?")


def with_numbers_in_order(table: Labelled, dimension: str, name: str) -> Labelled:
    """The table sorted along a dimension of ages, dates or ranks, whose labels become numbers."""
    labels = np.asarray(table[dimension].values)
    widths = stated_widths(table, dimension)
    if labels.dtype.kind in "iuf":
        starts, written = labels.astype(np.int64 if labels.dtype.kind in "iu" else float), False
    else:
        starts, own_widths = _parsed(labels, dimension, name)
        written = not np.isnan(own_widths).all()
        widths = np.where(np.isnan(own_widths), widths, own_widths)
    if not np.isfinite(starts[:-1]).all() or np.isnan(starts[-1]):
        raise InputError(f"{name}: one of its labels of {dimension} is missing. Give it.")
    # Always a new index: xarray 2025.1 cannot reindex on one that was a level of a MultiIndex.
    table = table.assign_coords({dimension: (dimension, starts, table[dimension].attrs)})
    if written:
        table = table.assign_coords({f"{dimension}_width": (dimension, widths)})
    order = np.argsort(starts)
    spacing = np.diff(starts[order])
    if (overlaps := (spacing == 0) | (written & (widths[order][:-1] > spacing))).any():
        first, second = labels[order][overlaps.argmax() :][:2]
        raise InputError(f"{name}: its {dimension} {first} overlaps {second}. Give each one once.")
    if np.any(widths <= 0):
        raise InputError(f"{name}: its {dimension}_width is not above 0. Correct it.")
    return table if np.all(np.diff(order) == 1) else table.isel({dimension: order})


def with_counted_events(table: Labelled, phenomena: Iterable[str], name: str) -> Labelled:
    """With each phenomenon's numbers of earlier events as 0, 1, 2, ..., and an open last marked."""
    for phenomenon in phenomena:
        if phenomenon not in table.dims:
            continue
        has_plus = "+" in "".join(map(str, table[phenomenon].values))
        table = with_numbers_in_order(table, phenomenon, name)
        if not np.array_equal(table[phenomenon].values, np.arange(table.sizes[phenomenon])):
            raise InputError(
                f"{name}: {phenomenon} counts earlier events, so its labels must be 0, 1, 2, ..., "
                f"not {listed(table[phenomenon].values)}. Give every one from 0."
            )
        widths = stated_widths(table, phenomenon)
        if np.any(widths[:-1] > 1) or 1 < widths[-1] < np.inf:
            raise InputError(
                f"{name}: only the last label of {phenomenon} may include higher ones, and then "
                f"all of them. Correct the labels, or {phenomenon}_width."
            )
        last_is_open = has_plus or is_open(table, phenomenon)
        if last_is_open or "open" in table[phenomenon].attrs:
            table = marked(table, phenomenon, last_is_open)
    return table


def _parsed(labels: np.ndarray, dimension: str, name: str) -> tuple[np.ndarray, Floats]:
    """Each label's start, and its width, which is NaN for a bare number."""
    starts, widths = np.zeros(labels.size), np.full(labels.size, np.nan)
    for position, label in enumerate(labels):
        if not (match := _LABEL.fullmatch(str(label).strip())):
            raise InputError(
                f"{name}: its {dimension} '{label}' is not understood. Give numbers, or groups "
                'such as "15-19" and "85+".'
            )
        starts[position] = float(match["first"])
        if match["plus"] or match["last"]:
            widths[position] = float(match["last"] or "inf") + 1 - starts[position]
    return starts if np.any(starts % 1) else starts.astype(np.int64), widths
