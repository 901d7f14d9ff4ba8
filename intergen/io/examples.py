"""The bundled examples."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from intergen.core.assumptions import assume
from intergen.core.results import returns
from intergen.core.validators import require_choice
from intergen.demography.conditional_rates import to_unconditional
from intergen.history.from_rates import from_rates
from intergen.history.from_reproduction import from_reproduction
from intergen.history.schema import HISTORY_VARIABLES
from intergen.io.atomic import protect
from intergen.io.readers import (
    read_counts,
    read_fertility,
    read_migration,
    read_mortality,
    read_population,
)

EXAMPLES = ("dionne", "india", "ranks", "migration")
OPEN_EXAMPLE = "migration"
ILLUSTRATIVE = "This example is illustrative: its rates are made up."
# The paper gives its table no date. This one only labels the periods.
DIONNE_YEAR = 1995
# The last of the UN's dates for India that is an estimate, not a projection.
CENSUS_YEAR = 2020


@returns(HISTORY_VARIABLES)
def load_example(name: str) -> xr.Dataset:
    """The History of a bundled example.

    Args:
        name: "dionne" is Table 3 of Dionne (1996). "india" is the UN's rates for 1950-2050, by sex.
            "ranks" is illustrative: made-up rates by single year and birth rank, for 1900-2019.
            "migration" is made up too: a country with totals of net migrants, for 1920-2019.

    Returns:
        A History, as `from_rates` builds it.

    Example:
        >>> import intergen
        >>> intergen.load_example("dionne").sizes["age"]
        20
    """
    require_choice("example", name, EXAMPLES)
    history = {"dionne": _dionne, "india": _india, "ranks": _ranks, "migration": _migration}[name]()
    source = f"the example {name}"
    return history.assign_attrs(source=source, fertility_source=source)


def example_population(name: str) -> xr.DataArray | None:
    """The population to compare a bundled example with, if it has one.

    Args:
        name: as in `load_example`. "india" has the UN's estimates up to 2020, and its projection
            after that. "migration" has three made-up censuses. The others have no population.

    Returns:
        People by `sex`, `year` and `age`, or None.

    Example:
        >>> import intergen
        >>> census = intergen.example_population("india")
        >>> print(f"{census.sel(year=2020).sum() / 1e6:,.0f} million")
        1,403 million
    """
    require_choice("example", name, EXAMPLES)
    path = _folder(name) / "population.csv"
    if not path.exists():
        return None
    people = read_population(path).assign_attrs(source=f"the population of the example {name}")
    return (
        people.assign_attrs(projected_after=CENSUS_YEAR, region="India")
        if name == "india"
        else people
    )


def example_counts(name: str = "marriage") -> xr.Dataset:
    """Counts for `interference`, from a bundled example.

    Args:
        name: "marriage" has first marriages (u) and first births (v) in a US survey.

    Returns:
        Counts by `age`, `u` and `v`, as `read_counts` gives them.

    Example:
        >>> import intergen
        >>> intergen.example_counts()["u"].attrs["long_name"]
        'first marriage'
    """
    require_choice("example", name, ("marriage",))
    counts = read_counts(_folder(name) / "counts.csv")
    counts["u"].attrs["long_name"], counts["v"].attrs["long_name"] = "first marriage", "first birth"
    return counts.assign_attrs(source=f"the example {name}")


def example_file(name: str, kind: str) -> Path:
    """One of the tables from which an example is built."""
    kinds: dict[str, tuple[str, ...]] = {
        "india": ("fertility", "mortality", "population"),
        "marriage": ("counts",),
    }
    kinds["migration"] = (*kinds["india"], "migration", "targets")
    require_choice("example", name, tuple(kinds))
    require_choice(f"KIND, for the example {name}", kind, kinds[name])
    return _folder(name) / f"{kind}.csv"


def survey_file(name: str) -> Path:
    require_choice("example", name, ("survey",))
    return _folder(name) / "women.csv"


def course_file(name: str, command: str, kind: str = "") -> Path:
    """A table of the examples for `intergen table`."""
    names = {"pure": ("weaning",), "marital": ("marital",), "lexis": ("age40", "migrants")}
    require_choice("example", name, names[command])
    return _folder("courses") / f"{name}{'_' * bool(kind)}{kind}.csv"


def _folder(name: str) -> Path:
    """The wheel has the data inside the package, and a checkout has it beside it."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "data" / name
    folder = installed if installed.is_dir() else package.parent / "data" / name
    protect(*folder.glob("*.csv"))
    return folder


def _dionne() -> xr.Dataset:
    table = pd.read_csv(_folder("dionne") / "table3.csv", index_col="age").to_xarray()
    # The row of each age holds the level of the period in which that cohort was born.
    periods = DIONNE_YEAR - 5 - table["age"].values
    reproduction = xr.DataArray(table["R"].values, coords={"period": periods})
    return from_reproduction(table["L"], reproduction, table["p"])


def _india() -> xr.Dataset:
    folder = _folder("india")
    fertility = read_fertility(folder / "fertility.csv").assign_attrs(source="the example india")
    mortality = read_mortality(folder / "mortality.csv")
    return from_rates(fertility, mortality, male_mortality=mortality).assign_attrs(region="India")


def _migration() -> xr.Dataset:
    folder = _folder("migration")
    life_expectancy = read_mortality(folder / "mortality.csv")
    assume(ILLUSTRATIVE)
    return from_rates(
        read_fertility(folder / "fertility.csv"),
        life_expectancy,
        male_mortality=life_expectancy,
        migration=read_migration(folder / "migration.csv"),
        total=read_population(folder / "population.csv"),
    )


def _ranks() -> xr.Dataset:
    """The formulas are in the example's README."""
    years = np.arange(1900, 2020)
    period = xr.DataArray(years, coords={"period": years})
    age = xr.DataArray(np.arange(101) + 0.5, coords={"age": np.arange(101)})
    table = pd.read_csv(_folder("ranks") / "parameters.csv", index_col="year").reindex(years)
    given = table.interpolate().rename_axis("period").to_xarray()

    ranks = ["1", "2", "3", "4", "5+"]
    peaks = xr.concat([given[f"peak_rate_{rank}"] for rank in ranks], pd.Index(ranks, name="rank"))
    fertile = age.sel(age=slice(15, 49))
    distance = (fertile - given["peak_age"]) / (5.5 + 1.5 * (fertile > given["peak_age"]))
    fertility = to_unconditional(peaks * np.exp(-(distance**2) / 2), backfill=True)

    progress = period - years[0]
    young = np.exp(-progress / 30) * (0.005 + 0.2 * np.exp(-1.2 * age))
    women = young + np.exp(-progress / 90) * 4e-5 * np.exp(0.1 * age)
    history = from_rates(
        fertility.drop_attrs(deep=False),
        women.rename("mx"),
        male_mortality=(1.3 * women).rename("mx"),
        sex_ratio=1.05,
    )
    assume(ILLUSTRATIVE)
    return history
