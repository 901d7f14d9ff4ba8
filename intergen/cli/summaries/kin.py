"""The readable summary of `kin`."""

import xarray as xr

from intergen.cli.exports.regions import with_own_dates
from intergen.cli.summaries.page import Page, cells, thinned
from intergen.core.draws import has_draws, interval_of_draws
from intergen.core.wording import describe_span
from intergen.kinship.kinds import names_in, whose

_MOST_AGES = 10
_WITHOUT = {
    "no_parent": "No parent, %",
    "no_sibling": "No sibling, %",
    "no_child": "No child, %",
    "no_close_kin": "None of the three, %",
}


def print_kin(result: xr.Dataset, age: float) -> None:
    page, names = Page(f"Living kin of {whose(result)}"), names_in(result)
    step = float(result["age_width"][0])
    if "region" in result.dims:
        page.line(f"At age {describe_span(age, age + step)}")
        living = result["living"].sel(age=age).sum(["side", "sex"], min_count=1).round(2)
        page.batch(with_own_dates(living.sel(kin=[*names]).to_dataset("kin").rename(names)))
        page.assumptions(result)
        return
    member = page.first_member(result, result["living"].dims[:-4])
    living = member["living"].sum(["side", "sex"], min_count=1)
    shown = thinned(member.assign(all_living=living), "age", _MOST_AGES)
    rows = {names[kind]: (shown["all_living"].sel(kin=kind), ".2f") for kind in names}
    rows["All"] = (shown["all_living"].sum("kin", min_count=1), ".1f")
    for key, title in _WITHOUT.items():
        if key in shown and shown[key].notnull().any():
            rows[title] = (100 * shown[key], ".0f")
    columns = zip(*(cells(values.values, form) for values, form in rows.values()), strict=True)
    page.table(
        {"At age": [*rows]}
        | dict(
            zip(
                [describe_span(one, one + step) for one in shown["age"].values],
                map(list, columns),
                strict=True,
            )
        )
    )

    own = member.sel(age=age)
    years = (own["mean_age"] * own["living"]).sum(["side", "sex"]) / living.sel(age=age).where(
        lambda one: one > 0
    )
    bounds = {}
    if has_draws(result):
        drawn = result["living"].sel(age=age).sum(["side", "sex"], min_count=1)
        drawn = drawn.isel(dict.fromkeys({*drawn.dims} - {"draw", "kin"}, 0))
        lower, upper = (cells(one, ".2f") for one in interval_of_draws(drawn).values[1:])
        bounds["95% of\nthe draws"] = [*map(" to ".join, zip(lower, upper, strict=True))]
    page.line(f"At age {describe_span(age, age + step)}")
    page.table(
        {
            "": [*names.values()],
            "Living": cells(living.sel(age=age).values, ".2f"),
            **bounds,
            "Dead": cells(own["dead"].sum(["side", "sex"], min_count=1).values, ".2f"),
            "Mean age of\nthe living": cells(years.values, ".0f"),
        }
    )
    page.assumptions(result)
