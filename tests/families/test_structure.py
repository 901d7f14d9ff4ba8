import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import intergen
from intergen import InputError, ModelWarning, family_structure
from tests.tables import by_age, by_rank, death_rates

AGES = range(0, 100, 5)
SURVIVAL = by_age([0.9] + [0.98] * 19, AGES)
RATES = [[0.2, 0.4, 0.3], [0.05, 0.25, 0.3], [0.01, 0.09, 0.3]]


def constant(ranks=("1", "2", "3+"), rates=RATES, survival=SURVIVAL):
    return intergen.from_surfaces(by_rank(rates, [15, 20, 25], list(ranks)), survival)


def census(ages=AGES):
    return by_age(np.full(len(ages), 1000), ages)


@pytest.mark.parametrize("closure", ["calendar", "renewal"])
def test_parity_shares_sum_to_one_and_split_the_structure(ranked, closure):
    result = family_structure(ranked, closure=closure, total=5e6)
    people = intergen.reconstruct(ranked, closure=closure, total=5e6)["population"]
    assert np.abs(result["share"].sum("parity") - 1).max() < 1e-12
    assert result["women"].sum("parity").values == pytest.approx(people.sel(sex="female").values)
    assert (list(result["parity"]), result["parity"].attrs["open"]) == ([0, 1, 2, 3, 4], 1)


def test_under_renewal_the_ranks_add_up_to_each_complete_cohort(ranked):
    result = family_structure(ranked, closure="renewal", total=1)
    people = intergen.reconstruct(ranked, closure="renewal", total=1)["population"]
    by_age = result["population_by_rank"].sum("rank")
    # Births end at age 49, which is group 50 at the end of the year.
    assert list(result["age"][result["complete"]]) == list(range(50))
    assert by_age.values[:, :50] == pytest.approx(people.values[:, :50], rel=1e-12)
    assert np.all(by_age.values[:, 55:] < people.values[:, 55:])


@pytest.mark.parametrize(
    ("ranks", "factor", "expected"),
    [
        (("1", "2", "3+"), None, [0.1, 0.3, 0.6]),
        (("1", "2", "3"), None, [0.1, 0.3, 0.2, 0.4]),
        (("1", "2", "3+"), 0.75, [0.1, 0.3, 0.3, 0.3]),
        (("1", "2", "3+"), "constant", [0.1, 0.3, 0.36, 0.24]),
    ],
)
def test_the_last_rank_open_closed_or_with_the_factor_m(ranks, factor, expected):
    result = family_structure(constant(ranks), open_rank_factor=factor).sel(age=60)
    assert result["share"].values == pytest.approx(expected)
    assert result["childless"].item() == pytest.approx(0.1)
    assert result["progression_ratio"].values[:2] == pytest.approx([0.9, 2 / 3])
    assert np.isnan(result["progression_ratio"][-1]) == ranks[-1].endswith("+")


def test_women_at_the_time_of_the_births_follow_the_papers_formulas():
    result = family_structure(constant(), population=census(), open_rank_factor=0.75)
    f1, f2, f3 = result["children_born"].sum(["sex", "age"]).values
    by_paper = np.array([1000 - f1, f1 - f2, f2 - 0.75 * f3, 0.75 * f3]).T
    assert result["women_at_births"].values[:, 1:] == pytest.approx(by_paper[:, 1:])
    assert result["women_at_births"].sel(age=15).values == pytest.approx(by_paper[3])
    assert f1[6] == pytest.approx(1000 * (0.2 / 0.98**3 + 0.4 / 0.98**2 + 0.3 / 0.98))


def test_families_are_living_mothers_by_parity():
    families = family_structure(constant(("1", "2", "3")), population=census())["families"]
    assert families.values == pytest.approx([150 + 300 + 15 * 300, 40 + 200 + 15 * 200, 6110])


def test_parity_depends_on_neither_mortality_nor_migration():
    rates = by_rank(np.array(RATES) / 5, [20, 25, 30], ["1", "2", "3+"]).reindex(
        age=range(15, 50, 5), fill_value=0
    )
    mortality = 8 * death_rates([2000]).squeeze(drop=True)
    history = intergen.from_rates(rates, mortality, migration=by_age([0.02] * 20, AGES))
    assert family_structure(history)["share"].sel(age=40).values == pytest.approx([0.1, 0.3, 0.6])


def test_a_negative_parity_is_reported_with_its_cohort_and_not_clipped():
    rates = by_rank(RATES, [15, 20, 25]).expand_dims(cohort=range(1850, 2000, 5)).copy()
    rates.loc[{"cohort": 1950, "rank": 2, "age": 25}] = 0.7
    with pytest.warns(
        ModelWarning, match=r"rank 2 in the cohort 1950 \(parity 1 falls to -0.1 at age 25"
    ):
        result = family_structure(intergen.from_surfaces(rates, SURVIVAL), backfill=True)
    assert result["share"].swap_dims(age="cohort").sel(cohort=1950, parity=1) == pytest.approx(-0.1)
    assert "negative parity" in result.attrs["assumptions"]


