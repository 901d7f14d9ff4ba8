import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import intergen
from benchmarks.fit_accuracy import burkina_faso
from intergen import InputError, ModelWarning
from intergen.demography.several_censuses import dated_censuses
from intergen.inverse.fitting import fit as fitting
from intergen.inverse.fitting import posterior
from intergen.io.choices import Choices
from intergen.jobs.rate_tables import read_censuses
from tests import open_population as made
from tests.inverse.simulated_censuses import coverage

DATES = [2000, 2010, 2020]


@pytest.fixture(scope="module")
def history():
    return made.history(5, start=2000, year=2020)


def true_people(history):
    step = int(history["age"][1])
    migrants = made.totals([4000] * 20, 2000)
    return intergen.project(history, 5 * made.census(step), migrants=migrants)["population"]


@pytest.fixture(scope="module")
def people(history):
    return true_people(history)


def median(estimates, key):
    return estimates[key].sel(statistic="median", drop=True)


def in_groups(people, bounds):
    """The last group is open."""
    sums = np.add.reduceat(people.values, np.searchsorted(people["age"], bounds), axis=-1)
    grouped = people.sel(age=bounds).copy(data=sums)
    return grouped.assign_coords(age_width=("age", np.diff(bounds, append=np.inf)))


def test_burkina_faso_has_the_published_posterior(shared):
    ratios, _ = burkina_faso(shared / "data")
    assert abs(ratios.loc["total_fertility", "median"] - 1).max() < 0.02
    assert abs(ratios.loc["population", "median"] - 1).max() < 0.015
    assert ratios["width"].between(0.8, 1.25).all()


@pytest.mark.filterwarnings("ignore:To meet the census")
def test_the_intervals_cover_truths_from_the_prior():
    shares = pd.DataFrame([coverage(seed) for seed in range(8)]).mean()
    assert shares.between(0.85, 1).all()
    assert shares["population"] < 0.99


@pytest.mark.parametrize("step", [5, 20])
def test_the_jacobian_agrees_with_finite_differences(step):
    """At a step of 20, girls are mothers within the period of their birth."""
    random = np.random.default_rng(0)
    history = intergen.from_rates(**made.rates(5), step=step, start=1980, year=2040)
    start = made.census(5)
    both = in_groups(start.sum("sex"), [0, 20, 60]).assign_coords(sex="total", year=2012.3)
    censuses = dated_censuses([start, both, start.sum("age").assign_coords(year=2035.5)], "a fit")
    _, model = fitting._model(history, censuses, False, False)
    at = {key: 0.05 * random.standard_normal(shape) for key, shape in model.shapes.items()}
    jacobian = model.jacobian(*model.run(at))
    for key, shape in model.shapes.items():
        change = 1e-5 * np.eye(np.prod(shape)).reshape(-1, *shape)
        many = {name: np.broadcast_to(one, (len(change), *one.shape)) for name, one in at.items()}
        up, down = (
            model.log_counts(model.run(many | {key: at[key] + sign * change})[1])
            for sign in (1, -1)
        )
        np.testing.assert_allclose(
            jacobian[key].reshape(len(up.T), -1), (up - down).T / 2e-5, atol=1e-8
        )


