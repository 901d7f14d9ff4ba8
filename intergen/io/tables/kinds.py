"""The kinds of table, and the measures that each may come in."""

from dataclasses import dataclass

RATES = {"fertility", "conditional", "mx", "qx", "migration_rate"}
COUNTS = {"births", "deaths", "immigrants", "emigrants", "events", "migrants"}
COUNTS |= {"population", "exposure"}
# They close a life table, and are none by themselves.
CLOSING = {"ex", "Tx"}
ALIKE = {"lx", "Lx", "LX"}  # They differ by case alone, which files lose.

DESCRIPTIONS = {
    "fertility": "fertility rates",
    "conditional": "fertility rates conditional on parity",
    "calendar": "shares of total fertility",
    "total_fertility": "total fertility",
    "mx": "death rates",
    "qx": "probabilities of dying",
    "lx": "survivors",
    "Lx": "person-years",
    "ax": "years lived by those who die",
    "ex": "life expectancy",
    "life_expectancy": "life expectancy at birth",
    "Tx": "person-years from each age on",
    "population": "population size",
    "migrants": "net migrants",
    "migration_rate": "net migration rates",
    "sex_ratio": "boys born per girl",
}


@dataclass(frozen=True)
class Kind:
    contents: str
    measures: tuple[str, ...]  # By preference.
    columns: str  # Of its plain table.
    rate: str | None = None  # What a column "rate" holds.
    is_by_sex: bool = True  # Otherwise "women" in a title is no sex of the table.
    is_childbearing: bool = False
    takes_all: bool = False  # Of its measures, and not the best one alone.
    needs_age: bool = True
    any_scale: bool = False

    def wants(self, measure: str) -> bool:
        return measure in self.measures or (
            "exits" in self.measures and measure.endswith(("_events", "_exits"))
        )


_FERTILITY = ("conditional", "fertility", "calendar")
KINDS = {
    "fertility": Kind(
        "fertility rates",
        (*_FERTILITY, "total_fertility"),
        "year,age,rate",
        "fertility",
        is_by_sex=False,
        is_childbearing=True,
        needs_age=False,
    ),
    "calendar": Kind(
        "fertility rates",
        _FERTILITY,
        "year,age,rate",
        "fertility",
        is_by_sex=False,
        is_childbearing=True,
        any_scale=True,
    ),
    "total-fertility": Kind(
        "total fertility", ("total_fertility",), "year,tfr", is_by_sex=False, needs_age=False
    ),
    "births": Kind(
        "births",
        ("births",),
        "year,age,births",
        is_by_sex=False,
        is_childbearing=True,
        needs_age=False,
    ),
    "mortality": Kind(
        "mortality",
        ("mx", "qx", "ax", "lx", "Lx", "ex", "Tx"),
        "year,age and mx, qx, lx (survivors) or Lx (person-years)",
        "mx",
        takes_all=True,
    ),
    "life-expectancy": Kind(
        "life expectancy at birth",
        ("life_expectancy", "ex"),
        "year,life_expectancy",
        needs_age=False,
    ),
    "population": Kind("a population", ("population",), "year,age,population"),
    "exposure": Kind("exposures", ("exposure",), "year,age,exposure"),
    "migration": Kind(
        "migration",
        ("migration_rate", "migrants"),
        "year,age and rate (per person and year) or migrants (net numbers)",
        "migration_rate",
        needs_age=False,
    ),
    "events": Kind(
        "events",
        ("deaths", "immigrants", "emigrants", "events"),
        "year,age and deaths, immigrants or emigrants",
        takes_all=True,
    ),
    "sex-ratio": Kind(
        "sex ratios at birth", ("sex_ratio",), "year,sex_ratio", is_by_sex=False, needs_age=False
    ),
    "counts": Kind(
        "counts",
        ("population", "exits", "entries", "weight"),
        "age,u,v,population,u_events,v_events",
        is_by_sex=False,
        takes_all=True,
    ),
}


def describe(measure: str) -> str:
    return DESCRIPTIONS.get(measure, measure)
