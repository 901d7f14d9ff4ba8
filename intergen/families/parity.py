"""Women by the number of children they have had."""

from typing import Literal

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume
from intergen.core.grid import Floats
from intergen.demography import ranks
from intergen.demography.migration_series import share_dying
from intergen.errors import InputError
from intergen.solve.living_cohorts import Cohorts

OpenRankFactor = float | Literal["constant"] | None


def parity_variables(cohorts: Cohorts, factor: OpenRankFactor) -> dict[str, xr.DataArray]:
    window = cohorts.window
    rates = np.moveaxis(cohorts.rates_by_rank, -3, -1)
    cumulated = rates.cumsum(axis=-2)
    last_is_open = ranks.is_open(window.history)
    _check_factor(factor, last_is_open, window.name)
    if factor is not None:
        how = "a constant progression ratio" if factor == "constant" else f"the factor {factor}"
        assume(f"The mothers of the open last rank are counted by {how}.")

    def shares_of(cumulated: Floats) -> Floats:
        if factor is None:
            return ranks.parity_shares(cumulated, last_is_open)
        return ranks.parity_shares(with_mothers_in_last_rank(cumulated, factor), False)

    shares = shares_of(cumulated)
    cohorts.report_negative_parity(shares)
    now = shares[..., -1, :]
    women = cohorts.women[..., None] * now
    at_death = shares_of(cumulated - rates * (1 - cohorts.by_cohort(window.early_share))[..., None])
    at_least = np.flip(np.flip(now, -1).cumsum(axis=-1), -1)
    progression = 1 - now / np.where(at_least > 1e-12, at_least, np.nan)
    if last_is_open:
        progression[..., -1] = np.nan

    def by_parity(values: Floats) -> xr.DataArray:
        parity = ranks.counted("parity", 0, now.shape[-1] - 1, last_is_open)
        return window.labelled(values, "age", "parity").assign_coords(parity=parity)

    sizes = ranks.counted("family_size", 1, now.shape[-1] - 1, last_is_open)
    families = window.labelled(women[..., 1:].sum(axis=-2), "family_size")
    return {
        "share": by_parity(now),
        "women": by_parity(women),
        "women_at_births": by_parity(women + _died(cohorts, at_death)),
        "families": families.assign_coords(family_size=sizes),
        "childless": window.labelled(now[..., 0], "age"),
        "progression_ratio": by_parity(progression),
        "children_per_woman": window.labelled(cumulated[..., -1, :], "age", "rank"),
    }


def with_mothers_in_last_rank(cumulated: Floats, factor: float | Literal["constant"]) -> Floats:
    """Multiply the births of the open rank k+ by the paper's m, to leave those of rank k.

    If the progression ratio is constant from parity k - 1, then m = f[k-1] / (f[k-1] + f[k+]).
    """
    before, last = cumulated[..., -2:-1], cumulated[..., -1:]
    m = divide_or_zero(before, before + last) if factor == "constant" else factor
    return np.concatenate([cumulated[..., :-1], m * last], axis=-1)


def _died(cohorts: Cohorts, parity_at_death: Floats) -> Floats:
    """The women of each cohort who have died since childbearing began, by parity."""
    window = cohorts.window
    at_start = np.insert(cohorts.by_cohort(window.alive)[..., :-1], 0, 1, axis=-1)
    migration = window.surface("migration") if "migration" in window.history else 0.0
    dying = share_dying(window.surface("survival"), migration)
    deaths = cohorts.births[..., None] * at_start * cohorts.by_cohort(dying)
    died = deaths[..., None] * parity_at_death
    # The paper counts the childless from the end of the first period of childbearing.
    died[..., : min(window.fertile_groups, default=window.ages.size) + 1, 0] = 0
    return np.asarray(died.sum(axis=-2))


def _check_factor(factor: OpenRankFactor, last_is_open: bool, name: str) -> None:
    if factor is None:
        return
    if factor != "constant" and (isinstance(factor, str) or not 0 < factor <= 1):
        raise InputError(
            f"`open_rank_factor={factor}` is not a share of the open rank's births. "
            'Give a number above 0 and up to 1, or `open_rank_factor="constant"`.'
        )
    if not last_is_open:
        raise InputError(
            f"{name}: its last rank is closed. Leave out `open_rank_factor=`, or write that rank "
            "with a + if it includes the higher ones."
        )
