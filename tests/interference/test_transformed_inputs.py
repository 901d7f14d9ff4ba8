"""What xarray and pandas do to a table without changing its meaning does not change the answer."""

import inspect
import pickle
from functools import cache

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import interference
from interference import InputError, lexis

RANDOM = np.random.default_rng(0)


def table(low, high, **labels):
    labels = {name: list(values) for name, values in labels.items()}
    return xr.DataArray(RANDOM.uniform(low, high, [len(one) for one in labels.values()]), labels)


def with_open(values, dimension="age", width=1):
    widths = [width] * (values.sizes[dimension] - 1) + [np.inf]
    return values.assign_coords({f"{dimension}_width": (dimension, widths)})


STATES = {"u": [0, 1], "v": [0, 1, 2]}
CELLS = {"age": [20, 22, 24], **STATES}
COUNTS = xr.Dataset(
    {
        "population": table(500, 900, **CELLS),
        "u_events": table(10, 90, **CELLS) * xr.DataArray([1, 0], dims="u"),
        "v_events": table(10, 90, **CELLS),
        "exits": table(0, 50, **CELLS),
    }
).pipe(with_open, "v")
ESTIMATES = interference.estimate(COUNTS, hazard="constant")
PEOPLE = {"person": range(30)}
RECORDS = xr.Dataset(
    {
        "wed": table(20, 26, **PEOPLE).where(lambda age: age < 24),
        "birth": table(20, 26, **PEOPLE).where(lambda age: age < 24),
        "end": table(24, 26, **PEOPLE),
        "w": table(1, 3, **PEOPLE),
    }
)
FOLLOWED = {"records": RECORDS, "events": {"u": "wed", "v": "birth"}, "exit_age": "end"}
GROUPS = {"age": [20, 30, 40]}
LIVING = ["single", "married", "divorced", "widowed"]
PAIRS = {"origin": ["well", "ill"], "destination": ["well", "ill", "dead"]}
RATES = with_open(table(0.01, 0.1, **GROUPS, **PAIRS), width=10)
REGIONS = {"region": ["north", "south"]}
SQUARES = {"period": [2000, 2001, 2002], "age": range(5)}
DEATHS, IN, OUT = (
    with_open(table(5, 20, triangle=["lower", "upper"], **SQUARES)).assign_coords(sex="male")
    for _ in range(3)
)
DATES = {"year": range(2000, 2004)}
POPULATION = with_open(table(800, 999, **DATES, age=range(5))).assign_coords(sex="male")
BIRTHS = with_open(table(300, 400, period=SQUARES["period"], rank=[1, 2]), "rank")

