"""Tables that were once misread or refused. Each stands for a kind of layout or of evidence."""

from pathlib import Path

import pytest

import intergen
from intergen import InputError, ModelWarning
from tests.tables import cell

FILES = Path(__file__).parent / "files"
UN_ON_1_JANUARY = "WPP2024_Population1JanuaryByAge5GroupSex_Medium.csv"
SEX_CODES = {"labels": "total=0,total=999"}
TOTALS = {"total_fertility": FILES / "tfr5.txt"}
BLOCK = {"cells": "A2:C2,A6:C7"}


def read(kind, name, **options):
    return getattr(intergen, f"read_{kind}")(FILES / name, **options)


@pytest.mark.parametrize(
    ("kind", "name", "options", "place", "value"),
    [
        ("population", "census_agegrp.csv", {}, "2015 0", 15251),
        ("population", "popAge5dt.csv", {}, "female 2015 0", 15251),
        ("population", "un_no_titles.csv", {}, "2015 0", 700125),
        ("fertility", "region_space.csv", {}, "2015 45", 0.0007),
        ("fertility", "region_nfd.csv", {}, "2010 15", 0.0138),
        ("mortality", "sexo_anio.csv", {}, "mx male 2019 0", 0.012),
        ("population", "timelabel_one_year.csv", {}, "female 2021 0", 500),
        ("population", "title_year_fr.csv", {}, "female 2030 0", 500),
        ("births", "data_row_as_header.csv", {}, "2023 25", 8000),
        ("mortality", "rate_named_M.csv", {}, "mx 2000 0", 0.02),
        ("population", "year_end_title.csv", {}, "female 2020 0", 500),
        ("population", "popF_year_end.txt", {}, "female 1950 0", 10500),
        ("fertility", "percentASFR55.txt", TOTALS, "2000 20", 0.18),
        ("mortality", "px_fx.csv", {}, "qx female 2000 0", 0.05),
        ("fertility", "px_fx.csv", {}, "2000 15", 0.08),
        ("population", "code_and_label.csv", {}, "female 2020 0", 500),
        ("mortality", "three_blocks_fr.csv", {}, "qx female 0", 0.004),
        ("mortality", "actuarial_columns.csv", {}, "qx 2000 0", 0.01),
        ("fertility", "header_on_upper_tier.csv", {}, "2000 20", 0.1),
        ("population", "counts_beside_percent.csv", {}, "2020 0", 250000),
        ("births", "subtotal_blank_age.csv", {}, "2020 25", 900),
        ("fertility", "summary_rows_below.csv", {}, "2020 25", 0.08),
        ("fertility", "year1_year2.csv", {}, "2001 26", 0.12),
        ("fertility", "age_inside_header.csv", {"per": 1000}, "2020 25", 0.14),
        ("population", "sex_codes_prefixed_years.csv", SEX_CODES, "female 2021 1", 499),
        ("events", "unnamed_label_columns.csv", {}, "female 2019 0", 10),
        ("population", "german_year_end.csv", {}, "female 2021 0", 500),
        ("population", "spanish_header.csv", {}, "female 2020 2", 9000),
        ("events", "infant_label.csv", {}, "female 2020 0", 11),
        ("population", "sex_persons.csv", {}, "total 2020 0", 600),
        ("mortality", "side_by_side.csv", {}, "qx female 3", 0.0004),
        ("population", "stacked_blocks.csv", {"cells": "A2:C4"}, "2021 1", 1018),
        ("population", "stacked_blocks.csv", BLOCK, "2021 1", 899),
        ("population", "stacked_blocks.csv", {"where": "block=Citizens only"}, "2021 1", 899),
        ("population", "dates_as_years.csv", {}, "male 2021 1", 519123),
        ("population", "open_group_changes.csv", {}, "female 1990 10", 950),
        ("mortality", "statcan_lifetable_3year.csv", {}, "qx female 2016 0", 0.00321),
        ("fertility", "eurostat_flag_i.tsv", {}, "2021 15", 0.0125),
        ("fertility", "eurostat_reach_only.tsv", {}, "2021 45", 0.0007),
    ],
)
def test_a_value(kind, name, options, place, value):
    assert cell(read(kind, name, **options), place) == pytest.approx(value)


def test_a_table_of_men_gives_none_of_women():
    with pytest.raises(InputError, match="holds male values, not female"):
        read("mortality", "sexo_anio.csv", sex="female")


def test_an_annuity_is_not_the_years_lived_by_those_who_die():
    assert "ax" not in read("mortality", "actuarial_columns.csv")


@pytest.mark.parametrize("name", ["reached_note.csv", "eurostat_reach_only.tsv"])
def test_ages_reached(name):
    assert read("fertility", name)["lexis"] == "age_reached"


def test_a_layout_that_is_not_understood_is_shown():
    with pytest.raises(InputError, match=r"(?s)  A  +B.*intergen read KIND .* --cells"):
        read("population", "r_X_years.csv")


