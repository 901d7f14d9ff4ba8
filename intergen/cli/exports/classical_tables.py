"""The rows and pictures of `intergen table`."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from interference.groups import group_bounds, group_widths
from intergen.report.csv_tables import as_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RATES = {"marriage": "married", "divorce": "divorced", "widowhood": "widowed", "death": "dead"}


def life_figure(result: xr.Dataset) -> "Figure":
    from intergen.plots.tables import schedules  # Matplotlib is slow to import.

    figure = schedules(result["lx"])
    for axes in figure.axes:
        axes.set_ylim(bottom=0)
    return figure


def pure_figure(result: xr.Dataset) -> "Figure":
    from intergen.plots.tables import schedules

    events = result["events"]
    figure = schedules(events, title=f"Table of {result.attrs['event']}, in the pure state")
    bounds = np.array(group_bounds(group_widths(result)), float)
    if np.isinf(bounds[-1]):  # An open group is drawn as wide as the one before it.
        bounds[-1] = bounds[-2] + (bounds[-2] - bounds[-3] if bounds.size > 2 else 1)
    for axes in figure.axes:
        for line in axes.lines:  # A group's events belong to all of it, not to its first age.
            heights = np.asarray(line.get_ydata())
            line.set_data(bounds, np.append(heights, heights[-1]))
            line.set(drawstyle="steps-post", marker="")
        axes.set_xlim(bounds[0], bounds[-1])
        axes.set_ylim(bottom=0)
    return figure


def marital_rows(result: xr.Dataset) -> pd.DataFrame:
    """A row for each age and state, with the rates at which people leave it."""
    leaving = result["rate"].rename(origin="state")
    rates = {f"{name}_rate": leaving.sel(destination=to, drop=True) for name, to in _RATES.items()}
    table = result[["occupancy", "occupancy_at_end", "person_years"]].assign(rates)
    return as_rows(table.transpose("age", "state"))


def lexis_rows(result: xr.Dataset) -> pd.DataFrame:
    """The cohort is the one that reaches the age in the year. Totals repeat at each age."""
    rows = as_rows(result).dropna(how="all").rename_axis(index={"period": "year"})
    year, age = (rows.index.get_level_values(name) for name in ("year", "age"))
    rows.insert(0, "cohort", year - age)
    return rows if {"quotient", "cohort_rate"} & {*rows} else rows.drop(columns="cohort")
