import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from scipy.optimize import brentq

import intergen
from intergen import InputError, ModelWarning, from_rates, from_surfaces, project
from tests.oracles import simulations
from tests.tables import by_age, by_rank, death_rates, fertility_rates, wpp

AGES = range(0, 100, 5)
DEATHLESS = by_age([1] * 20, AGES)
PEOPLE = by_age([1000] * 20, AGES)


def history_of(box, oldest_age=85, **options):
    return from_rates(
        box["asfr_both_sexes"], box["nLx"].rename("Lx"), oldest_age=oldest_age, **options
    )


@pytest.mark.filterwarnings("ignore:.*open group 85. is spread")
@pytest.mark.parametrize("oldest_age", [85, 100])
def test_box_6_1(case, published, oldest_age):
    box = case("phg_box6_1_sweden1993")
    people = project(history_of(box, oldest_age), box["pop_1993"], 1993, 2003)["population"]
    for year in (1998, 2003):
        assert (
            people.sel(year=year).round().values[0].tolist()
            == box[f"expected_pop_{year}"].values.tolist()
        )
        assert people.sel(year=year).sum() == pytest.approx(
            published["phg_box6_1_sweden1993", f"total_{year}"], abs=1e-3
        )


def test_box_6_2(case):
    box = case("phg_box6_2_sweden1993_migration")
    result = project(history_of(box), box["pop_1993"], 1993, 1998, migrants=box["net_migrants"])
    assert (
        result["population"][-1, 0].round().values.tolist()
        == box["expected_pop_1998"].values.tolist()
    )
    assert result["births"].item() == pytest.approx(box["expected_births"].sum(), abs=3)
    assert result["net_migrants"].item() == pytest.approx(box["net_migrants"].sum())


@given(simulations(migrants=True))
def test_both_sexes_with_changing_rates_and_migration(truth):
    people = truth.people()
    result = project(from_surfaces(**truth.arguments()), people, people["year"].item(0))
    assert result["population"].values[..., :-1] == pytest.approx(
        people.transpose("year", ...).values, rel=1e-10
    )
    assert result["births"].values == pytest.approx(truth.births.sum("age").values[1:])


def test_the_world_in_2050(shared):
    fertility = wpp(shared, "tfrprojMed") * wpp(shared, "percentASFR") / 500
    history = from_rates(
        fertility, wpp(shared, "mxF").rename("mx"), sex_ratio=wpp(shared, "sexRatio")
    )
    women = project(history, wpp(shared, "popF"), 2020, 2050)["population"].sel(
        year=2050, sex="female"
    )
    theirs = wpp(shared, "popFprojMed").sel(year=2050)
    assert women.sum() == pytest.approx(theirs.sum().item(), rel=0.01)
    assert 50 * abs(women / women.sum() - theirs / theirs.sum()).sum() < 0.3


def test_each_period_has_its_own_survival_and_no_earlier_one_is_needed():
    survival = xr.DataArray([1, 1, 0.5], coords={"period": [2000, 2001, 2002]}) * by_age(
        [1] * 5, range(5)
    )
    result = project(
        from_surfaces(0 * survival, survival), by_age([100, 0, 0, 0, 0], range(5)), 2000
    )
    assert result["population"].sum(["sex", "age"]).to_series().to_dict() == {
        2000: 100,
        2001: 100,
        2002: 100,
        2003: 50,
    }
    assert result["deaths"].values.ravel().tolist() == [0, 0, 50]


def test_rates_are_held_only_when_asked():
    rates = (fertility_rates(range(1950, 1960)), death_rates(range(1950, 1970)))
    with pytest.raises(InputError, match=r"no rates for 1960-1979.*`hold=True`"):
        project(from_rates(*rates, 5), PEOPLE, 1950, 1980)
    with pytest.raises(InputError, match=r"no rates for 1940-1949.*`backfill=True`"):
        project(from_rates(*rates, 5), PEOPLE, 1940, 1960)
    held = project(from_rates(*rates, 5, year=1980, hold=True), PEOPLE, 1950)
    given = (one.reindex(period=range(1950, 1980), method="ffill") for one in rates)
    xr.testing.assert_allclose(held, project(from_rates(*given, 5), PEOPLE, 1950))
    assert "the rates of 1959 are held for 1960-1979" in held.attrs["assumptions"]
    last = from_rates(*rates, 5)
    xr.testing.assert_allclose(
        project(last, PEOPLE, 1955, 1980, hold=True),
        project(last.isel(period=-1), PEOPLE, 1955, 1980),
    )


def test_more_emigrants_than_people():
    leaving = by_age([0, 0, -3000], [30, 35, 40]).expand_dims(period=[2000, 2005]) * [[0], [1]]
    with pytest.raises(
        InputError, match="more female emigrants than people at age 40 in 2005-2009"
    ):
        project(from_surfaces(0 * PEOPLE, DEATHLESS), PEOPLE, 2000, 2010, migrants=leaving)


