"""The readable summary of `intergen interference`."""

import numpy as np
import xarray as xr

from interference.open_ranks import is_open
from intergen.cli.exports.interference import Estimates
from intergen.cli.summaries.page import Columns, Page, cells, thinned
from intergen.core.wording import number
from intergen.demography.ranks import written

UNNAMED = "number of earlier events"
MOST_AGES, MOST_SERIES = 40, 6


def print_summary(found: Estimates, with_intervals: bool) -> None:
    result, attrs = found.result, found.result.attrs
    page = Page(f"Quotients per 1,000 ({attrs['method']} method, {attrs['hazard']} hazard)")
    names = [
        f"{name}: {result[name].attrs['long_name']}"
        for name in found.phenomena
        if not result[name].attrs.get("long_name", UNNAMED).startswith(UNNAMED)
    ]
    aside = f"{100 * attrs['confidence']:g}% intervals" if with_intervals else "standard errors"
    page.line("; ".join([*names, f"{aside} in brackets."]))
    batch = [
        name for name in result["population"].dims if name not in (found.clock, *found.phenomena)
    ]
    shown = thinned(page.first_member(result, batch), found.clock, MOST_AGES)
    columns = _series(found, shown, with_intervals)
    cut = shown.sizes[found.clock] < result.sizes[found.clock] or len(columns) > MOST_SERIES + 1
    page.table(dict([*columns.items()][: MOST_SERIES + 1]), "--out has them all." if cut else None)
    if found.tests is not None:
        page.paragraphs(
            _tests(found.tests.isel(dict.fromkeys(batch, 0)).sel(event=found.phenomena))
        )
    page.assumptions(result)


def _series(found: Estimates, result: xr.Dataset, with_intervals: bool) -> Columns:
    """One column for each event and state in which there is any."""
    columns = {found.clock.capitalize(): [number(label) for label in result[found.clock].values]}
    labels = [written(result, name) for name in found.phenomena]
    for k, event in enumerate(found.phenomena):
        for state in np.ndindex(*map(len, labels)):
            own = result.sel(event=event).isel(dict(zip(found.phenomena, state, strict=True)))
            if not own["events"].sum():
                continue
            repeats = is_open(result, event) and state[k] == len(labels[k]) - 1
            keys = ("rate", "rate_se") if repeats else ("quotient", "se")
            place = " ".join(
                f"{name}={labels[j][state[j]]}" for j, name in enumerate(found.phenomena)
            )
            values, errors = (cells(1000 * own[key].values, ".1f") for key in keys)
            if with_intervals:
                lower, upper = (cells(1000 * own[key].values, ".1f") for key in ("lower", "upper"))
                errors = [a if a == "." else f"{a}-{b}" for a, b in zip(lower, upper, strict=True)]
            columns[f"{event}{' rate' * repeats}\nfrom {place}"] = [
                value if error == "." else f"{value} ({error})"
                for value, error in zip(values, errors, strict=True)
            ]
    return columns


def _tests(tests: xr.Dataset) -> str:
    lines = []
    for (event, after), test in (
        tests.reset_coords(drop=True).to_dataframe(["event", "after"]).dropna().iterrows()
    ):
        p = "p < 0.001" if test["p_value"] < 0.001 else f"p = {test['p_value']:.3f}"
        lines.append(
            f"After {after}, the quotient of {event} is {test['ratio']:.2f} times as high ({p})."
        )
    return "\n".join(lines)
