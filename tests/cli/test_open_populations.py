from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from intergen.cli import main
from intergen.io.examples import example_file

EXAMPLE = Path(__file__).resolve().parents[2] / "data/migration"
RATES = "--fertility fertility.csv --mortality mortality.csv"
BOTH = f"{RATES} --male-mortality mortality.csv --population population.csv"


@pytest.fixture(autouse=True)
def _beside_the_example(tmp_path):
    for path in EXAMPLE.glob("*.csv"):
        (tmp_path / path.name).write_bytes(path.read_bytes())


def test_the_un_projection_of_canada(shared, json_of, monkeypatch):
    monkeypatch.chdir(shared / "data/wpp2019")
    found = json_of(
        "project --fertility percentASFR.txt --mortality mxF.txt --population popF.txt "
        "--migration migration.txt --region Canada --year 2020 --to 2050"
    )
    theirs = pd.read_csv("popFprojMed.txt", sep="\t").query("name == 'Canada'")["2050"].values
    ours = np.ravel(found["population"][-1]) / 1000
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.01)
    assert 50 * np.abs(ours / ours.sum() - theirs / theirs.sum()).sum() < 0.8


@pytest.mark.parametrize(("name", "more"), [("m.csv", ""), ("m.nc", ""), ("m.csv", "--graduate")])
def test_the_other_commands_take_inferred_migrants_as_they_are(program, json_of, name, more):
    outcome = program(f"infer migration {BOTH} {more} --out {name} --out-population between.csv")
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    moves = f"{BOTH} {more} --migration {name}"
    found = json_of(f"project {moves} --year 2000 --to 2020 --observed population.csv")
    assert np.nanmax(np.array(found["dissimilarity"] + found["size_error"], float)) < 1e-9
    between = pd.read_csv("between.csv")
    np.testing.assert_allclose(np.ravel(found["population"]), between["population"], rtol=1e-9)
    back = json_of(f"backproject {moves} --to 2000 --survivors-only --backfill")
    first = between.query("year == 2000 and age < 75")["population"]
    found = np.array(back["population"][0], float)[:, np.array(back["age"]) < 75]
    np.testing.assert_allclose(found.ravel(), first, rtol=1e-9)


def test_its_own_pattern_brings_a_reconstruction_nearer(program, json_of):
    assert program(f"infer migration {BOTH} --out m.csv").exit_code == 0
    assert pd.read_csv("m.csv").columns[:4].tolist() == ["year", "sex", "age", "migrants"]
    line = f"reconstruct {RATES} --closure renewal --observed population.csv"
    moves = ("", "--migration migration.csv", "--migration migration.csv --migration-pattern m.csv")
    closed, family, own = (json_of(f"{line} {more}")["dissimilarity"] for more in moves)
    assert own < family < closed


def test_a_pattern_may_be_shares_in_any_unit(json_of):
    line = f"project {BOTH} --year 2010 --migration migration.csv --migration-pattern p.csv"
    found = []
    for column, scale in (("share", 0.01), ("share", 1), ("migrants", 300)):
        ages = ["15-19", "20-24", "25-29"]
        pd.DataFrame({"age": ages, column: scale * np.array([20, 50, 30])}).to_csv(
            "p.csv", index=False
        )
        found.append(json_of(line)["population"])
    np.testing.assert_allclose(found[1:], found[:1] * 2)


def test_scenarios_come_in_one_table_and_one_plot(program):
    outcome = program(f"project {BOTH} --targets targets.csv --out s.csv --plot s.svg")
    assert outcome.exit_code == 0
    assert all(word in outcome.stdout for word in ("high", "Deaths", "migrants", "fertility"))
    table = pd.read_csv("s.csv")
    assert table.columns.tolist() == ["scenario", "year", "sex", "age", "population"]
    sizes = table.query("year == 2070").groupby("scenario", sort=False)["population"].sum()
    assert sizes.index.tolist() == ["high", "medium", "low"]
    assert sizes.is_monotonic_decreasing


def test_a_path_starts_from_the_rates_before_the_census(json_of):
    Path("t.csv").write_text("year,total_fertility\n2015,1\n")
    rates = pd.read_csv("fertility.csv").groupby(["year", "age"], as_index=False)["rate"].sum()
    rates.to_csv("fertility.csv", index=False)
    found = json_of(f"project {BOTH} --year 2000 --targets t.csv")["total_fertility"]
    last = 5 * rates.query("year == '1995-1999'")["rate"].sum()
    np.testing.assert_allclose(found, np.linspace(last, 1, 5)[1:])


def test_files_by_sex_are_joined_and_others_override_with_a_warning(program, json_of):
    for sex, rows in pd.read_csv("population.csv").groupby("sex"):
        rows.to_csv(f"{sex}.csv", index=False)
    line = f"project {RATES} --male-mortality 70 --year 2010 --backfill"
    expected = json_of(f"{line} --population population.csv")["population"]
    assert (
        json_of(f"{line} --population female.csv --population male.csv")["population"] == expected
    )
    rows.assign(population=1).to_csv("other.csv", index=False)
    outcome = program(f"{line} --population other.csv --population population.csv")
    assert (outcome.exit_code, "Only the last" in outcome.stderr) == (0, True)


def test_fertility_is_inferred_from_a_census_a_life_expectancy_and_totals(json_of):
    line = "infer fertility --calendar fertility.csv --mortality 82 --population population.csv"
    found = json_of(f"{line} --migration migration.csv")["total_fertility"][-3:]
    true = 5 * pd.read_csv("fertility.csv").groupby("year")["rate"].sum()[-3:]
    np.testing.assert_allclose(found, true, rtol=0.02)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"reconstruct {RATES} --migration migration.csv", "Pass --total"),
        (
            f"families {RATES} --migration migration.csv --total 100",
            "Check that both are in persons",
        ),
        (f"reconstruct {RATES} --migration-pattern labour", "--migration-pattern has no effect"),
        ("reconstruct --fertility fertility.csv --mortality 110", "from 25 to 92"),
        (f"infer migration {BOTH} --year 2005", "Pass two of them as --year and --to"),
        (f"project {RATES} --population population.csv --targets targets.csv", "--male-mortality"),
        (f"project {BOTH} --targets population.csv", "the column sex holds words"),
    ],
)
def test_refusals(refusal, line, words):
    assert words in refusal(line)


def test_censuses_on_different_days_are_reported(tmp_path):
    people = pd.read_csv(example_file("india", "population")).query("year in (2000, 2010)")
    people["year"] = people["year"].map({2000: "2000-12-01", 2010: "2010-02-01"})
    people.to_csv(tmp_path / "counts.csv", index=False)
    line = f"infer migration --example india --population {tmp_path}/counts.csv"
    assert "9.2 years apart, but are taken as 10" in CliRunner().invoke(main, line).stderr


@pytest.mark.parametrize(("option", "shown"), [("--step 10", 0), ("--oldest-age 60", 1), ("", 2)])
def test_a_broad_share_whose_bound_is_inside_a_group_is_not_shown(program, option, shown):
    lines = program(f"project {BOTH} --to 2030 --hold {option}").stdout.splitlines()
    shares = next(line.split()[2:4] for line in lines if line.split()[:1] == ["2020"])
    assert 2 - shares.count(".") == shown


@pytest.mark.parametrize("calendar", ["--mean-age 28 --spread 6", "--calendar fertility.csv"])
def test_a_calendar_is_not_suspected_of_being_one(program, calendar):
    outcome = program(
        f"infer fertility --population population.csv --mortality 80 --year 2020 {calendar}"
    )
    assert outcome.exit_code == 0
    assert "add up as shares" not in outcome.output
