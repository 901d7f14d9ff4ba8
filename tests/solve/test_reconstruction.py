import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from numpy.testing import assert_allclose

import intergen
from intergen import InputError, ModelWarning, from_reproduction, from_surfaces, reconstruct
from tests.oracles import simulate, simulations
from tests.tables import by_age

CLOSURES = ["calendar", "births", "renewal"]


def history_of(simulation, **optional):
    return from_surfaces(
        simulation.fertility,
        simulation.survival,
        simulation.births,
        simulation.sex_ratio,
        **optional,
    )


@given(simulations())
def test_births_and_renewal_recover_a_closed_population(simulation):
    history = history_of(simulation)
    by_births = reconstruct(history, closure="births")
    assert by_births["root"] == pytest.approx(1, abs=1e-9)
    assert_allclose(by_births["share"], simulation.share(), rtol=1e-9)
    assert_allclose(reconstruct(history, closure="renewal")["share"], simulation.share(), rtol=1e-9)


@given(simulations(migrants=True))
def test_they_recover_both_sexes_with_migration(simulation):
    history = history_of(
        simulation, migration=simulation.migration, male_survival=simulation.male_survival
    )
    people = np.array([simulation.women[-1], simulation.men[-1]])
    for closure in ("births", "renewal"):
        result = reconstruct(history, closure=closure, total=people.sum())
        assert_allclose(result["population"].sel(sex=["female", "male"]), people, rtol=1e-9)


def test_an_earlier_year():
    simulation = simulate(3)
    result = reconstruct(history_of(simulation), year=2015, closure="births")
    assert_allclose(result["share"], simulation.share(-4), rtol=1e-9)
    assert result["cohort"].sel(age=5) == 2005


@given(simulations())
def test_the_vectors_are_those_of_the_general_matrix(simulation):
    history = history_of(simulation)
    result, matrix = reconstruct(history), intergen.to_sparse(intergen.general_matrix(history))
    root, right, left = (result[key].values for key in ("root", "share", "left"))
    assert root == pytest.approx(abs(np.linalg.eigvals(matrix.toarray())).max(), rel=1e-9)
    assert_allclose(matrix @ right, root * right, atol=1e-12)
    assert_allclose(left @ matrix, root * left, atol=1e-12)
    assert result["residual"] < 1e-10


def test_constant_rates_give_the_stable_population_of_box_7_2(case, published):
    box = case("phg_box7_2_us1991")
    with pytest.warns(ModelWarning, match="open group"):
        history = intergen.from_rates(box["maternity"][2:10], box["nLx"].rename("Lx"), sex_ratio=0)
    result = reconstruct(history, closure="renewal")
    births = result["cohort_births"].values
    assert births[0] / births[1] == pytest.approx(published["phg_box7_2_us1991", "lambda_5y"], 1e-8)
    closed = box["expected_stable_share_leslie"][:-1]  # The box's last group is open.
    assert_allclose(result["share"][:17] / result["share"][:17].sum(), closed / closed.sum(), 2e-7)


def test_constant_rates_give_the_growth_of_box_7_1(case, published):
    box = case("phg_box7_1_egypt")
    # The box has the fertile ages only. Survival at the others leaves growth as it is.
    person_years = box["nLx"].reindex(age=range(0, 100, 5), method="nearest").rename("Lx")
    history = intergen.from_rates(box["maternity"], person_years, sex_ratio=0)
    result = reconstruct(history, closure="renewal")
    net_maternity = history["reproduction"] * history["calendar"] * result["survivors"]
    assert net_maternity.sum() == pytest.approx(published["phg_box7_1_egypt", "nrr"], rel=1e-9)
    births = result["cohort_births"].values
    # The box solves Lotka's sum at mid-ages, which differs from the grid's in the fifth decimal.
    growth = np.log(births[:-1] / births[1:]) / 5
    assert_allclose(growth, published["phg_box7_1_egypt", "r"], atol=3e-5)


def test_the_root_is_not_1_under_constant_rates(dionne):
    constant = dionne.drop_dims("period").assign(reproduction=3.0)
    assert reconstruct(constant)["root"] == pytest.approx(1.0406, abs=5e-5)
    assert "year" not in reconstruct(constant).coords


def test_renewal_with_mothers_in_the_first_group():
    history = from_reproduction(
        by_age([1, 1, 0.5], [0, 30, 60]), 1.5, by_age([1 / 3, 2 / 3], [0, 30])
    )
    # 1 = 0.5 + 1 / x, so births double in each step.
    assert_allclose(reconstruct(history, closure="renewal")["share"], np.array([8, 4, 1]) / 13)


