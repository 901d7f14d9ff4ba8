"""From people's ages at their marriages and at the ends of them, to moves and years lived."""

import math
from collections.abc import Sequence
from typing import get_args

import numpy as np
import xarray as xr

from interference import meanings
from interference.arguments import Records, takes_tables
from interference.descriptions import Meaning, describe
from interference.errors import InputError, warn
from interference.labels import Floats, Integers, refuse, require_option
from interference.records import column_of, weights_of, with_ties_restored
from interference.tabulation import Ages
from interference.transitions import MARITAL_STATES, STATES

Columns = str | Sequence[str]

SINGLE, MARRIED, DIVORCED, WIDOWED, DEAD = range(len(MARITAL_STATES))
MOST_GROUPS = 2000
FEWEST_WHOLE_AGES = 10  # Fewer may be whole by chance, or in an exercise.
_MEANINGS = STATES | {
    "moves": Meaning("moves between marital states", "count"),
    "person_years": meanings.PERSON_YEARS,
    "population": meanings.POPULATION,
    "entries": Meaning("people who come into observation within the group", "count"),
}


@takes_tables(records=Records())
def marital_counts(
    records: xr.Dataset,
    exit_age: str,
    *,
    marriage: Columns,
    divorce: Columns = (),
    widowhood: Columns = (),
    death: str | None = None,
    entry_age: str | None = None,
    weight: str | None = None,
    step: float = 1,
    ages: Ages = "exact",
) -> xr.Dataset:
    """Count the moves between marital states, and the years lived in each, from records.

    Args:
        records: a Dataset or a DataFrame with one row for each person, and exact ages in years.
        exit_age: the column of the age at which observation ends. The dead may lack it.
        marriage, divorce, widowhood: the column or columns of the ages at such events, in any
            order. The age is missing if there was no such event.
        death: the column of the age at death.
        entry_age: the column of the age at which observation starts; by default, birth. Earlier
            events only set the state.
        weight: the column of each person's sampling weight.
        step: the width of the age groups, in years.
        ages: whether they are "exact", or in "completed" years. A person's events and exit at one
            completed age are spaced evenly within it. So is her entry, unless all enter at one age.
            If the highest age has no event, observation ends as it starts.

    Returns:
        A Dataset by `age`, from the first group with a move, of `moves` (origin, destination)
        and `person_years` (state), for `transition_rates`; the `population` (state) at the start of
        each group; and the `entries` into observation within it. A move on a birthday belongs to
        the new age, unless observation ends with it.

    Source: the course text on marital states.

    Example:
        At 20, one woman is single for half a year and the other for all of it.

        >>> import pandas as pd
        >>> import interference
        >>> women = pd.DataFrame({"wed": [20.5, None], "interview": 22})
        >>> counts = interference.marital_counts(women, "interview", marriage="wed")
        >>> counts["person_years"].sel(age=20, state="single").item()
        1.5
    """
    if not 0 < step < np.inf:
        raise InputError(f"`step={step}` is not a width. Give a number of years above 0.")
    require_option("ages", ages, get_args(Ages))
    exits = column_of(records, exit_age)
    named = {MARRIED: marriage, DIVORCED: divorce, WIDOWED: widowhood}
    moves = [
        (state, name)
        for state, names in named.items()
        for name in ([names] if isinstance(names, str) else names)
    ]
    if not any(state == MARRIED for state, _ in moves):
        raise InputError("No column of marriages is named. Give one with `marriage=`.")
    never = xr.full_like(exits, np.nan)
    exits, died, entries, *at_moves = with_ties_restored(
        [
            exits,
            column_of(records, death, beside=exits) if death else never,
            column_of(records, entry_age, beside=exits, complete=True) if entry_age else never,
            *(column_of(records, name, beside=exits) for _, name in moves),
        ]
    )
    refuse(died > exits, f"{death} is after {exit_age}", "Correct the record.")
    exits, entries = died.fillna(exits), entries.fillna(0)
    refuse(exits.isnull(), f"{exit_age} is missing", "Give it, or leave the person out.")
    for name, age in zip(
        [*(name for _, name in moves), entry_age], [*at_moves, entries], strict=True
    ):
        refuse(age > exits, f"{name} is after the exit or the death", "Correct the record.")
    times, states = _in_order(np.array([state for state, _ in moves]), at_moves, died)
    weights = weights_of(records, weight, exits)
    entry, end = entries.values, exits.values
    has_fraction = (np.nan_to_num(times, posinf=0) % 1 > 0).any(axis=-1) | (end % 1 > 0)
    if ages == "completed":
        fault = "An age is not in completed years"
        refuse(exits.copy(data=has_fraction), fault, "Leave `ages=` out.")
        times, entry, end = _within_their_years(times, entry, end, died.notnull().values)
    elif not has_fraction.any() and np.isfinite(times).sum() >= FEWEST_WHOLE_AGES:
        warn(
            "The ages are whole numbers, but are taken as exact, which puts each event half a year "
            'early if they are in completed years. Pass `ages="completed"` if they are.'
        )
    times, entry, end = (np.round(own / step, 9) for own in (times, entry, end))
    return describe(_count(times, states, entry, end, weights, step), _MEANINGS)