def test_yearly_migrants_are_summed_and_may_be_a_batch():
    yearly = by_age([2] * 5, range(20, 25)).expand_dims(period=range(2000, 2005))
    scenarios = yearly * xr.DataArray([1, -1], coords={"scenario": ["in", "out"]})
    result = project(from_surfaces(0 * PEOPLE, DEATHLESS), PEOPLE, 2000, 2005, migrants=scenarios)
    assert result["population"].sel(year=2005, sex="female", age=[20, 25]).values.tolist() == [
        [1025, 1025],
        [975, 975],
    ]


@pytest.mark.parametrize("as_rates", [True, False])
def test_children_migrate_with_their_mothers(as_rates):
    """A woman has a daughter on reaching each of the ages 20, 25 and 30, and 100 come at 30."""
    moves = by_age([50, 0, 0, 0, 0, 0, 100], range(0, 35, 5))
    history = from_surfaces(by_age([1, 1, 1], [20, 25, 30]), DEATHLESS, sex_ratio=0)
    stay = project(history, PEOPLE, 2000, 2005)["population"][-1, 0]
    if as_rates:
        history, moves = (
            history.assign(migration=moves.reindex(age=AGES, fill_value=0) / 1000),
            None,
        )
    moved = project(history, PEOPLE, 2000, 2005, migrants=moves, children_with_mothers=True)
    extra = (moved["population"][-1, 0] - stay).values[:4]
    # As counts, half of the women are 35 by the end, and their children one group older.
    assert extra == pytest.approx([100, 100, 100, 0] if as_rates else [50, 100, 100, 0])


def test_parity_is_that_of_the_families(ranked):
    start = intergen.reconstruct(ranked, 2000, "renewal", total=1e6)["population"]
    result = project(ranked, start)
    expected = intergen.family_structure(ranked)["share"]
    assert result["parity_share"].sel(year=2020).values[:-1] == pytest.approx(expected.values[:-1])
    assert result["parity_share"].sum("parity", skipna=False).values == pytest.approx(1)


def test_parity_starts_from_the_census_or_is_missing_without_earlier_rates():
    rates = by_rank([[0.3, 0.2], [0.1, 0.2]], [20, 25], ["1", "2"]).expand_dims(period=[2000, 2005])
    history = from_surfaces(rates, DEATHLESS)
    with pytest.warns(ModelWarning, match="Parity is missing"):
        shares = project(history, PEOPLE, 2000)["parity_share"].sel(year=2010)
    assert shares.dropna("age")["age"].max() == 25
    assert shares.sel(age=25).values == pytest.approx([0.5, 0.2, 0.3])
    census = PEOPLE * xr.DataArray([0.9, 0.06, 0.04], coords={"parity": [0, 1, 2]})
    counted = project(history, census, 2000)["parity_share"].sel(year=2005, age=25)
    assert counted.values == pytest.approx([0.7, 0.06, 0.24])


@pytest.mark.parametrize(
    ("people", "dates", "message"),
    [
        (PEOPLE, (None, 2010), "no date. Pass `year=`"),
        (PEOPLE, (2000, None), "no end. Pass `to=`"),
        (PEOPLE, (2000, 2003), "not a number of steps of 5"),
        (PEOPLE, (2000, 1990), "Correct `to=`"),
        (PEOPLE[:4], (2000, 2005), "births beyond age 15"),
        (PEOPLE[::2], (2000, 2005), "step=10"),
        (PEOPLE.where(PEOPLE["age"] != 30), (2000, 2005), "no finite value at .*age 30"),
    ],
)
def test_bad_input_is_refused(people, dates, message):
    with pytest.raises(InputError, match=message):
        project(from_surfaces(by_age([1, 1], [20, 25]), DEATHLESS), people, *dates)


def test_the_stable_population_of_box_6_1(case, published):
    box, figures = case("phg_box6_1_sweden1993"), published["phg_box6_1_sweden1993"]
    stable = intergen.stable_population(history_of(box))
    assert stable["growth_factor"] == pytest.approx(figures["lambda_5y"], abs=5e-9)
    assert stable["growth_rate"] == pytest.approx(figures["r"], abs=5e-10)
    assert stable["share"].values == pytest.approx(box["expected_stable_share"].values, abs=1e-10)


def test_box_7_1(case, published):
    box, figures = case("phg_box7_1_egypt"), published["phg_box7_1_egypt"]
    # The box has the fertile ages only. The others do not bear on growth.
    years = box["nLx"].reindex(age=AGES, method="nearest").rename("Lx") * 0.9 ** (
        np.arange(20) - 9
    ).clip(0)
    stable = intergen.stable_population(
        from_rates(box["maternity"], years, sex_ratio=0), method="lotka"
    )
    assert stable["net_reproduction"] == pytest.approx(figures["nrr"], abs=1e-9)
    assert stable["growth_rate"] == pytest.approx(figures["r"], abs=1e-8)
    assert stable["mean_age_of_mothers"] == pytest.approx(
        figures["stable_mean_age_childbearing"], abs=1e-5
    )
    assert stable["generation_length"] == pytest.approx(np.log(figures["nrr"]) / figures["r"])


