"""Made-up numbers in other layouts of the same producers, and in those that people invent."""

import datetime
import io
import zipfile

import numpy as np
import pytest

from intergen import (
    InputError,
    ModelWarning,
    read_births,
    read_events,
    read_fertility,
    read_migration,
    read_mortality,
    read_population,
)
from tests.forms import workbook

UN = "SortOrder,LocID,ISO3_code,Location,VarID,Variant,Time,MidPeriod,"
CANADA = '"REF_DATE","GEO","DGUID",{},"UOM","SCALAR_FACTOR","VECTOR","VALUE","STATUS"\n'


def cells(values):
    return values.squeeze().to_series().dropna().to_dict()


def test_the_uns_fertility(write):
    path = write(
        f"{UN}AgeGrp,AgeGrpStart,AgeGrpSpan,ASFR,PASFR,Births\n"
        "1,4,AFG,Afghanistan,2,Medium,2030,2030.5,Oct-14,10,5,2.5,1,1.5\n"
        "1,4,AFG,Afghanistan,2,Medium,2030,2030.5,15-19,15,5,80,99,60.25\n"
        "1,4,AFG,Afghanistan,3,High,2030,2030.5,Oct-14,10,5,3.5,1,2\n"
        "1,4,AFG,Afghanistan,3,High,2030,2030.5,15-19,15,5,90,99,70\n"
        "2,8,ALB,Albania,2,Medium,2030,2030.5,15-19,15,5,12,100,1\n"
    )
    with pytest.raises(InputError, match=r"'Variant' \('Medium', 'High'\).*Variant=Medium"):
        read_fertility(path, "AFG")
    rates = read_fertility(path, "AFG", where="Variant=Medium")
    assert (cells(rates), *rates["age_width"]) == ({10: 0.0025, 15: 0.08}, 5, 5)
    assert cells(read_births(path, "4", where="variant=medium")) == {10: 1500, 15: 60250}


def test_the_uns_life_tables_and_populations(write):
    rows = [
        f"1,4,AFG,Afghanistan,2,Medium,1950-1955,1953,{code},{sex},{age},{code / 10},100000,90000"
        for code, sex in enumerate(["Male", "Female", "Total"], 1)
        for age in ("0,0,1", "1+,1,-1")
    ]
    header = f"{UN}SexID,Sex,AgeGrp,AgeGrpStart,AgeGrpSpan,mx,lx,Lx\n"
    tables = read_mortality(write(header + "\n".join(rows)))
    assert cells(tables["mx"].sel(age=1)) == {"female": 0.2, "male": 0.1}
    assert (tables["age_width"][-1], tables["period_width"]) == (np.inf, 5)
    people = "Location,Time,AgeGrpStart,PopMale,PopFemale,PopTotal\nChad,2000,0,1.234,2.345,3.579"
    assert cells(read_population(write(people))) == {"female": 2345, "male": 1234}


def test_the_uns_workbooks(write):
    def sheet(variant, year):
        return [
            ["World Population Prospects 2022"],
            ["File POP/02-3: Female population by five-year age group (thousands)"],
            ["", "", "", "", "", "Female population by five-year age group (thousands)"],
            ["Index", "Variant", "Region, subregion, country *", "LocID", "Year", "0-4", "5+"],
            [1, variant, "WORLD", 900, year, 1.234, 20],
            [2, variant, "Regions", 1828, "", "...", "..."],
            [3, variant, "Côte d'Ivoire", 384, year, 2.345, 7],
        ]  # fmt: skip

    sheets = {"Estimates": sheet("Estimates", 2020), "Medium": sheet("Medium", 2030)}
    path = write(workbook(sheets | {"NOTES": [["(1) Including islands."]]}), "un.xlsx")
    with pytest.raises(InputError, match=r"several sheets.*`sheet=`"):
        read_population(path, "World")
    with pytest.raises(InputError, match="no sheet 'High'"):
        read_population(path, "World", sheet="High")
    people = read_population(path, "cote d'ivoire", sheet="medium")
    assert (cells(people), people["sex"], people["year"]) == ({0: 2345, 5: 7000}, "female", 2030)


