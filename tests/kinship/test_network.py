import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import intergen
from benchmarks import kin_accuracy
from intergen import InputError, ModelWarning
from tests import individuals
from tests.kinship.recursion import KIN, living_kin

END = 2000


@pytest.mark.filterwarnings("ignore:Anyone over")
def test_the_products_equal_a_recursion_year_by_year():
    random, periods, ages = np.random.default_rng(0), 1850 + 5 * np.arange(30), 5 * np.arange(20)
    survival = random.uniform(0.9, 1, (2, 30, 20))
    fertility = random.uniform(0.1, 0.8, (2, 30, 20)) * [(ages > 10) & (ages < 50)]
    fertility[1] = np.roll(fertility[1], 2, axis=-1)
    women, men, *children = (
        xr.DataArray(one, {"period": periods, "age": ages}) for one in (*survival, *fertility)
    )
    history = intergen.from_surfaces(children[0], women, male_survival=men)
    held = [np.concatenate([one[:, [0] * 400], one], axis=1) for one in (survival, fertility)]
    found = intergen.kinship(history, female_line=True, by_kin_age=True)["living_by_age"].sum(
        "side"
    )
    expected = living_kin(held[0][:1], held[1][:1], 1 / 2.05)
    np.testing.assert_allclose(found.transpose("kin", ...), expected, atol=1e-9)

    # For two sexes, with men whose rates are women's ten years later, scaled to the births.
    people, balanced = np.ones((2, 20)), held[1].copy()
    for period in range(balanced.shape[1]):
        people = np.roll(people, 1, axis=1) * held[0][:, period] * (ages > 0)
        births, shifted = people[0] @ balanced[0, period], np.roll(balanced[0, period], 2)
        balanced[1, period] = shifted * births / (people[1] @ shifted)
        people[:, 0] = births * np.array([1, 1.05]) / 2.05 * held[0][:, period, 0]
    found = intergen.kinship(history, age_gap=10, by_kin_age=True)["living_by_age"].sum("side")
    expected = living_kin(held[0], balanced, 1 / 2.05)
    np.testing.assert_allclose(found.transpose("kin", ...), expected, atol=1e-9)


@pytest.fixture(scope="module")
def genealogy():
    people = individuals.genealogy(1, END, founders=25_000)
    fertility, mortality = individuals.published_rates(people, 1860, END)
    people, male_fertility = individuals.with_fathers(people, 1860, END)
    history = intergen.from_rates(fertility, mortality, male_mortality=mortality)
    return people, history, male_fertility


