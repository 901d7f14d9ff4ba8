"""What the plots share."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from intergen.errors import InputError
from intergen.history.grid import number

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
SEX_COLOURS = {"female": "#E69F00", "male": "#56B4E9"}


def new_figure(title: str, shown: xr.DataArray, size: tuple[float, float]) -> tuple[Figure, Axes]:
    """A figure whose title ends with the date of what is shown."""
    if "year" in shown.coords:
        year = float(shown["year"])
        title += f", 1 January {number(year)}" if year.is_integer() else f", {number(year)}"
    figure = Figure(figsize=size, dpi=130, layout="constrained")
    axes = figure.add_subplot()
    axes.set_title(title, loc="left")
    return figure, axes


def require_one_member(shown: xr.DataArray, *own_dimensions: str) -> None:
    batch = [str(dimension) for dimension in shown.dims if dimension not in own_dimensions]
    if batch:
        raise InputError(
            f"A plot shows one population, but this is a batch over {', '.join(batch)}. "
            "Select one member first."
        )
