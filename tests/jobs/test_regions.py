"""`--region all` gives each region what it gets alone, though like regions are run together."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import intergen
from intergen.cli import main
from intergen.io import pools
from intergen.jobs import regions as regions_job
from intergen.solve import living_cohorts

# Out of alphabetical order, and with a name that could pass for a row of totals.
NAMES = ["West", "Total", "East", "North"]
RATES = ["--fertility", "fertility.csv", "--mortality", "mortality.csv"]
COMMANDS = {
    "reconstruct": ["--observed", "census.csv", "--draws", "4"],
    "project": ["--population", "census.csv", "--migration", "moves.csv", "--to", "2030", "--hold"],
    "families": ["--first-born-age", "10"],
    "kin": [],
}


def tables_of(region, number):
    """The rates of North end ten years before the others."""
    end = 1990 if region == "North" else 2000
    fertility = [
        (region, year, f"{age}-{age + 4}", rank, (0.02 + 0.002 * number + year * 1e-6) / order)
        for year in range(1860, end, 5)
        for age in range(15, 45, 5)
        for order, rank in enumerate(["1", "2", "3+"], 1)
    ]
    ages = range(0, 105, 5)
    mortality = [(region, age, 0.002 * (1 + number) * 1.04**age) for age in ages]
    census = [(region, end, age, 1000 * (number + 1) - 9 * age) for age in ages]
    moves = [(region, year, 30 * number - 20) for year in range(1990, 2030, 5)]
    return {
        "fertility": pd.DataFrame(fertility, columns=["region", "year", "age", "rank", "rate"]),
        "mortality": pd.DataFrame(mortality, columns=["region", "age", "mx"]),
        "census": pd.DataFrame(census, columns=["region", "year", "age", "population"]),
        "moves": pd.DataFrame(moves, columns=["region", "year", "migrants"]),
    }


@pytest.fixture
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parts = [tables_of(region, number) for number, region in enumerate(NAMES)]
    pooled = {key: pd.concat([part[key] for part in parts]) for key in parts[0]}
    for key in ("fertility", "moves"):
        pooled[key]["year"] = [f"{year}-{year + 4}" for year in pooled[key]["year"]]
    for key, table in pooled.items():
        table.to_csv(f"{key}.csv", index=False)
    return pooled


def run(*arguments):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def counting(monkeypatch, module, name):
    calls, real = [], getattr(module, name)

    def counted(*arguments, **keywords):
        calls.append(arguments)
        return real(*arguments, **keywords)

    monkeypatch.setattr(module, name, counted)
    return calls


@pytest.mark.parametrize("command", COMMANDS)
def test_each_region_gets_what_it_gets_alone(command, tables, monkeypatch):
    line = [command, *RATES, *COMMANDS[command]]
    opened = counting(monkeypatch, pools, "table_at")
    assert "North" in run(*line, "--region", "all", "--out", "all.csv").output
    assert len(opened) == sum(word.endswith(".csv") for word in line)
    every = pd.read_csv("all.csv")
    assert list(every["region"].unique()) == NAMES
    for region in ("Total", "North"):
        run(*line, "--region", region, "--out", "one.csv")
        alone = pd.read_csv("one.csv")
        own = every[every["region"] == region].reset_index(drop=True)
        pd.testing.assert_frame_equal(own[alone.columns], alone, rtol=1e-9, check_dtype=False)
        if command != "project":
            assert {*own["year"]} == {1990 if region == "North" else 2000}


def test_like_regions_are_one_batch(tables, monkeypatch):
    built = counting(monkeypatch, regions_job, "from_rates")
    from_files = intergen.reconstruct_regions("fertility.csv", "mortality.csv")
    assert len(built) == 2
    rates = intergen.read_fertility("fertility.csv", "all")
    from_arrays = intergen.reconstruct_regions(rates, tables["mortality"])
    assert len(built) == 4
    xr.testing.assert_allclose(from_arrays["share"], from_files["share"], rtol=1e-12)


def test_a_fault_in_one_member_of_a_batch_is_named(tables):
    rates = tables["fertility"]
    rates["rate"] = np.where(rates["region"] == "East", rates["rate"] / 100, rates["rate"])
    rates.iloc[3, -1] = -1
    with pytest.warns(intergen.ModelWarning) as caught:
        result = intergen.reconstruct_regions(rates, "mortality.csv")
    low, left_out = (str(one.message) for one in caught)
    assert "(East): total fertility comes to" in low
    assert left_out.startswith("West is left out.")
    assert list(result["region"].values) == NAMES[1:]


def test_a_table_with_regions_across_is_not_lent_to_all(tables):
    wide = tables["mortality"].pivot(index="age", columns="region", values="mx")
    wide = wide.rename(columns={"Total": "South"})
    Path("wide.csv").write_text("Death rates\n" + wide.to_csv())
    rates = tables["fertility"].replace({"Total": "South"})
    expected = intergen.reconstruct_regions("fertility.csv", "mortality.csv")["share"]
    np.testing.assert_allclose(intergen.reconstruct_regions(rates, "wide.csv")["share"], expected)


def test_a_region_named_all_is_still_taken_alone(tables):
    for key, table in tables.items():
        table.replace({"Total": "All"}).to_csv(f"{key}.csv", index=False)
    run("families", *RATES, "--region", "all", "--out", "one.csv")
    assert "region" not in pd.read_csv("one.csv")


def test_families_solve_the_structure_once(tables, monkeypatch):
    solved = counting(monkeypatch, living_cohorts, "reconstruct")
    run("families", *RATES, "--region", "West", "--first-born-age", "10", "--total", "1000")
    assert len(solved) == 1


def test_a_report_describes_each_region_over_its_own_years(tables):
    line = ["project", *RATES, *COMMANDS["project"], "--region", "all"]
    run(*line, "--report", "all.html", "--out", "all.csv")
    sizes = pd.read_csv("all.csv").groupby(["region", "year"])["population"].sum()
    page = Path("all.html").read_text(encoding="utf-8")
    for region, year in (("North", 1990), ("West", 2000)):
        assert (
            f"In {region}, the number of women goes from {sizes[region, year]:,.0f} in {year}"
            in page
        )


def test_a_region_with_other_ranks_is_left_out(tables):
    rates = tables["fertility"]
    is_fewer = (rates["region"] == "East") & (rates["rank"] != "1")
    rates["rank"] = rates["rank"].mask(is_fewer, "2+")
    rates.groupby([*rates][:-1], sort=False).sum().to_csv("fertility.csv")
    assert "East is left out. Its ranks" in run("families", *RATES, "--region", "all").stderr


def test_the_advice_for_different_open_ages_works(tables):
    people = tables["census"]
    people = people[(people["region"] != "East") | (people["age"] <= 85)]
    is_last = people["age"] == people.groupby("region")["age"].transform("max").values
    people.assign(age=people["age"].astype(str) + np.where(is_last, "+", "")).to_csv(
        "census.csv", index=False
    )
    line = ["project", *RATES, *COMMANDS["project"], "--region", "all"]
    assert "Pass --oldest-age 85." in CliRunner().invoke(main, line).stderr
    run(*line, "--oldest-age", "85")


@pytest.mark.parametrize(
    ("region", "keeps_name", "words"),
    [
        ("West", True, "is of East alone, and is used for West"),
        ("all", True, "is of East alone, and is used for every region"),
        ("all", False, "of one population, and is used for every region"),
    ],
)
def test_one_regions_people_do_not_serve_another_unsaid(tables, region, keeps_name, words):
    east = tables["census"].query("region == 'East'")
    east.iloc[:, 1 - keeps_name :].to_csv("east.csv", index=False)
    options = ["--population", "east.csv", "--to", "2010", "--hold", "--region", region]
    assert words in run("project", *RATES, *options).stderr
