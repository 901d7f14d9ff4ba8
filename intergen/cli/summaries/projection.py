"""The readable summaries of `project`, `backproject` and `transition`."""

import numpy as np
import xarray as xr

from intergen.cli.summaries.page import Columns, Page, cells, labels, thinned
from intergen.core.draws import has_draws
from intergen.core.stacking import own_span
from intergen.core.wording import number
from intergen.demography.census import at_date, in_model_groups
from intergen.demography.sexes import PEOPLE, of_sex
from intergen.errors import InputError
from intergen.matrices.window import open_window
from intergen.projection.indicators import WORKING_AGES, starts_a_group
from intergen.projection.stable import stable_population

MOST_DATES, _EVERY_DATE_UP_TO, _DATES_OF_A_SCENARIO = 16, 61, 8
_STABLE = ["growth_rate", "net_reproduction", "generation_length"]


def stable_figures(history: xr.Dataset, result: xr.Dataset) -> dict[str, xr.DataArray]:
    """Lotka's figures for the projection's last rates, if those have a stable population."""
    window = open_window(history, None)
    try:
        stable = stable_population(history, min(result["year"].values[-1], window.year))
    except InputError:
        return {}
    return {key: stable[key].drop_vars("year", errors="ignore") for key in _STABLE}


def counted_at(population: xr.DataArray, result: xr.Dataset) -> xr.DataArray | None:
    """The women of a back-projection's earliest date, if the population's file has them too."""
    date = result["year"].values[0]
    if date not in population.indexes.get("year", ()):
        return None
    women = of_sex(at_date(population, date, "population"), "female", "population")
    like = result["population"].isel(year=0, sex=0, drop=True)
    return in_model_groups(women, like, "population", last_is_open=True).groups


def print_projection(result: xr.Dataset) -> None:
    if "region" in result.dims:
        _print_regions(result)
        return
    page, member = _page("Projection", result, kept=("scenario",))
    if "scenario" in member.dims:
        parts = {str(name): member.sel(scenario=name) for name in member["scenario"].values}
        page.table(
            _by_scenario({name: _course(one, _DATES_OF_A_SCENARIO) for name, one in parts.items()})
        )
    else:
        parts = {"": member}
        page.table(_course(member, _EVERY_DATE_UP_TO))
    page.paragraphs(
        "Births, deaths and migrants are for one year, in the period that starts on each date. "
        + "Births are of both sexes, deaths and migrants of women. " * (result.sizes["sex"] == 1)
        + "Dependency is the people under 15 or from 65 for each 100 in between."
    )
    if has_draws(result):
        people = result["population"].isel(year=-1, drop=True).sum("sex", skipna=False)
        page.line(f"In {number(result['year'][-1])}, over the draws")
        page.batch(people.sum("age", skipna=False).to_dataset(name="population"), ",.0f")
    if "size_error" in member:
        page.line("Against the observed population")
        page.table(_by_scenario({name: _distances(one) for name, one in parts.items()}))
    if "growth_rate" in member:
        page.paragraphs(
            f"Held for ever and without migration, the last rates give a net reproduction of "
            f"{member['net_reproduction']:.3f}, a generation of {member['generation_length']:.1f} "
            f"years, and growth of {member['growth_rate']:.2%} a year."
        )
    page.assumptions(result)


def _print_regions(result: xr.Dataset) -> None:
    people = result["population"].sum("sex", skipna=False)
    total = people.sum("age", skipna=False)
    first, last = own_span(total)
    old = _broad_shares(people)[1]
    figures = {
        "from": result["year"].isel(year=first),
        "at_the_start": total.isel(year=first),
        "to": result["year"].isel(year=last),
        "at_the_end": total.isel(year=last),
        "65_and_over,_%": (100 * old.isel(year=last)).round(1),
    }
    if "dissimilarity" in result and "year" in result["dissimilarity"].dims:
        figures["in_the_wrong_group,_%"] = result["dissimilarity"].isel(year=last).round(2)
    shown = xr.Dataset({key: one.reset_coords(drop=True) for key, one in figures.items()})
    shown = shown.broadcast_like(shown["at_the_end"]).transpose("region", ...)
    for key in ("at_the_start", "at_the_end"):
        shown[key] = shown[key].copy(
            data=np.reshape(cells(shown[key].values.ravel(), ",.0f"), shown[key].shape)
        )
    page = Page(
        f"Projection of {'women and men' if result.sizes['sex'] > 1 else 'women'}, by region"
    )
    page.batch(shown)
    page.assumptions(result)


def print_backprojection(result: xr.Dataset, observed: xr.DataArray | None) -> None:
    page, member = _page("Back-projection", result)
    people = thinned(member, "year", MOST_DATES)
    traced = people["population"].where(people["source"] == "ascendance").sum(["sex", "age"])
    share = 100 * traced / people["population"].sum(["sex", "age"], skipna=False)
    titles = {
        "births": ("Births\nin the step", ",.0f"),
        "mothers_generation": ("Mothers'\ngeneration", ",.0f"),
    }
    page.table(
        _totals(member)
        | {"From\ndaughters, %": cells(share.values, ".1f")}
        | _by_period(member, titles)
    )
    if member["held"].any():
        held = member["population"].where(member["held"]).isel(year=0).sum()
        page.paragraphs(
            f"In {number(member['year'][0])}, {held / member['population'][0].sum():.1%} of the "
            "people are in cells that rest on held rates. --out marks them in the column held."
        )
    if observed is not None and observed.ndim == 1:
        first = member.isel(year=0, sex=0)
        page.paragraphs(
            *(_errors(first, observed, source) for source in ("survival", "ascendance"))
        )
    page.assumptions(result)


