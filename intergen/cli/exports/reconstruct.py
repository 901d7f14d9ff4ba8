"""What `intergen reconstruct` finds, as columns, JSON and pictures."""

from typing import TYPE_CHECKING, Any

import xarray as xr

from intergen.cli.exports.outputs import batch_labels
from intergen.demography.sexes import SEXES
from intergen.errors import InputError
from intergen.jobs.findings import Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def columns_of(found: Findings) -> xr.Dataset:
    """One row for each age: `share` is always that of women, and the sexes stand beside it."""
    columns = {"share": found.result["share"]}
    for key, name in (("share_by_sex", "share"), ("population", "population")):
        if key in found.result and "sex" in found.result.dims:
            columns |= {f"{sex}_{name}": found.result[key].sel(sex=sex, drop=True) for sex in SEXES}
        elif key in found.result:
            columns[name] = found.result[key]
    columns |= {
        key: found.result[key] for key in ("share_lower", "share_upper") if key in found.result
    }
    if found.year is None and "year" in found.result.coords:
        columns["year"] = found.result["year"]
    return xr.Dataset({key: values.reset_coords(drop=True) for key, values in columns.items()})


def as_json(found: Findings) -> dict[str, Any]:
    result = found.result
    return {
        "closure": result.attrs["closure"],
        "view": result.attrs["view"],
        "root": result.get("root"),
        "residual": result["residual"],
        "dissimilarity": None,
        **found.distances,
        "age": result["age"],
        **{str(key): column for key, column in columns_of(found).items()},
        "year": result.coords.get("year"),
        "left": result.get("left"),
        **{key: result[key] for key in ("root_lower", "root_upper") if key in result},
        "solver": result.attrs.get("solver"),
        **batch_labels(result["residual"]),
    }


def draw_structure(found: Findings) -> "Figure":
    from intergen.plots import pyramid, pyramids

    if len(found.batch) == 1:
        return pyramids(found.result["share"])
    if "share_lower" in found.result:
        band = (found.result["share_lower"], found.result["share_upper"])
        return pyramid(found.result["share"], found.observed, band)
    comparable = found.observed is None or "dissimilarity_both_sexes" in found.distances
    key = "share_by_sex" if comparable and "sex" in found.result.dims else "share"
    return pyramid(found.result[key], found.observed)


def draw_matrix(found: Findings) -> "Figure":
    from intergen.matrices.labelled import general_matrix
    from intergen.plots import heat_map

    attrs = found.result.attrs
    if attrs["closure"] == "renewal" or found.history is None:
        raise InputError(
            "The renewal closure has no general matrix, and regions have one each. Leave out "
            "--plot-matrix, or choose another closure or one region."
        )
    # The reconstruction has already refused a short history that may not be held.
    matrix = general_matrix(
        found.history,
        found.year,
        attrs["closure"],
        attrs["view"],
        split_age=attrs["split_age"],
        backfill=True,
    )
    return heat_map(matrix)
