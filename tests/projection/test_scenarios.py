import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import poisson

import intergen
from intergen import InputError
from tests import open_population as made
from tests.open_population import census, totals

TARGETS = pd.DataFrame(
    {
        "scenario": ["high", "high", "low"],
        "year": [2010, 2030, 2030],
        "total_fertility": [2.6, 2.4, 1.2],
        "mean_age": [np.nan, 27, 33],
        "life_expectancy": [np.nan, 85, 60],
        "male_life_expectancy": [np.nan, 83, np.nan],
        "net_migrants": [9000, 6000, -2000],
    }
)


@pytest.fixture(scope="module", params=[1, 5])
def step(request):
    return request.param


@pytest.fixture(scope="module")
def result(step):
    past = totals([1000] * 10, 1990)
    return intergen.project(made.history(step), census(step), targets=TARGETS, migrants=past)


def test_the_targets_are_met_by_the_people_and_their_events(result, step):
    """Everything is worked out again from births, deaths and population."""
    own = result.sel(period=2030)
    before, after = (result["population"].sel(year=year) for year in (2030, 2030 + step))
    change = (after - before).sum(["sex", "age"]) - own["births"] + own["deaths"].sum("sex")
    np.testing.assert_allclose(change / step, [6000, -2000], rtol=1e-9)
    xr.testing.assert_allclose(own["deaths_by_age"].sum("age"), own["deaths"])

    closed = TARGETS.drop(columns="net_migrants")
    found = intergen.project(made.history(step), census(step), targets=closed)
    before, after = (
        found["population"].sel(year=y, sex="female").values for y in (2030, 2030 + step)
    )
    girls = found["births"].sel(period=2030).values / 2.05
    ratios = after / np.column_stack([girls, before[:, :-2], before[:, -2:].sum(axis=1)])
    alive = ratios[:, :-1].cumprod(axis=1)
    years = step * (alive.sum(axis=1) + alive[:, -1] * ratios[:, -1] / (1 - ratios[:, -1]))
    np.testing.assert_allclose(years, [85, 60], rtol=1e-9)


def test_births_follow_total_fertility_and_the_mean_age():
    """With as many women at every age, and no deaths, births are the rates themselves."""
    history = intergen.from_rates(made.rates(1)["fertility"], None)
    women = xr.DataArray(np.ones((2, 101)), {"weight": ["one", "age"], "age": range(101)})
    women[1] = women["age"] + 1  # Their age in the middle of the year.
    targets = TARGETS[["scenario", "year", "total_fertility", "mean_age"]]
    future = intergen.from_targets(history, targets, 2000)
    births = intergen.project(future, women, 2030, 2031)["births"].squeeze("period")
    np.testing.assert_allclose(births.sel(weight="one"), [2.4, 1.2], rtol=1e-9)
    np.testing.assert_allclose(
        births.sel(weight="age") / births.sel(weight="one"), [27, 33], rtol=1e-9
    )


def test_paths_are_straight_lines_from_the_last_rates(result, step):
    last = 2000 - step
    start = float(step * made.rates(step)["fertility"].sel(period=last).sum())
    expected = np.interp(result["period"], [last, 2010, 2030], [start, 2.6, 2.4])
    np.testing.assert_allclose(result["total_fertility"].sel(scenario="high"), expected, rtol=1e-9)
    expected = np.interp(result["period"], [last, 2030], [1000, -2000])
    found = result["net_migrants"].sel(scenario="low").sum("sex") / step
    np.testing.assert_allclose(found, expected, atol=1e-6)
    assert result["scenario"].values.tolist() == ["high", "low"]
    assert result["year"][-1] == 2030 + step


def test_men_without_a_target_gain_as_much_as_women(result, step):
    before = intergen.project(made.history(step), census(step, 2000 - step), to=2000)
    gain = result["life_expectancy"].sel(scenario="low") - before["life_expectancy"].values[0]
    np.testing.assert_allclose(gain.sel(sex="male"), gain.sel(sex="female"), atol=1e-8)
    assert result["life_expectancy"].sel(scenario="high", sex="male")[-1] == pytest.approx(83)


def test_life_expectancy_is_that_of_the_life_table(step):
    found = intergen.project(made.history(step), census(step), to=2010)["life_expectancy"]
    table = intergen.life_table(made.rates(step)["mortality"].sel(period=2005))
    np.testing.assert_allclose(found.sel(period=2005, sex="female"), table["ex"][0], rtol=1e-10)