def _within_their_years(
    times: Floats, entry: Floats, end: Floats, is_dead: np.ndarray
) -> tuple[Floats, Floats, Floats]:
    """The j-th of a person's k moments at one age is on average j / (k + 1) of the way through."""
    is_rounded = np.ptp(entry) > 0 and not np.any(entry % 1)
    entered = np.where(is_rounded & (entry > 0), entry, np.inf)
    moments = np.column_stack([entered, times, np.where(is_dead, np.inf, end)])
    placed = np.empty_like(moments)
    for at in range(moments.shape[1]):
        same = moments == moments[:, [at]]
        placed[:, at] = moments[:, at] + same[:, : at + 1].sum(axis=-1) / (same.sum(axis=-1) + 1)
    times = placed[:, 1:-1]
    death = np.where(np.isfinite(times), times, 0).max(axis=-1)
    entry = np.where(np.isfinite(entered), placed[:, 0], entry)
    # A study that follows people up to a birthday has many exits at that age, and no event.
    at_the_limit = (end == end.max()) & ~np.any(moments[:, :-1] == end.max())
    return times, entry, np.select([is_dead, at_the_limit], [death, end], placed[:, -1])


def _in_order(
    kinds: Integers, ages: list[xr.DataArray], died: xr.DataArray
) -> tuple[Floats, Integers]:
    """By (person, move): its time, `inf` if there is none, and the state that it leads to."""
    given = np.transpose([age.fillna(np.inf).values for age in ages])
    count = max(np.sum(kinds == MARRIED), np.sum(kinds != MARRIED))
    times = np.full((len(given), 2 * count + 1), np.inf)
    states = np.full(times.shape, DEAD)
    # Marriages and their ends take turns, which settles the order of those at one age.
    for turn, chosen in enumerate((kinds == MARRIED, kinds != MARRIED)):
        order = np.argsort(given[:, chosen], axis=-1)
        places = slice(turn, 2 * chosen.sum(), 2)
        times[:, places] = np.take_along_axis(given[:, chosen], order, axis=-1)
        states[:, places] = kinds[chosen][order]
    refuse(
        died.copy(data=np.any(times[:, 1:] < times[:, :-1], axis=-1)),
        "Marriages and their ends do not take turns",
        "Give a divorce or a widowhood between two marriages, and a marriage before each end.",
    )
    last = (np.arange(len(times)), np.isfinite(times).sum(axis=-1))
    times[last], states[last] = died.fillna(np.inf).values, DEAD
    return times, states


def _count(
    times: Floats, states: Integers, entry: Floats, end: Floats, weight: Floats, step: float
) -> xr.Dataset:
    """Times are in steps."""
    origins = np.insert(states, 0, SINGLE, axis=-1)
    is_counted = (weight > 0) & (end > entry)
    observed = np.isfinite(times) & (times >= entry[:, None]) & is_counted[:, None]
    if not observed.any():
        raise InputError("No event is observed. Check the columns of the events and of the exit.")
    group = np.minimum(np.floor(times), np.ceil(end)[:, None] - 1)[observed].astype(int)
    bounds = np.arange(group.min(), math.ceil(end[is_counted].max()))
    if bounds.size > MOST_GROUPS:
        raise InputError(f"The table would have {bounds.size:,} ages. Pass a wider `step=`.")
    size = len(MARITAL_STATES)
    moves = np.zeros((bounds.size, size, size))
    cells = (group - bounds[0], origins[:, :-1][observed], states[observed])
    np.add.at(moves, cells, weight[np.nonzero(observed)[0]])

    # A spell is one person's stay in one state.
    begins, ends = (
        np.insert(times, at, value, -1) for at, value in ((0, -1), (times.shape[1], np.inf))
    )
    person, spell = np.nonzero(np.isfinite(begins) & (origins != DEAD) & is_counted[:, None])
    begins, ends, state = begins[person, spell], ends[person, spell], origins[person, spell]
    since, until = np.maximum(begins, entry[person]), np.minimum(ends, end[person])
    years, people = np.zeros((2, bounds.size, size))
    for row, age in enumerate(bounds):
        lived = np.maximum(np.minimum(until, age + 1) - np.maximum(since, age), 0)
        years[row] = np.bincount(state, weight[person] * lived * step, size)
        present = (begins < age) & (ends >= age) & (entry[person] <= age) & (end[person] > age)
        people[row] = np.bincount(state, weight[person] * present, size)
    entries = [np.sum(weight * is_counted * (entry > age) * (entry < age + 1)) for age in bounds]
    return xr.Dataset(
        {
            "moves": (("age", "origin", "destination"), moves),
            "person_years": (("age", "state"), years),
            "population": (("age", "state"), people),
            "entries": ("age", entries),
        },
        coords={
            "age": bounds * (int(step) if float(step).is_integer() else step),
            "age_width": ("age", np.full(bounds.size, float(step))),
            **dict.fromkeys(STATES, MARITAL_STATES),
        },
    )
