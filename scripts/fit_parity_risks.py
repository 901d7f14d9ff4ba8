"""Fit the default risks of a birth by parity, and measure them on each country left out.

python scripts/fit_parity_risks.py ../shared/data

The data are the Human Fertility Database's (Max Planck Institute for Demographic Research and
Vienna Institute of Demography, CC BY 4.0): rates of all ranks and completed parity for 16
countries, and for the age pattern, the rates by rank of Sweden and the USA.
"""

import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import intergen
from intergen.inverse.parity.census import Group
from intergen.inverse.parity.lifelines import Lifelines
from intergen.inverse.parity.risks import Comparison, Risks, fit_risks

BY_RANK = {"SWE": "sweden", "USA": "usa"}


def comparisons(data: Path, code: str, rows: pd.DataFrame) -> list[Comparison]:
    """Completed parity first."""
    rates = intergen.read_fertility(data / "hfd/pooled_recent/asfrRR.txt.zip", code)
    lifelines = Lifelines.of(rates, np.ones(rates.sizes["age"]), code, -np.inf)
    reached = rows.filter(like="PPR").values.cumprod(axis=1)
    shares = np.diff(-reached, prepend=-1, append=0)
    parts = [
        [Group(born + 50, 49, 1, one) for born, one in zip(rows["Cohort"], shares, strict=True)]
    ]
    if code in BY_RANK:
        by_rank = intergen.read_fertility(data / f"derived/{BY_RANK[code]}_fertility_by_rank.csv")
        by_age = intergen.parity_shares(by_rank)["parity_share"].clip(min=0)
        cells = product((2000, 2010), range(18, 42))
        parts.append([Group(*cell, 1, by_age.loc[cell].values) for cell in cells])
    found = [Comparison(lifelines, groups) for groups in parts]
    for one in found:  # Every country has the same weight.
        one.weights = 10 * one.weights / one.weights.sum()
    return found


def fitted(countries: dict[str, list[Comparison]]) -> Risks:
    """Completed parity says little of the ages at birth, so it sets the levels alone."""
    timing = fit_risks([one for own in countries.values() for one in own[1:]])
    return fit_risks([own[0] for own in countries.values()], timing=timing)


def main(data: Path) -> None:
    warnings.simplefilter("ignore", intergen.ModelWarning)
    table = pd.read_csv(data / "hfd/pooled_2014/pprVHbo.txt", sep=r"\s+", skiprows=2, na_values=".")
    countries = {
        str(code): comparisons(data, str(code), rows)
        for code, rows in table.dropna().groupby("Code")
    }
    print(fitted(countries).steps.round(3).tolist())
    print(f"Most children: {max(own[0].children.max() for own in countries.values()):.2f}")
    errors = {}
    for code, (completed, *_) in countries.items():
        others = {other: own for other, own in countries.items() if other != code}
        trials = {"default": fitted(others), "equal": Risks(np.zeros((3, 4)), 4)}
        errors[code] = {key: completed.dissimilarity(one).mean() for key, one in trials.items()}
    print(pd.DataFrame(errors).T.describe().round(1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
