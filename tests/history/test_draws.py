import numpy as np
import pytest
import xarray as xr

import intergen
from intergen import Errors, InputError, draw_histories, uncertainty
from intergen.families import uncertainty as module


def test_the_errors_have_the_stated_sizes_and_correlations(dionne):
    drawn = draw_histories(dionne, 4000, errors=Errors(0.2, 0.1, over_time=0.9, over_age=0.8))
    rates = drawn["reproduction"] * drawn["calendar"] / dionne["reproduction"] / dionne["calendar"]
    births = np.log(rates.sel(age=slice(15, 50)))
    deaths = np.log(np.log(drawn["survival"]) / np.log(dionne["survival"]))
    for errors, deviation in ((births, 0.2), (deaths, 0.1)):
        assert [errors.mean(), errors.std()] == pytest.approx([0, deviation], abs=0.02 * deviation)
        for lag, expected in (({"period": 1}, 0.9**5), ({"age": 2}, 0.8**10)):
            assert xr.corr(errors, errors.shift(lag)) == pytest.approx(expected, abs=0.02)
    assert abs(xr.corr(births, deaths)) < 0.02


def test_intervals_are_seeded_quantiles_whatever_the_block(dionne, monkeypatch):
    shares = intergen.reconstruct(draw_histories(dionne, 50, seed=7))["share"].values
    monkeypatch.setattr(module, "_CELLS_AT_ONCE", 3000)
    band = uncertainty(dionne, draws=50, seed=7, confidence=0.8)
    assert [band["share_lower"], band["share_upper"]] == pytest.approx(
        np.quantile(shares, [0.1, 0.9], axis=0)
    )
    assert not band.equals(uncertainty(dionne, draws=50, seed=8, confidence=0.8))


def test_small_errors_give_the_spread_that_the_sensitivities_predict(dionne):
    band = uncertainty(dionne, draws=4000, errors=Errors(0.01, 0, over_time=0, over_age=1))
    elasticity = intergen.sensitivity(dionne)["share_to_reproduction"].sel(measure="elasticity")
    spread = np.log(band["share_upper"] / band["share_lower"]).values / (2 * 1.96)
    assert spread == pytest.approx(0.01 * np.sqrt((elasticity**2).sum("period").values), rel=0.06)


@pytest.mark.parametrize("kind", ["period", "cohort", "constant"])
def test_parity_stays_possible_and_is_unchanged_without_errors(ranked, kind):
    history = ranked.isel(period=-1, drop=True)
    if kind != "constant":
        history = (
            ranked
            if kind == "period"
            else history.assign(history[["reproduction"]].expand_dims(cohort=range(1850, 2020)))
        )
    exact = uncertainty(history, draws=2, errors=Errors(0, 0))
    shares = intergen.family_structure(history)["share"]
    assert exact["parity_share_lower"].values == pytest.approx(shares.values, abs=1e-12)
    band = uncertainty(history, draws=30, errors=Errors(0.3, 0.1), confidence=0.999)
    assert band["parity_share_lower"].min() > -1e-3
    assert (band["parity_share_upper"] > shares).sel(age=slice(30, None), parity=0).all()


def test_bad_errors_are_refused(dionne):
    with pytest.raises(InputError, match="from 0 to 1"):
        Errors(fertility=5)
    with pytest.raises(InputError, match="none yet"):
        draw_histories(draw_histories(dionne, 2), 2)
