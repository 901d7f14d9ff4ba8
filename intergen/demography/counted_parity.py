"""Rates per woman at risk, applied to the women whom a census counts at each parity."""

import math
import zlib
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from interference.open_ranks import is_open, marked
from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume, inherit
from intergen.core.batches import align_batches
from intergen.core.grid import TOLERANCE, Floats, common_divisor, regular_labels, whole_steps
from intergen.core.validators import refuse_where, source_name
from intergen.core.wording import number
from intergen.demography import level_risks
from intergen.demography.age_groups import closed_widths
from intergen.demography.census import at_date, date_of, in_model_groups
from intergen.demography.conditional_rates import checked_risks, is_conditional
from intergen.demography.fertility_series import ages_in_the_model
from intergen.demography.lexis import TRIANGLES, lexis_series
from intergen.demography.risk_chain import (
    FEW_WOMEN,
    FOLLOWED_AGES,
    SHORT_STEP,
    Recount,
    births_by_triangle,
    with_nearest_held,
)
from intergen.demography.sampled_conditional_rates import is_cut_by_an_age_limit
from intergen.demography.sexes import of_sex
from intergen.demography.time_series import Series, by_period, period_series
from intergen.errors import InputError

# The attribute of a History from conditional rates: this, or the marks of its census.
AT_RISK, IMPLIED = "women_at_risk", "from the rates"
_OWN = ("period", "age", "rank")
_LIFETIME = 200  # Of periods for constant risks: more years than any History goes back.


@dataclass(frozen=True)
class CountedParity:
    women: xr.DataArray  # By `parity` and `age`.
    year: float
    name: str

    @classmethod
    def of(
        cls, fertility: xr.DataArray, population: xr.DataArray | None, end: float | None
    ) -> "CountedParity | None":
        """None, unless conditional rates go on from a census by parity, to `end` or their own."""
        if population is None or "parity" not in population.dims or "year" not in population.coords:
            return None
        if "rank" not in getattr(fertility, "dims", ()) or not is_conditional(fertility):
            return None
        year = date_of(population, None)
        risks = by_period(fertility, source_name(fertility, "fertility"))
        if end is None and "period" in risks.dims:
            end = float(risks["period"][-1]) + 1
        if end is None and "cohort" in risks.dims:
            end = float(risks["cohort"][-1] + risks["age"][0]) + 1
        return None if end is None or end <= year else cls.at(population, year)

    @classmethod
    def at(cls, population: xr.DataArray, year: float) -> "CountedParity":
        name = source_name(population, "population")
        women = of_sex(at_date(population, year, name, by_parity=True), "female", name)
        return cls(women.sortby("parity"), year, name)

    def risks(self, given: xr.DataArray, step: float | None, end: float | None) -> Series:
        """In square cells. Constant ones get dates, since their births will not be constant."""
        name = source_name(given, "fertility")
        risks = checked_risks(given, name)
        inherit(given)
        if not {"period", "cohort"} & {*risks.dims}:
            width = common_divisor(closed_widths(risks, name))
            count = whole_steps(_LIFETIME, width)
            first = self.year - count * width
            count += max(-whole_steps(self.year - (end or self.year), width), 0)
            risks = risks.drop_vars(["period", "period_width"], errors="ignore")
            risks = risks.expand_dims(period=regular_labels(first, width, count))
            risks = risks.assign_coords(period_width=("period", np.full(count, width)))
        widest = 0.0
        if "period" in risks.dims:
            risks, widest = level_risks.in_squares(risks, name)
        widths, is_covered = closed_widths(risks, name), risks.notnull().any("rank")
        if is_cut_by_an_age_limit(is_covered) and "period" in risks.dims:
            assume(f"{name}: a risk is 0 where no woman of the sample had that parity.")
            risks = risks.fillna(0).where(is_covered)
            series = period_series(risks, widths, name, step, from_cohorts=True)
        else:
            series = lexis_series(_with_margins_filled(risks, name), widths, name, step)
        return replace(series, usual_step=widest)

    def births(self, used: Series, whole: Series, ages: xr.DataArray) -> Series:
        """Per woman of any parity, in the periods `used` of the `whole` series of risks.

        The census is joined into the model's `ages`, as the projection will join it.
        """
        side, risks, last_is_open = used.period_width, used.values, is_open(whole.values)
        self._require_within_the_model(used, ages["age"].values)
        groups = in_model_groups(self.women, ages, self.name, last_is_open=True).groups
        at_least = groups.isel(parity=slice(None, None, -1)).cumsum("parity", skipna=False)
        at_least = at_least.isel(parity=slice(None, None, -1)).reset_coords(drop=True)
        # A group with no women is childless, as it is in the projection.
        at_least = divide_or_zero(at_least, at_least.isel(parity=0, drop=True))
        at_least = at_least + (at_least == 0) * (at_least["parity"] == 0)

        earlier = whole.values.isel(period=whole.values["period"] < used.first - TOLERANCE)
        risks = xr.concat([earlier, risks], "period")
        risks = risks if "triangle" in risks.dims else risks.expand_dims("triangle")
        risks, at_least = align_batches({used.name: risks, self.name: at_least}).values()
        risks, at_least = xr.broadcast(risks, at_least, exclude=[*_OWN, "triangle", "parity"])
        risks = risks.transpose("triangle", ..., *_OWN)
        counted = at_least.transpose(*risks.dims[1:-3], "age", "parity").values
        values, before = risks.values.copy(), earlier.sizes["period"]
        values[..., :before, :, :] = with_nearest_held(values)[..., :before, :, :]

        short = common_divisor([side, SHORT_STEP, self.year - used.first])
        origin, step = float(risks["period"][0]), float(ages["age"][1])
        date = whole_steps(self.year - origin, short)

        def born(triangle: int) -> Floats:
            """A cohort on the bound of two age groups lives the lower triangles of the younger."""
            starts = risks["age"].values + (triangle - 0.5) * short
            recount = _recount(counted, date, starts / step, short / step, last_is_open)
            found = births_by_triangle(values, used.age_widths, side, last_is_open, recount, short)
            return np.asarray(found[triangle, ..., before:, :, :])

        assume(
            f"{used.name}: from {number(self.year)} on, its risks apply to the parities counted in "
            f"{self.name}, for a projection of that census. Each is constant in its cell."
        )
        if used.first < min(self.year, origin + np.ptp(risks["age"].values)):
            assume(f"{used.name}: for the births before the census, its first risks are held back.")
        cells = risks.isel(triangle=0, period=slice(before, None), drop=True)
        births = xr.concat([cells.copy(data=born(triangle)) for triangle in (0, 1)], "triangle")
        births = births.assign_coords(triangle=TRIANGLES).transpose("rank", ...)
        _require_needed_risks(births.isnull() & used.values.isnull(), used.name)
        return replace(used, values=marked(births, "rank", last_is_open))

    def _require_within_the_model(self, used: Series, ages: Floats) -> None:
        if used.first > self.year + TOLERANCE:
            raise InputError(
                f"{self.name}: it is of {number(self.year)}, but the History starts in "
                f"{number(used.first)}. Leave out any later `start=`; if a table starts later, "
                "pass `backfill=True`."
            )
        ages_in_the_model(used.values, used.name, ages[-1] + ages[1])

    @property
    def marks(self) -> set[str]:
        """A checksum of each member's date and parities, by which a History knows its census."""
        women = self.women.sel(age=slice(*FOLLOWED_AGES)).fillna(0)
        shares = divide_or_zero(women, women.sum("parity")).transpose(..., "age", "parity").values
        members = np.rint(1e5 * shares).astype("<i4").reshape(-1, math.prod(shares.shape[-2:]))
        return {f"{number(self.year)}:{zlib.crc32(one.tobytes()):08x}" for one in members}


