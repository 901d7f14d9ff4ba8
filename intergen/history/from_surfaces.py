"""A History from values that are already on the model's grid."""

import xarray as xr

from intergen.core.results import returns
from intergen.demography.conditional_rates import is_conditional
from intergen.errors import InputError
from intergen.history.alignment import conform
from intergen.history.assembly import assemble, default_sex_ratio, level_and_calendar
from intergen.history.schema import HISTORY_VARIABLES


@returns(HISTORY_VARIABLES)
def from_surfaces(
    fertility: xr.DataArray,
    survival: xr.DataArray,
    births: xr.DataArray | None = None,
    sex_ratio: xr.DataArray | float | None = None,
    *,
    migration: xr.DataArray | None = None,
    male_survival: xr.DataArray | None = None,
    male_migration: xr.DataArray | None = None,
    early_share: xr.DataArray | None = None,
    open_survival: xr.DataArray | float | None = None,
    male_open_survival: xr.DataArray | float | None = None,
) -> xr.Dataset:
    """Build a History from surfaces by period and by age at the end of the period.

    An input without `period` is constant in time. Any other dimension is a batch.

    Args:
        fertility: children of both sexes born in the period, per woman alive at its end. It may
            be by `cohort` of mothers instead, and is 0 below and above the ages given. It may be
            by `rank`, per woman of any parity, with labels such as 1, 2, "3+".
        survival: the survival ratio into each age group; from birth, for the first. Its ages
            set the step and the oldest age.
        births: births, or their shares, by the mother's age, for the `births` closure.
        sex_ratio: boys born per girl; 1.05 if not given.
        migration: net migrants per survivor. The cohort is multiplied by `1 + migration`.
        male_survival: as `survival`, for results on both sexes.
        male_migration: as `migration`, which otherwise serves for both sexes.
        early_share: the share of each fertility rate that applies to the women present at the
            start of the period. Without it, every mother is taken to be there at its end.
        open_survival, male_open_survival: for projections, the share of those in the last group or
            beyond it who are alive one period later.
    """
    if isinstance(fertility, xr.DataArray) and is_conditional(fertility):
        raise InputError(
            "fertility: these rates are conditional on parity. Convert them with to_unconditional."
        )
    given = {
        "survival": survival,
        "fertility": fertility,
        "early_share": early_share,
        "open_survival": open_survival,
        "male_open_survival": male_open_survival,
        "births": births,
        "sex_ratio": default_sex_ratio() if sex_ratio is None else sex_ratio,
        "migration": migration,
        "male_survival": male_survival,
        "male_migration": male_migration,
    }
    variables = conform(given, "survival")
    variables |= level_and_calendar(variables.pop("fertility"), variables["sex_ratio"])
    return assemble(variables)
