"""From counts to the quotients of each phenomenon, freed of the others."""

from collections.abc import Iterable
from typing import Literal, get_args

import numpy as np
import xarray as xr

from interference import clustered, meanings, variance
from interference.arguments import Variables, takes_tables
from interference.counts import Counts, checked_counts
from interference.descriptions import Meaning, describe
from interference.design import Design, critical_value
from interference.errors import InputError, warn
from interference.hazards import LAWS
from interference.labels import CLOCKS, Flags, Floats, first_cell, refuse, require_option
from interference.relations import Relation, possible_events
from interference.system import Solution, backwards

Method = Literal["exact", "approximate"]
Hazard = Literal["uniform", "constant"]

# An approximate quotient this far from the exact one is reported.
LARGEST_QUIET_ERROR = 0.01
# Above this quotient of exit, it matters much whether the exits are spread evenly.
MOST_QUIET_EXITS = 0.8

_MEANINGS = {
    "quotient": Meaning("probability of the event within the group, if it acted alone", "1"),
    "se": Meaning("standard error of the quotient", "1"),
    "lower": Meaning("lower bound of the quotient's confidence interval", "1"),
    "upper": Meaning("upper bound of the quotient's confidence interval", "1"),
    "rate": Meaning("events per person and year in the state", "year-1"),
    "rate_se": Meaning("standard error of the rate", "year-1"),
    "events": Meaning("events of the people in the state", "count"),
    "at_risk": Meaning("people at risk, as events over quotient", "count"),
    "possible": Meaning("whether the declared relations allow the event"),
    "population": meanings.POPULATION,
    "person_years": meanings.PERSON_YEARS,
    "weight": meanings.WEIGHT,
    "entries": meanings.ENTRIES,
    "deviation": Meaning("cluster's part in the quotient's error", "1"),
    "population_deviation": Meaning("cluster's part in the population's error", "count"),
    "covariance": Meaning("covariance of two quotients of the same group", "1"),
}


