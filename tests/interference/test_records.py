from collections import Counter

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import interference
from interference import InputError, aalen_johansen, estimate, tabulate

NONE = np.nan
EVENTS = {"u": "u", "v": "v"}


def records(**columns):
    return xr.Dataset({key: ("person", np.array(values, float)) for key, values in columns.items()})


def test_ties_between_people_are_never_broken():
    people = records(
        u=[1, NONE, NONE, 2, NONE, NONE], v=[NONE, 1, NONE, NONE, 2, NONE], end=[1, 1, 1, 2, 2, 3]
    )
    shares = aalen_johansen(people, EVENTS, "end")
    for state in ({"u": 1, "v": 0}, {"u": 0, "v": 1}):
        assert shares.sel(state).sel(age=[1, 2]).values == pytest.approx([1 / 6, 7 / 18])
    first = tabulate(people, EVENTS, "end", ages="completed").sel(age=1, u=0, v=0)
    assert [first[key] for key in ("population", "u_events", "v_events", "exits")] == [6, 1, 1, 1]


def test_an_event_at_time_0_counts():
    people = records(u=[0, NONE, 2, NONE], v=[NONE, 1, NONE, NONE], end=[0, 1, 2, 3])
    assert aalen_johansen(people, EVENTS, "end").sel(u=1, v=0)[-1] == pytest.approx(0.5)
    with pytest.warns(interference.EstimateWarning, match="counts as 0"):
        shares = interference.occupancy(estimate(tabulate(people, EVENTS, "end", ages="completed")))
    assert shares.sel(u=1, v=0)[-1] == pytest.approx(0.5)


def test_one_persons_simultaneous_events_come_in_the_order_named():
    people = records(u=[20.5], v=[20.5], end=[21.5])
    assert tabulate(people, EVENTS, "end")["v_events"].sel(age=20, u=1, v=0) == 1
    assert tabulate(people, {"v": "v", "u": "u"}, "end")["v_events"].sel(age=20, u=0, v=0) == 1
    assert aalen_johansen(people, EVENTS, "end").values.ravel().tolist() == [0, 0, 0, 1]


def test_with_exact_ages_an_exit_on_a_birthday_is_not_at_risk_after_it():
    counts = tabulate(records(u=[20.5, 21.5, NONE], end=[22, 22, 21]), {"u": "u"}, "end").sel(u=0)
    assert counts["population"].values.tolist() == [3, 1]
    assert not counts["exits"].any()


def random_records(seed, count=60):
    """In quarters of a year, so that ties of every kind are common. Some weigh nothing."""
    random = np.random.default_rng(seed)
    entry, end = np.sort(random.integers(0, 24, (2, count)), axis=0) / 4
    entry = np.maximum(entry, 1)
    end = np.maximum(entry, end)
    ages = random.integers(0, 28, (3, count)) / 4
    ages[1:].sort(axis=0)
    ages = np.where(ages <= end, ages, NONE)
    weight = random.uniform(1, 3, count) * (random.random(count) < 0.8)
    ages[0, 0], entry[0], end[0], weight[0] = 1, 1, 6.5, 1
    return records(u=ages[0], v1=ages[1], v2=ages[2], entry=entry, end=end, w=weight)


def moves_of(person):
    named = zip((person.u, person.v1, person.v2), (0, 1, 1), strict=True)
    return sorted((time, kind) for time, kind in named if not np.isnan(time))


def state_of(moves):
    return tuple(sum(kind == k for _, kind in moves) for k in (0, 1))


RANKS = {
    "events": {"u": "u", "v": ["v1", "v2"]},
    "exit_age": "end",
    "entry_age": "entry",
    "weight": "w",
}


@pytest.mark.filterwarnings("ignore:At age")
@given(st.integers(0, 2**32), st.sampled_from(["exact", "completed"]))
def test_counts_against_a_tally_person_by_person(seed, ages):
    people, tally = random_records(seed), Counter()
    for person in people.to_dataframe().itertuples():
        moves = moves_of(person)
        stays = ages == "completed" or person.end % 1 or person.end in dict(moves)
        for age in range(7):
            if person.entry <= age < person.end or (age == person.end and stays):
                tally["population", age, state_of([m for m in moves if m[0] < age])] += person.w
        if person.entry % 1:
            before = state_of([m for m in moves if m[0] < person.entry])
            tally["entries", int(person.entry), before] += person.w
        for k, (time, kind) in enumerate(moves):
            if time >= person.entry:
                tally[f"{'uv'[kind]}_events", int(time), state_of(moves[:k])] += person.w
        tally["exits", int(person.end), state_of(moves)] += person.w * bool(stays)
    counts = tabulate(people, **RANKS, ages=ages)
    for key in counts.drop_vars("weight"):
        expected = [tally[key, age + 1, (u, v)] for age, u, v in np.ndindex(6, 2, 3)]
        assert counts[key].values.ravel() == pytest.approx(expected, abs=1e-10)
    assert estimate(counts, confidence=None)["quotient"].max() <= 1


