"""The main findings of a result, in a few plain sentences."""

from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from intergen.core.draws import interval_of_draws
from intergen.core.stacking import own_span
from intergen.core.wording import describe_span, number
from intergen.demography.age_groups import DEFAULT_OLDEST_AGE
from intergen.jobs.findings import STRAINED_DISTANCE
from intergen.plots.groups import age_edges
from intergen.plots.wording import of_whom
from intergen.report.people import (
    OLD_FROM,
    YOUNG_UNDER,
    broad_shares,
    by_parity,
    by_sex,
    member_in_words,
    totals,
    usual_age,
    with_labels,
)

_MOST_MEMBERS = 6
_FAMILY_COMPLETE_AT = 45


def headlines(result: xr.Dataset, age: float | None = None) -> list[str]:
    """`age` is that of the person whose kin are counted."""
    result = with_labels(result)
    sentences = [*_migrants(result), *_fertility(result), *_intervals(result), *_kin(result, age)]
    sentences += _recent_fertility(result)
    if (people := by_sex(result)) is not None:
        sentences += _course(people, result) if "year" in people.dims else _structure(people)
        sentences += [*_margins(result), *_distance(result), *_strain(result)]
    elif (women := by_parity(result)) is not None:
        sentences += _childless(women)
    return sentences


def _holds(result: xr.Dataset, key: str, dimensions: str) -> bool:
    """A result may have been cut down, and is then not described as the whole."""
    return key in result and {*dimensions.split()} <= {*result[key].dims}


def _of_each(figure: xr.DataArray, subject: str, form: Callable[[float], str]) -> Iterator[str]:
    """One figure or, for a batch, its lowest and highest."""
    if figure.isnull().all():
        return
    if figure.size == 1:
        yield f"{subject} is {form(figure.item())}."
        return
    if figure.dims == ("draw",):
        median, lower, upper = map(form, interval_of_draws(figure).values)
        yield f"{subject} is {median} (95% of the draws: {lower} to {upper})."
        return
    if "draw" in figure.dims:
        others = figure.isel(draw=0, drop=True)
        if others.size <= _MOST_MEMBERS:
            for at in np.ndindex(others.shape):
                named = f"{subject} in {member_in_words(others[at], others.dims)}"
                yield from _of_each(figure[dict(zip(others.dims, at, strict=True))], named, form)
            return
        figure, subject = figure.median("draw"), f"{subject}, as the median of the draws,"
    low, high = (
        figure[np.unravel_index(pick(figure.values), figure.shape)]
        for pick in (np.nanargmin, np.nanargmax)
    )
    has_own_date = "year" in figure.coords and np.unique(figure["year"]).size > 1
    lowest, highest = (
        member_in_words(one, figure.dims) + (f", {number(one['year'])}" if has_own_date else "")
        for one in (low, high)
    )
    yield f"{subject} runs from {form(low.item())} ({lowest}) to {form(high.item())} ({highest})."


def _structure(people: xr.DataArray) -> Iterator[str]:
    if shares := broad_shares(people):
        end = age_edges(people, "result")[-1]
        groups = (f"under {YOUNG_UNDER}", f"aged {OLD_FROM} and over")
        subjects = [f"The share of {of_whom(people)} {group}" for group in groups]
        if end < DEFAULT_OLDEST_AGE:  # The older people are not in the model.
            groups = (groups[0], f"aged {describe_span(OLD_FROM, end)}")
            among = f"Among {of_whom(people)} under {number(end)}"
            subjects = [f"{among}, the share {group}" for group in groups]
        for share, subject in zip(shares, subjects, strict=True):
            yield from _of_each(share, subject, "{:.1%}".format)


def _distance(result: xr.Dataset) -> Iterator[str]:
    if "dissimilarity" in result and "cohort_births" in result:
        subject = "The share of women whom the model puts in the wrong age group"
        yield from _of_each(result["dissimilarity"], subject, "{:.1f}%".format)


def _margins(result: xr.Dataset) -> Iterator[str]:
    if _holds(result, "total_population", "statistic year") and "confidence" in result.attrs:
        last = result["total_population"].isel(year=-1)
        lower, upper = (_count(last.sel(statistic=key).item()) for key in ("lower", "upper"))
        level = f"{result.attrs['confidence']:.0%}"
        yield f"The {level} interval of the total in {number(last['year'])} is {lower} to {upper}."


def _strain(result: xr.Dataset) -> Iterator[str]:
    points = result.get("distance_to_renewal", xr.DataArray(0))
    if far := int((points > STRAINED_DISTANCE).sum()):
        where = f"In {far} of these {points.size} cases, the" if points.size > 1 else "The"
        yield (
            f"{where} published method is a poor approximation: {'up to ' * (far > 1)}"
            f"{points.max():.1f}% of women change age group if the older ones are worked out from "
            "their mothers, by the renewal closure. That one is usually the more accurate."
        )


