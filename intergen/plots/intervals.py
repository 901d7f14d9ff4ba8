"""The intervals between births, by rank."""

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from intergen.core.wording import number
from intergen.demography.cohort_schedule import time_of
from intergen.plots.style import new_figure, ordered_colours, require_one_member

# The axis stops where every rank has this share of its intervals behind it.
SHOWN = 0.99


def interval_distributions(intervals: xr.Dataset) -> Figure:
    """Draw a result of `birth_intervals`. That of the `dionne` method has its means only."""
    require_one_member(intervals["mean_interval"], "rank")
    time = time_of(intervals)
    whose = f", {time} {number(intervals[time])}" if time else ""
    title = f"Birth intervals{whose} ({intervals.attrs['method']} method)"
    figure, axes = new_figure(title, intervals["mean_interval"], (7, 4.5))
    axes.spines[["top", "right"]].set_visible(False)
    means = intervals["mean_interval"].dropna("rank")
    labels = [f"{rank} to {rank + 1}" for rank in means["rank"].values]
    colours = ordered_colours(means.size)
    if "probability" not in intervals:
        axes.bar_label(axes.bar(labels, means.values, color=colours), fmt="%.1f")
        axes.set(xlabel="Births", ylabel="Mean interval (years)")
        return figure

    shown = intervals["probability"].sel(rank=means["rank"])
    shown = shown.isel(interval=(shown.cumsum("interval") - shown < SHOWN).any("rank"))
    for probability, mean, label, colour in zip(shown, means.values, labels, colours, strict=True):
        label = f"{label} (mean {mean:.1f} years)"
        axes.plot(shown["interval"], 100 * probability, "o-", ms=4, color=colour, label=label)
    axes.set(xlabel="Difference of the mother's completed ages (years)", ylabel="Intervals (%)")
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if labels:
        axes.legend(title="Births", frameon=False)
    return figure
