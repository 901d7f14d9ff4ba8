"""The populations that a History leads through, from the stable one of its first rates."""

import numpy as np
import xarray as xr

from intergen.core.results import Meaning, returns
from intergen.matrices.window import open_window
from intergen.projection.forwards import PROJECTION, project
from intergen.projection.stable import stable_population

FIRST_SIZE = 1000
VARIABLES = PROJECTION | {
    "total_fertility": Meaning("children per woman", "1"),
    "life_expectancy": Meaning("female life expectancy at birth", "year"),
}


@returns(VARIABLES)
def type_populations(history: xr.Dataset) -> xr.Dataset:
    """A projection from the last date at which the rates have not changed, with their levels."""
    window = open_window(history, None, whole=True)
    alive, outliving = history["survival"].cumprod("age"), history["open_survival"]
    beyond = alive.isel(age=-1, drop=True) * outliving / (1 - outliving)
    levels = xr.Dataset(
        {
            "total_fertility": ("period", window.lived_fertility.sum(axis=-1)[::-1]),
            "life_expectancy": window.step * (alive.sum("age") + beyond),
        }
    )
    values = levels.to_dataarray().values
    changes = np.append(~np.isclose(values, values[:, :1]).all(axis=0)[:-1], True)
    first = history["period"].values[max(int(changes.argmax()) - 2, 0)]
    start = FIRST_SIZE * stable_population(history, first + window.step)["share"]
    return project(history, start.drop_vars("year", errors="ignore"), first).assign(levels)