@pytest.mark.filterwarnings("ignore:The shares start")
@given(st.integers(0, 2**32), st.sampled_from([None, 2.1]))
def test_aalen_johansen_against_a_product_of_matrices(seed, start_age):
    people, start, share = random_records(seed), start_age or 1, np.zeros((2, 3))
    found = aalen_johansen(people, **RANKS, start_age=start_age)
    for person in people.to_dataframe().query(f"entry <= {start} <= end").itertuples():
        share[state_of([m for m in moves_of(person) if m[0] < start])] += person.w
    share = share.ravel() / share.sum()
    for age in found["age"].values:
        moves = np.zeros((2, 3, 2, 3))
        for person in people.to_dataframe().query(f"entry <= {age} <= end").itertuples():
            before = state_of([m for m in moves_of(person) if m[0] < age])
            moves[*before, *state_of([m for m in moves_of(person) if m[0] <= age])] += person.w
        moves = moves.reshape(6, 6) + 1e-200 * np.eye(6)
        share = share @ (moves / moves.sum(axis=1, keepdims=True))
        assert found.sel(age=age).values.ravel() == pytest.approx(share, abs=1e-10)


def test_quotients_by_the_time_since_and_the_age_at_an_earlier_event():
    random, count = np.random.default_rng(4), 60_000
    marriage, end = random.uniform(18, 30, count), random.uniform(25, 45, count)
    # Evenly over five years after an early marriage, and over ten after a late one.
    birth = marriage + random.uniform(0, np.where(marriage < 24, 5, 10))
    people = records(
        marriage=np.where(marriage < end, marriage, NONE),
        birth=np.where(birth < end, birth, NONE),
        end=end,
    )
    options = {"after": "marriage", "ages_at_event": [18, 24]}
    counts = tabulate(people, {"v": "birth"}, "end", clock="duration", **options)
    result = estimate(counts).sel(event="v", v=0, duration=range(4))
    expected = 1 / (np.array([[5], [10]]) - np.arange(4))
    assert np.all(np.abs(result["quotient"] - expected) < 4 * result["se"])
    by_age = tabulate(people, {"v": "birth"}, "end", **options).sum("v")
    assert by_age["entries"].sel(age=20).values.tolist() == [np.sum(marriage // 1 == 20), 0]
    assert by_age["v_events"].sum("age").equals(counts["v_events"].sum(["duration", "v"]))


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"u": [20, 31]}, {}, "u is after end at person 1"),
        ({"u": [20, 1990]}, {}, "u is above 150"),
        ({"u": [20, -9]}, {}, "u: it is negative"),
        ({"end": [30, NONE]}, {}, "end is missing at person 1"),
        ({"u": [NONE, NONE]}, {}, "No event is observed"),
        ({"v": [19, 22]}, {"events": {"u": ["u", "v"]}}, "v comes before u at person 0"),
        ({"entry": [0, 31]}, {"entry_age": "entry"}, "entry is after end"),
        ({}, {"weight": "w"}, "no column w. Choose among u, end"),
        ({}, {"weight": np.ones(2)}, "give its name"),
        ({}, {"events": {"u": [20, 21]}}, "u names no column"),
        ({}, {"clock": "duration"}, "`after=`"),
        ({}, {"after": "u", "ages_at_event": [25]}, "from 20 or less"),
        ({}, {"step": 0}, "not a width"),
        ({}, {"step": 1e-7}, "wider `step=`"),
    ],
)
def test_bad_records_are_refused(columns, options, message):
    people = records(**{"u": [20, 21], "end": [30, 30]} | columns)
    with pytest.raises(InputError, match=message):
        tabulate(people, **{"events": {"u": "u"}, "exit_age": "end"} | options)


def test_the_quotients_of_nsfg_2002_give_the_occupancies_of_its_records(nsfg):
    given = (nsfg.to_xarray(), {"u": "first_marriage", "v": "birth_1"}, "age_at_interview")
    result = estimate(tabulate(*given, weight="weight", ages="completed").sel(age=slice(40)))
    direct = aalen_johansen(*given, weight="weight").sel(age=[24.99, 29.99], method="ffill")
    assert (
        np.abs(interference.occupancy(result).sel(age=[25, 30]).values - direct.values).max()
        < 0.002
    )
