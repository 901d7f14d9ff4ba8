"""A matrix as a heat map."""

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from intergen.demography.age_groups import age_step
from intergen.matrices.labelled import to_sparse
from intergen.plots.style import new_figure, require_one_member

_TITLES = {
    "age": "General matrix",
    "daughter_age": "Descendance matrix",
    "mother_age": "Ascendance matrix",
}
_AXES = {
    "age": "Age of the cohort obtained",
    "source_age": "Age of the cohort it is obtained from",
    "daughter_age": "Age of the daughters",
    "mother_age": "Age of the mothers",
}


def heat_map(matrix: xr.DataArray) -> Figure:
    """Draw a general, descendance or ascendance matrix on a log scale. Zeros stay white."""
    require_one_member(matrix, "entry")
    index = matrix.indexes["entry"]
    rows, columns = index.names
    ages = index.levels[0].to_numpy()
    oldest = ages[-1] + age_step(ages, "matrix")
    values = np.ma.masked_equal(to_sparse(matrix).toarray(), 0)

    figure, axes = new_figure(matrix.attrs.get("title", _TITLES[rows]), matrix, (7, 5.8))
    scale = LogNorm(max(values.min(), values.max() * 1e-5), values.max())
    image = axes.imshow(values, norm=scale, extent=(0, oldest, oldest, 0), interpolation="nearest")
    figure.colorbar(
        image,
        label="Persons" if matrix.name == "persons" else "Coefficient",
        extend="min" if values.min() < scale.vmin else "neither",
    )
    axes.set(xlabel=f"{_AXES[columns]} (years)", ylabel=f"{_AXES[rows]} (years)")
    if "split_age" in matrix.attrs:
        axes.axhline(matrix.attrs["split_age"], color="black", linewidth=0.8, linestyle="--")
        split = matrix.attrs["split_age"]
        axes.text(
            0.02 * oldest, split - 0.02 * oldest, "Descendance:\nfrom the mothers", va="bottom"
        )
        axes.text(
            0.98 * oldest,
            split + 0.02 * oldest,
            "Ascendance:\nfrom the daughters",
            va="top",
            ha="right",
        )
    return figure
