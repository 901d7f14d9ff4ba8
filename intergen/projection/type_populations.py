"""The populations that a History leads through, from the stable one of its first rates."""

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.grid import Floats
from intergen.core.results import Meaning, returns
from intergen.errors import InputError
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
    """The populations that a History leads through, from the stable one of its first rates.

    They start from 1,000 women, two periods before the rates first change.

    Args:
        history: a History whose rates change by period, such as one of `from_transition`.

    Returns:
        The result of `project`, with each period's `total_fertility` and `life_expectancy`.

    Example:
        >>> import intergen
        >>> types = intergen.type_populations(intergen.from_transition(fertility=(6, 2)))
        >>> types["total_fertility"].values[[0, -1]].round(1).tolist()
        [6.0, 2.0]
    """
    window = open_window(history, None, whole=True)
    if "period" not in window.history.dims:
        raise InputError(
            f"{window.name}: its rates do not change by period, so it leads through no "
            "transition. Use stable_population, or project."
        )
    periods = window.history["period"].values
    survival = window.surface("survival")
    outliving = survival[..., -1]
    if "open_survival" in window.history:
        outliving = window.surface("open_survival")[..., 0]
    alive = survival.cumprod(axis=-1)
    beyond = alive[..., -1] * divide_or_zero(outliving, 1 - outliving)

    def by_period(backwards: Floats) -> Floats:
        whole = np.broadcast_to(backwards, (*window.shape, window.depth))
        return whole[..., : periods.size][..., ::-1]

    levels = {
        "total_fertility": by_period(window.lived_fertility.sum(axis=-1)),
        "life_expectancy": by_period(window.step * (alive.sum(axis=-1) + beyond)),
    }
    values = np.reshape([*levels.values()], (-1, periods.size))
    changes = np.append(~np.isclose(values, values[:, :1]).all(axis=0)[:-1], True)
    # Two periods of the stable population show what the transition starts from.
    first = max(int(changes.argmax()) - 2, 0)
    stable = stable_population(history, periods[first] + window.step)
    result = project(history, FIRST_SIZE * stable["share"].drop_vars("year"), periods[first])
    dimensions = (*window.batch.dims, "period")
    return result.assign({key: (dimensions, one[..., first:]) for key, one in levels.items()})
