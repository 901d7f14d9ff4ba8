"""`intergen families` and `intergen intervals`."""

from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import intergen
from tests.tables import as_csv, death_rates, fertility_rates

FILES = "--fertility ranks.csv --mortality mortality.csv"


@pytest.fixture(autouse=True)
def _files(write):
    shares = xr.DataArray([0.3, 0.2, 0.1], coords={"rank": ["1", "2", "3+"]})
    write(as_csv((fertility_rates() * shares).rename("rate")), "ranks.csv")
    write(as_csv(death_rates()), "mortality.csv")


def test_families_on_the_example(program, ranked):
    text = program("families --example ranks --first-born-age 15 --out a.csv --plot a.png").stdout
    assert "First-born children aged 15" in text
    assert "illustrative" in text
    table = pd.read_csv("a.csv")
    assert list(table) == ["age", "parity", "share"]
    assert list(table["parity"][:5]) == ["0", "1", "2", "3", "4+"]
    assert list(table["share"]) == pytest.approx(
        intergen.family_structure(ranked)["share"].values.ravel()
    )
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_families_from_a_census_as_json_and_netcdf(json_of, write):
    write("age,population\n" + "".join(f"{age},200\n" for age in range(100)), "census.csv")
    content = json_of(
        f"families {FILES} --step 5 --population census.csv --open-rank-factor constant "
        "--first-born-age 10 --curve 3 0.5 0.5 0.2 --out all.nc"
    )
    assert (content["year"], content["parity"]) == (2000, ["0", "1", "2", "3+"])
    assert sum(content["women"][8]) == pytest.approx(1000)
    assert content["progression_ratio"][8][-1] is None
    assert sum(content["siblings_probability"]) == pytest.approx(1)
    saved = xr.load_dataset("all.nc")
    assert saved["children_born"].dims == ("sex", "rank", "age", "mother_age")
    assert list(saved["mother_alive"]) == content["mother_alive"]


@pytest.mark.parametrize("command", ["families", "intervals"])
def test_a_batch(program, json_of, ranked, command):
    level = ranked["reproduction"] * xr.DataArray([1, 0.8], coords={"scenario": ["high", "low"]})
    intergen.save_history(ranked.assign(reproduction=level), "batch.nc")
    line = f"{command} --history batch.nc --first-born-age 9"
    assert "low" in program(f"{line} --out a.csv").stdout
    assert next(iter(pd.read_csv("a.csv"))) == "scenario"
    assert json_of(line)["batch"] == {"scenario": ["high", "low"]}


@pytest.mark.parametrize("method", ["spacing", "markov"])
def test_intervals_have_the_fixed_names(json_of, method):
    content = json_of(
        f"intervals --fertility ranks.csv --cohort 1930 --method {method} --out a.csv"
    )
    table = pd.read_csv("a.csv")
    assert list(table) == ["rank", "interval", "probability"]
    means = (table["interval"] * table["probability"]).groupby(table["rank"]).sum()
    assert content["mean_interval"] == pytest.approx({"1": means[1], "2": means[2]})
    assert (content["cohort"], content["method"]) == (1930, method)


def test_the_published_formula_has_means_only(program, json_of):
    line = "intervals --example ranks --method dionne"
    assert "Over-fertility" in program(f"{line} --out a.csv --plot a.svg").stdout
    assert list(pd.read_csv("a.csv")) == ["rank", "mean_interval"]
    assert json_of(line)["probability"] is None


def test_intervals_with_a_curve_fitted_to_histories(program, shared):
    histories = shared / "data/derived/nsfg2002_histories.csv"
    line = f"intervals --example ranks --histories '{histories}' --first-born-age 15 --plot a.pdf"
    text = program(line).stdout
    assert "peak=2.26" in text
    assert "younger siblings" in text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("families --example india", "not by birth rank. Give an HFD file"),
        ("families --example india", "--example ranks"),
        (f"families {FILES} --year 1950", "--backfill"),
        (f"families {FILES} --open-rank-factor most", "--open-rank-factor constant"),
        (f"families {FILES} --curve 2 1 1 0", "Add --first-born-age"),
        (f"families {FILES} --first-born-age 90", "--first-born-age within"),
        ("intervals", "Give one source"),
        ("intervals --fertility ranks.csv --cohort 1870", "no rates at the ages 15-29"),
        ("intervals --example ranks --curve 0 1 1 0", "not a curve"),
        ("intervals --example ranks --histories mortality.csv", "it has no birth_1"),
        ("intervals --example ranks --method dionne --first-born-age 3", "mean intervals only"),
    ],
)
def test_refusals(refusal, line, message):
    assert message in refusal(line)
