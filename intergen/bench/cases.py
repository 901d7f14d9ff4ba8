"""What is timed: made-up populations of any size."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr

from intergen.core.memory import require_memory
from intergen.demography.life_table import survival_ratios
from intergen.history.from_reproduction import from_reproduction
from intergen.history.from_surfaces import from_surfaces

Vary = Literal["levels", "surfaces"]


@dataclass(frozen=True)
class Case:
    ages: int
    scenarios: int
    vary: Vary
    peers: tuple[str, ...] = ()

    def inputs(self) -> Callable[[], xr.Dataset]:
        """Draw the inputs now. Building the History from them is left to be timed."""
        random, step = np.random.default_rng(1), 100 / self.ages
        cells = self.scenarios * self.ages * (self.ages if self.vary == "surfaces" else 2)
        require_memory(3 * 8 * cells, "This case", "Pass fewer --scenarios or --ages.")
        age = xr.DataArray(step * np.arange(self.ages), dims="age")
        age = age.assign_coords(age=age.values)
        middle = age + step / 2
        survivors = math.e ** (-0.02 - 0.001 * middle - 6e-4 * (math.e ** (0.09 * middle) - 1))
        calendar = (math.e ** -(((age - 29) / 9) ** 2)).where((age >= 15) & (age <= 50), 0)
        calendar = calendar / calendar.sum()
        coords = {"scenario": np.arange(self.scenarios), "period": 1900 + age.values}
        level = xr.DataArray(random.uniform(0.8, 1.8, (self.scenarios, self.ages)), coords)
        if self.vary == "levels":
            return lambda: from_reproduction(survivors, level, calendar)

        def surface(low: float, high: float, *factors: xr.DataArray) -> xr.DataArray:
            values = xr.DataArray(
                random.uniform(low, high, (*level.shape, self.ages)), {**coords, "age": age.values}
            )
            for factor in factors:
                values *= factor
            return values

        fertility = surface(1.8, 2.3, level, calendar)
        survival = surface(0.995**step, 1, survival_ratios(survivors))
        return lambda: from_surfaces(fertility, survival)


SUITE = (
    Case(100, 1_000, "surfaces", ("power",)),
    Case(100, 10_000, "surfaces", ("power", "scipy", "numpy")),
    Case(20, 100_000, "surfaces", ("power",)),
    Case(20, 100_000, "levels", ("power", "numpy", "matpopmod")),
    Case(20, 1_000_000, "levels"),
    Case(100, 10_000, "levels", ("power", "numpy")),
    Case(1_200, 1, "surfaces", ("power", "scipy")),
    Case(5_200, 1, "levels", ("scipy",)),
    Case(36_500, 1, "levels"),
)
