"""Write the made-up examples of `intergen rates` and `intergen table`.

python scripts/make_record_examples.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(__file__).resolve().parents[1] / "data"
RANDOM = np.random.default_rng(2020)


def survey(clusters: int = 40, size: int = 25) -> pd.DataFrame:
    """Month by month. Fertility falls by 1.5% a year, and differs between clusters."""
    cluster = np.repeat(np.arange(clusters), size)
    stratum = cluster * 4 // clusters
    interview = 2020 * 12 + 6 + cluster % 4
    born = interview - RANDOM.integers(15 * 12, 50 * 12, cluster.size)
    level = RANDOM.gamma(20, 1 / 20, clusters)[cluster] * (1.2 - 0.15 * stratum)
    births, latest = [[] for _ in born], np.zeros(born.size)
    for month in range(born.min() + 15 * 12, interview.max()):
        age = (month - born) / 12
        rate = 0.24 * np.exp(-(((age - 27) / 9) ** 2) - 0.015 * (month / 12 - 2020)) * level
        at_risk = (age >= 15) & (month < interview) & (month - latest > 14)
        for woman in np.flatnonzero(at_risk & (RANDOM.random(born.size) < rate / 12)):
            births[woman] += [month] * (1 + (RANDOM.random() < 0.012))
            latest[woman] = month

    def written(months):
        return [f"{month // 12}-{month % 12 + 1:02}" for month in months]

    women = {"stratum": stratum + 1, "cluster": cluster + 1, "weight": 1.3 - 0.2 * stratum}
    women |= {"born": written(born), "interview": written(interview)}
    dates = pd.DataFrame([dict(enumerate(written(own))) for own in births]).rename(
        columns=lambda rank: f"birth_{rank + 1}"
    )
    return pd.DataFrame(women).round(1).join(dates)


def marital() -> pd.DataFrame:
    """A cohort of 10,000, followed month by month from 15 to 70."""
    states = ["single", "married", "divorced", "widowed"]
    state, rows = np.zeros(10_000, int), []
    for start in range(15, 75, 5):
        people, moves = np.bincount(state, minlength=5), np.zeros((5, 5))
        for age in start + (np.arange(60) + 0.5) / 12:
            wed, death = (
                0.14 * np.exp(-((np.log((age - 14) / 13) / 0.7) ** 2)),
                6e-5 * np.exp(0.085 * age),
            )
            rates = np.zeros((5, 5))
            rates[[0, 2, 3], 1] = wed, 0.2 * np.exp(-age / 25), 0.1 * np.exp(-age / 25)
            rates[1, 2:4], rates[:4, 4] = (0.04 * np.exp(-age / 30), 1.8 * death), death
            reached = (RANDOM.random(state.size)[:, None] > rates.cumsum(1)[state] / 12).sum(1)
            np.add.at(moves, (state[reached < 5], reached[reached < 5]), 1)
            state = np.where(reached < 5, reached, state)
        moves = moves if start < 70 else np.nan * moves
        rows += [(start, name, people[at], *moves[at, 1:]) for at, name in enumerate(states)]
    names = ["age", "state", "population", "marriages", "divorces", "widowhoods", "deaths"]
    return pd.DataFrame(rows, columns=names).convert_dtypes()


def migrants() -> dict[str, pd.DataFrame]:
    """Ages 60 to 63 in 2000 to 2002. Each population follows from the year before."""
    people = {(2000, age): int(RANDOM.integers(9000, 11000)) for age in range(57, 64)}
    rows = []
    for year in range(2000, 2003):
        for age in range(57 + year - 2000, 64):
            size = people[year, age]
            for lived in (age, age + 1):  # Before the year's birthday, then after it.
                moves = RANDOM.poisson(size * np.array([0.006 * 1.09 ** (lived - 60), 0.02, 0.008]))
                rows.append((year, lived, year - age - 1, *moves))
                size += moves[1] - moves[0] - moves[2]
            people[year + 1, age + 1] = size
    labels, kinds = ["year", "age", "cohort"], ["deaths", "immigrants", "emigrants"]
    moves = pd.DataFrame(rows, columns=labels + kinds).query("60 <= age < 64").sort_values(labels)
    population = pd.Series(people, name="population").rename_axis(["year", "age"]).reset_index()
    tables = {kind.replace("deaths", "events"): moves[[*labels, kind]] for kind in kinds}
    return tables | {"population": population.query("60 <= age < 64")}


if __name__ == "__main__":
    tables = {"survey/women": survey(), "courses/marital": marital()}
    tables |= {f"courses/migrants_{kind}": rows for kind, rows in migrants().items()}
    for name, rows in tables.items():
        rows.to_csv(DATA / f"{name}.csv", index=False, lineterminator="\n")
