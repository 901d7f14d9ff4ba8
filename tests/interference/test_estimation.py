import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import interference
from interference import EstimateWarning, InputError, estimate, expected_counts
from tests.courgeau import as_counts, integrate

POPULATION = np.array([[1000, 300], [200, 0]])
EVENTS = np.array([[[270, 182.954022], [0, 0]], [[170, 0], [34.473392, 0]]])
CHECK = as_counts(POPULATION, EVENTS)
CELLS = {
    "event": xr.Variable("cell", list("uvuv")),
    "u": xr.Variable("cell", [0, 0, 0, 1]),
    "v": xr.Variable("cell", [0, 0, 1, 0]),
    "age": 0,
}


def quotients_of(counts, **options):
    return estimate(counts, **options)["quotient"].isel(age=0).values


def test_the_four_state_check():
    assert estimate(CHECK)["quotient"].sel(CELLS).values == pytest.approx([0.3, 0.2, 0.45, 0.1])
    with pytest.warns(
        EstimateWarning, match="0.4752 instead of 0.4500 at event u, age 0, u 0, v 1"
    ):
        approximate = estimate(CHECK, "approximate")["quotient"].sel(CELLS)
    assert approximate.values == pytest.approx([0.295082, 0.196532, 0.475205, 0.102906], abs=5e-7)
    closed = interference.four_state_counts(
        P00=1000, P10=200, P01=300, u10=0.3, v01=0.2, u11=0.45, v11=0.1
    )
    assert closed.to_dataarray().values == pytest.approx(
        [270, 170, 182.954022, 34.473392], abs=5e-7
    )


def test_weaning_among_100_children():
    counts = as_counts(np.array([100]), np.array([[50], [10]]))
    assert quotients_of(counts)[0] == pytest.approx(0.536675, abs=5e-7)
    assert interference.competing_quotients(100, 50, 10)["u"] == pytest.approx(0.536675, abs=5e-7)
    assert interference.competing_quotients(100, 50, 10, "approximate")["u"] == pytest.approx(
        10 / 19
    )
    with pytest.warns(EstimateWarning):
        assert quotients_of(counts, method="approximate")[0] == pytest.approx(10 / 19)


@pytest.mark.filterwarnings("ignore:Most people exit")
@pytest.mark.parametrize("hazard", ["uniform", "constant"])
@given(st.integers(0, 2**32), st.lists(st.integers(1, 5), min_size=2, max_size=2), st.booleans())
def test_quotients_come_back_from_an_independent_integration(hazard, seed, shape, open_population):
    random = np.random.default_rng(seed)
    quotients = random.uniform(-0.1, 1, (2 + open_population, *shape)).clip(0, 0.9)
    population = random.uniform(-200, 1000, shape).clip(1)
    entries = random.uniform(0, 100, shape) * open_population
    events = integrate(population, quotients, entries, constant=hazard == "constant")
    counts = as_counts(population, events, entries=entries)
    result = estimate(counts, hazard=hazard, confidence=None)["quotient"]
    assert np.abs(result.values[:, 0] - quotients).max() < 1e-8
    forwards = expected_counts(
        result, counts["population"], entries=counts["entries"], hazard=hazard
    )
    xr.testing.assert_allclose(forwards[list(counts)], counts, rtol=1e-9)


@pytest.mark.parametrize("hazard", ["uniform", "constant"])
def test_a_batch_of_mild_and_steep_tables_is_exact_in_each(hazard):
    levels = np.array([0.98, 0.1, 0.749, 0.751, 0.92, 0.5, 0.93, 0.979])
    quotients = levels[:, None, None, None] * np.array([[[1, 0.9], [0.5, 1]], [[0.8, 1], [1, 0.2]]])
    tables = [
        as_counts(POPULATION, integrate(POPULATION, own, constant=hazard == "constant"))
        for own in quotients
    ]
    found = estimate(xr.concat(tables, "table"), hazard=hazard)["quotient"].isel(age=0)
    assert np.abs(found.transpose("table", ...).values - quotients).max() < 1e-10


def test_three_phenomena_and_exits():
    random = np.random.default_rng(1)
    quotients, population = random.uniform(0, 0.9, (4, 2, 3, 2)), random.uniform(0, 99, (2, 3, 2))
    counts = as_counts(population, integrate(population, quotients))
    assert np.abs(quotients_of(counts) - quotients).max() < 1e-8


@pytest.mark.parametrize("hazard", ["uniform", "constant"])
@settings(max_examples=8)
@given(st.integers(0, 2**32))
def test_quotients_of_0_and_1_give_no_nan(hazard, seed):
    random = np.random.default_rng(seed)
    template = estimate(as_counts(np.ones((3, 3)), np.zeros((3, 3, 3))), confidence=None)
    truth = template["quotient"].copy(data=random.choice([0, 1e-12, 0.4, 1], (3, 1, 3, 3)))
    counts = expected_counts(truth, 100 * template["population"], hazard=hazard)
    result = estimate(counts, hazard=hazard, covariance=True)
    assert all(np.isfinite(values).all() for values in (*counts.values(), *result.values()))
    assert np.abs(result["quotient"] - truth).max() < 1e-6


