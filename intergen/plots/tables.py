"""A table as it was read."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from intergen.core.wording import number, shorten
from intergen.demography.conditional_rates import PARITY
from intergen.demography.migration_series import IN_PEOPLE
from intergen.demography.ranks import written
from intergen.plots.groups import state_dimensions
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels, SeveralAxes, add_legend
from intergen.plots.style import evenly_spread, in_short, ordered_colours
from intergen.plots.wording import people_in, with_date, with_region

_VALUES = Input("values", "a table by age or by date, as `read_fertility` or another reader gives")
_MOST_LINES = 6
_CLOCKS = ("age", "duration")
_DATES = ("period", "year", "cohort")
_MORTALITY = ("mx", "qx", "lx", "Lx")
_RATES = ("fertility", "calendar", "mx", "migration")
_UNITS = {
    "fertility": "Births per {parent} and year",
    "calendar": "Share of total fertility per year of age",
    "mx": "Deaths per {person} and year",
    "qx": "Probability of dying in the age group",
    "lx": "Survivors at the exact age",
    "Lx": "Years lived in the age group",
    "migration": "Net migrants per {person} and year",
    "exposure": "Years lived in the age group",
    "sex_ratio": "Boys born per girl",
    "population": "{people} in the age group",
    "births": "Births in the age group",
    "events": "Events in the age group",
}


def schedules(
    values: xr.DataArray | xr.Dataset, *, ax: SeveralAxes | None = None, title: str | None = None
) -> Figure:
    """Draw a table as it was read: a line by age for up to six dates, and a panel for each sex.

    It is a quick check that a file was understood. A table with no ages is drawn through time.
    Birth ranks and parities are added up. Rates conditional on parity do not add up, so those of
    the lowest rank are drawn.

    Args:
        values: what `read_fertility`, `read_population` or another reader returns, in its units.
            Of a life table, the first of `mx`, `qx`, `lx` and `Lx` is drawn.
        ax: Matplotlib Axes, or a sequence or array with one for each sex; by default a new figure.
        title: replaces the overall title, which names the table and the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> figure = plots.schedules(intergen.example_population("india"))
        >>> [axes.get_ylabel() for axes in figure.axes]
        ['Women in the age group', 'Men in the age group']
    """
    values = _VALUES.variable(values, *_MORTALITY, "population")
    parts = ["triangle", "rank", "parity", "age_at_event", *state_dimensions(values)]
    values = _VALUES.array(
        values, " ".join(f"[{one}]" for one in ("sex", *parts, *_DATES, *_CLOCKS))
    )
    along = [one for one in (*_CLOCKS, *_DATES) if one in values.dims]
    if not along:
        raise _VALUES.error("it has neither ages nor dates")
    across, time = along[0], along[1] if len(along) > 1 else None
    totals = _totals(values, along[:2])
    if time:
        totals = totals.dropna(time, how="all")
    by_sex = list(totals) if "sex" in totals.dims else [totals]

    headings = [people_in(one) for one in by_sex] if len(by_sex) > 1 else [""]
    if values.name == "births":
        headings = [{"Women": "Girls", "Men": "Boys"}.get(one, one) for one in headings]
    default_title = with_date(with_region(_subject(values), values), values)
    panels = Panels(ax, title, default_title, (2 + 4.5 * len(by_sex), 4.6), headings)
    for axes, table in zip(panels.axes, by_sex, strict=True):
        lines = [table]
        if time:
            dates = evenly_spread(table.sizes[time], min(_MOST_LINES, table.sizes[time]))
            lines = [table.isel({time: date}) for date in dates]
        for line, colour in zip(lines, ordered_colours(len(lines) + 1)[1:], strict=True):
            label = number(line[time]) if time else None
            axes.plot(line[across], line, ".-", ms=3, color=colour, label=label)
        axes.set_xlabel(f"{across.capitalize()} (years)" if across in _CLOCKS else "Year")
        unit = _unit(values, people_in(table, "People"), by_age=across in _CLOCKS)
        axes.set_ylabel(unit, parse_math=False)
        if values.name in ("mx", "qx") and (totals > 0).any():
            axes.set_yscale("log", nonpositive="mask")
        elif (abs(totals) > 1e4).any():
            axes.yaxis.set_major_formatter(in_short)
    limits = [limit for axes in panels.axes for limit in axes.get_ylim()]
    for axes in panels.axes:
        axes.set_ylim(min(limits), max(limits))
    if time:
        add_legend(panels.axes[-1], title="Cohort" if time == "cohort" else "Year")
    return panels.figure


def _has_label(values: xr.DataArray, coordinate: str, label: str) -> bool:
    return coordinate in values.coords and bool(np.all(values[coordinate].values == label))


def _is_conditional(values: xr.DataArray) -> bool:
    return _has_label(values, "denominator", PARITY) and "rank" in values.dims


def _totals(values: xr.DataArray, kept: list[str]) -> xr.DataArray:
    """The values by sex and the `kept` dimensions alone."""
    if _is_conditional(values):
        values = values.isel(rank=0)
    is_rate = values.name in _RATES and not _has_label(values, "unit", IN_PEOPLE)
    if is_rate and "triangle" in values.dims:
        values = values.mean("triangle")
    return values.sum({*values.dims} - {*kept, "sex"}, min_count=1)


def _subject(values: xr.DataArray) -> str:
    name, people = str(values.name or "values"), people_in(values, "People")
    subject = f"Mortality ({name})" if name in _MORTALITY else name.replace("_", " ").capitalize()
    if people != "People":
        children = {"Women": "girls", "Men": "boys"}[people]
        whose = children if name == "births" else people.lower()
        subject = people if name == "population" else f"{subject} of {whose}"
    if "rank" in values.dims and not _is_conditional(values):
        ranks = written(values, "rank")
        if not ranks[-1].endswith("+") or not ranks[0].startswith("1"):
            subject += f", rank{'s' * (len(ranks) > 1)} {shorten(ranks)}"
    return subject


def _unit(values: xr.DataArray, people: str, by_age: bool) -> str:
    if _has_label(values, "unit", IN_PEOPLE):
        return people
    if _is_conditional(values):
        rank = written(values, "rank")[0]
        if rank == "1":
            return "First births per childless woman and year"
        return f"Births of rank {rank} per woman at risk and year"
    person = {"Women": "woman", "Men": "man"}.get(people, "person")
    parent = "man" if people == "Men" else "woman"
    name = str(values.name)
    if name not in _UNITS:
        return str(values.name or "value").replace("_", " ").capitalize()
    if name == "fertility" and not by_age and "age" not in values.coords:
        return f"Births per {parent}"
    unit = _UNITS[name].format(people=people, person=person, parent=parent)
    return unit if by_age else unit.removesuffix(" in the age group")
