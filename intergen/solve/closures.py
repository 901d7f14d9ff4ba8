"""How much an age structure depends on the closure."""

from typing import get_args

import numpy as np
import xarray as xr

from intergen.core.assumptions import inherit
from intergen.core.results import Meaning, returns
from intergen.matrices.coefficients import View
from intergen.solve.comparison import compare
from intergen.solve.reconstruction import STRUCTURE, Closure, reconstruct

DISTANCE_TO_RENEWAL = Meaning(
    "share of women who would change age group under the renewal closure", "percent"
)
VARIABLES = STRUCTURE | {
    "closure": Meaning("where the older cohorts come from"),
    "distance_to_renewal": DISTANCE_TO_RENEWAL,
}


@returns(VARIABLES)
def compare_closures(
    history: xr.Dataset,
    year: float | None = None,
    view: View = "period",
    *,
    split_age: float | None = None,
    backfill: bool = False,
) -> xr.Dataset:
    """The age structure under each closure, and how far it is from that of "renewal".

    A distance above 2 points or so means that the published approximation is strained.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        year: the date, as the year that starts on it; by default the end of the History.
        view: for the calendar closure, whose fertility traces mothers from daughters: that of the
            daughters' "period" of birth, or that of the mothers' "cohort".
        split_age: in years, the first age that is traced from its daughters; 50 by default.
        backfill: hold the History's first rates for the years before it starts.

    Returns:
        `share` (age), `root` and `distance_to_renewal`, by `closure`: "calendar", "births" if the
        History has births, and "renewal". The distance is the percentage of women who would change
        age group.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("dionne")
        >>> distance = intergen.compare_closures(history)["distance_to_renewal"]
        >>> print(f"{distance.sel(closure='calendar'):.1f} points")
        2.3 points
    """
    results = {
        closure: reconstruct(history, year, closure, view, split_age=split_age, backfill=backfill)
        for closure in get_args(Closure)
        if closure != "births" or "births" in history
    }
    inherit(*results.values())
    renewal = results["renewal"]
    renewal["root"] = xr.full_like(renewal["residual"], np.nan)
    members = [
        result[["share", "root"]].assign(
            distance_to_renewal=compare(result["share"], renewal["share"])["dissimilarity"]
        )
        for result in results.values()
    ]
    whole = xr.concat(members, "closure", data_vars="all", coords="minimal", compat="override")
    return whole.assign_coords(closure=[*results]).drop_attrs(deep=False).assign_attrs(view=view)
