"""A fit: first estimates, posterior bands and censuses."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from intergen.core.wording import number
from intergen.plots.axes import label_years, signed_tick, unsigned_tick
from intergen.plots.groups import age_edges
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels, SeveralAxes
from intergen.plots.style import CONTRASTS, SEX_COLOURS, ordered_colours
from intergen.plots.wording import of_whom, people_in, with_region

_FIT = Input("estimates", "the `estimates` of a result of `fit`")
_LAYOUTS = {
    "population": "statistic year sex age",
    "total_population": "statistic year",
    "total_fertility": "statistic period",
    "life_expectancy": "statistic period sex",
    "total_net_migrants": "statistic period",
}
_STATISTICS = ["first_estimate", "median", "lower", "upper"]


def fitted(
    estimates: xr.Dataset, *, ax: SeveralAxes | None = None, title: str | None = None
) -> Figure:
    """Draw a fit's rates and people, with their bands, the first estimates and the censuses.

    Args:
        estimates: the `estimates` of a result of `fit`.
        ax: a sequence or array of six Matplotlib Axes; by default a new figure.
        title: replaces the overall title, which names the people and the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> history = intergen.load_example("migration")
        >>> found = intergen.fit(history, intergen.example_population("migration"), draws=100)
        >>> plots.fitted(found.estimates).axes[0].get_title("left")
        'Total fertility'
    """
    result, counts = _FIT.result(estimates, _LAYOUTS), _counts(estimates)
    if {*result["statistic"].values} != {*_STATISTICS}:
        raise _FIT.error("it lacks some of its statistics")
    result, edges = result.sel(statistic=_STATISTICS), age_edges(result, "estimates")
    step, dates, people = edges[1] - edges[0], counts["year"].unique(), people_in(result)
    shown = dates[[dates.size // 2 - (dates.size == 2), -1]]
    headings = ("Total fertility", "Life expectancy", "Net migration", "Size")
    by_age = [f"By age, {number(round(date, 2))}" for date in shown]
    default_title = with_region(f"Fit of {of_whom(result)} to the censuses", result)
    panels = Panels(ax, title, default_title, (12, 7.5), (*headings, *by_age), rows=2)
    fertility, survival, migration, size, *profiles = panels.axes

    middles = result["period"].values + step / 2
    _band(fertility, middles, result["total_fertility"].values, CONTRASTS[0], named=True)
    fertility.plot([], [], "o", color="black", ms=3.5, label="Census")
    for sex in result["sex"].values:
        _band(survival, middles, result["life_expectancy"].sel(sex=sex).values, SEX_COLOURS[sex])
        corner = {"female": (0.03, 0.97, "left", "top"), "male": (0.97, 0.03, "right", "bottom")}
        x, y, side, level = corner[sex]
        name, place = people_in(result.sel(sex=sex)), survival.transAxes
        survival.text(x, y, name, ha=side, va=level, color=SEX_COLOURS[sex], transform=place)
    _band(migration, middles, result["total_net_migrants"].values / step, CONTRASTS[0])
    _band(size, result["year"].values, result["total_population"].values, CONTRASTS[0])
    whole = _whole_counts(counts, result)
    size.plot(whole.index, whole, "o", color="black", ms=3.5)
    units = ("Children per woman", "Years at birth", f"{people} a year", people)
    for axes, unit in zip(panels.axes, units, strict=False):
        label_years(axes, unit, from_zero=False)
        axes.yaxis.set_major_formatter(signed_tick)
    for axes, date in zip(profiles, shown, strict=True):
        _profile(axes, result["population"], counts[counts["year"] == date], edges)
    panels.legend(ncols=4)
    return panels.figure


def fit_residuals(
    estimates: xr.Dataset, *, ax: Axes | None = None, title: str | None = None
) -> Figure:
    """Draw how far each census lies above or below the fit, by age. Men's lines are dashed.

    Args:
        estimates: the `estimates` of a result of `fit`.
        ax: the Matplotlib Axes to draw on; by default those of a new figure.
        title: replaces the default, which names the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> history = intergen.load_example("migration")
        >>> found = intergen.fit(history, intergen.example_population("migration"), draws=100)
        >>> plots.fit_residuals(found.estimates).axes[0].get_legend_handles_labels()[1]
        ['2000', '2010', '2020']
    """
    counts = _counts(estimates)
    default_title = with_region("The censuses against the fit", estimates)
    panels = Panels(ax, title, default_title, (9, 5))
    (axes,) = panels.axes
    censuses = counts.groupby("year")
    for (year, census), colour in zip(censuses, ordered_colours(len(censuses)), strict=True):
        for position, (sex, rows) in enumerate(census.groupby("sex")):
            label = None if position else number(round(year, 2))
            line = "o--" if sex == "male" else "o-"
            axes.plot(
                rows["middle"], 100 * rows["residual"], line, color=colour, ms=3, lw=1, label=label
            )
    axes.axhline(0, color="0.3", lw=0.8)
    axes.set(xlabel="Age (years)", ylabel="Count above the fit (%)")
    if (counts["sex"] == "male").any():
        panels.footnote("Men's lines are dashed.")
    panels.legend("best", "right upper", title="Census")
    return panels.figure


def _counts(estimates: xr.Dataset) -> pd.DataFrame:
    whole = _FIT.dataset(estimates)
    if "count" in whole.dims:
        whole = whole.assign_coords(count=np.arange(whole.sizes["count"]))
    rows = _FIT.result(whole, dict.fromkeys(("counted", "residual"), "count")).to_dataframe()
    rows = rows[[key for key in rows if key.startswith("count") or key == "residual"]]
    rows = rows.rename(columns=lambda name: name.removeprefix("count_"))
    if not {"year", "sex", "age", "age_width"} <= {*rows}:
        raise _FIT.error("its counts have lost their labels")
    rows["middle"] = rows["age"] + rows["age_width"].replace(np.inf, 0) / 2
    return rows.sort_values(["year", "sex", "age"])


def _band(
    axes: Axes, places: np.ndarray, values: np.ndarray, colour: str, named: bool = False
) -> None:
    first, median, lower, upper = values
    labels = ("First estimate", "Fit", "Interval") if named else (None,) * 3
    marker = "_" * (places.size == 1)
    axes.plot(places, first, "--", marker=marker, color="0.35", lw=1.1, label=labels[0], zorder=3)
    axes.plot(places, median, marker=marker, color=colour, label=labels[1])
    axes.fill_between(
        places, lower, upper, color=colour, alpha=0.25, lw=4 * len(marker), label=labels[2]
    )


def _whole_counts(counts: pd.DataFrame, result: xr.Dataset) -> pd.Series:
    """The size of each census that has every age of every sex."""
    sizes = {}
    for year, census in counts.groupby("year"):
        whole = {
            sex: rows["counted"].sum()
            for sex, rows in census.groupby("sex")
            if np.array_equal([*rows["age"], np.inf], [0, *(rows["age"] + rows["age_width"])])
        }
        by_sex = sum(whole.get(sex, np.nan) for sex in result["sex"].values)
        sizes[year] = whole.get("total", by_sex)
    return pd.Series(sizes)


def _profile(axes: Axes, people: xr.DataArray, census: pd.DataFrame, edges: np.ndarray) -> None:
    """Of the women, unless the census has only both sexes together. Open groups are left out."""
    sex = "female" if (census["sex"] == "female").any() else census["sex"].iloc[0]
    own = people.sel(sex=[sex]) if sex in people["sex"] else people
    years, date = own["year"].values, census["year"].iloc[0]
    weights = np.maximum(1 - np.abs(years - date) / (edges[1] - edges[0]), 0)
    per_year = np.einsum("tysa,y->ta", own.values, weights) / np.diff(edges)
    _band(axes, (edges[1:-1] + edges[:-2]) / 2, per_year[:, :-1], CONTRASTS[0])
    closed = census[(census["sex"] == sex) & np.isfinite(census["age_width"])]
    axes.plot(closed["middle"], closed["counted"] / closed["age_width"], "o", color="black", ms=2.5)
    axes.set(xlabel="Age (years)", ylabel=f"{people_in(own)} per year of age", ylim=(0, None))
    axes.yaxis.set_major_formatter(unsigned_tick)
