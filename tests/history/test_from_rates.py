import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import intergen
from intergen import InputError, ModelWarning, from_rates, reconstruct
from tests.tables import by_age, death_rates, fertility_rates

FIVES = range(1900, 2000, 5)
ABRIDGED = [0, 1, *range(5, 105, 5)]


def without(values, **cell):
    values = values.copy()
    values.loc[cell] = np.nan
    return values


def test_ages_0_and_1_are_joined_on_a_five_year_grid():
    person_years = by_age([0.96, 3.8, *np.linspace(4.7, 0.1, 20)], ABRIDGED, "Lx")
    history = from_rates(fertility_rates(FIVES, range(15, 50, 5)), person_years)
    assert list(history["age"]) == list(range(0, 100, 5))
    assert_allclose(history["survival"][:2], [4.76 / 5, 4.7 / 4.76])


def test_constant_inputs_are_not_expanded():
    history = from_rates(fertility_rates(), death_rates().sel(period=1950))
    assert history["survival"].dims == ("age",)
    constant = from_rates(fertility_rates().sel(period=1950), death_rates().sel(period=1950))
    assert "period" not in constant.dims


def test_a_coarser_step_gives_nearly_the_same_structure():
    fine, coarse = (from_rates(fertility_rates(), death_rates(), step) for step in (1, 5))
    assert list(coarse["period"]) == list(FIVES)
    shares = [reconstruct(history, closure="renewal")["share"] for history in (fine, coarse)]
    assert intergen.compare(*shares)["dissimilarity"] < 0.1


def test_periods_are_counted_back_from_the_year():
    history = from_rates(fertility_rates(), death_rates(), 5, year=1997)
    assert list(history["period"]) == list(range(1902, 1997, 5))


def test_the_default_step_is_that_of_the_coarsest_input():
    history = from_rates(fertility_rates(ages=range(15, 50, 5)), death_rates())
    assert (history["age"][1], history["period"][1]) == (5, 1905)


@pytest.mark.parametrize(("step", "oldest", "groups"), [(3, None, 34), (1, 110, 110), (5, 90, 18)])
def test_any_step_and_oldest_age(step, oldest, groups):
    history = from_rates(fertility_rates(), death_rates(), step, oldest_age=oldest)
    assert history.sizes["age"] == groups


def test_groups_are_never_split():
    with pytest.raises(InputError, match=r"step of 1.*mortality has .* up to 5 years.*`step=5`"):
        from_rates(fertility_rates(), death_rates(ages=ABRIDGED), step=1)


@pytest.mark.parametrize("step", [None, 1])
def test_years_that_do_not_fit_are_both_listed(step):
    fertility = fertility_rates([1900, 1905, 1910, 1915], range(15, 50, 5))
    with pytest.raises(InputError, match=r"1900, 1905, 1910, 1915.*1900-1903"):
        from_rates(fertility, death_rates(range(1900, 1904)), step)


def test_single_years_far_apart_and_four_years_of_mortality_are_both_listed():
    with pytest.raises(InputError, match=r"1900, 1905, 1910, 1915.*1900-1903"):
        from_rates(fertility_rates([1900, 1905, 1910, 1915]), death_rates(range(1900, 1904)))


def test_a_table_that_starts_at_20_is_refused():
    with pytest.raises(InputError, match=r"starts at age 20.*Add the ages 0-19"):
        from_rates(fertility_rates(), death_rates(ages=range(20, 111)))


def test_a_closed_table_that_stops_early_is_refused():
    quotients = death_rates(ages=range(80)).rename("qx")
    with pytest.raises(InputError, match=r"ages 80-99.*`oldest_age=80`"):
        from_rates(fertility_rates(), quotients)


def test_an_early_open_group_is_spread_aloud():
    rates = death_rates(ages=range(86))
    with pytest.warns(ModelWarning, match=r"85\+ is spread up to age 100"):
        history = from_rates(fertility_rates(), rates)
    expected = np.exp(-rates.sel(period=1950, age=85).item())
    assert_allclose(history["survival"].sel(period=1950, age=slice(86, None)), expected)


