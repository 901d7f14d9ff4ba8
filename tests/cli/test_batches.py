"""Draws, regions, chunks, progress and the benchmark."""

import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import intergen
from intergen.cli import progress
from tests.tables import as_csv, death_rates, fertility_rates


def pooled(**regions):
    tables = [as_csv(values.expand_dims(region=[name])) for name, values in regions.items()]
    return tables[0] + "".join(table.partition("\n")[2] for table in tables[1:])


def test_draws_add_a_band(program, json_of):
    line = "reconstruct --example india --draws 40 --seed 3"
    assert "95% interval" in program(f"{line} --out a.csv --plot a.svg").stdout
    table = pd.read_csv("a.csv")
    assert ((table["share_lower"] < table["share"]) & (table["share"] < table["share_upper"])).all()
    assert json_of(line)["share_lower"] == pytest.approx(list(table["share_lower"]))
    assert "Interval of the draws" in Path("a.svg").read_text()
    program("families --example ranks --draws 5 --out b.csv")
    assert list(pd.read_csv("b.csv")) == ["age", "parity", "share", "share_lower", "share_upper"]


def test_every_region_has_its_own_years_and_a_failed_one_is_named(program, json_of, write):
    rates = {
        "A": fertility_rates(),
        "B": fertility_rates(range(1880, 1990)),
        "C": fertility_rates(range(1950, 2000)),
    }
    write(pooled(**rates, D=fertility_rates()), "f.csv")
    write(pooled(**dict.fromkeys("ABC", death_rates(range(1880, 2000)))), "m.csv")
    line = "reconstruct --fertility f.csv --mortality m.csv --step 5 --region"
    outcome = program(f"{line} all --out all.csv --plot all.png")
    assert "C is left out. f.csv (C): the rates start in 1950" in outcome.stderr
    assert "not in every file: D" in outcome.stderr
    table = pd.read_csv("all.csv", index_col="region")
    assert table.groupby("region")["year"].first().to_dict() == {"A": 2000, "B": 1990}
    alone, together = json_of(f"{line} B"), json_of(f"{line} all")
    assert list(table.loc["B", "share"]) == pytest.approx(alone["share"])
    assert (together["batch"], together["root"][1]) == ({"region": ["A", "B"]}, alone["root"])


def test_a_history_in_chunks_goes_from_file_to_file(program, dionne):
    batch = dionne.assign(reproduction=dionne["reproduction"] * xr.DataArray([1, 2, 3], dims="run"))
    intergen.save_history(batch, "batch.nc")
    assert "3 members" in program("reconstruct --history batch.nc --chunks 2 --out out.nc").stdout
    assert xr.load_dataset("out.nc")["root"].values == pytest.approx(
        intergen.reconstruct(batch)["root"].values
    )


def test_progress_shows_on_a_terminal_only(program, monkeypatch):
    monkeypatch.setattr(progress, "PATIENCE", 0)
    line = "reconstruct --example dionne --draws 5 --json"
    assert program(line).stderr == ""
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    outcome = program(line)
    assert "Solving" in outcome.stderr
    assert json.loads(outcome.stdout)["root"] == pytest.approx(1.00033, abs=1e-5)


def test_a_tiny_benchmark_agrees_with_every_peer(program):
    peers = "--peer numpy --peer scipy --peer matpopmod"
    outcome = program(
        f"bench --ages 20 --scenarios 3 --vary surfaces {peers} --repeats 1 --out a.json"
        " --plot a.png"
    )
    content = json.loads(Path("a.json").read_text())
    assert (outcome.exit_code, content["answers_agree"], len(content["cases"])) == (0, True, 3)
    assert "matpopmod" in outcome.stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--example dionne --seed 1", "Add --draws"),
        ("--example dionne --draws 5 --errors 5 5", "from 0 to 1"),
        ("--example dionne --chunks 5", "--chunks goes from"),
        ("--example dionne --closure renewal --solver dense", "Leave out --solver"),
    ],
)
def test_refusals(refusal, line, message):
    assert message in refusal(f"reconstruct {line}")


def test_a_region_with_no_targets_is_told_to_add_them(program):
    rates = pd.DataFrame({"age": range(15, 50, 5), "rate": 0.06})
    people = pd.DataFrame({"year": 2020, "age": range(0, 105, 5), "population": 1000})
    for table, path in ((rates, "f.csv"), (people, "p.csv")):
        pd.concat(table.assign(region=name) for name in "ABC").to_csv(path, index=False)
    targets = pd.DataFrame({"region": ["A", "B"], "year": 2030, "total_fertility": 1.5})
    targets.to_csv("t.csv", index=False)
    files = "--fertility f.csv --mortality 75 --population p.csv --targets t.csv"
    said = program(f"project {files} --region all").stderr
    assert "C is left out. t.csv: there is no region 'C'. Add its rows." in said

    pd.DataFrame({"year": [2030], "net_migrants": 50}).to_csv("t.csv", index=False)
    pd.DataFrame({"year": range(2015, 2020), "migrants": 20}).to_csv("m.csv", index=False)
    said = program(f"project {files} --migration m.csv --region all").stderr
    assert "m.csv is of one population, and is used for every region" in said
    assert "each gets all its net_migrants" in said
