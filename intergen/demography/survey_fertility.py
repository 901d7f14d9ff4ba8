"""Fertility rates, total fertility and birth intervals from a sample's birth histories."""

import math

import numpy as np
import xarray as xr

from interference.design import critical_value
from interference.records import SAME_TIME
from intergen.core.assumptions import assume
from intergen.core.grid import Floats
from intergen.core.results import Meaning
from intergen.core.threads import in_blocks
from intergen.core.wording import describe_span, number
from intergen.demography.birth_histories import BirthHistories, Sweep, Tally
from intergen.demography.ranks import counted
from intergen.errors import InputError

# Total fertility is counted between these ages, as in the DHS.
FIRST_AGE, LAST_AGE = 15, 50
RECENT_STEP = 5
# A cell is missing if the sampled cohorts live in under this share of it.
LEAST_COVERED = 1 / 3
MOST_CELLS, MANY_WOMEN = 100_000, 200_000
# Births closer than this, in years, are of one delivery.
SAME_DELIVERY = 0.25

_RATES = {
    "rate": "births of the rank per woman of any parity and year",
    "conditional_rate": "births of the rank per woman at risk of it and year",
    "all_ranks_rate": "births per woman and year",
    "recent_rate": "births per woman and year, in the years before the interview",
}
_TOTALS = {
    "total_fertility": "total fertility, from age 15 to the survey's limit",
    "recent_total_fertility": "total fertility in the years before the interview",
}
_ERRORS = {"se": "standard error", "lower": "lower bound", "upper": "upper bound"}
MEANINGS = {
    **{key: Meaning(words, "year-1") for key, words in _RATES.items()},
    **{f"{key}_se": Meaning(f"standard error of the {_RATES[key]}", "year-1") for key in _RATES},
    **{key: Meaning(words, "1") for key, words in _TOTALS.items()},
    **{
        f"{key}_{error}": Meaning(f"{words} of the {_TOTALS[key]}", "1")
        for key in _TOTALS
        for error, words in _ERRORS.items()
    },
    "se": Meaning("standard error of the rate", "year-1"),
    "cumulated_fertility": Meaning("births per woman from age 15 to the end of the group", "1"),
    "births": Meaning("births, weighted", "count"),
    "exposure": Meaning("years lived by women of any parity, weighted", "year"),
    "exposure_at_risk": Meaning("years lived by the women at risk of the rank, weighted", "year"),
    "recent_births": Meaning("births in the years before the interview, weighted", "count"),
    "recent_exposure": Meaning("years lived in the years before the interview, weighted", "year"),
    "recent_age": Meaning("age at the start of the five-year group", "year"),
    "recent_years": Meaning("years before the interview", "year"),
    "interval": Meaning("time from a birth to the next, in completed years", "year"),
    "intervals": Meaning("closed intervals after a birth of the rank, unweighted", "count"),
    "mean_interval": Meaning("mean of the closed intervals after a birth of the rank", "year"),
    "interval_share": Meaning("share of the closed intervals after a birth of the rank", "1"),
    "women": Meaning("women in the sample", "count"),
    "clusters": Meaning("clusters in the sample", "count"),
    "strata": Meaning("strata in the sample", "count"),
}


def survey_fertility(
    histories: BirthHistories,
    step: float,
    period: float,
    year: float | None,
    last_rank: int,
    recent: float,
    confidence: float,
) -> xr.Dataset:
    design = histories.design
    spread = critical_value(confidence, design)
    counted_in_rates = histories.spread or histories
    if at_interview := int(np.sum(~histories.is_before_interview)):
        assume(
            f"The rates stop just before the interview, so they leave out the births of its very "
            f"date or month: {at_interview:,}."
        )
    parts = [
        _by_period(counted_in_rates, step, period, year, last_rank, spread),
        _recent(counted_in_rates, recent, spread),
        _intervals(histories, last_rank),
    ]
    result = xr.merge(parts, join="exact", compat="no_conflicts")
    if design.degrees_of_freedom == 0:  # One woman shows no spread.
        result = result.assign(
            {key: result[key] * np.nan for key in result if str(key)[-2:] == "se"}
        )
    sizes = {
        "women": histories.born.size,
        "clusters": design.stratum.size,
        "strata": design.sizes.size,
    }
    result = result.assign(sizes).assign_coords(rank=counted("rank", 1, last_rank, True))
    return result.assign_attrs(confidence=confidence)