@pytest.mark.parametrize("year", [1900, 1950, 1999])
def test_a_missing_cell_at_a_fertile_age_is_named(year):
    with pytest.raises(InputError, match=f"fertility: there is no value at year {year}, age 25"):
        from_rates(without(fertility_rates(), period=year, age=25), death_rates())


def test_a_missing_cell_outside_the_model_is_harmless():
    gappy = from_rates(fertility_rates(), without(death_rates(), period=1950, age=108))
    whole = from_rates(fertility_rates(), death_rates())
    xr.testing.assert_identical(gappy.drop_vars("open_survival"), whole.drop_vars("open_survival"))
    xr.testing.assert_allclose(gappy, whole, rtol=0.05)


@pytest.mark.parametrize(("ages", "covered"), [(range(15, 35), "15-34"), (range(25, 50), "25-49")])
def test_a_fertility_table_cut_short_is_said(ages, covered):
    with pytest.warns(ModelWarning, match=f"fertility is 0 outside the ages {covered}"):
        from_rates(fertility_rates(ages=ages), death_rates())


def test_fertility_per_thousand_is_refused():
    with pytest.raises(InputError, match=r"births per woman at year 1900.*per 1,000"):
        from_rates(1000 * fertility_rates(), death_rates())


def test_the_east_german_gap_is_named(shared):
    fertility = intergen.read_fertility(shared / "data/hfd/DEUTE/DEUTEasfrRRbo.txt")
    mortality = death_rates(range(1900, 2020))
    with pytest.raises(InputError, match=r"DEUTEasfrRRbo.txt: .*gap.*1990-2008"):
        from_rates(fertility, mortality)
    assert from_rates(fertility, mortality, year=1990).sizes["period"] == 1990 - 1956
    assert from_rates(fertility, mortality, start=2009).sizes["period"] == 2018 - 2009


def test_interpolation_restores_a_straight_line_and_is_recorded():
    gappy = fertility_rates().drop_sel(period=range(1940, 1946))
    history = from_rates(gappy, death_rates(), interpolate=True)
    xr.testing.assert_allclose(history, from_rates(fertility_rates(), death_rates()))
    assert "1940-1945 are interpolated" in history.attrs["assumptions"]


def test_rates_that_start_too_late_are_refused_with_the_file_and_the_years():
    fertility = fertility_rates(range(1933, 2018)).assign_attrs(source="fertility.csv")
    for step in (1, 2):
        with pytest.raises(InputError) as refusal:
            reconstruct(from_rates(fertility, death_rates(range(1900, 2018)), step))
        assert str(refusal.value) == (
            "fertility.csv: the rates start in 1933, but the population of 2018 needs them from "
            "1918. Add the earlier years, or pass `backfill=True` to hold the 1933 rates for "
            "1918-1932."
        )


