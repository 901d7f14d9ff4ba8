"""The pyramid of women, stacked by parity."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from intergen.demography.ranks import written
from intergen.plots.style import age_edges, new_figure, ordered_colours, require_one_member


def parity_pyramid(women: xr.DataArray) -> Figure:
    """Draw the `women` of `family_structure`, with the childless next to the axis."""
    require_one_member(women, "age", "parity")
    figure, axes = new_figure("Women by age and parity", women, (6.5, 5.5))
    edges = age_edges(women, "women")
    shares = 100 * women.transpose("parity", "age").values / float(women.sum()) / np.diff(edges)
    colours = ["#D9D9D9", *ordered_colours(len(shares) - 1)]
    layers = zip(shares, shares.cumsum(axis=0), colours, written(women, "parity"), strict=True)
    for share, outer, colour, label in layers:
        axes.stairs(
            outer,
            edges,
            baseline=outer - share,
            orientation="horizontal",
            fill=True,
            color=colour,
            label=label,
        )
    axes.set(xlim=(min(0, shares.min()), None), ylim=(0, edges[-1]))
    axes.set(xlabel="Share of women (% per year of age)", ylabel="Age (years)")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(title="Children\never born", loc="outside right upper", frameon=False)
    return figure