def _by_period(
    histories: BirthHistories,
    step: float,
    width: float,
    year: float | None,
    ranks: int,
    spread: float,
) -> xr.Dataset:
    youngest = min(FIRST_AGE, histories.mothers_ages.min() + SAME_TIME)
    oldest = max(LAST_AGE, histories.mothers_ages.max() + 2 * SAME_TIME)
    oldest = min(oldest, histories.age_limits[1])
    bounds = _bounds(youngest, oldest, step, 0)
    first, last = histories.born[0] + bounds[0], histories.last_interview
    if year is not None and not first < year < last + width:
        raise InputError(
            f"`year={number(year)}` is outside the histories, which run from {first:.0f} to "
            f"{last:.1f}. Give the date on which the last period ends."
        )
    dates = _bounds(first, last if year is None else year, width, year or 0)
    if dates.size * bounds.size > MOST_CELLS:
        raise InputError(
            f"There would be {dates.size:,} periods of {bounds.size:,} ages. Pass a wider `step=` "
            "or `period=`."
        )
    is_covered = _is_covered(histories, dates, bounds)
    in_total = _in_total(bounds) & is_covered.any(axis=0)
    is_whole = np.all(is_covered | ~in_total, axis=-1) & in_total.any()

    own = np.floor((histories.dates + (SAME_TIME - dates[0])) / width).clip(-1, dates.size)
    own[~histories.is_before_interview] = dates.size
    own = own.astype(np.min_scalar_type(-dates.size - 1))  # Small numbers sort faster.
    order = np.argsort(own, kind="stable")
    births = np.split(order, np.searchsorted(own[order], np.arange(dates.size)))[1:]

    def sweep_over(periods: slice) -> list[Tally]:
        sweep = Sweep(histories, bounds, ranks, np.flatnonzero(own < periods.start))
        return [
            sweep.period(
                float(dates[at]), float(dates[at + 1]), births[at], in_total & is_whole[at]
            )
            for at in range(periods.start, periods.stop)
        ]

    # Later periods have more women, so two threads do not part them in the middle.
    count = dates.size - 1
    first_part = math.ceil(0.7 * count) if histories.born.size > MANY_WOMEN else count
    tallies = [tally for part in in_blocks(sweep_over, count, first_part) for tally in part]
    tally = Tally(*map(np.array, zip(*tallies, strict=True)))  # type: ignore[arg-type]
    known = is_covered & (tally.exposure[..., -1] > 0)
    if not known.any():
        raise InputError("No period and age is observed for long enough. Pass a narrower `step=`.")
    rate, se = _rates(tally.births, tally.exposure[..., -1:], tally.variance, known[..., None])
    conditional = _rates(tally.births, tally.exposure, tally.conditional_variance, known[..., None])
    cell, ranked = ("period", "age"), ("period", "age", "rank")
    by_rank = {"rate": rate, "se": se, "births": tally.births, "exposure_at_risk": tally.exposure}
    by_rank |= {"conditional_rate": conditional[0], "conditional_rate_se": conditional[1]}
    total = np.where(is_whole, step * rate[:, in_total, -1].sum(axis=-1), np.nan)
    totals = _with_interval("total_fertility", total, step * np.sqrt(tally.total_variance), spread)
    cumulated = step * np.where(bounds[1:] > FIRST_AGE, rate[..., -1], 0).cumsum(axis=-1)
    result = xr.Dataset(
        {key: (ranked, values[..., :-1]) for key, values in by_rank.items()}
        | {"exposure": (cell, tally.exposure[..., -1]), "cumulated_fertility": (cell, cumulated)}
        | {"all_ranks_rate": (cell, rate[..., -1]), "all_ranks_rate_se": (cell, se[..., -1])}
        | {key: ("period", values) for key, values in totals.items()},
        coords=_labels("period", dates, width) | _labels("age", bounds, step),
    )
    _note_limits(histories, result, known, in_total)
    # An age or a year that nobody reaches for long enough would only be a row of gaps.
    return result.isel(period=_span(known.any(axis=1)), age=_span(known.any(axis=0)))


