"""Cluster samples from a population whose fertility is known, in each form that surveys take."""

import numpy as np
import pandas as pd

BOUNDS = np.arange(15, 55, 5)
RATES = np.array([0.06, 0.16, 0.17, 0.13, 0.07, 0.02, 0.005])
# The strata are of one size in the population, but not in the sample.
LEVELS, SAMPLED = np.array([0.7, 0.9, 1.1, 1.3]), np.array([0.4, 0.3, 0.15, 0.15])
TOTAL_FERTILITY = 5 * RATES.sum() * LEVELS.mean()


def simulate(random: np.random.Generator, clusters: int, size: int) -> pd.DataFrame:
    """Women aged 15 to 49, in decimal years. Births are Poisson, at a level for each cluster."""
    strata = np.repeat(np.arange(4), np.round(SAMPLED * clusters).astype(int))
    cluster = np.repeat(np.arange(strata.size), size)
    level = (LEVELS[strata] * random.gamma(16, 1 / 16, strata.size))[cluster]
    interview = random.uniform(2019.5, 2020, strata.size)[cluster]
    age = random.uniform(15, 50, cluster.size)
    cumulated = np.append(0, 5 * RATES.cumsum())
    reached = np.interp(age, BOUNDS, cumulated)
    children = random.poisson(level * reached)
    mother = np.repeat(np.arange(cluster.size), children)
    ages = np.interp(random.random(mother.size) * reached[mother], cumulated, BOUNDS)
    births = np.full((children.max(), cluster.size), np.nan)
    column = np.arange(mother.size) - (children.cumsum() - children)[mother]
    births[column, mother] = (interview - age)[mother] + ages  # In no order.
    women = {
        "cluster": cluster,
        "stratum": strata[cluster],
        "weight": 0.25 / SAMPLED[strata][cluster],
    }
    women |= {"born": interview - age, "interview": interview}
    return pd.DataFrame(women | {f"birth_{k + 1}": dates for k, dates in enumerate(births)})


def births_of(women: pd.DataFrame) -> list[str]:
    return [name for name in women if name.startswith("birth_")]


def in_century_months(women: pd.DataFrame) -> pd.DataFrame:
    times = ["born", "interview", *births_of(women)]
    return women.assign(**np.floor((women[times] - 1900) * 12) + 1)


def as_ages(months: pd.DataFrame) -> pd.DataFrame:
    ages = months[["interview", *births_of(months)]].sub(months["born"], axis=0) / 12
    ages = ages.rename(columns={"interview": "age_at_interview"})
    return months.assign(**ages, interview=1900 + (months["interview"] - 1) / 12).drop(
        columns="born"
    )


def as_years(months: pd.DataFrame) -> pd.DataFrame:
    return months.assign(**1900 + (months[["born", "interview", *births_of(months)]] - 1) / 12)


def as_dates(months: pd.DataFrame, form: str = "{year}-{month:02}-15") -> pd.DataFrame:
    def written(code: float) -> str:
        return form.format(year=1900 + int(code - 1) // 12, month=int(code - 1) % 12 + 1)

    times = ["born", "interview", *births_of(months)]
    return months.assign(**months[times].map(written, na_action="ignore").astype(object))


def as_dhs(months: pd.DataFrame) -> pd.DataFrame:
    """The latest birth comes first, and weights are in millionths."""
    latest_first = -np.sort(-months[births_of(months)].to_numpy(), axis=1)
    names = {
        "weight": "v005",
        "interview": "v008",
        "born": "v011",
        "cluster": "v021",
        "stratum": "v022",
    }
    women = months[list(names)].rename(columns=names).assign(v005=1e6 * months["weight"])
    return women.assign(**{f"b3_{k + 1:02}": own for k, own in enumerate(latest_first.T)})


def by_birth(women: pd.DataFrame) -> pd.DataFrame:
    """A row for each birth, and one for each childless woman."""
    births = births_of(women)
    facts = women.drop(columns=births).rename_axis("woman")
    rows = women[births].stack(future_stack=True).dropna().droplevel(1).rename("birth")
    return facts.join(rows).rename_axis("woman").reset_index()
