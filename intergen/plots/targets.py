"""Scenarios side by side, and the parity of their women."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from intergen.core.wording import number
from intergen.demography.ranks import written
from intergen.io.words import printable
from intergen.plots.axes import label_years, mark_observed, signed_tick, unsigned_tick
from intergen.plots.groups import age_edges, last_age_is_open
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels, SeveralAxes
from intergen.plots.parity import parity_colours, stack_by_age
from intergen.plots.style import CONTRASTS, ordered_colours
from intergen.plots.wording import of_whom, people_in, with_region

_SCENARIOS = Input("result", "a result of `project` with targets for several scenarios")
_PARITY = Input("result", "a result of `project` from fertility by rank, or its `women_by_parity`")
_LAYOUTS = {
    "population": "scenario year sex age",
    "dependency_ratio": "scenario year",
    "total_fertility": "scenario period",
    "life_expectancy": "scenario period sex",
    "net_migrants": "scenario period sex",
    "observed_total": "[scenario] year",
    "size_error": "[scenario] year",
}


def scenarios(
    result: xr.Dataset, *, ax: SeveralAxes | None = None, title: str | None = None
) -> Figure:
    """Draw several scenarios: what they assume in one row, and what they lead to in another.

    Args:
        result: a result of `project`, by `scenario`.
        ax: a sequence or array of six Matplotlib Axes; by default a new figure.
        title: replaces the overall title, which names the people and the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> from intergen import plots
        >>> history, census = intergen.load_example("india"), intergen.example_population("india")
        >>> targets = pd.DataFrame(dict(scenario=["a", "b"], year=2045, total_fertility=[1.4, 2.1]))
        >>> result = intergen.project(history, census, 2020, targets=targets)
        >>> plots.scenarios(result).axes[0].get_legend_handles_labels()[1]
        ['a', 'b']
    """
    result = _SCENARIOS.result(result, _LAYOUTS, optional=["observed_total", "size_error"])
    _SCENARIOS.require_sexes(result)
    edges, last = age_edges(result, "result"), number(result["year"][-1])
    step, men = edges[1] - edges[0], " (men dashed)" * (result.sizes["sex"] > 1)
    headings = ("Total fertility", f"Life expectancy{men}", "Net migration")
    headings_below = ("Size", "Dependency", f"By age, {last}")
    default_title = with_region(f"Scenarios for {of_whom(result)}", result)
    panels = Panels(ax, title, default_title, (12, 7.5), (*headings, *headings_below), rows=2)
    fertility, survival, migration, size, dependency, ages = panels.axes

    count = result.sizes["scenario"]
    colours = CONTRASTS if count <= len(CONTRASTS) else ordered_colours(count)
    for position, colour in zip(range(count), colours, strict=False):
        own = result.isel(scenario=position)
        name = printable(str(own["scenario"].item()))
        fertility.plot(own["period"], own["total_fertility"], color=colour, label=name)
        for years, line in zip(own["life_expectancy"].T, ("-", "--"), strict=False):
            survival.plot(own["period"], years, line, color=colour)
        migration.plot(own["period"], own["net_migrants"].sum("sex").round(3) / step, color=colour)
        size.plot(own["year"], own["population"].sum(["sex", "age"]), color=colour)
        dependency.plot(own["year"], 100 * own["dependency_ratio"], color=colour)
        per_year = own["population"].isel(year=-1).sum("sex").values / np.diff(edges)
        ages.stairs(per_year, edges, baseline=None, color=colour, lw=1.5)
    if "observed_total" in result:
        counted = result["observed_total"].isel(scenario=0, missing_dims="ignore")
        fertility.plot(
            [], [], "o", color="black", ms=3.5, label=mark_observed(size, counted, result)
        )
    people = people_in(result)
    units = ("Children per woman", "Years at birth", f"{people} a year", people)
    for axes, unit in zip(
        panels.axes, (*units, "Under 15 or from 65, per 100 others"), strict=False
    ):
        label_years(axes, unit, from_zero=axes is size)
    for axes in (fertility, survival, dependency):
        axes.yaxis.set_major_formatter("{x:g}")
    migration.axhline(0, color="0.8", lw=0.8, zorder=0)
    migration.yaxis.set_major_formatter(signed_tick)
    note = "; the last group is open" * last_age_is_open(result)
    ages.set(xlabel=f"Age (years){note}", ylabel=f"{people} per year of age", ylim=(0, None))
    ages.yaxis.set_major_formatter(unsigned_tick)
    panels.legend(ncols=min(count + 1, 7))
    return panels.figure


def projected_parity(
    result: xr.Dataset | xr.DataArray, *, ax: SeveralAxes | None = None, title: str | None = None
) -> Figure:
    """Draw the projected women by their number of children: through time, and by age at the end.

    Args:
        result: a result of `project` from fertility by rank, or its `women_by_parity`. Each
            `scenario` gets a row. Women whose parity is not known are left blank.
        ax: a sequence or array of two Matplotlib Axes for each scenario; by default a new figure.
        title: replaces the overall title, which names the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> history = intergen.load_example("migration")
        >>> census = intergen.example_population("migration")
        >>> result = intergen.project(history, census, 2020, 2050, hold=True)
        >>> plots.projected_parity(result).axes[0].get_legend_handles_labels()[1]
        ['0', '1', '2', '3+']
    """
    women = _PARITY.array(result, "[scenario] year parity age", "women_by_parity")
    rows = list(women) if "scenario" in women.dims else [women]
    last, edges = number(women["year"][-1]), age_edges(women, "result")
    names = [f"{printable(str(one['scenario'].item()))}: " if len(rows) > 1 else "" for one in rows]
    headings = [
        f"{name}{text}" for name in names for text in ("Women from age 15", f"By age, {last}")
    ]
    default_title = with_region("Women by number of children ever born", women)
    panels = Panels(ax, title, default_title, (11, 1.5 + 3 * len(rows)), headings, rows=len(rows))
    parities = written(women, "parity")
    for own, through_time, by_age in zip(rows, panels.axes[::2], panels.axes[1::2], strict=True):
        _stack_through_time(through_time, own.sel(age=slice(15, None)), parities)
        stack_by_age(
            by_age, own.isel(year=-1).values / np.diff(edges), edges, parities, named=False
        )
        by_age.set(xlabel="Women per year of age")
        by_age.xaxis.set_major_formatter(unsigned_tick)
        if own is not rows[0]:
            for layer in through_time.collections:
                layer.set_label(None)
    for column in (panels.axes[::2], panels.axes[1::2]):  # The scenarios share their scales.
        limits = np.max([(axes.get_xlim()[1], axes.get_ylim()[1]) for axes in column], axis=0)
        for axes in column:
            axes.set(xlim=(None, limits[0]), ylim=(None, limits[1]))
    if women.isnull().any():
        panels.footnote("Women whose parity is not known are left out.")
    panels.legend("upper left", "right center", title="Children\never born")
    return panels.figure


def _stack_through_time(axes: Axes, women: xr.DataArray, parities: list[str]) -> None:
    sizes = women.sum("age").values.T
    axes.stackplot(women["year"], *sizes, labels=parities, colors=parity_colours(parities))
    axes.margins(x=0)
    label_years(axes, "Women")
