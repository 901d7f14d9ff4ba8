from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

EXAMPLE = Path(__file__).resolve().parents[2] / "data/migration"
RATES = f"--fertility {EXAMPLE}/fertility.csv --mortality {EXAMPLE}/mortality.csv"
FIT = f"fit {RATES} --draws 50 --population c.csv"


@pytest.fixture
def women():
    return pd.read_csv(EXAMPLE / "population.csv").query("sex == 'female'").drop(columns="sex")


def test_the_csv_has_every_quantity_and_the_draws_are_a_history(program, json_of):
    line = "fit --example migration --draws 30 --out fit.csv --save-draws draws.nc"
    assert program(line).exit_code == 0
    table = pd.read_csv("fit.csv")
    assert [*table] == ["quantity", "year", "sex", "age", "median", "lower", "upper"]
    assert {*table["quantity"]} == {
        "population",
        "total_fertility",
        "life_expectancy",
        "net_migrants",
    }
    assert (table["lower"] < table["median"]).all() & (table["median"] < table["upper"]).all()
    people = table.query("quantity == 'population' and year == 2020")
    whole = people.query("sex == 'total'")["median"].item()
    assert people.dropna(subset="age")["median"].sum() == pytest.approx(whole, rel=1e-3)
    found = json_of(
        f"project --history draws.nc --population {EXAMPLE}/population.csv --to 2025 --hold"
    )
    assert len({births for (births,) in found["births"]}) == 30


def test_one_file_may_hold_censuses_as_they_were_taken(json_of, women):
    first, middle, last = (rows for _, rows in women.groupby("year"))
    first = first.assign(year="2001-05-15")
    first = pd.concat(
        [first[:15], first[15:16].assign(age="75+", population=first[15:]["population"].sum())]
    )
    middle = pd.DataFrame(
        {"year": ["2009-12-31"], "age": "total", "population": middle["population"].sum()}
    )
    last = last.assign(population=last["population"].mask(last["age"] == "20-24"))
    pd.concat([first, middle, last]).to_csv("c.csv", index=False)
    found = json_of(FIT)
    dates, sizes = np.unique(found["count_year"], return_counts=True)
    assert (dates.tolist(), sizes.tolist()) == ([2001.367, 2010, 2020], [16, 1, 20])


def test_a_total_may_come_in_a_file_of_its_own(json_of, women):
    women.query("year == 2000").to_csv("c.csv", index=False)
    Path("total.csv").write_text("year,population\n2012.5,5100000\n")
    found = json_of(f"{FIT} --population total.csv")
    assert found["fitted"][-1] == pytest.approx(5.1e6, rel=0.005)


def test_the_day_on_which_a_file_was_revised_is_not_that_of_its_counts(json_of, women):
    Path("c.csv").write_text(f"Women. Last modified: 02 Oct 2019\n\n{women.to_csv(index=False)}")
    assert {*json_of(FIT)["count_year"]} == {2000, 2010, 2020}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows.query("year == 2010"), "two censuses or more"),
        (lambda rows: rows.replace({"year": {2020: 2030}}), "--hold"),
        (lambda rows: rows.replace({"year": {2000: 1900}}), "--backfill"),
        (lambda rows: rows.assign(population=-rows["population"]), "is negative"),
    ],
)
def test_refusals(refusal, women, change, words):
    change(women).to_csv("c.csv", index=False)
    assert words in refusal(FIT)


def test_a_total_beside_missing_cells_counts_once_and_an_empty_census_is_named(program, women):
    total = women.query("year == 2010")["population"].sum()
    gaps = women.assign(
        population=women["population"].mask(women.eval("year == 2010") & (women.index % 4 == 0))
    )
    rows = pd.DataFrame(
        {"year": [2010, 2015], "age": ["total", "0-4"], "population": [total, None]}
    )
    pd.concat([gaps, rows]).to_csv("c.csv", index=False)
    outcome = program(FIT)
    assert "the total is used too" in outcome.stdout
    assert f"2010   {total:,.0f}" in outcome.stdout
    assert "year 2015 is empty" in outcome.stderr


def test_the_draws_and_their_people_give_other_commands_intervals(program, json_of):
    line = "fit --example migration --draws 40 --start 1920 --save-draws d.nc --out-population p.nc"
    assert program(line).exit_code == 0
    line = "project --history d.nc --population p.nc --year 2000 --to 2020"
    totals = np.sum(json_of(line)["population"], axis=(-2, -1))
    np.testing.assert_allclose(totals, xr.load_dataarray("p.nc").sum(["sex", "age"]))
    said = program(f"{line} --plot p.png --report p.html").stdout
    assert f"97.5%   {np.quantile(totals[:, -1], 0.975):,.0f}" in said
    assert "95% of the draws" in Path("p.html").read_text("utf-8")
    assert "the draws" in program("kin --history d.nc").stdout
    assert "97.5%" in program("families --history d.nc").stdout


def test_the_people_written_add_up_to_the_fitted_total(json_of):
    found = json_of("fit --example migration --graduate --draws 30 --out-population people.csv")
    written = pd.read_csv("people.csv").groupby(["year", "sex"])["population"].sum().unstack()
    medians = found["population_by_sex"][found["statistic"].index("median")]
    np.testing.assert_allclose(written, medians)


def test_a_saved_history_says_which_rates_it_has(program, women):
    women.query("year <= 2010").to_csv("c.csv", index=False)
    outcome = program(f"{FIT} --start 1990 --backfill --save-history h.nc")
    assert "The saved History ends in 2010, and has none of the files' later" in outcome.stderr
    said = xr.load_dataset("h.nc").attrs["assumptions"]
    assert "The rates of 1990-1999 are the first estimates" in said
    outcome = program("backproject --history h.nc --population c.csv --to 1980 --backfill")
    assert outcome.exit_code == 0
    assert "inf" not in outcome.output


@pytest.mark.sweep
@pytest.mark.parametrize("command", ["kin", "families", "sensitivity", "matrix"])
def test_the_draws_can_be_plotted(program, command):
    program("fit --example migration --draws 20 --save-draws draws.nc")
    outcome = program(f"{command} --history draws.nc --backfill --plot mean.svg")
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    assert "Mean of 20 draws" in Path("mean.svg").read_text()


def test_a_census_is_graduated_for_a_saved_history(program, json_of, refusal, women):
    women.to_csv("c.csv", index=False)
    program(f"{FIT} --graduate --save-history h.nc")
    line = "project --history h.nc --population c.csv --to 2021 --hold"
    assert "graduate it" in refusal(line)
    people = np.array(json_of(f"{line} --graduate")["population"][0][0])
    counted = women.query("year == 2020")["population"].to_numpy()
    np.testing.assert_allclose(people[:100].reshape(-1, 5).sum(axis=1), counted[:20])


def test_a_history_is_not_taken_for_a_table(program, refusal):
    program("reconstruct --example india --save-history h.nc")
    assert "goes to --history" in refusal("reconstruct --fertility h.nc --mortality 70")
