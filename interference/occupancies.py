"""From quotients to the shares of a cohort in each state, and their errors."""

from typing import cast

import numpy as np
import xarray as xr

from interference import meanings, variance
from interference.arguments import Values, takes_tables
from interference.descriptions import Meaning, describe
from interference.design import Design, critical_value
from interference.errors import InputError
from interference.estimates import (
    ESTIMATES,
    checked_estimates,
    events_of,
    hazard_of,
    not_by_event,
)
from interference.estimation import Hazard
from interference.expectation import expected_counts
from interference.groups import group_bounds, group_widths, require_no_gap
from interference.hazards import LAWS, Law
from interference.labels import CLOCKS, Floats, clock_of, refuse, require_counts, require_dimensions
from interference.matching import at_first_age
from interference.states import States
from interference.system import System, responses

_BOUNDS = {
    "occupancy": meanings.OCCUPANCY,
    "se": Meaning("standard error of the share", "1"),
    "lower": Meaning("lower bound of the share's confidence interval", "1"),
    "upper": Meaning("upper bound of the share's confidence interval", "1"),
}


@takes_tables(
    estimates=ESTIMATES,
    initial=Values(columns=("population", "occupancy"), own_labels=(*CLOCKS, "event")),
)
def occupancy(estimates: xr.Dataset, initial: xr.DataArray | None = None) -> xr.DataArray:
    """The share of a cohort in each state at each exact age, if nobody entered or left.

    Args:
        estimates: a result of `estimate`, as a Dataset or a DataFrame, with every age group of
            its span. Its `quotient`, its `hazard` and, without `initial`, its `population` are
            used.
        initial: the cohort at the first age, as people or shares by each phenomenon's number of
            earlier events. By default it is the first people observed. If people enter late, that
            is at the first age at which those observed are as many as those who enter within it.

    Returns:
        Shares that sum to 1 over the states, by exact `age` (or `duration`): the start of each
        group, and the end of the last. Those who have an event of a closed last rank leave them.
        They are missing before the age at which the cohort starts.

    Source: Courgeau (1977), system I.

    Example:
        A fifth marry at 20 and half of the rest at 21, so 0.8 * 0.5 are single at 22.

        >>> import pandas as pd
        >>> import interference
        >>> counts = pd.DataFrame(
        ...     {"age": [20, 21], "u": 0, "population": [100, 80], "u_events": [20, 40]}
        ... )
        >>> shares = interference.occupancy(interference.estimate(counts))
        >>> shares.sel(u=0).round(6).values.tolist()
        [1.0, 0.8, 0.4]
    """
    if initial is None:
        checked = _with_entries(estimates, "quotient", "population")
    else:
        checked = checked_estimates(estimates, "quotient")
    if (hazard := hazard_of(estimates, "estimates")) is None:
        raise InputError(
            "estimates: it does not say which hazard it was estimated with. Add that, as in "
            '.assign_coords(hazard="uniform").'
        )
    clock = clock_of(checked, "estimates")
    require_no_gap(checked, clock, "estimates")
    phenomena = [event for event in events_of(checked) if event in checked.dims]
    if not phenomena:
        raise InputError("estimates: it has no states. Keep a phenomenon, with its dimension.")
    start = xr.DataArray(0)
    if initial is None:
        people = not_by_event(checked["population"], "population").fillna(0)
        entries = not_by_event(checked.get("entries", 0 * people), "entries")
        start = starting_position(people.sum(phenomena), entries.sum(phenomena), clock)
        start = start.reset_coords(drop=True)
        initial = people.isel({clock: start}).reset_coords(drop=True)
    else:
        initial = at_first_age(initial, checked, clock, "initial")
        require_dimensions(initial, "initial", *(set(phenomena) - set(initial.dims)))
        require_counts(initial, "initial")
    total = initial.sum(phenomena)
    refuse(total == 0, "There is nobody to follow", "Give the `initial=` population.")
    is_followed = xr.DataArray(np.arange(checked.sizes[clock] + 1), dims=clock) >= start
    quotient = checked["quotient"].sel(event=phenomena)
    quotient = quotient.where(is_followed.isel({clock: slice(-1)}), 0)
    counts = expected_counts(quotient, initial / total, hazard=cast(Hazard, hazard))
    of_groups = [key for key in counts.coords if key != clock and clock in counts[key].dims]
    counts = counts.drop_vars([*of_groups, f"{clock}_width"], errors="ignore")
    shares = xr.concat(
        [counts["population"], counts["population_at_end"].isel({clock: [-1]})],
        clock,
        coords="minimal",
        compat="override",
        join="exact",
    ).assign_coords({clock: group_bounds(group_widths(checked, clock))})
    return describe(
        shares.where(is_followed).rename("occupancy"),
        meanings.of_states(checked, phenomena)
        | {clock: meanings.EXACT[clock], "occupancy": meanings.OCCUPANCY},
    )


