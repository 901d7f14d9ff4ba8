"""From individual records to tables of counts."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, get_args

import numpy as np
import xarray as xr

from interference import meanings
from interference.arguments import Records, takes_tables
from interference.design import clusters_of
from interference.errors import InputError, warn
from interference.labels import CLOCKS, Flags, Floats, Integers, require_option
from interference.records import SAME_TIME, Events, Lives, checked_lives, codes_of, column_of

Clock = Literal["age", "duration"]
Ages = Literal["exact", "completed"]

MOST_CELLS, MOST_CELLS_BY_CLUSTER = 5_000_000, 30_000_000
# Entries and exits that are bunched are reported if they move the time at risk by this share.
LARGEST_QUIET_BIAS = 0.1
# Ties are reported if they are this many, and this share of the people who have both events.
FEWEST_TIES, LARGEST_QUIET_TIES = 10, 0.02


@takes_tables(records=Records())
def tabulate(
    records: xr.Dataset,
    events: Events,
    exit_age: str,
    *,
    entry_age: str | None = None,
    weight: str | None = None,
    step: float = 1,
    after: str | None = None,
    clock: Clock = "age",
    ages_at_event: Sequence[float] | None = None,
    ages: Ages = "exact",
    any_order: bool = False,
    cluster: str | None = None,
    stratum: str | None = None,
) -> xr.Dataset:
    """Count people and events by age and state, from each person's exact ages at their events.

    At one instant, entry comes first, then the events in the order of `events`, then exit. What
    happens on a birthday belongs to the new age.

    Args:
        records: a Dataset or a DataFrame with one row for each person, and ages in years. The
            other arguments name its columns.
        events: for each phenomenon, the column of the age at its event, or at each of its ranks in
            order, as in {"u": "first_marriage", "v": ["birth_1", "birth_2"]}. The age is missing
            if there was no such event.
        exit_age: the column of the age at which observation ends, such as that at an interview.
        entry_age: the column of the age at which it starts; by default, birth. Earlier events
            only set the state.
        weight: the column of each person's sampling weight.
        step: the width of the groups, in years.
        after: the column of the age at an earlier event. People are followed from it, if they
            had it.
        clock: with `after`, whether to count by "age", or by "duration" since that event.
        ages_at_event: with `after`, the lower bounds in years of groups of the age at that event,
            to be counted apart along `age_at_event`. The last is open.
        ages: with "exact" ages, those who exit on a birthday are not at risk at the new age, unless
            they have an event on that day. With ages in "completed" years they are, as they exit
            at some time within it.
        any_order: whether a phenomenon's columns may hold each person's events in any order.
        cluster, stratum: the columns of each person's primary sampling unit and stratum.

    Returns:
        The Dataset that `estimate` takes, by `age` (or `duration`) and each phenomenon's number of
        earlier events: `population`, `u_events`, ... and `exits`, with `entries` and `weight` if
        there are any. With `cluster` or `stratum` the counts are by `cluster` too, which has the
        coordinate `stratum`; `estimate` adds them up, and takes its errors from their spread.

    Source: the counts are those of system II of Courgeau (1977).

    Example:
        Three women are single at 20 and one marries; one of the other two marries at 21.

        >>> import pandas as pd
        >>> import interference
        >>> women = pd.DataFrame({"marriage": [20.5, 21.5, None], "interview": 21.9})
        >>> single = interference.tabulate(women, {"u": "marriage"}, "interview").sel(u=0)
        >>> single["population"].values.tolist(), single["u_events"].values.tolist()
        ([3.0, 2.0], [1.0, 1.0])
    """
    require_option("clock", clock, CLOCKS)
    require_option("ages", ages, get_args(Ages))
    if not 0 < step < np.inf:
        raise InputError(f"`step={step}` is not a width. Give a number of years above 0.")
    lives = checked_lives(records, events, exit_age, entry_age, weight, any_order)
    followed, origin = np.ones(lives.exit.size, dtype=bool), np.zeros(lives.exit.size)
    if after is not None:
        origin = column_of(records, after, beside=records[exit_age]).values
        followed = origin <= lives.exit + SAME_TIME
        if not followed.any():
            raise InputError(f"Nobody is observed after {after}. Choose another `after=`.")
        origin = np.where(followed, origin, 0)
        lives = replace(lives, entry=np.maximum(lives.entry, origin))
    elif clock != "age" or ages_at_event is not None:
        raise InputError("Durations and ages at an event need that event. Name it with `after=`.")

    clusters, labels = None, {}
    if cluster is not None or stratum is not None:
        codes = (codes_of(records, name, records[exit_age]) for name in (cluster, stratum))
        clusters, design = clusters_of(next(codes), next(codes), lives.exit.size)
        labels = {"cluster": np.arange(design.stratum.size), "stratum": ("cluster", design.stratum)}

    # Times are now counted in steps. Rounding keeps 25.0833 - 22.0833 on its anniversary.
    in_years, zero = lives, origin if clock == "duration" else np.zeros_like(origin)
    lives = replace(
        lives,
        times=np.round((lives.times - zero[:, None]) / step, 6),
        entry=np.round((lives.entry - zero) / step, 6),
        exit=np.round((lives.exit - zero) / step, 6),
    )
    if ages_at_event is None:
        counts = _count(lives, [followed], clusters, clock, step, ages)[0]
    else:
        groups = _by_age_at_event(origin, followed, ages_at_event, str(after))
        counts = xr.concat(_count(lives, groups, clusters, clock, step, ages), "age_at_event")
        counts = counts.assign_coords(age_at_event=np.array(ages_at_event))
    counts = counts.assign_coords(labels)
    _warn_of_ties(in_years, followed)
    if ages == "exact":
        _warn_of_whole_years(in_years)
    return meanings.described_counts(counts, meanings.of_states(counts, events))


def _by_age_at_event(
    origin: Floats, followed: Flags, ages_at_event: Sequence[float], after: str
) -> list[Flags]:
    origin = origin + SAME_TIME
    bounds = np.array(ages_at_event)
    if bounds.size == 0 or np.any(np.diff(bounds) <= 0) or bounds[0] > origin[followed].min():
        raise InputError(
            f"The groups of age at {after} must rise, from {origin[followed].min():g} or less. "
            "Correct `ages_at_event=`."
        )
    group = np.searchsorted(bounds, origin, side="right") - 1
    return [followed & (group == k) for k in range(bounds.size)]


def _warn_of_ties(lives: Lives, followed: Flags) -> None:
    """The order that is given to tied events makes one seem to bring the other on."""
    observed = lives.observed & (followed & (lives.weight > 0))[:, None]
    changes = observed[:, 1:] & observed[:, :-1] & (lives.kinds[:, 1:] != lives.kinds[:, :-1])
    is_tie = changes & (lives.times[:, 1:] == lives.times[:, :-1])
    tied, both = is_tie.any(axis=-1).sum(), changes.any(axis=-1).sum()
    if tied >= max(FEWEST_TIES, LARGEST_QUIET_TIES * both):
        order = ", then ".join(lives.phenomena.values())
        warn(
            f"Of the {both:,} people with events of two kinds, {tied:,} have them at the same age. "
            f"They are counted in the order {order}, which can make a false dependence: do not "
            "trust the ratios or their tests. Give finer ages, or name the events in the other "
            "order too. The truth should lie between the two results."
        )


def _warn_of_whole_years(lives: Lives) -> None:
    times = lives.times[lives.observed]
    are_whole = times.size and min(np.mean(times % 1 == 0), np.mean(lives.exit % 1 == 0)) > 0.9
    if are_whole and np.isin(lives.exit, times).any():
        warn(
            "The ages are whole numbers, but are taken as exact: those who exit at an age are not "
            'at risk at it. Pass `ages="completed"` if they are in completed years.'
        )


def _leaves_before_birthday(lives: Lives, followed: Flags, ages: Ages) -> Flags:
    """Those who have lived the whole of an age, and none of the next."""
    has_event = followed & np.any(lives.observed & (lives.times == lives.exit[:, None]), axis=-1)
    # If nobody is followed past an event, it must not seem to strike all who are at risk.
    end = lives.exit[followed].max()
    at_the_end = (lives.exit == end) & np.any(has_event & (lives.exit == end))
    return np.asarray((ages == "exact") & (lives.exit % 1 == 0) & ~has_event & ~at_the_end)


def _warn_of_bunching(lives: Lives, followed: Flags, clock: str, step: float) -> None:
    """Quotients take those who enter or exit within a group to be there for half of it."""
    entry, end, weight = (values[followed] for values in (lives.entry, lives.exit, lives.weight))
    times = np.concatenate([entry, end])
    inside, group = times % 1 > 0, np.floor(times).astype(int)
    signed = np.concatenate([-weight, weight])
    excess = np.bincount(group, signed * (times % 1 - 0.5) * inside)
    by_chance = np.sqrt(np.bincount(group, signed**2 * inside) / 12)
    lived = np.bincount(group, signed * (times % 1)) - np.bincount(group, signed).cumsum()
    is_off = np.abs(excess) > np.maximum(4 * by_chance, LARGEST_QUIET_BIAS * lived)
    with_events = np.floor(lives.times[lives.observed & followed[:, None]])
    for first in np.intersect1d(np.flatnonzero(is_off), with_events)[:1]:
        warn(
            f"At {clock} {first * step:g}, entries or exits are far from evenly spread, so the "
            f"quotients are too {'high' if excess[int(first)] > 0 else 'low'}. Pass a narrower "
            "`step=`."
        )


def _count(
    lives: Lives,
    groups: list[Flags],
    clusters: Integers | None,
    clock: str,
    step: float,
    ages: Ages,
) -> list[xr.Dataset]:
    """One table for each group of people, from the first step in which anything happens."""
    followed = np.any(groups, axis=0) & (lives.weight > 0)
    times = lives.times[lives.observed & followed[:, None]]
    if times.size == 0:
        raise InputError("No event is observed. Check the columns of the events and of the exit.")
    exits_on_birthday = _leaves_before_birthday(lives, followed, ages)
    last = np.floor(lives.exit) - exits_on_birthday
    first = math.floor(times.min())
    count, size = int(last[followed].max()) - first + 1, math.prod(lives.shape)
    if count * size > MOST_CELLS:
        raise InputError(
            f"The table would have {count * size:,} cells. Pass a wider `step=`, or fewer ranks."
        )
    cluster = np.zeros(followed.size, np.int64) if clusters is None else clusters
    shape = (int(cluster.max()) + 1, count, size)
    if math.prod(shape) * len(groups) > MOST_CELLS_BY_CLUSTER:
        raise InputError(
            f"The counts of {shape[0]:,} clusters would have {math.prod(shape):,} cells. Pass a "
            "wider `step=`. With strata alone, each person is a cluster: leave `stratum=` out."
        )
    _warn_of_bunching(lives, followed, clock, step)
    labels = (first + np.arange(count)) * step
    labels = labels.astype(np.int64) if float(step).is_integer() else labels

    # A spell is one person's stay in one state. It is lived from the step `since` to `until`.
    starts = np.maximum(np.insert(lives.times, 0, -np.inf, axis=-1), lives.entry[:, None])
    ends = np.insert(lives.times, lives.times.shape[1], np.inf, axis=-1)
    lived = (ends >= lives.entry[:, None]) & np.isfinite(starts)
    from_entry = np.insert(~lives.observed, 0, True, axis=-1)
    on_time = from_entry & (starts == np.floor(starts))
    since = np.floor(starts)
    until = np.minimum(np.floor(ends), last[:, None])
    states = lives.states

    def table(people: Flags) -> xr.Dataset:
        spells = lived & (people & followed)[:, None] & (until >= since)
        weight = np.broadcast_to(lives.weight[:, None], spells.shape)

        def at(steps: Floats, chosen: Flags, weights: Floats = weight) -> Floats:
            """By (cluster, step, state): the weights of the chosen spells, each in its one step."""
            chosen = chosen & (steps >= first) & (steps < first + count)
            rows = cluster[np.nonzero(chosen)[0]] * count + steps[chosen].astype(int) - first
            totals = np.bincount(rows * size + states[chosen], weights[chosen], math.prod(shape))
            return totals.reshape(shape).astype(float)

        def during(begins: Floats, weights: Floats) -> Floats:
            """The same, with each spell in every step from `begins` on."""
            chosen, begins = (
                spells & (until >= np.maximum(begins, first)),
                np.maximum(begins, first),
            )
            ones = np.ones(spells.shape)
            present = (at(begins, chosen, ones) - at(until + 1, chosen, ones)).cumsum(axis=1)
            total = (at(begins, chosen, weights) - at(until + 1, chosen, weights)).cumsum(axis=1)
            return np.where(present > 0, total, 0.0)  # Sums of weights do not cancel exactly.

        kinds = np.insert(lives.kinds, lives.kinds.shape[1], -1, axis=-1)
        counts = {"population": during(since + ~on_time, weight)}
        for kind, name in enumerate(lives.phenomena):
            counts[f"{name}_events"] = at(until, spells & np.isfinite(ends) & (kinds == kind))
        counts["exits"] = at(until, spells & np.isinf(ends) & ~exits_on_birthday[:, None])
        if np.any(lives.entry[followed] > first):
            counts["entries"] = at(since, spells & from_entry & ~on_time)
        result = xr.Dataset(
            {key: lives.labelled(own, clock, labels) for key, own in counts.items()}
        )
        if clusters is None:
            result = result.squeeze("cluster")
        if np.any(lives.weight != 1):
            total, squares = (during(since, weight**power).sum(axis=0) for power in (1, 2))
            kish = squares / np.where(total > 0, total, np.nan)
            result["weight"] = lives.labelled(kish, clock, labels)
        return result.assign_coords({f"{clock}_width": (clock, np.full(count, float(step)))})

    return [table(people) for people in groups]
