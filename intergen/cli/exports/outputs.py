"""The files and the JSON that commands write."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import click
import numpy as np
import pandas as pd
import xarray as xr

from intergen.cli.unused_options import check_that_options_were_used
from intergen.core.assumptions import assumptions_of
from intergen.demography.ranks import written
from intergen.errors import InputError
from intergen.io.atomic import Writer, protect, write_atomically
from intergen.io.netcdf import write_netcdf
from intergen.io.words import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLES, PICTURES, NETCDF = (".csv", ".nc"), (".png", ".svg", ".pdf"), (".nc",)


@dataclass(frozen=True)
class Outputs:
    """What was asked for with --json, --out and --plot, and with a command's own flags."""

    as_json: bool
    out: Path | None
    plot: Path | None
    others: Mapping[str, tuple[Path | None, tuple[str, ...]]] = field(default_factory=dict)

    def check(self, inputs: Iterable[Path | None]) -> None:
        """Before any work: each file has an extension that can be written, and is no input."""
        targets = {"--out": (self.out, TABLES), "--plot": (self.plot, PICTURES), **self.others}
        taken = {path.resolve() for path in inputs if path}
        protect(*taken)
        for flag, (path, extensions) in targets.items():
            if path is None:
                continue
            if path.suffix.lower() not in extensions:
                raise InputError(
                    f"{path}: {flag} takes its format from the extension. "
                    f"End the name with {' or '.join(extensions)}."
                )
            if path.resolve() in taken:
                raise InputError(
                    f"{path}: this command uses that file already. Give {flag} another."
                )
            taken.add(path.resolve())

    def deliver(
        self,
        whole: xr.Dataset,
        *,
        columns: xr.Dataset | pd.DataFrame,
        figure: Callable[[], "Figure"],
        content: Mapping[str, object],
        summary: Callable[[], None],
        others: Mapping[Path, Writer] | None = None,
    ) -> None:
        """Write every file or none, then print the JSON `content` or the `summary`.

        netCDF takes the `whole` result. CSV takes `columns`, after one column for each dimension.
        """
        check_that_options_were_used()
        writers: dict[Path, Writer] = {}
        if self.out and self.out.suffix.lower() in NETCDF:
            writers[self.out] = partial(write_netcdf, whole)
        elif self.out:
            writers[self.out] = csv_writer(columns)
        if self.plot:
            writers[self.plot] = picture_writer(figure())
        writers |= others or {}
        write_atomically(writers)
        if self.as_json:
            made = {"assumptions": assumptions_of(whole), "version": whole.attrs["version"]}
            click.echo(json.dumps({**content, **made}, allow_nan=False, default=_as_lists))
        else:
            summary()
        for path in writers:
            click.echo(f"Wrote {printable(str(path))}", err=self.as_json)


def as_rows(columns: xr.Dataset) -> pd.DataFrame:
    """One row for each cell, indexed by the dimensions in the order of the first variable."""
    order = next(iter(columns.data_vars.values())).dims
    return columns.reset_coords(drop=True).to_dataframe(order)


def csv_writer(columns: xr.Dataset | pd.DataFrame) -> Writer:
    rows = as_rows(columns) if isinstance(columns, xr.Dataset) else columns
    rows = rows.reset_index().rename(columns=_as_text)
    for name in rows.columns[[dtype.kind not in "biuf" for dtype in rows.dtypes]]:
        rows[name] = rows[name].map({cell: _as_text(cell) for cell in rows[name].unique()})
    return partial(rows.to_csv, index=False, lineterminator="\n")


def _as_text(cell: object) -> object:
    """A spreadsheet would run a label such as =1+1. It takes a leading apostrophe for text."""
    if not isinstance(cell, str):
        return cell
    return "'" * cell.lstrip().startswith(("=", "+", "-", "@")) + printable(cell)


def picture_writer(figure: "Figure") -> Writer:
    return lambda temporary: figure.savefig(temporary, format=temporary.suffix[1:].lower())


def drawing(plot: str, *arguments: object) -> Callable[[], "Figure"]:
    """A function of `intergen.plots`, called later: Matplotlib is slow to import."""
    return lambda: getattr(import_module("intergen.plots"), plot)(*arguments)


def content_of(result: xr.Dataset) -> dict[str, object]:
    """Every label and variable as nested lists, with the `dimensions` along which they nest."""
    result = result.drop_vars([name for name in result.coords if str(name).endswith("_width")])
    labels = {
        str(name): written(result, str(name)) if "open" in labels.attrs else labels
        for name, labels in result.coords.items()
    }
    dimensions = {str(key): values.dims for key, values in result.items()}
    return {**labels, **{str(key): result[key] for key in result}, "dimensions": dimensions}


def batch_labels(figure: xr.DataArray) -> dict[str, object]:
    """The JSON key `batch`, if this figure has one value for each member."""
    return {"batch": {name: figure[name] for name in figure.dims}} if figure.dims else {}


def _as_lists(array: xr.DataArray) -> object:
    """A missing value becomes null."""
    return np.where(array.isnull().values, None, array.values).tolist()  # type: ignore[call-overload]
