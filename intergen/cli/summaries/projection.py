"""The readable summaries of `project`, `backproject` and `transition`."""

import xarray as xr

from intergen.cli.summaries.page import Columns, Page, cells, labels, thinned
from intergen.core.wording import number
from intergen.demography.census import at_date, in_model_groups
from intergen.demography.sexes import of_sex
from intergen.errors import InputError
from intergen.matrices.window import open_window
from intergen.projection.stable import stable_population

MOST_DATES = 16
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
    page, member = _page("Projection", result)
    page.table(_totals(member) | _by_period(member, {"births": ("Births\nin the step", ",.0f")}))
    if "growth_rate" in member:
        page.paragraphs(
            f"Held for ever and without migration, the last rates give a net reproduction of "
            f"{member['net_reproduction']:.3f}, a generation of {member['generation_length']:.1f} "
            f"years, and growth of {member['growth_rate']:.2%} a year."
        )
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


def _page(title: str, result: xr.Dataset) -> tuple[Page, xr.Dataset]:
    first, *_, last = labels(result["year"])
    people = "women and men" if result.sizes["sex"] > 1 else "women"
    page = Page(f"{title} of {people}, {first} to {last}")
    return page, page.first_member(result, result["population"].dims[:-3])


def _totals(result: xr.Dataset) -> Columns:
    people = thinned(result, "year", MOST_DATES)["population"].sum("sex", skipna=False)
    total = people.sum("age", skipna=False)
    columns = {
        "1 January": labels(people["year"]),
        "People" if result.sizes["sex"] > 1 else "Women": cells(total.values, ",.0f"),
    }
    for title, ages in (
        ("Under 15,\n%", people["age"] < 15),
        ("65 and over,\n%", people["age"] >= 65),
    ):
        columns[title] = cells(
            (100 * people.isel(age=ages).sum("age") / total.where(total > 0)).values, ".1f"
        )
    return columns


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
