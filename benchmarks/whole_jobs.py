"""Whole commands on real files, beside the time that Python takes to import xarray and pandas.

python -m benchmarks.whole_jobs DATA
"""

import compileall
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.pages import rewrite_table

RUNS = 5
IMPORTS = ["-c", "import xarray, pandas"]


def jobs(data: Path) -> dict[str, list[str]]:
    """The arguments of Python for each."""
    command = ["-m", "intergen", "reconstruct"]
    locations = [*command, "--fertility", f"{data}/wpp2019/percentASFR.txt", "--region", "all"]
    locations += ["--mortality", f"{data}/wpp2019/mxF.txt", "--year", "2050", "--out", "all.csv"]
    sweden = [*command, "--fertility", f"{data}/hfd/pooled_recent/asfrRR.txt.zip", "--year", "2017"]
    sweden += ["--mortality", f"{data}/hmd/SWE/SWE.fltper_1x1.txt", "--region", "SWE"]
    return {
        "the UN's 248 locations, to a CSV file": locations,
        "Sweden by single years": sweden,
        "the same with 5,000 draws": [*sweden, "--draws", "5000"],
    }


def seconds(arguments: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - start


def rows(data: Path) -> list[tuple[str, str, str]]:
    for package in ("intergen", "interference"):  # As pip does when it installs them.
        compileall.compile_dir(Path(__file__).parent.parent / package, quiet=1)
    timed = {"imports": IMPORTS, **jobs(data.resolve())}
    # In turns, so that a busy moment slows them all.
    turns = [{name: seconds(arguments) for name, arguments in timed.items()} for _ in range(RUNS)]
    times = {name: median(turn[name] for turn in turns) for name in timed}
    imports = times.pop("imports")
    return [(name, f"{own:.2f}", f"{own / imports:.1f}") for name, own in times.items()]


if __name__ == "__main__":
    rewrite_table("speed.md", ("job", "seconds", "times the imports"), rows(Path(sys.argv[1])))
