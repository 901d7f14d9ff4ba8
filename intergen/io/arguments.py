"""Tables as arguments of the public functions.

A pandas table is read as a file would be, and an xarray one gets back the labels that pandas or a
join has displaced. The model's own layers then see labelled arrays alone, and import no reader.
"""

import inspect
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, TypeVar

import pandas as pd
import xarray as xr

from interference.arguments import Values
from interference.stray_labels import with_labels_in_place
from intergen.core.batches import MODEL_DIMENSIONS
from intergen.core.stacking import stacked
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io import labelled_tables, migration_tables
from intergen.io.censuses import censuses
from intergen.io.choices import EVERY_REGION, Choices
from intergen.io.files.frames import Frame, frame_sheet
from intergen.io.open_ages import life_tables
from intergen.io.own_children import own_children
from intergen.io.records import records
from intergen.io.regions import read_every
from intergen.io.tables import vocabulary
from intergen.io.tables.sources import read_regions
from intergen.io.targets import targets

Function = TypeVar("Function", bound=Callable[..., Any])
Reader = Callable[..., Any]

# An argument's name is its kind of table, in every function.
_READERS: dict[str, Reader] = {
    **dict.fromkeys(("fertility", "rates", "male_fertility"), labelled_tables.fertility),
    **dict.fromkeys(("mortality", "male_mortality", "life_expectancy"), life_tables),
    **dict.fromkeys(("population", "observed", "total"), labelled_tables.population),
    **dict.fromkeys(("migration", "migrants"), labelled_tables.migration),
    "migration_pattern": migration_tables.pattern,
    **dict.fromkeys(("deaths", "immigrants", "emigrants", "events"), labelled_tables.events),
    "births": partial(labelled_tables.events, kind="births"),
    "sex_ratio": partial(labelled_tables.events, kind="sex-ratio"),
    "records": records,
}
# These take values that are on the model's grid already, whose names and units are their own.
_ON_THE_GRID = ("from_surfaces", "from_reproduction")
_READ_FOR_THEMSELVES = ("reconstruct_regions", "fertility_from_records")
# Whether they take them as they are.
_OF_CENSUSES = {"fit": True, "infer_migration": False, "infer_parity": True}
_RESULTS = ("structure", "shares", "women", "values")
_PEOPLE = ("population", "observed", "total")
_SHARES = ("share", "share_by_sex")
_OF_SEVERAL_VARIABLES = ("mortality", "male_mortality", "records", "history")


def taking_tables(function: Function, package: str) -> Function:
    """The function, with every table among its arguments labelled on the way in."""
    if function.__name__ in _READ_FOR_THEMSELVES:
        return function
    names = [*inspect.signature(function).parameters]
    on_the_grid = function.__name__ in _ON_THE_GRID

    def labelled(name: str, value: object) -> object:
        if name == "targets" and isinstance(value, Frame):
            return targets(frame_sheet(value, name), Choices())
        if name == "children" and isinstance(value, Frame):
            return own_children(frame_sheet(value, name), Choices())
        if name == "table" and function.__name__ == "graduate" and isinstance(value, Frame):
            raise InputError(
                "table: a pandas table does not say whether it holds counts or rates. Pass it to "
                "one of the read_ functions first, such as read_population."
            )
        if name == "population" and isinstance(value, list | tuple):
            parts = [labelled(name, one) for one in value]
            return [one for part in parts for one in (part if isinstance(part, list) else [part])]
        if name == "population" and isinstance(value, Frame) and function.__name__ in _OF_CENSUSES:
            sheet = frame_sheet(value, name)
            if read_regions(sheet, Choices()):  # They are a batch.
                return _read(value, name, name)
            return censuses(sheet, Choices(), _OF_CENSUSES[function.__name__])
        is_table = on_the_grid or name in (*_READERS, *_RESULTS, "history")
        if is_table and isinstance(value, xr.DataArray | xr.Dataset):
            return labelled_argument(value, name)
        if not isinstance(value, Frame) or not is_table or name == "history":
            return value
        if on_the_grid or name in _RESULTS or _shares_among(value):
            return _as_it_stands(value, name, on_the_grid)
        try:
            return _read(value, name, name)
        except InputError as error:
            if "=" not in "".join(str(error).split("`")[1::2]):
                raise
            raise InputError(
                f"{error} That is an option of the read_ functions: call one on the table first."
            ) from None

    @wraps(function)
    def public(*arguments: Any, **keywords: Any) -> Any:
        first = [labelled(name, value) for name, value in zip(names, arguments, strict=False)]
        named = {name: labelled(name, value) for name, value in keywords.items()}
        return function(*first, *arguments[len(names) :], **named)

    public.__module__ = package  # Where pickle will look for it.
    return public  # type: ignore[return-value]


