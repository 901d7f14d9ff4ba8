import json
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import intergen
from intergen.cli import main
from tests.tables import as_csv, death_rates, fertility_rates

FILES = "--fertility fertility.csv --mortality mortality.csv"
SWEDEN = (
    "--fertility {0}/hfd/pooled_recent/asfrRR.txt.zip --region SWE "
    "--mortality {0}/hmd/SWE/SWE.fltper_1x1.txt --observed {0}/hmd/SWE/SWE.Population.txt"
)
USA = (
    "--fertility {0}/hfd/USA/USAasfrRR.txt --mortality {0}/hmd/USA/fltper_1x1.txt "
    "--observed {0}/hmd/USA/USA.Population.txt"
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    write(as_csv(fertility_rates()), "fertility.csv")
    write(as_csv(death_rates()), "mortality.csv")


def run(arguments):
    return CliRunner().invoke(
        main, ["reconstruct", *shlex.split(arguments)], catch_exceptions=False
    )


def answer(arguments):
    outcome = run(f"{arguments} --json")
    assert outcome.exit_code == 0, outcome.stderr
    return json.loads(outcome.stdout)


def real(arguments, shared):
    return arguments.format(shlex.quote(str(shared / "data")))


def test_the_summary_of_table_3():
    text = " ".join(run("--example dionne").stdout.split())
    assert "Root 1.00033" in text
    assert "0-4 8.50" in text
    assert "Distance to the renewal closure" in text


def test_a_narrow_terminal_cuts_no_digits(monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    arguments = "--example india --total 1e12"
    assert f"{answer(arguments)['male_population'][0]:,.0f}" in run(arguments).stdout


def test_json_and_csv_have_the_fixed_names():
    content = answer("--example dionne --out structure.csv")
    assert content["age"] == list(range(0, 100, 5))
    assert content["left"][-1] == pytest.approx(0.07395, abs=1.5e-5)
    assert content["dissimilarity"] is None
    table = pd.read_csv("structure.csv")
    assert list(table) == ["age", "share"]
    assert list(table["share"]) == pytest.approx(content["share"])
    assert answer("--example dionne --closure renewal")["root"] is None


@pytest.mark.parametrize(
    ("arguments", "root", "points"),
    [
        (f"{SWEDEN} --year 2017", 1.037, 6.2),
        (f"{SWEDEN} --year 2017 --closure renewal", None, 4.4),
        (f"{SWEDEN} --year 1991", 0.977, 2.7),
        (f"{USA} --year 2018 --backfill", 0.999, 2.7),
        (f"{USA} --year 2018 --backfill --closure renewal", None, 2.6),
    ],
    ids=range(5),
)
def test_real_files_give_the_reference_figures(shared, arguments, root, points):
    content = answer(real(arguments, shared))
    assert content["root"] == pytest.approx(root, abs=5e-4)
    assert content["dissimilarity"] == pytest.approx(points, abs=0.05)


def test_the_usa_with_births_and_both_sexes(shared):
    more = " --births {0}/hfd/USA/USAbirthsRR.txt --male-mortality {0}/hmd/USA/mltper_1x1.txt"
    content = answer(real(f"{USA} --year 2018 --backfill --closure births{more}", shared))
    assert content["root"] == pytest.approx(1, abs=0.005)
    assert content["dissimilarity_both_sexes"] < 3
    assert "the rates of 1933 are held for 1918-1932" in content["assumptions"][0]


def test_sweden_by_five_years_is_close_to_sweden_by_one(shared):
    content = answer(real(f"{SWEDEN} --year 2017 --step 5", shared))
    assert len(content["age"]) == 20
    assert content["root"] == pytest.approx(1.037, abs=0.003)
    assert content["dissimilarity"] == pytest.approx(6.2, abs=0.3)


def test_the_year_of_a_territorial_change_is_compared_on_the_old_territory(shared):
    outcome = run(real(f"{USA} --year 1959 --backfill --out result.nc", shared))
    assert "born" in outcome.stdout
    result = xr.load_dataset("result.nc")
    path = shared / "data/hmd/USA/USA.Population.txt"
    expected = intergen.compare(result["share"], intergen.read_population(path, territory="before"))
    assert result["dissimilarity"] == expected["dissimilarity"]


def test_india_is_near_the_un_population_and_scales_to_a_total():
    content = answer("--example india --total 1000 --out india.csv")
    assert content["year"] == 2050
    assert content["dissimilarity"] < 2
    sums = pd.read_csv("india.csv", index_col="age").sum()
    assert sums["share"] == pytest.approx(1)
    assert sums["female_share"] + sums["male_share"] == pytest.approx(1)
    assert sums["female_population"] + sums["male_population"] == pytest.approx(1000)


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_pictures_are_written_and_named(suffix, start):
    outcome = run(f"--example india --plot pyramid.{suffix} --plot-matrix matrix.{suffix}")
    for name in (f"pyramid.{suffix}", f"matrix.{suffix}"):
        assert Path(name).read_bytes().startswith(start)
        assert name in outcome.stdout


def test_a_saved_history_gives_the_same_answer():
    first = answer(f"{FILES} --step 5 --save-history history.nc")
    assert answer("--history history.nc") == first


def test_a_batch(dionne):
    scale = xr.DataArray([1, 2], coords={"region": ["north", "south"]})
    intergen.save_history(dionne.assign(reproduction=dionne["reproduction"] * scale), "batch.nc")
    assert "south" in run("--history batch.nc --out batch.csv").stdout
    assert list(pd.read_csv("batch.csv")) == ["region", "age", "share"]
    content = answer("--history batch.nc")
    assert content["batch"] == {"region": ["north", "south"]}
    assert answer("--history batch.nc --region south")["root"] == pytest.approx(content["root"][1])


def test_warnings_go_to_standard_error(write):
    write(as_csv(death_rates(ages=range(86))), "mortality.csv")
    outcome = run(f"{FILES} --json")
    assert outcome.stderr.startswith("Warning: mortality.csv: the open group 85+")
    assert len(json.loads(outcome.stdout)["share"]) == 100


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Give one source"),
        (f"{FILES} --example dionne", "Give one source"),
        ("--fertility fertility.csv", "Add --mortality FILE"),
        ("--example peru", "Choose dionne, india"),
        ("--example dionne --sex-ratio 1", "--sex-ratio shapes a History"),
        ("--example dionne --step 1", "step of 5"),
        (
            "--example dionne --closure births",
            "Give them with --births, or pass --closure calendar",
        ),
        ("--example dionne --plot picture.bmp", ".png or .svg or .pdf"),
        ("--example dionne --plot absent/picture.png", "there is no folder absent"),
        ("--example dionne --closure renewal --plot-matrix m.png", "no general matrix"),
        (f"{FILES} --year 1990", "pass --backfill to hold the 1900 rates for 1890-1899"),
        (f"{FILES} --year 1990 --closure renewal", "pass --backfill"),
        ("--fertility absent.csv --mortality mortality.csv", "absent.csv: there is no such file"),
        ("--fertility negative.csv --mortality mortality.csv", "negative.csv, line 2: the rate"),
        ("--fertility fertility.csv --mortality rising.csv", "rise with age at year 1900, age 1"),
        (f"{FILES} --out fertility.csv", "uses that file already"),
    ],
)
def test_bad_input_gets_one_message_status_2_and_no_file(tmp_path, write, arguments, message):
    write(as_csv(-fertility_rates()), "negative.csv")
    write(
        as_csv((1000 + death_rates().cumsum("age").shift(age=1, fill_value=0)).rename("lx")),
        "rising.csv",
    )
    before = set(tmp_path.iterdir())
    outcome = run(f"--out result.csv {arguments}")
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert len(outcome.stderr.splitlines()) == 1
    assert set(tmp_path.iterdir()) == before


def test_the_module_runs_and_its_help_imports_no_numerics():
    command = [sys.executable, "-X", "importtime", "-m", "intergen", "reconstruct", "--help"]
    outcome = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--closure" in outcome.stdout
    assert "numpy" not in outcome.stderr
