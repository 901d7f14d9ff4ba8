"""The intervals between births, by rank."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from intergen.core.wording import number
from intergen.demography.cohort_schedule import time_of
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels, add_legend
from intergen.plots.style import ordered_colours
from intergen.plots.wording import with_region

_INTERVALS = Input("intervals", "a result of `birth_intervals`")
# The axis covers this share of each rank's intervals, and leaves out the long tail.
_SHARE_SHOWN = 0.99


def interval_distributions(
    intervals: xr.Dataset, *, ax: Axes | None = None, title: str | None = None
) -> Figure:
    """Draw how long mothers wait between one birth and the next, with a line for each rank.

    Args:
        intervals: a result of `birth_intervals`, with `probability` (rank, interval) and
            `mean_interval` (rank), in years. The "dionne" method has means only, drawn as bars.
        ax: the Matplotlib Axes to draw on; by default those of a new figure.
        title: replaces the default, which names the region, the cohort and the method.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> intervals = intergen.birth_intervals(intergen.load_example("ranks"), 1940, "markov")
        >>> plots.interval_distributions(intervals).axes[0].get_title("left")
        'Birth intervals, cohort 1940 (markov method)'
    """
    layouts = {"mean_interval": "rank", "probability": "rank interval"}
    intervals = _INTERVALS.result(intervals, layouts, optional=["probability"])
    default_title = with_region("Birth intervals", intervals)
    if time := time_of(intervals):
        default_title += f", {time} {number(intervals[time])}"
    if "method" in intervals.attrs:
        default_title += f" ({intervals.attrs['method']} method)"
    panels = Panels(ax, title, default_title, (7, 4.5))
    (axes,) = panels.axes

    means = intervals["mean_interval"].dropna("rank")
    labels = [f"{rank} to {rank + 1}" for rank in means["rank"].values]
    colours = ordered_colours(means.size)
    if "probability" not in intervals:
        axes.bar_label(axes.bar(labels, means.values, color=colours), fmt="%.1f")
        axes.set(xlabel="Births", ylabel="Mean interval (years)")
        return panels.figure

    shown = intervals["probability"].sel(rank=means["rank"])
    shown = shown.isel(interval=(shown.cumsum("interval") - shown < _SHARE_SHOWN).any("rank"))
    for probability, mean, label, colour in zip(shown, means.values, labels, colours, strict=True):
        label = f"{label} (mean {mean:.1f} years)"
        axes.plot(shown["interval"], 100 * probability, "o-", ms=4, color=colour, label=label)
    axes.set(xlabel="Difference of the mother's completed ages (years)", ylabel="Intervals (%)")
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    add_legend(axes, title="Births")
    return panels.figure
