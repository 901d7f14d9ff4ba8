"""One step, one first date and one last date for series that each have their own."""

from collections.abc import Sequence

import numpy as np

from intergen.core.assumptions import assume
from intergen.core.grid import on_grid, whole_steps
from intergen.core.option_use import put_to_use
from intergen.core.wording import describe_labels, describe_span, number
from intergen.demography.age_groups import groups_fit
from intergen.demography.time_series import Series
from intergen.errors import InputError


def choose_step(series: Sequence[Series], step: float | None) -> float:
    """The step asked for, or else the finest one that all the series can be regrouped to."""
    widest = max(
        max(*one.age_widths[np.isfinite(one.age_widths)], one.period_width, one.usual_step)
        for one in series
    )
    finest = next(
        (widest * times for times in range(1, 11) if all(_fits(s, widest * times) for s in series)),
        None,
    )
    chosen = finest if step is None else step
    if chosen is not None and all(_fits(one, chosen) for one in series):
        return float(chosen)
    asked = "one step" if step is None else f"a step of {number(step)}"
    remedy = "Regroup the files" if finest is None else f"Pass `step={number(finest)}`"
    raise InputError(
        f"The files cannot be put on {asked}, since groups are joined but never split: "
        f"{_describe(series)}. {remedy}, give finer rates, or pass `graduate=True`."
    )


def choose_dates(
    series: Sequence[Series],
    step: float,
    oldest_age: float,
    start: float | None,
    year: float | None,
    backfill: bool,
    hold: bool,
) -> tuple[float, float]:
    """The first and last date of the history. Periods are counted back from the last."""
    dated = [one for one in series if one.dated]
    if not dated:
        return 0.0, 0.0
    coarsest = max(dated, key=lambda one: one.period_width)
    shortest = min(dated, key=lambda one: one.end)
    latest = max(dated, key=lambda one: one.first)
    width = coarsest.period_width
    last = coarsest.end + whole_steps(shortest.end - coarsest.end, width) * width
    overlap = all(last - step >= one.values["period"].values[0] for one in dated)
    if not (overlap or hold) or not all(on_grid(last - one.end, one.period_width) for one in dated):
        raise InputError(
            f"The files have no whole period of {_years(step)} in common: {_describe(dated)}. "
            "Give them for the same years."
        )

    end = last if year is None else year
    ages = shortest.ages_ending_first()
    which = f"the rates at age {describe_labels(ages)}" if ages.size else "the rates"
    ending = f"{shortest.name}: {which} end in {describe_span(shortest.end - 1, shortest.end)}"
    if year is None and ages.size:
        assume(f"{ending}, so the later rates of the other ages are not used.")
    if end > max(last, shortest.end) and not hold:
        stop = f"stop in {number(last)}, " if start is None or start < last else ""
        raise InputError(
            f"{ending}, but the population of {number(end)} needs "
            f"{describe_span(shortest.end, end)} too. Add the later years, {stop}or pass "
            "`hold=True` to keep the last."
        )
    if not on_grid(end - last, width):
        before = last + whole_steps(end - last, width) * width
        raise InputError(
            f"{coarsest.name}: none of its periods of {_years(width)} ends on the date "
            f"{number(end)}. Pass `year={number(before)}` or `year={number(before + width)}`; "
            "a projection ends at `to=` instead. If your census is between two such dates, pass "
            "`graduate=True`."
        )

    if start is not None:
        put_to_use("start")
        if year is None and end <= start:
            raise InputError(
                f"{ending}, so no whole period follows the date {number(start)}. Add the later "
                "years. To project on the last rates, pass `to=` and `hold=True`; for the past, "
                "pass an earlier `start=`."
            )
        if whole_steps(end - start, step) < 1:
            raise InputError(
                f"No period fits between {number(start)} and {number(end)}. "
                f"Pass an earlier `start=`, or a last date that is {_years(step)} later or more."
            )
        wanted, reason = start, "the history"
    else:
        wanted, reason = end - oldest_age, f"the population of {number(end)}"
    known = whole_steps(end - latest.first, step)
    needed = whole_steps(end - wanted, step)
    if end <= (earliest := latest.values["period"].values[0]):
        raise InputError(
            f"{latest.name}: the rates start in {number(earliest)}, so they say nothing of "
            f"the population of {number(end)}. Pass a later `year=`."
        )
    if not backfill and (known < 1 or (start is not None and needed > known)):
        raise starts_too_late(latest.name, latest.first, wanted, reason, earliest < latest.first)
    count = needed if start is not None else max(known, needed) if backfill else known
    return end - count * step, end


def require_no_gaps(series: Sequence[Series]) -> None:
    for one in series:
        if one.gaps().size:
            held = "; ".join(f"{other.name} has {other.labels}" for other in series if other.dated)
            raise InputError(
                f"{one.name}: there is a gap, with no rates for {describe_labels(one.gaps())} "
                f"({held}). Add them, pass `interpolate=True` to draw a line across the gap, or "
                "keep to one side of it with `year=` or `start=`."
            )
        one.require_every_cell()


def starts_too_late(
    name: str, first: float, needed: float, reason: str, is_ragged: bool = False
) -> InputError:
    """If the start `is_ragged`, the younger ages have rates before `first`."""
    start, held = "start in", f"the {number(first)} rates for {describe_span(needed, first)}"
    if is_ragged:
        start, held = "cover all cohorts only from", "each age's earliest rates for them"
    return InputError(
        f"{name}: the rates {start} {number(first)}, but {reason} needs them from "
        f"{number(needed)}. Add the earlier years, or pass `backfill=True` to hold {held}."
    )


def _fits(series: Series, step: float) -> bool:
    ages = series.values["age"].values.astype(float)
    return groups_fit(ages, series.age_widths, step) and (
        not series.dated or (step >= series.period_width / 2 and on_grid(step, series.period_width))
    )


def _describe(series: Sequence[Series]) -> str:
    parts = []
    for one in series:
        if "age" not in one.values.dims:
            parts.append(f"{one.name} has {one.labels}")
            continue
        ages = f"age groups of up to {_years(one.age_widths[np.isfinite(one.age_widths)].max())}"
        periods = f"{one.labels} (periods of {_years(one.period_width)}), in " if one.dated else ""
        parts.append(f"{one.name} has {periods}{ages}")
    return "; ".join(parts)


def _years(length: float) -> str:
    return f"{number(length)} year{'' if length == 1 else 's'}"
