"""A History from Dionne's three factors: survivors, level and calendar."""

import xarray as xr

from interference.open_ranks import is_open
from intergen.core.results import returns
from intergen.core.validators import AnyTable
from intergen.demography.life_table import survival_ratios
from intergen.demography.ranks import counted
from intergen.history.alignment import conform
from intergen.history.assembly import assemble, default_sex_ratio, level_and_calendar, split_ranks
from intergen.history.schema import DEFAULT_SEX_RATIO, HISTORY_VARIABLES


@returns(HISTORY_VARIABLES)
def from_reproduction(
    survivors: AnyTable,
    reproduction: AnyTable | float,
    calendar: AnyTable,
    *,
    births: AnyTable | None = None,
    sex_ratio: AnyTable | float | None = None,
    migration: AnyTable | None = None,
    male_survivors: AnyTable | None = None,
    male_migration: AnyTable | None = None,
) -> xr.Dataset:
    """Build a History from Dionne's three factors, which count girls only.

    For birth ranks, give `rank` to both the level and the calendar, or to the calendar alone, which
    then adds up to 1 over age and rank.

    Args:
        survivors: L, the share of births alive in each `age` group, and by `period` if it changes.
            Its ages set the step and the oldest age.
        reproduction: R, daughters per woman, by `period` or by `cohort`, or as one number.
        calendar: p, the share of R at each `age` of the mother at the end of the period, and by
            `period` or `cohort` if it changes. It adds up to 1, and is 0 at the ages left out.
        births: births, or their shares, by the mother's `age`, for the `births` closure.
        sex_ratio: boys born per girl, by `period` or as one number; 1.05 if not given.
        migration: net migrants per survivor, by `age`. The cohort is multiplied by `1 + migration`.
        male_survivors: as `survivors`, for results on both sexes.
        male_migration: as `migration`, which otherwise serves for both sexes.

    Returns:
        A History: a Dataset of `reproduction`, `calendar`, `survival` and `sex_ratio`, with a
        variable for each optional input.

    Source: Dionne (1996), matrices I to VI and appendix 1.

    Example:
        >>> import intergen
        >>> import xarray as xr
        >>> survivors = xr.DataArray([1.0] * 20, coords={"age": range(0, 100, 5)})
        >>> calendar = xr.DataArray([0.5, 0.5], coords={"age": [25, 30]})
        >>> history = intergen.from_reproduction(survivors, 1.0, calendar)
        >>> print(f"{intergen.reconstruct(history)['share'].sel(age=40):.0%}")  # Nobody dies.
        5%
    """
    by_rank = "rank" in getattr(calendar, "dims", ())
    level_by_rank = by_rank and "rank" in getattr(reproduction, "dims", ())
    rank_shares = None
    if by_rank and not level_by_rank:
        calendar, rank_shares = split_ranks(calendar)
    if sex_ratio is None:
        sex_ratio = DEFAULT_SEX_RATIO if male_survivors is None else default_sex_ratio()
    given = {
        "survivors": survivors,
        "reproduction": reproduction,
        "calendar": calendar,
        "rank_shares": rank_shares,
        "births": births,
        "sex_ratio": sex_ratio,
        "migration": migration,
        "male_survivors": male_survivors,
        "male_migration": male_migration,
    }
    ranked = ("reproduction", "calendar") if level_by_rank else ("rank_shares",)
    variables = conform(given, "survivors", ranked=ranked)
    if level_by_rank:
        level, shares = variables["reproduction"], variables["calendar"]
        ranks = counted("rank", 1, level.sizes["rank"], is_open(level) or is_open(shares))
        variables |= level_and_calendar((level * shares).assign_coords(rank=ranks), 0.0)
    variables["survival"] = survival_ratios(variables.pop("survivors"))
    if male_survivors is not None:
        variables["male_survival"] = survival_ratios(variables.pop("male_survivors"))
    return assemble(variables)
