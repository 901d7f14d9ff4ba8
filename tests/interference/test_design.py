"""Errors under clusters and strata, against a jackknife; and those of occupancies and ratios."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import t

from benchmarks.records_against_r import EVENTS, marriages
from interference import (
    EstimateWarning,
    dependence,
    estimate,
    occupancy,
    occupancy_intervals,
    tabulate,
)

pytestmark = pytest.mark.filterwarnings("ignore:At age", "ignore:The approximation")


@pytest.fixture(scope="module")
def women():
    random = np.random.default_rng(0)
    women = marriages(random, 100, 30)
    women["entry"] = np.maximum(random.uniform(0, 25, len(women)), 20)
    return women.query("entry < exit_age")


def counts_of(women, **design):
    counts = tabulate(
        women, EVENTS, "exit_age", entry_age="entry", weight="weight", step=5, **design
    )
    return counts.sel(age=[20, 25])


@pytest.mark.parametrize("method", ["exact", "approximate"])
def test_errors_against_a_jackknife(women, method):
    counts = counts_of(women, cluster="cluster", stratum="stratum")
    result = estimate(counts, method)
    parts, strata = counts.drop_vars("weight"), counts["stratum"].drop_vars("stratum")
    in_stratum = (strata == strata.rename(cluster="left_out")).astype(float)
    sizes = in_stratum.sum("cluster")
    factors = (1 + in_stratum / (sizes - 1)).where(
        in_stratum["cluster"] != in_stratum["left_out"], 0
    )
    replicates = estimate((parts * factors).sum("cluster"), method, confidence=None)

    def jackknife(values):
        spread = (values - values.mean("left_out")) ** 2 * (sizes - 1) / sizes
        return spread.sum("left_out") ** 0.5

    def assert_close(found, expected):
        assert float(abs(found / expected.where(expected > 1e-9) - 1).max()) < 0.04

    assert_close(result["se"], jackknife(replicates["quotient"]))
    assert_close(occupancy_intervals(result)["se"], jackknife(occupancy(replicates)))
    pair = {"event": "v", "after": "u"}
    test = dependence(result).sel(pair)
    se = np.log(test["ratio_upper"] / test["ratio"]) / t.ppf(0.975, 100 - 4)
    assert_close(se, jackknife(np.log(dependence(replicates)["ratio"].sel(pair))))


def test_with_each_woman_her_own_cluster_the_two_kinds_of_error_agree(women):
    women = women.assign(weight=1, alone=range(len(women)))
    modelled = estimate(counts_of(women), covariance=True)
    sampled = estimate(counts_of(women, cluster="alone"))
    xr.testing.assert_allclose(modelled["quotient"], sampled["quotient"])
    for of in (lambda result: result["se"], lambda result: occupancy_intervals(result)["se"]):
        xr.testing.assert_allclose(of(modelled), of(sampled), rtol=0.08, atol=1e-9)


def test_a_cluster_alone_in_its_stratum_is_reported(women):
    with pytest.warns(EstimateWarning, match="In 1 of the 2 strata"):
        counts_of(women.assign(stratum=women["cluster"] == 0), cluster="cluster", stratum="stratum")


def test_the_interval_of_a_ratio_is_katz_s_for_one_age():
    counts = pd.DataFrame({"age": 20, "u": [0, 1], "v": 0, "population": 100, "u_events": 0})
    test = dependence(estimate(counts.assign(v_events=[10, 30]))).sel(event="v", after="u")
    margin = np.exp(1.959964 * (1 / 10 + 1 / 30 - 2 / 100) ** 0.5)
    assert [test["ratio_lower"], test["ratio_upper"]] == pytest.approx([3 / margin, 3 * margin])


def test_a_ratio_that_changes_with_age_is_found_and_a_steady_one_is_not():
    def tests(ratios):
        chance = 0.08 * np.array([np.ones(6), ratios]).T[..., None]
        events = np.random.default_rng(0).binomial(400, chance, (600, 6, 2, 1))
        labels = {"study": range(600), "age": range(6), "u": [0, 1], "v": [0]}
        counts = xr.DataArray(events, labels).to_dataset(name="v_events")
        counts = counts.assign(population=400 + 0 * counts["v_events"], u_events=0)
        return dependence(estimate(counts, confidence=None)).sel(event="v", after="u")

    steady, bent = tests([2] * 6), tests([1, 2, 3.5, 3.5, 2, 1])
    assert (steady["change_p_value"] < 0.05).mean() == pytest.approx(0.05, abs=0.025)
    covers = (steady["ratio_lower"] < 2) & (steady["ratio_upper"] > 2)
    assert covers.mean() == pytest.approx(0.95, abs=0.025)
    assert (bent["change_p_value"] < 0.05).mean() > 0.95
