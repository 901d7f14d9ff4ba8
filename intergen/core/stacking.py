"""Tables or results that were made one at a time, as one batch."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from interference.open_ranks import Labelled, is_open
from intergen.core.assumptions import assumptions_of, record
from intergen.errors import InputError


def stacked(members: Mapping[Hashable, Labelled], dimension: str) -> Labelled:
    """Along `dimension`. A cell that one member lacks is missing there."""
    tables: list[Any] = [*members.values()]
    (first, model), *others = members.items()
    for label, member in others:
        if _form(member) != _form(model):
            raise InputError(
                f"The tables of the {dimension}s {first} and {label} differ in their dimensions or "
                "in what they hold. Take them one at a time."
            )
    try:
        whole: Labelled = xr.concat(
            tables,
            pd.Index([*members], name=dimension),
            coords="minimal",
            compat="no_conflicts",
            join="outer",
            combine_attrs="override",
        )
    except xr.MergeError:
        raise InputError(
            f"The {dimension}s have different age groups or periods. Take them one at a time."
        ) from None
    return without_one_region(whole).assign_attrs(record(assumptions_once(members)))


def assumptions_once(members: Mapping[Hashable, Labelled]) -> list[str]:
    """What holds for every member in the same words is said once, without its name."""
    lines = [
        (line, line.replace(f" ({label}):", ":"))
        for label, member in members.items()
        for line in assumptions_of(member)
    ]
    times = Counter(general for _, general in lines)
    return [general if times[general] == len(members) else line for line, general in lines]


def without_one_region(batch: Labelled) -> Labelled:
    """A join keeps the attributes of the first member, and so the name of its region."""
    if "region" not in batch.dims:
        return batch
    batch = batch.copy(deep=False)
    every = [batch.attrs]
    if isinstance(batch, xr.Dataset):
        every += [variable.attrs for variable in batch.variables.values()]
    for attrs in every:
        region = attrs.pop("region", None)
        if "source" in attrs:
            attrs["source"] = attrs["source"].removesuffix(f" ({region})")
    return batch


def _form(table: xr.DataArray | xr.Dataset) -> tuple[object, ...]:
    opened = {name: table.sizes[name] for name in table.dims if is_open(table, name)}
    variables = {*table.data_vars} if isinstance(table, xr.Dataset) else table.name
    marks = {name: labels.item() for name, labels in table.coords.items() if not labels.ndim}
    return {*table.dims}, opened, variables, marks
