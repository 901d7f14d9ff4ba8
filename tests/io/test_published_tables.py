"""What published tables leave unsaid or put around their values, in made-up tables."""

import re

import pytest

from intergen import InputError, ModelWarning
from tests.tables import cell, read

MOTHERS = " // ".join(f"{age}-{age + 4},{age},{age + 1}" for age in range(15, 50, 5))


@pytest.mark.parametrize(
    ("kind", "text", "place", "value"),
    [
        (
            "mortality",
            "Life table - Women - Year: 2014 // age,qx // 0,0.7",
            "qx female 2014 0",
            0.7,
        ),
        ("mortality", "age,Úmrtnost (qx) // 0,0.7 // 1,0.1", "qx 0", 0.7),
        ("mortality", "year,age,hazard // 2020,0,0.7", "mx 2020 0", 0.7),
        (
            "mortality",
            ";q(x);;l(x);;L(x);;e(x); // ;Ziffer;Ziffer;Anzahl;Anzahl;Jahre;Jahre;Jahre;Jahre // "
            "0 Jahre;0,7;e;1000;e;650;e;1;e // 1 Jahr;0,5;e;300;e;225;e;1;e",
            "qx 0",
            0.7,
        ),
        ("births", "year,births // 1999,1 // 20001),7 // 2001 (p) (r),2", "2000", 7),
        ("population", "age,Males 2019,Females 2019 // 0,1,7", "female 2019 0", 7),
        ("population", "age,H_2019,M_2019 // 0,1,7", "female 2019 0", 7),
        ("population", "age,M_2019,M_2020,F_2019,F_2020 // 0,1,7,3,4", "male 2020 0", 7),
        ("population", "Total,Men,Women // 0-4,1,2 // 5-9,3,7 // 10+,5,6", "female 5", 7),
        ("population", "age,population // overall,8 // 0-4,1 // 5+,7", "5", 7),
        (
            "migration",
            "Year,Population,,Net migration,, // ,Men,Women,Internal,Foreign,Total // "
            "2020,50,60,3,4,7",
            "total 2020",
            7,
        ),
        (
            "fertility",
            "Country,Indicator Name,Indicator Code,2019,2020 // Zorb,生育,SP.DYN.TFRT.IN,2,1.7",
            "2020",
            1.7,
        ),
    ],
)
def test_a_value(write, kind, text, place, value):
    assert cell(read(write, kind, text), place) == value


@pytest.mark.parametrize(
    ("title", "assumption"),
    [
        ("Population by age", "does not say on which day"),
        ("Mean population by age", "1 July stands for 1 January"),
        ("Mittlere Bevölkerung", "1 July stands for 1 January"),
        ("Bevölkerung zu Jahresbeginn", None),
        ("Population by age // Note: on 1 January", None),
    ],
)
def test_the_day_of_a_count_is_stated_or_assumed(write, title, assumption):
    said = str(read(write, "population", f"{title} // age,2020,2021 // 0,1,7").attrs)
    assert assumption in said if assumption else "January" not in said


def test_a_date_in_the_title_that_is_not_taken_is_named(write):
    table = read(write, "mortality", "Sterbetafel 1868/71 // age,qx // 0,0.7")
    assert "no date, though its title speaks of 1868/71" in str(table.attrs)


def test_half_a_year_of_infants_shows_ages_reached(write):
    rows = " // ".join(f"{age},{1000 - age if age else 490}" for age in range(90))
    with pytest.warns(ModelWarning, match="about half"):
        read(write, "population", f"age,population // {rows}")


def test_only_a_complete_life_table_needs_no_name_for_its_ages(write):
    rows = [f"{age},{1000 - age},0.001" for age in range(40)]
    assert cell(read(write, "mortality", " // ".join([",lx,qx", *rows])), "lx 7") == 993
    with pytest.raises(InputError):  # These may be the numbers of the rows of an abridged one.
        read(write, "mortality", " // ".join([",lx,qx", *rows[:20]]))


def test_other_figures_under_the_last_age_are_left_out_aloud(write):
    others = " // ".join(f"Group {name},1.2,1.3" for name in "ABCDEFGH")
    with pytest.warns(ModelWarning, match="under the last age.*Group A"):
        table = read(write, "fertility", f"Series,2019,2020 // {MOTHERS} // {others}", per=1000)
    assert cell(table, "2020 45") == 0.046


def test_a_last_age_in_unknown_words_is_not_left_out(write):
    with pytest.raises(InputError, match=r"'Vanhat' cannot be read.*same goes for 'Muut'"):
        read(write, "population", "age,population // 0-4,1 // 5-9,2 // Vanhat,7 // Muut,1")


def test_net_migration_in_small_fractions_may_be_a_rate(write):
    text = "year,net_migration // 2019,0.25 // 2020,-3.5"
    with pytest.warns(ModelWarning, match="per=1000"):
        read(write, "migration", text)
    assert cell(read(write, "migration", text, per=1000), "2020") == -0.0035


def test_migrants_with_three_decimals_may_be_thousands(write):
    with pytest.warns(ModelWarning, match="unit=1000"):
        read(write, "migration", "year,migrants // 2019,-512.345 // 2020,601.234")


def test_the_indicators_of_the_united_nations(write):
    text = "Location,Time,NetMigrations,CNMR // Zorb,2020,-512.345,-0.5"
    assert cell(read(write, "migration", text), "2020") == -0.0005
    assert cell(read(write, "migration", text, measure="migrants"), "2020") == -512345


@pytest.mark.parametrize(
    ("kind", "text", "advice", "options", "place"),
    [
        (
            "population",
            "sex,age,population // 0,0,1 // 1,0,7",
            "female=CODE,male=CODE",
            {"labels": "female=1,male=0"},
            "female 0",
        ),
        (
            "population",
            "age,population // 0-4,1 // 9-May,7 // 10+,2",
            "GROUP=9-May",
            {"labels": "5-9=9-May"},
            "5",
        ),
        (
            "population",
            ",Zorb,Quell // age,2020,2020 // 0,1,7",
            "say so with `labels=`",
            {"labels": "male=Zorb,female=Quell"},
            "female 2020 0",
        ),
        (
            "births",
            "year,,births // 2011,,1 // 2012,,1 // 2013,,1 // 2014,old,2 // 2014,new,7 // 2015,,1",
            'cells="A1:C4,A6:C"',
            {"cells": "A1:C4,A6:C"},
            "2014",
        ),
        (
            "fertility",
            "Country,2019,2020 // Zorb,6,7",
            'measure="total_fertility"',
            {"measure": "total_fertility"},
            "2020",
        ),
        (
            "migration",
            "Country,2019,2020 // Zorb,6,7",
            'measure="migrants"',
            {"measure": "migrants"},
            "2020",
        ),
    ],
)
def test_the_advice_leads_to_the_seven(write, kind, text, advice, options, place):
    with pytest.raises(InputError, match=re.escape(advice)):
        read(write, kind, text)
    assert cell(read(write, kind, text, **options), place) == 7


def test_a_tier_of_one_year_is_no_row_of_values(write):
    text = "Ikä,2012,2012 // Ikä,Miehet,Naiset // 0 v,1,7 // 1 v,2,3"
    with pytest.raises(InputError, match="line 3: the age '0 v'"):
        read(write, "population", text, columns="age=A,male=B,female=C")


def test_a_year_alone_over_the_ages_dates_declared_columns(write):
    text = "age,Zorb // 2014, // 0,0.7 // 1,0.1"
    assert cell(read(write, "mortality", text, columns="age=A,qx=B"), "qx 2014 0") == 0.7
