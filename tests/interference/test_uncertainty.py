import numpy as np
import pytest
import xarray as xr

from interference import dependence, estimate
from tests.courgeau import as_counts, simulate

POPULATION = np.array([[1300, 400], [300, 0]])
# U, V and exits. The last rank has no event.
TRUTH = np.array([[[0.3, 0.45], [0, 0]], [[0.2, 0], [0.1, 0]], [[0.05, 0.1], [0.15, 0.3]]])
SAMPLES = 2000


@pytest.fixture(scope="module")
def samples():
    events = simulate(np.random.default_rng(1), POPULATION, TRUTH, SAMPLES)
    return as_counts(POPULATION, events, along="sample")


@pytest.fixture(scope="module")
def estimates(samples):
    return estimate(samples, covariance=True).squeeze("age")


def test_the_intervals_cover_the_truth_95_times_in_100(estimates):
    result = estimates.transpose("sample", ...)
    wilson = (result["lower"].values <= TRUTH) & (result["upper"].values >= TRUTH)
    normal = np.abs(result["quotient"].values - TRUTH) <= 1.96 * result["se"].values
    for covered in (wilson, normal):
        assert covered.mean(axis=0)[TRUTH > 0] == pytest.approx(0.95, abs=0.02)


@pytest.mark.filterwarnings("ignore:The approximation")
@pytest.mark.parametrize("method", ["exact", "approximate"])
def test_the_covariances_are_those_between_samples(samples, method):
    result = estimate(samples, method, covariance=True).squeeze("age")
    order = ("sample", "u", "v", "event")
    kept = np.moveaxis(TRUTH, 0, -1).ravel() > 0
    seen = np.cov(result["quotient"].transpose(*order).values.reshape(SAMPLES, -1)[:, kept].T)
    given = result["covariance"].mean("sample").values.reshape(12, 12)[np.ix_(kept, kept)]
    scale = np.sqrt(np.outer(np.diag(given), np.diag(given)))
    assert np.abs((seen - given) / scale).max() < 4 * np.sqrt(2 / SAMPLES)


def test_two_competing_risks_have_the_variance_of_the_multinomial():
    counts = as_counts(np.array([1000]), np.array([[270], [170]]))
    shares = np.array([0.27, 0.17])
    # U = u P (1 - v / 2) and V = v P (1 - u / 2), at u = 0.3 and v = 0.2.
    inverse = np.linalg.inv([[0.9, -0.15], [-0.1, 0.85]])
    expected = inverse @ (np.diag(shares) - np.outer(shares, shares)) @ inverse.T / 1000
    assert estimate(counts, covariance=True)["covariance"].squeeze().values == pytest.approx(
        expected
    )


def test_weights_widen_the_intervals_whatever_their_scale():
    random = np.random.default_rng(2)
    weights = 5000 * random.lognormal(0, 0.7, POPULATION.sum())
    events = simulate(random, POPULATION, TRUTH, 600, np.tile(weights, 600))
    people = np.bincount(np.repeat(range(4), POPULATION.ravel()), weights, 4).reshape(2, 2)
    kish = np.full((2, 2), np.sum(weights**2) / np.sum(weights))
    result = estimate(as_counts(people, events, along="sample", weight=kish)).squeeze("age")
    ratio = (
        result["quotient"].std("sample").values[TRUTH > 0]
        / result["se"].mean("sample").values[TRUTH > 0]
    )
    assert ratio == pytest.approx(1, abs=0.15)


def test_the_test_holds_its_level_and_finds_an_effect():
    def tests(after_u):
        truth = np.array([[[0.15, 0.15], [0, 0]], [[0.1, 0], [after_u, 0]]])
        population = np.array([[120, 20], [20, 0]])
        events = simulate(np.random.default_rng(3), population, truth, 10_000)
        counts = as_counts(population, events, along="sample").squeeze("age", drop=True)
        by_age = counts.coarsen(sample=10).construct(sample=("study", "age"))
        return dependence(estimate(by_age.assign_coords(age=range(10)), confidence=None))

    none, doubled = tests(0.1), tests(0.2)
    pairs = {"event": xr.Variable("pair", ["u", "v"]), "after": xr.Variable("pair", ["v", "u"])}
    assert (none["p_value"] < 0.05).mean("study").sel(pairs).values == pytest.approx(0.05, abs=0.02)
    assert doubled["ratio"].mean("study").sel(pairs).values == pytest.approx([1, 2], abs=0.04)
    assert (doubled["p_value"].sel(event="v", after="u") < 0.05).mean() > 0.9
