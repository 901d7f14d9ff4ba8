"""The families of a back-projection: women by parity, and children by their mother's age."""

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume
from intergen.core.grid import Floats
from intergen.core.memory import require_memory
from intergen.core.results import Meaning
from intergen.matrices.coefficients import Weights, mother_ages
from intergen.matrices.window import Window
from intergen.solve.past_parity import PAST_PARITY, past_parity

PAST_FAMILIES = PAST_PARITY | {
    "women_by_parity": Meaning("women who have this parity", "count"),
    "children": Meaning("children alive, by the age that their mother has or would have", "count"),
    "children_of_living_mothers": Meaning("children alive whose mother is alive", "count"),
}


def women_by_parity(window: Window, people: xr.DataArray, backfill: bool) -> xr.Dataset:
    result = past_parity(window, people.sizes["year"] - 1, backfill)
    result = result.assign_coords(year=people["year"].values)
    shares = result["parity_share"]
    women = people.sel(sex="female", drop=True).reset_coords(drop=True)
    return result.assign(women_by_parity=shares.copy(data=shares.values * women.values[..., None]))


def children_by_mother(
    window: Window, people: xr.DataArray, girls: Floats, closure: Weights, backfill: bool
) -> xr.Dataset:
    """Each cohort of `people` shared among its mothers, who were born as `girls` (..., cohort).

    It is missing where some of the mothers would be beyond the oldest age, or are not known.
    """
    groups, dates = window.ages.size, people.sizes["year"]
    require_memory(
        40 * people.size * groups,
        f"{window.name}: the children by their mother's age at {dates:,} dates",
        "Take a wider step or fewer dates, or leave them out.",
    )
    ages = mother_ages(window, closure)
    cohort, age = np.ogrid[: window.depth, :groups]
    if closure == "births":
        births = window.surface("births") * np.ones((window.depth, 1))
    else:
        mothers = np.concatenate([girls, np.full(girls.shape, np.nan)], axis=-1)[..., cohort + age]
        births = np.where(window.fertility > 0, window.fertility * window.alive * mothers, 0)
    total = births.sum(axis=-1, keepdims=True)
    shares = births / np.where(total > 0, total, np.nan)
    if window.dated and not backfill:
        starts = window.year - window.step * (1 + cohort)
        shares = np.where(starts < window.first_date - window.step / 2, np.nan, shares)

    date, child, mother = np.ogrid[:dates, :groups, :groups]
    back, at_birth = dates - 1 - date, np.maximum(mother - child, 0)
    of_mother = shares[..., back + child, at_birth] * (mother >= child)
    of_mother = np.where(child + ages.stop > groups, np.nan, of_mother)
    # Whether a mother lives does not depend on whether she has migrated.
    alive = window.closed.alive * np.ones((window.depth, 1))
    then = alive[..., back + child, at_birth]
    living = alive[..., back, mother] / np.where(then > 0, then, np.inf)
    ratios = window.closed.exposed_per_survivor * np.ones((window.depth, 1))
    living = living / np.maximum(ratios[..., back + child, at_birth], 1)
    assume("Children and their mothers die independently.")
    everyone = people.sum("sex", skipna=False).values[..., None]
    if people.sizes["sex"] == 1:
        assume("The children by their mother's age are girls alone, as the population is.")
    cells = (*window.batch.dims, "year", "age", "mother_age")
    return xr.Dataset(
        {
            "children": (cells, everyone * of_mother),
            "children_of_living_mothers": (cells, everyone * of_mother * living),
        },
        {"mother_age": window.ages},
    )
