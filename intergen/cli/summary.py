"""The readable summary of `intergen reconstruct`."""

from itertools import pairwise

import numpy as np
import xarray as xr
from rich import box
from rich.console import Console
from rich.table import Table

from intergen.cli.report import Report
from intergen.history.age_groups import join_groups
from intergen.history.assumptions import assumptions_of
from intergen.history.grid import age_step, describe_span, number, on_grid, time_dimension

# Bounds on |root - 1|, and on the points from the renewal closure, for the words of the summary.
CLOSE_ROOT, STRAINED_ROOT = 0.005, 0.02
STRAINED_DISTANCE = 2.0
MOST_ROWS = 25


def print_summary(report: Report) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    console.width = min(console.width, 100)
    attrs = report.result.attrs
    date = "under constant rates" if report.year is None else f"on 1 January {number(report.year)}"
    if report.year is not None and not on_grid(report.year, 1):
        date = f"at the date {number(report.year)}"
    view = f", {attrs['view']} view" if attrs["closure"] == "calendar" else ""
    console.print(f"Age structure {date} ({attrs['closure']} closure{view})", style="bold")
    console.print(_history(report.history))
    # A table is never squeezed to fit the terminal, as that would cut digits off.
    Console(markup=False, emoji=False, width=1000).print(
        _batch_table(report) if report.batch else _age_table(report)
    )
    if not report.batch:
        for paragraph in (_root(report), _distance_to_renewal(report), _observed(report)):
            if paragraph:
                console.print(paragraph, end="\n\n")
    for assumption in assumptions_of(report.result):
        console.print(f"Assumed: {assumption}", soft_wrap=True)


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


def _table(*headers: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD)
    for header in headers:
        table.add_column(header, justify="right")
    return table


def _age_table(report: Report) -> Table:
    """Fine age groups are joined by five years; the files and the JSON have them all."""
    result = report.result
    ages = result["age"].values
    step = age_step(ages, "result")
    joined = 1 if ages.size <= MOST_ROWS else max(round(5 / step), 1)
    bounds = np.append(ages[::joined], ages[-1] + step)

    def rows(values: xr.DataArray, scale: float, form: str) -> list[str]:
        return [format(scale * value, form) for value in join_groups(values, bounds, step).values]

    columns = {"Age": [describe_span(*pair) for pair in pairwise(bounds)]}
    columns["Women,\n%"] = rows(result["share"], 100, ".2f")
    if report.comparison is not None:
        groups = report.comparison["age"].values
        covered = np.isclose(groups[-1] + report.comparison["age_width"].values[-1], bounds[-1])
        if covered and np.isin(bounds[:-1], groups).all():
            columns["Observed,\n%"] = rows(report.comparison["observed"], 100, ".2f")
    titles = {
        "female_share": "Women,\n% of all",
        "male_share": "Men,\n% of all",
        "population": "Women",
        "female_population": "Women",
        "male_population": "Men",
    }
    for key, values in report.columns().drop_vars("share").items():
        scale, form = (100, ".2f") if str(key).endswith("share") else (1, ",.0f")
        columns[titles[str(key)]] = rows(values, scale, form)
    table = _table(*columns)
    for row in zip(*columns.values(), strict=True):
        table.add_row(*row)
    return table


def _batch_table(report: Report) -> Table:
    figures = report.dataset().drop_dims(["age", "sex"], errors="ignore")
    rows = figures.reset_coords(drop=True).to_dataframe(report.batch).reset_index()
    table = _table(*(str(column).replace("_", " ").capitalize() for column in rows))
    for row in rows.head(MOST_ROWS).itertuples(index=False):
        table.add_row(*(f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in row))
    table.caption = f"{min(len(rows), MOST_ROWS)} of {len(rows)}; --out has every structure."
    return table


def _root(report: Report) -> str:
    if "root" not in report.result:
        return "The renewal closure has no root: every cohort descends from its mothers."
    root = float(report.result["root"])
    gap = abs(root - 1)
    if gap < 5e-6:
        return f"Root {root:.5f}. Mothers and daughters account for each other exactly."
    if gap < CLOSE_ROOT:
        verdict = "the two directions agree closely"
    elif gap < STRAINED_ROOT:
        verdict = "the two directions disagree a little"
    elif report.result.attrs["closure"] == "calendar":
        verdict = "a sign of strain in the approximation that traces mothers from daughters"
    else:
        verdict = "the births do not fit these rates, as happens with migration"
    return (
        f"Root {root:.5f}. It is not a growth rate, and would be 1 if the equations were exact. "
        f"Worked out from its mothers or its daughters, each cohort comes to {gap:.2%} "
        f"{'more' if root > 1 else 'less'} than its size above: {verdict}."
    )


def _distance_to_renewal(report: Report) -> str:
    if "distance_to_renewal" not in report.distances:
        return ""
    points = float(report.distances["distance_to_renewal"])
    advice = (
        "That is far, so the published approximation is strained here: try --closure renewal."
        if points > STRAINED_DISTANCE
        else "The structure depends little on the closure here."
    )
    return (
        f"Distance to the renewal closure: {points:.2f} points (the percentage of women who "
        f"would change age group). {advice}"
    )


def _observed(report: Report) -> str:
    if report.comparison is None:
        return ""
    text = f"Dissimilarity from the observed women: {report.distances['dissimilarity']:.2f} points"
    if "dissimilarity_both_sexes" in report.distances:
        text += f" (both sexes: {report.distances['dissimilarity_both_sexes']:.2f})"
    lines = [f"{text}. The cohorts that differ most:"]
    for position in np.argsort(-abs(report.comparison["difference"].values))[:5]:
        group = report.comparison.isel(age=position)
        age, end = float(group["age"]), float(group["age"] + group["age_width"])
        cohort = f"aged {describe_span(age, end)}"
        if report.year is not None:
            cohort = f"born {describe_span(report.year - end, report.year - age)}, {cohort}"
        lines.append(
            f"  {cohort}: {float(group['model']):.2%} in the model, "
            f"{float(group['observed']):.2%} observed"
        )
    return "\n".join(lines)
