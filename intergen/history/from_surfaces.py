"""A History from values that are already on the model's grid."""

import xarray as xr

from intergen.core.results import returns
from intergen.core.validators import AnyTable
from intergen.demography.conditional_rates import is_conditional
from intergen.demography.migration_series import counts_people
from intergen.errors import InputError
from intergen.history.alignment import conform
from intergen.history.assembly import assemble, default_sex_ratio, level_and_calendar
from intergen.history.schema import HISTORY_VARIABLES


@returns(HISTORY_VARIABLES)
def from_surfaces(
    fertility: AnyTable,
    survival: AnyTable,
    births: AnyTable | None = None,
    sex_ratio: AnyTable | float | None = None,
    *,
    migration: AnyTable | None = None,
    male_survival: AnyTable | None = None,
    male_migration: AnyTable | None = None,
    early_share: AnyTable | None = None,
    open_survival: AnyTable | float | None = None,
    male_open_survival: AnyTable | float | None = None,
) -> xr.Dataset:
    """Build a History from values that are already on the model's grid.

    They are by `period`, and by `age` at the end of the period. An input without `period` is
    constant in time. Any other dimension is a batch.

    Args:
        fertility: children of both sexes born in the whole period, per woman alive at its end. It
            may be by `cohort` of mothers instead, and is 0 below and above the ages given. It may
            be by `rank`, per woman of any parity, with labels such as 1, 2, "3+".
        survival: the survival ratio into each age group; from birth, for the first. Its ages set
            the step and the oldest age.
        births: births, or their shares, by the mother's `age`, for the `births` closure.
        sex_ratio: boys born per girl, by `period` or as one number; 1.05 if not given.
        migration: net migrants per survivor, by `age`. The cohort is multiplied by `1 + migration`.
        male_survival: as `survival`, for results on both sexes.
        male_migration: as `migration`, which otherwise serves for both sexes.
        early_share: the share of each fertility rate that applies to the women present at the start
            of the period. Without it, every mother is taken to be there at its end.
        open_survival, male_open_survival: for projections, the share of those in the last group or
            beyond it who are alive one period later.

    Returns:
        A History: a Dataset of `reproduction`, `calendar`, `survival` and `sex_ratio`, with a
        variable for each optional input.

    Example:
        >>> import intergen
        >>> import xarray as xr
        >>> fertility = xr.DataArray([1.0, 1.05], coords={"age": [25, 30]})
        >>> survival = xr.DataArray([0.99] * 20, coords={"age": range(0, 100, 5)})
        >>> print(f"{intergen.from_surfaces(fertility, survival)['reproduction']:.2f} daughters")
        1.00 daughters
    """
    if isinstance(fertility, xr.DataArray) and is_conditional(fertility):
        raise InputError(
            "fertility: these rates are conditional on parity. Convert them with to_unconditional."
        )
    for key, moves in {"migration": migration, "male_migration": male_migration}.items():
        if isinstance(moves, xr.DataArray) and counts_people(moves):
            raise InputError(
                f"{key}: these are numbers of migrants. Give net migrants per survivor, or pass "
                "the numbers to project."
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
    is_ranked = "rank" in getattr(fertility, "dims", ())  # A sum over ranks could hide a minus.
    variables = conform(given, "survival", later=[] if is_ranked else ["fertility"])
    variables |= level_and_calendar(
        variables.pop("fertility"), variables["sex_ratio"], unchecked=not is_ranked
    )
    return assemble(variables)
