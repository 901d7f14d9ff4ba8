"""The intervals that each method draws from rates alone, against those of the histories.

python -m benchmarks.interval_accuracy ../shared/data/derived/nsfg2002_histories.csv
"""

import sys
import warnings

import numpy as np
import pandas as pd

import intergen
from tests.individuals import tabulate

RANKS = [1, 2, 3]


def natural_fertility(women: int = 50_000) -> np.ndarray:
    """Ages at births with no birth control: a wait to conceive, gestation, then amenorrhoea."""
    random = np.random.default_rng(1)
    age, sterile = 13 + random.gamma(3, 1.8, women), 50 - random.gamma(2, 5, women)
    fecundability = random.beta(3, 14, women)
    births = []
    for _ in range(20):
        age = age + random.exponential(1 / (12 * fecundability)) + 0.75
        births.append(np.where(age < sterile, age, np.nan))
        age = age + random.gamma(3, 0.3, women)
    return np.transpose(births)


def rows(name: str, ages: np.ndarray, weights: np.ndarray, oldest: int) -> list[str]:
    rates, truth = tabulate(ages, weights, 8, oldest)
    mean_ages = (rates * rates["age"]).sum("age") / rates.sum("age")
    columns = [
        [f"{mean:.2f}" for mean in truth[:3] @ np.arange(oldest)],
        [f"{mean:.2f}" for mean in np.diff(mean_ages)[:3]],
    ]
    for method in ("dionne", "markov", "spacing"):
        result = intergen.birth_intervals(rates, method=method).sel(rank=RANKS)
        column = [f"{mean:.2f}" for mean in result["mean_interval"].values]
        if "probability" in result:
            model = result["probability"].reindex(interval=range(oldest), fill_value=0).values
            distances = np.abs(model - truth[:3]).sum(axis=1) / 2
            column = [f"{mean} ({d:.2f})" for mean, d in zip(column, distances, strict=True)]
        columns.append(column)
    labels = [f"{name}, {rank} to {rank + 1}" for rank in RANKS]
    return [f"| {' | '.join(row)} |" for row in zip(labels, *columns, strict=True)]


def main(path: str) -> None:
    warnings.filterwarnings("ignore", ".*fertility is 0 outside the ages")
    older = pd.read_csv(path).query("age_at_interview >= 38")
    natural = natural_fertility()
    print("| births | true | difference of means | `dionne` | `markov` | `spacing` |")
    print("|---" * 6 + "|")
    print(*rows("NSFG", older.filter(like="birth_").values, older["weight"].values, 38), sep="\n")
    print(*rows("simulated", natural, np.ones(len(natural)), 50), sep="\n")
    print(f"Births per simulated woman: {np.sum(natural > 0) / len(natural):.1f}")


if __name__ == "__main__":
    main(sys.argv[1])
