"""What offices do in their headers and labels, in made-up tables."""

import pandas as pd
import pytest

import intergen
from intergen import InputError, ModelWarning
from intergen.demography.migration_series import counts_people
from tests.forms import workbook
from tests.tables import cell, read

BY_SEX = "Men,Women,Men,Women"


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("sex_name,age_name,year,val // Male,0-4,2020,1 // Male,5-9,2020,7", "male 2020 5"),
        ("CalendarYear,AgeGroup,PopulationCount // 2020,0-4,1 // 2020,5-9,7", "2020 5"),
        ("Edad quinquenal censo,Población estimada // 0,1 // 5,7", "5"),
        ("Wiek / Age,Mężczyźni / Males // 0-4,1 // 5-9,7 // Ogółem / Total,8", "male 5"),
        ("year,Males 0-4,Males 5+,Females 0-4,Females 5+ // 2020,1,2,3,7", "female 2020 5"),
        ("year,m_0_4,m_5_9,f_0_4,f_5_9 // 2020,1,7,3,4", "male 2020 5"),
        ("Group,2019,2020 // Males 0-4,1,7 // Females 0-4,1,2", "male 2020 0"),
        ("age,Census 2010,Census 2020 // 0,1,7", "2020 0"),
        ("age,Jun-2019,Jun-2020 // 0,1,7", "2020 0"),
        ("age,2020Q1,2020Q2,2020Q4 // 0,7,1,2", "2020 0"),
        ("year,age,value // 2020 3,0,7", "2020 0"),
        ("age,value // .Under 5 years,1 // .5 to 9 >>,7 // .10 to 14,Suppressed", "5"),
        ("age,value // 0-4,1 // 5-9,2 // Over 9,7", "10"),
        ("age,value // 0-5,1 // 5-10,2 // Over 10,7", "10"),
        ('age,value // "[0,5)",1 // "[5,10)",7', "5"),
        ("age,value // -4,7 // 5-9,2 // 10 -,1", "0"),
        ("age,value // 0-4,1 // 5-9,2 // 10+,7 // 0-9,3 // 10+,7 // Sex ratio,98.5", "10"),
        ("year,Total,Age group,, // ,,0-4,5-9,10+ // 2020,10,1,7,2", "2020 5"),
        ("age,OBS_VALUE,Observation value // 0,7,", "0"),
        (f",Urban,,Total, // age,{BY_SEX} // 0,1,2,3,7", "female 0"),
        ("age,Men,Men,Women,Women // ,Born here,Total,Born here,Total // 0,1,2,3,7", "female 0"),
        (
            f",2019,,2020, // age,{BY_SEX} // 0,1,2,3,4 // ,2021,,, // age,Men,Women,, // 0,5,7,,",
            "female 2021 0",
        ),
        (
            "year,sex,0-4,5-9,10+ // 2020,Men,1,1,1 // ,Women,2,7,9",
            "female 2020 5",
        ),
        (
            "SEX,AGE,POPESTIMATE2020,POPESTIMATE2021 // 0,0,3,9 // 1,0,1,2 // 2,0,2,7",
            "female 2021 0",
        ),
    ],
)
def test_the_seven_is_in_its_place(write, text, place):
    assert cell(read(write, "population", text), place) == 7


@pytest.mark.parametrize(
    ("text", "people"),
    [
        ("age,value,UNIT_MULT // 0,7,3", 7000),
        ("age,2019,2020 // ,1 000, // 0,7,7", 7000),
        ("Projections thousands of persons // age,value // 0,7", 7000),
        ("Rounded to thousands of persons // age,value // 0,7", 7),
        ("Population (10 000 persons) // age,value // 0,7", 70000),
        ("Towns: 10 000 inhabitants or more // age,value // 0,7", 7),
        ('age;value // Total;"1,007,000" // 0;"7,000"', 7000),
    ],
)
def test_units(write, text, people):
    assert read(write, "population", text).max() == people


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("age,Total,North,South // 0,9,7,2", {"region": "North"}),
        (",South,,North, // age,2019,2020,2019,2020 // 0,1,2,3,7", {"region": "North"}),
        (",South,,North, // age,2019,2020,2019,2020 // 0,1,2,3,7", {"where": "group=North"}),
        ("country,town,age,value // E,North,0,7 // E,South,0,9", {"region": "North"}),
        ("age,value,se // 0,7,9", {"region": "SE"}),
        ("KIND,Kind,age,value // 1,a,0,7 // 2,b,0,9", {"where": "Kind=a"}),
        ("ikä,luku // 0 v,1 // 1 v,7", {"columns": "age=A,value=B", "labels": "0:1=0 v:1 v"}),
    ],
)
def test_the_part_that_is_asked_for(write, text, options):
    assert read(write, "population", text, **options).max() == 7


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("population", "origin,age,value // Foreign total,0,1 // Native,0,9", "Choose one"),
        ("population", "age,2020Q4,2021Q4 // 0,1,2", "1 October or on 31 December"),
        ("population", "year,median age,population // 2020,38,9 // 2021,39,9", "an age"),
        ("births", "age,2020Q1,2021Q1 // 20,1,2", "a quarter"),
    ],
)
def test_what_is_still_asked(write, kind, text, message):
    with pytest.raises(InputError, match=message):
        read(write, kind, text)


def test_a_total_does_not_pass_for_a_region_in_silence(write):
    with pytest.warns(ModelWarning, match="names no region 'Bavaria'"):
        read(write, "population", "land,age,value // Bayern,0,1 // Total,0,9", region="Bavaria")


