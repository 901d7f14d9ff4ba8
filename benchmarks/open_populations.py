"""Migration, model life tables and graduation, against real populations.

python -m benchmarks.open_populations ../shared/data
"""

import sys
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import intergen
from benchmarks.closures import FERTILITY, REGISTERS
from benchmarks.pages import rewrite_table
from intergen.demography.sexes import of_sex

FIRST_AGGREGATE = 900  # The UN's codes from here on are of groups of countries.
Rows = list[list[str]]


def register(data: Path, name: str) -> dict:
    code, mortality, population, year = REGISTERS[name]
    stem = name.lower().replace(" and ", "_")
    return {
        "fertility": intergen.read_fertility(data / FERTILITY, code),
        "mortality": intergen.read_mortality(data / "hmd" / mortality),
        "population": intergen.read_population(data / "hmd" / population, sex="female"),
        "migration": intergen.read_migration(data / f"derived/{stem}_net_migrants.csv"),
        "year": year,
    }


def registers(data: Path) -> dict[str, dict]:
    return {name: register(data, name) for name in REGISTERS}


def countries(data: Path) -> dict[str, xr.DataArray]:
    """The UN's files, by `region`."""
    readers = {"percentASFR": intergen.read_fertility, "migration": intergen.read_migration}
    readers |= dict.fromkeys(("mxF", "mxM"), intergen.read_mortality)
    readers |= dict.fromkeys(("popF", "popM", "popFprojMed"), intergen.read_population)
    locations = pd.read_csv(data / "wpp2019/tfr.txt", sep="\t")
    names = locations["name"][locations["country_code"] < FIRST_AGGREGATE].tolist()
    return {
        key: read(data / f"wpp2019/{key}.txt", "all").sel(region=names)
        for key, read in readers.items()
    }


def renewal_distance(own: dict, fertility=None, mortality=None, **options) -> float:
    rates = (
        own[key] if given is None else given
        for key, given in (("fertility", fertility), ("mortality", mortality))
    )
    history = intergen.from_rates(*rates, year=own["year"], backfill=True, **options)
    shares = intergen.reconstruct(history, closure="renewal", backfill=True)["share"]
    return float(intergen.compare(shares, own["population"])["dissimilarity"])


def with_totals(own: dict) -> float:
    return renewal_distance(own, migration=own["migration"], total=own["population"])


def with_true_ages(own: dict) -> float:
    """The best that any pattern could do: each year's own residuals by age."""
    first = int(own["migration"]["period"][0])
    history = intergen.from_rates(own["fertility"], own["mortality"], start=first, year=own["year"])
    migrants = intergen.infer_migration(history, own["population"], first, own["year"])["migrants"]
    return renewal_distance(
        own, migration=migrants.where(migrants["age"] < 85, 0), total=own["population"]
    )


def error_fifty_years_back(own: dict) -> float:
    year, people = own["year"], own["population"]
    history = intergen.history_for_census(
        own["fertility"],
        own["mortality"],
        people,
        year,
        year - 50,
        migration=own["migration"],
        backfill=True,
    )
    past = intergen.backproject(history, people, year, year - 50, survivors_only=True)["population"]
    young = {"year": year - 50, "sex": "female", "age": slice(0, 39)}
    return float(abs(past.sel(young) / people.sel(young) - 1).mean())


def middle_years(own: dict) -> float:
    """From every tenth year of the last sixty, the mean distance five years after each count."""
    dates, people = np.arange(own["year"] - 60, own["year"] + 1, 10), own["population"]
    history = intergen.from_rates(
        own["fertility"], own["mortality"], start=dates[0], year=dates[-1]
    )
    found = intergen.infer_migration(history, people.sel(year=dates))["population"]
    shares = (found.sel(year=date, sex="female", age=slice(99)) for date in dates[:-1] + 5)
    return float(np.mean([intergen.compare(one, people)["dissimilarity"] for one in shares]))


