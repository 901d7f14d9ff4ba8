"""Populations through time."""

from itertools import pairwise

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from intergen.core.draws import has_draws, interval_of_draws, mean_of_draws
from intergen.core.grid import Floats, positions, regular_labels
from intergen.core.wording import describe_span, number
from intergen.demography.census import in_model_groups, with_absent_ages
from intergen.plots.axes import fill_by_age, label_ages, label_years, mark_observed, outline_by_age
from intergen.plots.groups import age_edges, last_age_is_open
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels, SeveralAxes, add_legend
from intergen.plots.shares import percent_per_year, share_label
from intergen.plots.style import CONTRASTS, SEX_COLOURS, evenly_spread, ordered_colours
from intergen.plots.wording import of_whom, people_in, with_region

_PROJECTION = Input("result", "a result of `project`, or its `population`")
_BACKPROJECTION = Input("result", "a result of `backproject`")
_OBSERVED = Input("observed", "a population at the earliest date, as `read_population` returns it")
_TRANSITION = Input(
    "result", "the result of the command intergen transition; `projection` draws that of `project`"
)
_SOURCES = {
    "census": ("Census", CONTRASTS[2]),
    "survival": ("Inverse survival", CONTRASTS[5]),
    "ascendance": ("Ascendance", CONTRASTS[1]),
}
_BROAD_GROUPS_FROM = (15, 65)


def projection(
    result: xr.Dataset | xr.DataArray, *, ax: SeveralAxes | None = None, title: str | None = None
) -> Figure:
    """Draw a projection: its size through time, and its last pyramid with the first outlined.

    Args:
        result: a result of `project`, or its `population`: people by year, sex and age. Of
            several `draw`s, it shows the mean, and the 95% interval of the total.
        ax: a sequence or array of two Matplotlib Axes; by default a new figure.
        title: replaces the overall title, which names the people and the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> history, census = intergen.load_example("india"), intergen.example_population("india")
        >>> result = intergen.project(history, census, year=2020, to=2050)
        >>> [axes.get_title("left") for axes in plots.projection(result.sel(sex="female")).axes]
        ['Women', 'By age, 2050']
    """
    drawn = _PROJECTION.array(result, "[draw] year sex age", "population")
    result = mean_of_draws(result) if has_draws(drawn) else result  # type: ignore[type-var]
    people = _PROJECTION.array(result, "year sex age", "population")
    _PROJECTION.require_sexes(people)
    edges = age_edges(people, "result")
    first, last = people.isel(year=0), people.isel(year=-1)
    headings = (_size_heading(people), f"By age, {number(last['year'])}")
    default_title = with_region(f"Projection of {of_whom(people)}", people)
    panels = Panels(ax, title, default_title, (11, 5), headings)
    size, ages = panels.axes

    if isinstance(result, xr.Dataset) and "observed_total" in result:
        mark_observed(size, _PROJECTION.array(result, "year", "observed_total"), result)
    _draw_broad_groups(size, people, edges)
    if has_draws(drawn):
        _, *bounds = interval_of_draws(drawn.sum(["sex", "age"]))
        size.plot(people["year"], np.transpose(bounds), "--", color="0.5", lw=1)
        panels.footnote(
            f"Mean of {drawn.sizes['draw']:,} draws. Dashes: the 95% interval of the total."
        )
    sexes = people["sex"].values
    for sex in sexes:
        goes_left = sex == "male" and sexes.size > 1
        per_year = (-1 if goes_left else 1) / np.diff(edges)
        side = last.sel(sex=sex)
        fill_by_age(ages, per_year * side.values, edges, SEX_COLOURS[sex], people_in(side))
        label = number(first["year"]) if sex == sexes[-1] else None
        outline_by_age(ages, per_year * first.sel(sex=sex).values, edges, label)
    note = "; the last group is open" * last_age_is_open(people)
    label_ages(ages, edges, f"{people_in(people)} per year of age{note}")
    return panels.figure


def backprojection(
    result: xr.Dataset,
    observed: xr.DataArray | xr.Dataset | None = None,
    *,
    ax: SeveralAxes | None = None,
    title: str | None = None,
) -> Figure:
    """Draw a back-projection: past births, and the women of its earliest date by age.

    The colours say how each cohort was found: by "inverse survival" from its members in the
    census or, if it has died out, by "ascendance" from its daughters. The dashed line is births
    over total fertility, which is the mean size of the mothers' cohorts.

    Args:
        result: a result of `backproject`. Select its men with `sel` to draw them instead.
        observed: people by age to outline for comparison, as `read_population` returns them.
            The year and sex that are drawn are taken, and joined into the result's age groups.
        ax: a sequence or array of two Matplotlib Axes; by default a new figure.
        title: replaces the overall title, which names the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> history, census = intergen.load_example("india"), intergen.example_population("india")
        >>> result = intergen.backproject(history, census, 2020, 2000, survivors_only=True)
        >>> plots.backprojection(result, census).axes[1].get_title("left")
        'Women by age, 2000'
    """
    layouts = dict.fromkeys(("population", "source"), "year sex age")
    layouts |= dict.fromkeys(("births", "births_source", "mothers_generation"), "period")
    result = _BACKPROJECTION.result(result, layouts)
    _BACKPROJECTION.require_sexes(result)
    earliest = result.isel(year=0, sex=0)  # In order of their labels, women come before men.
    edges = age_edges(earliest, "result")
    step = edges[1] - edges[0]
    counted = None if observed is None else _counted(observed, earliest["population"], step)
    people = people_in(earliest)
    headings = ("Births and mothers", f"{people} by age, {number(earliest['year'])}")
    panels = Panels(ax, title, with_region("Back-projection", result), (11, 5), headings)
    births, ages = panels.axes

    for source, (label, colour) in _SOURCES.items():
        born = result["births"].where(result["births_source"] == source) / step
        alive = earliest["population"].where(earliest["source"] == source, 0) / step
        if born.notnull().any():
            births.plot(born["period"], born, color=colour, label=f"Births ({label.lower()})")
        if alive.any():
            fill_by_age(ages, alive.values, edges, colour, label)
    mothers = result["mothers_generation"] / step
    births.plot(result["period"], mothers, "k--", lw=1, label="Mean generation of the mothers")
    births.margins(y=0.3)  # Room for the legend.
    label_years(births, "Number per year")
    add_legend(births, loc="upper left", fontsize="small")
    if counted is not None:
        outline_by_age(ages, counted / step, edges, "Counted")
    label_ages(ages, edges, f"{people} per year of age")
    return panels.figure