def labelled_argument(table: xr.DataArray | xr.Dataset, name: str) -> object:
    table = _in_place(table, name)
    return _as_census(table, name) if name in _PEOPLE else table


def _in_place(table: xr.DataArray | xr.Dataset, name: str) -> xr.DataArray | xr.Dataset:
    if isinstance(table, xr.DataArray):
        return with_labels_in_place(table, name)
    if name == "records":
        return table
    table = with_labels_in_place(table, name)
    if name in _OF_SEVERAL_VARIABLES or {"reproduction", "calendar"} <= {*table}:
        return table
    if len(table) == 1:
        return table[next(iter(table))].assign_attrs(table.attrs)
    for key in (
        ("population", "share") if name in _PEOPLE else ("migrants",) * name.startswith("migra")
    ):
        if key in table:  # A whole result is given for its people, or for its migrants.
            return table[key]
    if name in _RESULTS:
        return table
    raise InputError(
        f"{name}: it holds several variables ({shorten([*map(str, table)])}). Select one, as "
        f'with ["{next(iter(table), name)}"].'
    )


def _as_census(people: Any, name: str) -> Any:
    """A sex or a date under another name would be taken for a batch, or go unseen."""
    for key in map(str, people.coords):
        role = (vocabulary.role_of(key) or [None])[0]
        is_of_a_period = key == "period" and key not in people.dims  # As at a period's end.
        if role in ("sex", "year", "age") and not is_of_a_period and role not in people.coords:
            raise InputError(
                f'{name}: its label {key} is not known. Name it {role}, as with .rename({{"{key}": '
                f'"{role}"}}).'
            )
    if "year" in people.coords and people["year"].dtype.kind not in "iuf":
        raise InputError(f"{name}: its years are not numbers. Give them as such, as in 2020.")
    if "sex" in people.dims:
        sexes = [vocabulary.sex_named(str(label)) or label for label in people["sex"].values]
        return people.assign_coords(sex=sexes)
    named = vocabulary.sexes_in(str(people.name))
    is_unlabelled = "sex" not in people.coords and named == ["male"]
    return people.assign_coords(sex="male") if is_unlabelled else people


def _read(frame: Frame, kind: str, name: str) -> xr.DataArray | xr.Dataset:
    """Its regions are a batch, and so is any level of its index that no table has."""
    for level in frame.index.names if frame.index.nlevels > 1 else ():
        if (
            isinstance(level, str)
            and level not in MODEL_DIMENSIONS
            and not vocabulary.role_of(level)
        ):
            members: dict[Any, Any] = {
                label: _read(rows.droplevel(level), kind, f"{name} ({label})")
                for label, rows in frame.groupby(level=level, sort=False, observed=True)
            }
            return stacked(members, level)  # type: ignore[no-any-return]
    if kind == "records":
        return records(frame, Choices()).assign_attrs(source=name)
    sheet = frame_sheet(frame, name)
    return read_every(_READERS[kind], sheet, Choices(EVERY_REGION))  # type: ignore[no-any-return]


def _shares_among(frame: Frame) -> list[str]:
    names = [frame.name] if isinstance(frame, pd.Series) else [*frame.columns]
    return [name for name in names if name in _SHARES and "population" not in names]


def _as_it_stands(frame: Frame, name: str, on_the_grid: bool) -> object:
    """Its labels become dimensions, and its one column of values is not converted."""
    if isinstance(frame, pd.DataFrame) and frame.columns.name is not None:  # It is a pivot.
        frame = frame.stack(future_stack=True)
    if isinstance(frame, pd.DataFrame) and "age" in frame.index.names:
        frame = frame.drop(columns="cohort", errors="ignore")  # A result has it beside the age.
    by = ("age", "period") if on_the_grid else ("age",)
    values: Any = Values(by=by, columns=_SHARES).read(frame, name, set())
    return values.rename(next(iter(_shares_among(frame)), values.name))
