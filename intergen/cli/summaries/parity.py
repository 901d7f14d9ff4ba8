"""The readable summaries of parity shares, and of `infer parity`."""

import numpy as np
import xarray as xr

from intergen.cli.summaries.page import Page, cells, date_in_words, thinned
from intergen.core.batches import batch_dimensions
from intergen.core.wording import describe_span, number
from intergen.demography.ranks import written
from intergen.inverse.parity.agreement import Fit


def print_shares(result: xr.Dataset, title: str = "Women by parity") -> None:
    """`result` has `parity_share` at one date."""
    page = Page(f"{title} {date_in_words(result)}")
    member = page.first_member(result, batch_dimensions(result))
    shown = thinned(member.sel(age=slice(15, 75)), "age")
    shares = shown["parity_share"].transpose("parity", "age").values
    columns = {
        f"Parity\n{label}, %": cells(100 * share, ".1f")
        for label, share in zip(written(shown, "parity"), shares, strict=True)
    }
    held = {"Rates": ["held" * bool(one) for one in shown["parity_held"].values]}
    step = float(member["age"][1] - member["age"][0])
    ages = [describe_span(age, age + step) for age in shown["age"].values]
    page.table({"Age": ages} | columns | (held if any(held["Rates"]) else {}))
    page.assumptions(result)


def print_fit(fits: list[Fit], result: xr.Dataset) -> None:
    """The last census beside the inferred parity, and how far off the earlier ones are."""
    fit = fits[-1]
    page = Page(f"Inferred and counted parity, {fit.title}")
    shown = slice(None, None, -(-len(fit.starts) // 12))
    ages = [
        number(start) + f"-{number(end - 1)}" * (end - start > 1)
        for start, end in zip(fit.starts[shown].tolist(), fit.ends[shown].tolist(), strict=True)
    ]
    columns = {"Age": [one for age in ages for one in (age, "")]}
    columns["Parity, %"] = ["inferred", "counted"] * len(ages)
    pairs = np.stack([fit.inferred[shown], fit.counted[shown]], axis=1).reshape(2 * len(ages), -1)
    for label, shares in zip(fit.parities, pairs.T, strict=True):
        columns[label] = cells(100 * shares, ".1f")
    columns["Off by"] = [one for gap in cells(fit.gaps[shown], ".1f") for one in (gap, "")]
    page.table(columns)
    page.paragraphs(
        "Off by is the percentage of women at the wrong parity, in what the other commands make of "
        "these rates. With five-year rates it includes the error of their step.",
        *(f"For {one.title}, it is at most {one.gaps.max():.1f}." for one in fits[:-1]),
    )
    page.assumptions(result)