def print_transition(result: xr.Dataset) -> None:
    page, member = _page("Transition", result)
    titles = {
        "total_fertility": ("Total\nfertility", ".2f"),
        "life_expectancy": ("Life\nexpectancy", ".1f"),
    }
    page.table(_totals(member) | _by_period(member, titles))
    page.assumptions(result)


def _page(title: str, result: xr.Dataset, kept: tuple[str, ...] = ()) -> tuple[Page, xr.Dataset]:
    first, *_, last = labels(result["year"])
    people = "women and men" if result.sizes["sex"] > 1 else "women"
    page = Page(f"{title} of {people}, {first} to {last}")
    batch = result["population"].dims[:-3]
    return page, page.first_member(result, [key for key in batch if key not in kept])


def _course(result: xr.Dataset, most: int) -> Columns:
    """A few dates, with the one on which the last period starts."""
    step = float(result["age"][1])
    dates = {*thinned(result, "year", most)["year"].values, result["year"].values[-2]}
    shown = result.sel(year=sorted(dates))
    periods = result.drop_dims("year").reindex(
        period=shown["year"].values, method="nearest", tolerance=1e-6
    )
    columns = _totals(shown, len(dates))
    columns["Depen-\ndency"] = cells(100 * shown["dependency_ratio"].values, ".0f")
    for key, title in {
        "births": "Births",
        "deaths": "Deaths",
        "net_migrants": "Net\nmigrants",
    }.items():
        yearly = periods[key].sum({"sex"} & {*periods[key].dims}, skipna=False) / step
        columns[title] = cells(yearly.values.round() + 0.0, ",.0f")
    columns["Total\nfertility"] = cells(periods["total_fertility"].values, ".2f")
    for sex in result["sex"].values:
        title = f"Life\nexp.,\n{PEOPLE[sex].lower()}"
        columns[title] = cells(periods["life_expectancy"].sel(sex=sex).values, ".1f")
    return columns


def _distances(result: xr.Dataset) -> Columns:
    known = result[["observed_total", "size_error", "dissimilarity"]].dropna("year")
    shown = thinned(known, "year", MOST_DATES) if known.sizes["year"] else known
    return {
        "1 January": labels(shown["year"]),
        "Observed": cells(shown["observed_total"].values, ",.0f"),
        "Size,\n% above": cells((100 * shown["size_error"].values).round(2) + 0.0, "+.2f"),
        "In the wrong\ngroup, %": cells(shown["dissimilarity"].values, ".2f"),
    }


def _by_scenario(tables: dict[str, Columns]) -> Columns:
    """One table under another. One with no name is alone."""
    if "" in tables:
        return tables[""]
    columns: Columns = {"Scenario": []}
    for name, table in tables.items():
        columns["Scenario"] += [name] * len(table["1 January"])
        for title, column in table.items():
            columns.setdefault(title, []).extend(column)
    return columns


def _totals(result: xr.Dataset, most: int = MOST_DATES) -> Columns:
    people = thinned(result, "year", most)["population"].sum("sex", skipna=False)
    total = people.sum("age", skipna=False)
    columns = {
        "1 January": labels(people["year"]),
        "People" if result.sizes["sex"] > 1 else "Women": cells(total.values, ",.0f"),
    }
    for title, share in zip(
        ("Under\n15, %", "65 and\nover, %"), _broad_shares(people), strict=True
    ):
        columns[title] = cells(100 * share.values, ".1f")
    return columns


def _broad_shares(people: xr.DataArray) -> list[xr.DataArray]:
    """Of the young and of the old. Each is missing if its bound lies inside an age group."""
    total, ages, (first, end) = (
        people.sum("age", skipna=False),
        people["age"].round(6),
        WORKING_AGES,
    )
    return [
        people.isel(age=inside).sum("age")
        / total.where((total > 0) & starts_a_group(bound, ages.values))
        for bound, inside in ((first, ages < first), (end, ages >= end))
    ]


def _by_period(result: xr.Dataset, titles: dict[str, tuple[str, str]]) -> Columns:
    """For the period that starts at each date shown."""
    dates = thinned(result, "year", MOST_DATES)["year"].values
    periods = result[list(titles)].reindex(period=dates, method="nearest", tolerance=1e-6)
    return {title: cells(periods[key].values, form) for key, (title, form) in titles.items()}


def _errors(first: xr.Dataset, observed: xr.DataArray, source: str) -> str:
    compared = (first["source"] == source) & (observed > 0)
    found, counted = first["population"][compared], observed[compared]
    if not counted.size:
        return ""
    return (
        f"Against the women counted in {number(first['year'])}, the cohorts from {source} are off "
        f"by {abs(found / counted - 1).mean():.1%} on average, and by "
        f"{found.sum() / counted.sum() - 1:+.1%} in total."
    )
