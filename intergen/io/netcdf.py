"""Histories and results in netCDF, with the version of their format."""

import errno
from pathlib import Path

import xarray as xr

from intergen.errors import InputError
from intergen.history.dataset import check_history
from intergen.io.atomic import write_atomically

FORMAT_VERSION = 1


def save_history(history: xr.Dataset, path: str | Path) -> None:
    """Write a History to netCDF. The file is replaced whole, or not at all."""
    check_history(history)
    write_atomically({Path(path): lambda temporary: write_netcdf(history, temporary)})


def load_history(path: str | Path) -> xr.Dataset:
    """Read a History that `save_history` wrote, into memory."""
    if not Path(path).is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    remedy = "Give a file written by save_history or by --save-history."
    try:
        history = xr.load_dataset(Path(path).resolve(), engine="netcdf4")
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{path}: this is not a netCDF file, or it is damaged. {remedy}"
        ) from error
    version = history.attrs.pop("format_version", None)
    if version is None:
        raise InputError(f"{path}: this is not a History, as it has no format version. {remedy}")
    if str(version) != str(FORMAT_VERSION):
        raise InputError(
            f"{path}: it is in format {version}, and this release of intergen reads format "
            f"{FORMAT_VERSION}. Upgrade intergen."
        )
    history = history.drop_encoding()
    history.encoding["source"] = str(path)
    check_history(history)
    return history


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    try:
        dataset.assign_attrs(format_version=FORMAT_VERSION).to_netcdf(path, engine="netcdf4")
    except RuntimeError as error:  # This is how the netCDF library reports a full disk.
        raise OSError(errno.EIO, str(error)) from error
