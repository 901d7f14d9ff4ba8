"""`--report`. That every command writes one is in `tests/cli/test_every_option.py`."""

import hashlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import intergen
from intergen.io.examples import example_file
from intergen.report.provenance import command_line
from tests.report.pages import Report

DIONNE = "reconstruct --example dionne"


def test_the_page_says_what_the_terminal_says(program):
    outcome = program("reconstruct --example india --backfill --report report.html --out out.csv")
    page = Report()
    terminal, details = outcome.stdout.partition("Assumed")[0], page.sections["details"]
    figures = re.findall(r"\d+\.\d+", terminal)
    assert len(figures) > 80
    assert re.search(".*?".join(map(re.escape, figures)), details, re.S)
    assert " ".join(terminal.split()).partition("Root")[2][:200] in details
    assert outcome.stderr.removeprefix("Warning: ") in page.sections["warnings"]
    assert "--backfill was not needed" in outcome.stderr
    assert "The sex ratio at birth is the default" in page.sections["assumptions"]
    assert f"intergen {intergen.__version__}" in page.sections["repeat"]
    assert page.downloads == {"report.csv": Path("out.csv").read_bytes()}
    assert (len(page.pictures), page.pyramids) == (1, [])
    assert "Age structure, India" in page.pictures[0]


def test_it_goes_with_json_and_with_further_tables(program):
    line = "infer migration --example migration --json"
    outcome = program(f"{line} --report report.html --out-population people.csv --plot plot.png")
    page = Report()
    assert json.loads(outcome.stdout) == json.loads(program(line).stdout)
    assert page.downloads["people.csv"] == Path("people.csv").read_bytes()
    assert "Per 1,000" in page.sections["details"]
    assert page.pyramids[0]["years"] == ["2000", "2005", "2010", "2015", "2020"]


def test_the_command_repeats_the_run_and_every_file_read_has_its_checksum(program):
    ages = range(15, 50, 5)
    rows = [f"{year},{age},{100 / 7}" for year in range(1900, 2000, 5) for age in ages]
    Path("it's shares.csv").write_text("\n".join(["year,age,percentASFR", *rows]))
    Path("tfr.csv").write_text("year,tfr\n" + "".join(f"{y},2\n" for y in range(1900, 2000, 5)))
    with zipfile.ZipFile("tables.zip", "w") as archive:
        archive.write(example_file("india", "mortality"), "mortality.csv")
    files = """--fertility "it's shares.csv" --mortality tables.zip/mortality.csv"""
    outcome = program(f"reconstruct {files} --backfill --report report.html")
    assert outcome.exit_code == 0, outcome.stderr

    repeat, first = Report().sections["repeat"], Path("report.html").read_bytes()
    assert dict(re.findall(r"(.*) \(.*\) (\w{64})", repeat)) == {
        name: hashlib.sha256(Path(name).read_bytes()).hexdigest()
        for name in ("it's shares.csv", "tfr.csv", "tables.zip")
    }
    Path("report.html").unlink()
    program(re.search(r"^intergen (.*)", repeat, re.M)[1])
    assert Path("report.html").read_bytes() == first


@pytest.mark.skipif(os.name == "nt" or not shutil.which("bash"), reason="it needs bash")
def test_a_shell_gives_back_the_arguments():
    arguments = ["a b", "it's", "$HOME", "<script>", "two\nlines", "Île\t", ""]
    line = command_line(["printf", r"%s\0", *arguments])
    assert line.isprintable()
    assert subprocess.check_output(["bash", "-c", line]).decode().split("\0")[:-1] == arguments


def test_kin_get_the_diagram_at_the_age_asked_for(program):
    program("kin --example dionne --age 60 --report report.html")
    page = Report()
    assert ["Family of" in one for one in page.pictures] == [False, True]
    assert "At age 60-64" in page.sections["findings"]


def test_a_batch_too_large_for_the_plot_shows_its_first_member(program, dionne):
    regions = [f"={name}" for name in range(70)]
    intergen.save_history(dionne.expand_dims(region=regions), "regions.nc")
    assert program("reconstruct --history regions.nc --report report.html").exit_code == 0
    page = Report()
    assert "This plot is of =0 alone" in page.sections["plots"]
    assert page.pyramids[0]["selectors"] == [{"name": "region", "labels": regions}]
    assert "=69" in page.sections["details"]
    assert b"\n'=69,95" in page.downloads["report.csv"]


def test_with_no_headline_the_summary_s_figures_come_first(program):
    program("infer survival --example dionne --life-expectancy 73.9 --report report.html")
    sections = Report().sections
    assert "Life expectancy 73.90" in sections["findings"]
    assert "Life expectancy" not in sections["details"]


def test_the_figures_of_one_member_stay_under_its_name(program):
    program("table life --example india --year 2015 --report report.html")
    assert re.search("This is sex female.*Life expectancy", Report().sections["findings"], re.S)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{DIONNE} --report report.pdf", "End the name with .html"),
        (f"{DIONNE} --observed kept.html --report kept.html", "uses that file already"),
        (f"{DIONNE} --out out.csv --report absent/report.html", "there is no folder"),
        (f"{DIONNE} --out absent/out.csv --report kept.html", "there is no folder"),
        ("reconstruct --history h.nc --chunks 2 --out out.nc --report r.html", "has no effect"),
    ],
)
def test_a_refusal_writes_nothing(program, tmp_path, line, words):
    kept = tmp_path / "kept.html"
    kept.write_text("as it was")
    outcome = program(line)
    assert (outcome.exit_code, outcome.stdout, words in outcome.stderr) == (2, "", True)
    assert ([*tmp_path.iterdir()], kept.read_text()) == ([kept], "as it was")


def test_nothing_heavy_is_imported_without_it():
    code = (
        "import atexit, sys; from intergen.__main__ import run; "
        "atexit.register(lambda: print({'jinja2', 'matplotlib'} & {*sys.modules})); run()"
    )
    line = [sys.executable, "-c", code, *shlex.split(DIONNE)]
    output = subprocess.check_output(line, cwd=Path(__file__).parents[2])
    assert output.split()[-1] == b"set()"
