"""People simulated one by one, in continuous time. Nothing here comes from the package."""

import numpy as np
import pandas as pd
import xarray as xr

GIRLS = 1 / 2.05
OLDEST = 100
_PEAKS = np.array([0.2, 0.32, 0.16, 0.2])  # The last is for parity 3 and over.
_MOST_BIRTHS = 14


def birth_hazard(parity, age, time):
    wave = 1 + 0.2 * np.sin(time / 9)
    return wave * _PEAKS[np.minimum(parity, 3)] * np.exp(-(((age - 26 - 2 * wave) / 8) ** 2))


def death_hazard(age, born, male):
    constant, level = _mortality(born, male)
    return constant + level * np.exp(0.085 * age)


def _mortality(born, male):
    factor = np.exp(-(born - 1850) / 120) * np.where(male, 1.4, 1)
    return 0.008 * factor, 1e-4 * factor


def _lifespans(random, born, male):
    constant, level = _mortality(born, male)
    draws = random.exponential(size=(2, born.size))
    return np.minimum(draws[0] / constant, np.log1p(0.085 * draws[1] / level) / 0.085)


def ages_at_births(random, born, until):
    """By (person, rank), by thinning a Poisson process from age 15."""
    ceiling, rows = 0.4, np.arange(born.size)
    ages = np.full((born.size, _MOST_BIRTHS), np.nan)
    age, parity = np.full(born.size, 15.0), np.zeros(born.size, dtype=int)
    while rows.size:
        age[rows] += random.exponential(1 / ceiling, rows.size)
        rows = rows[(age[rows] < np.minimum(until[rows], 50)) & (parity[rows] < _MOST_BIRTHS)]
        hazard = birth_hazard(parity[rows], age[rows], born[rows] + age[rows])
        mothers = rows[random.random(rows.size) < hazard / ceiling]
        ages[mothers, parity[mothers]] = age[mothers]
        parity[mothers] += 1
    return ages


def genealogy(seed, end, founders=90_000):
    """Everyone born before `end` to founders of 1800-1839 and their female line.

    Men have children at the same rates as women. Those are listed too, but are not `counted` in
    the population and have none of their own.
    """
    random = np.random.default_rng(seed)
    born = random.uniform(1800, 1840, founders)
    new = pd.DataFrame({"born": born, "male": False, "parent": -1, "rank": 0, "counted": True})
    generations = []
    while len(new):
        new["died"] = new["born"] + _lifespans(random, new["born"].values, new["male"].values)
        generations.append(new)
        until = (np.minimum(new["died"], end) - new["born"]) * new["counted"]
        ages = ages_at_births(random, new["born"].values, until.values)
        parent, rank = np.nonzero(~np.isnan(ages))
        new = pd.DataFrame(
            {
                "born": new["born"].values[parent] + ages[parent, rank],
                "male": random.random(parent.size) > GIRLS,
                "parent": new.index[parent],
                "rank": rank + 1,
                "counted": ~new["male"].values[parent],
            },
            index=new.index[-1] + 1 + np.arange(parent.size),
        )
    people = pd.concat(generations)
    people["age"] = np.floor(end - people["born"]).astype(int)
    people["alive"] = (people["died"] > end) & (people["age"] < OLDEST)
    return people


def published_rates(people, first, end):
    """Births of ranks 1 to 4+ over the mean number of women, and the true death rates."""
    years, ages = np.arange(first, end), np.arange(OLDEST + 1)
    women = people[people["counted"] & ~people["male"]]
    born, died = women["born"].values, women["died"].values
    present = np.array(
        [
            np.bincount((year - born[(born < year) & (died > year)]).astype(int), minlength=50)[:50]
            for year in range(first, end + 1)
        ]
    )
    children = people[people["counted"] & (people["parent"] >= 0)]
    mother_age = children["born"].values - people["born"].values[children["parent"]]
    births = np.histogramdd(
        (np.minimum(children["rank"], 4), children["born"], mother_age),
        (np.arange(1, 6), np.arange(first, end + 1), np.arange(15, 51)),
    )[0]
    fertility = xr.DataArray(
        births / (present[1:] + present[:-1])[:, 15:] * 2,
        coords={"rank": ["1", "2", "3", "4+"], "period": years, "age": ages[15:50]},
    )
    rates = [death_hazard(ages + 0.5, years[:, None] - ages, male) for male in (False, True)]
    coords = {"sex": ["female", "male"], "period": years, "age": ages}
    # With no peak in infancy, the deaths of the first year are spread evenly too.
    mortality = xr.DataArray(rates, coords=coords).to_dataset(name="mx")
    return fertility, mortality.assign(ax=xr.full_like(mortality["mx"], 0.5))


