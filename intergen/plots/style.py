"""What the plots share."""

from io import BytesIO

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from intergen.core.grid import Floats
from intergen.core.wording import number
from intergen.demography.age_groups import age_step
from intergen.errors import InputError

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
CONTRASTS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
SEX_COLOURS = {"female": "#E69F00", "male": "#56B4E9", "total": "#009E73"}


def ordered_colours(count: int) -> Floats:
    """For ranks, parities or dates: from light to dark, in an order that survives printing."""
    return np.asarray(colormaps["viridis"](np.linspace(0.88, 0.05, count)))


def age_edges(shown: xr.DataArray | xr.Dataset, name: str) -> Floats:
    """The bounds of the age groups, which must run evenly from birth."""
    ages = shown["age"].values
    return np.append(ages, ages[-1] + age_step(ages, name))


def evenly_spread(count: int, most: int) -> np.ndarray:
    """The positions of a few among `count` dates, from the first to the last."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def in_short(count: float, _: object = None) -> str:
    """A tick for a number of people: 250 k, 30 M, 1.5 bn."""
    return EngFormatter()(count).replace("G", "bn")


class NotebookFigure(Figure):
    """A figure that a notebook displays. A plain one is only shown once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        picture = BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def blank_figure(size: tuple[float, float]) -> Figure:
    return NotebookFigure(figsize=size, dpi=130, layout="constrained")


def panels(size: tuple[float, float], *titles: str) -> tuple[Figure, list[Axes]]:
    """Side by side, one for each title."""
    figure = blank_figure(size)
    row = list(figure.subplots(1, len(titles), squeeze=False)[0])
    for axes, title in zip(row, titles, strict=True):
        axes.set_title(title, loc="left")
        axes.spines[["top", "right"]].set_visible(False)
    return figure, row


def new_figure(title: str, shown: xr.DataArray, size: tuple[float, float]) -> tuple[Figure, Axes]:
    """A figure whose title ends with the date of what is shown."""
    if "year" in shown.coords:
        year = float(shown["year"])
        title += f", 1 January {number(year)}" if year.is_integer() else f", {number(year)}"
    figure = blank_figure(size)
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
