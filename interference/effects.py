"""Whether one event changes the risk of another."""

from itertools import permutations

import numpy as np
import xarray as xr
from scipy.special import chdtrc, fdtrc, ndtr, stdtr

from interference import meanings
from interference.arguments import takes_tables
from interference.descriptions import Meaning, describe
from interference.design import Design, critical_value
from interference.errors import InputError
from interference.estimates import ESTIMATES, checked_estimates, events_of
from interference.labels import Floats, clock_of

_MEANINGS = {
    "after": Meaning("kind of the earlier event"),
    "ratio": Meaning("quotient after the earlier event over the quotient before it", "1"),
    "statistic": Meaning("Mantel and Haenszel's statistic, as a standard normal value", "1"),
    "p_value": Meaning("two-sided p-value of no effect", "1"),
    "ratio_lower": Meaning("lower bound of the ratio's confidence interval", "1"),
    "ratio_upper": Meaning("upper bound of the ratio's confidence interval", "1"),
}
_CHANGE = {
    "change_p_value": Meaning("p-value of one ratio at all ages", "1"),
    "middle_start": Meaning(
        "age or duration at which the middle third of the events starts", "year"
    ),
    "middle_end": Meaning("age or duration at which the middle third of the events ends", "year"),
    "younger_ratio": Meaning("ratio before the middle third", "1"),
    "middle_ratio": Meaning("ratio in the middle third", "1"),
    "older_ratio": Meaning("ratio after the middle third", "1"),
}
_FIGURES = ("ratio", "statistic", "p_value", "ratio_lower", "ratio_upper", *_CHANGE)


@takes_tables(estimates=ESTIMATES)
def dependence(estimates: xr.Dataset, confidence: float = 0.95) -> xr.Dataset:
    """Test whether having had one event changes the risk of another.

    The quotients of each `event` are compared between people who have, and have not, had an event
    of the kind `after`. Only people of the same age, with the same numbers of all the other events,
    are compared. A difference may also come from who is selected into the state.

    Args:
        estimates: a result of `estimate`, as a Dataset or a DataFrame. Its `events`, `at_risk`,
            `possible` and `weight` are used, by `event`, `age` (or `duration`) and state. If it
            is of counts by cluster, the tests and the intervals allow for that design.
        confidence: the level of the ratio's interval, between 0 and 1.

    Returns:
        A Dataset by `event` and `after`, and by the batch dimensions, of

        - `ratio`, of the quotient after to the one before, within `ratio_lower` and `ratio_upper`;
        - `statistic` (standard normal if the event has no effect) and `p_value` (two-sided);
        - `change_p_value`, of a test that the ratio neither slopes nor bends with age, and
          `younger_ratio`, `middle_ratio` and `older_ratio`, for thirds of the events, which part
          at the ages `middle_start` and `middle_end`.

        They are missing where no age has people on both sides.

    Source: Mantel and Haenszel's test, with Greenland and Robins' variance of the ratio, on the
    quotients of Courgeau (1977).

    Example:
        Nobody marries (u) in the year. Of 100 single women 10 have a birth (v), and of 100 married
        women 30 do, which is three times as many.

        >>> import pandas as pd
        >>> import interference
        >>> counts = pd.DataFrame(
        ...     {"age": 20, "u": [0, 1], "v": 0, "population": 100, "u_events": 0}
        ... ).assign(v_events=[10, 30])
        >>> tests = interference.dependence(interference.estimate(counts))
        >>> tests["ratio"].sel(event="v", after="u").round(6).item()
        3.0
    """
    design = Design.of(estimates)
    spread = critical_value(confidence, design)
    needed = ["events", "at_risk", "possible", "weight", *["deviation"] * (design is not None)]
    estimates = checked_estimates(estimates, *needed)
    events = events_of(estimates)
    phenomena = [event for event in events if event in estimates.dims]
    strata = [clock_of(estimates, "estimates"), *phenomena]
    tests = [
        _before_and_after(
            estimates.sel(event=event, drop=True), after, strata, design, spread
        ).expand_dims(event=[event], after=[after])
        for event, after in permutations(events, 2)
        if after in phenomena
    ]
    if not tests:
        raise InputError("A test needs two kinds of event. Count another one beside this.")
    merged = xr.merge(tests, join="outer", compat="no_conflicts", combine_attrs="override")
    return describe(
        merged.reindex(event=events, after=phenomena).drop_attrs(deep=False),
        meanings.of_states(estimates, events) | _MEANINGS | _CHANGE,
    )


