"""The readable summaries of `infer` and `sensitivity`."""

from collections.abc import Hashable, Iterable

import numpy as np
import xarray as xr

from intergen.cli.summaries.page import Page, cells, date_in_words, labels, thinned
from intergen.core.wording import describe_labels, describe_span

LARGEST = 10


def print_fertility(result: xr.Dataset) -> None:
    page = Page("Total fertility inferred from the census")
    member = page.first_member(result, result["status"].dims[:-1])
    told = member.isel(period=member["status"] != "undetermined")
    if told.sizes["period"]:
        shown = thinned(told, "period")
        page.table(
            {
                "Period": labels(shown["period"]),
                "Total fertility": cells(shown["total_fertility"].values, ".2f"),
                "Status": list(shown["status"].values),
            }
        )
    rest = member["period"].values[member["status"] == "undetermined"]
    page.paragraphs(
        f"The census says too little of the periods {describe_labels(rest)}." if rest.size else "",
        "These are from own children; --out-rates writes the rates by age."
        if "fertility" in result
        else "Migration that the rates leave out counts as fertility, more so in older cohorts.",
    )
    page.assumptions(result)


def print_survival(result: xr.Dataset) -> None:
    page = Page("Life table inferred from the census")
    member = page.first_member(result, result["root"].dims)
    shown = thinned(member, "age")
    page.table({"Age": labels(shown["age"]), "Survivors": cells(shown["survivors"].values, ".5f")})
    page.paragraphs(
        f"Life expectancy {member['life_expectancy']:.2f} years; root {member['root']:.5f}."
    )
    page.assumptions(result)


def print_residuals(result: xr.Dataset) -> None:
    page = Page(f"The census against the model {date_in_words(result)}")
    member = page.first_member(result, result["residual"].dims[:-1])
    step = float(member["age"][1])
    filled = np.flatnonzero(member["observed"].isnull())
    largest = np.argsort(-abs(member["residual"].fillna(0).values))[:LARGEST]
    shown = member.isel(age=np.union1d(filled, largest))
    form = ",.0f" if member["expected"].max() > 1000 else ".5g"
    page.table(
        {
            "Age": [describe_span(age, age + step) for age in shown["age"].values],
            "Counted": cells(shown["observed"].values, form),
            "Expected": cells(shown["expected"].values, form),
            "From its": list(shown["source"].values),
            "Residual, %": cells(100 * shown["residual"].values, "+.1f"),
        },
        "The largest residuals, and the ages not counted.",
    )
    page.paragraphs(
        "A negative residual is an undercount or net emigration, beyond that of the relatives."
    )
    page.assumptions(result)


def print_elasticities(shown: xr.Dataset, batch: Iterable[Hashable]) -> None:
    page = Page(f"Elasticities of {shown.attrs['output']} {date_in_words(shown)}")
    elasticity = page.first_member(shown, batch).sel(measure="elasticity", drop=True)
    rows = []
    for key, values in elasticity.items():
        order = np.argsort(-np.abs(values.fillna(0).values), axis=None)[:LARGEST]
        for index in (np.unravel_index(flat, values.shape) for flat in order):
            place = (
                f"{name} {values[name].values[i]:g}"
                for name, i in zip(values.dims, index, strict=True)
            )
            rows.append((float(values[index]), str(key), ", ".join(place)))
    sizes, keys, places = zip(*sorted(rows, key=lambda row: -abs(row[0]))[:LARGEST], strict=True)
    page.table(
        {"Input": list(keys), "At": list(places), "Elasticity": cells(sizes, "+.4f")},
        "The largest.",
    )
    page.paragraphs(
        f"With 1% more fertility in every period, {shown.attrs['output']} changes by "
        f"{elasticity['reproduction'].sum():+.3f}%."
    )
    page.assumptions(shown)
