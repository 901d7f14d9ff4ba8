"""Inferred parity against the parity that the true rates by rank give, in points.

python -m benchmarks.parity_accuracy ../shared/data
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import xarray as xr

import intergen
from tests.inverse.simulated_births import natural_births, natural_fertility_census

# The date to predict, and the most that the mean error at the ages 20 to 59 may be.
COUNTRIES = {"usa": (2010, 3.5), "sweden": (2011, 3.0)}


def in_five_years(shares: xr.DataArray) -> xr.DataArray:
    means = shares.sel(age=slice(15, 99)).drop_vars("age_width").coarsen(age=5, coord_func="min")
    return means.reduce(lambda values, axis: values.mean(axis))


def errors(by_rank: xr.DataArray, truth: xr.DataArray) -> xr.DataArray:
    found = intergen.parity_shares(by_rank, float(truth["year"]), backfill=True)["parity_share"]
    gaps = 50 * abs(found.squeeze("year") - truth).sum("parity", skipna=False)
    return gaps.sel(age=slice(20, 59)).dropna("age")


def through_a_decline() -> None:
    """Women who stop ever earlier, seen through five-year rates and one five-year census."""
    random = np.random.default_rng(2)
    births = natural_births(600_000)
    born = random.uniform(1880, 2000, births.shape[1])
    controls = random.uniform(size=born.size) < np.clip((born - 1925) / 70, 0, 1)
    wanted = np.where(controls, 2 + random.poisson(1.5, born.size), np.inf)
    births = np.where(np.arange(len(births))[:, None] < wanted, births, np.inf)
    bounds = np.arange(1930, 2011, 5), np.arange(10, 51, 5)
    counts = np.histogram2d((born + births)[births < 50], births[births < 50], bounds)[0]
    labels = {"period": bounds[0][:-1], "age": bounds[1][:-1]}
    rates = xr.DataArray(counts / (25 * born.size / 120), labels)

    def counted(year: int) -> xr.DataArray:
        parity = np.minimum((born + births < year).sum(axis=0), 10)
        women = np.histogram2d(year - born, parity, (range(15, 66, 5), range(12)))[0]
        census = xr.DataArray(women, {"age": range(15, 65, 5), "parity": range(11)})
        return (census / census.sum("parity")).assign_coords(year=year)

    gaps = errors(intergen.infer_parity(rates, counted(2000)), counted(2010))
    first, last = 5 * rates.sum("age")[[0, -1]].values
    row = f"simulated 2010, {first:.1f} to {last:.1f} children | 2000, all by five years"
    print(f"| {row} | {gaps.mean():.2f} | {gaps.max():.1f} | 20-59 |")


def main(data: Path) -> None:
    warnings.simplefilter("ignore", intergen.ModelWarning)
    print("| population | from | mean | worst age | ages |\n|---|---|---|---|---|")
    for country, (year, most) in COUNTRIES.items():
        by_rank = intergen.read_fertility(data / f"derived/{country}_fertility_by_rank.csv")
        rates, truth = by_rank.sum("rank"), intergen.parity_shares(by_rank)["parity_share"]
        counted = truth.clip(min=0)  # Rates of three decimals leave some shares at -0.001.
        censuses = {
            "2000": counted.sel(year=2000),
            "2000, five-year ages": in_five_years(counted.sel(year=2000)),
            "1990 and 2000": counted.sel(year=[1990, 2000]),
            "default risks": None,
        }
        for label, census in censuses.items():
            found = intergen.infer_parity(rates, census, default_risks=census is None)
            gaps = errors(found, truth.sel(year=year))
            ages = f"{gaps['age'].min():.0f}-{gaps['age'].max():.0f}"
            print(f"| {country} {year} | {label} | {gaps.mean():.2f} | {gaps.max():.1f} | {ages} |")
            assert abs(found.sum("rank") - rates).max() < 1e-9
            assert not label.startswith("2000") or gaps.mean() < most
    rates, census = natural_fertility_census(100_000, highest=12)
    for label, given in {"single": census, "five-year": in_five_years(census)}.items():
        found = intergen.infer_parity(rates, given)
        gaps = errors(found, census.assign_coords(year=2000))
        row = f"simulated, {rates.sum():.1f} children | its own census, {label} ages"
        print(f"| {row} | {gaps.mean():.2f} | {gaps.max():.1f} | 20-59 |")
    through_a_decline()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
