"""The quotients of each phenomenon, before and after the others."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from interference.meanings import event_name
from intergen.core.wording import describe_span, number
from intergen.demography.ranks import written
from intergen.plots.groups import state_dimensions
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels, SeveralAxes, add_legend
from intergen.plots.style import CONTRASTS, ordered_colours
from intergen.plots.wording import people_in, with_region

_ESTIMATES = Input("estimates", "a result of `interference.estimate`")
# A cell with fewer years lived at risk is left out, since its interval would fill the axis.
# A table that is small throughout is drawn whole.
_FEWEST_YEARS_AT_RISK = 10


def quotients_by_age(
    estimates: xr.Dataset, *, ax: SeveralAxes | None = None, title: str | None = None
) -> Figure:
    """Draw the probability of each event by age, before and after the other events.

    A quotient is the probability of the event within an age group if that risk acted alone. Each
    phenomenon has a panel, with a line for each number of earlier events and each group of
    `age_at_event`. An event that can repeat, as in an open last rank, is drawn as a rate.

    Args:
        estimates: a result of `interference.estimate`, by event, age (or duration) and the
            numbers of earlier events. Its confidence intervals are drawn as bands.
        ax: a sequence or array of Matplotlib Axes, one for each phenomenon; by default a new
            figure.
        title: replaces the overall title, which names the sex and the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> import interference
        >>> from intergen import plots
        >>> estimates = interference.estimate(intergen.example_counts("marriage"))
        >>> [axes.get_title("left") for axes in plots.quotients_by_age(estimates).axes]
        ['First marriage', 'First birth']
    """
    estimates, clock, states = _checked(estimates)
    events = [str(event) for event in estimates["event"].values]
    events = [event for event in events if event in states] or events
    years_at_risk = estimates["person_years"] / estimates["weight"]
    fewest = _FEWEST_YEARS_AT_RISK if years_at_risk.max() > 3 * _FEWEST_YEARS_AT_RISK else 0
    shown = estimates.where(years_at_risk >= fewest)

    people = people_in(estimates, "People")
    subject = "Quotients" + f" of {people.lower()}" * (people != "People") + f" by {clock}"
    headings = [event_name(estimates, event).capitalize() for event in events]
    size = (1.2 + 4.8 * len(events), 4.8)
    panels = Panels(ax, title, with_region(subject, estimates), size, headings)
    for event, axes in zip(events, panels.axes, strict=True):
        _draw_event(axes, shown.sel(event=event), event, clock, states)
    notes = []
    if "lower" in estimates and "upper" in estimates:
        level = estimates.attrs.get("confidence")
        notes.append(f"Bands: {f'{level:.0%}' if level else 'confidence'} intervals.")
    if (years_at_risk < fewest).any():
        notes.append(f"Not drawn: under {fewest} years lived at risk.")
    panels.footnote(*notes)
    return panels.figure


def _checked(given: object) -> tuple[xr.Dataset, str, list[str]]:
    """The estimates, their time axis, and the dimensions along which each label has a line."""
    estimates = _ESTIMATES.dataset(given)
    clock = "duration" if "duration" in estimates.dims else "age"
    events = np.atleast_1d(estimates.coords.get("event", []))
    named = dict.fromkeys([*map(str, events), *state_dimensions(estimates), "age_at_event"])
    states = [name for name in named if name in estimates.coords]
    # A state that was picked with `sel` is still named in the legend.
    estimates = estimates.expand_dims([name for name in states if name not in estimates.dims])
    by_state = " ".join([*states, clock])
    layouts = dict.fromkeys(("quotient", "rate", "events", "lower", "upper"), f"event {by_state}")
    layouts |= dict.fromkeys(("person_years", "weight"), by_state)
    return _ESTIMATES.result(estimates, layouts, optional=["lower", "upper"]), clock, states


def _draw_event(axes: Axes, cells: xr.Dataset, event: str, clock: str, states: list[str]) -> None:
    every_state = (
        dict(zip(states, positions, strict=True))
        for positions in np.ndindex(*(cells.sizes[name] for name in states))
    )
    with_events = [state for state in every_state if cells["events"].isel(state).sum() > 0]
    count = len(with_events)
    colours = CONTRASTS if count <= len(CONTRASTS) else ordered_colours(count)
    for state, colour in zip(with_events, colours, strict=False):
        line = cells.isel(state)
        repeats = event in state and written(cells, event)[state[event]].endswith("+")
        words = (_describe(cells, name, position, event) for name, position in state.items())
        label = (", ".join(filter(None, words)) or "all") + " (rate)" * repeats
        values = 1000 * line["rate" if repeats else "quotient"]
        axes.plot(line[clock], values, "o-", ms=3, color=colour, label=label)
        if "lower" in line and "upper" in line and not repeats:
            lower, upper = (1000 * line[key] for key in ("lower", "upper"))
            axes.fill_between(line[clock], lower, upper, color=colour, alpha=0.2, linewidth=0)
    axes.set(xlabel=f"{clock.capitalize()} (years)", ylabel="Quotient per 1,000")
    axes.set_ylim(bottom=0)
    add_legend(axes, fontsize="small", ncols=1 + count // 10)


def _describe(cells: xr.Dataset, name: str, position: int, event: str) -> str:
    """One label of the dimension `name`, in the legend of `event`. It is empty if it is obvious."""
    labels = cells[name].values
    if name == "age_at_event":
        first, *later = labels[position:]
        span = f"at {describe_span(first, later[0])}" if later else f"from {number(first)}"
        return f"earlier event {span}"
    earlier_events, label = int(labels[position]), written(cells, name)[position]
    happens_once = labels.max() <= 1
    if name == event:
        is_obvious = happens_once and earlier_events == 0
        return "" if is_obvious else f"rank {earlier_events + 1}{'+' * label.endswith('+')}"
    if label == "0+":
        return ""
    if happens_once:
        return f"{'after' if earlier_events else 'before'} {event_name(cells, name)}"
    return f"{event_name(cells, name)}: {label}"
