import numpy as np
import pytest
import xarray as xr

import intergen
from intergen import InputError, kin
from tests.oracles import simulate
from tests.tables import by_age

AGES = range(0, 100, 5)


def test_mothers_are_shared_by_their_actual_numbers():
    history = intergen.from_surfaces(by_age([0.5, 0.5], [20, 25]), by_age([1] * 20, AGES))
    census = by_age([100 if age == 20 else 300 for age in AGES], AGES)
    mothers = kin(history, population=census)["mothers"]
    assert mothers.sel(age=0, mother_age=[20, 25]).values == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize("closure", ["births", "renewal"])
def test_the_chance_that_the_mother_is_alive_under_changing_rates(closure):
    truth = simulate(4, extra_periods=25)
    history = intergen.from_surfaces(truth.fertility, truth.survival, truth.births, truth.sex_ratio)
    births, women = truth.births.values, truth.women.values
    expected = [
        sum(births[-1 - i, a] * women[-1, i + a] / women[-1 - i, a] for a in range(20 - i))
        / births[-1 - i].sum()
        for i in range(20)
    ]
    assert kin(history, closure=closure)["mother_alive"].values == pytest.approx(expected)


def test_kin_are_counted_wherever_they_live():
    truth = simulate(2, migrants=True)
    closed = intergen.from_surfaces(truth.fertility, truth.survival)
    moving = closed.assign(migration=truth.migration)
    for key in ("living_children", "living_grandchildren"):
        xr.testing.assert_allclose(kin(moving)[key], kin(closed)[key])


def test_working_ages_may_cut_through_a_group():
    history = intergen.from_surfaces(by_age([1, 1], [20, 25]), by_age([1] * 20, AGES))
    result = kin(history, closure="renewal", working_ages=(18, 65))
    assert result["working_children"].sel(age=[35, 40, 85]).values == pytest.approx([0.4, 1.4, 1])
    with pytest.raises(InputError, match="younger first"):
        kin(history, working_ages=(65, 15))


def test_caswells_daughters_and_mothers_in_slovakia(case):
    """Caswell (2020) applies each rate to the women alive at the start of the year."""
    table = case("caswell2020_slovakia_parity")
    women, daughters = np.eye(6)[0], []
    for age in range(110):
        row = table.sel(age=age)
        daughters.append(sum(women[k] * row[f"daughters_parity_{k}"].item() for k in range(6)))
        moving = np.array([women[k] * row[f"progress_{k}"].item() for k in range(5)])
        women = women - np.append(moving, 0) + np.append(0, moving)
    # Our ages are those at the end of the year.
    fertility = by_age(daughters, range(110)).shift(age=1, fill_value=0)
    survival = table["survival"].shift(age=1, fill_value=1)
    history = intergen.from_surfaces(
        fertility / survival, survival, sex_ratio=0, early_share=xr.ones_like(survival)
    )
    result = kin(history, closure="renewal")
    ours = result["living_children"].sel(sex="female").values
    assert ours == pytest.approx(table["expected_daughters"].values, abs=1e-12)

    # His daughter is aged 0 at the start of that year, and his figures leave out mothers under 15.
    his, alive = table["expected_mother"].values, np.append(survival.cumprod(), np.zeros(20))
    assert result["mother_alive"].values[:-1] == pytest.approx(his[1:], abs=0.0016)
    young = result["mothers"].values[0, :16]
    left_out = sum(young[a] * alive[a : a + 109] / alive[a - 1] for a in (13, 14, 15))
    assert (result["mother_alive"].values[:-1] - left_out) == pytest.approx(his[1:], abs=1e-9)