def transition(
    result: xr.Dataset, *, ax: SeveralAxes | None = None, title: str | None = None
) -> Figure:
    """Draw a demographic transition: its rates, the number of women, and their age structure.

    Args:
        result: what the command `intergen transition` writes to netCDF: `population` (year, sex,
            age), and by period `total_fertility` (children per woman) and `life_expectancy`
            (years).
        ax: a sequence or array of three Matplotlib Axes; by default a new figure.
        title: replaces the overall title.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> figure = plots.transition(intergen.type_populations(intergen.from_transition()))
        >>> [axes.get_title("left") for axes in figure.axes[:3]]
        ['Rates', 'Women', 'Age structure']
    """
    if "sex" in getattr(_TRANSITION.dataset(result).get("life_expectancy"), "dims", ()):
        raise _TRANSITION.error("its total_fertility and life_expectancy are a projection's")
    layouts = dict.fromkeys(("total_fertility", "life_expectancy"), "period")
    result = _TRANSITION.result(result, layouts | {"population": "year sex age"})
    _TRANSITION.require_sexes(result)
    people = result["population"]
    edges = age_edges(people, "result")
    headings = ("Rates", _size_heading(people), "Age structure")
    panels = Panels(ax, title, with_region("Demographic transition", result), (13, 4.6), headings)
    fertility, size, ages = panels.axes

    fertility.plot(result["period"], result["total_fertility"], color=CONTRASTS[0])
    label_years(fertility, "")
    fertility.yaxis.set_major_formatter("{x:g}")
    fertility.set_ylabel("Total fertility (children per woman)", color=CONTRASTS[0])
    mortality = fertility.twinx()
    mortality.plot(result["period"], result["life_expectancy"], color=CONTRASTS[1])
    mortality.set_ylim(0, max(100, 1.05 * float(result["life_expectancy"].max())))
    mortality.set_ylabel("Life expectancy (years)", color=CONTRASTS[1])
    mortality.spines["top"].set_visible(False)
    _draw_broad_groups(size, people, edges)
    dates = evenly_spread(people.sizes["year"], 5)
    middles = (edges[1:] + edges[:-1]) / 2
    for date, colour in zip(dates, ordered_colours(dates.size), strict=True):
        by_age = people.isel(year=date).sum("sex")
        shares = percent_per_year((by_age / by_age.sum()).values, edges)
        ages.plot(shares, middles, color=colour, label=number(by_age["year"]))
    label_ages(ages, edges, share_label(people))
    ages.xaxis.set_major_formatter("{x:g}")
    return panels.figure


def _counted(observed: object, modelled: xr.DataArray, step: float) -> Floats:
    """The people observed at the date, and in the sex and age groups, of `modelled`."""
    counted = _OBSERVED.variable(observed, "population")
    if "year" in counted.coords and counted["year"].ndim == 0:
        counted = counted.expand_dims("year")  # Its date is checked even if it has only one.
    counted = _OBSERVED.array(counted, "[year] [sex] [parity] age")
    for dimension in ("year", "sex"):
        counted = _OBSERVED.pick(counted, dimension, modelled[dimension].item())
    if "parity" in counted.dims:
        counted = counted.sum("parity", min_count=1)
    # Groups are joined on a grid that starts at birth, even if either table is a later slice.
    shown = positions(modelled["age"].values, step)
    ages = regular_labels(0, step, max(shown[-1] + 1, 2))
    # A last group that starts early and is not marked may hold everyone older, so it is left out.
    may_be_open = counted["age"].values[-1] < ages[-1]
    census = in_model_groups(
        with_absent_ages(counted, "observed"),
        xr.DataArray(ages, {"age": ages}),
        "observed",
        last_is_open=may_be_open,
    )
    return np.asarray(census.groups.values[shown])


def _size_heading(people: xr.DataArray) -> str:
    return people_in(people).replace("People", "Population")


def _draw_broad_groups(axes: Axes, people: xr.DataArray, edges: Floats) -> None:
    """The young, those of working age and the old, stacked through time."""
    by_age = people.values.sum(axis=1)
    # Each broad group starts with a whole age group, and is named after the ages that it holds.
    cuts = np.unique([0, *np.searchsorted(edges[:-1], _BROAD_GROUPS_FROM), edges.size - 1])
    sizes, labels = [], []
    for first, end in pairwise(cuts):
        sizes.append(by_age[:, first:end].sum(axis=1))
        if end == cuts[-1] and last_age_is_open(people):
            labels.append(f"{number(edges[first])} and over")
        elif edges[first] == 0:
            labels.append(f"Under {number(edges[end])}")
        else:
            labels.append(describe_span(edges[first], edges[end]))
    axes.stackplot(people["year"], *sizes, labels=labels, colors=ordered_colours(len(sizes)))
    axes.margins(x=0, y=0.22)  # Room for the legend.
    label_years(axes, people_in(people))
    add_legend(axes, loc="upper left", ncols=3, fontsize="small", columnspacing=1)
