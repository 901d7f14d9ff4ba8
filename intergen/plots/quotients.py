"""The quotients of each phenomenon, before and after the others."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from intergen.core.wording import describe_span
from intergen.demography.ranks import is_open, written
from intergen.plots.style import CONTRASTS, blank_figure, ordered_colours, require_one_member

# With fewer people at risk, in a table that has more elsewhere, an interval would fill the axis.
FEWEST_AT_RISK = 10


def quotients_by_age(estimates: xr.Dataset) -> Figure:
    """Draw a result of `interference.estimate`: a panel for each phenomenon, a line for each state.

    Groups of `age_at_event` have lines of their own. An event that repeats is drawn as a rate.
    """
    phenomena = [str(event) for event in estimates["event"].values if event in estimates.dims]
    clock = "age" if "age" in estimates.dims else "duration"
    apart = [*phenomena, *({"age_at_event"} & set(estimates.dims))]
    require_one_member(estimates["population"], clock, *apart)
    events = phenomena or [str(event) for event in estimates["event"].values]
    figure = blank_figure((1.2 + 4.8 * len(events), 4.6))
    people = estimates["person_years"] / estimates["weight"]
    fewest = FEWEST_AT_RISK if people.max() > 3 * FEWEST_AT_RISK else 0
    shown = estimates.where(people >= fewest)
    for event, axes in zip(events, figure.subplots(1, len(events), squeeze=False)[0], strict=True):
        _panel(axes, shown, event, clock, apart)
    notes = (
        [f"Bands: {estimates.attrs['confidence']:.0%} intervals."] if "lower" in estimates else []
    )
    if (people < fewest).any():
        notes.append(f"Not drawn: under {fewest} years lived at risk.")
    figure.supxlabel(" ".join(notes), size="small", color="0.35", x=0.01, ha="left")
    return figure


def _panel(axes: Axes, estimates: xr.Dataset, event: str, clock: str, apart: list[str]) -> None:
    cells = estimates.sel(event=event)
    places = (
        dict(zip(apart, at, strict=True)) for at in np.ndindex(*(cells.sizes[d] for d in apart))
    )
    lines = [place for place in places if cells["events"].isel(place).sum() > 0]
    colours = CONTRASTS if len(lines) <= len(CONTRASTS) else ordered_colours(len(lines))
    for place, colour in zip(lines, colours, strict=False):
        line = cells.isel(place)
        repeats = (
            event in place and is_open(cells, event) and place[event] == cells.sizes[event] - 1
        )
        label = ", ".join(
            filter(None, (_describe(cells, name, at, event) for name, at in place.items()))
        )
        values = 1000 * line["rate" if repeats else "quotient"]
        axes.plot(
            line[clock],
            values,
            "o-",
            ms=3,
            color=colour,
            label=(label or "all") + " (rate)" * repeats,
        )
        if "lower" in line and not repeats:
            lower, upper = (1000 * line[key] for key in ("lower", "upper"))
            axes.fill_between(line[clock], lower, upper, color=colour, alpha=0.2, linewidth=0)
    axes.set_title(_name(cells, event).capitalize(), loc="left", parse_math=False)
    axes.set(xlabel=f"{clock.capitalize()} (years)", ylabel="Quotient per 1,000")
    axes.set_ylim(bottom=0)
    axes.spines[["top", "right"]].set_visible(False)
    if lines:
        for text in axes.legend(
            frameon=False, fontsize="small", ncols=1 + len(lines) // 10
        ).get_texts():
            text.set_parse_math(False)


def _describe(cells: xr.Dataset, name: str, position: int, event: str) -> str:
    if name == "age_at_event":
        first, *later = cells[name].values[position:]
        return f"earlier event at {describe_span(first, later[0]) if later else f'{first:g}+'}"
    label = written(cells, name)[position]
    if name == event:
        return (
            f"rank {position + 1}{'+' * label.endswith('+')}"
            if cells.sizes[name] > 2 or position
            else ""
        )
    if cells.sizes[name] == 2:
        return f"{('before', 'after')[position]} {_name(cells, name)}"
    return f"{name} = {label}" if cells.sizes[name] > 2 else ""


def _name(cells: xr.Dataset, event: str) -> str:
    described = cells[event].attrs.get("long_name") if event in cells.dims else None
    return str(described or event).replace("_", " ")
