"""Made-up numbers in other layouts of the same producers."""

import io
import zipfile

import numpy as np
import pytest

from intergen import (
    InputError,
    read_births,
    read_events,
    read_fertility,
    read_mortality,
    read_population,
)
from tests.forms import workbook
from tests.tables import cells

UN = "SortOrder,LocID,ISO3_code,Location,VarID,Variant,Time,MidPeriod,"
CANADA = '"REF_DATE","GEO","DGUID",{},"UOM","SCALAR_FACTOR","VECTOR","VALUE","STATUS"\n'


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