def test_backfill_holds_only_the_input_that_is_short():
    late = fertility_rates(range(1933, 2000))
    history = from_rates(late, death_rates(), backfill=True)
    by_hand = late.reindex(period=range(1900, 2000), method="bfill")
    xr.testing.assert_allclose(history, from_rates(by_hand, death_rates()))
    assert "1933 are held for 1900-1932" in history.attrs["assumptions"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"year": 2005}, "end in 1999.*2000-2004.*stop in 2000"),
        ({"year": 1850}, "start in 1900.*later `year=`"),
        ({"year": 1950.5}, "`year=1950` or `year=1951`"),
        ({"start": 1890}, "start in 1900.*1890-1899"),
        ({"start": 2000}, "earlier `start=`"),
        ({"step": 0}, "out of range"),
        ({"year": float("nan")}, "out of range"),
        ({"step": 5, "oldest_age": 98}, "whole steps of 5"),
        ({"oldest_age": 40}, "births beyond the oldest age"),
        ({"sex_ratio": 105}, "105 is not a number of boys"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        from_rates(fertility_rates(), death_rates(), **options)


def test_a_male_table_is_refused_for_women():
    with pytest.raises(InputError, match="holds male values, but female ones are needed"):
        from_rates(fertility_rates(), death_rates().assign_coords(sex="male"))


def test_immigration_offsets_deaths_at_the_same_rate():
    migration = by_age([0.004] * 21, range(0, 105, 5)).expand_dims(sex=["female", "male"])
    deaths, fertility = (
        death_rates(FIVES, range(0, 105, 5)),
        fertility_rates(FIVES, range(15, 50, 5)),
    )
    closed = from_rates(fertility, deaths, male_mortality=deaths)
    opened = from_rates(
        fertility, deaths + 0.004, male_mortality=deaths + 0.004, migration=migration
    )
    expected = reconstruct(closed)["share_by_sex"]
    assert_allclose(reconstruct(opened)["share_by_sex"], expected, rtol=4e-3)


def test_numbers_of_migrants_are_not_taken_for_rates():
    with pytest.raises(InputError, match="250 is not a rate of net migration"):
        from_rates(fertility_rates(), death_rates(), migration=by_age([250] * 100, range(100)))


def test_migration_at_some_ages_only_is_said():
    with pytest.warns(ModelWarning, match="0 outside the ages 20-29"):
        history = from_rates(
            fertility_rates(), death_rates(), migration=by_age([0.01] * 10, range(20, 30))
        )
    assert np.prod(1 + history["migration"].values) == pytest.approx(np.exp(0.1))


def test_cohort_life_tables_give_each_cohort_its_own_survivors(shared):
    tables = intergen.read_mortality(shared / "data/hmd/GBRTENW/fltcoh_1x1.txt")
    history = from_rates(fertility_rates().sel(period=1900), tables, backfill=True)
    survivors = reconstruct(history)["survivors"]
    assert survivors["year"] == 1921
    for age in (0, 30, 79):
        expected = tables["Lx"].sel(cohort=1920 - age, age=age) / 100_000
        assert survivors.sel(age=age) == pytest.approx(expected.item())


def test_short_last_periods_of_hmd_are_left_out(shared):
    mortality = intergen.read_mortality(shared / "data/hmd/SWE/SWE.Mx_5x5.txt")
    history = from_rates(fertility_rates(range(1900, 2020)), mortality)
    assert history["period"][-1] == 2010
    assert "2015-2018 is left out" in history.attrs["assumptions"]


def test_batches_are_aligned_by_label():
    level = xr.DataArray([1, 1.5], coords={"region": ["north", "south"]})
    frailty = xr.DataArray([2, 1], coords={"region": ["south", "north"]})
    history = from_rates(level * fertility_rates(), (frailty * death_rates()).rename("mx"), 5)
    south = from_rates(1.5 * fertility_rates(), 2 * death_rates(), 5)
    xr.testing.assert_allclose(history.sel(region="south", drop=True), south)


def test_rates_that_end_inside_the_first_period_are_not_said_to_be_absent():
    fertility = fertility_rates().sel(period=slice(None, 1997))
    mortality = death_rates().isel(period=slice(None, None, 5))
    with pytest.raises(InputError, match="end in 1997, so no whole period follows the date 1995"):
        from_rates(fertility, mortality, step=5, start=1995)


def test_a_date_inside_a_period_is_not_blamed_on_rates_that_reach_it():
    fertility = fertility_rates().sel(period=slice(None, 1997))
    mortality = death_rates().isel(period=slice(None, None, 5))
    with pytest.raises(InputError, match="none of its periods of 5 years ends on the date 1998"):
        from_rates(fertility, mortality, step=5, year=1998)


def test_nobody_is_advised_to_stop_before_the_start():
    with pytest.raises(InputError, match="Add the later years, or pass `hold=True`"):
        from_rates(fertility_rates(), death_rates(), start=2002, year=2005)