@takes_tables(estimates=ESTIMATES)
def occupancy_intervals(estimates: xr.Dataset, confidence: float = 0.95) -> xr.Dataset:
    """The shares of `occupancy`, with their standard errors and confidence intervals.

    The errors of the quotients, and of the shares in which the cohort starts, are carried from age
    to age by the delta method. They allow for clusters and strata if the estimates do.

    Args:
        estimates: a whole result of `estimate`. It needs `covariance=True`, unless the counts were
            by cluster.
        confidence: the level of the intervals, between 0 and 1.

    Returns:
        A Dataset of `occupancy`, its standard error `se`, and `lower` and `upper`, the bounds of
        Wilson's interval. A share of 0 or 1 has no error.

    Example:
        With no exits, 40 single people out of 100 have the error of any proportion, the root of
        0.4 * 0.6 / 100.

        >>> import pandas as pd
        >>> import interference
        >>> counts = pd.DataFrame(
        ...     {"age": [20, 21], "u": 0, "population": [100, 80], "u_events": [20, 40]}
        ... )
        >>> estimates = interference.estimate(counts, covariance=True)
        >>> shares = interference.occupancy_intervals(estimates)
        >>> shares["se"].sel(age=22, u=0).round(3).item()
        0.049
    """
    design = Design.of(estimates)
    spread = critical_value(confidence, design)
    if design is None and "covariance" not in estimates:
        raise InputError("estimates: it has no covariances. Pass `covariance=True` to estimate.")
    shares = occupancy(estimates)
    errors = ["weight"] if design is None else ["deviation", "population_deviation"]
    checked = _with_entries(estimates, "quotient", "population", *errors)
    clock = clock_of(checked, "estimates")
    phenomena = [event for event in events_of(checked) if event in checked.dims]
    people = not_by_event(checked["population"], "population").fillna(0)
    states = States.of(people, phenomena, clock)
    order, groups = states.template.dims, people.sizes[clock]
    shares = shares.transpose(*order)

    def by_member(values: xr.DataArray, *last: str) -> Floats:
        """By (member of the batch, age, state and the `last` dimensions)."""
        cells = values.fillna(0).transpose(*order, *last).values
        return cells.reshape(people.size // groups // len(states.targets), values.sizes[clock], -1)

    count = len(states.targets)
    share, observed = by_member(shares), by_member(people)
    is_followed = by_member(shares.notnull())[..., 0]
    starts = np.diff(is_followed.astype(int), axis=-1, prepend=0)[:, :-1] > 0
    quotient = by_member(checked["quotient"].sel(event=phenomena), "event")
    law = LAWS[str(hazard_of(estimates, "estimates"))]
    carried, moved = _derivatives(states, law, quotient, share[:, :-1])
    # At the age at which the cohort starts, this turns errors of the people into those of shares.
    total = np.maximum(observed.sum(axis=-1), 1e-300)
    to_shares = (np.eye(count) - share[:, :-1, :, None]) * (starts / total)[..., None, None]

    variances = np.zeros(share.shape)
    if design is None:
        others = [f"other_{name}" for name in (*phenomena, "event")]
        labels = {name: checked[name].values for name in people.dims} | {"event": phenomena}
        labels |= {f"other_{name}": labels[name] for name in (*phenomena, "event")}
        require_dimensions(estimates["covariance"], "estimates", *map(str, labels))
        pairs = by_member(estimates["covariance"].reindex(labels), "event", *others)
        pairs = pairs.reshape(*quotient.shape, -1)
        squares = observed * by_member(not_by_event(checked["weight"], "weight"))
        at_start = (to_shares * squares[..., None, :]) @ to_shares.mT
        covariance = np.zeros((len(share), count, count))
        for age in range(groups):
            covariance += at_start[:, age]
            variances[:, age] = np.diagonal(covariance, 0, -2, -1)
            covariance = carried[:, age] @ covariance @ carried[:, age].mT
            covariance += moved[:, age] @ pairs[:, age] @ moved[:, age].mT
        variances[:, -1] = np.diagonal(covariance, 0, -2, -1)
    else:
        of_quotients = by_member(checked["deviation"].sel(event=phenomena), "event", "cluster")
        of_people = by_member(not_by_event(checked["population_deviation"], "people"), "cluster")
        deviations = np.zeros((len(share), count, design.stratum.size))
        for age in range(groups):
            deviations += to_shares[:, age] @ of_people[:, age].reshape(deviations.shape)
            variances[:, age] = np.sum(deviations**2, axis=-1)
            own = of_quotients[:, age].reshape(len(share), -1, design.stratum.size)
            deviations = carried[:, age] @ deviations + moved[:, age] @ own
        variances[:, -1] = np.sum(deviations**2, axis=-1)

    se = np.sqrt(np.maximum(variances, 0))
    lower, upper = variance.wilson_interval(share, se, np.full(se.shape, 1e30), spread)
    found = {
        key: shares.copy(data=values.reshape(shares.shape)).where(shares.notnull())
        for key, values in {"se": se, "lower": lower, "upper": upper}.items()
    }
    result = xr.Dataset({"occupancy": shares} | found, attrs={"confidence": confidence})
    return describe(result, _BOUNDS | {clock: meanings.EXACT[clock]})


def _derivatives(
    states: States, law: Law, quotient: Floats, share: Floats
) -> tuple[Floats, Floats]:
    """Of the shares at the end of each group: to those at its start, and to its quotients."""
    count, kinds = states.targets.shape
    people = share.reshape(-1, count)
    x = law.parameter(quotient.reshape(-1, count, kinds) * ~states.repeats)
    system = System(law, states.targets, people, np.zeros_like(people))
    # By (state, event): what one event adds to each state.
    gain = (states.targets.ravel() == np.arange(count)[:, None]) - np.eye(count).repeat(kinds, 1)
    carried = np.eye(count) + gain @ responses(system, x).mT
    slopes = law.quotient(x)[1].reshape(len(x), 1, -1)
    is_free = (x < law.top).reshape(slopes.shape)
    jacobian = variance.moments(system, x, np.ones_like(people))[1]
    moved = gain @ np.where(is_free, jacobian / slopes, 0)
    return carried.reshape(*share.shape, count), moved.reshape(*share.shape, -1)


def _with_entries(estimates: xr.Dataset, *variables: str) -> xr.Dataset:
    return checked_estimates(estimates, *variables, *{"entries"} & {*estimates.data_vars})


def starting_position(people: xr.DataArray, entries: xr.DataArray, clock: str) -> xr.DataArray:
    """The first age at which the people observed are not outnumbered by those about to enter.

    The states of a few early entrants would otherwise stand for the whole cohort.
    """
    is_observed = people > 0
    is_sound = is_observed & (people >= entries)
    return is_sound.where(is_sound.any(clock), is_observed).argmax(clock)