def tabulate(ages, weights, ranks, oldest):
    """Births per woman by (rank, completed age), and the intervals' distribution by rank."""
    ages = np.floor(np.where(ages < oldest, ages, np.nan))

    def counts(values):
        seen = ~np.isnan(values)
        return np.bincount(values[seen].astype(int), weights[seen], oldest)

    births = np.array([counts(column) for column in ages.T]) / weights.sum()
    births = np.vstack([births[: ranks - 1], births[ranks - 1 :].sum(axis=0)])
    labels = [*map(str, range(1, ranks)), f"{ranks}+"]
    intervals = np.array([counts(gaps) for gaps in np.diff(ages[:, :ranks]).T])
    rates = xr.DataArray(births, coords={"rank": labels, "age": np.arange(oldest)})
    return rates, intervals / intervals.sum(axis=1, keepdims=True)


def with_fathers(people, first, end):
    """The population alone, in which each child has a `father`, and the men's rates.

    He is drawn among the men alive at the birth, with a weight that depends on his age.
    """
    random, kept = np.random.default_rng(2), people["counted"].values
    renumbered = np.append(np.cumsum(kept) - 1, -1)
    people = people[kept].reset_index(drop=True)
    people["parent"] = renumbered[people["parent"]]
    men = people[people["male"]].sort_values("born")
    born, died = men["born"].values, men["died"].values
    fathers = np.full(len(people), -1)
    waiting = np.flatnonzero(people["born"] > first - 5)
    while waiting.size:
        date = people["born"].values[waiting]
        low, high = (np.searchsorted(born, date - age) for age in (60, 17))
        man = random.integers(low, high)
        weight = np.exp(-(((date - born[man] - 33) / 11) ** 2)) * (died[man] > date)
        taken = random.random(waiting.size) < weight
        fathers[waiting[taken]], waiting = men.index[man[taken]], waiting[~taken]
    people["father"] = fathers

    children = people[fathers >= 0]
    ages = children["born"].values - people["born"].values[children["father"]]
    births = np.histogram2d(children["born"], ages, (np.arange(first, end + 1), np.arange(17, 61)))[
        0
    ]
    present = np.array(
        [
            np.bincount((year - born[(born < year) & (died > year)]).astype(int), minlength=60)[
                17:60
            ]
            for year in range(first, end + 1)
        ]
    )
    rates = 2 * births / np.maximum(present[1:] + present[:-1], 1)
    return people, xr.DataArray(rates, {"period": np.arange(first, end), "age": np.arange(17, 60)})


def kin_of_each(people, weights):
    """For each kind and side, each person's sum of `weights` over those relatives."""
    mothers, fathers = people["parent"].values, people["father"].values

    def of(parents, values):
        return np.append(values, 0)[parents]

    def by(parents, values):
        return np.bincount(parents + 1, values, len(people) + 1)[1:]

    def children(values):
        return by(mothers, values) + by(fathers, values)

    def parents(values):
        return of(mothers, values) + of(fathers, values)

    def siblings(values):
        return of(mothers, by(mothers, values)) - values * (mothers >= 0)

    own = children(weights)
    kin = {("child", ""): own, ("grandchild", ""): children(own)}
    kin["great_grandchild", ""] = children(children(own))
    kin["sibling", "maternal"], kin["nibling", "maternal"] = siblings(weights), siblings(own)
    for side, parent in {"maternal": mothers, "paternal": fathers}.items():
        kin["parent", side] = of(parent, weights)
        kin["grandparent", side] = of(parent, parents(weights))
        kin["great_grandparent", side] = of(parent, parents(parents(weights)))
        kin["aunt_uncle", side] = of(parent, siblings(weights))
        kin["cousin", side] = of(parent, siblings(own))
    return kin
