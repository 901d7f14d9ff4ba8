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
