"""The files and the JSON that commands write."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click
import numpy as np
import pandas as pd
import xarray as xr

from intergen.cli.running import report_asked_for
from intergen.cli.unused_options import check_that_options_were_used
from intergen.core.assumptions import assumptions_of
from intergen.core.draws import has_draws, mean_of_draws
from intergen.demography.ranks import written
from intergen.errors import InputError
from intergen.io.atomic import Writer, protect, write_atomically
from intergen.io.netcdf import write_netcdf
from intergen.io.words import printable
from intergen.report import EXTENSIONS as PAGES
from intergen.report.csv_tables import csv_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLES, PICTURES, NETCDF = (".csv", ".nc"), (".png", ".svg", ".pdf"), (".nc",)


@dataclass(frozen=True)
class Outputs:
    """What was asked for with --json, --out, --plot and --report, and a command's own flags."""

    as_json: bool
    out: Path | None
    plot: Path | None
    others: Mapping[str, tuple[Path | None, tuple[str, ...]]] = field(default_factory=dict)
    report: Path | None = field(default_factory=report_asked_for)

    def check(self, inputs: Iterable[Path | list[Path] | None]) -> None:
        """Before any work: each file has an extension that can be written, and is no input."""
        targets = {"--out": (self.out, TABLES), "--plot": (self.plot, PICTURES), **self.others}
        targets["--report"] = (self.report, PAGES)
        listed = (given if isinstance(given, list) else [given] for given in inputs)
        files = [path for paths in listed for path in paths if path]
        protect(*files)
        taken = {path.resolve() for path in files}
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
        columns: xr.Dataset | pd.DataFrame | Callable[[], pd.DataFrame],
        figure: Callable[[], "Figure"],
        content: Mapping[str, object],
        summary: Callable[[], None],
        others: Mapping[Path, Writer] | None = None,
        shown: xr.Dataset | None = None,
    ) -> None:
        """Write every file or none, then print the JSON `content` or the `summary`.

        netCDF takes the `whole` result. CSV takes `columns`, after one column for each dimension.
        A report describes the `whole` result, unless another is to be `shown`.
        """
        check_that_options_were_used()
        writers: dict[Path, Writer] = {}
        table = cache(lambda: csv_table(columns() if callable(columns) else columns))
        figure = cache(figure)
        if self.out and self.out.suffix.lower() in NETCDF:
            writers[self.out] = partial(write_netcdf, whole)
        elif self.out:
            writers[self.out] = table()
        if self.plot:
            writers[self.plot] = picture_writer(figure())
        writers |= others or {}
        if self.report:
            from intergen.cli.exports.report import report_writer  # Slow to import.

            shown = whole if shown is None else shown.assign_attrs(whole.attrs)
            page = report_writer(self.report, shown, table(), figure, summary, others or {})
            writers[self.report] = page
        write_atomically(writers)
        if self.as_json:
            made = {"assumptions": assumptions_of(whole), "version": whole.attrs["version"]}
            click.echo(json.dumps({**content, **made}, allow_nan=False, default=_as_lists))
        else:
            summary()
        for path in writers:
            click.echo(f"Wrote {printable(str(path))}", err=self.as_json)


def picture_writer(figure: "Figure") -> Writer:
    return lambda temporary: figure.savefig(temporary, format=temporary.suffix[1:].lower())


def drawing(plot: str, *arguments: Any, takes_draws: bool = False) -> Callable[[], "Figure"]:
    """A function of `intergen.plots`, called later: Matplotlib is slow to import.

    Unless it `takes_draws`, it is given their mean.
    """

    def is_averaged(argument: object) -> bool:
        is_labelled = isinstance(argument, xr.Dataset | xr.DataArray)
        return is_labelled and not takes_draws and has_draws(cast(xr.Dataset, argument))

    def draw() -> "Figure":
        shown = (mean_of_draws(one) if is_averaged(one) else one for one in arguments)
        figure: Figure = getattr(import_module("intergen.plots"), plot)(*shown)
        if is_averaged(arguments[0]):
            _add_footnote(figure, f"Mean of {arguments[0].sizes['draw']:,} draws.")
        return figure

    return draw


def _add_footnote(figure: "Figure", note: str) -> None:
    if not (earlier := figure.get_supxlabel()):
        figure.supxlabel(note, x=0.01, ha="left", fontsize="small")
    for text in figure.texts:
        if earlier and text.get_text() == earlier:
            text.set_text(f"{earlier}\n{note}")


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
