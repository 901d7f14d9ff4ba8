"""The Lexis diagram."""

from numbers import Real

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from intergen.core.grid import Floats
from intergen.core.wording import number
from intergen.demography.time_series import by_age_reached
from intergen.errors import InputError
from intergen.plots.groups import age_edges
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels
from intergen.plots.style import CONTRASTS
from intergen.plots.wording import people_in, with_region

_EVENTS = Input("events", "counts or rates by period and age, as `read_events` returns them")
_POPULATION = Input("population", "people by year and age, as `read_population` returns them")
# The corners of each shape as (time, age), in widths of a cell from the point that labels it.
_CORNERS = {
    "lower": [(0, 0), (1, 0), (1, 1)],
    "upper": [(0, 0), (1, 1), (0, 1)],
    "square": [(0, 0), (1, 0), (1, 1), (0, 1)],
    "age_reached": [(0, -1), (1, 0), (1, 1), (0, 0)],
}
# With more years or ages than this, the numbers do not fit in their cells.
_MOST_WRITTEN = 8


def lexis_diagram(
    events: xr.DataArray,
    population: xr.DataArray | None = None,
    cohort: float | None = None,
    *,
    ax: Axes | None = None,
    title: str | None = None,
) -> Figure:
    """Draw counts or rates on a Lexis diagram, with time across and age upwards.

    Up to eight years and ages, the numbers are written in their cells. A larger table has a
    colour scale instead.

    Args:
        events: counts or rates of one sex by period and age, and by triangle if it has them, as
            `read_events` returns them. Those by the age reached are drawn as parallelograms.
        population: people on 1 January (year, age), to write on the lines of a small diagram.
            If it has both sexes, that of the events is taken.
        cohort: a year of birth, whose life lines are picked out.
        ax: the Matplotlib Axes to draw on; by default those of a new figure.
        title: replaces the default, which names the sex and the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> import xarray as xr
        >>> from intergen import plots
        >>> deaths = xr.DataArray([[30, 4], [28, 3]], {"period": [2000, 2001], "age": [0, 1]})
        >>> [text.get_text() for text in plots.lexis_diagram(deaths, cohort=2000).axes[0].texts]
        ['30', '4', '28', '3']
    """
    events = _EVENTS.array(events, "[triangle] period age", "events", "deaths", "births", "mx")
    if "triangle" not in events.dims:
        events = events.expand_dims(
            triangle=["age_reached" if by_age_reached(events) else "square"]
        )
    if not {*events["triangle"].values} <= {*_CORNERS}:
        raise _EVENTS.error("its triangles are not labelled lower and upper")
    if cohort is not None and not isinstance(cohort, Real):
        raise InputError(f"cohort: {cohort!r} is not a number. Give one year of birth.")
    years, ages = events["period"].values, events["age"].values
    lengths, heights = _cell_sizes(events)
    has_numbers = max(years.size, ages.size) <= _MOST_WRITTEN
    counted = None
    if population is not None:
        counted = _POPULATION.array(population, "[sex] year age", "population")
        if "sex" in events.coords:
            counted = _POPULATION.pick(counted, "sex", events["sex"].item())
        counted = _POPULATION.array(counted, "year age")

    people = people_in(events, "People")
    subject = "Lexis diagram" + f" of {people.lower()}" * (people != "People")
    panels = Panels(ax, title, with_region(subject, events), (7, 6))
    (axes,) = panels.axes
    axes.spines[:].set_visible(True)

    is_known = events.notnull().values
    values, shapes = events.values[is_known], events["triangle"].values
    cells = [
        (years[year], ages[age]) + np.array((lengths[year], heights[age])) * _CORNERS[shapes[shape]]
        for shape, year, age in np.argwhere(is_known)
    ]
    tiles = PolyCollection(cells, array=values, cmap="Blues", linewidths=0.6 * has_numbers)
    tiles.set(edgecolor="0.4" if has_numbers else "face", antialiased=has_numbers)
    # Pale tiles keep the numbers readable.
    darkest = values.max(initial=0) * (2 if has_numbers else 1)
    tiles.set_clim(values.min(initial=0), darkest or 1)
    axes.add_collection(tiles)
    end = years[-1] + lengths[-1]
    if has_numbers:
        for corners, value in zip(cells, values, strict=True):
            year, age = np.maximum(corners, (-np.inf, 0)).mean(axis=0)
            axes.text(year, age, f"{value:,.5g}", ha="center", va="center", size=9)
        if counted is not None:
            _write_population(axes, counted.reindex(year=[*years, end], age=ages), heights)
    else:
        scale = axes.figure.colorbar(tiles, ax=axes, shrink=0.7)
        scale.set_label(str(events.name or "").capitalize(), parse_math=False)
    if cohort is not None:
        for born, label in ((cohort, f"Cohort {number(cohort)}"), (cohort + lengths[0], None)):
            axes.axline((born, 0), slope=1, color=CONTRASTS[1], linewidth=1.6, label=label)
        panels.legend("lower right")
    youngest = max(ages[0] - heights[0] * by_age_reached(events), 0)
    axes.set(xlim=(years[0], end), ylim=(youngest, ages[-1] + heights[-1]))
    axes.set(xlabel="1 January", ylabel="Exact age (years)", aspect="equal")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(useOffset=False)
    return panels.figure


def _cell_sizes(events: xr.DataArray) -> tuple[Floats, Floats]:
    """The length of each period and the width of each age group, in years."""
    years = events["period"].values
    is_one_age = events.sizes["age"] == 1 and not np.isfinite(
        events.coords.get("age_width", np.nan)
    )
    heights = np.ones(1) if is_one_age else np.diff(age_edges(events, "events"))
    length = min(np.diff(years), default=1)
    if "square" not in events["triangle"].values:
        length = heights.min()  # The sides of these shapes are life lines, whose slope is 1.
    stated = events["period_width"].values if "period_width" in events.coords else np.nan * years
    return np.where(np.isfinite(stated), stated, length), heights


def _write_population(axes: Axes, people: xr.DataArray, heights: Floats) -> None:
    box = {"facecolor": "white", "edgecolor": "0.4", "pad": 1.5}
    middles = people["age"].values + heights / 2
    for year, age in np.argwhere(people.notnull().values):
        axes.text(
            people["year"].values[year],
            middles[age],
            f"{people.values[year, age]:,.0f}",
            rotation=90,
            ha="center",
            va="center",
            size=8,
            bbox=box,
        )
    axes.tick_params(pad=10, axis="y")  # The first boxes straddle the axis.
