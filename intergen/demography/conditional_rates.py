"""Fertility by rank per woman of any parity, or per woman of the parity at risk.

With l the share of women at parity r - 1 and h the width of the age group, the two rates are tied
by f[r] = m[r] (l at the start + l at the end) / 2, as in HFD's fertility tables. An open last rank
k+ is at the risk of all the women of parity k - 1 and over.
"""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Floats, Integers, positions, regular_labels, time_dimension
from intergen.core.results import Meaning, returns
from intergen.core.validators import AnyTable
from intergen.core.wording import describe_labels
from intergen.demography import ranks
from intergen.demography.age_groups import closed_widths
from intergen.demography.level_risks import held_back
from intergen.demography.risk_chain import FEW_WOMEN, FOLLOWED_AGES
from intergen.demography.sampled_conditional_rates import from_sample
from intergen.demography.shear import periods_to_cohorts
from intergen.demography.time_series import by_period, period_series
from intergen.errors import InputError

Along = Literal["cohort", "period"]

PARITY = "parity"
# Beside other rates in one Dataset, only its name can say what it is.
_SURVEYS_NAME = "conditional_rate"


def is_conditional(rates: xr.DataArray) -> bool:
    is_marked = "denominator" in rates.coords and rates["denominator"].item() == PARITY
    return is_marked or getattr(rates, "name", None) == _SURVEYS_NAME


def fertility_meaning(rates: xr.DataArray) -> dict[str, Meaning]:
    if "age" not in rates.dims:
        return {str(rates.name): Meaning("children per woman", "1")}
    whose = "woman of the parity before" if is_conditional(rates) else "woman"
    return {str(rates.name): Meaning(f"births per {whose} and year", "year-1")}


@returns(fertility_meaning)
def to_unconditional(
    rates: AnyTable, along: Along = "cohort", *, backfill: bool = False
) -> xr.DataArray:
    """Turn births per woman of the parity before into births per woman of any parity.

    A missing rate counts as 0, with a warning, under age 15, from age 45, and where under 0.1% of
    women are at risk. Any other leaves the rest of its cohort missing. A survey's rates, which lack
    the older ages in the earlier years, are taken as constant risks, so that none is too high.

    Args:
        rates: per year, by `rank` and `age`, and by `period` or `cohort` if they change.
        along: where the parities of period rates come from: the earlier years of each real
            "cohort", or the younger ages of the same "period", as in a period fertility table.
        backfill: hold each age's earliest rates for the cohorts that began before them. Otherwise
            all their cells are missing.

    Returns:
        Births per woman and year, on the same labels.

    Example:
        >>> import intergen
        >>> import xarray as xr
        >>> rates = xr.DataArray([[0.5, 0.5]], coords={"rank": [1], "age": [20, 21]})
        >>> intergen.to_unconditional(rates).values.round(2).tolist()  # 0.5 (1 + 0.6) / 2 = 0.4
        [[0.4, 0.24]]
    """
    if along == "cohort" and (sampled := of_a_survey(rates)) is not None:
        return sampled
    table = _Table.of(rates, along, backfill)
    conditional, births = table.per_group, np.empty_like(table.per_group)
    outside = (table.ages < FOLLOWED_AGES[0]) | (table.ages >= FOLLOWED_AGES[1])
    given = ~np.isnan(conditional).all(axis=(-2, -1))
    women, filled = table.childless(), False
    for age in range(table.ages.size):
        women, arrivals = table.at_start(women, age), np.zeros(women.shape[:-1])
        for rank in range(women.shape[-1]):
            at_risk, rate = women[..., rank] + arrivals / 2, conditional[..., age, rank]
            harmless = np.isnan(rate) & given & (outside[age] | (at_risk < FEW_WOMEN))
            filled |= bool(np.any(harmless & (at_risk > 0)))
            rate, leave = np.where(harmless, 0, rate), table.leave[rank]
            births[..., age, rank] = rate * at_risk / (1 + leave * rate / 2)
            women[..., rank] += arrivals - leave * births[..., age, rank]
            arrivals = births[..., age, rank]
        _require_women_left(table, women, age)
    if filled:
        assume_aloud(
            f"{table.name}: missing conditional rates count as 0 under age {FOLLOWED_AGES[0]}, "
            f"from age {FOLLOWED_AGES[1]}, and where under {FEW_WOMEN:.1%} of women are at risk.",
        )
    return _unmarked(table.labelled(births))


@returns(fertility_meaning)
def to_conditional(
    rates: AnyTable, along: Along = "cohort", *, backfill: bool = False
) -> xr.DataArray:
    """Turn births per woman of any parity into births per woman of the parity before.

    Args:
        rates: per year, by `rank` and `age`, and by `period` or `cohort` if they change.
        along: where the parities of period rates come from: the earlier years of each real
            "cohort", or the younger ages of the same "period", as in a period fertility table.
        backfill: hold each age's earliest rates for the cohorts that began before them. Otherwise
            all their cells are missing.

    Returns:
        Births per woman at risk and year, on the same labels, and missing where nobody is at risk.
        They have the coordinate denominator="parity", by which the other functions know them.

    Example:
        >>> import intergen
        >>> import xarray as xr
        >>> rates = xr.DataArray([[0.4, 0.24]], coords={"rank": [1], "age": [20, 21]})
        >>> intergen.to_conditional(rates).values.round(2).tolist()  # 0.4 / ((1 + 0.6) / 2) = 0.5
        [[0.5, 0.5]]
    """
    table = _Table.of(rates, along, backfill)
    if is_conditional(rates):
        raise InputError(
            f"{table.name}: these rates are conditional already. Use them as they are."
        )
    births = table.per_group
    flows = np.insert(births[..., :-1], 0, 0, axis=-1) - table.leave * births
    women, at_end = table.childless(), np.empty_like(births)
    for age in range(table.ages.size):
        women = at_end[..., age, :] = table.at_start(women, age) + flows[..., age, :]
    table.report(at_end)
    at_risk = at_end - flows / 2
    conditional = births / np.where(at_risk > 0, at_risk, np.nan)
    return table.labelled(conditional).assign_coords(denominator=PARITY)