def _recent(histories: BirthHistories, years: float, spread: float) -> xr.Dataset:
    """The DHS's own measure: by five ages, over the same time before each woman's interview."""
    oldest = np.clip(histories.age_limits[1], FIRST_AGE + 1, LAST_AGE)
    bounds = _bounds(FIRST_AGE, oldest, RECENT_STEP, 0)
    start = histories.interview - years
    is_recent = histories.dates >= start[histories.mother] - SAME_TIME
    births = np.flatnonzero(is_recent & histories.is_before_interview)
    youngest, oldest = histories.age_limits
    covered = _share_covered(np.array([-years, 0]), bounds, -oldest, -youngest, 0)[0]
    is_covered = covered >= LEAST_COVERED
    # A few women just past the limit, as at 45.1 in a survey of 15-44, make no group of their own.
    groups = np.flatnonzero(is_covered).max(initial=0) + 1
    bounds, is_covered = bounds[: groups + 1], is_covered[:groups]
    tally = Sweep(histories, bounds, 1).period(start, histories.interview, births, is_covered)
    born, lived = tally.births[:, -1], tally.exposure[:, -1]
    rate, se = _rates(born, lived, tally.variance[:, -1], is_covered)
    by_age = {"rate": rate, "rate_se": se, "births": born, "exposure": lived}
    total, total_se = RECENT_STEP * np.array([rate.sum(), np.sqrt(tally.total_variance)])
    return xr.Dataset(
        {f"recent_{key}": ("recent_age", values) for key, values in by_age.items()}
        | _with_interval("recent_total_fertility", total, total_se, spread)
        | {"recent_years": float(years)},
        coords={"recent_age": bounds[:-1].astype(int)},
    )


def _intervals(histories: BirthHistories, ranks: int) -> xr.Dataset:
    """Those that a later birth has closed, by the rank of the earlier one. Twins make none."""
    lengths = np.diff(histories.dates)
    is_next = (np.diff(histories.mother) == 0) & (histories.weight[histories.mother[1:]] > 0)
    if twins := int(np.sum(is_next & (lengths < SAME_DELIVERY))):
        assume(
            "Twins take successive ranks, and make no interval. Such pairs, under "
            f"{12 * SAME_DELIVERY:g} months apart: {twins:,}."
        )
    earlier = np.flatnonzero(is_next & (lengths >= SAME_DELIVERY))
    rank = np.minimum(histories.earlier_births[earlier], ranks - 1)
    weight, lengths = histories.weight[histories.mother[earlier]], lengths[earlier]
    whole_years = (lengths + SAME_TIME).astype(int)
    longest = whole_years.max(initial=0) + 1
    counts = np.bincount(rank * longest + whole_years, weight, ranks * longest).reshape(ranks, -1)
    totals = np.where(counts.any(axis=-1), counts.sum(axis=-1), np.nan)
    return xr.Dataset(
        {
            "intervals": ("rank", np.bincount(rank, minlength=ranks)),
            "mean_interval": ("rank", np.bincount(rank, weight * lengths, ranks) / totals),
            "interval_share": (("rank", "interval"), counts / totals[:, None]),
        },
        coords={"interval": np.arange(longest)},
    )


def _bounds(first: float, last: float, width: float, origin: float) -> Floats:
    """The multiples of `width` from the `origin` that enclose both."""
    lowest = math.floor((first - origin + SAME_TIME) / width)
    highest = max(math.ceil((last - origin - SAME_TIME) / width), lowest + 1)
    if highest - lowest > MOST_CELLS:
        raise InputError(
            f"Groups of {width:g} years are too many. Pass a wider `step=` or `period=`."
        )
    return origin + width * np.arange(lowest, highest + 1, dtype=float)