def test_a_batch_in_the_rates_or_in_the_census_is_carried_through():
    scale = xr.DataArray([1, 0.5], coords={"scenario": ["high", "low"]})
    regions = xr.DataArray([1, 2, 3], coords={"region": list("abc")})
    history = intergen.from_surfaces(by_rank(RATES, [15, 20, 25]) * scale, SURVIVAL)
    alone = intergen.from_surfaces(by_rank(RATES, [15, 20, 25]) / 2, SURVIVAL)
    for solve in (
        family_structure,
        intergen.kin,
        lambda history, **census: intergen.younger_siblings(history, 10, **census),
    ):
        together = solve(history, population=census() * regions)
        member = together.sel(scenario="low", region="c", drop=True)
        xr.testing.assert_allclose(member, solve(alone, population=3 * census()))
        xr.testing.assert_allclose(solve(history).sel(scenario="low", drop=True), solve(alone))


def test_a_census_is_joined_and_its_open_group_is_spread_aloud():
    single = census(range(91)).assign_coords(age_width=("age", [1] * 90 + [np.inf]))
    with pytest.warns(ModelWarning, match=r"open group 90\+ is spread"):
        women = family_structure(constant(), population=single)["women"].sum("parity")
    assert women.values == pytest.approx([5000] * 18 + [1000 / 1.98, 980 / 1.98])


def test_the_children_of_a_cohort_that_has_died_out_are_marked_incomplete():
    history = constant(survival=SURVIVAL.where(SURVIVAL["age"] < 80, 0))
    result = family_structure(history, population=census().where(census()["age"] < 80, 0))
    assert result["age"][result["complete"]].max() == 50
    assert not result["population_by_rank"].isnull().any()


@pytest.mark.parametrize(
    ("history", "options", "message"),
    [
        (intergen.load_example("dionne"), {}, "dionne: fertility is not by birth rank"),
        (constant(("1", "2", "3")), {"open_rank_factor": 0.5}, "last rank is closed"),
        (constant(), {"open_rank_factor": 1.5}, "up to 1"),
        (constant(), {"open_rank_factor": "half"}, "up to 1"),
        (constant(), {"population": census(range(0, 100, 10))}, "step=10"),
        (constant(), {"population": census(range(0, 85, 5))}, "stops at age 85"),
        (constant(), {"population": -census()}, "negative at age 0"),
        (constant(), {"population": census(), "total": 1}, "own size"),
        (constant(survival=SURVIVAL * (SURVIVAL.age < 95)), {"population": census()}, "age 95"),
    ],
)
def test_bad_input_is_refused(history, options, message):
    with pytest.raises(InputError, match=message):
        family_structure(history, **options)


def parities(fertility, year):
    """Parity does not depend on mortality, so any life table serves."""
    mortality = death_rates([2000]).squeeze(drop=True)
    history = intergen.from_rates(fertility, mortality, year=year, backfill=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*negative parity")  # From rounding.
        return family_structure(history)["share"]


def cohort_table(path, year, ages):
    """HFD's shares by parity, as the mean of the exact ages x and x + 1."""
    table = pd.read_csv(path, sep=r"\s+", skiprows=2, na_values=".", dtype={"x": str})
    shares = table.set_index(["Cohort", "x"])[[f"l{parity}x" for parity in range(5)]] / 10_000
    at = [shares.reindex([(year - 1 - x, str(x + later)) for x in ages]) for later in (0, 1)]
    return (at[0].values + at[1].values) / 2


@pytest.mark.parametrize(("country", "code"), [("usa", "USA"), ("sweden", "SWE")])
def test_parities_in_2010_match_hfds_cohort_tables(shared, country, code):
    rates = intergen.read_fertility(shared / f"data/derived/{country}_fertility_by_rank.csv")
    expected = cohort_table(shared / f"data/hfd/{code}/{code}cft.txt", 2010, range(16, 50))
    errors = np.abs(parities(rates, 2010).sel(age=slice(16, 49)).values - expected)
    # HFD's tables stop at the cohort 1991, which is 18 years old.
    assert errors[2:].max() < 0.01


@pytest.mark.parametrize("year", [1989, 1990])
def test_east_germany_has_the_same_parities_from_every_lexis_shape(shared, year):
    shares = [
        parities(intergen.read_fertility(shared / f"data/hfd/DEUTE/DEUTEasfr{shape}bo.txt"), year)
        for shape in ("RR", "TR", "VH", "VV")
    ]
    assert np.ptp(shares, axis=0)[: year - 1941].max() < 0.01
