"""What a table shows by its own numbers and labels, in made-up tables."""

import pandas as pd
import pytest

from intergen import InputError, read_population
from tests.io.test_published_tables import read
from tests.tables import cell

AGES = range(30)
ACROSS = ",".join(map(str, AGES))
PEOPLE = ",".join(str(900 - age) for age in AGES)
GROUPS = " // ".join(f"{age}-{age + 4},{age + 1}" for age in range(0, 30, 5))


@pytest.mark.parametrize(
    ("kind", "text", "options", "place", "value"),
    [
        (
            "mortality",
            '"Life table, Males",,,"Life table, Females", // age,qx,,age,qx // 0,0.1,,0,0.7 // '
            "1,0.2,,1,0.3",
            {},
            "qx female 0",
            0.7,
        ),
        (
            "population",
            f"Name,All ages,{ACROSS} // North,26565,{PEOPLE} // South,26565,{PEOPLE}",
            {"region": "South"},
            "3",
            897,
        ),
        (
            "population",
            "Year,GROUP,Population // 2020,TOTAL,435 // "
            + " // ".join(f"2020,{age},{age}" for age in [*AGES][:29])
            + " // 2020,29,29",
            {},
            "2020 7",
            7,
        ),
        (
            "population",
            "Age class,Age,Population // 0-1,0,1 // 0-1,1,7 // 2-3,2,3 // 2-3,3,4 // 4+,4+,5",
            {},
            "1",
            7,
        ),
        (
            "mortality",
            "Age,Statistic,Value // Birth,qx,0.7 // Birth,e0x,2 // 1 year,qx,0.1 // 1 year,e0x,3",
            {},
            "qx 0",
            0.7,
        ),
        (
            "population",
            "region,age,population // N,0,1 // N,1,2 // S,0,7 // S,1,3",
            {"where": "region=S"},
            "0",
            7,
        ),
        ("population", "age,population // 0,7 // 1+,2 // Not stated 23,0", {}, "0", 7),
        (
            "population",
            "sex,age,population // 1,0,2 // 2,0,7 // 3,0,9 // 1,1,3 // 2,1,1 // 3,1,4",
            {},
            "female 0",
            7,
        ),
        ("population", f"age,population // Yhteensä,81 // {GROUPS}", {}, "5", 6),
        ("population", f"age,population // {GROUPS} // ,81", {}, "5", 6),
        (
            "events",
            "Notes,Age,Year,Month,Deaths // ,0,2015,Jan.,3 // ,0,2015,Feb.,4 // Total,0,2015,,7 // "
            ",1,2015,Jan.,1 // ,1,2015,Feb.,1 // Total,1,2015,,2",
            {},
            "2015 0",
            7,
        ),
        (
            "population",
            ",Total,,,Rural,, // Age,Persons,Males,Females,Persons,Males,Females // "
            "0-4,9,2,7,3,1,2 // 5+,4,3,1,2,1,1",
            {},
            "female 0",
            7,
        ),
        (
            "population",
            "region,age,population // NORTH /a,0,7 // NORTH /a,1,2 // SOUTH,0,1 // SOUTH,1,3",
            {"region": "North"},
            "0",
            7,
        ),
        (
            "births",
            "Year,Status,Age of mother, // ,,15-29,30-49 // 2020,Single,7,1 // 2020,Married,2,3",
            {"where": "Status=Single"},
            "2020 15",
            7,
        ),
        (
            "population",
            "Key,Region,0-4,5-9,10-14,15-19,20+ // 1001,N,7,2,3,4,5 // 1002,S,1,2,3,4,5",
            {"region": "N"},
            "0",
            7,
        ),
        (
            "fertility",
            "Year,MothersAgeClass,Women 15-49,Fertility rate // 2020,15-29,900,0.07 // "
            "2020,30-49,800,0.02",
            {},
            "2020 15",
            0.07,
        ),
        (
            "population",
            ",Total,,Rural, // ,Naiset,Miehet,Naiset,Miehet // Age,Females,Males,Females,Males // "
            "0-4,7,5,2,1 // 5+,4,3,1,2",
            {},
            "female 0",
            7,
        ),
        ("births", "year,births // 1980,1 // 19813,7 // 1982,2", {}, "1981", 7),
        ("births", "year,births // 1980,1 // 81,7", {"labels": "1981=81"}, "1981", 7),
        (
            "population",
            "age,population // 0-4 vuotta,1 // 5-9 vuotta,7 // yli 9 vuotta,2",
            {"labels": "years=vuotta,10+=yli 9 vuotta"},
            "5",
            7,
        ),
        ("population", "Edad,Población // De 0 a 94,1 // De 95 a más,7", {}, "95", 7),
        ("population", "age,Population 2019 // 0-4,7 // 5+,3", {}, "2019 0", 7),
        ("population", "age,Population on 31 December 2019 // 0-4,7 // 5+,3", {}, "2020 0", 7),
        ("population", "age,Population (base 2019) // 0-4,7 // 5+,3", {}, "0", 7),
        (
            "population",
            "Leeftijdsklasse,Bevolking // Minder dan 5 jaar,1 // Van 5 tot 9 jaar,7",
            {},
            "5",
            7,
        ),
        (
            "population",
            "Wiek;Płeć;Rok;Wartosc // 0-4;kobiety;2020;7 // 5 i więcej;kobiety;2020;3",
            {"date": "31-12"},
            "female 2021 0",
            7,
        ),
        (
            "population",
            "Folkmängd i tusental 31 december // ålder,kön,år,antal // 0 år,män,2020,7 // "
            "1+ år,män,2020,3",
            {},
            "male 2021 0",
            7000,
        ),
        (
            "events",
            "alder,kjønn,år,Døde // 0 år,Menn,2020,7 // 1 år eller eldre,Menn,2020,3",
            {},
            "male 2020 0",
            7,
        ),
    ],
)
def test_a_value(write, kind, text, options, place, value):
    assert cell(read(write, kind, text, **options), place) == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"age,population // Tuntematon,80 // {GROUPS}", "'Tuntematon' cannot be read"),
        (
            "sex,age,population // 1,0,2 // 2,0,7 // 3,0,8 // 1,1,3 // 2,1,1 // 3,1,4",
            "sex '3' cannot be read",
        ),
        (f"Name,Total,{ACROSS} // North,26565,{PEOPLE}", "without help"),
        ("Year,No,Population // " + " // ".join(f"2020,{row},5" for row in AGES), "an age"),
        ("Wiek;Rok;Wartosc // 0-4;2020;7 // 5-9;2020;3", "date=.31-12"),
        ("ålder,år,Folkmängd // 0 år,2020,7 // 1 år,2020,3", "date=.31-12"),
    ],
)
def test_without_the_evidence_it_asks(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write, "population", text)


def test_sums_that_somebody_has_made_beside_a_sheets_table_are_left_out(tmp_path):
    rows = [["age", "population", ""], [0, 7, ""], [1, 2, 9], [2, 3, ""]]
    pd.DataFrame(rows).to_excel(tmp_path / "people.xlsx", header=False, index=False)
    people = read_population(tmp_path / "people.xlsx")
    assert list(people) == [7, 2, 3]
    assert "no value is taken from the columns C" in people.attrs["assumptions"]