@pytest.mark.parametrize("step", [1, 5])
def test_children_missed_by_one_census_are_found(step):
    tables = made.rates(step, 2000, 2020)
    truth = true_people(intergen.from_rates(tables["fertility"], tables["mortality"]))
    rough = intergen.from_rates(0.94 * tables["fertility"], 1.05 * tables["mortality"])
    counts = truth.sel(year=DATES) * np.random.default_rng(0).normal(
        1, 0.003, (3, 1, 100 // step + 1)
    )
    children = {"year": 2010, "age": slice(0, 4)}
    counts.loc[children] *= 0.9
    estimates = intergen.fit(rough, counts, draws=100).estimates
    np.testing.assert_allclose(
        median(estimates, "population").sel(children), truth.sel(children), rtol=0.03
    )
    worst = estimates.isel(count=estimates["residual"].argmin("count"))
    assert (worst["count_year"], worst["count_age"] < 5) == (2010, True)


def test_children_missed_by_every_census_do_not_pass_for_low_fertility(history, people):
    counts = people.sel(year=DATES) * np.append([0.9, 0.96], np.ones(19))
    found = median(intergen.fit(history, counts, draws=100).estimates, "total_fertility")
    true = 5 * made.rates(5, 2000, 2020)["fertility"].sum("age")
    np.testing.assert_allclose(found, true, rtol=0.025)


def test_heaped_ages_are_grouped_and_do_not_pass_for_large_cohorts():
    tables = made.rates(1, 2000, 2010)
    history = intergen.from_rates(tables["fertility"], tables["mortality"])
    truth = intergen.project(history, 5 * made.census(1))["population"].sel(year=[2000, 2010])
    counts = truth.copy()
    for age in range(20, 80, 5):
        beside = {"age": [age - 1, age + 1]}
        counts.loc[{"age": age}] += 0.3 * truth.sel(beside).sum("age")
        counts.loc[beside] *= 0.7
    with pytest.warns(ModelWarning, match="heap on 0 and 5"):
        found = median(intergen.fit(history, counts, draws=100).estimates, "population")
    np.testing.assert_allclose(
        found.sel(year=2010, age=40), truth.sel(year=2010, age=40), rtol=0.05
    )


@pytest.mark.parametrize(
    ("cells", "factor", "words"),
    [
        (
            {"sex": "male", "age": [20, 25, 30]},
            0.88,
            "men aged 20-34 leave before it and come back",
        ),
        ({}, 0.94, "all ages leave.*coverage=2010"),
        ({"sex": "male", "age": 40}, 10, "male count of 2010 from age 40"),
    ],
)
def test_a_fault_that_the_fit_would_explain_away_is_named(history, people, cells, factor, words):
    counts = people.sel(year=DATES).copy()
    counts.loc[{"year": 2010, **cells}] *= factor
    with pytest.warns(ModelWarning) as said:
        intergen.fit(history, counts, migrants=made.totals([4000] * 20, 2000), draws=50)
    assert re.search(words, " ".join(str(one.message) for one in said))


def test_censuses_may_be_on_any_date_and_in_any_groups(history, people):
    between = 0.6 * people.sel(year=2005) + 0.4 * people.sel(year=2010)
    with_gaps = people.sel(year=2020).where(people["age"] != 40)
    censuses = [
        in_groups(people.sel(year=2000), [0, 10, 20, 30, 40, 50, 60, 70]),
        in_groups(between, [*range(0, 85, 5)]).assign_coords(year=2007),
        people.sel(year=2015).sum(["sex", "age"]).assign_coords(sex="total"),
        with_gaps,
    ]
    with pytest.warns(ModelWarning, match="censuses of 2007 fall inside the model's periods"):
        estimates = intergen.fit(history, censuses, draws=200).estimates
    young = {"age": slice(75)}
    np.testing.assert_allclose(
        median(estimates, "population").sel(young), people.sel(young), rtol=0.02
    )
    assert estimates.sizes["count"] == 2 * (8 + 17 + 20) + 1


@pytest.mark.filterwarnings("ignore:To meet the census")
def test_coverage_and_a_stated_error(history, people):
    counts = people.sel(year=DATES) * xr.DataArray([1, 0.94, 1], {"year": DATES})
    estimates = intergen.fit(history, counts, coverage=[2010], draws=200).estimates
    np.testing.assert_allclose(median(estimates, "coverage"), 0.94, atol=0.01)
    for error, expected in ((1e-4, 0.94), (0.3, 1)):
        estimates = intergen.fit(history, counts, census_error={2010: error}, draws=200).estimates
        found = median(estimates, "total_population").sel(year=2010) / people.sel(year=2010).sum()
        np.testing.assert_allclose(found, expected, atol=0.01)


def test_the_draws_are_a_history_that_leads_to_their_people(history, people):
    found = intergen.fit(made.history(5), people.sel(year=DATES), draws=21)
    again = intergen.project(found.draws, found.population, 2000, 2020)
    np.testing.assert_allclose(again["population"], found.population, rtol=1e-9)
    # The fit's life expectancy leaves out the open group's own error.
    for key, gap in {"total_fertility": 0, "life_expectancy": 0.02, "net_migrants": 0}.items():
        np.testing.assert_allclose(
            again[key].median("draw"), median(found.estimates, key), atol=gap
        )
    assert intergen.reconstruct(found.draws, 2020)["share"].std("draw").min() > 0
    earlier = {"period": slice(None, 1995)}
    np.testing.assert_allclose(
        found.history["reproduction"].sel(earlier), made.history(5)["reproduction"].sel(earlier)
    )


def test_a_component_with_no_error_stays_and_a_first_estimate_of_migrants_counts(history, people):
    estimates = intergen.fit(
        history,
        people.sel(year=DATES),
        migrants=made.totals([4000] * 20, 2000),
        migration_error=0,
        mortality_error=0,
        draws=50,
    ).estimates
    np.testing.assert_allclose(estimates["total_net_migrants"], 20000, rtol=0.02)
    assert np.ptp(estimates["life_expectancy"].values, axis=0).max() == 0
    assert estimates["determined"].sel(component="fertility", ages="15-64") > 0.5


def test_no_answer_without_convergence_and_a_warning_if_it_is_rough(history, people, monkeypatch):
    monkeypatch.setattr(posterior, "_MOST_CORRECTIONS", 0)
    with pytest.warns(ModelWarning, match="intervals are rough"):
        intergen.fit(
            history,
            people.sel(year=DATES),
            fertility_error=0.5,
            mortality_error=0.5,
            fixed_errors=True,
            draws=50,
        )
    monkeypatch.setattr(posterior, "MOST_ROUNDS", 1)
    with pytest.raises(InputError, match="does not converge"):
        intergen.fit(history, people.sel(year=DATES))


def test_a_census_in_thousands_does_not_pass_in_silence(history, people):
    counts = people.sel(year=DATES) / xr.DataArray([1, 1000, 1], {"year": DATES})
    with pytest.raises(InputError, match=r"census of 2010 has 0.001.* Check the unit"):
        intergen.fit(history, counts, draws=50)


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (
            lambda counts: counts.sel(year=[2010]),
            {},
            "two censuses or more, and there is only 2010",
        ),
        (lambda counts: counts.where(counts["age"] != 20, -1), {}, "-1 is negative at year 2000"),
        (
            lambda counts: counts.assign_coords(year=[1990, 2010, 2020]),
            {},
            "no rates for 1990-1999",
        ),
        (lambda counts: counts / counts.sum(), {}, "not in shares"),
        (lambda counts: [counts, counts], {}, "is given twice"),
        (lambda counts: counts, {"coverage": DATES}, "Leave the best one out"),
        (lambda counts: counts, {"coverage": [2011]}, "Name one of them"),
        (lambda counts: counts, {"fertility_error": 5}, "0.05 for 5%"),
        (lambda counts: counts, {"independent": True, "correlations": (0.5, 0.5)}, "no effect"),
    ],
)
def test_refusals(history, people, change, options, words):
    with pytest.raises(InputError, match=words):
        intergen.fit(history, change(people.sel(year=DATES)), **options)


