"""Words around a table that change what its numbers mean, in made-up tables."""

import datetime
import warnings

import pytest

from intergen import InputError, read_population
from intergen.core.assumptions import assumptions_of
from tests.forms import workbook
from tests.io.test_habits import read
from tests.tables import cell

PYRAMID = "age,value // 0-4,7 // 5-9,2"
RATES = "age,rate // 15-19,70 // 20-24,200"


@pytest.mark.parametrize(
    ("title", "size"),
    [
        ('"Unit: 10,000 persons"', 1e4),
        ("Population (10 000)", 1e4),
        ('"Population (in 100,000)"', 1e5),
        ("Population (ten thousands)", 1e4),
        ("Population in hundreds of thousands", 1e5),
        ("Population (in lakhs)", 1e5),
        ("Population in crores", 1e7),
        ("Population ('00)", 1e2),
        ("Population ('000)", 1e3),
        ("Population ('0000)", 1e4),
        ("Unit: 100 persons", 1e2),
        ('"Unit: 1,000,000"', 1e6),
        ('"Population of towns (100,000 and over)"', 1),
        ("Population (100)", 1),
    ],
)
def test_counts_come_in_any_stated_multiple(write, title, size):
    assert cell(read(write, "population", f"{title} // {PYRAMID}"), "0") == 7 * size


def test_a_pyramid_of_small_fractions_may_be_in_thousands(write):
    text = "age,value" + "".join(f" // {5 * group},{900.25 - 40 * group}" for group in range(18))
    with pytest.warns(UserWarning, match="unit=1000"):
        read(write, "population", text)
    with warnings.catch_warnings(action="error"):
        assert cell(read(write, "population", text, unit=1), "0") == 900.25


@pytest.mark.parametrize(
    ("title", "years"),
    [
        ("Population (World Population Prospects 2019)", []),
        ("Population (2021 Census base)", []),
        ("Population in 2030 (2018-based)", [2030]),
        ("Population in 2015 (2019 revision)", [2015]),
    ],
)
def test_the_year_of_an_edition_dates_no_count(write, title, years):
    table = read(write, "population", f"{title} // {PYRAMID}")
    assert [*table.coords["year"].values] == years if years else "year" not in table.coords


def test_a_note_of_the_other_sex_is_told(write):
    text = f"{PYRAMID} // , // Note: males only."
    with pytest.warns(UserWarning, match="taken as female.*males only"):
        read(write, "population", text, sex="female")
    assert not any(
        "note says" in one for one in assumptions_of(read(write, "population", text, sex="male"))
    )


@pytest.mark.parametrize(
    ("title", "said"),
    [
        ('"Marital fertility rates, per 1,000"', "all women"),
        ('"Fertility rates per 1,000 married women"', "all women"),
        ('"Fertility rates by age of father, per 1,000"', "male_fertility"),
        ("Taux de fécondité selon l'âge du père pour 1000", "male_fertility"),
    ],
)
def test_rates_of_wives_or_of_fathers_are_told(write, title, said):
    with pytest.warns(UserWarning, match=said):
        read(write, "fertility", f"{title} // {RATES}")


def test_chances_of_surviving_are_no_death_rates(write):
    text = "age,Probability of surviving" + "".join(f" // {age},0.99" for age in range(8))
    with pytest.raises(InputError, match="px=B"):
        read(write, "mortality", text, measure="Probability of surviving")
    assert cell(read(write, "mortality", text, columns="px=B")["qx"], "3") == pytest.approx(0.01)


def test_the_code_of_a_place_is_no_header_of_years(write):
    text = (
        "Code,Location,Time,0-4,5-9 // 900,World,,, // 1828,Regions,,, // 1829,North,,,"
        " // 12,Here,2020,7,2"
    )
    assert cell(read(write, "population", text, region="Here"), "2020 0") == 7


def test_ages_that_a_workbook_made_dates_name_no_blocks(write):
    ages = ["0-4", datetime.date(2024, 9, 5), datetime.date(2014, 10, 1), "15-19"]
    path = write(workbook({"a": [("age", "value"), *zip(ages, (1, 2, 7, 4), strict=True)]}))
    with pytest.raises(InputError, match="is a date"):
        read_population(path)
    assert cell(read_population(path, labels="5-9=2024-09-05,10-14=2014-10-01"), "10") == 7
