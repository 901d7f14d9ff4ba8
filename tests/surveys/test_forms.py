"""The same women give the same rates, however their file holds them."""

import zipfile
from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xarray as xr

from benchmarks import simulated_surveys as surveys
from intergen import InputError, ModelWarning, fertility_from_records, read_records


def rates_of(records, **options):
    result = fertility_from_records(records, step=10, **options)
    return result[["rate", "se", "conditional_rate", "total_fertility", "mean_interval"]]


def as_csv(table, path):
    table.to_csv(path, index=False)


def in_french(table, path):
    table.to_csv(path, index=False, sep=";", decimal=",")


@pytest.mark.parametrize(
    ("shape", "write"),
    [
        (lambda months: surveys.as_ages(months).round({"interview": 4}), as_csv),
        (surveys.as_years, in_french),
        (surveys.as_dates, as_csv),
        (lambda months: surveys.as_dates(months, "15.{month}.{year}"), in_french),
        (lambda months: surveys.as_dates(months, "{month}/15/{year}"), as_csv),
        (lambda months: surveys.by_birth(months).sample(frac=1, random_state=0), as_csv),
        (
            surveys.as_dhs,
            partial(pyreadstat.write_dta, variable_value_labels={"v022": {1: "north"}}),
        ),
        (
            surveys.as_dhs,
            lambda table, path: pyreadstat.write_sav(
                table.rename(columns=lambda name: name.upper().replace("_", "$")), path
            ),
        ),
        (surveys.as_ages, lambda table, path: table.to_excel(path, index=False)),
    ],
)
def test_each_form_gives_the_same_rates(months, shape, write):
    write(shape(months), "women.xlsx")  # A format is known by its content.
    xr.testing.assert_allclose(rates_of("women.xlsx"), rates_of(months), rtol=0, atol=1e-9)


def test_dates_that_may_be_swapped_are_asked_about(months):
    women = surveys.as_dates(months, "01/{month}/{year}")
    with pytest.raises(InputError, match=r'day or its month first\. Say which, with `dates="day'):
        rates_of(women)
    xr.testing.assert_allclose(rates_of(women, dates="day-first"), rates_of(months))


def test_quotients_are_the_same_from_ages_and_from_a_dhs_file(months, json_of, refusal):
    first_two = months.assign(**dict.fromkeys(surveys.births_of(months)[2:], np.nan))
    as_csv(surveys.as_ages(first_two), "ages.csv")
    as_csv(surveys.as_dhs(first_two).dropna(axis=1, how="all"), "dhs.csv")
    found = json_of("interference dhs.csv --u 'b3_*' --step 10")
    expected = json_of("interference ages.csv --u birth_1,birth_2 --any-order --step 10")
    assert found["names"] == expected["names"] == {"u": "birth"}
    np.testing.assert_allclose(*(np.array(one["u_se"], float) for one in (found, expected)))
    assert "latest birth first" in refusal("interference dhs.csv --u b3_01")


def test_the_dates_of_stata_in_days_and_in_months():
    women = pd.DataFrame(
        {"born": pd.to_datetime(["1980-03-01"]), "wed": pd.to_datetime(["2003-09-01"])}
    )
    women.to_stata("a.dta", convert_dates={"born": "td", "wed": "tm"}, write_index=False)
    assert read_records("a.dta", times="wed")["wed"] == pytest.approx(23.5)


def test_codes_are_not_taken_for_ages():
    women = pd.DataFrame({"wed": [20.5, 98], "area": [1.0, 2.0]})
    labels = {"wed": {98: "don't know"}, "area": {1: "urban", 2: "rural"}}
    pyreadstat.write_sav(women, "a.sav", variable_value_labels=labels)
    with pytest.raises(InputError, match="row 2: in the column wed, '98' is a code for"):
        read_records("a.sav")
    assert read_records("a.sav", where="area=urban")["wed"].values.tolist() == [20.5]
    pyreadstat.write_sav(women, "a.sav", missing_ranges={"wed": [98]})
    with pytest.warns(ModelWarning, match="declared missing"):
        assert read_records("a.sav", times="wed")["wed"].count() == 1


def test_a_short_row_in_a_long_file_is_refused(write):
    rows = ["20.5,30"] * 300
    assert (
        read_records(write("\n".join(["wed,end", *rows, "Source: made up"]))).sizes["line"] == 300
    )
    rows[250] = "20.5"
    with pytest.raises(InputError, match="line 252: the header has 2 columns"):
        read_records(write("\n".join(["wed,end", *rows])))


@pytest.mark.parametrize("cell", ["#N/A", "=1+1"])
def test_a_failed_formula_is_not_an_empty_cell(cell):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("women")
    for place, value in {
        "B3": "end",
        "C3": "wed",
        "B4": 30,
        "C4": 20,
        "B5": 31,
        "C5": cell,
    }.items():
        sheet[place] = value
    book.save("a.xlsx")
    with pytest.raises(InputError, match=r"\(cell C5\), '#N.*' is an error"):
        read_records("a.xlsx")


def test_a_failed_formula_in_an_open_document():
    pd.DataFrame({"end": [30, 31], "wed": [20, "FAILS"]}).to_excel("a.ods", index=False)
    error = b'xmlns:c="urn:calcext" c:value-type="error" office:string-value=""'
    with zipfile.ZipFile("a.ods") as sound, zipfile.ZipFile("b.ods", "w") as failed:
        for name in sound.namelist():
            content = sound.read(name).replace(b'office:string-value="FAILS"', error)
            failed.writestr(name, content.replace(b"FAILS", b"#REF!"))
    with pytest.raises(InputError, match=r"\(cell B3\), '#REF!'"):
        read_records("b.ods")


def test_a_failed_formula_in_an_old_workbook():
    pytest.importorskip("xlrd")
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("women")
    for (row, column), value in np.ndenumerate(np.array([["end", "wed"], [30, 20]], object)):
        sheet.write(row, column, value)
    sheet.write(2, 0, 31)
    sheet.row(2).set_cell_error(1, 15)  # The code of #VALUE!
    book.save("a.xls")
    with pytest.raises(InputError, match=r"\(cell B3\), '#VALUE!'"):
        read_records("a.xls")
