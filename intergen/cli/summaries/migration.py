"""The readable summary of `infer migration`."""

from itertools import pairwise

import numpy as np
import xarray as xr

from intergen.cli.summaries.page import MOST_MEMBERS, Page, cells, labels
from intergen.core.wording import describe_span, number
from intergen.demography.sexes import PEOPLE

_AGES = (0, 15, 30, 50)  # Each gives way to the start of the next group, if it lies inside one.


def print_migration(result: xr.Dataset) -> None:
    first, *_, last = labels(result["year"])
    people = "women and men" if result.sizes["sex"] > 1 else "women"
    page = Page(f"Net migration of {people} between the censuses of {first} and {last}")
    member = page.first_member(result, result["migrants"].dims[:-3])
    spans = list(pairwise(member["year"].values[member["counted"]]))
    shown = spans[-MOST_MEMBERS:]
    yearly = xr.concat(
        [
            member["migrants"].sel(period=slice(start, end - 1e-6)).sum("period") / (end - start)
            for start, end in shown
        ],
        "span",
    )
    size = member["population"].sum(["sex", "age"])
    sizes = np.array([size.sel(year=slice(*span)).mean() for span in shown])
    totals = yearly.sum(["sex", "age"]).values
    columns = {"Years": [describe_span(*span) for span in shown], "A year": cells(totals, "+,.0f")}
    columns["Per 1,000\npeople"] = cells(1000 * totals / sizes, "+.1f")
    for sex in yearly["sex"].values if yearly.sizes["sex"] > 1 else ():
        columns[PEOPLE[sex]] = cells(yearly.sel(sex=sex).sum("age").values, "+,.0f")
    starts = yearly["age"].values
    bounds = np.unique(
        starts[np.searchsorted(starts, np.subtract(_AGES, 1e-6)).clip(max=starts.size - 1)]
    )
    for youngest, end in pairwise([*bounds, np.inf]):
        title = describe_span(youngest, end) if end < np.inf else f"{number(youngest)} and\nover"
        title = title if youngest else f"Under {number(end)}"
        ages = (yearly["age"] >= youngest) & (yearly["age"] < end)
        columns[title] = cells(yearly.isel(age=ages).sum(["sex", "age"]).values, "+,.0f")
    page.table(columns, None if shown == spans else f"The last {len(shown)}; --out has them all.")
    page.paragraphs("Ages are those that the migrants have reached at the end of each period.")
    page.assumptions(result)
