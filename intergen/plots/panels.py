"""Where a plot is drawn: on a figure of its own, or on the caller's axes and nowhere else."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from numpy.typing import NDArray

from intergen.errors import InputError
from intergen.plots.style import blank_figure

SeveralAxes = Axes | Sequence[Axes] | NDArray[Any]

_TITLE_LETTERS_PER_INCH = 11


class Panels:
    """The `axes` of one plot, a panel for each of `headings`, and the `figure` that holds them.

    Titles and legends may quote a file, so a dollar sign in them never starts a formula.
    """

    def __init__(
        self,
        ax: SeveralAxes | None,
        title: str | None,
        default_title: str,
        size: tuple[float, float],
        headings: Sequence[str] = ("",),
        rows: int = 1,
    ) -> None:
        count = len(headings)
        self.has_own_figure = ax is None
        if ax is None:
            self.figure = blank_figure(size)
            grid = self.figure.add_gridspec(rows, -(-count // rows))
            self.axes: list[Axes] = [self.figure.add_subplot(grid[at]) for at in range(count)]
            inches = size[0] - 0.8
        else:
            self.axes = _given_axes(ax, count)
            # The second step leads from a subfigure to the whole figure.
            self.figure = self.axes[0].figure.figure
            inches = self.axes[0].bbox.width / self.figure.dpi
        if title is None:
            title = _wrapped(default_title, _TITLE_LETTERS_PER_INCH * inches)
        if self.has_own_figure and count > 1:
            self.figure.suptitle(title, x=0.01, ha="left", weight="bold", parse_math=False)
        else:
            headings = ["\n".join(filter(None, (title, headings[0]))), *headings[1:]]
        for axes, heading in zip(self.axes, headings, strict=True):
            axes.set_title(heading, loc="left", parse_math=False)
            axes.spines[["top", "right"]].set_visible(False)

    def legend(self, inside: str = "best", outside: str = "lower center", **options: Any) -> None:
        """The first panel's: `outside` it on the plot's own figure, and otherwise `inside` it."""
        if self.has_own_figure:
            options |= {"loc": f"outside {outside}", "frameon": False}
            _as_plain_text(self.figure.legend(**options))
        else:
            # Its white ground keeps it readable over what is drawn.
            options |= {"ncols": 1, "fontsize": "small", "frameon": True, "edgecolor": "none"}
            add_legend(self.axes[0], loc=inside, **options)

    def footnote(self, *sentences: str) -> None:
        style: dict[str, Any] = {"size": "small", "color": "0.35", "ha": "left"}
        if self.has_own_figure:
            self.figure.supxlabel(" ".join(sentences), x=0.01, **style)
        elif sentences:
            axes = self.axes[0]
            axes.annotate(
                "\n".join(sentences),
                (0, 0),
                xycoords=(axes.transAxes, axes.xaxis.label),
                xytext=(0, -4),
                textcoords="offset points",
                va="top",
                **style,
            )


def add_legend(axes: Axes, **options: Any) -> None:
    """A legend inside the axes, if anything on them has a label."""
    if axes.get_legend_handles_labels()[0]:
        _as_plain_text(axes.legend(**{"frameon": False} | options))


def _as_plain_text(legend: Legend) -> None:
    for text in legend.get_texts():
        text.set_parse_math(False)


def _wrapped(title: str, most_letters: float) -> str:
    """Lines break after a comma or before a bracket, so that a date or a name stays whole."""
    first, *phrases = re.split(r"(?<=,) | (?=\()", title)
    lines = [first]
    for phrase in phrases:
        if len(lines[-1]) + len(phrase) < most_letters:
            lines[-1] += f" {phrase}"
        else:
            lines.append(phrase)
    return "\n".join(lines)


def _given_axes(ax: SeveralAxes, count: int) -> list[Axes]:
    given = list(np.ravel(np.array(ax, dtype=object)))
    strangers = [type(one).__name__ for one in given if not isinstance(one, Axes)]
    if strangers or len(given) != count or len(set(given)) != count:
        needed = "1 Axes" if count == 1 else f"{count} different Axes, one for each panel"
        making = "subplots()" if count == 1 else f"subplots(1, {count})"
        found = strangers[0] if strangers else len(given)
        raise InputError(
            f"ax: this plot needs {needed}, but got {found}. Pass what figure.{making} returns, "
            "or leave it out for a new figure."
        )
    return given
