"""The files and the JSON that commands write."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click
import xarray as xr

from intergen.errors import InputError
from intergen.io.atomic import Writer
from intergen.io.netcdf import write_netcdf

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLES, PICTURES, NETCDF = (".csv", ".nc"), (".png", ".svg", ".pdf"), (".nc",)


def check_targets(
    targets: Mapping[str, tuple[Path | None, tuple[str, ...]]], inputs: Iterable[Path | None]
) -> None:
    """Before any work: each flag's file has an extension it can write, and replaces no input."""
    taken = {path.resolve() for path in inputs if path}
    for flag, (path, extensions) in targets.items():
        if path is None:
            continue
        if path.suffix.lower() not in extensions:
            raise InputError(
                f"{path}: {flag} takes its format from the extension. "
                f"End the name with {' or '.join(extensions)}."
            )
        if path.resolve() in taken:
            raise InputError(f"{path}: this command uses that file already. Give {flag} another.")
        taken.add(path.resolve())


def table_writer(path: Path, whole: xr.Dataset, columns: xr.Dataset) -> Writer:
    """netCDF takes the whole result. CSV takes `columns`, after one column for each dimension."""
    if path.suffix.lower() in NETCDF:
        return lambda temporary: write_netcdf(whole, temporary)
    order = next(iter(columns.data_vars.values())).dims
    rows = columns.reset_coords(drop=True).to_dataframe(order)
    return lambda temporary: rows.to_csv(temporary, lineterminator="\n")


def picture_writer(figure: "Figure") -> Writer:
    return lambda temporary: figure.savefig(temporary, format=temporary.suffix[1:].lower())


def print_json(content: Mapping[str, object]) -> None:
    click.echo(json.dumps(content, allow_nan=False, default=lambda array: array.values.tolist()))
