"""Open groups, partial ranges and single labels on the Lexis diagram."""

import numpy as np
import pytest
import xarray as xr

import intergen
from interference import EstimateWarning, InputError, lexis


def by_age(values, time, dates, is_open=True):
    table = xr.DataArray(np.array(values, float), {"age": range(len(values))})
    if is_open:
        table = table.assign_coords(age_width=("age", [1] * (len(values) - 1) + [np.inf]))
    return table.expand_dims({time: dates})


# 1,000 births a year and 10 deaths at each age leave 150 to reach 85, who then live 5 years.
LIVING = [*(995 - 10 * np.arange(85)), 750]
DYING = [10] * 85 + [150]
WOMEN = by_age(LIVING, "year", [2000, 2001, 2002])
DEATHS = by_age(DYING, "period", [2000, 2001])
TRIANGLES = (DEATHS / 2).expand_dims(triangle=["lower", "upper"])
BIRTHS = xr.DataArray([1000, 1000], {"period": [2000, 2001]})
SEXES = xr.DataArray([1, 1], {"sex": ["female", "male"]})


@pytest.mark.parametrize("deaths", [DEATHS, TRIANGLES, DEATHS.drop_vars("age_width")])
@pytest.mark.parametrize("width", [1, 5])
def test_the_open_group_keeps_its_rate(deaths, width):
    rates = lexis.rates_by_age(deaths, WOMEN, width=width).sel(period=2000)
    assert rates.sel(age=85) == 0.2
    assert rates["age_width"].values.tolist() == [width] * (85 // width) + [np.inf]
    expectancy = intergen.life_table(rates.rename("mx"))["ex"].sel(age=0)
    # The life table has its own rule for when those who die do so.
    assert expectancy == pytest.approx(49.625, abs=0.01 if width == 1 else 0.1)


def test_an_open_group_ends_the_group_before_it():
    rates = lexis.rates_by_age(DEATHS, WOMEN, width=10).sel(period=2000, age=[80, 85])
    assert rates.values.tolist() == [50 / (195 + 185 + 175 + 165 + 155), 0.2]
    assert rates["age_width"].values.tolist() == [5, np.inf]


def test_of_two_open_groups_the_younger_is_taken():
    deaths = by_age([*DYING[:-1], 50, 40, 60], "period", [2000])
    women = by_age([*LIVING[:-1], 300, 450], "year", [2000, 2001])
    for given in ((deaths, WOMEN), (DEATHS[:1], women)):
        assert lexis.rates_by_age(*given)[0, -1].item() == 0.2
    with pytest.warns(EstimateWarning, match="Nobody is taken to be older"):
        assert lexis.rates_by_age(deaths.drop_vars("age_width"), WOMEN)[0, -1] == 0.2
    with pytest.warns(EstimateWarning, match="does not have every age"):
        assert np.isnan(lexis.rates_by_age(deaths.sel(age=slice(86)), WOMEN)[0, -1])


def test_squares_keep_the_open_group():
    squares = lexis.regroup(TRIANGLES, "age-period").sel(period=2000, age=85)
    assert (squares, squares["age_width"]) == (150, np.inf)


@pytest.mark.parametrize(
    "measure",
    [
        lambda deaths: lexis.regroup(deaths, "age-cohort"),
        lambda deaths: lexis.regroup(deaths, "period-cohort"),
        lambda deaths: lexis.rates_by_cohort(deaths, WOMEN),
        lambda deaths: lexis.perspective_quotients(deaths, WOMEN),
        lambda deaths: lexis.quotients(deaths, WOMEN),
    ],
)
def test_cohorts_leave_the_open_group_out_aloud(measure):
    with pytest.warns(EstimateWarning, match=r"open group 85\+"):
        result = measure(TRIANGLES)
    assert (result["age"][-1], result["age_width"][-1]) == (84, 1)
    measure(TRIANGLES.sel(age=slice(84)))


def test_the_open_group_is_no_concern_of_infant_mortality():
    assert lexis.infant_mortality(TRIANGLES, BIRTHS, "cohort").sel(cohort=2000) == 0.01


def test_people_are_matched_by_label():
    born = xr.DataArray([1950.2, 1980.2], {"person": ["ann", "bea"]})
    dates = xr.DataArray([2001.5, 2000.5], {"person": ["bea", "ann"]})
    weight = xr.DataArray([2, 3], {"person": ["ann", "bea"]})
    counts = lexis.count_by_triangle(born, dates, weight).to_series()
    assert counts[counts > 0].to_dict() == {("lower", 2000, 50): 2, ("lower", 2001, 21): 3}
    with pytest.raises(InputError, match="only one has person bea"):
        lexis.count_by_triangle(born[:1], dates)
    with pytest.raises(InputError, match="born is by mother"):
        lexis.count_by_triangle(born.rename(person="mother"), dates)


def test_each_rank_has_its_own_mothers_date_of_birth():
    born = xr.DataArray([1970.2, 1980.2], dims="person")
    dates = xr.DataArray([[2000.5, 2000.5], [2002.5, np.nan]], dims=("rank", "person"))
    counts = lexis.count_by_triangle(born, dates).sum(["triangle", "period"]).to_series()
    assert counts[counts > 0].to_dict() == {20: 1, 30: 1, 32: 1}


BARE = WOMEN.drop_vars("age_width")
FIVES = BARE.sel(age=slice(None, None, 5))


@pytest.mark.parametrize(
    "women",
    [
        BARE.sel(age=slice(45)),
        BARE.sel(age=slice(48)),
        BARE.sel(age=slice(16, None)),
        BARE.drop_sel(age=30),
        WOMEN.drop_sel(age=49),
        FIVES.drop_sel(age=30),
        FIVES.drop_sel(age=45).sel(age=slice(50)),
        by_age(LIVING[:50], "year", [2000, 2001]),
        FIVES.sel(age=slice(45)).assign_coords(age_width=("age", [5] * 9 + [np.inf])),
    ],
)
def test_part_of_the_fertile_ages_is_refused(women):
    with pytest.raises(InputError, match="15-49"):
        lexis.general_fertility_rate(BIRTHS, women)


def test_the_fertile_ages_in_any_groups():
    total = 35 * (845 + 505) / 2
    broad = xr.DataArray([9, total, 9], {"age": ["0-14", "15-49", "50+"]})
    for women in (
        BARE.sel(age=slice(15, 49)),
        WOMEN * SEXES,
        (WOMEN * SEXES).sel(sex="female"),
        broad.expand_dims(year=[2000, 2001]),
    ):
        rate = lexis.general_fertility_rate(BIRTHS * SEXES / 2, women)
        assert rate.sel(period=2000) == 1000 / total


def test_a_total_is_not_added_to_its_parts():
    sexes = xr.DataArray([1, 1, 2], {"sex": ["female", "male", "total"]})
    assert lexis.crude_rates(WOMEN * sexes, deaths=DEATHS * SEXES)["death"][0] == 1000 / 49_625


def test_a_rate_keeps_the_open_rank_of_its_events():
    ranks = xr.DataArray([1, 1], {"rank": ("rank", [1, 2], {"open": 1})})
    events = DEATHS.expand_dims(rank=2).assign_coords(rank=ranks["rank"], sex="male")
    rates = lexis.rates_by_age(events, WOMEN)
    assert list(rates["rank_width"]) == [1, np.inf]


def test_events_of_all_against_the_people_of_each_sex():
    with pytest.warns(EstimateWarning, match="people are by sex but the events are not"):
        lexis.rates_by_age(DEATHS, WOMEN * SEXES)


MEN = WOMEN.assign_coords(sex="male")
LOWER = TRIANGLES.sel(triangle="lower")
REACHED = DEATHS.assign_coords(lexis="age_reached")
FIVE_YEARS = BIRTHS[:1].assign_coords(period_width=("period", [5]))
RANKED = BIRTHS.expand_dims(rank=[1, 2, 3]).assign_coords(rank_width=("rank", [1, 1, np.inf]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lexis.general_fertility_rate(BIRTHS, MEN), "for the sex male"),
        (lambda: lexis.general_fertility_rate(BIRTHS, MEN.expand_dims("sex")), "sex male"),
        (lambda: lexis.general_fertility_rate(FIVE_YEARS, WOMEN), "single years of time"),
        (lambda: lexis.general_fertility_rate(RANKED[:2], WOMEN), "only the ranks 1, 2"),
        (lambda: lexis.rates_by_age(DEATHS.assign_coords(sex="female"), MEN), "sex female"),
        (lambda: lexis.rates_by_age(DEATHS.assign_coords(sex="male"), WOMEN * SEXES), "sex male"),
        (lambda: lexis.rates_by_age(LOWER, WOMEN), "Give both"),
        (lambda: lexis.rates_by_age(LOWER.to_dataframe("n").to_xarray(), WOMEN), "Give both"),
        (lambda: lexis.rates_by_age(REACHED, WOMEN), "age reached"),
        (lambda: lexis.rates_by_age(DEATHS.assign_coords(period_width=5), WOMEN), "single years"),
        (lambda: lexis.rates_by_age(DEATHS[:, :1].assign_coords(age_width=5), WOMEN), "single"),
        (lambda: lexis.infant_mortality(LOWER, BIRTHS), "Give both"),
        (lambda: lexis.infant_mortality(REACHED, BIRTHS), "age reached"),
        (lambda: lexis.infant_mortality(DEATHS[0], BIRTHS), "deaths is for period 2000"),
        (lambda: lexis.infant_mortality(DEATHS, FIVE_YEARS), "different lengths"),
        (lambda: lexis.infant_mortality(DEATHS[:, :1].assign_coords(age_width=5), BIRTHS), "alone"),
        (lambda: lexis.crude_rates(WOMEN), "no events"),
        (lambda: lexis.crude_rates(WOMEN, deaths=LOWER), "Give both"),
        (lambda: lexis.crude_rates(WOMEN, deaths=TRIANGLES[:1]), "Give both"),
        (lambda: lexis.crude_rates(WOMEN, deaths=DEATHS[:, :46]), "deaths: .* ages 0 to 45"),
        (lambda: lexis.crude_rates(WOMEN[:, :46], births=BIRTHS), "ages 0 to 45"),
        (lambda: lexis.crude_rates(BARE[:, :46], births=BIRTHS), "ages 0 to 45"),
        (lambda: lexis.crude_rates(BARE[:, 15:], births=BIRTHS), "ages 15 to 85"),
        (lambda: lexis.crude_rates(BARE.drop_sel(age=30), births=BIRTHS), "from 29 to 31"),
        (lambda: lexis.crude_rates(MEN, deaths=DEATHS * SEXES), "population is for sex male"),
        (lambda: lexis.crude_rates(WOMEN * SEXES, deaths=DEATHS * SEXES[:1]), "the sex female"),
        (
            lambda: lexis.quotients(TRIANGLES[..., :85], WOMEN, immigration_time=0.5),
            "leave out `immigration_time=`",
        ),
    ],
)
def test_a_part_is_not_taken_for_the_whole(call, message):
    with pytest.raises(InputError, match=message):
        call()