def _before_and_after(
    cells: xr.Dataset, after: str, strata: list[str], design: Design | None, spread: float
) -> xr.Dataset:
    """One event's tests, for each member of the batch."""
    clock, *others = (name for name in strata if name != after)
    people = (cells["at_risk"] * cells["possible"]).fillna(0).transpose(..., clock, *others, after)
    batch = people.isel(dict.fromkeys(strata, 0), drop=True)

    def sides(values: xr.DataArray) -> tuple[Floats, Floats]:
        """Before and after, each by ([cluster,] member, age, stratum)."""
        own = values.broadcast_like(people).transpose(..., *people.dims).values
        own = np.where(people.values > 0, np.nan_to_num(own), 0)
        own = own.reshape(
            *own.shape[: -people.ndim], batch.size, people.sizes[clock], -1, people.sizes[after]
        )
        return own[..., 0], own[..., 1:].sum(axis=-1)

    (n0, n1), (d0, d1), (w0, w1) = map(sides, (people, cells["events"], people * cells["weight"]))
    moved = None if design is None else sides(cells["deviation"] * people)
    with_it, without_it, variance, error = _mantel_haenszel(n0, n1, d0, d1, w0, w1, moved)
    total, degrees = with_it.sum(axis=-1), np.inf if design is None else design.degrees_of_freedom
    ratio = _over(total, without_it.sum(axis=-1))
    statistic = _over(total - without_it.sum(axis=-1), np.sqrt(variance))
    tail = ndtr(-abs(statistic)) if design is None else stdtr(degrees, -abs(statistic))
    relative_error = _over(np.linalg.norm(error.sum(axis=1), axis=-1), total)
    margin = np.exp(np.minimum(spread * relative_error, 700))
    figures = [ratio, statistic, 2 * tail, ratio / margin, ratio * margin]
    figures += _change_with_age(with_it, without_it, error, cells[clock].values, degrees)
    labelled = (batch.copy(data=values.reshape(batch.shape)) for values in figures)
    return xr.Dataset(dict(zip(_FIGURES, labelled, strict=True)))


def _mantel_haenszel(
    n0: Floats,
    n1: Floats,
    d0: Floats,
    d1: Floats,
    w0: Floats,
    w1: Floats,
    moved: tuple[Floats, Floats] | None,
) -> tuple[Floats, Floats, Floats, Floats]:
    """In each stratum, n people at risk have d events, 0 before and 1 after.

    w is n times Kish's factor, by which weights widen the variance, and `moved` is each cluster's
    part in the errors of d. The results are the ratio's numerator and denominator by (member, age),
    the variance of their difference, and the error of numerator - ratio * denominator by (member,
    age, independent part).
    """
    share0, share1 = (_over(n, n0 + n1, 0) for n in (n0, n1))
    with_it, without_it = (d1 * share0).sum(axis=-1), (d0 * share1).sum(axis=-1)
    ratio = _over(with_it.sum(axis=-1), without_it.sum(axis=-1), 0)[:, None, None]
    if moved is not None:
        before = np.einsum("cmas,mas->mac", moved[0], share1)
        since = np.einsum("cmas,mas->mac", moved[1], share0)
        variance = np.sum((since - before).sum(axis=1) ** 2, axis=-1)
        return with_it, without_it, variance, since - ratio * before
    pooled = np.minimum(_over(d0 + d1, n0 + n1, 0), 1)
    variance = np.sum(pooled * (1 - pooled) * (share1**2 * w0 + share0**2 * w1), axis=(1, 2))
    parts = _over(w1, n1, 0) * share0 * d0 * np.maximum(n1 - d1, 0)
    parts += _over(w0, n0, 0) * share1 * d1 * np.maximum(n0 - d0, 0)
    by_age = np.sqrt(ratio * _over(parts, n0 + n1, 0).sum(axis=-1, keepdims=True))
    return with_it, without_it, variance, by_age * np.eye(n0.shape[1])


def _change_with_age(
    with_it: Floats, without_it: Floats, error: Floats, ages: Floats, degrees: float
) -> list[Floats]:
    """A score test of a slope and a bend in the ratio, and the ratio in thirds of the events."""
    above, below = (own.sum(axis=-1, keepdims=True) for own in (with_it, without_it))
    events = _over(with_it + without_it, above + below, 0)
    is_telling = (np.sum(events > 0, axis=-1) > 1) & (above * below > 0)[:, 0]
    centred = (ages - (events @ ages)[:, None]) / (np.ptp(ages) or 1)
    shapes = np.stack([centred, centred**2], axis=1)
    # So centred, the scores do not feel the error of the common ratio.
    shapes -= shapes @ _over(without_it, below, 0)[..., None]
    scores = shapes @ (with_it - _over(above, below, 0) * without_it)[..., None]
    covariance = (shapes @ error) @ (shapes @ error).mT
    rank = np.linalg.matrix_rank(covariance, rtol=1e-9)
    square = (scores.mT @ np.linalg.pinv(covariance, rcond=1e-9) @ scores)[:, 0, 0]
    rank = np.where(rank > 0, rank, np.nan)
    if np.isinf(degrees):
        p_value = chdtrc(rank, square)
    else:
        p_value = fdtrc(rank, degrees - rank + 1, square * (degrees - rank + 1) / (rank * degrees))

    first, last = np.argmax(events > 0, -1), ages.size - 1 - np.argmax(events[:, ::-1] > 0, -1)
    middles = events.cumsum(axis=-1) - events / 2
    start, end = (np.clip(np.sum(middles < part, -1), first + 1, last) for part in (1 / 3, 2 / 3))
    third = np.sum([ages >= ages[bound, None] for bound in (start, end)], axis=0)
    ratios = [
        _over(np.sum(with_it * (third == k), -1), np.sum(without_it * (third == k), -1))
        for k in range(3)
    ]
    return [np.where(is_telling, own, np.nan) for own in (p_value, ages[start], ages[end], *ratios)]


def _over(part: Floats, whole: Floats, otherwise: float = np.nan) -> Floats:
    return np.where(whole > 0, part / np.where(whole > 0, whole, 1), otherwise)
