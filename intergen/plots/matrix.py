"""A matrix as a heat map."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from intergen.plots.groups import even_step
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels
from intergen.plots.wording import people_in, with_date, with_region

_MATRIX = Input("matrix", "a matrix as `general_matrix` or `leslie_matrix` returns it, not dense")
# By the names of the rows and of the columns.
_TITLES = {
    ("age", "source_age"): "Matrix",
    ("daughter_age", "mother_age"): "Descendance matrix",
    ("mother_age", "daughter_age"): "Ascendance matrix",
}
_AXIS_LABELS = {
    "age": "Age of the cohort obtained (years)",
    "source_age": "Age of the cohort it is obtained from (years)",
    "daughter_age": "Age of the daughters (years)",
    "mother_age": "Age of the mothers (years)",
}


def heat_map(matrix: xr.DataArray, *, ax: Axes | None = None, title: str | None = None) -> Figure:
    """Draw a matrix in colours on a logarithmic scale. Zeros stay white.

    A cell shows how many people of its row's age group go with each woman of its column's.

    Args:
        matrix: a result of `general_matrix`, `descendance_matrix`, `ascendance_matrix`,
            `leslie_matrix` or `backprojection_matrix`, along its one dimension `entry`.
        ax: the Matplotlib Axes to draw on; by default those of a new figure. The colour scale
            takes a part of their room.
        title: replaces the default, which names the matrix, the region and the date.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> matrix = intergen.general_matrix(intergen.load_example("dionne"))
        >>> plots.heat_map(matrix).axes[0].get_title("left")
        'General matrix, 1 January 1995'
    """
    matrix = _MATRIX.array(matrix, "entry", "coefficient", "persons")
    index = matrix.indexes["entry"]
    if not isinstance(index, pd.MultiIndex) or tuple(index.names) not in _TITLES:
        raise _MATRIX.error("its entries are not labelled by the ages of a row and a column")
    if (matrix < 0).any() or not (matrix > 0).any():
        raise _MATRIX.error("a logarithmic scale needs positive entries, and no negative one")
    rows, columns = index.names
    ages = np.union1d(*index.levels)
    first, end = ages[0], ages[-1] + even_step(xr.DataArray(ages, name="age"), "matrix")
    dense = np.zeros((ages.size, ages.size))
    dense[*(np.searchsorted(ages, matrix[name].values) for name in index.names)] = matrix.values
    values = np.ma.masked_where(~(dense > 0), dense)

    split_age = matrix.attrs.get("split_age")
    kind = _TITLES[rows, columns] if split_age is None else "General matrix"
    subject = with_region(matrix.attrs.get("title", kind), matrix)
    panels = Panels(ax, title, with_date(subject, matrix), (7, 5.8))
    (axes,) = panels.axes
    axes.spines[:].set_visible(True)

    # The scale spans five powers of ten at most, or the largest entries would all look alike.
    lowest = max(values.min(), values.max() * 1e-5)
    scale = LogNorm(lowest, values.max())
    image = axes.imshow(
        values, norm=scale, origin="upper", extent=(first, end, end, first), interpolation="nearest"
    )
    axes.figure.colorbar(
        image,
        ax=axes,
        shrink=1 if panels.has_own_figure else 0.6,
        label=people_in(matrix) if matrix.name == "persons" else "Coefficient",
        extend="min" if values.min() < lowest else "neither",
    )
    axes.set(xlabel=_AXIS_LABELS[columns], ylabel=_AXIS_LABELS[rows])
    if people_in(matrix) == "Men":
        axes.set_ylabel("Age of the sons (years)")
    if split_age is not None and first < split_age < end:
        margin = 0.02 * (end - first)
        size = "medium" if panels.has_own_figure else "small"
        axes.axhline(split_age, color="black", linewidth=0.8, linestyle="--")
        above, below = "Descendance:\nfrom the mothers", "Ascendance:\nfrom the daughters"
        axes.text(first + margin, split_age - margin, above, va="bottom", size=size)
        axes.text(end - margin, split_age + margin, below, va="top", ha="right", size=size)
    return panels.figure
