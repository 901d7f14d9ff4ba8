from dataclasses import astuple

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import intergen
from intergen import InputError, ModelWarning, SpacingCurve, birth_intervals, fit_spacing
from tests.individuals import tabulate
from tests.tables import by_rank, fertility_rates

MODELS = ["spacing", "markov"]


def random_rates(seed, ranks, last_is_open, sparse=False):
    """Feasible by construction: each rank takes a share, up to all, of the women at risk."""
    random = np.random.default_rng(seed)
    births = np.zeros((ranks, 35))
    for age in range(35):
        for rank in range(ranks):
            at_risk = (births[rank - 1].sum() if rank else 1) - births[rank].sum()
            share = random.choice([0, 0, 0.3, 1]) if sparse else random.uniform(0, 0.3)
            births[rank, age] = share * max(at_risk, 0)
    births[-1] *= 1 + 2 * last_is_open
    return by_rank(
        births, range(15, 50), [*map(str, range(1, ranks)), f"{ranks}" + "+" * last_is_open]
    )


@pytest.mark.parametrize("method", MODELS)
@given(st.integers(0, 2**32), st.integers(2, 7), st.booleans(), st.booleans())
def test_the_models_give_back_feasible_rates(method, seed, ranks, last_is_open, sparse):
    rates = random_rates(seed, ranks, last_is_open, sparse)
    result = birth_intervals(rates, method=method)
    assert np.abs(result["rate"].values - rates.sel(age=result["age"]).values).max() < 1e-9
    # Following the first-born forwards must find the same births of every later rank.
    totals = rates.sum("age").values
    found = result["younger_siblings"].sum("interval").values * totals[0]
    assert found[1:] == pytest.approx(totals[1:], abs=1e-9)
    assert result["probability"].dropna("rank").sum("interval").values == pytest.approx(1)
    assert result["women"].sum() == pytest.approx(totals[0])


@pytest.mark.parametrize("method", [*MODELS, "dionne"])
def test_mean_ages_by_final_parity_average_to_those_of_each_rank(method):
    rates = random_rates(1, 4, False)
    result = birth_intervals(rates, method=method)
    sums = (result["mean_age"] * result["women"]).sum("parity")
    assert sums.values == pytest.approx((rates * (rates["age"] + 0.5)).sum("age").values)
    differences = result["mean_age"].diff("birth_rank").values
    assert result["mean_interval_by_parity"].values == pytest.approx(differences, nan_ok=True)


def test_dionnes_formula_by_hand():
    rates = by_rank([[0.5, 0.3, 0, 0], [0.1, 0.2, 0.2, 0], [0, 0.05, 0.05, 0.1]], range(16, 20))
    with pytest.warns(ModelWarning, match="0 outside the ages 16-19"):
        result = birth_intervals(rates, method="dionne").sel(parity=3)
    second = np.array([0.1, 0.2 * 0.95, 0.2 * 0.9])
    first = np.array([0.5 * 0.9, 0.3 * 0.7 * 0.95])
    ages = [np.average([16.5, 17.5], weights=first), np.average([16.5, 17.5, 18.5], weights=second)]
    assert result["mean_age"].values == pytest.approx([*ages, 18.75])
    assert result["over_fertility"].values == pytest.approx(
        [0.8 / first.sum(), 0.5 / second.sum(), 1]
    )


@pytest.mark.parametrize("method", [*MODELS, "dionne"])
def test_a_negative_parity_is_reported_with_cohort_and_rank(method):
    rates = random_rates(2, 3, False).expand_dims(cohort=[1950]).copy()
    rates.loc[{"rank": "3", "age": 16}] = 0.5
    with pytest.warns(ModelWarning, match=r"negative parity.*rank 3 in the cohort 1950"):
        result = birth_intervals(rates, method=method)
    assert np.isfinite(result["mean_interval"]).all()


def test_a_users_curve_decides_the_intervals():
    births = np.zeros((2, 30))
    births[0, :10], births[1, 3:13] = 0.08, 0.05
    result = birth_intervals(by_rank(births, range(15, 45)), curve=lambda d: abs(d - 3) < 0.03)
    assert result["probability"].sel(rank=1, interval=3) > 0.95


