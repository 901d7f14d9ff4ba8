"""The tables of an R file (.rda, .RData or .rds), each as a sheet named after its object."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from intergen.errors import InputError
from intergen.io.files.archives import File
from intergen.io.files.frames import frame_sheet
from intergen.io.files.libraries import in_own_words, library_for
from intergen.io.files.sheet import Sheet
from intergen.io.words import printable


def r_sheets(file: File) -> list[Sheet]:
    rdata = library_for(file, "rdata")
    content = file.content()
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": partial(_data_frame, file, rdata.conversion.DEFAULT_CLASS_MAP["data.frame"]),
        "Date": lambda days, _: _dates(days, "D"),
        "POSIXct": _times,
        "haven_labelled": _labelled,
    }
    with in_own_words(file), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of each class, such as a tibble, that it reads as a base.
        extension = ".rda" if content.startswith(b"RD") else ".rds"
        parsed = rdata.parser.parse_data(content, extension=extension)
        objects = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
        tables = dict(_tables(objects, ""))
        sheets = [
            replace(
                frame_sheet(table, file.name + f"/{printable(tab)}" * (len(tables) > 1)),
                file_name=file.own_name,
                tab=tab or None,
            )
            for tab, table in tables.items()
        ]
    if not sheets:
        raise InputError(
            f"{file.name}: it holds no data frame, and no matrix or vector with names. "
            "Save the table in R as a data frame."
        )
    return sheets


def _data_frame(
    file: File, build: Callable[..., pd.DataFrame], columns: Any, attributes: Mapping[str, Any]
) -> pd.DataFrame:
    """Of two columns with one name, the library would keep only the last."""
    if len(attributes.get("names", ())) > len(columns):
        raise InputError(
            f"{file.name}: a data frame has two columns of the same name. Rename one in R."
        )
    return build(columns, attributes)


def _tables(value: Any, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Functions, models and numbers without labels are no tables."""
    if isinstance(value, pd.DataFrame):
        yield name, _with_row_names(value)
    elif isinstance(value, xr.DataArray) and all(axis in value.coords for axis in value.dims):
        yield name, _array_as_frame(value)
    elif isinstance(value, dict):
        for key, member in value.items():
            yield from _tables(member, f"{name}${key}" if name else str(key))
    elif isinstance(value, list):
        for position, member in enumerate(value, start=1):
            yield from _tables(member, f"{name}[[{position}]]")


def _with_row_names(frame: pd.DataFrame) -> pd.DataFrame:
    """R counts rows from 1, and a subset keeps their numbers. Other row names are labels."""
    names = frame.index
    if names.dtype.kind in "iu":
        is_count = 0 not in names
    else:
        is_count = [*names] == [str(row) for row in range(1, len(names) + 1)]
    return frame.reset_index(drop=True) if is_count else frame.set_axis(names.astype(str))


def _array_as_frame(array: xr.DataArray) -> pd.DataFrame:
    # The library calls an axis without a name "dim_0".
    names = ["" if str(axis).startswith("dim_") else str(axis) for axis in array.dims]
    labels = [array[axis].to_numpy().astype(str) for axis in array.dims]
    if array.ndim == 2 and not all(names):
        return pd.DataFrame(array.to_numpy(), pd.Index(labels[0], name=names[0]), labels[1])
    index = pd.MultiIndex.from_product(labels, names=names)
    return pd.DataFrame({"value": array.to_numpy().ravel()}, index)


def _dates(numbers: Any, unit: Any) -> pd.DatetimeIndex:
    """R counts from 1970, and the bare count could be taken for a year."""
    return pd.to_datetime(np.ma.filled(np.ma.asarray(numbers, float), np.nan), unit=unit)


def _times(seconds: Any, attributes: Mapping[str, Any]) -> np.ndarray:
    """Midnight on 1 January is still the year before in another time zone."""
    zone = str(next(iter(attributes.get("tzone", ())), ""))
    times = _dates(seconds, "s").tz_localize("UTC")
    # Without a zone, it was that of the writer: a date is then the nearest midnight.
    local = times.tz_convert(zone) if zone else times.round("D")
    return np.asarray(local.tz_localize(None))


def _labelled(codes: Any, attributes: Mapping[str, Any]) -> Any:
    """A column that came to R from Stata or SPSS."""
    named = attributes.get("labels")
    if not isinstance(named, xr.DataArray):
        return codes
    labels = dict(zip(named.values.tolist(), named[named.dims[0]].values.tolist(), strict=True))
    return np.array([labels.get(code, code) for code in codes.tolist()], dtype=object)