@pytest.mark.parametrize("q", [0, 1e-9, 1e-4, 0.049, 0.051, 0.97, 0.9999, 1])
def test_the_closed_forms_agree_with_the_general_system_from_0_to_1(q):
    closed = interference.four_state_counts(
        P00=1000, P10=200, P01=300, u10=0.3, v01=q, u11=q, v11=q / 2
    )
    events = [[[closed["U10"], closed["U11"]], [0, 0]], [[closed["V01"], 0], [closed["V11"], 0]]]
    found = estimate(as_counts(POPULATION, np.array(events)))["quotient"].sel(CELLS)
    assert found.values == pytest.approx([0.3, q, q, q / 2], rel=1e-8)
    first = interference.competing_quotients(1000, closed["U10"], closed["V01"])
    assert [first["u"], first["v"]] == pytest.approx([0.3, q], rel=1e-10, abs=0)


@pytest.mark.filterwarnings("ignore:Most people exit")
@given(st.integers(0, 2**32), st.sampled_from(["uniform", "constant"]))
def test_any_possible_small_counts_are_solved(seed, hazard):
    random = np.random.default_rng(seed)
    population, events = random.integers(0, 3, (3, 3)), np.zeros((3, 3, 3))
    for u, v in np.ndindex(3, 3):
        passing = population[u, v] + events[0, u - 1, v] * (u > 0) + events[1, u, v - 1] * (v > 0)
        events[:, u, v] = random.multinomial(passing, [0.4, 0.3, 0.1, 0.2])[:3]
    result = estimate(as_counts(population, events), hazard=hazard).isel(age=0)
    seen = result.where(result["person_years"] > 0)
    assert ((seen["lower"] <= seen["quotient"]) & (seen["quotient"] <= seen["upper"])).equals(
        seen["se"].notnull()
    )
    assert np.array_equal(seen["quotient"] > 0, events > 0)


def test_nobody_at_risk_gives_a_missing_quotient():
    counts = as_counts(np.array([[10, 0], [0, 0]]), np.array([[[2, 0], [0, 0]], np.zeros((2, 2))]))
    result = estimate(counts).sel(age=0, event="u")
    assert result["quotient"].values == pytest.approx(
        np.array([[0.2, np.nan], [0, np.nan]]), nan_ok=True
    )


def test_the_renewable_rate_vii():
    counts = as_counts(np.array([1000, 200]), np.array([[100, 0]])).assign(v_events=("u", [95, 50]))
    approximate = estimate(counts, "approximate").sel(event="v").squeeze()
    assert approximate["rate"].values == pytest.approx([95 / 950, 50 / 250])
    assert approximate["quotient"].isnull().all()
    five_years = counts.assign_coords(age_width=("age", [5]))
    assert estimate(five_years)["rate"].sel(event="v").values.ravel() == pytest.approx([0.02, 0.04])


def test_a_cohort_is_followed_and_its_exits_are_left_out_of_the_occupancy():
    quotient = xr.DataArray(
        [[[0.2, 0], [0.5, 0]], [[0.1, 0.3], [0.1, 0.3]]],
        coords={"event": ["u", "death"], "age": [20, 21], "u": [0, 1]},
    )
    counts = expected_counts(quotient, xr.DataArray([1000, 0], coords={"u": [0, 1]}))
    assert counts["population"].sel(age=21, u=0) == pytest.approx(1000 * 0.8 * 0.9)
    shares = interference.occupancy(estimate(counts))
    assert list(shares["age"]) == [20, 21, 22]
    assert shares.sel(u=1).values == pytest.approx([0, 0.2, 0.6])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c.assign(u_events=3 * c["u_events"]), r"\(548.86207\) .* age 0, u 0, v 1"),
        (
            lambda c: c.assign(v_events=-c["v_events"]),
            "v_events: it is negative .* age 0, u 0, v 0",
        ),
        (
            lambda c: c.assign(u_events=c["u_events"].where(c["v"] == 0)),
            "missing at age 0, u 0, v 1",
        ),
        (lambda c: c.drop_vars("population"), "not counts"),
        (lambda c: c.assign_coords(u=[1, 2]), "0, 1, 2"),
        (lambda c: c.squeeze("age"), "no labelled dimension age"),
    ],
)
def test_bad_counts_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        estimate(change(CHECK))


def test_declared_relations_are_checked():
    with pytest.raises(
        InputError, match="declared to prevent u, but there are events u at age 0, u 0, v 1"
    ):
        estimate(CHECK, relations=[("v", "prevents", "u")])
    with pytest.raises(InputError, match="some people have had v without u"):
        estimate(CHECK, relations=[("u", "permits", "v")])
    with pytest.raises(InputError, match="must join two of u, v"):
        estimate(CHECK, relations=[("u", "permits", "w")])
    counts = as_counts(
        np.array([[100, 0], [50, 9]]), np.array([[[20, 0], [0, 0]], [[0, 0], [6, 0]]])
    )
    result = estimate(counts, relations=[("u", "permits", "v")])
    cell = result.sel(event="v", age=0, u=0, v=0)
    assert (cell["possible"], cell["upper"]) == (False, 0)
    assert interference.dependence(result)["p_value"].isnull().all()


def test_the_papers_table_of_phenomena():
    between = interference.relations_between
    assert between(u="nuptiality", v="mortality") == [("v", "prevents", "u")]
    assert between(u="nuptiality", v="legitimate_fertility") == [("u", "permits", "v")]
    assert between(u="mobility", v="nuptiality") == [("u", "neither", "v"), ("v", "neither", "u")]
    assert (
        interference.interference_table().sel(interfering="mobility", studied="mobility")
        == "permits"
    )
