"""A table as it was read."""

import xarray as xr
from matplotlib.figure import Figure

from intergen.core.wording import number
from intergen.plots.style import evenly_spread, in_short, ordered_colours, panels

_MOST_LINES = 6
_UNITS = {
    "fertility": "Births per woman and year",
    "calendar": "Share of total fertility per year of age",
    "mx": "Deaths per person and year",
    "qx": "Probability of dying in the age group",
    "lx": "Survivors at the exact age",
    "Lx": "Person-years in the age group",
    "migration": "Net migrants per person and year",
    "exposure": "Person-years in the age group",
    "sex_ratio": "Boys born per girl",
}


def schedules(values: xr.DataArray) -> Figure:
    """What a reader returns, by age, for a few dates and each sex. Ranks are added up."""
    name = str(values.name)
    dates = [one for one in ("period", "year", "cohort") if one in values.dims]
    across, *others = [one for one in ("age", "duration") if one in values.dims] + dates
    time = others[0] if others else None
    unit = "People" if "unit" in values.coords else _UNITS.get(name, "People in the age group")
    if across not in ("age", "duration"):
        unit = {"fertility": "Births per woman", "births": "Births"}.get(name, unit)
    if "triangle" in values.dims and name == "fertility":
        values = values.mean("triangle")
    if "denominator" in values.coords:  # Conditional rates do not add up.
        values, unit = values.isel(rank=0), "First births per childless woman and year"
    values = values.sum({*values.dims} - {across, time, "sex"}, min_count=1)
    values = values if "sex" in values.dims else values.expand_dims("sex")
    title = name.replace("_", " ") if len(name) > 2 else f"mortality ({name})"
    sexes = [f", {sex}" for sex in values["sex"].values] if "sex" in values.coords else [""]
    figure, row = panels((2 + 4.5 * len(sexes), 4.4), *(title.capitalize() + sex for sex in sexes))
    dated = values.dropna(time, how="all") if time else values.expand_dims("date")
    count = dated.sizes[time or "date"]
    shown = evenly_spread(count, _MOST_LINES)
    for position, axes in enumerate(row):
        for index, colour in zip(shown, ordered_colours(shown.size + 1)[1:], strict=True):
            line = dated.isel({"sex": position, time or "date": index})
            label = number(line[time]) if time else None
            axes.plot(line[across], line, ".-", ms=3, color=colour, label=label)
        is_age = across in ("age", "duration")
        axes.set(xlabel=f"{across} (years)".capitalize() if is_age else "Year", ylabel=unit)
        if name in ("mx", "qx") and (values > 0).any():
            axes.set_yscale("log", nonpositive="mask")
        elif abs(values).max() > 1e4:
            axes.yaxis.set_major_formatter(in_short)
    limits = [limit for axes in row for limit in axes.get_ylim()]
    for axes in row:
        axes.set_ylim(min(limits), max(limits))
    if time:
        row[-1].legend(title="Cohort" if time == "cohort" else "Year", frameon=False)
    return figure
