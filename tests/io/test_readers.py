import contextlib
import gzip
import io
import zipfile

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import intergen
from intergen import (
    InputError,
    ModelWarning,
    read_births,
    read_fertility,
    read_migration,
    read_mortality,
    read_population,
)

PLAIN = "year,age,rate\n2000,20,0.05\n2000,21,0.06\n2001,20,0.07\n2001,21,0.08\n"
POOLED = "region,year,age,rate\nSweden,2000,20,0.1\nNorway,2000,20,0.2\n"


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(f"folder/{name}.txt", text)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("read", "path", "cell", "value"),
    [
        (read_fertility, "hfd/USA/USAasfrRR.txt", {"period": 1933, "age": 12}, 0.00004),
        (read_fertility, "hfd/DEUTE/DEUTEasfrVV.txt", {"period": 1980, "age": 24}, 0.17303),
        (read_fertility, "hfd/DEUTE/DEUTEasfrVH.txt", {"cohort": 1956, "age": 24}, 0.16085),
        (
            read_fertility,
            "hfd/DEUTE/DEUTEasfrTR.txt",
            {"period": 1980, "age": 24, "triangle": "upper"},
            0.16955,
        ),
        (read_births, "hfd/USA/USAbirthsRR.txt", {"period": 1933, "age": 13}, 531.69),
        (read_births, "hfd/SWE/SWEbirthsVV.txt", {"period": 1891, "age": 13}, 0.18),
        (
            read_births,
            "hfd/DEUTE/DEUTEbirthsTRbo.txt",
            {"period": 1980, "age": 25, "triangle": "lower", "rank": 2},
            4932.64,
        ),
        (
            read_population,
            "hmd/CAN/CAN.Population.txt",
            {"year": 1921, "age": 1, "sex": "male"},
            109577.74,
        ),
    ],
)
def test_values_are_those_of_the_producers_files(shared, read, path, cell, value):
    assert read(shared / "data" / path).sel(cell) == value


def test_a_zipped_pooled_file(shared):
    path = shared / "data/hfd/pooled_recent/asfrRR.txt.zip"
    assert read_fertility(path, "aut").sel(period=1951, age=14) == 0.00037


def test_a_pooled_life_table(shared):
    tables = read_mortality(shared / "data/hmd/pooled_2025/mltper_5x5.txt", "AUS")
    cell = tables.sel(period=1921, age=1)
    assert (cell["lx"], cell["Lx"], cell["sex"]) == (93476, 368142, "male")
    assert (cell["period_width"], cell["age_width"]) == (4, 4)


def test_a_dot_is_missing_and_open_groups_are_marked(shared):
    rates = read_mortality(shared / "data/hmd/CAN/CAN_Mx_1x1.txt")["mx"].sel(period=2011, age=110)
    assert rates.sel(sex="female") == 1.120972
    assert np.isnan(rates.sel(sex="male"))
    assert rates["age_width"] == np.inf
    fertility = read_fertility(shared / "data/hfd/USA/USAasfrRR.txt")
    assert list(fertility["age"]) == list(range(12, 56))
    assert fertility["age_width"][-1] == np.inf


def test_a_territorial_change_keeps_both_counts_apart(shared):
    path, cell = shared / "data/hmd/USA/USA.Population.txt", {"age": 0, "sex": "female"}
    after, before = read_population(path), read_population(path, territory="before")
    assert after.sel(year=1959, **cell) == 2008023.41
    assert before.sel(year=1959, **cell) == 1996399.12
    assert after.attrs["territorial_changes"] == [1959]
    xr.testing.assert_equal(after.drop_sel(year=1959), before.drop_sel(year=1959))


@pytest.mark.parametrize(
    "path", ["hfd/DEUTE/DEUTEasfrRRbo.txt", "derived/usa_fertility_by_rank.csv"]
)
def test_ranks(shared, path):
    rank = read_fertility(shared / "data" / path)["rank"]
    assert (list(rank), rank.attrs["open"]) == ([1, 2, 3, 4, 5], 1)


