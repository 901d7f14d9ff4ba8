"""All that Dionne (1996) derives from the descendance matrix by rank."""

import xarray as xr

from intergen.core.results import Meaning, returns
from intergen.core.validators import ROUNDING, AnyTable, source_name
from intergen.demography.ranks import require_ranks
from intergen.families.parity import OpenRankFactor, parity_variables
from intergen.matrices.coefficients import View
from intergen.solve.living_cohorts import Cohorts, by_child, present_cohorts
from intergen.solve.reconstruction import Closure

VARIABLES = {
    "share": Meaning("share of the women of each age who have this parity", "1"),
    "women": Meaning("women alive", "count"),
    "women_at_births": Meaning("women alive, or dead since the start of childbearing", "count"),
    "families": Meaning("living mothers", "count"),
    "childless": Meaning("share of women who have had no child", "1"),
    "progression_ratio": Meaning(
        "share of women who went beyond the parity, of those who reached it", "1"
    ),
    "children_per_woman": Meaning("children of this rank ever born, per woman", "1"),
    "children_born": Meaning("children ever born", "count"),
    "children_surviving": Meaning("children alive", "count"),
    "population_by_rank": Meaning("children alive, of all mothers", "count"),
    "complete": Meaning("whether all the mothers of this age group are in the model"),
    "family_size": Meaning("children ever born", "1"),
}


@returns(VARIABLES)
def family_structure(
    history: xr.Dataset,
    year: float | None = None,
    closure: Closure = "calendar",
    view: View = "period",
    *,
    population: AnyTable | None = None,
    open_rank_factor: OpenRankFactor = None,
    split_age: float | None = None,
    total: float | None = None,
    backfill: bool = False,
) -> xr.Dataset:
    """Women by age and number of children, and their children by age and birth rank.

    Numbers of people are in the unit of `population` or `total`, or else per woman alive.

    Args:
        history: a History with birth ranks. Any batch is carried through.
        year: the date; by default that of a `population` that has one date, or else the end of the
            History.
        closure, view, split_age: how the age structure is solved, as in `reconstruct`.
        population: a census of women by `age`, to use in place of the model's age structure.
        open_rank_factor: an open last rank such as 5+ counts births, not mothers, so parities stop
            at 4+. To split off 5+, give the share of those births that are fifth births, or
            "constant" for a constant progression ratio.
        total: the number of people to scale the result to, as in `reconstruct`.
        backfill: hold the History's first rates for the years before it starts.

    Returns:
        A Dataset of

        - `share` (age, parity): adding up to 1 within each age, and `childless` (age), its parity
          0;
        - `women` (age, parity): those alive now;
        - `women_at_births` (age, parity): the same, with those who have died since the age of
          childbearing, at the parity they had reached;
        - `families` (family_size): living mothers, by the number of children they have had;
        - `progression_ratio` (age, parity): the share of women who have gone beyond each parity,
          among those who reached it;
        - `children_per_woman` (age, rank): children ever born;
        - `children_born` and `children_surviving` (sex, rank, age, mother_age), whether the mother
          is alive or not;
        - `population_by_rank` (sex, rank, age): the surviving children of all mothers;
        - `complete` (age): false where some mothers are beyond the model's cohorts.

    Source: Dionne (1996), matrices V and VI.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("ranks")
        >>> families = intergen.family_structure(history)
        >>> print(f"{families['childless'].sel(age=50):.0%} are childless at 50")
        10% are childless at 50
    """
    require_ranks(history, source_name(history, "history"))
    cohorts = present_cohorts(
        history,
        year,
        closure,
        view,
        population=population,
        split_age=split_age,
        total=total,
        backfill=backfill,
    )
    variables = parity_variables(cohorts, open_rank_factor) | _children(cohorts)
    return cohorts.window.with_cohorts(cohorts.dataset(variables))


def _children(cohorts: Cohorts) -> dict[str, xr.DataArray]:
    window = cohorts.window
    by_rank = by_child(cohorts.children[..., None, :, :] * cohorts.by_cohort(window.rank_shares))
    born = by_rank[..., None, :, :, :] * window.sex_shares[..., None, :, None]
    surviving = born * window.alive_by_sex[..., None, 0, :, None]
    dimensions = ("sex", "rank", "age")
    return {
        "children_born": window.labelled(born, *dimensions, "mother_age"),
        "children_surviving": window.labelled(surviving, *dimensions, "mother_age"),
        "population_by_rank": window.labelled(surviving.sum(axis=-1), *dimensions),
        "complete": window.labelled(cohorts.incomplete, "age") < ROUNDING,
    }
