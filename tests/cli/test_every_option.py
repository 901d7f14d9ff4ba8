"""Each option of each command changes a number, writes a file, or is refused or warned of."""

import json
import re
import shlex
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from intergen.cli import main
from tests.released import commands

RATES = "--fertility fertility.csv --mortality mortality.csv"
CENSUS = "--population census.csv"
LINES = [
    f"reconstruct {RATES}",
    "reconstruct --fertility schedule.csv --mortality table.csv --closure renewal",
    "reconstruct --example dionne --draws 3",
    f"families {RATES} --first-born-age 10",
    f"families {RATES} {CENSUS}",
    f"kin {RATES} --male-mortality mortality.csv",
    "intervals --fertility fertility.csv",
    f"project {RATES} {CENSUS} --to 2010",
    f"backproject {RATES} {CENSUS} --to 1990",
    f"backproject {RATES} {CENSUS} --to 1990 --survivors-only",
    f"infer fertility --calendar fertility.csv --mortality mortality.csv {CENSUS}",
    f"infer fertility --children children.csv --mortality table.csv {CENSUS}",
    "infer parity --fertility schedule.csv --population parities.csv",
    f"infer survival --fertility fertility.csv {CENSUS} --life-expectancy 60",
    f"infer migration {RATES} --population censuses.csv",
    f"infer population {RATES} {CENSUS}",
    f"fit {RATES} --population censuses.csv --draws 20 --fixed-errors",
    f"sensitivity {RATES}",
    "transition --end 2000",
    "interference --example marriage",
    "interference records.csv --u birth_1 --v birth_2 --step 10",
    "rates --example survey --step 10",
    "matrix III --example dionne",
    "table life table.csv",
    "table pure --example weaning",
    "table marital --example marital",
    "table lexis --example age40",
    "read mortality mortality.csv",
    "read population undated.csv",
]
# A value for each option that is not its default, and that would matter wherever it is used.
VALUES = dict(
    line.partition(" ")[::2]
    for line in """--example india|--history history.nc|--fertility other.csv|--mortality men.csv
    |--male-mortality men.csv|--births births.csv|--migration migration.csv|--region North
    |--sheet Rates|--where Variant=Low|--decimal comma|--per 1000|--measure qx|--sex male
    |--total-fertility fertility.csv|--step 10|--sex-ratio 1.1|--oldest-age 45|--start 1950
    |--backfill|--hold|--interpolate|--year 1985|--closure births|--view cohort|--split-age 45
    |--total 100|--observed census.csv|--draws 4|--seed 1|--errors 0.2 0.2|--confidence 0.5
    |--correlations 0.5 0.5|--solver dense|--chunks 2|--population later.csv|--to 2005
    |--open-rank-factor 0.5|--working-ages 20 60|--curve 6 1 1 0.5|--histories records.csv
    |--first-born-age 20|--cohort 1920|--period 1950|--method approximate|--survivors-only
    |--children-with-mothers|--calendar other.csv|--mean-age 25|--spread 5|--age 10|--length 30
    |--life-expectancy 55|--survival-ratio 10 0.99|--past-births 1950 9000|--mortality-lead 5
    |--end 1990|--hazard constant|--relation v permits u|--u birth_2|--v birth_1|--w birth_2
    |--exit-age late|--entry-age early|--weight early|--after early|--clock duration
    |--ages-at-event 0,20|--cells A1:B4|--columns value=Z|--labels total=Z|--unit 1000
    |--date 31-12|--migration-pattern labour|--graduate|--kannisto|--targets targets.csv
    |--fertility-error 0.2|--mortality-error 0.2|--migration-error 0.002|--census-error 2000=0.01
    |--parity-census parities.csv|--default-risks|--children children.csv|--with-orphans
    |--coverage 2000|--independent|--fixed-errors|--focal man|--male-fertility other.csv
    |--age-gap 5|--rank 2|--female-line
    |--any-order|--names a,b|--born early|--dates day-first|--ages completed
    |--cluster group|--stratum group|--last-rank 2|--recent 20|--conditional|--interview 1990
    |--woman group|--all-women-factor late|--basis births|--by-rank|--radix 10|--event other
    |--state weaning=1|--renewable|--initial married|--marriage birth_2|--divorce birth_2
    |--widowhood birth_2|--death birth_2|--immigrants births.csv|--emigrants births.csv
    |--immigration-time 0.2|--emigration-time 0.2""".replace("\n    ", "").split("|")
)
OWN_VALUES = {
    "transition": {"--fertility": "5 3", "--life-expectancy": "40 70", "--start": "1940"},
    "intervals": {"--method": "markov", "--oldest-age": "40"},
    "kin": {"--cohort": "1950"},
    "fit": {"--draws": "30"},
    "interference": {"--step": "5"},
    "rates": {"--step": "5", "--period": "5", "--births": "birth_1"},
    "table": {"--step": "5"},
}
FILES = {"--out": "csv", "--out-parity": "csv", "--save-counts": "csv", "--save-history": "nc"}
FILES |= {"--plot": "svg", "--plot-matrix": "svg", "--plot-parity": "svg"}
FILES |= {"--out-population": "csv", "--out-residuals": "csv", "--plot-residuals": "svg"}
FILES |= {"--save-draws": "nc", "--plot-diagram": "svg", "--out-ages": "csv"}
FILES |= {"--out-rates": "csv", "--out-children": "csv", "--report": "html"}
# These only repeat what was asked for.
ECHOES = ("assumptions", "closure", "view", "method", "hazard", "confidence", "understood")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("options"), np.random.default_rng(0)

    def write(name, column, value, **levels):
        rows = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
        rows[column] = rows.eval(value) * random.uniform(0.9, 1.1, len(rows))
        rows.to_csv(folder / f"{name}.csv", index=False)

    years, ages, fertile = range(1850, 2020, 5), range(0, 105, 5), range(15, 45, 5)
    for name in ("fertility", "other"):
        write(name, "rate", "0.025 + 0 * age", year=years, age=fertile, rank=["1", "2", "3+"])
    write("schedule", "rate", "0.07 + 0 * age", age=fertile)
    write("births", "births", "900 + age", year=years, age=fertile)
    write("migration", "rate", "0.01 + 0 * age", year=years, age=ages)
    for name, dates in {"mortality": {"year": years}, "men": {"year": years}, "table": {}}.items():
        write(name, "mx", "0.005 + 0.0001 * 1.08 ** age", **dates, age=ages)
    for name, dates in {
        "census": {"year": [2000]},
        "later": {"year": [2000]},
        "censuses": {"year": [1980, 1985, 2000, 2005, 2010]},
        "undated": {},
    }.items():
        write(name, "population", "5000 - 48 * age", **dates, age=ages)
    write("parities", "population", "100 + 0 * age", year=[2000], age=[45, 50], parity=["0", "1+"])
    rows = pd.DataFrame({"age": [0, 5] * 7, "mother_age": np.arange(14) // 2 * 5 + [15, 20] * 7})
    rows.assign(children=1200).to_csv(folder / "children.csv", index=False)
    write("targets", "total_fertility", "2 + 0 * year", year=[2005])
    first = random.uniform(18, 30, 150)
    people = {"birth_1": first, "birth_2": first + random.uniform(1, 6, 150), "exit_age": 45}
    people |= {"age_at_interview": 45, "late": 65, "early": random.uniform(10, 25, 150)}
    people["group"] = np.arange(150) % 10
    pd.DataFrame(people).to_csv(folder / "records.csv", index=False)
    return folder


def run(line):
    outcome = CliRunner().invoke(main, shlex.split(f"{line} --json"), catch_exceptions=False)
    found = json.loads(outcome.stdout or "{}")
    return outcome, {key: value for key, value in found.items() if key not in ECHOES}


@cache
def without_the_option(line):
    outcome, numbers = run(line)
    assert outcome.exit_code == 0, outcome.stderr
    return numbers


def flags_of(line):
    _, command = max(
        ((name, one) for name, one in commands() if f"intergen {line}".startswith(name)),
        key=lambda pair: len(pair[0]),
    )
    return [one.opts[0] for one in command.params if one.opts[0].startswith("--")]


@pytest.mark.sweep
@pytest.mark.parametrize("line", LINES)
def test_no_option_is_accepted_and_then_unused(line, folder, monkeypatch):
    monkeypatch.chdir(folder)
    unused = []
    for flag in sorted({*flags_of(line)} - {"--json", *FILES}):
        value = (VALUES | OWN_VALUES.get(line.split()[0], {}))[flag]
        if f"{flag} {value}".strip() in line:
            continue
        # A table given twice would be joined to the first, so it takes its place.
        rest = re.sub(rf"{flag} \S+\.csv", "", line)
        outcome, numbers = run(f"{rest} {flag} {value}")
        is_told = outcome.exit_code == 2 or flag in outcome.stderr
        if not is_told and numbers == without_the_option(line):
            unused.append(flag)
    assert unused == []


@pytest.mark.sweep
@pytest.mark.parametrize("line", {line.split(" --")[0]: line for line in LINES}.values())
def test_each_file_that_is_asked_for_is_written(line, folder, tmp_path, monkeypatch):
    monkeypatch.chdir(folder)
    paths = {flag: tmp_path / f"{flag[2:]}.{FILES[flag]}" for flag in FILES.keys() & flags_of(line)}
    outcome, _ = run(" ".join([line, *(f"{flag} {path}" for flag, path in paths.items())]))
    assert outcome.exit_code == 0, outcome.stderr
    assert all(Path.stat(path).st_size for path in paths.values())


def test_every_command_is_tried():
    names = {name for name, one in commands() if not hasattr(one, "commands")}
    tried = {name for name in names if any(f"intergen {line}".startswith(name) for line in LINES)}
    assert names - tried == {"intergen bench"}


@pytest.mark.parametrize("options", ["--peer none --peer-sample 5", "--peer none --peer numpy"])
def test_the_options_of_bench(options):
    assert run(f"bench {options}")[0].exit_code == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--backfill", "--backfill was not needed"),
        ("--region North", "--region North only names the result"),
    ],
)
def test_an_option_that_only_allows_something_gets_a_warning(folder, monkeypatch, options, words):
    monkeypatch.chdir(folder)
    outcome, numbers = run(f"{LINES[0]} {options}")
    assert (numbers, words in outcome.stderr) == (without_the_option(LINES[0]), True)


def test_an_option_that_was_needed_gets_none(folder, monkeypatch):
    monkeypatch.chdir(folder)
    for line in (f"{LINES[0]} --year 1900 --backfill", f"{LINES[0]} --year 2030 --hold"):
        outcome, _ = run(line)
        assert (outcome.exit_code, outcome.stderr) == (0, "")
