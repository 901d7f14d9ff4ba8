"""The producers' own files. Each expected value is as the file prints it."""

import re

import numpy as np
import pytest

import intergen
from intergen import InputError, ModelWarning, read_fertility, read_mortality, read_population
from tests.tables import wpp

UN_2022 = "layouts/wpp/WPP2022_FERT_F02_FERTILITY_RATES_BY_AGE_ESTIMATES.csv"
RATES, PEOPLE = "layouts/eurostat/estat_demo_frate.tsv", "layouts/eurostat/demo_pjan.xlsx"
CANADA, QUOTIENTS = "layouts/statcan/13100418.csv", "layouts/insee/fm_t69qmort.xlsx"
PYRAMID = "layouts/insee/donnees_pyramide_act_2022.csv"
KINDS = {
    "mab|ppr": None,  # Mean ages and progression ratios.
    "expos": "exposure",
    "sexRatio": "sex_ratio",
    "migration": "migration",
    "[Bb]irths": "births",
    "(?i)asfr|cft|mi.txt|frate|13100418|FERT|tfr": "fertility",
    "[Pp]op|pjan|pyramide": "population",
    "": "mortality",
}


def test_every_file_is_read(shared):
    folders = (shared / "data" / name for name in ("hmd", "hfd", "layouts", "wpp2019"))
    paths = [path for folder in folders for path in folder.rglob("*.*")]
    assert len(paths) > 50
    for path in paths:
        if kind := next(kind for name, kind in KINDS.items() if re.search(name, path.name)):
            options = {"sex": "female"} if "qmort" in path.name else {}
            region = "Canada" if path.parent.name == "statcan" else "SE=SWE=Sweden"
            found = getattr(intergen, f"read_{kind}")(path, region, **options)
            assert (found.to_dataarray() if kind == "mortality" else found).max() > 0


@pytest.mark.parametrize(
    ("kind", "path", "region", "cell", "value"),
    [
        ("fertility", UN_2022, "world", {"period": 1950, "age": 15}, 0.09108),
        ("fertility", UN_2022, "WLF", {"period": 2021, "age": 50}, 0.00016),
        ("fertility", UN_2022, "156", {"period": 1950, "age": 20}, 0.26599),
        ("fertility", UN_2022, "China", {"period": 1950, "age": 20}, 0.26599),
        ("fertility", UN_2022, "TWN", {"period": 1950, "age": 20}, 0.26409),
        ("fertility", RATES, "FR", {"period": 2023, "age": 15}, 0.00094),
        ("fertility", RATES, "FR", {"period": 2014, "age": 10}, 0.00012),
        ("fertility", RATES, "FR", {"period": 2023, "age": 50}, 0.00008),
        ("fertility", CANADA, "Canada", {"period": 1991, "age": 25}, 0.1242),
        ("fertility", CANADA, "Nunavut", {"period": 2022, "age": 45}, 0.001),
        ("fertility", "wpp2019/tfr.txt", "World", {"period": 1955}, 4.897248432),
        ("population", PEOPLE, "Belgium", {"year": 2012, "age": 0}, 62808),
        ("population", PEOPLE, "Denmark", {"year": 2012, "age": 100}, 771),
        ("population", PYRAMID, None, {"year": 1991, "age": 1, "sex": "male"}, 395294),
        ("population", PYRAMID, None, {"year": 2022, "age": 99, "sex": "female"}, 42179),
        (
            "population",
            "wpp2019/popF.txt",
            "900",
            {"year": 1950, "age": 5, "sex": "female"},
            131785035,
        ),
        (
            "population",
            "wpp2019/popM.txt",
            "World",
            {"year": 2020, "age": 0, "sex": "male"},
            349432556,
        ),
        ("migration", "wpp2019/migration.txt", "902", {"period": 1950}, -128608),
        ("sex_ratio", "wpp2019/sexRatio.txt", "World", {"period": 1995}, 1.08),
        ("births", "hmd/pooled_2025/Births.txt", "AUS", {"period": 1861, "sex": "male"}, 25102),
        (
            "exposure",
            "hfd/DEUTE/DEUTEexposRRpa.txt",
            None,
            {"period": 1986, "age": 13, "parity": 0},
            86946.44,
        ),
        (
            "exposure",
            "hfd/DEUTE/DEUTEexposTR.txt",
            None,
            {"period": 1956, "age": 12, "triangle": "upper"},
            63834.83,
        ),
    ],
)
def test_values(shared, kind, path, region, cell, value):
    found = getattr(intergen, f"read_{kind}")(shared / "data" / path, region)
    assert found.sel(cell).item() == value


