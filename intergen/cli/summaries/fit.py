"""The readable summary of `fit`."""

import numpy as np
import xarray as xr

from intergen.cli.summaries.page import Page, cells, labels, thinned
from intergen.core.wording import describe_span, number
from intergen.demography.sexes import PEOPLE
from intergen.inverse.fitting.figures import beyond_coverage

_MOST_DATES, _MOST_RESIDUALS = 13, 5
_LITTLE = 0.25  # Of the variance, that the censuses remove.
_SOURCES = {
    "fertility": "fertility rates",
    "mortality": "death rates",
    "migration": "migration, per person and year",
    "census": "one count",
    "census_by_age": "neighbouring ages together",
    "census_children": "children under 5",
}


def print_fit(estimates: xr.Dataset) -> None:
    first, *_, last = labels(estimates["year"])
    people = "women and men" if estimates.sizes["sex"] > 1 else "women"
    page = Page(f"Fit of {people} to the censuses, {first} to {last}")
    _print_course(page, estimates)
    page.line("How far the fit moved from the first estimates")
    page.table(_moves(estimates))
    page.line("The censuses against the fit")
    page.table(_censuses(estimates))
    page.paragraphs(_worst(estimates), _errors(estimates), _undetermined(estimates["determined"]))
    page.assumptions(estimates)


def _print_course(page: Page, estimates: xr.Dataset) -> None:
    shown = thinned(estimates, "year", _MOST_DATES)
    periods = estimates.drop_dims("year").reindex(
        period=shown["year"].values, method="nearest", tolerance=1e-6
    )
    columns = {
        "1 January": labels(shown["year"]),
        "People" if estimates.sizes["sex"] > 1 else "Women": _with_margin(
            shown["total_population"], ",.0f"
        ),
        "Total\nfertility": _with_margin(periods["total_fertility"], ".2f"),
    }
    for sex in estimates["sex"].values:
        years = periods["life_expectancy"].sel(sex=sex)
        columns[f"Life exp.,\n{PEOPLE[sex].lower()}"] = _with_margin(years, ".1f")
    yearly = periods["total_net_migrants"] / float(estimates["age"][1])
    page.table(columns | {"Net migrants\na year": _with_margin(yearly, ",.0f")})
    page.paragraphs(
        f"Each figure is a median, with half the width of its {estimates.attrs['confidence']:.0%} "
        "interval. Rates are for the period that starts on each date."
    )


def _with_margin(values: xr.DataArray, form: str) -> list[str]:
    _, median, lower, upper = values.values
    pairs = zip(cells(median, form), cells((upper - lower) / 2, form), strict=True)
    return [middle if middle == "." else f"{middle} ±{margin}" for middle, margin in pairs]


def _moves(estimates: xr.Dataset) -> dict[str, list[str]]:
    step = float(estimates["age"][1])
    components = {"Total fertility": (estimates["total_fertility"], ".2f")}
    for sex in estimates["sex"].values:
        years = estimates["life_expectancy"].sel(sex=sex)
        components[f"Life expectancy of {PEOPLE[sex].lower()}"] = (years, ".1f")
    components["Net migrants a year"] = (estimates["total_net_migrants"] / step, ",.0f")
    rows = []
    for name, (values, form) in components.items():
        before, after = values.values[:2]
        most = int(np.argmax(np.abs(after - before)))
        start = float(estimates["period"][most])
        means = cells([round(before.mean(), 6) + 0.0, after.mean()], form)
        rows.append(
            [
                name,
                *means,
                format((after - before)[most], f"+{form}"),
                describe_span(start, start + step),
            ]
        )
    titles = ("", "First estimate,\nmean", "Fit,\nmean", "Largest\nmove", "in")
    return dict(zip(titles, map(list, zip(*rows, strict=True)), strict=True))


def _censuses(estimates: xr.Dataset) -> dict[str, list[str]]:
    rows = estimates[["counted", "fitted"]].to_dataframe()
    # Beside a total, its parts are not added again.
    is_whole = (rows["count_age"] == 0) & np.isinf(rows["count_age_width"])
    is_of_all = is_whole & (rows["count_sex"] == "total")
    has_whole = is_whole.groupby([rows["count_year"], rows["count_sex"]]).transform("any")
    has_all = is_of_all.groupby(rows["count_year"]).transform("any")
    rows = rows[is_of_all | (~has_all & (is_whole | ~has_whole))].copy()
    rows["apart"] = (rows["counted"] - rows["fitted"]).abs()
    sums = rows.groupby("count_year")[["counted", "fitted", "apart"]].sum()
    columns = {
        "Census": [number(round(year, 3)) for year in sums.index],
        "Counted": cells(sums["counted"], ",.0f"),
        "Above the\nfit, %": cells(100 * (sums["counted"] / sums["fitted"] - 1), "+.1f"),
        "Typical group\noff by, %": cells(100 * sums["apart"] / sums["fitted"], ".1f"),
    }
    if "coverage" in estimates:
        columns["Coverage, %"] = _with_margin(
            100 * estimates["coverage"].reindex(census=sums.index.values), ".1f"
        )
    return columns


def _worst(estimates: xr.Dataset) -> str:
    """By the people that they involve, since the oldest ages are always the furthest off."""
    rows = beyond_coverage(estimates)[["counted", "fitted", "residual"]].to_dataframe()
    rows["weight"] = (rows["counted"] - rows["fitted"]).abs() / rows["fitted"] ** 0.5
    lines = ["The counts that differ most from the fit:"]
    for row in rows.nlargest(_MOST_RESIDUALS, "weight").itertuples():
        end = row.count_age + row.count_age_width
        ages = f"{number(row.count_age)}+" if np.isinf(end) else describe_span(row.count_age, end)
        whom = PEOPLE.get(row.count_sex, "People").lower()
        lines.append(
            f"  {number(round(row.count_year, 3))}, {whom} aged {ages}: {row.residual:+.1%}"
        )
    return "\n".join(lines)


def _errors(estimates: xr.Dataset) -> str:
    if "typical_error" not in estimates:
        return ""
    sizes = estimates["typical_error"].sel(statistic="median").to_series()
    listed = "; ".join(f"{_SOURCES[source]} {size:.1%}" for source, size in sizes.items())
    return f"Typical errors, as the data have them: {listed}."


def _undetermined(determined: xr.DataArray) -> str:
    parts = []
    for component, shares in zip(determined["component"].values, determined, strict=True):
        if ages := shares["ages"].values[shares < _LITTLE].tolist():
            parts.append(
                component if component == "fertility" else f"{component} at {', '.join(ages)}"
            )
    said = f"The censuses say little of {'; '.join(parts)}. These rest on your first estimates. "
    return (
        said * bool(parts) + "Only a cohort's change between two censuses is counted, not its year."
    )
