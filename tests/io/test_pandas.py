"""A pandas table is recognised as the same table in a file would be."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import intergen
from intergen import InputError, ModelWarning
from tests.tables import death_rates, fertility_rates

POOLED = "region,year,age,rate\nA,2000,20-24,0.1\nA,2005,20-24,0.2\nB,2005,20-24,0.3\n"


@pytest.mark.parametrize(
    ("read", "text"),
    [
        ("fertility", "Year,Age group,Births per 1000 women\n2000,15-19,20.5\n2000,20-24,91.08\n"),
        ("fertility", "age,2000,2001\n20,0.125,0.1\n21,,0.2\n"),
        ("fertility", "year,age_reached,rank,rate\n2000,20,1,0.1\n2000,20,2+,0.05\n"),
        ("mortality", "age,sex,qx,ex\n0,male,0.1,40\n1+,male,1,43.5\n"),
        ("population", "age,Men,Women\n0-4,1234,1200\n5+,9000,9100\nTotal,10234,10300\n"),
        ("population", "year,age,population (thousands)\n2000,0,1.234\n2000,1+,2.345\n"),
        ("births", "year,age,cohort,births\n2000,20,1980,5\n2000,20,1979,6\n"),
        ("migration", "age,migrants per year\n20-24,-100\n25-29,50\n"),
        ("events", "year,age,deaths\n2000,0,5\n2000,1,1\n"),
        ("exposure", "year,age,parity,exposure\n2000,20,0,5.5\n2000,20,1+,1\n"),
        ("sex_ratio", "year,sex_ratio\n2000,1.051\n2001,1.062\n"),
        ("calendar", "age,rate\n20,30\n21,70\n"),
        ("counts", "age,u,population,u_events\n20,0,90,9\n20,1+,10,1\n"),
        ("records", "Birth 1,exit_age,name\n24.125,40,a\n,31,b\n"),
    ],
)
def test_every_reader_takes_a_data_frame(write, read, text):
    reader, frame = getattr(intergen, f"read_{read}"), pd.read_csv(io.StringIO(text))
    expected = reader(write(text))
    xr.testing.assert_equal(reader(frame), expected)
    xr.testing.assert_equal(reader(frame.set_index(frame.columns[0])), expected)


def test_a_series_a_pivot_and_two_tiers_of_columns():
    rows = pd.DataFrame(
        {"age": [0, 1] * 4, "year": [2000, 2000, 2001, 2001] * 2, "sex": [*"FFFFMMMM"]}
    ).assign(population=np.arange(8.0))
    expected = np.arange(8.0).reshape(2, 2, 2)
    series = rows.set_index(["sex", "year", "age"])["population"]
    for form in (
        series,
        series.rename(None),
        series.unstack("year"),
        series.unstack(["year", "sex"]),
    ):
        np.testing.assert_array_equal(intergen.read_population(form), expected)


def test_the_intervals_of_pandas_cut_are_age_groups():
    ages = pd.cut(pd.Series([2, 7, 8, 60]), [0, 5, 10, np.inf], right=False).rename("age")
    people = intergen.read_population(ages.value_counts(sort=False))
    assert (people.values.tolist(), people["age_width"].values.tolist()) == (
        [1, 2, 1],
        [5, 5, np.inf],
    )


def test_an_index_with_no_name_is_not_taken_for_ages():
    with pytest.raises(InputError, match="index that holds ages or years needs that name"):
        intergen.read_population(pd.Series([10, 20, 30], name="population"))


def test_a_fault_is_placed_in_the_argument():
    fertility = pd.DataFrame({"age": [20, 21], "rate": [0.1, -0.1]})
    with pytest.raises(InputError, match=r"^fertility, line 3: .* is negative"):
        intergen.from_rates(fertility, death_rates())


def test_the_table_that_is_given_is_not_changed():
    frame = fertility_rates().to_dataframe()
    before = frame.copy()
    intergen.from_rates(frame, death_rates().to_series())
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize("level", ["region", "scenario"])
def test_regions_and_other_levels_of_an_index_are_batches(level):
    rates = fertility_rates() * xr.DataArray([1, 1.2], [(level, ["low", "high"])])
    found = intergen.from_rates(rates.to_series().rename("rate"), death_rates())
    xr.testing.assert_allclose(
        found, intergen.from_rates(rates, death_rates()), check_dim_order=False
    )


def test_all_regions_of_a_file(write):
    rates = intergen.read_fertility(write(POOLED), "all")
    np.testing.assert_array_equal(rates.sel(age=20), [[0.1, 0.2], [np.nan, 0.3]])
    assert (list(rates["region"]), "region" in rates.attrs) == (["A", "B"], False)
    with pytest.warns(ModelWarning, match="C is left out"):
        intergen.read_fertility(write(f"{POOLED}C,2000,20-24,-1\n"), "all")
    with pytest.raises(InputError, match="different age groups"):
        intergen.read_fertility(write(f"{POOLED}C,2000,20-29,0.1\n"), "all")


def test_a_keyword_with_no_effect_gets_a_warning(write):
    with pytest.warns(ModelWarning, match="`per=` has no effect"):
        intergen.read_population(write("age,population\n0,5\n1,6\n"), per=1000)


def test_sex_and_year_label_a_table_that_has_none(write):
    people = intergen.read_population(write("age,population\n0,5\n1,6\n"), sex="male", year=2020)
    assert (people.dims, people["sex"], people["year"]) == (("age",), "male", 2020)


def test_public_functions_can_be_sent_to_other_processes():
    assert pickle.loads(pickle.dumps(intergen.reconstruct)) is intergen.reconstruct