def _labels(name: str, bounds: Floats, width: float) -> dict[str, tuple[str, np.ndarray]]:
    starts = bounds[:-1] if np.any(bounds % 1) else bounds[:-1].astype(int)
    return {name: (name, starts), f"{name}_width": (name, np.full(starts.size, float(width)))}


def _in_total(bounds: Floats) -> np.ndarray:
    return (bounds[1:] > FIRST_AGE + SAME_TIME) & (bounds[:-1] < LAST_AGE - SAME_TIME)


def _is_covered(histories: BirthHistories, dates: Floats, bounds: Floats) -> np.ndarray:
    """By (period, age). A corner of a cell, or a few weeks of a year, would not stand for it."""
    born, interview = (own[histories.is_typical] for own in (histories.born, histories.interview))
    covered = _share_covered(dates, bounds, born[0], born[-1], interview.max())
    observed = np.mean(np.maximum(interview - dates[-2], 0)) / min(dates[1] - dates[0], 1)
    covered[-1] *= observed >= LEAST_COVERED - SAME_TIME
    return covered >= LEAST_COVERED


def _share_covered(dates: Floats, bounds: Floats, first: float, last: float, end: float) -> Floats:
    """By (period, age): the share of the cell, up to the date `end`, that these cohorts live in.

    Cohorts too few to fill a cell anywhere are measured against the most that they can fill.
    """
    margin = max(1 - (last - first), 0) / 2
    first, last = first - margin, last + margin
    lengths = np.minimum(dates[1:], end) - dates[:-1]
    moments = (dates[:-1, None] + lengths[:, None] * (np.arange(32) + 0.5) / 32)[..., None]
    ages = np.minimum(bounds[1:], moments - first) - np.maximum(bounds[:-1], moments - last)
    step = bounds[1] - bounds[0]
    most = np.minimum((last - first) / np.maximum(lengths, step), 1)[:, None]
    return np.asarray(np.maximum(ages, 0).mean(axis=1) / step / most)


def _rates(
    births: Floats, years: Floats, variance: Floats, known: np.ndarray
) -> tuple[Floats, Floats]:
    known = known & (years > 0)
    return births / np.where(known, years, np.nan), np.where(known, np.sqrt(variance), np.nan)


def _with_interval(name: str, total: Floats, se: Floats, spread: float) -> dict[str, Floats]:
    """On the scale of logarithms, so that it stays above 0."""
    margin = np.exp(spread * se / np.where(total > 0, total, np.nan))
    bounds = {"se": se + 0 * total, "lower": total / margin, "upper": total * margin}
    return {name: total} | {f"{name}_{key}": values for key, values in bounds.items()}


def _span(flags: np.ndarray) -> slice:
    return slice(flags.argmax(), flags.size - flags[::-1].argmax())


def _note_limits(
    histories: BirthHistories, result: xr.Dataset, known: np.ndarray, in_total: np.ndarray
) -> None:
    youngest, oldest = histories.age_limits
    births = result["births"].sum("rank").values
    assume(
        f"The women were aged {youngest:.1f} to {oldest:.1f} at their interviews. A cell "
        "that they cover for under a third is missing; such cells hold "
        f"{births[~known].sum() / births.sum():.1%} of the births.",
        "Women who died or left before the survey are taken to have had the same fertility.",
    )
    if in_total.any():
        starts, step = result["age"].values[in_total], result["age_width"].values[0]
        span = describe_span(starts[0], starts[-1] + step)
        assume(f"Total fertility by period is for the ages {span}.")
    last = result.isel(period=np.nonzero(known)[0].max())
    start, end = last["period"].item(), (last["period"] + last["period_width"]).item()
    if end > (latest := histories.last_interview) + SAME_TIME:
        assume(f"The rates of {describe_span(start, end)} are those before the date {latest:.2f}.")
