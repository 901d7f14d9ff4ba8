"""Real files of offices that have no rules of their own. The values are those in the files."""

import pytest

import intergen
from tests.tables import cell

IPSS = {"sheet": "表1-9A(1)", "cells": "A4:D28", "columns": "age=A,male=C,female=D"}
IPSS |= {"labels": "total=総 数", "year": 2015, "unit": 1000}
NCHS = ["Year Quarter=2024 Q4", "Group=All races and origins"]
NCHS += ["Topic Subgroup=Age-specific Birth Rates"]
CASES = {
    "oecd/POP_PROJ.csv.gz": (
        "population",
        {},
        {"male 1950 0": 620109, "female 1950 0": 586812, "female 2050 85": 667110},
    ),
    "insee/projections_2013_2070.xls": (
        "fertility",
        {"sheet": "Hyp_fecondite"},
        {"2013 15": 8e-4, "2014 20": 0.0288, "2015 45": 3e-3},
    ),
    "swiss_fso/px-x-0102020000_104_AGE.xlsx": (
        "population",
        {"measure": "Population on 31 December"},
        {"2021 0": 84374, "2021 98": 1994, "2021 99": 3070},
    ),
    "swiss_fso/px-x-0102030000_101.px": (
        "population",
        {},
        {"female 1861 0": 32973, "male 2001 25": 42662, "female 2021 99": 2492},
    ),
    "swiss_fso/staend_wb_jahresende_71_18.dta": (
        "population",
        {"columns": "age=agegrp02,population=npop02"},
        {"male 1972 0": 48617, "male 1972 1": 200856, "female 2019 90": 57216},
    ),
    "kosis/resident_population.csv.gz": (
        "population",
        {"cells": "A2:X", "columns": "sex=Item", "region": "Seoul", "year": 2024},
        {"male 2024 0": 105921, "female 2024 0": 100452, "female 2024 25": 414073},
    ),
    "ine_spain/deaths_2019.csv": (
        "events",
        {},
        {"total 2019 0": 977, "total 2019 99": 2840, "total 2019 100": 5164},
    ),
    "ons/NM_2009_1.tsv": (
        "population",
        {"region": "E92000001"},
        {"male 2018 0": 327309, "male 2018 1": 338368, "male 2018 5": 360688},
    ),
    "statistik_austria/sterbetafeln_1947_2022.ods": (
        "mortality",
        {"sheet": "1947"},
        {"qx male 1947 0": 0.086051, "qx female 1947 0": 0.069991, "qx female 1947 3": 0.00331},
    ),
    "stats_nz/cohorts_female.xlsx": (
        "mortality",
        {"sheet": "1876"},
        {"qx female 1876 0": 0.1273, "lx female 1876 51": 63615, "mx female 1876 52": 0.0094},
    ),
    "un/world_fertility_data.xls": (
        "fertility",
        {"region": "Albania", "per": 1000, "sheet": "FERTILITY INDICATORS"},
        {"1970 15": 0.039, "1970 20": 0.275, "1985 35": 0.075},
    ),
    "insee/fe_dod_struct_pop.xls": (
        "population",
        {"cells": "A3:H4,A5:H27,A29:H35"},
        {"1991 0": 16162383, "2014 20": 33860990, "2020 65": 13750578},
    ),
    "istat/pop_2021.xls": (
        "population",
        {},
        {"male 2021 0": 208412, "female 2021 1": 206300, "female 2021 100": 14330},
    ),
    "statistics_iceland/MAN05221.csv.zip": (
        "events",
        {},
        {"male 1998 0": 4, "female 1998 0": 7, "female 2022 109": 1},
    ),
    "statistics_iceland/MAN02008.csv.zip": (
        "population",
        {},
        {"male 1998 0": 2158.5, "female 1999 0": 2097, "female 1998 1": 2081.5},
    ),
    "ibge/tabela_mortalidade_para.xls": (
        "mortality",
        {},
        {"qx male 0": 0.02314, "qx female 0": 0.01756, "lx female 1": 98244},
    ),
    "r/swe_asfr.rda": (
        "fertility",
        {},
        {"1900 25": 0.18104, "2000 30": 0.11954, "2018 40": 0.02991},
    ),
    "cdc_wonder/deaths_1999_2020.txt": (
        "events",
        {"where": "ICD Sub-Chapter=Malignant neoplasms"},
        {"0": 54, "1": 307, "5": 792},
    ),
    "ipss/1-9a.xls": (
        "population",
        IPSS,
        {"male 2015 90": 336760, "female 2015 95": 297867, "female 2015 100": 53488},
    ),
    "nchs/natality-dashboard.csv": (
        "fertility",
        {"where": NCHS},
        {"10": 0.0002, "15": 0.0127, "25": 0.0914},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_three_values(shared, name):
    kind, options, values = CASES[name]
    table = getattr(intergen, f"read_{kind}")(shared / "data/refused" / name, **options)
    assert {place: cell(table, place) for place in values} == pytest.approx(values)


def test_of_deaths_by_cause_the_rows_of_all_causes_are_taken(shared):
    with pytest.warns(intergen.ModelWarning, match="116 of unknown age"):
        events = intergen.read_events(shared / "data/refused/cdc_wonder/deaths_1999_2020.txt")
    assert list(events.sel(age=[0, 5, 15]).values) == [19582, 5623, 35816]