CASES = {
    "estimate": (interference.estimate, {"counts": COUNTS, "hazard": "constant"}),
    "covariances": (
        interference.estimate,
        {"counts": with_open(COUNTS, width=2), "covariance": True},
    ),
    "dependence": (interference.dependence, {"estimates": ESTIMATES}),
    "occupancy": (interference.occupancy, {"estimates": ESTIMATES}),
    "occupancy from": (
        interference.occupancy,
        {"estimates": ESTIMATES[["quotient"]], "initial": table(1, 9, **STATES)},
    ),
    "expected_counts": (
        interference.expected_counts,
        {
            "quotient": ESTIMATES["quotient"],
            "population": COUNTS["population"].sel(age=20),
            "entries": table(0, 9, **CELLS),
            "hazard": "constant",
        },
    ),
    "tabulate": (interference.tabulate, FOLLOWED | {"weight": "w"}),
    "durations": (
        interference.tabulate,
        FOLLOWED | {"after": "wed", "clock": "duration", "ages_at_event": [20, 22]},
    ),
    "marital_counts": (
        interference.marital_counts,
        {"records": RECORDS, "exit_age": "end", "marriage": "wed", "weight": "w"},
    ),
    "occupancy_intervals": (
        interference.occupancy_intervals,
        {"estimates": interference.estimate(COUNTS.isel(age=[0, 1]), covariance=True)},
    ),
    "aalen_johansen": (interference.aalen_johansen, FOLLOWED | {"weight": "w"}),
    "competing_quotients": (
        interference.competing_quotients,
        {"population": table(500, 900, **GROUPS, **REGIONS)}
        | {name: table(9, 99, **GROUPS, **REGIONS) for name in ("u_events", "v_events")},
    ),
    "four_state_counts": (
        interference.four_state_counts,
        {name: table(100, 900, **GROUPS) for name in ("P00", "P10", "P01")}
        | {name: table(0, 0.5, **GROUPS) for name in ("u10", "v01", "u11", "v11")},
    ),
    "pure_table": (
        interference.pure_table,
        {"values": with_open(table(0, 0.5, **GROUPS, **REGIONS), width=10)},
    ),
    "renewable": (
        interference.pure_table,
        {"values": table(0, 0.2, **GROUPS).assign_coords(lexis="age_reached"), "renewable": True},
    ),
    "delete_cause": (
        interference.delete_cause,
        {
            "table": xr.Dataset(
                {"lx": table(0.6, 0.9, **GROUPS).cumprod("age"), "ax": table(4, 6, **GROUPS)}
            ).pipe(with_open, width=10),
            "share": table(0.1, 0.5, **GROUPS, **REGIONS),
        },
    ),
    "transition_rates": (
        interference.transition_rates,
        {
            "transitions": table(1, 50, **GROUPS, **PAIRS),
            "population": table(500, 900, age=[20, 30, 40, 50], state=PAIRS["origin"]),
        },
    ),
    "person-years": (
        interference.transition_rates,
        {"transitions": 99 * RATES, "person_years": table(50, 99, **GROUPS, state=PAIRS["origin"])},
    ),
    "marital_transitions": (
        interference.marital_transitions,
        {
            name: table(0, 0.1, **GROUPS)
            for name in ("divorce", "widowhood", "remarriage_divorced", "remarriage_widowed")
        }
        | {
            "marriage": table(0, 0.1, **GROUPS),
            "death": with_open(table(0, 0.1, **GROUPS, state=LIVING), width=10),
        },
    ),
    "multistate_table": (
        interference.multistate_table,
        {"rates": RATES, "initial": table(1, 9, state=PAIRS["origin"])},
    ),
    "first state": (
        interference.multistate_table,
        {"rates": RATES.where(RATES["destination"] != "well", 0)},
    ),
    "interference_table": (interference.interference_table, {}),
    "relations_between": (interference.relations_between, {"u": "mobility", "v": "mortality"}),
    "count_by_triangle": (
        lexis.count_by_triangle,
        {
            "born": table(1960, 1963, **PEOPLE),
            "dates": table(2000, 2003, **PEOPLE),
            "weight": RECORDS["w"],
        },
    ),
    **{
        shape: (lexis.regroup, {"triangles": DEATHS, "shape": shape})
        for shape in ("age-period", "age-cohort", "period-cohort")
    },
    "rates_by_age": (lexis.rates_by_age, {"events": DEATHS, "population": POPULATION, "width": 2}),
    "rates_by_cohort": (lexis.rates_by_cohort, {"triangles": DEATHS, "population": POPULATION}),
    "perspective": (lexis.perspective_quotients, {"triangles": DEATHS, "population": POPULATION}),
    "quotients": (
        lexis.quotients,
        {"events": DEATHS, "population": POPULATION, "immigrants": IN, "emigrants": OUT},
    ),
    "crude_rates": (
        lexis.crude_rates,
        {"population": POPULATION, "births": BIRTHS, "deaths": DEATHS, "marriages": IN},
    ),
    "general_fertility_rate": (
        lexis.general_fertility_rate,
        {
            "births": BIRTHS,
            "women": table(800, 999, sex=["female", "male"], **DATES, age=[0, 15, 30, 50]),
        },
    ),
    "infant_mortality": (
        lexis.infant_mortality,
        {"deaths": DEATHS, "births": BIRTHS, "by": "cohort"},
    ),
}


def reordered(values, random):
    """Never the same order: the labels are shuffled, and the first goes elsewhere."""
    orders = {name: random.permutation(size) for name, size in values.sizes.items()}
    return values.isel({name: np.roll(one, int(one[0] == 0)) for name, one in orders.items()})


def as_frame(values, _=None):
    return (
        values.to_dataframe("events") if isinstance(values, xr.DataArray) else values.to_dataframe()
    )


def as_columns(values, random):
    rows = as_frame(values).reset_index()
    return rows.iloc[random.permutation(len(rows))]


def through_where(values, _):
    if isinstance(values, xr.Dataset):
        return values.assign({name: through_where(values[name], _) for name in values}).drop_attrs()
    return xr.where(values.notnull(), values, np.nan)


WITHIN_XARRAY = {
    "sel": lambda values, _: values.sel({name: values[name].values for name in values.dims}),
    "reorder": reordered,
    "transpose": lambda values, _: values.transpose(*list(values.dims)[::-1]),
    "times 1": lambda values, _: values * 1,
    "where": through_where,
    "drop_attrs": lambda values, _: values.drop_attrs(),
}
THROUGH_PANDAS = {
    "to_dataframe": as_frame,
    "columns": as_columns,
    "to_xarray": lambda values, _: as_frame(values).to_xarray(),
}
CHANGES = WITHIN_XARRAY | THROUGH_PANDAS
# Only here may a refusal stand for the answer: by default a cohort starts in the first state.
MAY_REFUSE = {"first state"}
SEEDS = st.integers(0, 2**32)