def test_only_a_day_other_than_1_january_is_an_assumption(write):
    assert "July" not in str(read("population", UN_ON_1_JANUARY).attrs)
    canada = "REF_DATE,GEO,DGUID,Age group,VECTOR,COORDINATE,VALUE\n2020,Canada,1,0 years,v1,1.1,7"
    assert "1 July stands for 1 January" in str(intergen.read_population(write(canada)).attrs)


def test_a_note_that_may_move_the_year_is_asked_about(write):
    path = write("year,age,population\n2020,0,5\n2020,1,6\nNote: borders of 31 December 2010\n")
    with pytest.raises(InputError, match='date="31-12"'):
        intergen.read_population(path)
    assert intergen.read_population(path, date="31-12")["year"] == 2021
    assert intergen.read_population(path, date="01-01")["year"] == 2020


def test_several_counts_in_one_year(write):
    path = write("age,1 January 2020,1 July 2020\n0,5,7\n1,6,8\n")
    assert cell(intergen.read_population(path), "2020 1") == 6
    assert cell(intergen.read_population(path, date="01-07"), "2020 1") == 8
    with pytest.raises(InputError, match="several counts in one year"):
        intergen.read_population(write("age,1 April 2020,1 July 2020\n0,5,7\n1,6,8\n"))


def test_people_with_three_decimals_may_be_thousands(write):
    path = write("year,age,population\n2020,0,15.251\n2020,1,0.031\n")
    with pytest.warns(ModelWarning, match="unit=1000"):
        intergen.read_population(path)
    assert cell(intergen.read_population(path, unit=1000), "2020 0") == 15251


def test_ages_without_number_are_refused(write):
    rows = "".join(f"2000,{position / 1000},0.1\n" for position in range(60_000))
    with pytest.raises(InputError, match="60,000 different ages"):
        intergen.read_fertility(write(f"year,age,rate\n{rows}"))


def test_empty_rows_to_the_end_of_a_sheet(write):
    path = write("year,age,rate\n2000,20,0.1\n2000,21,0.2\n" + ",,\n" * 1_048_000)
    assert cell(intergen.read_fertility(path), "2000 21") == 0.2


def test_ages_written_from_birthday_to_birthday(write):
    path = write("Alter;Anzahl\nunter 1;10\n1 - 2;11\n2 - 3;12\n3 - 4;13\n4 und älter;99\n")
    assert intergen.read_population(path).values.tolist() == [10, 11, 12, 13, 99]


@pytest.mark.parametrize("second", ["Women in 2020", "Female population 2019, thousands"])
def test_a_block_with_a_date_in_other_words_or_a_unit_of_its_own(write, second):
    path = write(f'Male population 2019\nage,value\n0,5\n1,6\n"{second}"\n0,7\n1,8\n')
    with pytest.raises(InputError, match=r'interrupts.*cells="A2:B4"'):
        intergen.read_population(path)


def test_each_of_two_tables_keeps_its_own_title(write):
    first = "Male population 2019\nage,value\n0,5\n1,6\n"
    path = write(f"{first}\nFemale population 2020 (thousands)\nage,value\n0,7\n1,8\n")
    assert cell(intergen.read_population(path, cells="A2:B2,A8:B9"), "female 2020 1") == 8000
    with pytest.raises(InputError, match="another table"):
        intergen.read_population(path, cells="A2:B4")
    assert cell(intergen.read_population(path, cells="A2:B4", unit=1), "male 2019 1") == 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,2019 1),2020\n0,5,6000\n1,6,7000\n1) In thousands.\n", "another table or column"),
        ("Population (per cent of total)\nage,2020\n0-49,60\n50+,40\n", "per cent"),
    ],
)
def test_a_unit_that_is_not_that_of_the_whole_table(write, text, message):
    with pytest.raises(InputError, match=message):
        intergen.read_population(write(text))


@pytest.mark.parametrize(
    ("title", "place", "value"),
    [
        ("População em 2020 (mil pessoas)", "2020 1", 6000),
        ("Population in 2020 (hundreds)", "2020 1", 600),
        ("Bevölkerung Ende 2020", "2021 1", 6),
        ("Bevölkerung am 31.12.2020 in 1 000", "2021 1", 6000),
        ("Popolazione al 31 dicembre 2020 (migliaia)", "2021 1", 6000),
        ("Population in mid-2020", "2020 1", 6),
    ],
)
def test_the_date_and_the_unit_of_a_title(write, title, place, value):
    assert cell(intergen.read_population(write(f"{title}\nage,value\n0,5\n1,6\n")), place) == value


def test_a_note_above_the_header_does_not_name_a_column(write):
    path = write("Source: the register\n;;männlich;weiblich\n31.12.2020;unter 1 Jahr;520;500\n")
    assert cell(intergen.read_population(path), "female 2021 0") == 500
