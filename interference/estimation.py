"""From counts to the quotients of each phenomenon, freed of the others."""

import warnings
from collections.abc import Iterable
from statistics import NormalDist
from typing import Literal, get_args

import numpy as np
import xarray as xr

from interference import variance
from interference.counts import Counts, checked_counts
from interference.errors import EstimateWarning, InputError
from interference.hazards import LAWS
from interference.labels import Flags, Floats, first_cell, refuse, require_option
from interference.relations import Relation, possible_events
from interference.system import Solution, backwards

Method = Literal["exact", "approximate"]
Hazard = Literal["uniform", "constant"]

# An approximate quotient this far from the exact one is reported.
FAR = 0.01


def estimate(
    counts: xr.Dataset,
    method: Method = "exact",
    *,
    hazard: Hazard = "uniform",
    relations: Iterable[Relation] = (),
    confidence: float | None = 0.95,
    covariance: bool = False,
) -> xr.Dataset:
    """The probability of each next event in an age group, if that risk acted alone.

    Args:
        counts: by `age` (or `duration`), and by one dimension for each phenomenon, such as `u` and
            `v`, which counts its earlier events. Other dimensions are batches. The variables are

            - `population`, at the exact age at which the group starts;
            - `u_events`, `v_events`, ...: those by which people leave each state. If the last
              rank has the attribute `open`, or there is no such dimension, they leave it unchanged;
            - if any, `exits` (or `death_exits`, `emigration_exits`, ...) and `entries`;
            - for weighted counts, `weight`: the sum of the squared weights over their sum.
        method: "exact" solves the systems I and II. "approximate" is III to VII.
        hazard: each risk alone spreads its events evenly ("uniform"), or is "constant".
        relations: what the counts must hold, such as ("u", "permits", "v") or "prevents".
        confidence: the level of the intervals. None skips all that needs a variance.
        covariance: also give the covariances between the quotients of each age.

    Returns:
        A Dataset, by `event` and the dimensions of the counts, of

        - `quotient`, missing where nobody is at risk, with its standard error `se`, and `lower`
          and `upper`, the bounds of Wilson's interval;
        - `rate`, the events per person-year, and `rate_se`;
        - `events`, `at_risk` (events over quotient) and `possible` (under the `relations`);
        - `population`, `person_years` and `weight`, which are not by event;
        - `covariance`, by `other_event`, `other_u`, ... too.
    """
    require_option("method", method, get_args(Method))
    require_option("hazard", hazard, LAWS)
    if not 0 < (0.5 if confidence is None else confidence) < 1:
        raise InputError(f"`confidence={confidence}` is not a level. Give one such as 0.95.")
    table = checked_counts(counts, LAWS[hazard])
    states, moves = table.states, table.moves
    possible = possible_events(table, relations)
    solution = _solve(table)
    quotient, slopes = table.system.law.quotient(solution.x)
    stayers = table.passing - moves.sum(axis=-1)
    if hazard == "constant":  # If nobody stays, every hazard that acts is infinite.
        quotient = np.where(
            (moves > 0) & (stayers <= 1e-12 * table.passing)[..., None], 1, quotient
        )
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

    person_years = np.where(observed, time_lived * table.widths, np.nan)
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
    extra = {}
    if confidence is not None:
        of_counts, jacobian = variance.moments(table.system, solution.x, weight)
        if method == "exact":
            gradient = variance.exact_gradient(jacobian, _merged(free), _merged(slopes))
        else:
            gradient = _approximate_gradient(table, quotient, at_risk)
        of_quotients = gradient @ of_counts @ gradient.mT
        se = np.sqrt(np.maximum(np.diagonal(of_quotients, 0, -2, -1), 0)).reshape(quotient.shape)
        bounds = _wilson(result["quotient"], se, at_risk / weight[..., None], confidence)
        result |= {
            "se": np.where(known, se, np.nan),
            "lower": bounds[0] * possible,
            "upper": bounds[1] * possible,
            "rate_se": np.sqrt(table.events * weight[..., None]) / lived,
        }
        if covariance:
            both = _merged(known)[:, None] & _merged(known)[..., None]
            extra["covariance"] = states.labelled_pairs(np.where(both, of_quotients, np.nan))
    elif covariance:
        raise InputError("Covariances need the variances. Give a `confidence=`.")
    attrs = {"method": method, "hazard": hazard} | (
        {"confidence": confidence} if confidence else {}
    )
    labelled = {key: states.labelled(values) for key, values in result.items()}
    return xr.Dataset(labelled | extra, attrs=attrs)


def _solve(table: Counts) -> Solution:
    solution = backwards(table.system, table.moves)
    gap = np.abs(solution.events - table.moves) * (solution.x < table.system.law.top)
    refuse(
        table.states.labelled(~np.all(gap <= 1e-7 * table.passing[..., None], axis=-1)),
        "No quotients were found that give these counts",
        "Nearly everyone leaves that state: use narrower age groups.",
    )
    return solution


def _warn_if_far(table: Counts, approximate: Floats, exact: Floats) -> None:
    distance = np.abs(approximate - exact)
    if distance.max() > FAR:
        worst = np.unravel_index(distance.argmax(), distance.shape)
        place = np.zeros(distance.shape, dtype=bool)
        place[worst] = True
        warnings.warn(
            f"The approximation is over {FAR} from the exact quotient in {np.sum(distance > FAR)} "
            f"of the cells. It is {approximate[worst]:.4f} instead of {exact[worst]:.4f} at "
            f'{first_cell(table.states.labelled(place))}. Prefer `method="exact"`.',
            EstimateWarning,
            stacklevel=3,
        )


def _approximate_gradient(table: Counts, quotient: Floats, at_risk: Floats) -> Floats:
    """dq / dE for q = E / D, with D = P + (arrivals - the other departures) / 2."""
    targets = table.states.targets
    source, identity = np.indices(targets.shape)[0].ravel(), np.eye(targets.size)
    slopes = (
        (targets.ravel() == source[:, None]) * 1.0 - (source == source[:, None]) + identity
    ) / 2
    people = _merged(np.where(at_risk > 0, at_risk, np.inf))
    return np.asarray((identity - _merged(quotient)[..., None] * slopes) / people[..., None])


def _wilson(q: Floats, se: Floats, at_risk: Floats, confidence: float) -> tuple[Floats, Floats]:
    """With the number of people that would give this standard error, or else `at_risk`."""
    z = NormalDist().inv_cdf((1 + confidence) / 2)
    inside = (q > 0) & (q < 1) & (se > 0)
    n = np.maximum(np.where(inside, q * (1 - q) / np.where(inside, se, 1) ** 2, at_risk), 1e-100)
    q = np.minimum(q, 1)  # Only an approximation can be above.
    half = z * np.sqrt(q * (1 - q) * n + z**2 / 4)
    lower, upper = ((n * q + z**2 / 2 + sign * half) / (n + z**2) for sign in (-1, 1))
    return np.clip(lower, 0, q), np.clip(upper, q, 1)


def _merged(values: Floats | Flags) -> np.ndarray:
    """With states and events on one axis."""
    return values.reshape(len(values), -1)
