import numpy as np
import pytest
import xarray as xr
from scipy.integrate import solve_ivp

import interference
from interference import EstimateWarning, InputError, multistate_table, pure_table
from tests.tables import by_age

BOX = "phg_box4_1_4_2_us1991_neoplasms"


def test_a_non_renewable_event():
    table = pure_table(by_age([0.2, 0.5, 0.25], [20, 21, 22]), radix=1000)
    assert table["survivors"].values == pytest.approx([1000, 800, 400])
    assert table["cumulated"].values == pytest.approx([200, 600, 700])
    assert [table["intensity"], table["mean"]] == pytest.approx([0.7, 20.5 + 6 / 7])
    assert pure_table(by_age([0.5, 1, np.nan], range(3)))["intensity"] == 1
    with pytest.raises(InputError, match="missing at age 1"):
        pure_table(by_age([0.5, np.nan, 0.1], range(3)))


def test_a_renewable_event():
    table = pure_table(by_age([0.1, 0.3], [20, 25]), renewable=True)
    assert [table["intensity"], table["mean"]] == pytest.approx([2, 26.25])
    assert table["calendar"].values == pytest.approx([0.25, 0.75])


def test_neoplasms_in_the_usa_in_1991(case, published):
    box = case(BOX)
    given = (box.rename(nax="ax"), box["deaths_neoplasms"] / box["deaths_all"])
    table = interference.delete_cause(*given)
    for ours, theirs, digits in (
        ("cause_qx", "q_neoplasms", 1e-10),
        ("cause_dx", "d_neoplasms", 1e-5),
        ("lx", "lx_deleted", 1e-2),
        ("ax", "nax_deleted", 1e-7),
        ("ex", "ex_deleted", 1e-5),
    ):
        assert table[ours].values == pytest.approx(box[f"expected_{theirs}"].values, abs=digits)
    figures = published[BOX]
    assert table["cause_dx"].sum() == pytest.approx(
        figures["life_table_deaths_neoplasms"], abs=1e-3
    )
    constant = interference.delete_cause(*given, "constant")["ex"][0]
    assert constant == pytest.approx(figures["e0_deleted_constant_hazard"], abs=1e-6)


def marital(ages=range(15, 65, 5)):
    random = np.random.default_rng(1)
    names = ("marriage", "divorce", "widowhood", "remarriage_divorced", "remarriage_widowed")
    rates = {name: by_age(random.uniform(0, 0.2, len(ages)), ages) for name in names}
    states = {"state": ["single", "married", "divorced", "widowed"]}
    death = by_age(np.linspace(0.01, 0.1, len(ages)), ages) * xr.DataArray(
        [1.2, 1, 1.5, 1.4], states
    )
    return interference.marital_transitions(**rates, death=death)


def test_marital_status_against_an_ode_solver():
    rates = marital()
    assert rates.sel(origin="married", destination="widowed").all()
    values = np.eye(10)[0]  # Occupancy, then years lived.
    for matrix in rates.values:
        generator = matrix - np.diag(matrix.sum(axis=1))
        values = solve_ivp(
            lambda _, y, q=generator: np.append(y[:5] @ q, y[:5]),
            (0, 5),
            values,
            rtol=1e-11,
            atol=1e-13,
        ).y[:, -1]
    table = multistate_table(rates)
    assert table["occupancy_at_end"][-1].values == pytest.approx(values[:5])
    assert table["expected_years"].values == pytest.approx(values[5:])
    leaving = rates.sel(origin="single").sum("destination")
    assert table["occupancy_at_end"].sel(state="single").values == pytest.approx(
        np.exp(-5 * leaving.cumsum()).values
    )
    from_30 = multistate_table(rates.sel(age=slice(30, None)), "divorced")["expected_years"]
    assert table["years_ahead"].sel(age=30, origin="divorced").values == pytest.approx(
        from_30.values
    )


def test_an_open_ended_table_is_the_limit_of_a_long_one():
    rates = marital()
    ended = multistate_table(rates, open_ended=True)
    long = multistate_table(rates.reindex(age=range(15, 500, 5), method="ffill"))
    assert ended["expected_years"].values[:4] == pytest.approx(long["expected_years"].values[:4])
    assert np.isnan(ended["expected_years"].sel(state="dead"))
    assert ended["occupancy_at_end"][-1].values == pytest.approx([0, 0, 0, 0, 1])
    with pytest.raises(InputError, match="never reach"):
        multistate_table(rates.drop_sel(destination="dead", origin="dead"), open_ended=True)


def test_occurrence_exposure_rates():
    moves = xr.DataArray(
        [[[90, 30]]], {"age": [20], "origin": ["single"], "destination": ["married", "dead"]}
    )
    cohort = xr.DataArray([[660], [540]], coords={"age": [20, 25], "state": ["single"]})
    rates = interference.transition_rates(moves, cohort)
    assert rates.values.ravel() == pytest.approx([2 * 90 / (1200 * 5), 2 * 30 / (1200 * 5)])
    assert multistate_table(rates)["occupancy_at_end"][0, 0] == pytest.approx(np.exp(-0.2))
    assert interference.transition_rates(moves, person_years=cohort)[0, 0, 0] == 90 / 660
    with pytest.raises(InputError, match="nobody is exposed at age 20, origin single"):
        interference.transition_rates(moves, cohort[:1])


