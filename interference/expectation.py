"""From quotients to populations and counts."""

import numpy as np
import xarray as xr

from interference import meanings
from interference.arguments import Values, takes_tables
from interference.errors import InputError, warn
from interference.estimates import (
    events_of,
    hazard_of,
    not_by_event,
)
from interference.estimation import Hazard
from interference.groups import require_no_gap
from interference.hazards import LAWS
from interference.labels import (
    CLOCKS,
    Floats,
    clock_of,
    first_cell,
    refuse,
    require_counts,
    require_dimensions,
    require_option,
    require_quotients,
)
from interference.matching import at_first_age, matched
from interference.open_ranks import is_open, marked
from interference.states import States, count_name
from interference.system import OUTSIDE, System, forwards
from interference.text_labels import with_counted_events


@takes_tables(
    quotient=Values(by=(*CLOCKS, "event")),
    population=Values(by=CLOCKS, own_labels=(*CLOCKS, "event")),
    entries=Values(by=CLOCKS),
)
def expected_counts(
    quotient: xr.DataArray,
    population: xr.DataArray,
    *,
    entries: xr.DataArray | None = None,
    hazard: Hazard = "uniform",
) -> xr.Dataset:
    """The people and events that given quotients lead to: the inverse of `estimate`.

    Args:
        quotient: each event's probability within the age group if it acted alone, by `event`,
            `age` (or `duration`) and each phenomenon's number of earlier events. An event that is
            not a dimension is an exit. Those of an open last rank are not used.
        population: people, by the phenomena. If they are given for every `age`, each age starts
            from its own; otherwise they are a cohort at the first age, which is followed.
        entries: the people who come in from outside, by `age` and the phenomena, spread evenly
            over each age group.
        hazard: "uniform" or "constant", as in `estimate`. Quotients that were estimated with a
            constant hazard say so, and are refused under the other.

    Returns:
        A Dataset of the counts, as `estimate` takes them, and of `population_at_end`, of each age
        group. A missing quotient counts as 0, with a warning if anybody meets it.

    Source: Courgeau (1977), systems I and II.

    Example:
        With quotients of 0.3 for u and 0.2 for death, 1000 * 0.3 * (1 - 0.2 / 2) people have u.

        >>> import pandas as pd
        >>> import interference
        >>> quotient = pd.DataFrame(
        ...     {"event": ["u", "death"], "age": 20, "u": 0, "quotient": [0.3, 0.2]}
        ... )
        >>> people = pd.Series({0: 1000}).rename_axis("u")
        >>> interference.expected_counts(quotient, people)["u_events"].round(6).item()
        270.0
    """
    require_option("hazard", hazard, LAWS)
    require_dimensions(quotient, "quotient", "event")
    require_quotients(quotient, "quotient")
    if hazard == "uniform" and hazard_of(quotient, "quotient") == "constant":
        raise InputError(
            'quotient: it was estimated with a constant hazard. Pass `hazard="constant"`, or drop '
            "its coordinate hazard to spread the events evenly all the same."
        )
    clock, law = clock_of(quotient, "quotient"), LAWS[hazard]
    follows_a_cohort = population.sizes.get(clock, 1) == 1
    if follows_a_cohort:
        require_no_gap(quotient, clock, "quotient")
        population = at_first_age(population, quotient, clock, "population")
    given = {"population": population, "entries": xr.DataArray(0) if entries is None else entries}
    of_labels = meanings.of_states(quotient, events_of(quotient))
    states, quotient, people = _on_the_same_states(quotient, given, clock)
    quotients = states.flat(quotient)
    x = law.parameter(np.nan_to_num(quotients) * ~states.repeats)
    start, arriving = (states.flat(values).copy() for values in people)

    events, end = np.zeros_like(x), np.zeros_like(start)
    # The tables of one age are every so many rows, as the age is the last of their dimensions.
    groups = quotient.sizes[clock] if follows_a_cohort else 1
    for group in range(groups):
        rows = slice(group, None, groups)
        if group:
            start[rows] = end[group - 1 :: groups]
        system = System(law, states.targets, start[rows], arriving[rows])
        events[rows] = forwards(system, x[rows]).events
        passing = start[rows] + system.arrivals(events[rows])
        end[rows] = np.maximum(passing - events[rows].sum(axis=-1), 0)  # Rounding may go below 0.
    _warn_of_missing(states, quotients, start + end)

    events = np.where(states.repeats, np.nan, events)
    counts = {"population": start}
    for k, event in enumerate(states.events):
        counts[count_name(event, states.phenomena)] = events[..., k]
    counts |= ({} if entries is None else {"entries": arriving}) | {"population_at_end": end}
    labelled = xr.Dataset({key: states.labelled(values) for key, values in counts.items()})
    return meanings.described_counts(labelled.drop_vars("hazard", errors="ignore"), of_labels)


def _on_the_same_states(
    quotient: xr.DataArray, given: dict[str, xr.DataArray], clock: str
) -> tuple[States, xr.DataArray, list[xr.DataArray]]:
    """The states, and the quotients and the people with their labels in the same order."""
    events = events_of(quotient)
    tables = {"quotient": with_counted_events(quotient, events, "quotient")}
    for name, values in given.items():
        require_counts(values, name)
        refuse(values.isnull(), f"{name}: it is missing", "Give it, as 0 if there is nobody.")
        tables[name] = with_counted_events(not_by_event(values, name), events, name)
    quotient, *people = matched(tables)
    for event in events:
        open_in = [
            name for name, one in tables.items() if event in one.dims and is_open(one, event)
        ]
        if open_in and "quotient" not in open_in and event in quotient.dims:
            refuse(
                quotient.sel(event=[event]).isel({event: [-1]}) > 0,
                f"The last {event} is open in {open_in[0]}, but it is closed and has a quotient",
                "Mark it as open in both, or in neither.",
            )
            quotient = marked(quotient, event, last_is_open=True)
    cells = quotient.isel(event=0, drop=True)
    template = xr.broadcast(cells, *people)[0].assign_coords(cells.coords)
    return States.of(template, events, clock), quotient, people


def _warn_of_missing(states: States, quotients: Floats, people: Floats) -> None:
    # A closed last rank may have no next event, so a missing quotient is in order there.
    matters = (states.targets != OUTSIDE) | (np.arange(len(states.events)) >= len(states.phenomena))
    if (met := np.any(np.isnan(quotients) & matters, axis=-1) & (people > 1e-12)).any():
        warn(f"A missing quotient counts as 0 at {first_cell(states.labelled(met))}.")
