"""The Lexis diagram."""

import numpy as np
import xarray as xr
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from intergen.core.validators import require_dimension, sorted_by_label
from intergen.core.wording import number
from intergen.plots.style import CONTRASTS, new_figure, require_one_member

# Each as steps in (time, age) from the corner of its square.
_CORNERS = {
    "lower": [(0, 0), (1, 0), (1, 1)],
    "upper": [(0, 0), (1, 1), (0, 1)],
    "square": [(0, 0), (1, 0), (1, 1), (0, 1)],
}
MOST_WRITTEN = 8


def lexis_diagram(
    events: xr.DataArray, population: xr.DataArray | None = None, cohort: float | None = None
) -> Figure:
    """Draw counts or rates by `period` and `age`, and by `triangle` if they have it.

    Up to eight years and ages, the numbers are written in their cells, and those of the
    `population` on each 1 January. The lines of one `cohort` can be picked out.
    """
    require_one_member(events, "triangle", "period", "age")
    for dimension in ("period", "age"):
        require_dimension(events, dimension, "events")
    events = sorted_by_label(events, "events")
    years, ages = events["period"].values, events["age"].values
    size = np.array([min(np.diff(labels), default=1) for labels in (years, ages)])
    small = max(years.size, ages.size) <= MOST_WRITTEN
    figure, axes = new_figure("Lexis diagram", events.reset_coords(drop=True), (7, 6))

    shapes = events if "triangle" in events.dims else events.expand_dims(triangle=["square"])
    known = shapes.transpose("triangle", "period", "age").to_series().dropna()
    cells = [(year, age) + size * _CORNERS[shape] for shape, year, age in known.index]
    tiles = PolyCollection(cells, array=known.values, cmap="Blues", linewidths=0.6 * small)
    tiles.set(edgecolor="0.4" if small else "face", antialiased=small)
    # Pale tiles keep the numbers readable.
    tiles.set_clim(0, known.max() * (2 if small else 1) or 1)
    axes.add_collection(tiles)
    if small:
        for corners, value in zip(cells, known.values, strict=True):
            x, y = corners.mean(axis=0)
            axes.text(x, y, f"{value:,.5g}", ha="center", va="center", size=9)
    else:
        figure.colorbar(tiles, label=str(events.name or "").capitalize(), shrink=0.7)
    if small and population is not None:
        require_one_member(population, "year", "age")
        edges = np.append(years, years[-1] + size[0])
        counted = population.reindex(year=edges, age=ages).transpose("year", "age").to_series()
        for (year, age), people in counted.dropna().items():
            box = {"facecolor": "white", "edgecolor": "0.4", "pad": 1.5}
            axes.text(
                year,
                age + size[1] / 2,
                f"{people:,.0f}",
                rotation=90,
                ha="center",
                va="center",
                size=8,
                bbox=box,
            )
    if cohort is not None:
        for born, label in ((cohort, f"Cohort {number(cohort)}"), (cohort + size[0], None)):
            axes.axline((born, 0), slope=1, color=CONTRASTS[1], linewidth=1.6, label=label)
        figure.legend(loc="outside lower center", frameon=False)
    axes.set(xlim=(years[0], years[-1] + size[0]), ylim=(ages[0], ages[-1] + size[1]))
    axes.set(xlabel="1 January", ylabel="Exact age (years)", aspect="equal")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    axes.ticklabel_format(useOffset=False)
    axes.tick_params(pad=10 if small and population is not None else 4, axis="y")
    return figure