def test_a_batch_and_a_missing_rate():
    rates = marital() * xr.DataArray([1, 2], coords={"scenario": ["a", "b"]})
    doubled = multistate_table(rates).sel(scenario="b", drop=True)
    xr.testing.assert_allclose(doubled, multistate_table(2 * marital()))
    with pytest.warns(EstimateWarning, match="counts as 0 at age 15, state widowed"):
        multistate_table(marital().where(lambda r: (r["origin"] != "widowed") | (r["age"] > 15)))


def test_the_mean_of_rates_by_age_reached():
    """Those who reach 30 in a year are 30 on average during it, not 30.5."""
    rates = by_age([0.1, 0.1, 0.1], [29, 30, 31]).assign_coords(lexis="age_reached")
    assert pure_table(rates, renewable=True)["mean"] == pytest.approx(30)


def test_an_open_group_with_no_events_adds_none():
    rates = by_age([0.1, 0], ["45-49", "50+"])
    table = pure_table(rates, renewable=True)
    assert [table["intensity"], table["mean"]] == pytest.approx([0.5, 47.5])
    with pytest.raises(InputError, match="for ever"):
        pure_table(rates + 0.1, renewable=True)


def test_an_open_age_of_any_marital_rate_is_kept():
    others = dict.fromkeys(("divorce", "widowhood", "remarriage_divorced", "remarriage_widowed"), 0)
    death = by_age([0.05], ["60+"])
    table = multistate_table(interference.marital_transitions(marriage=0.05, death=death, **others))
    assert table["expected_years"].values[:2] == pytest.approx([10, 10])


def test_a_start_that_hangs_on_the_order_of_states_is_not_taken_in_silence():
    with pytest.raises(InputError, match="first state is dead, but a cohort would start in single"):
        multistate_table(marital().sortby("origin"))
    states = ["well", "ill"]
    cycle = xr.DataArray(np.ones((1, 2, 2)), {"age": [0], "origin": states, "destination": states})
    with pytest.warns(EstimateWarning, match="starts in well"):
        multistate_table(cycle)


def test_the_closed_forms_take_the_first_state_of_a_table_of_counts():
    row = {"population": 1000, "u_events": 270, "v_events": 170}
    counts = xr.Dataset(row).expand_dims(u=[0, 1], v=[0, 1])
    first = interference.competing_quotients(*counts.sel(u=0, v=0).values())
    assert [first["u"], first["v"]] == pytest.approx([0.3, 0.2])
    with pytest.raises(InputError, match="neither event"):
        interference.competing_quotients(*counts.sel(u=1, v=0).values())


TENTHS = by_age([0.1] * 3, [0, 5, 10])
LIFE = xr.Dataset({"lx": by_age([1, 0.9, 0.8], [0, 5, 10]), "ax": 25 * TENTHS})
MOVES = (10 * TENTHS).expand_dims(origin=["single"], destination=["married"])
SINGLE = by_age([100] * 16, range(16)).expand_dims(state=["single"])
SEXES = xr.DataArray([1, 1], {"sex": ["female", "male"]})


def four_states(**changes):
    numbers = dict.fromkeys(("P00", "P10", "P01", "u10", "v01", "u11", "v11"), TENTHS)
    return interference.four_state_counts(**numbers | changes)


def five_moves(**changes):
    names = ("marriage", "divorce", "widowhood", "remarriage_divorced", "remarriage_widowed")
    return interference.marital_transitions(**dict.fromkeys((*names, "death"), TENTHS) | changes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: four_states(u10=TENTHS[:2]), "only one has age 10"),
        (lambda: interference.competing_quotients(TENTHS, TENTHS[1:], 0), "only one has age 0"),
        (lambda: interference.competing_quotients(TENTHS, TENTHS[1], 0), "u_events is for age 5"),
        (
            lambda: interference.competing_quotients(
                TENTHS.rename(age="year"), TENTHS.rename(age="period"), 0
            ),
            "by year, but u_events is by period",
        ),
        (lambda: pure_table(by_age([0.1] * 5, [20, 21, 23, 24, 25])), "go from 21 to 23"),
        (lambda: pure_table(TENTHS.assign_coords(triangle="lower")), "half of an age"),
        (lambda: pure_table(TENTHS, radix=0), "radix"),
        (lambda: interference.delete_cause(LIFE, by_age([0.1] * 11, range(11))), "only one has"),
        (lambda: interference.delete_cause(LIFE, TENTHS[0]), "share is for age 0"),
        (lambda: interference.delete_cause(LIFE.assign_coords(age_width=5), TENTHS), "is closed"),
        (lambda: interference.delete_cause(LIFE[["lx"]], TENTHS), "it has no ax"),
        (
            lambda: interference.delete_cause(LIFE.assign_coords(lexis="age_reached"), TENTHS),
            "age reached",
        ),
        (
            lambda: interference.delete_cause(LIFE.assign_coords(sex="male"), TENTHS * SEXES),
            "table is for sex male",
        ),
        (lambda: interference.transition_rates(MOVES, SINGLE), "different widths at age 0"),
        (lambda: interference.transition_rates(MOVES, person_years=SINGLE), "different widths"),
        (lambda: five_moves(death=TENTHS.assign_coords(state="married")), "for the state married"),
        (lambda: five_moves(divorce=TENTHS[:2]), "only one has age 10"),
        (lambda: multistate_table(marital([15, 20, 25, 35, 40])), "go from 25 to 35"),
        (lambda: multistate_table(MOVES, SINGLE.sel(age=5)), "starts at 0"),
        (
            lambda: multistate_table(MOVES * SEXES[:1], SINGLE.sel(age=0) * SEXES),
            "only one has sex male",
        ),
    ],
)
def test_labels_that_do_not_fit_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