@takes_tables(counts=Variables(by=(*CLOCKS, "event")))
def estimate(
    counts: xr.Dataset,
    method: Method = "exact",
    *,
    hazard: Hazard = "uniform",
    relations: Iterable[Relation] = (),
    confidence: float | None = 0.95,
    covariance: bool = False,
) -> xr.Dataset:
    """Estimate the probability of each event in an age group, as if that risk acted alone.

    That probability is the event's quotient. Dividing events by people would understate it, since
    some people have another event first. People are in a state, such as u=1, v=0: they have had
    one event of the phenomenon u, say marriage, and none of v, say birth.

    Args:
        counts: people and events, as a Dataset or a DataFrame. They are by `age` (or `duration`),
            in years, and by one dimension for each phenomenon, such as `u` and `v`, which counts
            its earlier events from 0. Other dimensions are separate tables. The variables are

            - `population`, at the exact age at which the group starts;
            - `u_events`, `v_events`, ...: those by which people leave each state. They leave it
              unchanged in an open last rank (labelled "2+", or with `inf` in a coordinate
              `u_width`), and if the phenomenon is no dimension;
            - if any, `exits` (or `death_exits`, `emigration_exits`, ...) and `entries`;
            - for weighted counts, `weight`: the sum of the squared weights over their sum.

            Counts by `cluster`, with the coordinate `stratum`, as `tabulate` makes them, are added
            up. The errors then allow for that design.
        method: "exact" solves the equations of all the risks together. "approximate" divides the
            events by the people at the start, plus half of those who arrive, less half of those
            who leave in another way.
        hazard: how each risk, alone, would act within a group. "uniform" spreads its events
            evenly; "constant" keeps its intensity constant.
        relations: what the counts must hold, as triples such as ("u", "permits", "v") or
            ("v", "prevents", "u").
        confidence: the level of the intervals, between 0 and 1. None skips all variances.
        covariance: whether to give the covariances between the quotients of each age too.

    Returns:
        A Dataset, by `event` and the dimensions of the counts, of

        - `quotient`, missing where nobody is at risk or the rank is open, with its standard error
          `se`, and `lower` and `upper`, the bounds of Wilson's interval;
        - `rate`, the events per person-year, and `rate_se`; an open age group has none;
        - `events`, `at_risk` (events over quotient) and `possible` (under the `relations`);
        - `population`, `person_years`, `weight` and any `entries`, which are not by event;
        - `covariance`, by `other_event`, `other_u`, ... too;
        - with clusters, `deviation` and `population_deviation`, by `cluster`. Their squares add up
          to the variances, and `dependence` and `occupancy_intervals` use them.

        The coordinate `hazard` records that choice, for `occupancy`.

    Source: Courgeau (1977), systems I and II; formulas III to VII for the approximation.

    Example:
        Among 1,000 people, quotients of 0.3 and 0.2 give 1000 * 0.3 * (1 - 0.2 / 2) = 270 events
        of one kind, and 1000 * 0.2 * (1 - 0.3 / 2) = 170 of the other.

        >>> import pandas as pd
        >>> import interference
        >>> row = {"age": 20, "u": 0, "v": 0, "population": 1000, "u_events": 270, "v_events": 170}
        >>> estimates = interference.estimate(pd.DataFrame([row]))
        >>> estimates["quotient"].sel(age=20, u=0, v=0).round(6).values.tolist()
        [0.3, 0.2]
    """
    require_option("method", method, get_args(Method))
    require_option("hazard", hazard, LAWS)
    design = Design.of(counts)
    spread = None if confidence is None else critical_value(confidence, design)
    if "hazard" in counts.dims:
        raise InputError("counts: hazard names one of its dimensions. Rename that dimension.")
    by_cluster, counts = counts, counts if design is None else clustered.summed(counts)
    table = checked_counts(counts, LAWS[hazard])
    table.states.require_room(for_variances=confidence is not None)
    states, moves = table.states, table.moves
    possible = possible_events(table, relations)
    solution = _solve(table)
    quotient, slopes = table.system.law.quotient(solution.x)
    stayers = table.passing - moves.sum(axis=-1)
    if hazard == "constant":
        _warn_of_early_exits(table, quotient)
    free = (quotient > 0) & (quotient < 1)

    observed = table.given & (table.passing > 0)
    known = observed[..., None] & ~states.repeats
    time_lived = solution.time_lived
    at_risk = np.where(moves > 0, moves / np.maximum(quotient, 1e-300), time_lived[..., None])
    if method == "approximate":
        time_lived = (table.system.population + stayers) / 2
        at_risk = time_lived[..., None] + moves / 2
        exact, quotient = quotient, moves / np.maximum(at_risk, 1e-300)
        _warn_if_far(table, quotient, exact)

    widths = np.where(np.isinf(table.widths), np.nan, table.widths)  # An open group has no length.
    person_years = np.where(observed, time_lived * widths, np.nan)
    lived = np.where(person_years > 0, person_years, np.nan)[..., None]
    weight = np.where(observed, table.weight, 1.0)
    result = {
        "quotient": np.where(known, quotient, np.nan),
        "rate": table.events / lived,
        "events": np.where(table.given[..., None], table.events, np.nan),
        "at_risk": np.where(known, at_risk, 0),
        "possible": possible,
        "population": np.where(table.given, table.system.population, np.nan),
        "person_years": person_years,
        "weight": weight,
    }
    if "entries" in counts:
        result["entries"] = np.where(table.given, table.system.entries, np.nan)
    extra = {}
    if spread is not None:
        of_counts, jacobian = variance.moments(table.system, solution.x, weight)
        if method == "exact":
            gradient = variance.exact_gradient(jacobian, _one_axis(free), _one_axis(slopes))
        else:
            gradient = _approximate_gradient(table, quotient, at_risk)
        if design is None:
            of_quotients = gradient @ of_counts @ gradient.mT
            rate_se = np.sqrt(table.events * weight[..., None]) / lived
        else:
            clusters = clustered.Clusters.of(by_cluster, table, design)
            deviations = (
                clusters.of_exact_quotients(solution.x, gradient)
                if method == "exact"
                else clusters.of_approximate_quotients(quotient, at_risk)
            ) * known
            by_table = np.moveaxis(deviations.reshape(*deviations.shape[:2], -1), 0, -1)
            of_quotients = by_table @ by_table.mT
            rate_se = np.linalg.norm(clusters.of_events_at_their_rate(), axis=0) / lived
            extra["deviation"] = clusters.labelled(deviations)
            extra["population_deviation"] = clusters.labelled(design.deviations(clusters.people))
        se = np.sqrt(np.maximum(np.diagonal(of_quotients, 0, -2, -1), 0)).reshape(quotient.shape)
        bounds = variance.wilson_interval(
            result["quotient"], se, at_risk / weight[..., None], spread
        )
        result |= {
            "se": np.where(known, se, np.nan),
            "lower": bounds[0] * possible,
            "upper": bounds[1] * possible,
            "rate_se": rate_se,
        }
        if covariance:
            both = _one_axis(known)[:, None] & _one_axis(known)[..., None]
            extra["covariance"] = states.labelled_pairs(np.where(both, of_quotients, np.nan))
    elif covariance:
        raise InputError("Covariances need the variances. Give a `confidence=`.")
    attrs = {"method": method, "hazard": hazard} | (
        {"confidence": confidence} if confidence else {}
    )
    labelled = {key: states.labelled(values) for key, values in result.items()}
    estimates = xr.Dataset(labelled | extra, attrs=attrs).assign_coords(hazard=hazard)
    of_labels = meanings.of_states(estimates, states.events)
    of_others = {
        f"other_{key}": Meaning(f"{meaning.long_name}, for the other quotient", meaning.units)
        for key, meaning in of_labels.items()
    }
    return describe(estimates, of_labels | of_others | _MEANINGS)


