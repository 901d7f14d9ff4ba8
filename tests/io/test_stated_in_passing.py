"""Dates, units and names that offices give in a label or a footnote mark, in made-up tables."""

import pytest

from intergen import InputError
from intergen.core.assumptions import assumptions_of
from tests.io.test_habits import read
from tests.tables import cell

AREAS = " // ".join(
    f"AREA # {area}, // Age,Sex, // ,Male,Female // 0-4,{boys},2 // 5-9,3,4"
    for area, boys in (("01,North", 7), ("02,South", 8))
).replace(", // Age", " // Age")
BY_DAY = (
    "year,age,indicator,value // 2020,0,Population on 1 January,5"
    " // 2020,0,Population on 31 December,7"
)


@pytest.mark.parametrize(
    ("kind", "text", "options", "place"),
    [
        ("population", "Year at 31 December,age,value // 2020,0,7", {}, "2021 0"),
        ("population", BY_DAY, {"where": "indicator=Population on 31 December"}, "2021 0"),
        (
            "population",
            "Anno,Età,Indicatore,Valore // 2020,0,Popolazione al 31 dicembre,7",
            {},
            "2021 0",
        ),
        ("population", "age,value // 101,7 // 191,1", {"labels": "0:90=101:191"}, "0"),
        (
            "population",
            "edad,sexo_codigo,sexo_nombre,poblacion // 0,0,Ambos sexos,9 // 0,1,Varones,7"
            " // 0,2,Mujeres,2",
            {},
            "male 0",
        ),
        ("population", "edad,valor // De 0 a 4 anios,1 // 5 y mas anios,7", {}, "5"),
        ("population", "age,Men 2020,Men,Women 2020,Women // 0,7,-1,2,-1", {}, "male 2020 0"),
        ("population", AREAS, {"region": "North"}, "male 0"),
        ("population", AREAS.replace("7", "6").replace("8", "7"), {"region": "South"}, "male 0"),
        ("population", "region,age,value // 01 Hill,0,1 // 02 Dale,0,7", {"region": "Dale"}, "0"),
        (
            "births",
            "Year,All,Under,20 to 24,25 to 29,30 to 34,35 and // ,ages1,20 1,,,,over 2"
            " // 2020,17,7,1,2,3,4",
            {},
            "2020 15",
        ),
        (
            "births",
            'Births and fertility rates // Age,Total,"Rate / Taux" // 15-19,7,1.5 // 20-24,9,2.5',
            {},
            "15",
        ),
    ],
)
def test_the_value_is_in_its_place(write, kind, text, options, place):
    assert cell(read(write, kind, text, **options), place) == 7


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (BY_DAY, "indicator=Population on 1 January"),
        ("year,age,sort,value // 2020,0,Population at 31 December,7", "31-12"),
        ("year,age,sort,value // 2020,0,Population (thousands),7", "unit=1000"),
        ("age,value // 101,7 // 191,1", "0:90=101:191"),
        ("year,age,Outlook // 2020,0,7", 'measure="Outlook"'),
    ],
)
def test_what_is_in_doubt_is_asked(write, text, advice):
    with pytest.raises(InputError, match=advice):
        read(write, "population", text)


@pytest.mark.parametrize(
    ("kind", "text", "said"),
    [
        ("births", "Live births (Annual-Mar) // age,2020,2021 // 20,1,2", "calendar years"),
        ("births", "Births in the year ended 30 June // age,2020,2021 // 20,1,2", "calendar years"),
        ("births", "year,age,births // 2019/20,20,1", "calendar year that it starts in"),
        ("population", "age,2020Q1,2021Q1 // 0,1,2", "its first day"),
    ],
)
def test_a_year_that_is_not_the_calendar_s_is_disclosed(write, kind, text, said):
    assert any(said in one for one in assumptions_of(read(write, kind, text)))


def test_a_year_ended_in_december_is_the_calendar_s(write):
    births = read(write, "births", "Births, year ended 31 December // age,2020,2021 // 20,1,2")
    assert not assumptions_of(births)


def test_one_probability_above_1_is_not_blamed_on_the_unit(write):
    rows = " // ".join(f"{age},0.01,{100 if age == 19 else 0.01}" for age in range(20))
    with pytest.raises(InputError, match=r'Correct it, or read another column with .*"mx"'):
        read(write, "mortality", f"age,mx,qx // {rows}")


def test_an_unknown_column_before_the_chosen_one_is_offered(write):
    text = "age,year,zone,heads // 0,2020,1,5 // 0,2020,2,7"
    with pytest.raises(InputError, match="zone=1"):
        read(write, "population", text, measure="heads")


def test_a_block_s_name_is_apart_from_the_unit_beside_it(write):
    text = (
        "Year,Everyone,0-4,5-9 // All persons,In thousands,, // 2020,9,7,2"
        " // Islanders,,, // 2020,2,1,1"
    )
    assert read(write, "population", text).sel(age=0).item() == 7000
