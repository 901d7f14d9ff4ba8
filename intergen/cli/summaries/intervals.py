"""The readable summary of `intergen intervals`."""

import xarray as xr

from intergen.cli.summaries.families import print_siblings
from intergen.cli.summaries.page import Page, cells
from intergen.core.wording import number
from intergen.demography.cohort_schedule import time_of
from intergen.demography.ranks import written


def print_summary(result: xr.Dataset, siblings: xr.DataArray | None) -> None:
    time = time_of(result)
    whose = f" of the {time} {number(result[time])}" if time else ""
    page = Page(f"Birth intervals{whose} ({result.attrs['method']} method)")
    if "curve" in result.attrs:
        page.line(f"Curve: {result.attrs['curve']}")
    if result["mean_interval"].ndim > 1:
        page.batch(result[["mean_interval"]])
        page.assumptions(result)
        return

    columns = {
        "Births": [f"{rank} to {rank + 1}" for rank in result["rank"].values],
        "Mean interval,\nyears": cells(result["mean_interval"].values, ".2f"),
    }
    if "probability" in result:
        probability = result["probability"]
        for first, end, label in ((0, 2, "0-1"), (2, 4, "2-3"), (4, 6, "4-5"), (6, 999, "6+")):
            within = (probability["interval"] >= first) & (probability["interval"] < end)
            share = probability.isel(interval=within).sum("interval", skipna=False)
            columns[f"{label} years,\n%"] = cells(100 * share.values, ".1f")
    else:
        index = result["over_fertility"].values.diagonal(-1)
        columns["Over-fertility"] = cells(index, ".2f")
    page.table(columns)

    page.line("Mean age at each birth, by final parity:")
    columns = {
        "Parity": written(result, "parity"),
        "Women,\n%": cells(100 * result["women"].values, ".1f"),
    }
    for ages in result["mean_age"].T:
        columns[f"Birth {ages['birth_rank'].item()}"] = cells(ages.values, ".1f")
    page.table(columns)
    if siblings is not None:
        print_siblings(page, siblings, "younger siblings, if nobody dies")
    page.assumptions(result)
