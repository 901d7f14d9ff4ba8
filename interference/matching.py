"""Several tables of one call, set against each other by label."""

from collections.abc import Collection, Hashable, Mapping
from itertools import permutations

import numpy as np
import xarray as xr

from interference.errors import InputError
from interference.frames import ROWS
from interference.labels import CLOCKS, listed

# Labels that say who is counted. Others, such as a cause, may well differ between two arguments.
_WHO = ("sex", "region", "country", "year", "period", "cohort", *CLOCKS)


def require_same_selection(
    tables: Mapping[str, xr.DataArray | xr.Dataset], own_labels: Mapping[str, Collection[str]]
) -> None:
    """Refuse a table cut down to one label, as by .sel(sex="male"), beside one that has others.

    xarray would ignore that label. `own_labels` has, for each table, those that bind no other.
    """
    for (name, table), (other_name, other) in permutations(tables.items(), 2):
        for key in set(table.dims) & set(other.dims):
            if key not in table.indexes and table.sizes[key] != other.sizes[key]:
                raise InputError(
                    f"{name} and {other_name} differ in their length along {key}. Label it in both."
                )
        for key, label in table.coords.items():
            if label.ndim or key in (*own_labels[name], *own_labels[other_name]):
                continue
            if key in other.indexes or (key in _WHO and key in other.coords):
                theirs = list(dict.fromkeys(other[key].values.ravel().tolist()))
                if theirs != [label.item()]:
                    raise InputError(
                        f"{name} is for {key} {label.item()}, but {other_name} is for "
                        f"{listed(theirs)}. Select the same {key} in both. If they are meant to "
                        "differ, select with drop=True."
                    )


def matched(tables: Mapping[str, xr.DataArray]) -> list[xr.DataArray]:
    """The tables with their labels in one order. None may have a label that another lacks."""
    require_related_dimensions(tables)
    first_with: dict[Hashable, str] = {}
    ordered: dict[str, xr.DataArray] = {}
    for name, table in tables.items():
        for dimension in table.dims:
            if dimension in table.indexes and first_with.setdefault(dimension, name) != name:
                model = first_with[dimension]
                table = _in_order_of(table, tables[model], dimension, f"{model} and {name}")
        ordered[name] = table
    return _without_conflicts(ordered)


def on_one_grid(tables: Mapping[str, xr.DataArray]) -> list[xr.DataArray]:
    """Matched, and each with the dimensions and the coordinates of all."""
    arrays = xr.broadcast(*matched(tables))
    coords = {
        key: labels.variable for array in arrays[::-1] for key, labels in array.coords.items()
    }
    return [array.assign_coords(coords) for array in arrays]


def on_labels_of(table: xr.DataArray, model: xr.DataArray) -> xr.DataArray:
    """The table at the model's labels, along the dimensions of both; missing where it has none."""
    for dimension in table.dims:
        if dimension not in table.indexes or dimension not in model.indexes:
            continue
        own, wanted = table.indexes[dimension], model.indexes[dimension]
        if not own.equals(wanted):
            if own.has_duplicates:
                raise InputError(f"A label of {dimension} is there twice. Give each one once.")
            table = table.reindex({dimension: wanted.to_numpy()})
    return table


def at_first_age(
    people: xr.DataArray, table: xr.DataArray | xr.Dataset, clock: str, name: str
) -> xr.DataArray:
    """The people who start a table, without their age, which must be its first if they have one."""
    if clock not in people.coords:
        return people
    ages, first = people[clock].values.ravel().tolist(), table[clock].values[0]
    if ages != [first]:
        raise InputError(
            f"{name} is for {clock} {listed(ages)}, but the table starts at {first}. Give the "
            f"people of that {clock}, or start the table at theirs."
        )
    people = people.squeeze(clock) if clock in people.dims else people
    return people.drop_vars([clock, f"{clock}_width"], errors="ignore")


def require_related_dimensions(tables: Mapping[str, xr.DataArray]) -> None:
    """Refuse one dimension under two names, which would set every label against every other."""
    for (name, table), (other_name, other) in permutations(tables.items(), 2):
        own, theirs = set(table.dims) - set(other.dims), set(other.dims) - set(table.dims)
        if ROWS in own and theirs:
            raise InputError(
                f"{name} has no named labels, but {other_name} is by {listed(other.dims)}. "
                "Label both alike."
            )
        if "year" in own and "period" in theirs:
            raise InputError(
                f"{name} is by year, but {other_name} is by period. Rename one, so that each "
                "year's people meet the events of the period that it starts."
            )


def _in_order_of(
    table: xr.DataArray, model: xr.DataArray, dimension: Hashable, names: str
) -> xr.DataArray:
    own, wanted = table.indexes[dimension], model.indexes[dimension]
    if own.equals(wanted):
        return table
    if unshared := [*wanted.difference(own, sort=False), *own.difference(wanted, sort=False)]:
        raise InputError(
            f"{names} differ in labels: only one has {dimension} {listed(unshared)}. Give both the "
            "same."
        )
    if own.has_duplicates or wanted.has_duplicates:
        raise InputError(f"{names} cannot be matched, as a {dimension} is there twice. Keep one.")
    return table.isel({dimension: own.get_indexer(wanted)})


def _without_conflicts(tables: Mapping[str, xr.DataArray]) -> list[xr.DataArray]:
    """Widths are pooled, and must agree. Other labels on which the tables disagree are dropped."""
    pooled: dict[Hashable, xr.DataArray] = {}
    conflicts = set()
    for name, table in tables.items():
        for key, variable in table.coords.variables.items():
            if key in table.indexes:
                continue
            labels = xr.DataArray(variable)
            if pooled.setdefault(key, labels).equals(labels):
                continue
            if key in [f"{dimension}_width" for dimension in table.dims]:
                if np.any((pooled[key] != labels) & pooled[key].notnull() & labels.notnull()):
                    raise InputError(
                        f"{name}: its {key} is not that of the other tables. Give all the same "
                        "groups."
                    )
                pooled[key] = pooled[key].fillna(labels)
            else:
                conflicts.add(key)
    # A label that one table was selected at gives way to another's dimension.
    conflicts |= {dimension for table in tables.values() for dimension in table.dims} & set(pooled)
    agreed = []
    for table in tables.values():
        own = [key for key in table.coords if key not in table.indexes]
        table = table.assign_coords({key: pooled[key].variable for key in own})
        agreed.append(table.drop_vars(conflicts.intersection(own)))
    return agreed
