"""Populations through time."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from intergen.core.grid import Floats
from intergen.core.wording import number
from intergen.demography.sexes import PEOPLE
from intergen.plots.style import (
    CONTRASTS,
    SEX_COLOURS,
    age_edges,
    evenly_spread,
    in_short,
    ordered_colours,
    panels,
    require_one_member,
)

_SOURCES = {
    "survival": ("Inverse survival", CONTRASTS[5]),
    "ascendance": ("Ascendance", CONTRASTS[1]),
}


def projection(result: xr.Dataset) -> Figure:
    """Draw a result of `project`: its size through time, and its first and last pyramids."""
    people = result["population"]
    require_one_member(people, "year", "sex", "age")
    first, last = people.isel(year=0), people.isel(year=-1)
    figure, (size, ages) = panels((11, 4.8), "Population", f"By age, {number(last['year'])}")
    _totals(size, people)
    edges = age_edges(people, "population")
    for sex in people["sex"].values:
        side = (1 if sex == "female" else -1) / np.diff(edges)
        ages.stairs(
            side * last.sel(sex=sex),
            edges,
            orientation="horizontal",
            fill=True,
            color=SEX_COLOURS[sex],
            label=PEOPLE[sex],
        )
        _outline(
            ages, side * first.sel(sex=sex).values, edges, number(first["year"]) * (sex == "female")
        )
    _by_age(ages, edges, "People per year of age; the last group is open")
    return figure


def backprojection(result: xr.Dataset, observed: xr.DataArray | None = None) -> Figure:
    """Draw a result of `backproject`: past births, and the women of its earliest date by source.

    `observed` are the women counted at that date, in the same age groups.
    """
    require_one_member(result["population"], "year", "sex", "age")
    first = result.isel(year=0).sel(sex="female")
    figure, (births, ages) = panels(
        (11, 4.8), "Births and mothers", f"Women by age, {number(first['year'])}"
    )
    edges = age_edges(first, "population")
    step = edges[1]
    for source, (label, colour) in _SOURCES.items():
        own = result["births"].where(result["births_source"] == source)
        women = first["population"].where(first["source"] == source, 0) / step
        if own.notnull().any():
            births.plot(own["period"], own / step, color=colour, label=f"Births ({label.lower()})")
        if women.any():
            ages.stairs(
                women, edges, orientation="horizontal", fill=True, color=colour, label=label
            )
    births.plot(
        result["period"],
        result["mothers_generation"] / step,
        "k--",
        lw=1,
        label="Mean generation of the mothers",
    )
    _by_year(births, "People a year")
    births.legend(frameon=False)
    if observed is not None:
        _outline(ages, observed.values / step, edges, "Counted")
    _by_age(ages, edges, "Women per year of age")
    return figure


def transition(result: xr.Dataset) -> Figure:
    """Draw the type populations of `intergen transition`."""
    people = result["population"]
    figure, (rates, size, ages) = panels((13, 4.4), "Rates", "Women", "Age structure")
    rates.plot(result["period"], result["total_fertility"], color=CONTRASTS[0])
    _by_year(rates, "")
    rates.set_ylabel("Total fertility (children per woman)", color=CONTRASTS[0])
    years = rates.twinx()
    years.plot(result["period"], result["life_expectancy"], color=CONTRASTS[1])
    years.set_ylim(0, 100)
    years.set_ylabel("Life expectancy (years)", color=CONTRASTS[1])
    years.spines["top"].set_visible(False)
    _totals(size, people)
    edges = age_edges(people, "population")
    dates = evenly_spread(people.sizes["year"], 5)
    for date, colour in zip(dates, ordered_colours(dates.size), strict=True):
        women = people.isel(year=date, sex=0)
        shares = 100 * women / women.sum() / np.diff(edges)
        ages.plot(shares, (edges[1:] + edges[:-1]) / 2, color=colour, label=number(women["year"]))
    _by_age(ages, edges, "Share of women (% per year of age)")
    ages.xaxis.set_major_formatter("{x:g}")
    return figure


def _totals(axes: Axes, people: xr.DataArray) -> None:
    total = people.sum("sex")
    bands = {"Under 15": (0, 15), "15-64": (15, 65), "65 and over": (65, np.inf)}
    sizes = [
        total.where((total["age"] >= a) & (total["age"] < b)).sum("age") for a, b in bands.values()
    ]
    axes.stackplot(total["year"], *sizes, labels=list(bands), colors=ordered_colours(3))
    axes.margins(x=0, y=0.22)
    _by_year(axes, "People")
    axes.legend(frameon=False, loc="upper left", ncols=3, fontsize="small", columnspacing=1)


def _people(count: float, _: object) -> str:
    return in_short(abs(count))


def _outline(axes: Axes, values: Floats, edges: Floats, label: str) -> None:
    axes.stairs(
        values, edges, orientation="horizontal", baseline=None, color="black", lw=1.1, label=label
    )


def _by_year(axes: Axes, label: str) -> None:
    axes.set(xlabel="Year", ylabel=label, ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.yaxis.set_major_formatter(_people)


def _by_age(axes: Axes, edges: Floats, label: str) -> None:
    axes.set(xlabel=label, ylabel="Age (years)", ylim=(0, edges[-1]))
    axes.xaxis.set_major_formatter(_people)
    axes.legend(frameon=False, loc="upper right")
