"""The bundled examples."""

from pathlib import Path

import pandas as pd
import xarray as xr

from intergen.history.checks import require_choice
from intergen.history.constructors import from_reproduction
from intergen.history.rates import from_rates
from intergen.io.readers import read_fertility, read_mortality, read_population

EXAMPLES = ("dionne", "india")
# The paper gives its table no date. This one only labels the periods.
DIONNE_YEAR = 1995


def load_example(name: str) -> xr.Dataset:
    """The History of a bundled example.

    "dionne" is Table 3 of Dionne (1996). "india" is the UN's rates for 1950-2050, by sex.
    """
    require_choice("example", name, EXAMPLES)
    history = _dionne() if name == "dionne" else _india()
    return history.assign_attrs(source=f"the example {name}")


def example_population(name: str) -> xr.DataArray | None:
    """The population to compare an example with, if it has one: for "india", the UN's own."""
    require_choice("example", name, EXAMPLES)
    path = _folder(name) / "population.csv"
    if not path.exists():
        return None
    return read_population(path).assign_attrs(source=f"the population of the example {name}")


def _folder(name: str) -> Path:
    """The wheel has the data inside the package, and a checkout has it beside it."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "data" / name
    return installed if installed.is_dir() else package.parent / "data" / name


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
    return from_rates(fertility, mortality, male_mortality=mortality)
