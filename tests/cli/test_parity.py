from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import intergen
from intergen import plots

COUNTED = {"0": 150, "1": 150, "2": 400, "3+": 300}
RATES, CENSUS = "--fertility rates.csv", "--population parity.csv"


@pytest.fixture(autouse=True)
def _files(_in_a_fresh_folder):
    rates = dict(zip(range(15, 45, 5), [0.02, 0.1, 0.12, 0.1, 0.05, 0.01], strict=True))
    rows = [(year, age, rate) for year in range(1890, 2010, 5) for age, rate in rates.items()]
    pd.DataFrame(rows, columns=["year", "age", "rate"]).to_csv("rates.csv", index=False)
    lines = ["year,age,parity,population", "2000,12-14,0,900"]
    lines += [f"2000,15-19,{parity},{women}" for parity, women in enumerate([970, 30])]
    lines += [f"2000,45-49,{parity},{n}" for parity, n in (COUNTED | {"not stated": 40}).items()]
    Path("parity.csv").write_text("\n".join(lines))
    people = pd.DataFrame({"year": 2000, "age": range(0, 105, 5), "population": 1000})
    people.to_csv("people.csv", index=False)


def test_inferred_rates_are_read_back_and_give_what_families_infers(program, json_of):
    outcome = program(f"infer parity {RATES} {CENSUS} --out ranks.csv")
    assert outcome.exit_code == 0, outcome.stderr
    assert [*pd.read_csv("ranks.csv")] == ["year", "age", "rank", "rate"]
    read_back = json_of("families --fertility ranks.csv --mortality 70 --year 2005")["share"]
    np.testing.assert_allclose(read_back[10], [0.15, 0.15, 0.4, 0.3], atol=0.01)
    for mortality in ("--mortality 70", ""):
        found = json_of(f"families {RATES} {CENSUS} {mortality} --year 2005")
        np.testing.assert_allclose(found["share"], read_back, atol=1e-9)
    assert json_of(f"intervals {RATES} {CENSUS}")["mean_interval"]["1"] == pytest.approx(
        json_of("intervals --fertility ranks.csv")["mean_interval"]["1"]
    )


@pytest.mark.parametrize("line", ["project --to 2010", "backproject --to 1990"])
def test_projections_carry_the_counted_parity(json_of, line):
    census = "--population people.csv --parity-census parity.csv"
    shares = np.array(json_of(f"{line} {RATES} --mortality 70 {census}")["parity_share"])
    np.testing.assert_allclose(shares[:, 10], [[0.15, 0.15, 0.4, 0.3]] * 3, atol=0.01)


@pytest.mark.parametrize("command", ["families --mortality 70", "intervals", "infer parity"])
def test_default_risks_are_used_on_request_only(program, refusal, command):
    assert "--default-risks" in refusal(f"{command} {RATES}")
    outcome = program(f"{command} {RATES} --default-risks")
    assert (outcome.exit_code, "typically" in outcome.stderr) == (0, True)


@pytest.mark.filterwarnings("ignore::intergen.ModelWarning")
def test_past_parity_is_that_of_each_date_and_held_cohorts_are_hatched(ranked):
    women = intergen.reconstruct(ranked, 2020)["share"]
    past = intergen.backproject(ranked, women, 2020, 1980, backfill=True)
    then = intergen.family_structure(ranked, 1990, backfill=True)["share"]
    np.testing.assert_allclose(past["parity_share"].sel(year=1990), then, atol=1e-12)
    recent = ranked.sel(period=slice(1980, None))
    shares = intergen.parity_shares(recent, 2020, backfill=True)
    held = shares["parity_held"].squeeze("year")
    assert (bool(held.sel(age=50)), bool(held.sel(age=60))) == (False, True)
    missing = intergen.parity_shares(recent, 2020)["parity_share"].isnull().all("parity")
    np.testing.assert_array_equal(missing, shares["parity_held"])
    (veil,) = (one for one in plots.parity_by_date(shares).axes[0].patches if one.get_hatch())
    np.testing.assert_array_equal(veil.get_data().values > 0, held)


def test_a_census_with_no_date_does_not_take_that_of_the_result_in_silence(program):
    pd.read_csv("parity.csv").drop(columns="year").to_csv("undated.csv", index=False)
    outcome = program(f"families {RATES} --population undated.csv --year 2005")
    assert "fitted as those of 2005" in " ".join(outcome.stderr.split())


def test_the_summary_sets_the_census_beside_the_fit(program):
    printed = program(f"infer parity {RATES} {CENSUS}").stdout
    assert "census of 2000" in printed
    assert "counted 15.0 15.0 40.0 30.0" in " ".join(printed.split())


def test_conditional_rates_are_cut_at_the_start_and_a_census_is_not_dropped_unsaid(
    program, json_of
):
    cells = pd.MultiIndex.from_product([range(1960, 2020), range(15, 45), ["1", "2+"]])
    risks = cells.to_frame(index=False, name=["year", "age", "rank"])
    risks["conditional_rate"] = np.where(risks["year"] < 2000, 0.15, 0.05)
    risks.to_csv("risks.csv", index=False)
    found = json_of("families --fertility risks.csv --start 2005 --backfill")
    assert found["share"][60][0] == pytest.approx((0.975 / 1.025) ** 30)

    cells = pd.MultiIndex.from_product([[2020], range(101), ["0", "1+"]])
    women = cells.to_frame(index=False, name=["year", "age", "parity"])
    women.assign(population=500).to_csv("women.csv", index=False)
    line = "families --fertility risks.csv --population women.csv --mortality 80 --backfill"
    assert "women.csv: its parities are not used" in program(line).stderr


@pytest.mark.parametrize("unasked", ["", "total", "not stated"])
def test_a_projection_keeps_everybody_whose_parity_is_not_given(program, unasked):
    rows = [("male", age, unasked, 900) for age in range(0, 105, 5)]
    rows += [("female", age, unasked, 1000) for age in (0, 5, 10)]
    counts = {"0": 600, "1+": 200, "not stated": 200}
    rows += [("female", age, *one) for age in range(15, 105, 5) for one in counts.items()]
    people = pd.DataFrame(rows, columns=["sex", "age", "parity", "population"])
    people.assign(year=2000).to_csv("all.csv", index=False)
    pd.read_csv("rates.csv").merge(pd.DataFrame({"rank": ["1", "2+"]}), "cross").rename(
        columns={"rate": "conditional_rate"}
    ).to_csv("risks.csv", index=False)
    files = "--fertility risks.csv --mortality 75 --male-mortality 70 --population all.csv"
    outcome = program(f"project {files} --to 2005 --out people.csv --out-parity shares.csv")
    assert outcome.stderr.count("Warning") == 1
    assert "shared among the parities of their age, and make up to 20.0%" in outcome.stderr
    first = pd.read_csv("people.csv").query("year == 2000").groupby("sex")["population"].sum()
    np.testing.assert_allclose(first, [21_000, 18_900])
    shares = pd.read_csv("shares.csv").query("year == 2000 and age == 30")["share"]
    np.testing.assert_allclose(shares, [0.75, 0.25])
