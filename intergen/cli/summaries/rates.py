"""The readable summary of `intergen rates`."""

import numpy as np
import xarray as xr

from intergen.cli.summaries.page import Page, cells
from intergen.core.wording import describe_span, number
from intergen.demography.ranks import written
from intergen.demography.survey_fertility import RECENT_STEP

MOST_PERIODS = 12


def print_summary(result: xr.Dataset, writes_plain_rates: bool = False) -> None:
    women, clusters, strata = (result[key].item() for key in ("women", "clusters", "strata"))
    design = f", in {clusters:,} clusters" * (clusters < women) + f" of {strata:,} strata" * (
        strata > 1
    )
    page = Page(f"Fertility of {women:,} women{design}")
    level = f"{100 * result.attrs['confidence']:g}% interval"
    _print_recent(page, result, level)
    _print_periods(page, result, level)
    _print_intervals(page, result)
    if writes_plain_rates:
        page.paragraphs(
            "For `families`, write the rates with --conditional. Those per woman of any parity can "
            "add up to more than one first birth each, which makes childlessness negative."
        )
    page.assumptions(result)


def _print_recent(page: Page, result: xr.Dataset, level: str) -> None:
    years, ages = result["recent_years"].item(), result["recent_age"].values
    page.line(f"In the {number(years)} year{'s' * (years != 1)} before the interview:")
    page.table(
        {
            "Age": [describe_span(age, age + RECENT_STEP) for age in ages],
            "Births": cells(result["recent_births"].values, ",.0f"),
            "Years lived": cells(result["recent_exposure"].values, ",.0f"),
            "Rate per 1,000": cells(1000 * result["recent_rate"].values, ".1f"),
            "Standard error": cells(1000 * result["recent_rate_se"].values, ".1f"),
        }
    )
    if result["recent_total_fertility"].notnull():
        keys = (f"recent_total_fertility{ending}" for ending in ("", "_lower", "_upper"))
        total, lower, upper = cells([result[key].item() for key in keys], ".2f")
        span = describe_span(ages[0], ages[-1] + RECENT_STEP)
        page.paragraphs(f"Total fertility at {span}: {total} ({level} {lower}-{upper}).")


def _print_periods(page: Page, result: xr.Dataset, level: str) -> None:
    shown = result.isel(period=slice(-MOST_PERIODS, None))
    ends = (result["age"] + result["age_width"]).values
    periods = zip(shown["period"].values, shown["period_width"].values, strict=True)
    columns = {"Period": [describe_span(start, start + width) for start, width in periods]}
    for at in np.flatnonzero(np.isin(ends.round(6), (20, 30, 35, 40))):
        columns[f"By age {number(ends[at])}"] = cells(
            shown["cumulated_fertility"][:, at].values, ".2f"
        )
    total, lower, upper = (
        cells(shown[f"total_fertility{ending}"].values, ".2f")
        for ending in ("", "_lower", "_upper")
    )
    bounds = [
        low if low == "." else f"{low}-{high}" for low, high in zip(lower, upper, strict=True)
    ]
    page.line("Births per woman at each period's rates, from age 15:")
    earlier = "--out has the earlier periods." if result.sizes["period"] > MOST_PERIODS else None
    page.table(columns | {"Total fertility": total, level: bounds}, earlier)


def _print_intervals(page: Page, result: xr.Dataset) -> None:
    columns = {
        "After birth": written(result, "rank"),
        "Intervals": cells(result["intervals"].values, ",.0f"),
        "Mean,\nyears": cells(result["mean_interval"].values, ".2f"),
    }
    for first, last, label in ((0, 1, "0-1"), (2, 3, "2-3"), (4, 5, "4-5"), (6, None, "6+")):
        share = result["interval_share"].sel(interval=slice(first, last)).sum("interval")
        columns[f"{label} years,\n%"] = cells(
            100 * share.where(result["intervals"] > 0).values, ".1f"
        )
    page.line("Observed intervals. They are short, as the long ones are more often still open:")
    page.table(columns)
