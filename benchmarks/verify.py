"""Every check on real data, as the table and the figure of docs/accuracy.md.

python -m benchmarks.verify ../shared/data
"""

import shutil
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import intergen
from benchmarks import closures, occupancy_against_r
from benchmarks.closures import METHODS
from benchmarks.pages import rewrite_table
from intergen.plots.style import CONTRASTS, blank_figure
from tests.families.test_structure import cohort_table, parities

PAGE = Path(__file__).resolve().parents[1] / "docs/accuracy.md"
Sets = dict[str, pd.DataFrame]


def structures(data: Path) -> Sets:
    names, closed, theirs = zip(*closures.united_nations(data), strict=True)
    sets = {
        "WPP 2019 in 2050, against a closed projection from 1950": pd.DataFrame(closed, names),
        "WPP 2019 in 2050, against the UN's medium variant": pd.DataFrame(theirs, names),
        "HMD and HFD, against each cohort's births times its survival": dict(
            closures.cohorts_born(data)
        ),
        "HMD and HFD, against the counted women": dict(closures.registers(data)),
    }
    return {
        name: pd.DataFrame(one).T if isinstance(one, dict) else one for name, one in sets.items()
    }


def structure_rows(sets: Sets) -> list[list[str]]:
    *many, counted = sets.items()
    rows = []
    for name, table in many:
        cells = [f"{table[key].median():.2f} ({table[key].max():.1f})" for key in METHODS]
        rows.append([f"{name}: median (worst) of {len(table)}", *cells, ""])
    singles = [("World, 2050, against the UN's", many[1][1].loc["World"])]
    singles += [(f"{name}, against the count", own) for name, own in counted[1].iterrows()]
    return rows + [[name, *(f"{own[key]:.2f}" for key in METHODS), ""] for name, own in singles]


def sweden_rows(data: Path) -> list[list[str]]:
    fertility = intergen.read_fertility(data / closures.FERTILITY, "SWE")
    history = intergen.from_rates(
        fertility,
        intergen.read_mortality(data / "hmd/SWE/SWE.fltper_1x1.txt"),
        births=intergen.read_births(data / "hfd/SWE/SWEbirthsVV.txt"),
    )
    register = intergen.read_population(data / "hmd/SWE/SWE.Population.txt").sel(sex="female")
    errors = {}
    for closure in METHODS[:2]:
        past = intergen.backproject(history, register, 2017, 1967, closure, backfill=True)
        past = past.sel(year=1967, sex="female")
        for source in ("survival", "ascendance"):
            ours = past["population"].where(past["source"] == source, drop=True)
            counted = register.sel(year=1967, age=ours["age"])
            mean, total = abs(ours / counted - 1).mean(), ours.sum() / counted.sum() - 1
            errors[source, closure] = f"{mean:.1%} ({total:+.1%})"
    inferred = intergen.infer_fertility(history, register)["total_fertility"]
    error = abs(inferred / fertility.sum("age") - 1).sel(period=slice(2002, 2016)).max()
    back = "Sweden back from 2017 to 1967, {} cohorts: mean error (error of their total)"
    return [
        _other(back.format("surviving"), errors["survival", "calendar"]),
        [back.format("extinct"), *(errors["ascendance", key] for key in METHODS[:2]), "", "", ""],
        _other("Sweden's total fertility in 2002-2016, from the women of 2017", f"{error:.1%}"),
    ]


def world_row(data: Path) -> list[str]:
    def read(reader, name):
        return reader(data / f"wpp2019/{name}.txt", "World")

    history = intergen.from_rates(
        read(intergen.read_fertility, "percentASFR"),
        read(intergen.read_mortality, "mxF"),
        sex_ratio=read(intergen.read_sex_ratio, "sexRatio").reset_coords(drop=True),
    )
    start, end = (read(intergen.read_population, name) for name in ("popF", "popFprojMed"))
    ours = intergen.project(history, start, 2020, 2050)["population"].sel(year=2050)
    ours, theirs = xr.align(ours, end.sel(year=2050))
    points = 50 * abs(ours / ours.sum() - theirs / theirs.sum()).sum()
    result = f"{ours.sum() / theirs.sum() - 1:+.2%}, {points:.2f} point"
    return _other("World projected from 2020 to 2050, against the UN's: total, structure", result)


