"""The pyramid of women, stacked by parity."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from intergen.core.grid import Floats
from intergen.demography.ranks import written
from intergen.plots.groups import age_edges
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels
from intergen.plots.shares import as_shares, percent_per_year, share_label
from intergen.plots.style import ordered_colours
from intergen.plots.wording import people_in, with_date, with_region

_WOMEN = Input("women", "a result of `family_structure`, or its `women`")
_CHILDLESS_COLOUR = "#D9D9D9"


def parity_pyramid(
    women: xr.DataArray | xr.Dataset, *, ax: Axes | None = None, title: str | None = None
) -> Figure:
    """Draw women by age and number of children ever born, with the childless next to the axis.

    Args:
        women: a result of `family_structure`, or its `women` (age, parity), as shares or numbers.
            Its `share`, which adds up to 1 at each age, is drawn as percentages of each age.
        ax: the Matplotlib Axes to draw on; by default those of a new figure.
        title: replaces the default, which names the region and the date.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> result = intergen.family_structure(intergen.load_example("ranks"))
        >>> plots.parity_pyramid(result).axes[0].get_legend_handles_labels()[1]
        ['0', '1', '2', '3', '4+']
    """
    women = _WOMEN.array(women, "parity age", "women", "population")
    if women.name == "progression_ratio":
        raise _WOMEN.error("it holds progression ratios, not women")
    edges = age_edges(women, "women")
    if women.name == "share" and women.max() <= 1 < women.sum():
        widths, label = 100 * women.values, f"{people_in(women)} of each age (%)"
    else:
        widths, label = percent_per_year(as_shares(women).values, edges), share_label(women)
    parities = written(women, "parity")

    subject = with_region(f"{people_in(women)} by age and parity", women)
    panels = Panels(ax, title, with_date(subject, women), (6.5, 5.5))
    (axes,) = panels.axes
    if not panels.has_own_figure:
        axes.set_xmargin(0.3)  # Room for the legend.
    stack_by_age(axes, widths, edges, parities)
    axes.set(xlabel=label)
    panels.legend("upper right", "right upper", title="Children\never born")
    return panels.figure


def parity_colours(parities: list[str]) -> list[Any]:
    childless = [_CHILDLESS_COLOUR] * (parities[0] == "0")
    return [*childless, *ordered_colours(len(parities) - len(childless))]


def stack_by_age(
    axes: Axes, widths: Floats, edges: Floats, parities: list[str], named: bool = True
) -> None:
    # A table has no row for a parity that nobody has reached, as among children.
    widths = np.nan_to_num(widths)
    layers = zip(widths, widths.cumsum(axis=0), parity_colours(parities), parities, strict=True)
    for width, outer, colour, parity in layers:
        axes.stairs(
            outer,
            edges,
            baseline=outer - width,
            orientation="horizontal",
            fill=True,
            color=colour,
            label=parity if named else None,
        )
    axes.set(xlim=(min(0, widths.min()), None), ylim=(edges[0], edges[-1]), ylabel="Age (years)")