def test_a_history_from_targets_leads_to_the_same_people(step):
    history, start = made.history(step), census(step)
    future = intergen.from_targets(history, TARGETS, population=start)
    found = intergen.project(future, start)["population"]
    expected = intergen.project(history, start, targets=TARGETS)["population"]
    np.testing.assert_allclose(found.sel(age=slice(95)), expected.sel(age=slice(95)), rtol=1e-9)
    past = {"period": slice(None, 1999)}
    same = future["survival"].sel(scenario="low", drop=True).sel(past)
    xr.testing.assert_allclose(same, history["survival"].sel(past))


def test_parity_comes_as_numbers_and_each_rank_keeps_its_share():
    history, people = intergen.load_example("migration"), intergen.example_population("migration")
    later = pd.DataFrame({"year": [2060], "mean_age": [33]})
    found = intergen.project(history, people, targets=later, to=2140)
    women = found["population"].sel(sex="female", drop=True)
    xr.testing.assert_allclose(found["women_by_parity"].sum("parity"), women)
    held = intergen.project(history, people, to=2140, hold=True)
    completed = {"year": 2140, "age": 60}
    xr.testing.assert_allclose(
        found["parity_share"].sel(completed), held["parity_share"].sel(completed)
    )


def test_a_projection_is_compared_with_what_was_observed():
    history, start = made.history(5), census(5)
    people = intergen.project(history, start, to=2020)["population"].sel(year=[2010, 2020])
    observed = 1.25 * people.sum("sex").expand_dims(sex=["total"])
    moved = 0.01 * float(observed.sel(year=2020).sum())
    observed.loc[{"year": 2020, "age": [0, 50]}] += np.array([moved, -moved])
    found = intergen.project(history, start, to=2020, observed=observed)
    np.testing.assert_allclose(found["size_error"], [np.nan, np.nan, -0.2, np.nan, -0.2])
    np.testing.assert_allclose(found["dissimilarity"].dropna("year"), [0, 1], atol=1e-10)
    young, working = (
        people.sel(age=slice(*ages)).sum(["sex", "age"]) for ages in ((0, 14), (15, 64))
    )
    old = people.sel(age=slice(65, None)).sum(["sex", "age"])
    np.testing.assert_allclose(
        found["dependency_ratio"].sel(year=[2010, 2020]), (young + old) / working
    )
    with pytest.raises(InputError, match="Give a population of one of those dates"):
        intergen.project(history, start, to=2005, observed=observed)


def test_an_unmarked_last_group_of_the_observed_is_taken_as_open_aloud():
    history, start = made.history(5), census(5)
    women = intergen.project(history, start, to=2020)["population"].sel(year=2020, sex="female")
    counts = [*women.values[:3], women.values[3:].sum()]
    observed = xr.DataArray(counts, {"age": [0, 5, 10, 15]})
    with pytest.warns(intergen.ModelWarning, match=r"taken as open, 15\+"):
        found = intergen.project(history, start, to=2020, observed=observed)
    assert found["size_error"].sel(year=2020) == pytest.approx(0)


def test_a_mean_age_beyond_the_ages_of_childbearing_is_refused():
    rates = made.rates(5)
    history = intergen.from_rates(rates["fertility"].where(rates["fertility"]["age"] < 35, 0), 70)
    with pytest.raises(InputError, match="cannot be bent that far"):
        intergen.from_targets(history, pd.DataFrame({"year": [2050], "mean_age": 36}))


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"life_expectancy": 130}, "life expectancy of 130 is out of reach"),
        ({"mean_age": 45}, "mean age of 45 is out of reach"),
        ({"total_fertility": -1}, "out of reach"),
        ({"net_migrants": -1e6}, "more female emigrants than people"),
        ({"tfr": 2}, "tfr is no target"),
        ({"total_fertility": 2, "year": [1990]}, "before the projection starts"),
        ({"total_fertility": 2, "year": [2030, 2030]}, "line 3: this year came before"),
        ({"total_fertility": "high"}, "the column total_fertility holds words"),
    ],
)
def test_refusals(columns, words):
    with pytest.raises(InputError, match=words):
        intergen.project(
            made.history(5), census(5), targets=pd.DataFrame({"year": [2030]} | columns)
        )


