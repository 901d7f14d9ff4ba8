"""The readable summary of `intergen reconstruct`."""

from itertools import pairwise

import numpy as np
import xarray as xr

from intergen.cli.exports.reconstruct import columns_of
from intergen.cli.summaries.page import MOST_ROWS, Columns, Page, date_in_words
from intergen.core.grid import time_dimension
from intergen.core.wording import describe_span, number
from intergen.demography.age_groups import age_step, join_groups
from intergen.jobs.findings import STRAINED_DISTANCE, Findings

# Bounds on |root - 1|, for the words of the summary.
CLOSE_ROOT, STRAINED_ROOT = 0.005, 0.02


def print_summary(found: Findings) -> None:
    attrs = found.result.attrs
    view = f", {attrs['view']} view" if attrs["closure"] == "calendar" else ""
    page = Page(f"Age structure {date_in_words(found.result)} ({attrs['closure']} closure{view})")
    if found.history is not None:
        page.line(_history(found.history))
    if found.batch:
        figures = found.result.drop_dims(["age", "sex"], errors="ignore")
        page.batch(figures.reset_coords() if found.history is None else figures)
        page.paragraphs(_strained_members(found))
    else:
        page.table(_age_table(found))
        page.paragraphs(
            _band(found.result), _root(found), _distance_to_renewal(found), _observed(found)
        )
    page.assumptions(found.result)


def _history(history: xr.Dataset) -> str:
    """The rates as they were understood."""
    ages = history["age"].values
    step = age_step(ages, "history")
    parts = [f"ages {describe_span(0, ages[-1] + step)}", f"step {number(step)}"]
    if time := time_dimension(history):
        dates = history[time].values
        parts.insert(0, f"{time}s {describe_span(dates[0], dates[-1] + step)}")
    migration = "with" if "migration" in history else "without"
    return f"Rates: {', '.join(parts)}, {migration} migration"


def _age_table(found: Findings) -> Columns:
    """Fine age groups are joined by five years; the files and the JSON have them all."""
    result = found.result
    ages = result["age"].values
    step = age_step(ages, "result")
    joined = 1 if ages.size <= MOST_ROWS else max(round(5 / step), 1)
    bounds = np.append(ages[::joined], ages[-1] + step)

    def rows(values: xr.DataArray, scale: float, form: str) -> list[str]:
        return [format(scale * value, form) for value in join_groups(values, bounds, step).values]

    columns = {"Age": [describe_span(*pair) for pair in pairwise(bounds)]}
    columns["Women,\n%"] = rows(result["share"], 100, ".2f")
    if found.comparison is not None:
        groups = found.comparison["age"].values
        covered = np.isclose(groups[-1] + found.comparison["age_width"].values[-1], bounds[-1])
        if covered and np.isin(bounds[:-1], groups).all():
            columns[f"{found.comparison.attrs['compared_with'].capitalize()},\n%"] = rows(
                found.comparison["observed"], 100, ".2f"
            )
    titles = {
        "female_share": "Women,\n% of all",
        "male_share": "Men,\n% of all",
        "population": "Women",
        "female_population": "Women",
        "male_population": "Men",
    }
    for key, values in (
        columns_of(found)
        .drop_vars(["share", "share_lower", "share_upper"], errors="ignore")
        .items()
    ):
        scale, form = (100, ".2f") if str(key).endswith("share") else (1, ",.0f")
        columns[titles[str(key)]] = rows(values, scale, form)
    return columns


def _band(result: xr.Dataset) -> str:
    if "share_lower" not in result:
        return ""
    width = (result["share_upper"] - result["share_lower"]) / 2
    text = (
        f"On average, the {result.attrs['confidence']:.0%} interval of a share runs "
        f"{width.sum():.1%} of it to either side"
    )
    if "root_lower" in result:
        text += (
            f", and that of the root is {result['root_lower']:.4f} to {result['root_upper']:.4f}"
        )
    return f"{text}."


def _root(found: Findings) -> str:
    if "root" not in found.result:
        return "The renewal closure has no root: every cohort descends from its mothers."
    root = float(found.result["root"])
    gap = abs(root - 1)
    if gap < 5e-6:
        return f"Root {root:.5f}. Mothers and daughters account for each other exactly."
    if gap < CLOSE_ROOT:
        verdict = "the two directions agree closely"
    elif gap < STRAINED_ROOT:
        verdict = "the two directions disagree a little"
    elif found.result.attrs["closure"] == "calendar":
        verdict = "a sign of strain in the approximation that traces mothers from daughters"
    else:
        verdict = "the births do not fit these rates, as happens with migration"
    return (
        f"Root {root:.5f}. It is not a growth rate, and would be 1 if the equations were exact. "
        f"Worked out from its mothers or its daughters, each cohort comes to {gap:.2%} "
        f"{'more' if root > 1 else 'less'} than its size above: {verdict}."
    )


def _distance_to_renewal(found: Findings) -> str:
    if "distance_to_renewal" not in found.distances:
        return ""
    points = float(found.distances["distance_to_renewal"])
    advice = (
        "That is far, so the published approximation is strained here: try --closure renewal."
        if points > STRAINED_DISTANCE
        else "The structure depends little on the closure here."
    )
    return (
        f"Distance to the renewal closure: {points:.2f} points (the percentage of women who "
        f"would change age group). {advice}"
    )


def _strained_members(found: Findings) -> str:
    points = found.distances.get("distance_to_renewal", xr.DataArray(0))
    if not (far := int((points > STRAINED_DISTANCE).sum())):
        return ""
    return (
        f"In {far} of {points.size}, the distance to the renewal closure is over "
        f"{number(STRAINED_DISTANCE)} points, so the published approximation is strained there: "
        "try --closure renewal."
    )


def _observed(found: Findings) -> str:
    if found.comparison is None:
        return ""
    kind = found.comparison.attrs["compared_with"]
    text = f"Dissimilarity from the {kind} women: {found.distances['dissimilarity']:.2f} points"
    if "dissimilarity_both_sexes" in found.distances:
        text += f" (both sexes: {found.distances['dissimilarity_both_sexes']:.2f})"
    lines = [f"{text}. The cohorts that differ most:"]
    for position in np.argsort(-abs(found.comparison["difference"].values))[:5]:
        group = found.comparison.isel(age=position)
        age, end = float(group["age"]), float(group["age"] + group["age_width"])
        cohort = f"aged {describe_span(age, end)}"
        if found.year is not None:
            cohort = f"born {describe_span(found.year - end, found.year - age)}, {cohort}"
        lines.append(
            f"  {cohort}: {float(group['model']):.2%} in the model, "
            f"{float(group['observed']):.2%} {kind}"
        )
    return "\n".join(lines)