def parity_rows(data: Path) -> list[list[str]]:
    rows = []
    for name, code in (("USA", "USA"), ("Sweden", "SWE")):
        rates = intergen.read_fertility(data / f"derived/{name.lower()}_fertility_by_rank.csv")
        theirs = cohort_table(data / f"hfd/{code}/{code}cft.txt", 2010, range(18, 50))
        error = np.abs(parities(rates, 2010).sel(age=slice(18, 49)).values - theirs).max()
        rows.append(
            _other(f"{name}, parity shares at 18-49 in 2010, against HFD's", f"{error:.4f}")
        )
    shares = [
        parities(intergen.read_fertility(data / f"hfd/DEUTE/DEUTEasfr{shape}bo.txt"), 1990)
        for shape in ("RR", "TR", "VH", "VV")
    ]
    name = "East Germany, parity shares in 1990 of the cohorts from 1941, between four Lexis shapes"
    return [*rows, _other(name, f"{np.ptp(shares, axis=0)[: 1990 - 1941].max():.4f}")]


def survey_rows(data: Path) -> list[list[str]]:
    name = "NSFG 2002 at ages 25 and 30, against R's `survival`: "
    if not shutil.which("Rscript"):
        return [_other(name + "occupancy", "not run, as R is absent")]
    found = occupancy_against_r.distances(pd.read_csv(data / "derived/nsfg2002_histories.csv"))
    on_the_day, before, direct = found.values()
    return [
        _other(
            name + "`occupancy` on (just before) the birthday", f"{on_the_day:.4f} ({before:.4f})"
        ),
        _other(name + "`aalen_johansen`", f"{direct:.0e}"),
    ]


def _other(name: str, result: str) -> list[str]:
    return [name, "", "", "", "", result]


def draw(sets: Sets, path: Path) -> None:
    figure = blank_figure((8, 7.4))
    panels = figure.subplots(len(sets), sharex=True)
    for axes, (name, table) in zip(panels, sets.items(), strict=True):
        scatter = np.random.default_rng(0).uniform(-0.28, 0.28, len(table))
        for row, (method, colour) in enumerate(zip(METHODS, CONTRASTS, strict=False)):
            # The left edge holds those that are exact.
            points = table[method].clip(lower=0.01)
            axes.plot(points, row + scatter, "o", ms=3, alpha=0.55, mew=0, color=colour)
            axes.vlines(points.median(), row - 0.42, row + 0.42, color="black", linewidth=1.6)
        axes.set_title(f"{name} ({len(table)})", loc="left", size="medium")
        axes.set(xscale="log", yticks=range(len(METHODS)), yticklabels=METHODS, ylim=(3.6, -0.6))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="x", color="0.9")
    panels[-1].set_xticks([0.01, 0.1, 1, 10], ["0.01 or less", "0.1", "1", "10"])
    panels[-1].set_xlabel(
        "Women in the wrong age group (%). A dot is a population, a bar the median."
    )
    figure.savefig(path, dpi=100)


def main(data: Path) -> None:
    if not data.is_dir():
        sys.exit(f"{data}: there is no such folder. Give that of the reference data.")
    warnings.simplefilter("ignore", intergen.ModelWarning)
    sets = structures(data)
    header = ["check", *(f"`{name}`" for name in METHODS[:3]), "stable", "no closure"]
    rows = [*structure_rows(sets), world_row(data), *sweden_rows(data)]
    rows += [*parity_rows(data), *survey_rows(data)]
    rewrite_table(PAGE.name, header, rows)
    draw(sets, PAGE.with_suffix(".png"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
