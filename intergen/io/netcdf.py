"""Histories and results in netCDF, with the version of their format."""

import errno
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import TypeGuard

import xarray as xr

from interference.open_ranks import is_open, marked
from intergen.core.batches import batch_dimensions
from intergen.errors import InputError
from intergen.history.validation import check_history
from intergen.io.atomic import write_atomically

FORMAT_VERSION = 1
_FOR_CF = {
    "Conventions": "CF-1.11",
    "title": "Output of intergen",
    "history": "Written by intergen",
}


def save_history(history: xr.Dataset, path: str | Path) -> None:
    """Write a History to a netCDF file. The file is replaced whole, or not at all.

    Args:
        history: a History. If Dask holds it in chunks, they are written one at a time.
        path: the file, usually with the extension .nc.

    Example:
        >>> import intergen
        >>> intergen.save_history(intergen.load_example("dionne"), "dionne.nc")
        >>> intergen.load_history("dionne.nc").sizes["period"]
        20
    """
    check_history(history, lazy=True)
    write_atomically({Path(path): lambda temporary: write_netcdf(history, temporary)})


def load_history(path: str | Path, chunks: Mapping[str, int] | int | None = None) -> xr.Dataset:
    """Read a History that `save_history` wrote.

    Args:
        path: the netCDF file.
        chunks: leave the History in the file, for Dask to read as needed. Give the members in a
            chunk for each batch dimension, or one number for the first of them.

    Returns:
        The History, as it was saved.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("dionne")
        >>> intergen.save_history(history, "dionne.nc")
        >>> intergen.load_history("dionne.nc").equals(history)
        True
    """
    remedy = "Give a file written by save_history or by --save-history."
    history = open_netcdf(path, remedy, lazily=chunks is not None)
    for key, text in _FOR_CF.items():
        if str(history.attrs.get(key)) == text:
            del history.attrs[key]
    version = history.attrs.pop("format_version", None)
    if version is None:
        raise InputError(f"{path}: this is not a History, as it has no format version. {remedy}")
    if str(version) != str(FORMAT_VERSION):
        raise InputError(
            f"{path}: it is in format {version}, and this release of intergen reads format "
            f"{FORMAT_VERSION}. Upgrade intergen."
        )
    history = (history if chunks is None else _in_chunks(history, chunks, path)).drop_encoding()
    # Files of the first release have an open rank in an attribute alone.
    if "rank" in history.dims and "rank_width" not in history.coords and is_open(history):
        history = marked(history, "rank", True)
    history.encoding["source"] = str(path)
    check_history(history, lazy=True)
    return history


def open_netcdf(path: str | Path, remedy: str, lazily: bool = False) -> xr.Dataset:
    if not Path(path).is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    try:
        read = xr.open_dataset if lazily else xr.load_dataset
        return read(Path(path).resolve(), engine="netcdf4")
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{path}: this is not a netCDF file, or it is damaged. {remedy}"
        ) from error


def is_netcdf(source: object) -> TypeGuard[str | Path]:
    return isinstance(source, str | Path) and Path(source).suffix.lower() == ".nc"


def saved_variable(path: str | Path, key: str, origin: str) -> xr.DataArray:
    """Of a result that a command has written. `origin` says which, for the message."""
    remedy = f"Give a table, or {origin}."
    saved = open_netcdf(path, remedy)
    if key not in saved or "statistic" in saved[key].dims:
        raise InputError(f"{path}: it holds no {key} to start from. {remedy}")
    return saved[key].drop_encoding().assign_attrs(source=str(path))


def _in_chunks(
    history: xr.Dataset, chunks: Mapping[str, int] | int, path: str | Path
) -> xr.Dataset:
    if find_spec("dask") is None:
        raise InputError('Chunks need Dask. Install it with pip install ".[dask]" in a clone.')
    batch = [str(name) for name in batch_dimensions(history)]
    sizes = dict.fromkeys(batch[:1], chunks) if isinstance(chunks, int) else chunks
    if not sizes or {*sizes} - {*batch} or min(sizes.values()) < 1:
        raise InputError(
            f"{path}: it can be cut only along a batch ({', '.join(batch) or 'it has none'}), "
            "in chunks of 1 or more. Correct `chunks=`, or leave it out."
        )
    return history.chunk(sizes)


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    try:
        dataset = dataset.assign_attrs(_FOR_CF | dataset.attrs, format_version=FORMAT_VERSION)
        # Under CF a coordinate has no missing values, so it may not have a code for them.
        encoding = {name: {"_FillValue": None} for name in dataset.indexes}
        dataset.to_netcdf(path, engine="netcdf4", encoding=encoding)
    except RuntimeError as error:  # This is how the netCDF library reports a full disk.
        raise OSError(errno.EIO, str(error)) from error