@pytest.mark.parametrize(
    ("read", "path", "message"),
    [
        (read_mortality, "hmd/USA/USA.Population.txt", "holds population size, not mortality"),
        (read_population, "hmd/CAN/CAN_Mx_1x1.txt", "holds death rates, not a population"),
        (read_births, "hmd/USA/USA.Population.txt", "not births"),
        (read_fertility, "hfd/USA/USAbirthsRR.txt", "holds births, not fertility rates"),
        (read_fertility, "hfd/DEUTE/DEUTEexposRRpa.txt", "do not hold fertility rates"),
    ],
)
def test_a_file_of_another_kind_is_refused(shared, read, path, message):
    with pytest.raises(InputError, match=message):
        read(shared / "data" / path)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        ("Fécondité\n\n" + PLAIN).encode("cp1252"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", " , ").upper(),
        PLAIN.replace("\n", ",,\n,,,,\n"),
        PLAIN.replace("year", '"year"').replace("0.05", '"0.05"'),
        "rate,age,year\n0.08,21,2001\n0.05,20,2000\n0.07,20,2001\n0.06,21,2000",
        zipped(rates=PLAIN),
        gzip.compress(PLAIN.encode()),
    ],
    ids=range(13),
)
def test_a_plain_table_however_it_is_saved(write, content):
    expected = xr.DataArray(
        [[0.05, 0.06], [0.07, 0.08]], coords={"period": [2000, 2001], "age": [20, 21]}
    )
    xr.testing.assert_equal(read_fertility(write(content)), expected)


@pytest.mark.parametrize("periods", [("1950-1954", "1955-1959"), ("1950-1955", "1955-1960")])
def test_both_ways_of_writing_periods(write, periods):
    rates = read_fertility(write("year,age,rate\n{},20-24,0.1\n{},20-24,0.2".format(*periods)))
    assert list(rates["period_width"]) == [5, 5]


def test_migration_may_be_negative_and_by_sex(write):
    rates = read_migration(write("year,age,sex,rate\n2000,20,F,-0.01\n2000,20,Male,0.02"))
    assert rates.squeeze().to_series().to_dict() == {"female": -0.01, "male": 0.02}


def test_regions(write):
    assert read_fertility(write(POOLED), "Norway").item() == 0.2
    assert read_fertility(write(PLAIN), "Norway").size == 4
    with pytest.warns(ModelWarning, match="the table is of another region"):
        assert read_fertility(write(POOLED.partition("Norway")[0]), "Norway").item() == 0.1
    with pytest.raises(InputError, match=r"2 regions \(Sweden, Norway\)"):
        read_fertility(write(POOLED))
    with pytest.raises(InputError, match=r"no region 'Swedn'.*nearest: 'Sweden'"):
        read_fertility(write(POOLED), "Swedn")


def test_one_file_of_an_archive(write):
    archive = write(zipped(first=POOLED, second=PLAIN), "rates.zip")
    assert read_fertility(archive / "second.txt").size == 4
    with pytest.raises(InputError, match=r"Name one file in it, as in .*rates.zip/folder/first"):
        read_fertility(archive)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<!DOCTYPE html>\n<html><body>Please log in</body></html>", "not a table of rates"),
        ("", "it is empty"),
        ("year,age,rate\n", "no rows"),
        (b"\x89PNG\x00\x00", "not a text file"),
        (zipped(rates=PLAIN)[:60], "cannot be unpacked"),
        (PLAIN.replace("0.07", "-0.07"), "line 4: the rate at year 2001, age 20 is negative"),
        (PLAIN.replace("0.07", "high"), "line 4: in the column rate, 'high' is not a number"),
        (PLAIN.replace("0.07", "inf"), "line 4: in the column rate, 'inf' is not a number"),
        (PLAIN.replace("0.07", '"0,07"'), "line 4: in the column rate, the comma"),
        (PLAIN.replace("0.07", "0,07"), "line 4: the header has 3 columns, but this row has 4"),
        (PLAIN[:-6], "line 5: the header has 3 columns, but this row has 2"),
        (PLAIN.replace("2001,21", "2001,20"), "line 5: year 2001, age 20 is already on line 4"),
        (PLAIN.replace("2001,21", "2001,Oct-14"), "line 5: the age 'Oct-14' is a date"),
        (PLAIN.replace("\n2001,20", "\nSee below\n2001,20"), "line 4: 'See below' interrupts"),
        ("year,age,age,rate\n2000,20,21,0.1", "two columns age"),
        ("year,age,cohort,rate\n2000,20,1970,0.1\n2000,21,1979,0.1", "line 2: the cohort '1970'"),
        ("year,age,cohort,rate\n2000,20,1980,0.1\n2000,21,1979,0.1", "two Lexis triangles"),
    ],
    ids=range(17),
)
def test_bad_files_get_a_message_with_the_place(write, content, message):
    with pytest.raises(InputError, match=f"Mx_1x1.txt.*{message}"):
        read_fertility(write(content, "Mx_1x1.txt"))