def test_the_end_of_a_long_name_is_no_column_of_values(write):
    text = "year,Births,Net migration,Change in // ,,,numbers // 2020,9,7,16 // 2021,9,7,16"
    assert read(write, "migration", text).values.tolist() == [7, 7]


def test_a_row_of_units_is_no_header(write):
    text = "age,lx,qx,Lx // ,number,probability,number // 0,1000,0.01,995 // 1,990,0.002,989"
    assert cell(read(write, "mortality", text), "qx 1") == 0.002


def test_the_ends_of_ages_inside_headers(write):
    text = "year,Births Under 20,Births 20-24,Births 25-29,Births 30 and over // 2020,1,2,3,4"
    assert read(write, "births", text).squeeze().values.tolist() == [1, 2, 3, 4]


def test_ranks_in_words(write):
    text = "age,order,births // 20,First child,7 // 20,Second child or more,2"
    assert read(write, "births", text).squeeze().to_series().to_dict() == {1: 7, 2: 2}


def test_a_row_with_a_faulty_value_is_no_header(write):
    with pytest.raises(InputError, match=r"line 2: .*'1250-' is not a number"):
        read(write, "migration", "year,age,migrants // 2019,0-19,1250- // 2019,20+,1300")


def test_a_last_row_of_totals_and_a_code_fence(write):
    text = "``` // region,year,sex,age,value // A,2020,male,0,7 // Total,,,,7 // ```"
    assert cell(read(write, "population", text), "male 2020 0") == 7


def test_a_day_that_ends_a_quarter_takes_that_quarter(write):
    text = "age,2019Q3,2019Q4,2020Q3,2020Q4 // 0,1,7,2,8"
    table = read(write, "population", text, date="31-12")
    assert table.squeeze().to_series().to_dict() == {2020: 7, 2021: 8}
    assert cell(read(write, "population", text, date="01-10"), "2019 0") == 7


def test_blocks_repeat_a_header_of_two_tiers_with_stray_spaces(write):
    def block(sex, corner, youngest):
        return [[sex], [corner, "Año"], [None, 2010, 2011], ["0-4", youngest, 2], ["5-9", 3, 4]]

    rows = [*block("Varones", "Edad", 1), *block("Mujeres", "Edad   ", 7)]
    assert cell(intergen.read_population(write(workbook({"a": rows}))), "female 2010 0") == 7


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",2019,2020 // Births,5,6 // Net overseas migration,-7,8", {}),
        (
            "Statistic,Year,Component,Value // Population change,2019,Births,5 // "
            "Population change,2019,Net migration,-7 // Population change,2020,Net migration,8",
            {},
        ),
        (
            "Tieto,2018,2019,2020 // Syntyneet,4,5,6 // Muutto,1,-7,8",
            {"columns": "indicator=A", "where": "Tieto=Muutto", "measure": "migrants"},
        ),
    ],
)
def test_migrants_among_the_components_of_change(write, text, options):
    table = read(write, "migration", text, **options)
    assert counts_people(table)
    assert table.sel(period=[2019, 2020]).values.tolist() == [-7, 8]


def test_the_advice_on_a_label_of_another_measure_can_be_followed(write):
    text = "Indicator,Year,Value // Population change,2019,-7 // Population change,2020,8"
    with pytest.raises(InputError, match='`measure="migrants"` for numbers'):
        read(write, "migration", text)
    with pytest.warns(ModelWarning, match="though its labels say 'Population change'"):
        assert read(write, "migration", text, measure="migrants").values.tolist() == [-7, 8]


def test_the_command_to_complete_has_no_column_of_years_if_they_run_across(write):
    with pytest.raises(InputError, match=r"--cells A2:D --columns age=LETTER\n.*indicator="):
        read(write, "migration", "Taulukko,1 // Tieto,2018,2019,2020 // Muutto,5,6,7")


def test_names_that_differ_by_an_accent_are_two_regions_unless_joined():
    ages = pd.DataFrame({"age": range(0, 100, 5)})
    towns = (("Habo", 2020, 600), ("Håbo", 2021, 1100), ("Lund", 2020, 6000))
    table = pd.concat(ages.assign(region=n, year=y, population=count) for n, y, count in towns)
    for name, year, count in towns[:2]:
        with pytest.warns(intergen.ModelWarning, match="taken for another region"):
            people = intergen.read_population(table, region=name.upper())
        assert (people["year"].values.tolist(), people.max()) == ([year], count)
    assert intergen.read_population(table, region="Habo=Håbo").sizes["year"] == 2
    assert intergen.read_population(table, region="all").sizes["region"] == 3
    with pytest.raises(intergen.InputError, match="may be any of Habo, Håbo"):
        intergen.read_population(table, region="Häbo")


@pytest.mark.parametrize("others", [[], ["Bahia"]])
def test_a_region_that_fits_but_for_its_accents_is_listed_among_the_assumptions(others):
    ages = pd.DataFrame({"year": 2020, "age": range(0, 100, 5), "population": 600})
    table = pd.concat(ages.assign(region=name) for name in ["Para", *others])
    said = {
        name: intergen.read_population(table, region=name).attrs.get("assumptions", "")
        for name in ("Pará", "PARA")
    }
    assert "'Para' is taken for 'Pará'" in said["Pará"]
    assert "is taken for" not in said["PARA"]
