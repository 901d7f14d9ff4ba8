"""A cohort's states by age, from a multistate table."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from interference.groups import group_bounds, group_widths
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels
from intergen.plots.style import CONTRASTS, ordered_colours
from intergen.plots.wording import with_region

_TABLE = Input("table", "a result of `interference.multistate_table`")
_DEAD_COLOUR = "0.85"


def states_by_age(table: xr.Dataset, *, ax: Axes | None = None, title: str | None = None) -> Figure:
    """Draw the share of a cohort in each state, one above the other. An area is years lived.

    Args:
        table: a result of `interference.multistate_table`, by age and state.
        ax: the Matplotlib Axes to draw on; by default those of a new figure.
        title: replaces the default, which names the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import interference
        >>> import pandas as pd
        >>> from intergen import plots
        >>> moves = {"age": [20, 30], "origin": "single", "destination": "married", "rate": 0.1}
        >>> table = interference.multistate_table(pd.DataFrame(moves))
        >>> plots.states_by_age(table).axes[0].get_legend_handles_labels()[1]
        ['single', 'married']
    """
    table = _TABLE.result(table, dict.fromkeys(("occupancy", "occupancy_at_end"), "state age"))
    if not table["occupancy"].isel(age=0).sum() > 0:
        raise _TABLE.error("nobody is in its states at the first age")
    ages = group_bounds(group_widths(table))
    people = np.hstack([table["occupancy"].values, table["occupancy_at_end"].values[:, -1:]])
    people, ages = people[:, np.isfinite(ages)], ages[np.isfinite(ages)]
    # The states that are filled early lie lowest, and the dead on top.
    states = table["state"].values.astype(str)
    mean_ages = people @ ages / np.maximum(people.sum(axis=1), 1e-300)
    order = [at for at in np.lexsort((mean_ages, states == "dead")) if people[at].any()]
    palette = CONTRASTS if len(order) <= len(CONTRASTS) else ordered_colours(len(order))
    colours = [_DEAD_COLOUR if states[at] == "dead" else palette[k] for k, at in enumerate(order)]
    panels = Panels(ax, title, with_region("A cohort by age and state", table), (7, 4.6))
    (axes,) = panels.axes
    shares = 100 * people[order] / people[:, 0].sum()
    axes.stackplot(ages, shares, labels=states[order], colors=colours)
    axes.set(xlabel="Exact age (years)", ylabel="Share of the cohort (%)", ylim=(0, 100), xmargin=0)
    panels.legend("lower left", "right upper", reverse=True)
    return panels.figure