def test_the_uns_package_against_pandas(shared):
    folder = shared / "data/wpp2019"
    rates = read_mortality(folder / "mxM.txt", "India")
    np.testing.assert_allclose(rates["mx"], wpp(shared, "mxM", 356), rtol=1e-12)
    assert (rates["sex"], *set(rates["period_width"].values)) == ("male", 5)
    total = np.append(wpp(shared, "tfr", 356), wpp(shared, "tfrprojMed", 356))
    expected = wpp(shared, "percentASFR", 356) * total[:, None] / 500
    np.testing.assert_allclose(read_fertility(folder / "percentASFR.txt", "India"), expected)


def test_per_cent_without_their_total_are_not_rates(shared, write):
    folder = shared / "data/wpp2019"
    alone = write((folder / "percentASFR.txt").read_bytes(), "percentASFR.txt")
    with pytest.raises(InputError, match=r"per cent of total fertility.*`total_fertility=`"):
        read_fertility(alone, "World")
    rates = read_fertility(alone, "World", total_fertility=folder / "tfr.txt")
    assert 5 * rates.sel(period=2015).sum() == pytest.approx(2.468109072)


def test_rows_that_the_un_repeats(shared):
    with pytest.warns(ModelWarning, match="repeated rows are left out"):
        assert read_mortality(shared / "data/wpp2019/mxM.txt", "Europe").sizes["age"] == 22


def test_eurostats_total_is_that_of_the_model(shared):
    lines = (shared / "data" / RATES).read_text().splitlines()
    row = next(line for line in lines if line.startswith("A,NR,TOTAL,COMPLET,BG"))
    printed = float(row.split("\t")[2015 - 1959].split()[0])
    rates = read_fertility(shared / "data" / RATES, "BG", year=2015)
    history = intergen.from_rates(rates, None)
    assert history["age"][1] == 1
    assert 2.05 * history["reproduction"].item() == pytest.approx(printed, abs=1e-4)


def test_an_open_class_that_moves(shared):
    path = shared / "data" / PEOPLE
    last = read_population(path, "Hungary", year=2013).isel(age=-1)
    assert (last["age"], last["age_width"], last.item()) == (90, np.inf, 36077)
    with pytest.warns(ModelWarning, match=r"other age groups in .*2013"):
        assert read_population(path, "Hungary").sel(year=2013, age=[90, 100]).isnull().all()


def test_years_that_have_groups_only(shared):
    path = shared / "data" / RATES
    with pytest.warns(ModelWarning, match=r"other age groups in 1960-1985.*`step=5`"):
        assert read_fertility(path, "IE").sel(period=1970, age=25).isnull()
    assert read_fertility(path, "IE", step=5).sel(age=25).notnull().all()


def test_people_of_unknown_age_are_reported(shared):
    with pytest.warns(ModelWarning, match="313 of unknown age"):
        read_population(shared / "data" / PEOPLE, "North Macedonia", year=2013)


def test_insees_quotients_are_survival_ratios(shared):
    path = shared / "data" / QUOTIENTS
    with pytest.raises(InputError, match=r"several sheets \('T69qmortf', 'T69qmorth'\)"):
        read_mortality(path)
    men = read_mortality(path / "T69qmorth")
    assert (men["sex"], men["qx"].sel(period=1962, age=0)) == ("male", 0.02423)
    women = read_mortality(path, sex="female", year=2019)
    history = intergen.from_rates(read_fertility(shared / "data" / RATES, "FR", year=2019), women)
    np.testing.assert_allclose(history["survival"][0, :3], [0.99711, 0.99955, 0.99981])


def test_insees_last_age_is_open(shared):
    assert read_population(shared / "data" / PYRAMID)["age_width"][-1] == np.inf


@pytest.mark.parametrize(
    ("read", "path", "region", "message"),
    [
        (read_fertility, CANADA, "Qubec", "nearest: 'Quebec, place"),
        (read_population, PEOPLE, "Germany", "nearest: .*'Germany including former GDR'"),
        (read_population, PEOPLE, "Monaco", "every value is missing for 'Monaco'"),
        (read_population, UN_2022, "World", "holds fertility rates, not a population"),
        (intergen.read_births, UN_2022, "World", "not births"),
        (read_mortality, CANADA, "Canada", "holds fertility rates, not mortality"),
        (read_mortality, RATES, "SE", "does not say whether"),
        (read_mortality, "wpp2019/popF.txt", "World", "holds population size, not mortality"),
        (read_fertility, "wpp2019/mxF.txt", "World", "holds death rates, not fertility"),
    ],
)
def test_refusals(shared, read, path, region, message):
    with pytest.raises(InputError, match=message):
        read(shared / "data" / path, region)
