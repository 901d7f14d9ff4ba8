"""The readable summaries of `intergen table`."""

import numpy as np
import xarray as xr

from interference.groups import group_bounds, group_widths
from interference.labels import clock_of
from intergen.cli.exports.classical_tables import lexis_rows
from intergen.cli.loading.lexis_counts import MEASURES, TOTALS
from intergen.cli.summaries.page import Page, cells, labels
from intergen.core.wording import number

MOST_ROWS = 30


def print_life_table(result: xr.Dataset) -> None:
    of_all = [
        result[key].item() for key in ("sex", "period") if key in {*result.coords} - {*result.dims}
    ]
    page = Page(", ".join(["Life table", *map(str, of_all)]))
    table = _latest_member(page, result, "age")
    people = _form(table["lx"])
    forms = {"mx": ".6f", "qx": ".6f", "ax": ".2f", "ex": ".2f"}
    columns = {str(key): cells(table[key].values, forms.get(str(key), people)) for key in table}
    page.table({"Age": labels(table["age"])} | columns)
    if "ex" in table:
        first = table.isel(age=0)
        page.paragraphs(
            f"Life expectancy at age {number(first['age'])}: {first['ex'].item():.2f} years."
        )
    page.assumptions(result)


def print_pure_table(result: xr.Dataset) -> None:
    page = Page(f"Table of {result.attrs['event']}, in the pure state")
    clock = clock_of(result, "table")
    table = _latest_member(page, result, clock)
    people = _form(table["survivors" if "survivors" in table else "cumulated"], decimals=1)
    forms = {"quotient": ".6f", "rate": ".6f", "calendar": ".4f"}
    columns = {
        str(key).capitalize(): cells(values.values, forms.get(str(key), people))
        for key, values in table.items()
        if values.ndim
    }
    page.table({clock.capitalize(): labels(table[clock])} | columns)
    intensity, mean = cells([table["intensity"].item()], ".4f") + cells(
        [table["mean"].item()], ".2f"
    )
    page.facts({"Intensity": f"{intensity} events per person", f"Mean {clock}": f"{mean} years"})
    page.assumptions(result)


def print_marital_table(result: xr.Dataset) -> None:
    page = Page("People by marital state, at each exact age")
    ages = group_bounds(group_widths(result))
    people = np.vstack([result["occupancy"].values, result["occupancy_at_end"].values[-1:]])
    form, years = _form(result["occupancy"], decimals=1), result["expected_years"]
    states = [str(state).capitalize() for state in result["state"].values]
    columns = {state: cells(own, form) for state, own in zip(states, people.T, strict=True)}
    page.table({"Age": [*map(number, ages)]} | columns)
    page.line(
        f"Years spent in each state from age {number(ages[0])} to {number(ages[-1])}, per person:"
    )
    page.table(
        {
            state: [text]
            for state, text in zip(states[:-1], cells(years.values, ".2f"), strict=False)
        }
    )
    page.assumptions(result)


def print_lexis_table(result: xr.Dataset) -> None:
    page = Page("Rates and quotients per 1,000")
    by_age = page.first_member(
        result[[key for key in MEASURES if key in result]], {*result.dims} - {"period", "age"}
    )
    rows = lexis_rows(by_age).reset_index()
    if len(rows) > MOST_ROWS:  # The latest year that has the most measures.
        filled = rows.notna().sum(axis=1).groupby(rows["year"]).sum()
        rows = rows[rows["year"] == filled[filled >= 0.95 * filled.max()].index[-1]]
        page.line("This is one year; --out has the others.")
    page.table(
        {
            key.replace("_", "\n").capitalize(): (
                cells(1000 * rows[key], ".2f") if key in MEASURES else [*map(number, rows[key])]
            )
            for key in rows
        }
    )
    if "cohort" in rows:
        page.paragraphs(
            "A rate is for the completed age. The others are for the cohort that reaches the age "
            "in the year: a quotient from that birthday on, a cohort rate and a perspective "
            "quotient over that year."
        )
    if totals := [key for key in TOTALS if key in result]:
        last = result[totals].dropna("period", how="all").isel(period=slice(-10, None))
        columns = {
            key.replace("_", "\n").capitalize(): cells(1000 * last[key].values, ".2f")
            for key in totals
        }
        page.table({"Year": labels(last["period"])} | columns)
    page.assumptions(result)


def _latest_member(page: Page, result: xr.Dataset, clock: str) -> xr.Dataset:
    if "period" in result.dims:
        result = result.isel(period=slice(None, None, -1))
    return page.first_member(result, [name for name in result.dims if name != clock])


def _form(people: xr.DataArray, decimals: int = 0) -> str:
    """A small radix needs more decimals."""
    return f",.{decimals}f" if people.max() >= 100 else ".5f"
