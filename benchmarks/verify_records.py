"""The checks of survey records that are too slow for the tests, or that need R.

python -m benchmarks.verify_records ../shared/data [r] [nsfg] [forms] [coverage] [speed]
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

import intergen
from benchmarks import records_against_r
from benchmarks import simulated_surveys as surveys

# What is checked, the figure, and the lowest and highest that pass.
Check = tuple[str, float, float, float]
ANY = (-np.inf, np.inf)


def run(*arguments: object) -> tuple[float, float]:
    """The seconds and the gigabytes that a command takes."""
    # A small process starts it, since a child's peak memory counts that of its parent.
    starter = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [
        sys.executable,
        "-c",
        starter,
        sys.executable,
        "-m",
        "intergen",
        *map(str, arguments),
    ]
    start = time.perf_counter()
    kilobytes = subprocess.check_output(command, text=True)
    return time.perf_counter() - start, int(kilobytes) * 1024 / 1e9


def against_r(*_: Path) -> Iterator[Check]:
    program = ["Rscript", "-e", "library(survival); library(survey)"]
    if not shutil.which("Rscript") or subprocess.run(program, capture_output=True).returncode:
        print("Not checked against R: install r-cran-survival and r-cran-survey.")
        return
    peer = records_against_r
    for name, gap in (
        peer.late_entry() | peer.errors_of_rates() | peer.errors_of_quotients()
    ).items():
        yield f"against R: {name}", gap, 0, 0.02


def nsfg(data: Path, folder: Path) -> Iterator[Check]:
    path, rates, shares = (
        data / "derived/nsfg2002_histories.csv",
        folder / "f.csv",
        folder / "p.csv",
    )
    run("rates", path, "--interview", 2002.5, "--out", rates)
    run("intervals", "--fertility", rates)
    women = pd.read_csv(path).query("40 <= age_at_interview < 45")
    parity = women.filter(like="birth_").count(axis=1).clip(upper=4)
    counted = women.groupby(parity)["weight"].sum() / women["weight"].sum()
    for year in (2002, 2003):
        model = ["--mortality", data / "hmd/USA/fltper_1x1.txt", "--backfill", "--year", year]
        run("families", "--fertility", rates, *model, "--out", shares)
        found = pd.read_csv(shares).query("40 <= age < 45").groupby("parity")["share"].mean()
        gap = np.abs(found.to_numpy() - counted.to_numpy()).max()
        yield f"NSFG: parity at 40-44 on 1 January {year}, against the count", gap, 0, 0.02


def forms(_: Path, folder: Path) -> Iterator[Check]:
    months = surveys.in_century_months(surveys.simulate(np.random.default_rng(0), 100, 30))
    expected, gaps = intergen.fertility_from_records(months), []
    writers = {
        "csv": lambda table, path: table.to_csv(path, index=False),
        "dta": pyreadstat.write_dta,
        "sav": pyreadstat.write_sav,
    }
    shapes = (surveys.as_ages, surveys.as_years, surveys.as_dates, surveys.as_dhs, surveys.by_birth)
    for shape in (pd.DataFrame, *shapes):
        for extension, write in writers.items():
            write(shape(months), path := str(folder / f"women.{extension}"))
            found = intergen.fertility_from_records(path)
            for key in ("rate", "se", "conditional_rate", "total_fertility"):
                is_same_gap = found[key].isnull().equals(expected[key].isnull())
                gaps.append(abs(found[key] - expected[key]).max().item() if is_same_gap else np.inf)
    yield "six forms of the same women, in CSV, Stata and SPSS", max(gaps), 0, 1e-9


def coverage(*_: Path) -> Iterator[Check]:
    random, samples = np.random.default_rng(0), 1000
    covered: dict[str, int] = {}
    for _ in range(samples):
        women = surveys.simulate(random, 100, 30)
        for design, options in {
            "with": {},
            "without": {"cluster": "none", "stratum": "none"},
        }.items():
            result = intergen.fertility_from_records(women, step=5, **options).sel(period=2015)
            for key in ("recent_total_fertility", "total_fertility"):
                inside = result[f"{key}_lower"] <= surveys.TOTAL_FERTILITY <= result[f"{key}_upper"]
                name = f"coverage of {key}, {design} the design"
                covered[name] = covered.get(name, 0) + int(inside)
    for name, count in covered.items():
        yield name, count / samples, *(ANY if "without" in name else (0.93, 0.97))


def speed(_: Path, folder: Path) -> Iterator[Check]:
    seconds = {}
    for size in (250_000, 500_000, 1_000_000):
        women = surveys.simulate(np.random.default_rng(0), size // 25, 25)
        months = surveys.in_century_months(women)
        tables = {"DHS": surveys.as_dhs(months).round().astype("Int64")}
        if size == 1_000_000:
            tables["ages, no clusters"] = (
                surveys.as_ages(months).drop(columns=["cluster", "stratum"]).round(4)
            )
        for form, table in tables.items():
            table.to_csv(path := folder / "women.csv", index=False)
            best = min(run("rates", path, "--out", folder / "f.csv") for _ in range(3))
            seconds[form, size] = best[0]
            yield f"{size:,} women ({form}), seconds", best[0], 0, 5
            yield f"{size:,} women ({form}), GB", best[1], 0, 1.5
    growth = seconds["DHS", 1_000_000] / seconds["DHS", 250_000]
    yield "time for four times the women", growth, 0, 4.4


CHECKS = {"r": against_r, "nsfg": nsfg, "forms": forms, "coverage": coverage, "speed": speed}

if __name__ == "__main__":
    failed = False
    with tempfile.TemporaryDirectory() as temporary:
        for key in sys.argv[2:] or CHECKS:
            for what, figure, lowest, highest in CHECKS[key](Path(sys.argv[1]), Path(temporary)):
                passes = lowest <= figure <= highest
                # A time depends on what else the machine is doing.
                is_time = key == "speed" and not what.endswith("GB")
                failed |= not passes and not is_time
                verdict = "" if passes else "  SLOW" if is_time else "  FAILS"
                print(f"{what:72}{figure:10.3g}{verdict}", flush=True)
    sys.exit(failed)