pytestmark = pytest.mark.filterwarnings("ignore:.*the open group 4. holds many cohorts")


def tables_of(case):
    arguments = CASES[case][1]
    return [name for name in arguments if isinstance(arguments[name], xr.DataArray | xr.Dataset)]


@cache
def answer(case):
    function, arguments = CASES[case]
    return function(**arguments)


def as_dataset(result):
    return result.to_dataset() if isinstance(result, xr.DataArray) else result


def descriptions(result):
    return {
        name: (variable.attrs.get("long_name"), variable.attrs.get("units"))
        for name, variable in as_dataset(result).variables.items()
    }


def assert_the_same_answer(case, changed):
    function, arguments = CASES[case]
    try:
        found = as_dataset(function(**arguments | changed))
    except InputError:
        if case in MAY_REFUSE:
            return
        raise
    expected = as_dataset(answer(case))
    assert dict(found.sizes) == dict(expected.sizes)
    assert descriptions(found) == descriptions(expected)
    found = found.sel({name: expected[name].values for name in expected.dims})
    for name, variable in expected.variables.items():
        xr.testing.assert_allclose(found[name].variable.transpose(*variable.dims), variable, 1e-8)


WITH_TABLES = [case for case in CASES if tables_of(case)]


@pytest.mark.sweep
@pytest.mark.parametrize("case", WITH_TABLES)
def test_each_table_through_each_change(case):
    """Some changes go together in one call, which keeps this quick."""
    random = np.random.default_rng(1)
    for name in tables_of(case):
        for changes in (
            ("sel", "times 1", "where", "drop_attrs"),
            ("reorder", "transpose"),
            *([change] for change in THROUGH_PANDAS),
        ):
            values = CASES[case][1][name]
            for change in changes:
                values = CHANGES[change](values, random)
            assert_the_same_answer(case, {name: values})


@settings(max_examples=50)
@given(st.sampled_from(WITH_TABLES), SEEDS, st.data())
def test_all_the_tables_through_any_changes(case, seed, data):
    random, changed = np.random.default_rng(seed), {}
    for name in tables_of(case):
        changes = data.draw(st.lists(st.sampled_from(list(WITHIN_XARRAY)), max_size=3))
        changes += data.draw(st.lists(st.sampled_from(list(THROUGH_PANDAS)), max_size=1))
        changed[name] = CASES[case][1][name]
        for change in changes:
            changed[name] = CHANGES[change](changed[name], random)
    assert_the_same_answer(case, changed)


@pytest.mark.parametrize("case", [case for case in CASES if case != "relations_between"])
def test_every_variable_and_coordinate_is_described(case):
    result = as_dataset(answer(case))
    unitless = ("period", "cohort", "possible", "transitions")
    for name, (long_name, units) in descriptions(result).items():
        assert long_name, name
        is_measured = result[name].dtype.kind in "iuf" and name not in unitless
        assert units in (("1", "count", "year", "year-1") if is_measured else (None,)), name


@pytest.mark.parametrize("case", WITH_TABLES)
def test_an_inputs_description_neither_leaks_nor_is_changed(case):
    stale = {"long_name": "stale", "units": "stale"}
    changed = {name: CASES[case][1][name].copy(deep=True) for name in tables_of(case)}
    for values in changed.values():
        for one in values.values() if isinstance(values, xr.Dataset) else [values]:
            one.attrs |= stale
        for name in {"age", "year", "period", "state", "origin", "destination"} & set(values.dims):
            values[name].attrs |= stale
    before = {name: values.copy(deep=True) for name, values in changed.items()}
    assert_the_same_answer(case, changed)
    for name, values in changed.items():
        xr.testing.assert_identical(values, before[name])


@pytest.mark.parametrize("case", WITH_TABLES)
def test_what_is_no_table_is_refused(case):
    function, arguments = CASES[case]
    for name in tables_of(case):
        for wrong in ([1.0, 2.0], np.ones((2, 2)), {"age": 1}, "some words"):
            with pytest.raises(InputError):
                function(**arguments | {name: wrong})


def test_the_cases_cover_every_table_of_every_public_function():
    found = [
        getattr(package, name) for package in (interference, lexis) for name in package.__all__
    ]
    for function in filter(inspect.isfunction, found):
        assert pickle.loads(pickle.dumps(function)) is function
        cases = [case for case in CASES if CASES[case][0] is function]
        assert cases, function.__name__
        assert {name for case in cases for name in tables_of(case)} == {
            name
            for name, parameter in inspect.signature(function).parameters.items()
            if "xarray" in str(parameter.annotation)
        }