def _course(people: xr.DataArray, result: xr.Dataset) -> Iterator[str]:
    if people.sizes["year"] < 2 or people["age"][0] > 0:
        return
    span = own_span(people)
    dates = people["year"].isel(year=span).reset_coords(drop=True)

    def at_ends(values: xr.DataArray) -> xr.DataArray:
        return values.isel(year=span).reset_coords(drop=True).transpose(..., "end")

    sizes = at_ends(totals(people, result))
    sizes, dates = sizes.where(sizes > 0), dates.broadcast_like(sizes).transpose(*sizes.dims)
    shares = [at_ends(one).transpose(*sizes.dims) for one in broad_shares(people) or ()]
    whom = of_whom(people)
    subject = whom if whom.startswith("the") else f"the number of {whom}"
    batch = sizes.dims[:-1]
    if sizes[..., 0].size > _MOST_MEMBERS:
        change = sizes.isel(end=1) / sizes.isel(end=0) - 1
        first, last = (
            number(own[0]) if own.size == 1 else f"each region's {which} date"
            for which, own in zip(("first", "last"), map(np.unique, dates.values.T), strict=True)
        )
        yield from _of_each(change, f"From {first} to {last}, the change in {subject}", _change)
        if shares:
            old = f"{'At' if last[0] == 'e' else 'In'} {last}, the share aged {OLD_FROM} and over"
            yield from _of_each(shares[1].isel(end=1), old, "{:.1%}".format)
        return
    for at in np.ndindex(sizes.shape[:-1]):
        (before, after), (first, last) = sizes[at].values, map(number, dates[at].values)
        if np.isnan(before + after):
            continue
        text = (
            f"{subject} goes from {_count(before)} in {first} to {_count(after)} in {last} "
            f"({_change(after / before - 1)})."
        )
        if shares:
            young, old = ("from {:.1%} to {:.1%}".format(*share[at].values) for share in shares)
            text += (
                f" The share under {YOUNG_UNDER} goes {young}, and the share aged {OLD_FROM} and "
                f"over {old}."
            )
        text = f"in {member_in_words(sizes[at], batch)}, {text}" if batch else text
        yield text[0].upper() + text[1:]


def _childless(women: xr.DataArray) -> Iterator[str]:
    edges = age_edges(women, "result")
    if not edges[0] <= _FAMILY_COMPLETE_AT < edges[-1] or women["parity"][0] != 0:
        return
    at = int(np.searchsorted(edges.round(6), _FAMILY_COMPLETE_AT, "right")) - 1
    group = women.isel(age=at, year=-1, missing_dims="ignore")
    total = group.sum("parity", skipna=False)
    when = f" in {number(group['year'])}" if "year" in women.dims else ""
    subject = f"Among women aged {describe_span(*edges[at : at + 2])}{when}, the childless share"
    yield from _of_each(group.isel(parity=0) / total.where(total > 0), subject, "{:.1%}".format)


def _kin(result: xr.Dataset, age: float | None) -> Iterator[str]:
    if not _holds(result, "living", "age kin side sex"):
        return
    start = usual_age(result, age)
    own = result.sel(age=start)
    at_age = f"At age {describe_span(start, start + float(own['age_width']))}"
    living = own["living"].sum(["kin", "side", "sex"], min_count=1)
    subject = f"{at_age}, the mean number of living relatives of the kinds counted here"
    yield from _of_each(living, subject, "{:.1f}".format)
    if "no_close_kin" in own:
        subject = f"{at_age}, the share with no living parent, sibling or child"
        yield from _of_each(own["no_close_kin"], subject, "{:.1%}".format)


def _intervals(result: xr.Dataset) -> Iterator[str]:
    if _holds(result, "mean_interval_by_parity", "rank") and 1 in result["rank"]:
        subject = "The mean interval between a first and a second birth"
        yield from _of_each(result["mean_interval"].sel(rank=1), subject, "{:.1f} years".format)


def _fertility(result: xr.Dataset) -> Iterator[str]:
    if _holds(result, "status", "period") and "total_fertility" in result:
        told = result["total_fertility"].where(result["status"] != "undetermined")
        is_weak = (result["status"] == "weak") & (result["status"] == "determined").any("period")
        told = told.where(~is_weak).dropna("period", how="all")
        for period in np.unique([*told["period"].values[:1], *told["period"].values[-1:]]):
            subject = f"In the period that starts in {number(period)}, total fertility"
            yield from _of_each(told.sel(period=period), subject, "{:.2f} children a woman".format)


def _recent_fertility(result: xr.Dataset) -> Iterator[str]:
    keys = [f"recent_total_fertility{ending}" for ending in ("", "_lower", "_upper")]
    if all(key in result and not result[key].ndim and result[key].notnull() for key in keys):
        total, lower, upper = (result[key].item() for key in keys)
        years = result["recent_years"].item()
        yield (
            f"In the {number(years)} year{'s' * (years != 1)} before the interview, total "
            f"fertility is {total:.2f} children a woman ({result.attrs['confidence']:.0%} interval "
            f"{lower:.2f} to {upper:.2f})."
        )


def _migrants(result: xr.Dataset) -> Iterator[str]:
    if _holds(result, "migrants", "period sex age") and _holds(result, "counted", "year"):
        first = result["period"].values[0]
        last = first + result["period_width"].values.sum()
        yearly = result["migrants"].sum(["period", "sex", "age"], skipna=False) / (last - first)
        subject = f"From {number(first)} to {number(last)}, net migration of {of_whom(result)}"
        yield from _of_each(
            yearly, subject.replace(" of the population", ""), "{:+,.0f} a year".format
        )


def _count(people: float) -> str:
    if people >= 1e6:
        return f"{people / 1e6:,.{2 if people < 1e7 else 1}f} million"
    return f"{people:,.0f}" if people >= 100 else f"{people:.3g}"


def _change(share: float) -> str:
    return f"{share:+,.1%}"
