"""A History from Dionne's three factors: survivors, level and calendar."""

import xarray as xr

from interference.open_ranks import is_open
from intergen.core.results import returns
from intergen.demography.life_table import survival_ratios
from intergen.demography.ranks import counted
from intergen.history.alignment import conform
from intergen.history.assembly import assemble, default_sex_ratio, level_and_calendar, split_ranks
from intergen.history.schema import DEFAULT_SEX_RATIO, HISTORY_VARIABLES


@returns(HISTORY_VARIABLES)
def from_reproduction(
    survivors: xr.DataArray,
    reproduction: xr.DataArray | float,
    calendar: xr.DataArray,
    *,
    births: xr.DataArray | None = None,
    sex_ratio: xr.DataArray | float | None = None,
    migration: xr.DataArray | None = None,
    male_survivors: xr.DataArray | None = None,
    male_migration: xr.DataArray | None = None,
) -> xr.Dataset:
    """Build a History from Dionne's three factors, which count girls only.

    Args:
        survivors: L([period,] age), the share of births alive in each age group. Its ages set
            the step and the oldest age.
        reproduction: R(period) or R(cohort), in daughters per woman, or one number.
        calendar: p([period or cohort,] age), by the mother's age at the end of the period.
            It sums to 1 over age, and is 0 below and above the ages given.
        male_survivors: as `survivors`, for results on both sexes.

    For birth ranks, give `rank` to both factors, as in the paper's V and VI, or to the calendar
    alone, which then sums to 1 over age and rank, as in its appendix.

    The other arguments are those of `from_surfaces`.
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