def _solve(table: Counts) -> Solution:
    solution = backwards(table.system, table.moves)
    gap = np.abs(solution.events - table.moves) * (solution.x < table.system.law.top)
    refuse(
        table.states.labelled(~np.all(gap <= 1e-7 * table.passing[..., None], axis=-1)),
        "No quotients were found that give these counts",
        "Nearly everyone leaves that state: use narrower age groups.",
    )
    return solution


def _warn_of_early_exits(table: Counts, quotient: Floats) -> None:
    """Interviews are spread evenly, but a high constant hazard would put them early."""
    if "exit" not in table.states.events:
        return
    at = table.states.events.index("exit")
    most_exit = (quotient[..., at] > MOST_QUIET_EXITS) & (quotient[..., at] < 1)
    if (doubtful := most_exit & np.delete(table.moves, at, -1).any(axis=-1)).any():
        warn(
            f"Most people exit at {first_cell(table.states.labelled(doubtful))}. A constant hazard "
            "has them leave early, which raises the other quotients. If the exits are interviews, "
            'prefer `hazard="uniform"`.'
        )


def _warn_if_far(table: Counts, approximate: Floats, exact: Floats) -> None:
    distance = np.abs(approximate - exact)
    if far := np.sum(distance > LARGEST_QUIET_ERROR):
        worst = np.unravel_index(distance.argmax(), distance.shape)
        place = np.zeros(distance.shape, dtype=bool)
        place[worst] = True
        warn(
            f"The approximation is over {LARGEST_QUIET_ERROR} from the exact quotient in {far} "
            f"of the cells. It is {approximate[worst]:.4f} instead of {exact[worst]:.4f} at "
            f'{first_cell(table.states.labelled(place))}. Prefer `method="exact"`.'
        )


def _approximate_gradient(table: Counts, quotient: Floats, at_risk: Floats) -> Floats:
    """dq / dE for q = E / D, with D = P + (arrivals - the other departures) / 2."""
    targets = table.states.targets
    source, identity = np.indices(targets.shape)[0].ravel(), np.eye(targets.size)
    slopes = (
        (targets.ravel() == source[:, None]) * 1.0 - (source == source[:, None]) + identity
    ) / 2
    people = _one_axis(np.where(at_risk > 0, at_risk, np.inf))
    return np.asarray((identity - _one_axis(quotient)[..., None] * slopes) / people[..., None])


def _one_axis(values: Floats | Flags) -> np.ndarray:
    """From (table, state, event) to (table, state and event), as the variances need."""
    return values.reshape(len(values), -1)
