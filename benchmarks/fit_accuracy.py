"""The fit, against the published posterior, real registers and simulations from its prior.

python -m benchmarks.fit_accuracy ../shared/data
"""

import multiprocessing
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import intergen
from benchmarks.closures import REGISTERS
from benchmarks.open_populations import register
from benchmarks.pages import rewrite_table
from tests.inverse.simulated_censuses import coverage


def burkina_faso(data: Path) -> tuple[pd.DataFrame, float]:
    """Our medians and widths over the authors', and the seconds that the fit took."""
    folder = data / "burkina_faso"
    history = intergen.from_rates(
        intergen.read_fertility(folder / "fertility.csv"),
        intergen.read_mortality(folder / "mortality.csv"),
        migration=intergen.read_migration(folder / "migration.csv"),
        oldest_age=85,
    )
    women, fit = intergen.read_population(folder / "women.csv"), intergen.fit
    start = time.perf_counter()
    estimates = fit(history, women, independent=True).estimates
    seconds = time.perf_counter() - start
    theirs = pd.read_csv(folder / "published_posterior.csv", index_col=["quantity", "year"])
    ours = {
        "total_fertility": estimates["total_fertility"],
        "population": estimates["total_population"],
    }
    ours = pd.concat({key: one.to_pandas().T for key, one in ours.items()}).loc[theirs.index]
    widths = (ours["upper"] - ours["lower"]) / (theirs["upper"] - theirs["lower"])
    return pd.DataFrame({"median": ours["median"] / theirs["median"], "width": widths}), seconds


def from_a_register(
    data: Path, name: str, years: int = 60, earlier: int = 0, men: bool = False
) -> str:
    """From every tenth year, against the years halfway between. It runs in a process of its own."""
    warnings.simplefilter("ignore", intergen.ModelWarning)
    own = register(data, name)
    dates, people, male = np.arange(-years, 1, 10) + own["year"] - earlier, own["population"], None
    if men:
        people = intergen.read_population(data / "hmd" / REGISTERS[name][2])
        male = intergen.read_mortality(data / "hmd/USA/mltper_1x1.txt")
    start = time.perf_counter()
    history = intergen.from_rates(
        own["fertility"], own["mortality"], male_mortality=male, start=dates[0], year=dates[-1]
    )
    estimates = intergen.fit(history, people.sel(year=dates)).estimates
    seconds = time.perf_counter() - start
    found, counted = xr.align(
        estimates["population"].sel(year=dates[:-1] + 5, age=slice(99)), people
    )
    _, median, lower, upper = found
    shares = [one / one.sum(["sex", "age"]) for one in (median, counted)]
    points = 50 * abs(shares[0] - shares[1]).sum(["sex", "age"]).mean()
    inside = ((lower <= counted) & (counted <= upper)).mean()
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    between = estimates["total_population"].drop_sel(year=dates)
    sizes = people.sel(year=between["year"], sex=counted["sex"]).sum(["sex", "age"])
    totals = ((between[2] <= sizes) & (sizes <= between[3])).mean()
    shares = f"{inside:.1%} of counts and {totals:.0%} of yearly totals inside"
    return f"{points:.2f} point; {shares}; {seconds:.0f} s, {memory:.1f} GB"


def rows(data: Path) -> list[tuple[str, str]]:
    ratios, seconds = burkina_faso(data)
    found = []
    for key, title in {"total_fertility": "total fertility", "population": "total women"}.items():
        own = ratios.loc[key]
        widths = f"{own['width'].min():.2f} to {own['width'].max():.2f}"
        result = f"medians within {abs(own['median'] - 1).max():.1%}, widths {widths} times theirs"
        found.append(
            (f"Burkina Faso against Wheldon and others, {title}", f"{result}; {seconds:.1f} s")
        )
    cases = {f"{name}, 60 years": (name,) for name in REGISTERS}
    cases |= {f"{name}, dates 3 years earlier": (name, 60, 3) for name in REGISTERS}
    cases |= {"USA, both sexes": ("USA", 60, 0, True), "Sweden, 120 years": ("Sweden", 120)}
    for title, case in cases.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            found.append(
                (f"middle years, {title}", pool.submit(from_a_register, data, *case).result())
            )
    shares = pd.DataFrame([coverage(seed) for seed in range(200)]).mean()
    covered = ", ".join(f"{key.replace('_', ' ')} {share:.1%}" for key, share in shares.items())
    return [*found, ("200 simulations from the prior: truths inside the 95% intervals", covered)]


if __name__ == "__main__":
    warnings.simplefilter("ignore", intergen.ModelWarning)
    rewrite_table("fit.md", ("check", "result"), rows(Path(sys.argv[1])))