def test_box_7_2(case, published):
    box, figures = case("phg_box7_2_us1991"), published["phg_box7_2_us1991"]
    history = from_rates(box["maternity"], box["nLx"].rename("Lx"), sex_ratio=0, oldest_age=85)
    leslie, lotka = (intergen.stable_population(history, method=m) for m in ("leslie", "lotka"))
    assert leslie["growth_factor"] == pytest.approx(figures["lambda_5y"], abs=5e-9)
    assert lotka["net_reproduction"] == pytest.approx(figures["nrr"], abs=1e-9)
    assert lotka["growth_rate"] == pytest.approx(figures["r_lotka"], abs=1e-10)
    # The box centres the open group on 85 + e(85), which its nLx alone do not give.
    assert lotka["birth_rate"] == pytest.approx(figures["intrinsic_birth_rate"], abs=1e-7)
    for name, stable, digits in (("leslie", leslie, 1e-8), ("lotka", lotka, 1e-5)):
        assert stable["share"].values == pytest.approx(
            box[f"expected_stable_share_{name}"].values, abs=digits
        )


@pytest.mark.parametrize("step", [5, 25])
def test_the_leslie_matrix_projects_and_has_the_stable_vectors(step):
    levels = xr.DataArray([1, 1.5], coords={"scenario": ["a", "b"]})
    history = from_rates(fertility_rates() * levels, death_rates(), step)
    matrix = intergen.to_dense(intergen.leslie_matrix(history, open_age=75)).values[1]
    people = by_age(np.arange(75 // step + 1) + 1, range(0, 76, step))
    projected = project(history, people, 2000 - step)["population"].values[1, -1, 0]
    assert matrix @ people.values == pytest.approx(projected)
    stable = intergen.stable_population(history, open_age=75).sel(scenario="b")
    growth, right, left = (
        stable[k].values for k in ("growth_factor", "share", "reproductive_value")
    )
    assert matrix @ right == pytest.approx(growth * right)
    assert left @ matrix == pytest.approx(growth * left)


def test_a_transition_reaches_its_levels_and_their_stable_populations():
    history = intergen.from_transition(1900, 50, (7, 1.8), (30, 75), mean_age=27, step=1, end=2400)
    for date, fertility, years in ((1870, 7, 30), (2100, 1.8, 75)):
        stable = intergen.stable_population(history, date)
        assert 2.05 * stable["gross_reproduction"] == pytest.approx(fertility)
        alive = history["survival"].sel(period=date).cumprod()
        assert alive.sum() == pytest.approx(years, abs=0.1)
    share = intergen.reconstruct(history, closure="renewal")["share"]
    assert intergen.compare(share, stable["share"])["dissimilarity"] < 0.01
    calendar = intergen.model_calendar(27, 5)
    mean = float(calendar @ (calendar["age"] + 0.5))
    assert [mean, calendar @ (calendar["age"] + 0.5 - mean) ** 2] == pytest.approx(
        [27, 25], rel=1e-3
    )
    with pytest.raises(InputError, match="No calendar"):
        intergen.model_calendar(15, 9)


def test_swedens_stable_population_is_lotkas_from_the_last_years_life_table(sweden):
    history, register, _ = sweden
    last, ages = history.isel(period=-1), np.arange(100)
    alive, counted = last["survival"].values.cumprod(), register.sel(year=2017).values[:100]
    daughters = (last["reproduction"] * last["calendar"]).values * alive
    growth = brentq(lambda factor: daughters @ factor**-ages - 1, 0.5, 2)
    stable = intergen.stable_population(history)["share"].values[:100]
    expected = alive * growth**-ages
    assert stable / stable.sum() == pytest.approx(expected / expected.sum())
    assert 50 * abs(stable / stable.sum() - counted / counted.sum()).sum() > 6


def test_a_census_with_fewer_parities_than_the_ranks_gives_their_sums():
    history = intergen.load_example("ranks")
    women = intergen.family_structure(history, total=1e6)["women"].rename("population")
    women = women.assign_coords(age_width=0 * women["age"] + women["age"][1].item())
    joined = xr.concat([women.isel(parity=slice(2)), women.isel(parity=[2])], "parity")
    joined.loc[{"parity": 2}] = women.isel(parity=slice(2, None)).sum("parity")
    joined = joined.assign_coords(parity_width=("parity", [1, 1, np.inf]))
    full, found = (
        intergen.project(history, one, to=women["year"].item() + 20, hold=True)["parity_share"]
        for one in (women, joined)
    )
    assert found["parity_width"].values.tolist() == [1, 1, np.inf]
    np.testing.assert_allclose(found[..., :2], full[..., :2])
    np.testing.assert_allclose(found[..., 2], full[..., 2:].sum("parity"), atol=1e-12)