@dataclass(frozen=True)
class _Table:
    """Rates by (..., time, age, rank), and the way from one age group of a cohort to the next."""

    name: str
    rates: xr.DataArray
    widths: Floats
    rows: Integers  # Of each given period or cohort, once the gaps have their own rows.
    diagonal: bool
    backfill: bool
    is_held: xr.DataArray | None  # Cells that serve for the parities, and have no result.

    @classmethod
    def of(cls, rates: xr.DataArray, along: Along, backfill: bool) -> "_Table":
        name = validators.source_name(rates, "fertility")
        validators.require_choice("along", along, get_args(Along))
        rates = checked_risks(rates, name)
        time, widths = time_dimension(rates), closed_widths(rates, name)
        rates = rates.transpose(..., *([time] if time else []), "age", "rank")
        rows = np.arange(rates.sizes[time] if time else 1)
        diagonal = time == "period" and along == "cohort"
        if diagonal:
            periods = rates["period"].values
            if not np.allclose(widths, period_series(rates, widths, name, None).period_width):
                raise InputError(
                    f"{name}: its periods and its age groups differ in width, so cohorts cannot be "
                    'followed. Convert it in Python, with along="period".'
                )
            rows = positions(periods - periods[0], widths[0])
            if backfill:
                assume(
                    f"{name}: the parities of {describe_labels(periods[:1])} are those that its "
                    "own rates would give.",
                    allowed_by="backfill",
                )
        is_held = None
        if time == "cohort" and backfill:
            rates, is_held = held_back(rates, name)
        return cls(name, rates, widths, rows, diagonal, backfill, is_held)

    @property
    def ages(self) -> Floats:
        return self.rates["age"].values

    @property
    def per_group(self) -> Floats:
        values = self.rates.values * self.widths[:, None]
        values = values if time_dimension(self.rates) else values[..., None, :, :]
        spread = np.full((*values.shape[:-3], self.rows[-1] + 1, *values.shape[-2:]), np.nan)
        spread[..., self.rows, :, :] = values
        return spread

    @property
    def leave(self) -> Floats:
        """1 for the ranks whose births take a woman out of the parity at risk."""
        return np.append(np.ones(self.rates.sizes["rank"] - 1), not ranks.is_open(self.rates))

    def childless(self) -> Floats:
        women = np.zeros_like(self.per_group[..., 0, :])
        women[..., 0] = 1
        return women

    def at_start(self, women: Floats, age: int) -> Floats:
        """The women who enter an age group, from those who left the one before."""
        if not self.diagonal or age == 0:
            return women
        first = women[..., :1, :] * (1 if self.backfill else np.nan)
        return np.concatenate([first, women[..., :-1, :]], axis=-2)

    def report(self, women: Floats) -> None:
        """Warn of negative shares among `women`, by (..., time, age, parity)."""
        time, rows, groups = time_dimension(self.rates), *women.shape[-3:-1]
        labels = self.rates[time].values if time else np.zeros(1)
        if self.diagonal:
            by_cohort = periods_to_cohorts(np.moveaxis(women, -1, -3), fill=0)
            labels = regular_labels(labels[0] - self.ages[-1], self.widths[0], rows + groups - 1)
            women, time = np.moveaxis(by_cohort, -3, -1), "cohort"
        ranks.report_negative_parity(
            women,
            self.ages,
            self.name,
            lambda found: f"the {time} {describe_labels(labels[found])}" if time else "the cohort",
            "The rate is missing wherever no woman is left at risk.",
        )

    def labelled(self, per_group: Floats) -> xr.DataArray:
        values = per_group[..., self.rows, :, :] / self.widths[:, None]
        result = self.rates.copy(data=values.reshape(self.rates.shape)).transpose("rank", ...)
        return result if self.is_held is None else result.where(~self.is_held)


def of_a_survey(rates: xr.DataArray, for_the_model: bool = False) -> xr.DataArray | None:
    """The unconditional rates, if these conditional ones are cut off by a survey's age limit."""
    name = validators.source_name(rates, "fertility")
    sampled = from_sample(checked_risks(rates, name), name, for_the_model)
    return None if sampled is None else _unmarked(sampled)


def _unmarked(rates: xr.DataArray) -> xr.DataArray:
    rates = rates.drop_vars("denominator", errors="ignore")
    return rates.rename("fertility") if rates.name == _SURVEYS_NAME else rates


def checked_risks(rates: xr.DataArray, name: str) -> xr.DataArray:
    rates = ranks.with_ranks_in_order(by_period(rates, name), name)
    ranks.require_ranks(rates, name)
    validators.require_not_negative(rates, name)
    if "triangle" in rates.dims:
        raise InputError(
            f"{name}: conditional rates are not defined by Lexis triangle. "
            "Give the rates by year and age, or by cohort and age."
        )
    return rates


def _require_women_left(table: _Table, women: Floats, age: int) -> None:
    emptied = np.argwhere(women < -validators.ROUNDING)
    if emptied.size:
        rates = table.rates.isel(age=[age])
        broken = (women < -validators.ROUNDING)[..., table.rows, :].reshape(rates.shape)
        validators.refuse_where(
            rates.copy(data=broken),
            rates,
            table.name,
            "the conditional rate {value} takes away more women than its parity holds",
            "Give births per woman and year, in narrower age groups if they are wide.",
        )