@pytest.mark.filterwarnings("ignore::intergen.ModelWarning")
def test_censuses_inside_five_year_periods_get_honest_intervals(sweden, shared):
    _, register, fertility = sweden
    mortality = intergen.read_mortality(shared / "data/hmd/SWE/SWE.Mx_5x5.txt")
    history = intergen.from_rates(fertility, mortality, start=1970, year=2005)
    counts = in_groups(register, [*range(0, 105, 5)])
    found = intergen.fit(history, counts.sel(year=[1972, 1982, 1992, 2002]), draws=200).estimates
    people = found["population"].sel(sex="female", age=slice(80))
    true = counts.sel(year=people["year"], age=people["age"])
    lower, upper = (people.sel(statistic=bound) for bound in ("lower", "upper"))
    assert ((lower < true) & (true < upper)).mean() > 0.9


def test_the_uns_counts_start_its_periods(shared):
    counts = read_censuses(shared / "data/wpp2019/popF.txt", Choices("Kenya"), as_they_are=True)
    assert counts[0]["year"].values.tolist() == [*range(1950, 2025, 5)]


def test_the_ages_inside_an_open_group_do_not_pass_for_mortality(people):
    true = intergen.project(made.history(5), people, 2000, 2020)
    short = made.history(5, start=2000, year=2020, oldest_age=70)
    estimates = intergen.fit(short, true["population"].sel(year=DATES), draws=200).estimates
    np.testing.assert_allclose(
        median(estimates, "life_expectancy"), true["life_expectancy"], atol=0.15
    )


def test_migrants_in_persons_keep_their_number_though_the_first_census_is_short(history, people):
    counts = people.sel(year=DATES) * xr.DataArray([0.8, 1, 1], {"year": DATES})
    migrants = made.totals([4000] * 20, 2000)
    found = intergen.fit(
        history, counts, migrants=migrants, migration_error=0, coverage=2000, draws=200
    )
    np.testing.assert_allclose(found.estimates["total_net_migrants"], 20000, rtol=0.02)
    assert median(found.estimates, "coverage").item() == pytest.approx(0.8, abs=0.005)


def test_the_history_keeps_the_migrants_from_before_and_after_the_censuses():
    whole = made.history(5, start=1980, year=2040)
    migrants = made.totals([6000] * 60, 1980)
    true = intergen.project(
        whole,
        5 * made.census(5).drop_vars("year"),
        1980,
        2040,
        migrants=migrants,
    )
    people = true["population"]
    found = intergen.fit(whole, people.sel(year=DATES), migrants=migrants, draws=50)
    for history in (found.history, found.draws.isel(draw=0)):
        for first, last in ((1980, 2000), (2020, 2040)):
            again = intergen.project(history, people, first, last)["population"]
            sizes = [one.sel(year=last).sum() for one in (again, people)]
            np.testing.assert_allclose(*sizes, rtol=0.004)


@pytest.mark.filterwarnings("ignore::intergen.ModelWarning")
def test_more_births_than_were_estimated_leave_some_women_childless():
    first, people = intergen.load_example("migration"), intergen.example_population("migration")
    true = first.assign(reproduction=first["reproduction"] * 1.4)
    counts = intergen.project(true, people, 2000, 2020)["population"].sel(year=DATES)
    found = intergen.fit(first, counts, fertility_error=0.3, draws=50)
    shares = intergen.project(found.history, counts, 2000, 2040, hold=True)["parity_share"]
    assert shares.min() >= 0