@pytest.mark.parametrize("people", ["1,234", "1.234"])
def test_thousands_are_not_taken_for_decimals(write, people):
    with pytest.raises(InputError, match="decimals or thousands"):
        read_population(write(f"year;age;population\n2000;0;{people}\n2000;1;987"))


def test_survivors_are_told_from_person_years_though_case_is_lost(write):
    assert [*read_mortality(write("YEAR,AGE,LX\n2000,0,1\n2000,1,0.9"))] == ["lx"]
    assert [*read_mortality(write("YEAR,AGE,LX\n2000,0,0.95\n2000,1,0.9"))] == ["Lx"]
    for doubtful in ("Year,Age,Lx\n2000,0,1\n2000,1,0.9", "year,age,lx\n2000,0,0.95\n2000,1,0.9"):
        with pytest.raises(InputError, match=r"lx \(survivors\) or Lx \(person-years\)"):
            read_mortality(write(doubtful))
        assert [*read_mortality(write(doubtful), measure="lx")] == ["lx"]


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match=r"absent.csv: there is no such file"):
        read_mortality(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="cannot be read"):
        read_mortality(tmp_path)


@settings(max_examples=300)
@given(
    st.sampled_from([PLAIN, POOLED, "year,age,cohort,rate\n2000,20,1980,0.1\n2000,20,1979,0.1"]),
    st.integers(0, 70),
    st.integers(0, 6),
    st.text(alphabet='0129,;.+-"\n\t e\x00é', max_size=4),
)
def test_damaged_text_is_read_as_rates_or_gets_our_error(tmp_path_factory, text, at, cut, noise):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(text[:at] + noise + text[at + cut :], encoding="utf-8")
    with contextlib.suppress(InputError):
        assert (read_fertility(path, "Sweden").fillna(0) >= 0).all()


@pytest.mark.parametrize("ranks", [("1", "2+", "3"), ("1", "2", "2+")])
def test_overlapping_ranks_are_refused(write, ranks):
    rows = "".join(f"{20 + age},{rank},0.1\n" for age, rank in enumerate(ranks))
    with pytest.raises(InputError, match=r"line 3: the rank 2.* overlaps"):
        read_fertility(write(f"age,rank,rate\n{rows}"))


def test_a_plain_table_of_conditional_rates(write):
    rates = read_fertility(write("age,rank,conditional_rate\n20,1,0.1\n20,2+,0.3\n"))
    assert (rates["denominator"], list(rates.values.ravel())) == ("parity", [0.1, 0.3])


def test_records(write):
    text = "A survey, 2002\n\nName;Weight;Birth 1\nAda;1,5;22,25\nBea;2;\n"
    records = intergen.read_records(write(text))
    assert records.fillna(0).to_pandas().to_dict("index") == {
        4: {"weight": 1.5, "birth_1": 22.25},
        5: {"weight": 2, "birth_1": 0},
    }
    with pytest.raises(InputError, match="line 5: in the column weight, 'two'"):
        intergen.read_records(write(text.replace(";2;", ";two;")))
    assert intergen.read_records(write("weight;birth_1\n1 234,5;20\n"))["weight"] == 1234.5
    with pytest.raises(InputError, match="not a table of records"):
        intergen.read_records(write("1,2\n3,4\n"))