def graduation_distance(own: dict) -> float:
    """Between the structures from rates by single ages, and by five ages and split again."""
    rates = own["fertility"].drop_vars("age_width").reindex(age=range(10, 60), fill_value=0)
    fertility = rates.coarsen(age=5, coord_func="min").mean()
    table = intergen.life_table(of_sex(own["mortality"], "female", "mortality"))
    abridged = [0, 1, *range(5, 105, 5)]
    sums = (
        table[["dx", "Lx"]]
        .drop_vars("age_width")
        .groupby_bins("age", [*abridged, 200], right=False)
        .sum()
    )
    mortality = (
        (sums["dx"] / sums["Lx"]).rename(age_bins="age").assign_coords(age=abridged).rename("mx")
    )
    shares = [
        intergen.reconstruct(
            intergen.from_rates(*tables, year=own["year"], backfill=True, graduate=True),
            closure="renewal",
        )["share"]
        for tables in ((own["fertility"], own["mortality"]), (fertility, mortality))
    ]
    return float(intergen.compare(*shares)["dissimilarity"])


def register_rows(data: Path) -> Rows:
    tables = registers(data)
    checks = {
        "`renewal` against the count, without migration": (renewal_distance, ".2f"),
        "the same with yearly totals and the `family` pattern": (with_totals, ".2f"),
        "the same with each year's true migrants under 85, by age": (with_true_ages, ".2f"),
        "50 years back with the totals, cohorts then under 40: mean error": (
            error_fifty_years_back,
            ".1%",
        ),
        "`infer migration` from every tenth of the last 60 years: the middle years": (
            middle_years,
            ".2f",
        ),
        "rates by five ages, graduated, against those by single ages": (graduation_distance, ".2f"),
    }
    rows = [["registers", *(f"{name}, {own['year']}" for name, own in tables.items())]]
    return rows + [
        [name, *(format(check(own), form) for own in tables.values())]
        for name, (check, form) in checks.items()
    ]


def projected(own: dict, pattern: str | None) -> xr.Dataset:
    """The women of 2050 against the UN's. Under "own", both sexes are projected."""
    people, men, moves = own["popF"], None, {}
    if pattern in ("own", "labour"):
        people, men = xr.concat([own["popF"], own["popM"]], "sex"), own["mxM"]
    history = intergen.from_rates(
        own["percentASFR"], own["mxF"], male_mortality=men, start=2015, year=2050
    )
    if pattern == "own":
        pattern = intergen.infer_migration(history, people, 2015, 2020)["migrants"]
    if pattern is not None:
        moves = {"migrants": own["migration"], "migration_pattern": pattern}
    result = intergen.project(history, people, 2020, 2050, **moves, observed=own["popFprojMed"])
    return result[["size_error", "dissimilarity"]].sel(year=2050).reset_coords(drop=True)


def fertility_errors(own: dict) -> xr.DataArray:
    """The worst of 2005-2019, from the women of 2020, the calendar and one life expectancy."""
    years = intergen.life_table(own["mxF"].sel(period=2015, drop=True))["ex"].sel(age=0, drop=True)
    history = intergen.from_rates(own["percentASFR"], years, year=2020)
    found = intergen.infer_fertility(history, own["popF"], 2020)["total_fertility"]
    true = 5 * own["percentASFR"].sum("age")
    return abs(found / true - 1).sel(period=[2005, 2010, 2015]).fillna(np.inf).max("period")


def country_rows(data: Path) -> Rows:
    tables, shown = countries(data), ["Canada", "United Arab Emirates"]
    names = tables["popF"]["region"].values
    rows = [["the UN's countries", f"median of {names.size}", *shown]]
    for title, pattern in {
        "women of 2050 from 2020, without migration: size, structure": None,
        "with totals and the `family` pattern": "family",
        "with both sexes and the pattern of 2015-2019": "own",
    }.items():
        found = {}
        for name in names:
            with suppress(intergen.InputError):
                found[name] = projected(
                    {key: one.sel(region=name) for key, one in tables.items()}, pattern
                )
        errors = abs(xr.concat(found.values(), pd.Index(found, name="region")))
        cells = [errors.median("region"), *(errors.sel(region=name) for name in shown)]
        refused = f" ({names.size - len(found)} refused)" * (len(found) < names.size)
        rows.append(
            [
                title + refused,
                *(f"{one['size_error']:.2%}, {one['dissimilarity']:.2f}" for one in cells),
            ]
        )
    errors = fertility_errors(tables)
    cells = [errors.median(), *(errors.sel(region=name) for name in shown)]
    title = "total fertility of 2005-2019 from the women of 2020 and one life expectancy"
    return [*rows, [title, *(f"{one:.1%}" for one in cells)]]


def main(data: Path) -> None:
    warnings.simplefilter("ignore", intergen.ModelWarning)
    for header, *rows in (register_rows(data), country_rows(data)):
        rewrite_table("accuracy.md", header, rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