def assert_within_sampling_error(model, each, focal):
    """In bands of twenty years of age. Kin are shared, so people are not independent."""
    rows = pd.DataFrame({"own": each[focal.index], "model": model.values[focal["age"]]})
    for _, band in rows.groupby(focal["age"].values // 20):
        error = band["own"].std() * np.sqrt(6 / len(band))
        assert abs(band["own"].mean() - band["model"].mean()) < 4 * error + 0.002


@pytest.mark.filterwarnings("ignore:.*total fertility comes to")
@pytest.mark.parametrize("focal", ["woman", "man"])
def test_every_kind_of_kin_agrees_with_people_simulated_one_by_one(genealogy, focal):
    people, history, male_fertility = genealogy
    found = intergen.kinship(history, focal=focal, male_fertility=male_fertility)
    chosen = people[people["alive"] & (people["male"] == (focal == "man")) & (people["age"] < 80)]
    for key, counts in {"living": people["alive"], "ever_born": True}.items():
        for sex in ("female", "male"):
            weights = (counts & (people["male"] == (sex == "male"))).values * 1.0
            for (kind, side), each in individuals.kin_of_each(people, weights).items():
                if (key, kind) == ("ever_born", "great_grandparent"):
                    continue  # The first generations of the simulation have no fathers.
                model = found[key].sel(kin=kind, side=side, sex=sex).fillna(0)
                assert_within_sampling_error(model, each, chosen)
    assert {kind for kind, _ in individuals.kin_of_each(people, weights)} == {*KIN}


def test_distributions_and_ranks_agree_with_the_same_people(genealogy):
    people, history, male_fertility = genealogy
    found = intergen.kinship(history, male_fertility=male_fertility)
    chosen = people[people["alive"] & ~people["male"] & (people["age"] < 80)]
    kin = individuals.kin_of_each(people, people["alive"].values * 1.0)
    for name, own in {"children": kin["child", ""], "siblings": kin["sibling", "maternal"]}.items():
        for number in range(4):
            model = found[f"{name}_distribution"].sel(number=number)
            assert_within_sampling_error(model, 1.0 * (own == number), chosen)
    orphans = kin["parent", "maternal"] + kin["parent", "paternal"] == 0
    assert_within_sampling_error(found["no_parent"], 1.0 * orphans, chosen)
    for rank in (1, 3):
        found = intergen.kinship(history, rank=rank)
        living = found["living"].sel(kin="sibling").sum(["side", "sex"])
        assert_within_sampling_error(
            living, kin["sibling", "maternal"], chosen[chosen["rank"] == rank]
        )
        older = found["siblings_ever_born"].sel(order="older").sum("sex")
        np.testing.assert_allclose(older, rank - 1, atol=0.01)


def test_by_age_alone_siblings_would_be_outside_that_error(genealogy):
    """So the test above tells the chain of parities from independent births."""
    people, history, _ = genealogy
    found = (
        intergen.kinship(history.drop_dims("rank"))["living"]
        .sel(kin="sibling")
        .sum(["side", "sex"])
    )
    each = individuals.kin_of_each(people, people["alive"].values * 1.0)["sibling", "maternal"]
    with pytest.raises(AssertionError):
        assert_within_sampling_error(found, each, people[people["alive"] & (people["age"] < 80)])


def test_demokins_descendants(shared):
    differences = kin_accuracy.against_demokin(shared / "data")
    assert differences[["child", "grandchild", "great_grandchild"]].max() < 1e-8
    assert differences.max() < 0.1


@pytest.fixture(scope="module")
def example():
    return intergen.load_example("migration")


def test_a_cohort_a_list_of_dates_and_a_batch_are_made_of_single_dates(example):
    single = intergen.kinship(example, 2010, backfill=True)
    along = intergen.kinship(example, cohort=1980)
    listed = intergen.kinship(example, [2010, 2020], backfill=True)
    draws = intergen.draw_histories(example, 2)
    for key in ("living", "mean_age", "no_close_kin"):
        np.testing.assert_allclose(along[key].sel(age=25), single[key].sel(age=25), rtol=1e-9)
    np.testing.assert_allclose(
        listed["living"].sel(year=2010), single["living"], rtol=1e-9, atol=1e-12
    )
    xr.testing.assert_allclose(
        intergen.kinship(draws).isel(draw=1, drop=True),
        intergen.kinship(draws.isel(draw=1, drop=True)),
    )
    assert along["year"].values.tolist() == [*range(1985, 2025, 5)]


def test_it_agrees_with_the_shorter_list_of_kin(example):
    short, found = intergen.kin(example, closure="renewal"), intergen.kinship(example)["living"]
    np.testing.assert_allclose(
        found.sel(kin="child", side="").T, short["living_children"], atol=1e-12
    )
    mothers = found.sel(kin="parent", side="maternal", sex="female")
    np.testing.assert_allclose(mothers[:8], short["mother_alive"][:8], atol=1e-6)


@pytest.mark.filterwarnings("ignore:Anyone over")
def test_a_census_weighs_the_mothers():
    ages = np.arange(0, 100, 5)
    fertility = xr.DataArray(1.0 * np.isin(ages, [20, 40]), {"age": ages})
    history = intergen.from_surfaces(fertility, xr.DataArray(np.ones(20), {"age": ages}))
    census = xr.DataArray(np.where(ages == 20, 300, 100), {"age": ages})
    found = intergen.kinship(history, population=census, female_line=True)["mean_age"]
    assert found.sel(age=0, kin="parent", side="maternal").item() == pytest.approx(27.5)


def test_the_female_line_has_one_ancestor_of_each_kind_and_no_shares(example):
    found = intergen.kinship(example, female_line=True)
    ancestors = found["ever_born"].sel(kin=["parent", "grandparent", "great_grandparent"])
    assert (ancestors.sum(["side", "sex"]) == 1).all()
    assert not {"no_child", "no_parent"} & {*found}


def test_constant_male_rates_serve_and_must_be_of_the_size_of_womens():
    women = men = xr.DataArray(np.full(6, 0.07), {"age": np.arange(20, 50, 5)})
    history = intergen.from_rates(women, 70, male_mortality=66)
    born = intergen.kinship(history, focal="man", male_fertility=men)["ever_born"]
    assert born.sel(age=70, kin="child").sum() == pytest.approx(2.1)
    with pytest.raises(InputError, match="the mean of its years"):
        intergen.kinship(history, male_fertility=5 * men)


def test_without_male_mortality_there_is_a_warning(dionne):
    with pytest.warns(ModelWarning, match="Men survive as women do"):
        intergen.kinship(dionne)


def test_the_function_is_not_hidden_by_its_folder():
    code = "import intergen; intergen.kin; print(callable(intergen.kinship))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "True\n"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"year": 2000}, "pass `backfill=True`"),
        ({"year": 2020, "cohort": 1980}, "Leave out `year=` or `cohort=`"),
        ({"cohort": 1982}, "no cohort of its rates starts in 1982"),
        ({"rank": 7}, "has the ranks 1 to 4"),
        ({"female_line": True, "focal": "man"}, "has no men"),
        ({"age_gap": 50}, "out of range"),
    ],
)
def test_refusals(example, options, words):
    with pytest.raises(InputError, match=words):
        intergen.kinship(example, **options)


def test_fathers_are_older_than_the_mothers_of_each_rank_by_the_age_gap():
    history = intergen.load_example("ranks")
    for rank in (1, 4):
        ages = intergen.kinship(history, rank=rank, age_gap=5)["mean_age"].sel(age=0, kin="parent")
        mothers, fathers = ages.sum("sex").sel(side=["maternal", "paternal"]).values
        assert fathers - mothers == pytest.approx(5, abs=0.3)


def test_male_rates_of_another_age_gap_than_the_earlier_years_are_reported():
    men = xr.DataArray(np.full((10, 25), 0.08), {"period": range(2010, 2020), "age": range(26, 51)})
    men = men.reindex(age=range(15, 60), fill_value=0)
    with pytest.warns(ModelWarning, match=r"To keep that gap, pass `age_gap=(8|9|10)`"):
        intergen.kinship(intergen.load_example("ranks"), male_fertility=men)
