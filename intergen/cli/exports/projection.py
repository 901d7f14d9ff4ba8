"""The further files of `project` and `backproject`."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from intergen.cli.exports.outputs import drawing, picture_writer
from intergen.core.stacking import own_span
from intergen.demography.ranks import written
from intergen.errors import InputError
from intergen.io.atomic import Writer
from intergen.report.csv_tables import as_rows, csv_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def population_rows(result: xr.Dataset) -> pd.DataFrame:
    return _on_own_dates(result[["population"]])


def _on_own_dates(columns: xr.Dataset) -> pd.DataFrame:
    """A region has no rows for the dates that only others have."""
    rows = as_rows(columns)
    if not {"region", "year"} <= {*columns.dims}:
        return rows
    return rows[rows.iloc[:, 0].notna().groupby(level=["region", "year"]).transform("any")]


def _last_women(result: xr.Dataset) -> xr.DataArray:
    """Those of each region's own last date."""
    people = result["population"].isel(sex=0)
    return people.isel(year=own_span(people).isel(end=1))


def draw_projection(result: xr.Dataset) -> "Figure":
    if "region" in result.dims and "scenario" not in result.dims:
        return drawing("pyramids", _last_women(result))()
    if "scenario" in result.dims:
        return drawing("scenarios", result)()
    return drawing("projection", result, takes_draws=True)()


def parity_writers(
    result: xr.Dataset, table: Path | None, plot: Path | None, figure: str = "projected_parity"
) -> dict[Path, Writer]:
    if (table or plot) and "parity" not in result.dims:
        flag = "--out-parity" if table else "--plot-parity"
        raise InputError(f"Fertility is not by birth rank. Leave out {flag}.")
    writers: dict[Path, Writer] = {}
    if table:
        columns = xr.Dataset({"share": result["parity_share"], "women": result["women_by_parity"]})
        if "parity_held" in result:
            columns["held"] = result["parity_held"]
        writers[table] = csv_table(
            _on_own_dates(columns.assign_coords(parity=written(result, "parity")))
        )
    if plot:
        writers[plot] = picture_writer(drawing(figure, result)())
    return writers


def children_writers(result: xr.Dataset, table: Path | None) -> dict[Path, Writer]:
    """Most pairs of ages have nobody, and no row."""
    if table is None:
        return {}
    names = {"children": "children", "children_of_living_mothers": "of_living_mothers"}
    rows = as_rows(result[[*names]].rename(names))
    return {table: csv_table(rows[rows["children"] > 0])}