def test_eurostats_life_tables(write):
    values = {
        "DEATHRATE": (0.004, 0.2),
        "LIFEXP": (80, 5),
        "PROBSURV": (0.9, 0),
        "PYLIVED": (99700, 5),
    }
    rows = [
        f"A,{measure},F,{age},{geo}\t{value} ep\t: "
        for measure, pair in values.items()
        for age, value in zip(("Y_LT1", "Y_GE1"), pair, strict=True)
        for geo in ("AT", "BE")
    ]
    header = "freq,indic_de,sex,age,geo\\TIME_PERIOD\t2020 \t2019 \n"
    tables = read_mortality(write(header + "\n".join(rows)), "BE").sel(period=2020)
    assert {key: cells(tables[key]) for key in tables} == {
        "mx": {0: 0.004, 1: 0.2},
        "Lx": {0: 99700, 1: 5},
    }


def test_eurostats_sdmx_with_both_definitions_of_age(write):
    rows = [
        f"ESTAT:X(1.0),01/02/24 23:00:00,A,NR,{age},{kind},{rank},SE,2020,{value + age_value},p"
        for kind, value in (("COMPLET", 0.1), ("REACH", 0.2))
        for age, age_value in (("Y25", 0), ("Y26", 0.25))
        for rank in ("TOTAL", "1", "GE2")
    ]
    header = "DATAFLOW,LAST UPDATE,freq,unit,age,agedef,ord_brth,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"
    path = write("\n".join([header, *rows]))
    completed, reached = read_fertility(path), read_fertility(path, where="agedef=REACH")
    assert cells(completed.sel(age=25)) == {1: 0.1, 2: 0.1}
    assert ("lexis" in completed.coords, completed["rank"].attrs["open"]) == (False, 1)
    assert (reached["lexis"], reached.sel(age=25, rank=1)) == ("age_reached", 0.2)


def test_eurostats_data_browser(write):
    rows = [
        ["Dataset:", "Population on 1 January by age and sex [demo_pjan]"],
        ["Unit of measure", "", "Number"],
        ["Sex", "", "Males"],
        [],
        ["TIME", "TIME", "2020", "", "2021", ""],
        ["GEO (Labels)", "AGE (Labels)"],
        ["Malta", "Total", 30, "", 33, "b"],
        ["Malta", "Less than 1 year", 10, "", 11, "b"],
        ["Malta", "From 1 to 4 years", 15, "", ":", ""],
        ["Malta", "5 years or over", 5, "", 6, "p"],
        [],
        ["Special value"],
        [":", "not available"],
    ]
    people = read_population(write(workbook({"Summary": [["Contents"]], "Sheet 1": rows})))
    assert cells(people.sel(sex="male")) == {
        (2020, 0): 10, (2020, 1): 15, (2020, 5): 5, (2021, 0): 11, (2021, 5): 6
    }  # fmt: skip


