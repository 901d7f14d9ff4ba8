"""Net migration between censuses."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from intergen.core.wording import describe_span
from intergen.plots.axes import label_years, signed_tick
from intergen.plots.groups import age_edges
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels, SeveralAxes, add_legend
from intergen.plots.style import SEX_COLOURS
from intergen.plots.wording import people_in, with_region

_MIGRATION = Input("result", "a result of `infer_migration`")


def inferred_migration(
    result: xr.Dataset, *, ax: SeveralAxes | None = None, title: str | None = None
) -> Figure:
    """Draw net migrants through time, and by age over all the years.

    Args:
        result: a result of `infer_migration`. Dotted lines mark its censuses, if they are few.
        ax: a sequence or array of two Matplotlib Axes; by default a new figure.
        title: replaces the overall title, which names the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> history, census = intergen.load_example("india"), intergen.example_population("india")
        >>> result = intergen.infer_migration(history, census, 2000, 2020)
        >>> plots.inferred_migration(result).axes[1].get_title("left")
        'By age, 2000-2019'
    """
    result = _MIGRATION.result(result, {"migrants": "period sex age", "counted": "year"})
    _MIGRATION.require_sexes(result)
    edges = age_edges(result, "result")
    step, periods = edges[1] - edges[0], result["period"].values
    dates = np.append(periods, periods[-1] + step)
    headings = ("All ages", f"By age, {describe_span(dates[0], dates[-1])}")
    default_title = with_region("Net migration between censuses", result)
    panels = Panels(ax, title, default_title, (11, 4.8), headings)
    through_time, by_age = panels.axes

    for sex in result["sex"].values:
        yearly = result["migrants"].sel(sex=sex) / step
        style: dict[str, Any] = {
            "baseline": None,
            "color": SEX_COLOURS[sex],
            "lw": 1.8,
            "label": people_in(yearly),
        }
        through_time.stairs(yearly.sum("age").values, dates, **style)
        by_age.stairs(yearly.mean("period").values / np.diff(edges), edges, **style)
    censuses = result["year"].values[result["counted"]]
    for date in censuses if censuses.size <= 15 else ():
        through_time.axvline(date, color="0.6", lw=0.8, ls=":")
    label_years(through_time, "Net migrants a year", from_zero=False)
    by_age.set(xlabel="Age at the end of the period (years)")
    by_age.set(ylabel="Net migrants a year, per year of age")
    for axes in panels.axes:
        axes.axhline(0, color="0.3", lw=0.8)
        axes.yaxis.set_major_formatter(signed_tick)
    add_legend(by_age)
    return panels.figure
