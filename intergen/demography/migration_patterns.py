"""How a total of net migrants is shared among sexes and ages."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume, assume_aloud, inherit
from intergen.core.batches import align_batches
from intergen.core.grid import Floats, regular_labels
from intergen.core.wording import describe_labels, number
from intergen.demography.age_groups import closed_widths, groups_fit
from intergen.demography.graduation import spread_smoothly
from intergen.demography.labour_migration import arrivals, net_workers
from intergen.demography.migration_series import counts_people
from intergen.demography.sexes import SEXES, of_sex
from intergen.demography.time_series import by_age_reached, by_period, width_of_bare_periods
from intergen.errors import InputError

PatternName = Literal["family", "labour"]
# Older cohorts are so small that a fixed share of the migrants could outnumber them.
OLDEST_MIGRANTS = 85
# From this many moves for each net migrant, a pattern is one of people who come and go.
_TWO_WAY = 3


def spread_totals(
    totals: xr.DataArray,
    pattern: str | xr.DataArray | None,
    sexes: list[str],
    step: float,
    groups: int,
    *,
    name: str,
    in_persons: bool,
) -> tuple[xr.DataArray, bool]:
    """Totals by period, and perhaps by `sex`, as migrants by sex, period and age group.

    It also says whether those ages are the ones at the end of the period, and not completed ages.
    """
    if not isinstance(pattern, xr.DataArray):
        validators.require_choice("migration_pattern", pattern or "family", get_args(PatternName))
    if isinstance(pattern, str) and pattern == "labour":
        title, moves, at_end = "the labour pattern", _workers(totals, step, groups), True
    else:
        own = _own_pattern(pattern, step) if isinstance(pattern, xr.DataArray) else _family()
        moves = own.applied_to(totals, name, len(sexes), step, groups, in_persons)
        title, at_end = own.name, own.reached_in is not None
    assume(f"{name}: the totals are shared among ages by {title}.")
    if "sex" not in totals.dims and len(sexes) < len(SEXES):
        assume(f"{name}: the totals are of both sexes, and the women's part of them is used.")
    return moves.sel(sex=sexes), at_end


def family_schedule(x: Floats) -> Floats:
    """Rogers and Castro's (1981) curves of childhood and working life, at exact ages.

    The parameters are from scripts/fit_migration_pattern.py.
    """
    return 0.016 * np.exp(-0.06 * x) + 0.06 * np.exp(-0.11 * (x - 21) - np.exp(-0.19 * (x - 21)))


def _family() -> "Pattern":
    bounds = np.arange(OLDEST_MIGRANTS + 1.0)
    values = xr.DataArray(family_schedule(np.asarray(bounds[:-1] + 0.5)), dims="age")
    return Pattern("the family pattern", values, bounds, reached_in=0)


def _workers(totals: xr.DataArray, step: float, groups: int) -> xr.DataArray:
    totals, shares = totals.transpose(..., "period"), arrivals(step, groups)
    if "sex" not in totals.dims:
        values, dimensions = net_workers(totals.values, shares, step), totals.dims[:-1]
        return xr.DataArray(
            values, {**totals.coords, "sex": SEXES}, (*dimensions, "sex", "period", "age")
        )
    parts = []
    for sex in totals["sex"].values:
        own, given = shares[[SEXES.index(sex)]], totals.sel(sex=sex)
        values = net_workers(given.values, own / own.sum(), step)[..., 0, :, :]
        parts.append(xr.DataArray(values, given.coords, (*given.dims, "age")))
    return xr.concat(parts, "sex")


@dataclass(frozen=True)
class Pattern:
    """Net migrants by sex and age, to any scale."""

    name: str
    values: xr.DataArray  # By (..., [sex,] age).
    bounds: Floats  # Of its age groups.
    # If its ages are those at the end of its periods, the length of those: 0 for exact ages.
    reached_in: float | None = None
    years: float | None = None  # If its values are persons, the time that they took.

    def applied_to(
        self,
        totals: xr.DataArray,
        name: str,
        sexes: int,
        step: float,
        groups: int,
        in_persons: bool,
    ) -> xr.DataArray:
        """In proportion; but people who come and go keep their numbers, moved to meet the total."""
        by_sex = "sex" in totals.dims
        values = self._of_sexes(
            totals["sex"].values.tolist() if by_sex else None, sexes, step, groups
        )
        totals, values = align_batches({name: totals, self.name: values}).values()
        within = ["age"] if by_sex else ["sex", "age"]
        net, gross = values.sum(within), abs(values).sum(within)
        is_two_way = gross > _TWO_WAY * abs(net)
        can_keep = self.years is not None and in_persons
        validators.refuse_where(
            (gross == 0) | ((abs(net) <= 1e-3 * gross) & (not can_keep)),
            net,
            self.name,
            f"under age {OLDEST_MIGRANTS} the pattern adds up to nearly 0",
            "It cannot share out a total: give the migrants by age, or another pattern.",
        )
        in_proportion = totals * divide_or_zero(values, net)
        if not is_two_way.any():
            return in_proportion
        said = f"{self.name}: over {_TWO_WAY} people come or go for each net migrant"
        if self.years is None or not can_keep:
            assume_aloud(f"{said}. They all grow with the total, and turn round with its sign.")
            return in_proportion
        assume_aloud(
            f"{said}, so their numbers are kept, and moved up or down to meet each total. That "
            "suits the population that they were counted in, and no other."
        )
        scale = step / self.years
        kept = scale * values + (totals - scale * net) * abs(values) / gross
        return kept.where(is_two_way, in_proportion)

    def _of_sexes(
        self, given: list[str] | None, projected: int, step: float, groups: int
    ) -> xr.DataArray:
        """For the sexes whose totals are `given`, or else for both."""
        values, wanted = self._in_groups(step, groups), given or SEXES
        if "sex" not in values.dims:
            return (values / len(SEXES)).expand_dims(sex=wanted)
        if given is None and not {*SEXES} <= {*values["sex"].values}:
            if projected > 1:
                raise InputError(
                    f"{self.name}: the pattern is of one sex, but both are projected. Give it for "
                    "both, or with no sex."
                )
            assume(f"{self.name}: half of the net migrants are taken to be women.")
            return of_sex(values, "female", self.name).expand_dims(sex=SEXES)
        parts = [of_sex(values, sex, self.name) for sex in wanted]
        return xr.concat(parts, "sex").assign_coords(sex=wanted)

    def _in_groups(self, step: float, groups: int) -> xr.DataArray:
        # A migrant of the model's period has up to a step to grow older, and one of the pattern's
        # had up to its own period.
        longer = 0 if self.reached_in is None else step - self.reached_in
        ageing = longer * (np.arange(10) + 0.5) / 10 if longer > 0 else [longer / 2]
        grouped = np.mean([self._regrouped(step, groups, years) for years in ageing], axis=0)
        return xr.DataArray(grouped, self.values.isel(age=0, drop=True).coords, self.values.dims)

    def _regrouped(self, step: float, groups: int, ageing: float) -> Floats:
        bounds = np.append(regular_labels(0, step, groups), np.inf) - ageing
        bounds[0] = 0
        bounds = np.clip(bounds, self.bounds[0], self.bounds[-1])
        cuts = np.unique([*bounds, *self.bounds])
        parts = spread_smoothly(self.values.values, self.bounds, cuts)
        group = np.searchsorted(bounds, cuts[:-1], "right") - 1
        return np.asarray(parts @ (group[:, None] == np.arange(groups)))


def _own_pattern(table: xr.DataArray, step: float) -> Pattern:
    name = validators.source_name(table, "migration_pattern")
    inherit(table)
    table = by_period(table, name)
    if {"triangle", "cohort"} & {*table.dims}:
        raise InputError(f"{name}: give the pattern by age and sex, without cohorts.")
    validators.require_complete(table, name)
    ages, widths = table["age"].values, closed_widths(table, name)
    bare = (
        width_of_bare_periods(table["period"].values, widths, None) if "period" in table.dims else 1
    )
    lengths = np.broadcast_to(table.coords.get("period_width", bare), table.sizes.get("period", 1))
    reached_in = float(lengths.max()) if by_age_reached(table) else None
    is_timed = counts_people(table) and ("period" in table.dims or "period_width" in table.coords)
    years = float(lengths.sum()) if is_timed else None
    if "period" in table.dims:
        if table.sizes["period"] > 1:
            assume(f"{name}: the pattern is the sum of {describe_labels(table['period'])}.")
        table = table.sum("period")
    if table.name == "migration" and "unit" not in table.coords:
        assume(f"{name}: its values are taken as shares of the migrants, not as rates.")
    if "sex" in table.coords and "sex" not in table.dims:
        table = table.expand_dims("sex")
    if "sex" in table.dims and table["sex"].values.tolist() == ["total"]:
        table = table.squeeze("sex")
    young = ages < OLDEST_MIGRANTS
    if table.isel(age=~young).any():
        assume(f"{name}: the pattern is cut at age {OLDEST_MIGRANTS}, and scaled to the totals.")
    if not young.any():
        raise InputError(f"{name}: a pattern needs ages under {OLDEST_MIGRANTS}. Give them.")
    if not groups_fit(ages[young], widths[young], step):
        assume(f"{name}: its age groups are split into groups of {number(step)}.")
    values = table.isel(age=young).reset_coords(drop=True).transpose(..., "age")
    end = min((ages + widths)[young][-1], OLDEST_MIGRANTS)
    return Pattern(name, values, np.append(ages[young], end), reached_in, years)
