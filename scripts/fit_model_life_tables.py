"""Fit the model life tables on the UN's and the Human Mortality Database's.

    python scripts/fit_model_life_tables.py ../shared/data

The logarithm of each abridged death rate is a cubic in life expectancy. Each five years of life
expectancy weigh the same, since most tables are of low mortality. It prints the errors on countries
left out of the fit, and writes the coefficients.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import intergen
from intergen.demography.model_life_tables import COEFFICIENTS, powers

AGES = [0, 1, *range(5, 100, 5)]
FIRST_AGGREGATE = 900  # The UN's codes from here on are of groups of countries.
CREDIT = """\
# log mx = c0 + c1 z + c2 z^2 + c3 z^3, with z = (life expectancy - 60) / 30;
# under 50 years, its tangent.
# Fitted by scripts/fit_model_life_tables.py on two sources, neither of which has endorsed the fit:
# United Nations, World Population Prospects 2019 (CC BY 3.0 IGO);
# Human Mortality Database, period life tables of November 2025 (CC BY 4.0).
"""


def tables(data: Path, sex: str) -> pd.DataFrame:
    """One row for each population and period: its life expectancy, and its rates by age."""
    theirs = pd.read_csv(data / f"wpp2019/mx{sex[0].upper()}.txt", sep="\t")
    theirs = theirs[theirs["country_code"] < FIRST_AGGREGATE].drop(columns="country_code")
    rates = theirs.drop_duplicates(["name", "age"]).set_index(["name", "age"])
    rates = rates.rename_axis(columns="years").stack().unstack("age").dropna(axis=1)
    by_age = xr.DataArray(rates.values, {"age": rates.columns.values, "sex": sex}, ["row", "age"])
    united_nations = rates[AGES].assign(e0=intergen.life_table(by_age.rename("mx"))["ex"][:, 0])

    path = data / f"hmd/pooled_2025/{sex[0]}ltper_5x5.txt"
    rows = pd.read_csv(path, sep=r"\s+", skiprows=2, na_values=".")
    rows["age"] = rows["Age"].str.extract(r"(\d+)").astype(int)
    wide = rows.pivot(index=["PopName", "Year"], columns="age", values=["mx", "ex"])
    both = pd.concat([united_nations, wide["mx"][AGES].assign(e0=wide["ex"][0])]).dropna()
    return both[(both[AGES] > 0).all(axis=1) & both["e0"].between(20, 97)]


def fit(rows: pd.DataFrame) -> np.ndarray:
    band = rows["e0"] // 5
    weights = np.sqrt(1 / band.map(band.value_counts()).clip(lower=50)).values[:, None]
    design = powers(rows["e0"].values) * weights
    return np.linalg.lstsq(design, np.log(rows[AGES].values) * weights)[0]


def errors_left_out(rows: pd.DataFrame) -> np.ndarray:
    """Of log mx, with the populations in ten folds."""
    fold = pd.factorize(rows.index.get_level_values(0))[0] % 10
    fitted = [fit(rows[fold != one]) for one in range(10)]
    predicted = np.einsum("rp,rpa->ra", powers(rows["e0"].values), np.array(fitted)[fold])
    return np.abs(predicted - np.log(rows[AGES].values))


if __name__ == "__main__":
    warnings.simplefilter("ignore", intergen.ModelWarning)
    parts = {}
    for sex in ("female", "male"):
        rows = tables(Path(sys.argv[1]), sex)
        parts[sex] = pd.DataFrame(fit(rows).T, AGES, ["c0", "c1", "c2", "c3"])
        error = np.expm1(np.median(errors_left_out(rows)))
        span = f"{rows['e0'].min():.0f} to {rows['e0'].max():.0f}"
        print(f"{sex}: {len(rows):,} tables, of {span} years; median error of a rate {error:.0%}")
    coefficients = pd.concat(parts, names=["sex", "age"])
    COEFFICIENTS.write_text(CREDIT + coefficients.to_csv(float_format="%.5f", lineterminator="\n"))
