"""Profiles by age, and the labels of the axes of years and ages."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from intergen.core.grid import Floats
from intergen.plots.panels import add_legend
from intergen.plots.style import in_short


def unsigned_tick(count: float, _: object) -> str:
    return signed_tick(abs(count))


def signed_tick(count: float, _: object = None) -> str:
    return in_short(count) if abs(count) >= 1 else f"{count:g}"


def fill_by_age(axes: Axes, values: Floats, edges: Floats, colour: str, label: str) -> None:
    axes.stairs(values, edges, orientation="horizontal", fill=True, color=colour, label=label)


def outline_by_age(axes: Axes, values: Floats, edges: Floats, label: str | None) -> None:
    axes.stairs(
        values, edges, orientation="horizontal", baseline=None, color="black", lw=1.1, label=label
    )


def label_years(axes: Axes, vertical_label: str, from_zero: bool = True) -> None:
    axes.set(xlabel="Year", ylabel=vertical_label, ylim=(0 if from_zero else None, None))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.yaxis.set_major_formatter(unsigned_tick)


def label_ages(axes: Axes, edges: Floats, horizontal_label: str) -> None:
    axes.set(xlabel=horizontal_label, ylabel="Age (years)", ylim=(edges[0], edges[-1]))
    axes.xaxis.set_major_formatter(unsigned_tick)
    add_legend(axes, loc="upper right")


def mark_observed(axes: Axes, total: xr.DataArray, result: xr.Dataset) -> str:
    """Returns its label. If only some people were compared, their projection is drawn too."""
    label, first = "Observed", result.isel(scenario=0, missing_dims="ignore")
    if "size_error" in first:
        compared = total * (1 + first["size_error"])
        if (compared < 0.99 * first["population"].sum(["sex", "age"])).any():
            label = "Observed part, and its projection (x)"
            axes.plot(
                total["year"],
                compared.values.ravel(),
                "x",
                color="black",
                ms=8,
                mew=0.8,
                clip_on=False,
            )
    axes.plot(
        total["year"], total, "o", color="black", ms=3.5, label=label, clip_on=False, zorder=3
    )
    return label
