"""The model against a genealogy simulated person by person, within four standard errors."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import intergen
from tests import individuals

END = 1980
SEXES = {"female": False, "male": True}


@pytest.fixture(scope="module")
def people():
    return individuals.genealogy(seed=3, end=END)


@pytest.fixture(scope="module")
def women(people):
    return people[people["counted"] & people["alive"] & ~people["male"]]


@pytest.fixture(scope="module")
def inputs(people, women):
    fertility, mortality = individuals.published_rates(people, END - 120, END)
    history = intergen.from_rates(fertility, mortality, male_mortality=mortality)
    census = xr.DataArray(np.bincount(women["age"], minlength=100), coords={"age": range(100)})
    return {"history": history, "population": census}


@pytest.fixture(scope="module")
def structure(inputs):
    return intergen.family_structure(**inputs)


@pytest.fixture(scope="module")
def kin(inputs):
    return intergen.kin(**inputs)


def count_for(owners, relatives, column="parent"):
    return relatives[column].value_counts().reindex(owners.index, fill_value=0)


def assert_agrees(model_by_age, observed, ages):
    """In each decade of age, the people's mean is that of the model at their ages."""
    errors = pd.Series(np.asarray(observed, dtype=float) - model_by_age.values[ages])
    decades = errors.groupby(np.asarray(ages) // 10)
    # The last term covers events too rare to show any spread.
    assert (decades.mean().abs() <= 4 * decades.sem() + 5 / decades.size()).all()


@pytest.mark.parametrize("parity", range(4))
def test_parity(people, women, structure, parity):
    children = np.minimum(count_for(women, people), 3)
    assert_agrees(structure["share"].sel(parity=parity), children == parity, women["age"])


def test_parity_with_the_women_who_have_died(people, structure):
    cohorts = people[people["counted"] & ~people["male"] & people["age"].between(50, 79)]
    adults = cohorts[cohorts["died"] > np.floor(cohorts["born"]) + 16]
    counted = np.bincount(np.minimum(count_for(adults, people), 3))
    model = structure["women_at_births"].sel(age=slice(50, 79)).sum("age").values
    assert np.all(np.abs(counted - model) < 4 * np.sqrt(model))


@pytest.mark.parametrize("key", ["children_born", "children_surviving"])
def test_children_by_sex_rank_age_and_age_of_the_mother(people, structure, key):
    children = people[people["counted"] & (people["age"] < 50)]
    children = children[children["alive"]] if key == "children_surviving" else children
    mother_age = people["age"].values[children["parent"]]
    counted = np.histogramdd(
        (children["male"], np.minimum(children["rank"], 4), children["age"], mother_age),
        ([0, 1, 2], range(1, 6), range(0, 51, 10), np.arange(0, 81, 10) - 0.5),
    )[0]
    model = structure[key].sel(age=slice(49), mother_age=slice(79))
    model = model.coarsen(age=10, mother_age=10).sum().values
    # The mothers' births are traced back from the survivors, which doubles the variance.
    assert np.all(np.abs(counted - model) <= 4 * np.sqrt(2 * model) + 5)


def test_mothers_and_grandmothers(people, women, kin):
    # Sisters share a mother, so a thin sample keeps the observations nearly independent.
    sample = women.sample(frac=0.15, random_state=1)
    mothers = people.loc[sample["parent"]]
    assert_agrees(kin["mother_alive"], mothers["alive"], sample["age"])
    assert_agrees(kin["grandmother_alive"], people["alive"][mothers["parent"]], sample["age"])


@pytest.mark.parametrize("sex", SEXES)
def test_children_and_grandchildren(people, women, kin, sex):
    living = people[people["alive"] & (people["male"] == SEXES[sex]) & (people["parent"] >= 0)]
    living = living.assign(grandparent=people["parent"].values[living["parent"]])
    for key, counted in {
        "living_children": count_for(women, living),
        "living_grandchildren": count_for(women, living, "grandparent"),
        "living_grandchildren_by_daughters": count_for(
            women, living[living["counted"]], "grandparent"
        ),
    }.items():
        assert_agrees(kin[key].sel(sex=sex), counted, women["age"])


def test_dependency(people, women, kin):
    older = women[women["age"] >= 65]
    working = count_for(older, people[people["alive"] & people["age"].between(15, 64)])
    childless = count_for(older, people) == 0
    for key, counted in {
        "working_children_per_older_woman": working,
        "childless_older_women": childless,
    }.items():
        assert kin[key].item() == pytest.approx(counted.mean(), abs=4 * counted.sem())


def test_the_younger_siblings_of_first_born_children_aged_15(people, inputs):
    model = intergen.younger_siblings(**inputs, first_born_age=15, method="markov")
    first = people[people["counted"] & (people["rank"] == 1) & (people["age"] == 15)]
    later = people[people["parent"].isin(first["parent"]) & (people["rank"] > 1)]
    numbers = np.minimum(count_for(first.set_index("parent"), later), 3)
    for counted, expected in (
        (np.bincount(numbers), model["probability"]),
        (np.bincount(np.minimum(later["rank"], 4))[2:], model["born"].sum("age")),
        (np.bincount(later["age"][later["alive"]]), model["living"].sum("rank")),
    ):
        expected = len(first) * expected.values
        assert np.all(np.abs(counted - expected) < 4 * np.sqrt(expected))


def test_markov_intervals_by_rank_and_by_final_parity():
    count = 100_000
    born = np.full(count, 1900.0)
    ages = individuals.ages_at_births(np.random.default_rng(5), born, born)
    rates, _ = individuals.tabulate(ages, np.ones(count), ranks=4, oldest=50)
    model = intergen.birth_intervals(rates, method="markov")
    parities = np.minimum(np.sum(~np.isnan(ages), axis=1), 4)
    gaps = np.diff(np.floor(ages))

    def assert_distribution(probability, gaps):
        counted = np.bincount(gaps[~np.isnan(gaps)].astype(int), minlength=probability.size)
        expected = counted.sum() * probability.values
        assert np.all(np.abs(counted - expected) <= 4 * np.sqrt(expected) + 2)

    for rank in (1, 2, 3):
        assert_distribution(model["probability"].sel(rank=rank), gaps[:, rank - 1])
        for parity in range(rank + 1, 5):
            own, cell = parities == parity, model.sel(parity=parity, rank=rank, birth_rank=rank)
            assert_distribution(cell["probability_by_parity"], gaps[own, rank - 1])
            at_birth = pd.Series(ages[own, rank - 1])
            assert cell["mean_age"].item() == pytest.approx(at_birth.mean(), abs=4 * at_birth.sem())
    after_first = np.floor(ages[:, 1:]) - np.floor(ages[:, :1])
    siblings = model["younger_siblings"].sum("birth_rank")
    assert siblings.sum() == pytest.approx(np.sum(after_first >= 0) / np.sum(parities > 0))
    assert_distribution(siblings / siblings.sum(), after_first.ravel())
