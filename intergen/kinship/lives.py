"""One population's cohorts: how they survive, when they have children, and who their parents are.

Cohorts are counted forwards, and cohort c is born in period c. Arrays are by (sex, cohort, age at
the end of a period), with women first.
"""

from dataclasses import dataclass

import numpy as np

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume_aloud
from intergen.core.grid import Floats
from intergen.demography.cohort_component import stable_growth
from intergen.demography.ranks import has_ranks
from intergen.errors import InputError
from intergen.matrices.window import Window

# A census's scale goes on beyond its cohorts at the mean of so many years of them.
_EDGE_YEARS = 10
# Among the older, a count is too uncertain to be taken back to the ages of parents.
_OLDEST_COUNTED = 90


@dataclass(frozen=True)
class Fathers:
    """Men's rates by (period, age), missing where they are women's shifted by `age_gap`."""

    lived: Floats | None
    early_share: Floats | None
    age_gap: float


@dataclass(frozen=True)
class Lives:
    alive: Floats  # Per birth, wherever they live.
    rates: Floats  # The children of someone who lives through the period.
    exposure: Floats  # Those to whom the rates apply, per birth.
    children: Floats  # All that the cohort has in the population, to any scale.
    sex_shares: Floats  # By (sex, cohort), at birth.
    rank_shares: Floats | None  # Of women's rates, by (rank, cohort, age).

    @classmethod
    def of(
        cls, part: Window, cohorts: int, fathers: Fathers | None, census: tuple[int, Floats] | None
    ) -> "Lives":
        """The last `cohorts` of one member's window. A census is a period and its women by age."""

        def surface(values: Floats) -> Floats:
            return np.broadcast_to(values[0] if values.ndim > 2 else values, shape)[::-1]

        shape = (part.depth, part.ages.size)
        prefixes = ["", "male_" * ("male_survival" in part.times)][: 1 + (fathers is not None)]
        survival = np.array([surface(part.surface(f"{prefix}survival")) for prefix in prefixes])
        kept = np.array([surface(part.ratios(prefix)) for prefix in prefixes])  # type: ignore[arg-type]
        boys = surface(part.surface("sex_ratio"))[:, 0]
        sex_shares = np.array([1 / (1 + boys), boys / (1 + boys)])[: len(prefixes)]
        rates, early = surface(part.lived_fertility)[None], surface(part.early_share)[None]
        if fathers is not None:
            rates, early = _with_men(rates[0], early[0], fathers, part.step)
        rates, early = _by_cohort(rates), _by_cohort(early)

        alive, present = _by_cohort(survival).cumprod(axis=-1), _by_cohort(kept).cumprod(axis=-1)
        per_birth = rates * _exposed(present, early)
        births = _renewed(sex_shares[0, :, None] * per_birth[0], part.name)
        if census is not None:
            births = births * _scale_of_census(
                births * sex_shares[0], present[0], *census, part.step
            )
        children = (births * sex_shares)[..., None] * per_birth
        if fathers is not None:
            balance = _balance(children, fathers)
            rates[1], children[1] = rates[1] * balance, children[1] * balance
        ranks = None
        if has_ranks(part.history):
            shares = np.broadcast_to(part.rank_shares[0], (part.rank_shares.shape[1], *shape))
            ranks = _by_cohort(shares[:, ::-1])[:, -cohorts:]
        every = (alive, rates, _exposed(alive, early), children, sex_shares)
        return cls(*(values[:, -cohorts:] for values in every), ranks)  # type: ignore[call-arg]


def by_two_cohorts(values: Floats) -> Floats:
    """From (..., cohort j, age a) to (..., j, j + a): the cohort of a child born at that age."""
    *others, cohorts, ages = values.shape
    padded = np.zeros((*others, cohorts, cohorts + ages + 1))
    padded[..., :ages] = values
    rows = padded.reshape(*others, -1)[..., : cohorts * (cohorts + ages)]
    return rows.reshape(*others, cohorts, -1)[..., :cohorts]