def test_statistics_canadas_population_in_its_zip(write):
    ages = {"All ages": 60, "0 to 4 years": 50, "0 years": 10, "1 to 4 years": 40}
    ages |= {"1 years and over": 50, "5 years and over": 10, "Median age": 3.5}
    rows = "".join(
        f'"2020","Yukon","a","{sex}","{age}","Persons","thousands","v1","{value * k}",""\n'
        for sex, k in (("Total - gender", 3), ("Men+", 1), ("Women+", 2))
        for age, value in ages.items()
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("17100005.csv", CANADA.format('"Gender","Age group"') + rows)
        archive.writestr(
            "17100005_MetaData.csv", '"Cube Title","Product Id"\n"Population",17100005'
        )
    people = read_population(write(buffer.getvalue()))
    assert cells(people.sel(sex="female")) == {0: 20_000, 1: 80_000, 5: 20_000}


def test_statistics_canadas_life_tables(write):
    elements = {
        "Number of survivors at age x (lx)": 100000,
        "Number of deaths between age x and x+1 (dx)": 400,
        "Death probability between age x and x+1 (qx)": 0.004,
        "Margin of error of the death probability (m.e.(qx))": 0.0002,
        "Probability of survival between age x and x+1 (px)": 0.996,
        "Number of life years lived between age x and x+1 (Lx)": 99650,
        "Cumulative number of life years lived beyond age x (Tx)": 8400000,
        "Life expectancy (in years) at age x (ex)": 84,
    }
    rows = "".join(
        f'"2020","Canada","a","0 years","Females","{name}","Number","units","v1","{value}",""\n'
        for name, value in elements.items()
    )
    tables = read_mortality(write(CANADA.format('"Age group","Sex","Element"') + rows))
    assert {key: tables[key].item() for key in tables} == {"qx": 0.004, "lx": 1e5, "Lx": 99650}


def test_statistics_canadas_deaths_and_rates_in_one_table(write):
    rows = "".join(
        f'"2020","Canada","a","Age at time of death, {age}",'
        f'"{name}","Number","units","v","{value}",""\n'
        for age in ("all ages", "under 1 year", "1 to 4 years")
        for name, value in (
            ("Number of deaths", 1500),
            ("Mortality rate per 1,000 population", 4.5),
        )
    )
    path = write(CANADA.format('"Age at time of death","Characteristics"') + rows)
    assert cells(read_mortality(path)["mx"]) == {0: 0.0045, 1: 0.0045}
    assert cells(read_events(path)) == {0: 1500, 1: 1500}


def test_statistics_canada_as_displayed(write):
    text = (
        '"Population estimates on July 1st, by age and sex 1 2"\n"Frequency: Annual"\n\n'
        '"Geography","Canada"\n"Sex","Females"\n"Age group 3 4","2018","2019"\n,"Persons",\n'
        '"All ages","1,500,000","1,600,000"\n"0 to 4 years","500,000","600,000"\n'
        '"5 years and over","1,000,000","1,000,000"\n"Median age","40.8","40.9"\n\n'
        'Footnotes:\n1,"Estimates are final."\n2,"Age at last birthday."\n'
    )
    assert cells(read_population(write(text)).sel(sex="female", age=0)) == {2018: 5e5, 2019: 6e5}


def test_statistics_canada_in_french(write):
    header = '"PÉRIODE DE RÉFÉRENCE";"GÉO";"Caractéristiques";"UNITÉ DE MESURE";"VALEUR"\n'
    rows = {
        "Taux de fécondité par groupe d'âge, femmes de 20 à 24 ans": "100,5",
        "Taux de fécondité par groupe d'âge, femmes de 25 à 29 ans": "199,5",
        "Indice synthétique de fécondité pour 1 000 femmes": "1 500,0",
    }
    text = header + "".join(f'"2020";"Québec";"{key}";"Taux";"{v}"\n' for key, v in rows.items())
    assert cells(read_fertility(write(text))) == {20: 0.1005, 25: 0.1995}


def test_insees_yearly_pyramid(write):
    rows = [
        ["Population totale par sexe et âge au 1er janvier 2022, France"],
        ["Année de naissance", "Âge révolu", "Nombre d'hommes", "Nombre de femmes", "Ensemble"],
        [2021, 0, 350, 340, 690],
        ["2020 ou avant", "1 et +", 700, 720, 1420],
        ["", "Total", 1050, 1060, 2110],
        ["Champ : France"],
    ]
    people = read_population(write(workbook({"2022": rows}, "xls")))
    assert cells(people.sel(year=2022, sex="female")) == {0: 340, 1: 720}


def test_insees_fertility_by_age_reached(write):
    text = (
        "Fécondité par âge\nNaissances pour 10 000 femmes\n;Âge atteint dans l'année;\n"
        "Année;25 ans;26 ans;Indicateur conjoncturel de fécondité\n2020 (p);700;1 050;183,5\n"
    )
    rates = read_fertility(write(text.encode("cp1252")))
    assert (cells(rates), rates["lexis"]) == ({25: 0.07, 26: 0.105}, "age_reached")


@pytest.mark.parametrize(
    "text",
    [
        ",2000,,2001,\nAge,Men,Women,Men,Women\n0,1,2,3,4\n1,5,6,7,8",
        "Age,Men,,Women,\n,2000,2001,2000,2001\n0,1,3,2,4\n1,5,7,6,8",
        "Men\nage,2000,2001\n0,1,3\n1,5,7\n\nWomen\nage,2000,2001\n0,2,4\n1,6,8",
        "year,age,male,female\n2000,0,1,2\n,1,5,6\n2001,0,3,4\n,1,7,8",
        "year,sex,0,1\n2000,M,1,5\n2000,F,2,6\n2001,M,3,7\n2001,F,4,8",
        "sex,,X2000,X2001\n1,0,1,3\n1,1,5,7\n2,0,2,4\n2,1,6,8",
        '"","year","age","pop_m","pop_f"\n"1",2000,0,1,2\n"2",2000,1,5,6\n"3",2001,0,3,4\n"4",2001,1,7,8',
    ],
    ids=range(7),
)
def test_shapes_that_people_make(write, text):
    people = read_population(write(text)).transpose("age", "year", "sex").isel(sex=[1, 0])
    assert list(people.values.ravel()) == list(range(1, 9))


@pytest.mark.parametrize(
    ("labels", "ages", "widths"),
    [
        (["0 an", "1 an", "2 ou plus"], [0, 1, 2], [np.nan, np.nan, np.inf]),
        (["<1", "1 – 4", "5 et +"], [0, 1, 5], [1, 4, np.inf]),  # noqa: RUF001
        (["Under 5", "'5-9", "10 and over"], [0, 5, 10], [5, 5, np.inf]),
        (["Moins de 5 ans", "De 5 à 9 ans", "10 ans et plus"], [0, 5, 10], [5, 5, np.inf]),
        (["0-5", "5-10", "10+"], [0, 5, 10], [5, 5, np.inf]),
        (["Y_LT5", "Y5-9", "Y_OPEN"], [0, 5, 10], [5, 5, np.inf]),
    ],
)
def test_labels(write, labels, ages, widths):
    people = read_population(write("age,population\n" + "".join(f"{one},9\n" for one in labels)))
    np.testing.assert_array_equal([people["age"], people["age_width"]], [ages, widths])


def test_the_youngest_mothers_are_not_spread_from_birth(write):
    births = read_births(write("age,births\nUnder 15,3\n15-19,50\n20-24,70"))
    assert list(births["age"]) == [10, 15, 20]


def test_one_period_of_five_years(write):
    for period in ("1950-1955", "1950-1954", "1950-54"):
        assert read_fertility(write(f"year,age,rate\n{period},20,0.1"))["period_width"] == 5


@pytest.mark.parametrize(
    "date", ["Oct-14", "14-oct.", "10/14/2020", "41913", "2014-10-01 00:00:00"]
)
@pytest.mark.parametrize(
    "table", ["year,age,rate\n2000,{},0.1\n2000,15-19,0.1", "year,{},15-19,20-24\n2000,0,0.1,0.2"]
)
def test_an_age_group_that_became_a_date(write, table, date):
    with pytest.raises(InputError, match="is a date: a spreadsheet"):
        read_fertility(write(table.format(date)))


def test_an_age_across_the_top_that_cannot_be_read_is_not_left_out(write):
    with pytest.raises(InputError, match="the age 'Plus de 9' cannot be read"):
        read_population(write("year,0-4,5-9,Plus de 9,Total\n2000,1,2,3,6"))


def test_a_cell_that_is_a_date(write):
    rows = [["age", "population"], ["0-4", 1], [datetime.date(2020, 5, 9), 2], ["10+", 3]]
    with pytest.raises(InputError, match="line 3: the age '2020-05-09' is a date"):
        read_population(write(workbook({"a": rows})))


@pytest.mark.parametrize(
    ("text", "message", "options", "value"),
    [
        ("age,rate\n20,85.5", "85.5 at age 20 is too high.*`per=1000`", {"per": 1000}, 0.0855),
        ("Per 1,000\nage,rate\n20,0.0855", "look like values per person", {"per": 1}, 0.0855),
        ("Per 1,000 or per 100\nage,rate\n20,8", "per 100 or per 1,000", {"per": 100}, 0.08),
        ("age,foo\n20,0.1", "do not hold fertility rates", {"measure": "foo"}, 0.1),
        ("age;rate\n20;1,250\n21;50", "or thousands", {"decimal": "comma", "per": 1e3}, 0.00125),
    ],
)  # fmt: skip
def test_what_is_unclear_is_refused_with_the_option_that_settles_it(
    write, text, message, options, value
):
    with pytest.raises(InputError, match=message):
        read_fertility(write(text))
    assert read_fertility(write(text), **options).sel(age=20) == value


def test_a_life_table_must_say_its_measure(write):
    text = "age,2000,2001\n0,0.01,0.02\n1,0.1,0.2"
    with pytest.raises(InputError, match=r'does not say whether.*`measure="mx"`'):
        read_mortality(write(text))
    assert [*read_mortality(write(text), measure="qx")] == ["qx"]
    assert [*read_mortality(write(text, "france_qx.csv"))] == ["qx"]
    with pytest.warns(ModelWarning, match="taken as death rates"):
        assert [*read_mortality(write("age,value\n0,0.01\n1,0.1"))] == ["mx"]


def test_the_total_of_another_breakdown_is_taken(write):
    rows = "".join(
        f"{age},{status},{n}\n" for age in (0, 1) for status, n in (("Single", 2), ("Total", 5))
    )
    people = read_population(write(f"age,marital status,population\n{rows}"))
    assert cells(people) == {0: 5, 1: 5}
    assert "'Total' is taken" in people.attrs["assumptions"]


def test_two_regions_of_one_name(write):
    path = write(
        "code,region,age,rate\n1,Congo,20,0.1\n2,Congo,20,0.2\n1,Congo,21,0.1\n2,Congo,21,0.2"
    )
    with pytest.raises(InputError, match=r"by its column 'code' \('1', '2'\)"):
        read_fertility(path, "Congo")
    assert read_fertility(path, "2").max() == 0.2


def test_a_region_in_another_code_page(write):
    text = "region,age,rate\nŁódź,20,0.1\nKraków,20,0.2"
    assert read_fertility(write(text.encode("cp1250")), "Łódź").item() == 0.1


def test_net_migrants_by_their_title(write):
    moves = read_migration(write("Net migration (thousands)\nage,2000,2001\n20,-1.5,2"))
    assert (cells(moves), moves["unit"]) == ({2000: -1500, 2001: 2000}, "people")


@pytest.mark.parametrize(
    ("words", "people"),
    [
        ("Population (thousands)", 5000),
        ("Population, in thousands", 5000),
        ("Unité : milliers", 5000),
        ("Population ('000)", 5000),
        ("Population in millions", 5e6),
        ("Population, rounded to the nearest thousand", 5),
        ("Population of towns over 10,000 or 100 000, from a 10% sample", 5),
        ("Population of a country of 10 million", 5),
    ],
)
def test_words_that_give_a_unit_and_words_that_do_not(write, words, people):
    assert read_population(write(f"{words}\nage;population\n0;5")).item() == people


@pytest.mark.parametrize("year", ["2,000", "2.000", "2 000", "2000.0", "2000 (p)", "01/01/2000"])
def test_years(write, year):
    assert read_population(write(f"year;age;population\n{year};0;5"))["year"] == 2000


def test_events_per_thousand_are_rates(write):
    path = write("age,Births per 1000 women,Deaths per 1000\n20,50,2")
    assert (read_fertility(path), read_mortality(path)["mx"]) == (0.05, 0.002)
    with pytest.raises(InputError, match="do not hold births"):
        read_births(path)


def test_brackets_and_titles_say_what_a_vague_header_does_not(write):
    tables = read_mortality(write("age,value (qx; males)\n0,0.01\n1,0.1"))
    assert ([*tables], tables["sex"]) == (["qx"], "male")
    quotients = write("Quotients de mortalité\nâge;taux\n0;0,01\n1;0,1")
    assert [*read_mortality(quotients)] == ["qx"]
    with pytest.raises(InputError, match="holds probabilities of dying, not fertility"):
        read_fertility(quotients)
    assert "cohort" in read_fertility(write("Year (of birth),age,rate\n1950,20,0.1")).dims
