"""Every region of pooled files."""

from collections.abc import Mapping
from functools import partial
from typing import Any, TypeAlias

import xarray as xr

from intergen.core.assumptions import warn
from intergen.core.option_use import tracking_use
from intergen.core.threads import Progress
from intergen.history.from_rates import from_rates
from intergen.io.arguments import labelled_argument
from intergen.io.choices import EVERY_REGION, Choices
from intergen.io.files.frames import Frame, frame_sheet
from intergen.io.tables.sources import Origin
from intergen.jobs.findings import Findings
from intergen.jobs.rate_tables import (
    is_labelled,
    read_census,
    read_rate_tables,
    size_for,
)
from intergen.jobs.region_batches import by_region

PooledTable: TypeAlias = Origin | xr.DataArray | xr.Dataset

_FOR_READING = ("sheet", "where", "decimal", "per", "measure", "total_fertility")
_FOR_THE_GRID = (
    "step",
    "sex_ratio",
    "oldest_age",
    "start",
    "hold",
    "interpolate",
    "graduate",
    "kannisto",
)
_FOR_SOLVING = ("closure", "view", "split_age", "total", "solver")


def reconstruct_regions(
    fertility: PooledTable,
    mortality: PooledTable | float,
    year: float | None = None,
    *,
    observed: PooledTable | None = None,
    births: PooledTable | None = None,
    migration: PooledTable | None = None,
    male_mortality: PooledTable | float | None = None,
    migration_pattern: PooledTable | None = None,
    backfill: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> xr.Dataset:
    """The age structure of every region of pooled tables, as `reconstruct --region all` gives it.

    Each region has its own years. One that cannot be solved is left out, with a warning that gives
    the reason. A table with no regions serves them all.

    Args:
        fertility, mortality: files, pandas tables, or arrays by `region`, of what `from_rates`
            takes.
        year: the date; by default the end of each region's own rates.
        observed: populations to compare with, in the same forms.
        births, migration, male_mortality, migration_pattern: as in `from_rates`, in the same forms.
            Migrants in persons are set against the `observed` population, or the `total`.
        backfill: hold each table's first rates for the earlier years that are needed.
        progress: a function that is told, as work goes on, how many of how many are done.
        **options: the readers' `sheet`, `where`, `decimal`, `per`, `measure` and `total_fertility`;
            the `step`, `sex_ratio`, `oldest_age`, `start`, `hold`, `interpolate`, `graduate` and
            `kannisto` of `from_rates`; and the `closure`, `view`, `split_age`, `total` and `solver`
            of `reconstruct`.

    Returns:
        The result of `reconstruct`, by `region`, with each region's `year`; `distance_to_renewal`
        under the calendar closure; and `dissimilarity` from any `observed` women.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> ages = [f"{age}-{age + 4}" for age in range(15, 50, 5)]
        >>> fertility = pd.DataFrame({"age": ages, "rate": 0.06})
        >>> mortality = pd.DataFrame({"age": range(0, 105, 5), "mx": 0.01})
        >>> pooled = pd.concat([fertility.assign(region="North"), fertility.assign(region="South")])
        >>> intergen.reconstruct_regions(pooled, mortality)["share"].dims
        ('region', 'age')
    """
    if unknown := {*options} - {*_FOR_READING, *_FOR_THE_GRID, *_FOR_SOLVING}:
        raise TypeError(
            f"reconstruct_regions() got an unexpected keyword argument {min(unknown)!r}"
        )
    reading, grid, solving = (
        {key: options[key] for key in keys if key in options}
        for keys in (_FOR_READING, _FOR_THE_GRID, _FOR_SOLVING)
    )
    sources: dict[str, Any] = {"fertility": fertility, "mortality": mortality, "observed": observed}
    sources |= {"births": births, "migration": migration, "male_mortality": male_mortality}
    sources["migration_pattern"] = migration_pattern
    sources = {key: _with_labels(source, key) for key, source in sources.items()}
    choices, dates = (
        Choices(EVERY_REGION, shared=True, **reading),
        {"year": year, "backfill": backfill},
    )
    with tracking_use() as used:
        found = every_region(sources, choices, grid | dates, solving | dates, None, progress)
    for fault in choices.unused({*used, "region"}):
        warn(fault)
    return found.result


def every_region(
    sources: Mapping[str, Any],
    choices: Choices,
    grid: Mapping[str, Any],
    solving: Mapping[str, Any],
    draws: Mapping[str, Any] | None,
    progress: Progress | None,
) -> Findings:
    """`grid` has the options of `from_rates`. The others are those of `Findings.of`."""

    def solve(own: Mapping[str, Any], reading: Choices) -> xr.Dataset:
        def observed_in(year: float | None) -> Any:
            census = own.get("observed")
            is_read = census is None or is_labelled(census)
            return census if is_read else read_census(census, reading, year)

        tables = read_rate_tables(own, reading)
        tables |= size_for(tables, solving.get("total"), partial(observed_in, grid.get("year")))
        history = from_rates(**{**grid, **tables})
        result = Findings.of(history, observed_in, solving, draws).result
        return result.drop_vars("cohort", errors="ignore")

    whole = by_region(solve, sources, choices, progress)
    if "year" in whole.coords:
        whole.coords["year"] = (
            "region",
            whole["year"].broadcast_like(whole["region"]).values.copy(),
            whole["year"].attrs,
        )
    return Findings(whole)


def _with_labels(source: Any, name: str) -> Any:
    if isinstance(source, Frame):
        return frame_sheet(source, name)
    return labelled_argument(source, name) if is_labelled(source) else source