@pytest.mark.parametrize("closure", CLOSURES)
def test_nobody_in_the_oldest_groups(closure):
    simulation = simulate(7)
    whole = reconstruct(history_of(simulation), closure=closure)["share"][:17]
    simulation.survival[:, 17:] = 0
    result = reconstruct(history_of(simulation), closure=closure)
    assert_allclose(result["share"], [*(whole / whole.sum()).values, 0, 0, 0])
    assert all(np.isfinite(values).all() for values in result.values())


def test_no_survivors_at_a_fertile_age_is_refused(dionne):
    dionne["survival"].loc[{"age": 45}] = 0
    with pytest.raises(InputError, match="no woman survives to age 45"):
        reconstruct(dionne)


@pytest.mark.parametrize("closure", CLOSURES)
def test_no_births_at_all(closure):
    simulation = simulate(8, extra_periods=0)
    simulation.fertility[:] = 0
    with pytest.raises(InputError, match="no births in any period of 1900-1999"):
        reconstruct(history_of(simulation), closure=closure)


def test_no_births_in_one_period(dionne):
    dionne["reproduction"].loc[{"period": 1950}] = 0
    with pytest.raises(InputError, match="no births in 1950-1954"):
        reconstruct(dionne)
    assert reconstruct(dionne, closure="renewal")["share"].sel(age=40) == 0


@pytest.mark.parametrize("ages", [[25], [20, 30]])
def test_lines_of_descent_that_never_mix_have_no_one_structure(dionne, ages):
    dionne["calendar"] = dionne["age"].isin(ages) / len(ages)
    with pytest.raises(InputError, match="example dionne: the age structure is not unique"):
        reconstruct(dionne)


def test_batches_equal_their_members_and_name_the_one_that_fails():
    simulation = simulate(9)
    level = xr.DataArray([0.8, 1, 1.3], coords={"scenario": ["low", "middle", "high"]})
    history = history_of(simulation, male_survival=simulation.male_survival)
    history["reproduction"] = history["reproduction"] * level
    history["survival"] = history["survival"] ** xr.DataArray([1, 2], dims="draw")
    for closure in CLOSURES:
        batch = reconstruct(history, closure=closure, left=True)
        assert set(batch["share"].dims) == {"scenario", "draw", "age"}
        member = {"scenario": "high", "draw": 1}
        alone = reconstruct(history.sel(member), closure=closure)
        xr.testing.assert_allclose(batch.sel(member, drop=True), alone)
    history["reproduction"].loc[{"scenario": "middle", "period": 2000}] = 0
    with pytest.raises(InputError, match=r"scenario middle.*no births in 2000-2004"):
        reconstruct(history)


def test_a_batch_over_a_variable_that_the_closure_does_not_use(dionne):
    history = dionne.assign(sex_ratio=xr.DataArray([1.0, 1.1], dims="draw"))
    for closure in ("calendar", "renewal"):
        assert reconstruct(history, closure=closure)["share"].dims == ("draw", "age")


def test_a_short_history(dionne):
    short = dionne.sel(period=slice(1930, None))
    with pytest.raises(InputError, match=r"start in 1930.*1895-1929"):
        reconstruct(short)
    by_hand = short.reindex(period=dionne["period"], method="bfill")
    held = reconstruct(short, backfill=True)
    assert_allclose(held["share"], reconstruct(by_hand)["share"])
    assert "held for 1895-1929" in held.attrs["assumptions"]
    with pytest.warns(ModelWarning, match="stable population"):
        renewal = reconstruct(short, closure="renewal")
    assert_allclose(renewal["share"], reconstruct(by_hand, closure="renewal")["share"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"year": 2000}, "cover 1895-1994.*`year=1995`"),
        ({"year": 1993}, "steps of 5"),
        ({"closure": "births"}, "needs births by the mother's age"),
        ({"closure": "lotka"}, "Choose calendar, births, renewal"),
        ({"view": "both"}, "Choose period, cohort"),
        ({"total": -1}, "above 0"),
    ],
)
def test_bad_options_are_refused(dionne, options, message):
    with pytest.raises(InputError, match=message):
        reconstruct(dionne, **options)


def test_the_result_records_how_it_was_made(dionne):
    attrs = reconstruct(dionne, view="cohort").attrs
    assert (attrs["closure"], attrs["view"]) == ("calendar", "cohort")
    assert attrs["version"] == intergen.__version__