@pytest.mark.filterwarnings("ignore:.*a scenario with no net_migrants")
@pytest.mark.parametrize("in_persons", [True, False])
def test_a_scenario_does_not_depend_on_the_others(in_persons):
    history, moves = made.history(5), {"migrants": totals(np.linspace(3000, -900, 50), 1990)}
    if not in_persons:
        history, moves = history.assign(migration=0 * history["survival"] + 0.01), {}
    targets = pd.DataFrame({"scenario": ["b", "a"], "year": 2020, "total_fertility": 1.8})
    targets["net_migrants"] = [np.nan, 500]
    both = intergen.project(history, census(5), targets=targets, **moves)
    assert both["scenario"].values.tolist() == ["b", "a"]
    for at in range(2):
        alone = intergen.project(history, census(5), targets=targets[at : at + 1], **moves)
        np.testing.assert_allclose(both["population"][at], alone["population"], rtol=1e-12)


def test_migrants_beside_rates_of_migration_are_reported():
    history = made.history(5)
    history["migration"] = 0 * history["survival"] + 0.01
    with pytest.warns(intergen.ModelWarning, match="on top of the History's own rates"):
        intergen.project(history, census(5), to=2010, migrants=totals([1000] * 10, 2000))


@pytest.mark.filterwarnings("ignore:.*the risk of another birth")
@pytest.mark.parametrize("level", [0.5, 3.5])
def test_total_fertility_moves_every_parity_risk_alike(level):
    """Births that are a Poisson process stay one, so exp(-total) of women stay childless."""
    ages, yearly = np.arange(15, 50), 2 / 35
    reached = poisson.sf(np.arange(3)[:, None], yearly * np.arange(36))
    rates = np.diff(reached)
    rates = xr.DataArray(
        [*rates, yearly - rates.sum(axis=0)], {"rank": ["1", "2", "3", "4+"], "age": ages}
    )
    history = intergen.from_rates(rates, made.rates(1)["mortality"].isel(period=0, drop=True))
    targets = pd.DataFrame({"year": [2000], "total_fertility": [level]})
    found = intergen.project(history, census(1).sel(sex="female"), targets=targets, to=2060)
    np.testing.assert_allclose(found["total_fertility"], level)
    completed = found["parity_share"].sel(year=2060, age=55)[:3]
    np.testing.assert_allclose(completed, poisson.pmf(range(3), level), atol=0.005)


def test_a_target_before_the_last_rates_does_not_move_the_start():
    targets = pd.DataFrame({"year": [1980, 2030], "total_fertility": [6, 1.5]})
    with pytest.warns(intergen.ModelWarning, match="total_fertility of 1980 is not used"):
        found = intergen.project(made.history(5), census(5), targets=targets)
    xr.testing.assert_equal(
        found, intergen.project(made.history(5), census(5), targets=targets[1:])
    )


@pytest.mark.filterwarnings("error:.*negative parity")
def test_cohorts_that_postpone_have_no_second_first_birth():
    history, people = intergen.load_example("migration"), intergen.example_population("migration")
    later = pd.DataFrame({"year": [2035], "mean_age": [35]})
    shares = intergen.project(history, people, targets=later, to=2090)["parity_share"]
    assert shares.min() >= 0
    assert shares.sel(age=50, parity=0).min() > 0


def test_men_gain_as_women_do_though_the_files_go_on():
    years = np.arange(1990, 2040)
    women, men = (
        xr.DataArray(np.interp(years, [2000, 2040], levels), {"period": years})
        for levels in ([75, 76], [68, 78])
    )
    history = intergen.from_rates(made.rates(1)["fertility"], women, male_mortality=men)
    targets = pd.DataFrame({"year": [2030], "life_expectancy": [80]})
    found = intergen.project(history, census(1), targets=targets)["life_expectancy"]
    np.testing.assert_allclose(found.sel(period=2030), [80, 73], atol=0.01)


def test_a_target_inside_a_period_is_not_missed_in_silence():
    targets = pd.DataFrame({"year": [2012, 2030], "total_fertility": [1.2, 2.0]})
    with pytest.warns(intergen.ModelWarning, match="no period starts in 2012.* 2010 or 2015"):
        intergen.project(made.history(5), census(5), targets=targets)


def test_migrants_that_the_targets_leave_unused_are_reported():
    targets = pd.DataFrame({"year": [2000, 2010], "net_migrants": [500, 800]})
    with pytest.warns(intergen.ModelWarning, match="it is not used.*net_migrants from the start"):
        intergen.project(
            made.history(1), census(1), targets=targets, migrants=totals([1000] * 10, 1990)
        )


def test_migrants_that_begin_with_the_census_start_the_path_there():
    targets, later = (
        pd.DataFrame({"year": [2010], "net_migrants": [1000]}),
        totals([5000] * 9, 2000),
    )
    result = intergen.project(made.history(5), census(5), targets=targets, migrants=later)
    np.testing.assert_allclose(result["net_migrants"].sum("sex") / 5, [5000, 3000, 1000])
