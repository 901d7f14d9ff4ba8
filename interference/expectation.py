"""From quotients to populations and counts."""

import warnings

import numpy as np
import xarray as xr

from interference.errors import EstimateWarning, InputError
from interference.estimation import Hazard
from interference.hazards import LAWS
from interference.labels import (
    Floats,
    clock_of,
    first_cell,
    group_bounds,
    group_widths,
    refuse,
    require_counts,
    require_dimensions,
    require_option,
    require_quotients,
)
from interference.states import States, count_name
from interference.system import OUTSIDE, System, forwards


def expected_counts(
    quotient: xr.DataArray,
    population: xr.DataArray,
    *,
    entries: xr.DataArray | None = None,
    hazard: Hazard = "uniform",
) -> xr.Dataset:
    """Solve the systems I and II forwards: the inverse of `estimate`.

    Args:
        quotient: by `event`, `age` and the phenomena. An event that is not a dimension is an exit.
        population: by state. If it is by `age` too, each age starts from its own; otherwise it is a
            cohort at the first age, which is followed.
        entries: the people who come in from outside, spread evenly over each age group.

    Returns:
        The counts, as `estimate` takes them, and `population_at_end`, of each age group.
        A missing quotient counts as 0, with a warning if anybody meets it.
    """
    require_option("hazard", hazard, LAWS)
    require_dimensions(quotient, "quotient", "event")
    require_quotients(quotient, "quotient")
    clock, law = clock_of(quotient, "quotient"), LAWS[hazard]
    given = {"population": population, "entries": xr.DataArray(0) if entries is None else entries}
    try:
        xr.align(quotient, *given.values(), join="exact")
    except ValueError as error:
        raise InputError(
            "The quotients and the people differ in labels. Give both the same ages and states."
        ) from error
    for name, people in given.items():
        require_counts(people, name)
        refuse(people.isnull(), f"{name}: it is missing", "Give it, as 0 if there is nobody.")
    template = xr.broadcast(quotient.isel(event=0, drop=True), *given.values())[0]
    template = template.assign_coords(quotient.drop_vars("event").coords)
    states = States.of(template, [str(event) for event in quotient["event"].values], clock)
    quotients = states.flat(quotient)
    x = law.parameter(np.nan_to_num(quotients) * ~states.repeats)
    start, arriving = (states.flat(people).copy() for people in given.values())

    events, end = np.zeros_like(x), np.zeros_like(start)
    groups = 1 if clock in population.dims else template.sizes[clock]
    for group in range(groups):
        rows = slice(group, None, groups)
        if group:
            start[rows] = end[group - 1 :: groups]
        system = System(law, states.targets, start[rows], arriving[rows])
        events[rows] = forwards(system, x[rows]).events
        passing = start[rows] + system.arrivals(events[rows])
        end[rows] = np.maximum(passing - events[rows].sum(axis=-1), 0)  # But for rounding.
    _warn_of_missing(states, quotients, start + end)

    events = np.where(states.repeats, np.nan, events)
    counts = {"population": start}
    for k, event in enumerate(states.events):
        counts[count_name(event, states.phenomena)] = events[..., k]
    counts |= ({} if entries is None else {"entries": arriving}) | {"population_at_end": end}
    return xr.Dataset({key: states.labelled(values) for key, values in counts.items()})


def occupancy(estimates: xr.Dataset, initial: xr.DataArray | None = None) -> xr.DataArray:
    """The share of a cohort in each state at each exact age, if nobody entered or left.

    Args:
        estimates: a result of `estimate`.
        initial: the cohort by state at the first age; by default the first people observed.
    """
    clock = clock_of(estimates, "estimates")
    phenomena = [str(event) for event in estimates["event"].values if event in estimates.dims]
    bounds = group_bounds(group_widths(estimates, clock, "estimates"), "estimates")
    if initial is None:
        people = estimates["population"].fillna(0)
        first = people.isel({clock: (people.sum(phenomena) > 0).argmax(clock)})
        initial = first.reset_coords(drop=True)
    total = initial.sum(phenomena)
    refuse(total == 0, "There is nobody to follow", "Give the `initial=` population.")
    counts = expected_counts(
        estimates["quotient"].sel(event=phenomena),
        initial / total,
        hazard=estimates.attrs["hazard"],
    ).reset_coords(drop=True)
    shares = [counts["population"], counts["population_at_end"].isel({clock: [-1]})]
    return xr.concat(shares, clock).assign_coords({clock: bounds}).rename("occupancy")


def _warn_of_missing(states: States, quotients: Floats, people: Floats) -> None:
    matters = (states.targets != OUTSIDE) | (np.arange(len(states.events)) >= len(states.phenomena))
    if (met := np.any(np.isnan(quotients) & matters, axis=-1) & (people > 1e-12)).any():
        warnings.warn(
            f"A missing quotient counts as 0 at {first_cell(states.labelled(met))}.",
            EstimateWarning,
            stacklevel=3,
        )