def _require_needed_risks(is_lacking: xr.DataArray, name: str) -> None:
    is_lacking = is_lacking.any("triangle")
    if (always := is_lacking.all("period")).any():
        is_lacking = always
    refuse_where(is_lacking, is_lacking, name, "there is no value", "Give one.")


def _with_margins_filled(risks: xr.DataArray, name: str) -> xr.DataArray:
    first, end = FOLLOWED_AGES
    is_marginal = (risks["age"] < first) | (risks["age"] >= end)
    is_filled = risks.isnull() & is_marginal & risks.notnull().any(["age", "rank"])
    if "cohort" in risks.dims:  # Not the ages that a cohort has yet to reach.
        is_complete = risks.sel(age=end - 1, method="ffill", drop=True).notnull().any("rank")
        is_filled &= (risks["age"] < first) | (is_complete & ~level_risks.not_reached(risks))
    if (risks.isnull() & risks.notnull().any("rank")).any() or is_filled.any():
        assume(
            f"{name}: missing conditional rates count as 0 under age {first}, from age {end}, and "
            f"where under {FEW_WOMEN:.1%} of women are at risk."
        )
    return risks.where(~is_filled, 0)


def _recount(
    at_least: Floats, date: int, starts: Floats, short: float, last_is_open: bool
) -> Recount:
    """`at_least` is by (..., model age, parity). `starts` and `short` are in the model's steps.

    The women of the census's last parity are shared among the higher ones as the risks would have.
    """

    def recount(women: Floats, age: int, in_group: int) -> None:
        group = int(starts[age] + in_group * short)
        if not 0 <= date < women.shape[-2] or group >= at_least.shape[-2]:
            return
        own, counted = women[..., date, :], at_least[..., group, :]
        last = min(counted.shape[-1] - 1, own.shape[-1] - last_is_open)
        rest = 1 - own[..., :last].sum(axis=-1, keepdims=True)
        is_shared = (rest > FEW_WOMEN) & np.isfinite(own).all(axis=-1, keepdims=True)
        higher = own[..., last:]
        higher = np.where(is_shared, divide_or_zero(higher, rest), np.arange(higher.shape[-1]) == 0)
        found = np.append(-np.diff(counted[..., : last + 1]), higher * counted[..., [last]], -1)
        women[..., date, :] = np.where(np.isnan(counted[..., :1]), own, found)

    return recount
