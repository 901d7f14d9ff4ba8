"""Tables or results that were made one at a time, as one batch."""

from collections.abc import Hashable, Mapping, Sequence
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
    assumed = said_once({label: assumptions_of(member) for label, member in members.items()})
    return without_one_region(whole).assign_attrs(record(assumed))


def said_once(lines: Mapping[Any, Sequence[str]]) -> list[str]:
    """What holds for every member is said once, without its name. The rest names its member."""
    holders: dict[str, dict[Any, str]] = {}
    for name, own in lines.items():
        for line in own:
            holders.setdefault(without_name(line, name), {})[name] = line
    said = []
    for general, by_name in holders.items():
        if len(by_name) == len(lines):
            said.append(general)
        elif len(by_name) == 1 and general not in by_name.values():
            said += by_name.values()
        else:
            said.append(f"{', '.join(map(str, by_name))}: {general}")
    return said


def without_name(line: str, member: object) -> str:
    return line.replace(f" ({member})", "")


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


def own_span(people: xr.DataArray) -> xr.DataArray:
    """The positions of the first and the last year, along `end`. Each region has its own."""
    is_known = people.notnull().any({*people.dims} - {"region", "year"}).reset_coords(drop=True)
    return xr.concat([is_known.argmax("year"), is_known.cumsum("year").argmax("year")], "end")