def test_a_curve_that_makes_the_rates_impossible_is_reported():
    with pytest.warns(ModelWarning, match="too few women for its births of rank 2 at age 15"):
        birth_intervals(random_rates(3, 3, True), curve=lambda years: years > 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"curve": lambda years: years - 1}, "negative or not finite at 0.02 years"),
        ({"curve": np.zeros_like}, "0 at every duration"),
        ({"curve": SpacingCurve(), "method": "markov"}, "has no curve"),
        ({"method": "exact"}, "Choose spacing, markov, dionne"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        birth_intervals(random_rates(1, 3, True), **options)


def test_a_batch_gives_what_its_members_give():
    members = [random_rates(seed, 4, True) for seed in (1, 2)]
    batch = xr.concat(members, "region").assign_coords(region=["a", "b"])
    for method in ("spacing", "dionne"):
        second = birth_intervals(batch, method=method).sel(region="b", drop=True)
        xr.testing.assert_allclose(second, birth_intervals(members[1], method=method))


def test_a_history_gives_the_intervals_of_the_rates_it_was_built_from():
    shares = xr.DataArray([0.35, 0.25, 0.1], coords={"rank": ["1", "2", "3+"]})
    rates = fertility_rates([1950]).squeeze(drop=True) * shares
    mortality = xr.DataArray([0.05] * 101, coords={"age": range(101)}, name="mx")
    direct, built = birth_intervals(rates), birth_intervals(intergen.from_rates(rates, mortality))
    for key in ("mean_interval", "mean_age"):
        assert built[key].values == pytest.approx(direct[key].values, abs=0.1, nan_ok=True)


@pytest.fixture(scope="module")
def survey(nsfg):
    older = nsfg[nsfg["age_at_interview"] >= 38]
    return older.filter(like="birth_").values, older["weight"].values


@pytest.mark.parametrize("weighted", [True, False])
@pytest.mark.parametrize("ranks", [4, 5, 8])
def test_spacing_recovers_the_intervals_of_nsfg_2002(survey, ranks, weighted):
    ages, weights = survey
    rates, truth = tabulate(ages, weights if weighted else weights**0, ranks, oldest=38)
    with pytest.warns(ModelWarning, match="0 outside the ages 0-37"):
        result = birth_intervals(rates).sel(rank=[1, 2, 3])
    assert result["mean_interval"].values == pytest.approx(truth[:3] @ np.arange(38), abs=0.3)
    model = result["probability"].reindex(interval=range(38), fill_value=0).values
    assert np.all(np.abs(model - truth[:3]).sum(axis=1)[:2] / 2 < 0.15)


def test_the_default_curve_is_the_one_fitted_on_nsfg_2002(shared):
    records = intergen.read_records(shared / "data/derived/nsfg2002_histories.csv")
    assert astuple(fit_spacing(records)) == pytest.approx(astuple(SpacingCurve()), abs=0.005)


def histories(curve, count=20_000):
    """Month by month, with a level that changes with age and parity."""
    random = np.random.default_rng(8)
    ages, last = np.full((count, 12), np.nan), np.zeros(count)
    parity, exits = np.zeros(count, dtype=int), random.uniform(30, 50, count)
    for age in np.arange(15 + 1 / 24, 45, 1 / 12):
        risk = np.where(parity == 0, 0.3, curve(age - last) / np.sqrt(np.maximum(parity, 1)))
        hazard = 0.5 * risk * np.exp(-(((age - 27) / 12) ** 2))
        mothers = np.flatnonzero((random.random(count) < hazard / 12) & (age < exits))
        ages[mothers, parity[mothers]] = last[mothers] = age
        parity[mothers] += 1
    columns = {f"birth_{rank + 1}": ("woman", ages[:, rank]) for rank in range(12)}
    return xr.Dataset(columns | {"age_at_interview": ("woman", exits)})


def test_a_curve_is_recovered_from_simulated_histories():
    truth, years = SpacingCurve(peak=3.5, rise=0.45, fall=0.5, plateau=0.3), np.arange(1, 12)
    assert fit_spacing(histories(truth))(years) == pytest.approx(truth(years), abs=0.05)


def test_bad_histories_are_refused():
    records = histories(SpacingCurve(), 300)
    for broken, message in (
        (records.drop_vars("age_at_interview"), "it has no age_at_interview"),
        (records.rename(birth_1="birth_2", birth_2="birth_1"), "birth_2: .* not possible at woman"),
        (records.assign(age_at_interview=records["age_at_interview"] / 2), "birth_1: "),
        (records.assign(weight=-records["age_at_interview"]), "weight: .* negative"),
        (records.isel(woman=slice(20)), "a curve needs 100"),
    ):
        with pytest.raises(InputError, match=message):
            fit_spacing(broken)
    with pytest.raises(InputError, match="not a curve"):
        SpacingCurve(peak=0)


def test_siblings_in_a_population_without_deaths_are_those_of_its_one_schedule():
    rates = random_rates(4, 4, True)
    history = intergen.from_surfaces(rates, xr.DataArray([1.0] * 100, coords={"age": range(100)}))
    found = intergen.younger_siblings(history, 15, population=history["survival"])
    expected = birth_intervals(rates)["younger_siblings"].values[1:, 15::-1]
    assert found["living"].values == pytest.approx(expected)
    assert found["probability"].sum() == pytest.approx(1)
    with pytest.raises(
        InputError, match=r"first-born aged 80. Pass a `first_born_age=` within 0-5"
    ):
        intergen.younger_siblings(history, 80)