def _by_cohort(surface: Floats) -> Floats:
    """Beyond the last period, its rates go on. Nothing that is reported depends on them."""
    periods, ages = surface.shape[-2:]
    later = np.broadcast_to(surface[..., -1:, :], (*surface.shape[:-2], ages, ages))
    whole = np.concatenate([surface, later], axis=-2)
    windows = np.lib.stride_tricks.sliding_window_view(whole, ages, axis=-2)
    return np.array(np.diagonal(windows, axis1=-2, axis2=-1)[..., :periods, :])


def _exposed(alive: Floats, early: Floats) -> Floats:
    at_start = np.concatenate([np.ones_like(alive[..., :1]), alive[..., :-1]], axis=-1)
    return np.asarray(early * at_start + (1 - early) * alive)


def _with_men(rates: Floats, early: Floats, fathers: Fathers, step: float) -> tuple[Floats, Floats]:
    whole, part = divmod(fathers.age_gap / step, 1)
    shift = (1 - part) * np.eye(rates.shape[-1], k=int(whole))
    shift += part * np.eye(rates.shape[-1], k=int(whole) + 1)
    shift[:, 0] = 0  # Nobody is a father in the period of his birth.
    own = rates @ shift
    own_early = divide_or_zero((rates * early) @ shift, own)
    if fathers.lived is not None and fathers.early_share is not None:
        is_given = ~np.isnan(fathers.lived)
        own = np.where(is_given, fathers.lived, own)
        own_early = np.where(is_given, fathers.early_share, own_early)
    return np.array([rates, own]), np.array([early, own_early])


def _renewed(maternity: Floats, name: str) -> Floats:
    """Births of both sexes, from children per birth by (cohort, age). The first are stable."""
    cohorts = len(maternity)
    fertile = max(np.flatnonzero(maternity.any(axis=0)), default=0) + 1
    by_period = np.ascontiguousarray(by_two_cohorts(maternity).T)
    with np.errstate(all="ignore"):
        births = np.exp(stable_growth(maternity[0]) * np.arange(cohorts))
        for period in range(fertile, cohorts):
            own = by_period[period]
            mothers = slice(period - fertile + 1, period)
            births[period] = own[mothers] @ births[mothers] / (1 - own[period])
    if not np.all((births >= 0) & (births < np.inf)):
        raise InputError(
            f"{name}: the births die out or grow without bound. Check the level of fertility, "
            "above all in the first period."
        )
    return np.asarray(births)


def _scale_of_census(
    girls: Floats, present: Floats, period: int, women: Floats, step: float
) -> Floats:
    """By cohort: the count over the model's women, and beyond the counted cohorts the nearest's."""
    ages = np.flatnonzero(np.arange(women.size) * step < _OLDEST_COUNTED)[::-1]
    ratios = divide_or_zero(women[ages], girls[period - ages] * present[period - ages, ages])
    cohorts, ratios = (period - ages)[ratios > 0], ratios[ratios > 0]
    if not ratios.size:
        raise InputError("population: it has no women. Check the file.")
    edge = max(round(_EDGE_YEARS / step), 1)
    before, after = ratios[:edge].mean(), ratios[-edge:].mean()
    return np.asarray(np.interp(np.arange(girls.size), cohorts, ratios, before, after))


def _balance(children: Floats, fathers: Fathers) -> Floats:
    """Shifted rates are scaled so that each period's children have as many fathers as mothers."""
    of_mothers, of_fathers = by_two_cohorts(children).sum(axis=-2)
    factor = divide_or_zero(of_mothers, of_fathers)
    factor[: children.shape[-1]] = factor[children.shape[-1]]  # Those parents are not all here.
    if fathers.lived is not None:
        _require_as_many_fathers(factor[~np.isnan(fathers.lived[:, 0])])
        factor = np.where(np.isnan(fathers.lived[:, 0]), factor, 1)
    return _by_cohort(np.broadcast_to(factor[:, None], children.shape[1:]))


def _require_as_many_fathers(mothers_per_father: Floats) -> None:
    known = mothers_per_father[mothers_per_father > 0]
    times = 1 / float(np.median(known)) if known.size else 1
    message = (
        f"By the male fertility, men have {times:.2g} times as many children as women do. Give "
        "children per man and year: for a group of ages, the mean of its years."
    )
    if not 0.4 < times < 2.5:
        raise InputError(message)
    if not 0.75 < times < 1.33:
        assume_aloud(message)
