"""The readable summary of `intergen families`."""

from itertools import pairwise

import numpy as np
import xarray as xr

from intergen.cli.exports.regions import with_own_dates
from intergen.cli.summaries.page import Columns, Page, cells, date_in_words
from intergen.core.wording import describe_span, number
from intergen.demography.age_groups import age_step, join_groups
from intergen.demography.ranks import written

DEPENDENCY = ["working_children_per_older_woman", "childless_older_women"]
_FAMILY_COMPLETE, _MOST_PARITIES = 45, 4


def print_summary(result: xr.Dataset, siblings: xr.Dataset | None) -> None:
    source = result.attrs.get("population") or f"{result.attrs['closure']} closure"
    page = Page(f"Women by parity {date_in_words(result)} ({source})")
    if result[DEPENDENCY[0]].dims:
        page.batch(with_own_dates(_main_figures(result, siblings)), ".4g")
    else:
        page.table(_age_table(result))
        _print_shares(page, "Living mothers by children ever born, %:", result["families"])
        page.paragraphs(_dependency(result))
        if siblings is not None:
            print_siblings(page, siblings["living"], "living younger siblings")
            title = "These first-born by younger siblings ever born, %:"
            _print_shares(page, title, siblings["probability"])
    page.assumptions(result)


def _main_figures(result: xr.Dataset, siblings: xr.Dataset | None) -> xr.Dataset:
    """Of each member of a batch."""
    children, childless = (result[key] for key in DEPENDENCY)
    figures = {DEPENDENCY[0]: children, f"{DEPENDENCY[1]},_%": 100 * childless}
    completed = result["share"].sel(age=_FAMILY_COMPLETE, method="ffill")
    for at, label in enumerate(written(result, "parity")[:_MOST_PARITIES]):
        title = f"parity_{label}\nat_{number(completed['age'])},_%"
        figures[title] = 100 * completed.isel(parity=at, drop=True)
    if siblings is not None:
        figures["younger_siblings"] = siblings["living"].sum(["rank", "age"], skipna=False)
    return xr.Dataset(
        {key: one.reset_coords(drop=True) for key, one in figures.items()}
    ).assign_coords(children.coords)


def print_siblings(page: Page, siblings: xr.DataArray, kind: str) -> None:
    """`siblings` are by (rank, age), for each first-born."""
    total = siblings.sum("age", skipna=False)
    page.line(
        f"First-born children aged {number(siblings['first_born_age'])} have on average "
        f"{total.sum(skipna=False):.2f} {kind}:"
    )
    ages = siblings["age"] + (siblings["age"].diff("age").min() / 2 if siblings.shape[1] > 1 else 0)
    mean_age = (siblings * ages).sum("age") / total.where(total > 0)
    page.table(
        {
            "Rank": written(siblings, "rank"),
            "Siblings": cells(total.values, ".3f"),
            "Mean age": cells(mean_age.values, ".1f"),
        }
    )


def _age_table(result: xr.Dataset) -> Columns:
    """Five-year groups, from the first age of childbearing."""
    ages = result["age"].values
    step = age_step(ages, "result")
    bounds = np.append(ages[:: max(round(5 / step), 1)], ages[-1] + step)
    women = result["women"].sum("parity")
    size = join_groups(women, bounds, step)

    def mean(values: xr.DataArray, scale: float, form: str) -> list[str]:
        total = join_groups(women * values, bounds, step)
        return cells((scale * total / size.where(size > 0)).values, form)

    columns = {"Age": [describe_span(*pair) for pair in pairwise(bounds)]}
    for label, share in zip(written(result, "parity"), result["share"].T, strict=True):
        columns[f"Parity\n{label}, %"] = mean(share, 100, ".1f")
    columns["Children\nborn"] = mean(result["children_per_woman"].sum("rank"), 1, ".2f")
    columns["Children\nliving"] = mean(result["living_children"].sum("sex"), 1, ".2f")
    columns["Mother\nalive, %"] = mean(result["mother_alive"].fillna(0), 100, ".1f")
    first = np.argmax(join_groups(1 - result["childless"], bounds, step).values > 0)
    return {title: column[first:] for title, column in columns.items()}


def _print_shares(page: Page, title: str, counts: xr.DataArray) -> None:
    total = float(counts.sum())
    shares = cells(counts.values * (100 / total if total else np.nan), ".1f")
    page.line(title)
    page.table(
        {
            label: [share]
            for label, share in zip(written(counts, str(counts.dims[0])), shares, strict=True)
        }
    )


def _dependency(result: xr.Dataset) -> str:
    children, childless = (float(result[key]) for key in DEPENDENCY)
    first, end = result.attrs["working_ages"]
    if np.isnan(children):
        return ""
    return (
        f"Women aged {number(end)} and over have on average {children:.2f} living children aged "
        f"{describe_span(first, end)}, and {childless:.1%} of them never had a child."
    )
