"""Make up the country of the example `migration`. See data/migration/README.md.

python scripts/make_migration_example.py
"""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import intergen

TARGET = Path(__file__).resolve().parents[1] / "data" / "migration"
YEARS = np.arange(1920, 2020)
CENSUSES = [2000, 2010, 2020]


def path(years: list[int], levels: list[float]) -> xr.DataArray:
    return xr.DataArray(np.interp(YEARS, years, levels), {"period": YEARS})


def by_five_years(values: xr.DataArray, *dimensions: str) -> xr.DataArray:
    return values.coarsen(dict.fromkeys(dimensions, 5), coord_func="min").mean()


def fertility() -> xr.DataArray:
    """Each parity's risk is a bell, whose height falls and whose peak moves to later ages."""
    dates, ages = [1920, 1960, 1985, 2019], xr.DataArray(range(15, 50), {"age": range(15, 50)})
    heights = {"1": [0.17, 0.2, 0.15, 0.14], "2": [0.3, 0.3, 0.22, 0.22]}
    heights |= {"3": [0.24, 0.2, 0.08, 0.08], "4+": [0.22, 0.16, 0.08, 0.08]}
    height = xr.concat(
        [path(dates, one) for one in heights.values()], pd.Index(heights, name="rank")
    )
    distance = (ages + 0.5 - path(dates, [27, 26, 27.5, 30])) / 6.5
    rates = intergen.to_unconditional(height * np.exp(-(distance**2) / 2), backfill=True)
    rates = rates.reset_coords(drop=True).assign_coords(rank=list(heights))
    return by_five_years(rates, "period", "age").round(5)


def write(name: str, values: xr.DataArray, column: str) -> None:
    rows = values.to_dataframe(column).reset_index().rename(columns={"period": "year"})
    if "period" in values.dims:
        rows["year"] = [f"{year}-{year + 4}" for year in rows["year"]]
    if "age" in rows:
        rows["age"] = [f"{age}-{age + 4}" if age < 100 else "100+" for age in rows["age"]]
    labels = [key for key in ("year", "sex", "age", "rank") if key in rows]
    rows[[*labels, column]].to_csv(TARGET / f"{name}.csv", index=False, lineterminator="\n")


def censuses() -> xr.DataArray:
    """Their migrants differ from the family pattern's in age and sex, as real ones do."""
    life_expectancy = intergen.read_mortality(TARGET / "mortality.csv")
    rates = intergen.read_fertility(TARGET / "fertility.csv")
    history = intergen.from_rates(rates, life_expectancy, male_mortality=life_expectancy)
    first = intergen.from_rates(
        rates, life_expectancy, male_mortality=life_expectancy, year=1925, backfill=True
    )
    start = intergen.reconstruct(first, closure="renewal", total=3e6)["population"]
    start = start.drop_vars("cohort").assign_coords(age_width=("age", np.full(20, 5)))
    age = start["age"].reset_coords(drop=True) + 2.5
    pattern = 0.015 * np.exp(-0.08 * age) + 0.06 * np.exp(-0.1 * (age - 23) - np.exp(9 - 0.4 * age))
    people = intergen.project(
        history,
        start,
        migrants=intergen.read_migration(TARGET / "migration.csv"),
        migration_pattern=pattern * xr.DataArray([0.46, 0.54], {"sex": ["female", "male"]}),
        backfill=True,
    )["population"]
    return people.sel(year=CENSUSES).round().astype(int)


if __name__ == "__main__":
    write("fertility", fertility().transpose("period", "age", "rank"), "rate")
    women = path([1920, 1960, 2019], [56, 73, 83.5])
    both = xr.concat([women, women - 4.5], pd.Index(["female", "male"], name="sex"))
    write("mortality", by_five_years(both, "period").T.round(1), "life_expectancy")
    yearly = path([1920, 1945, 1965, 1985, 2019], [-5000, 0, 16000, 10000, 32000])
    write("migration", (5 * by_five_years(yearly, "period")).round(-3).astype(int), "migrants")
    write("population", censuses(), "population")
