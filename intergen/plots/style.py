"""The colours, ticks and blank figure that the plots share."""

from io import BytesIO

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from intergen.core.grid import Floats

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
CONTRASTS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
SEX_COLOURS = {"female": "#E69F00", "male": "#56B4E9", "total": "#009E73"}


class NotebookFigure(Figure):
    """A figure that a notebook displays. A plain one is only shown once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        picture = BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def blank_figure(size: tuple[float, float]) -> Figure:
    return NotebookFigure(figsize=size, dpi=130, layout="constrained")


def ordered_colours(count: int) -> Floats:
    """For ranks, parities or dates: from light to dark, in an order that survives printing."""
    return np.asarray(colormaps["viridis"](np.linspace(0.88, 0.05, count)))


def evenly_spread(count: int, most: int) -> np.ndarray:
    """The positions of a few among `count` dates, from the first to the last."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def in_short(count: float, _: object = None) -> str:
    """A tick for a number of people: 250 k, 30 M, 1.5 bn."""
    return EngFormatter()(count).replace("G", "bn")
