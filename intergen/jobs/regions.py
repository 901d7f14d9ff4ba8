"""Every region of pooled files."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from intergen.core.assumptions import assume_aloud, collecting, record, warn
from intergen.core.option_use import tracking_use
from intergen.core.stacking import assumptions_once, without_one_region
from intergen.core.threads import Progress
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.history.from_rates import from_rates
from intergen.io.arguments import labelled_argument
from intergen.io.choices import EVERY_REGION, Choices
from intergen.io.files.frames import Frame, frame_sheet
from intergen.io.regions import for_each_region
from intergen.io.tables.sources import Origin, read_regions
from intergen.jobs.findings import Findings
from intergen.jobs.rate_tables import choices_for, is_labelled, read_census, read_rate_tables

PooledTable: TypeAlias = Origin | xr.DataArray | xr.Dataset

_FOR_READING = ("sheet", "where", "decimal", "per", "measure", "total_fertility")
_FOR_THE_GRID = ("step", "sex_ratio", "oldest_age", "start", "hold", "interpolate")
_FOR_SOLVING = ("closure", "view", "split_age", "total", "solver")


def reconstruct_regions(
    fertility: PooledTable,
    mortality: PooledTable,
    year: float | None = None,
    *,
    observed: PooledTable | None = None,
    births: PooledTable | None = None,
    migration: PooledTable | None = None,
    male_mortality: PooledTable | None = None,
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
        births, migration, male_mortality: as in `from_rates`, in the same forms.
        backfill: hold each table's first rates for the earlier years that are needed.
        progress: a function that is told, as work goes on, how many of how many are done.
        **options: the readers' `sheet`, `where`, `decimal`, `per`, `measure` and `total_fertility`;
            the `step`, `sex_ratio`, `oldest_age`, `start`, `hold` and `interpolate` of
            `from_rates`; and the `closure`, `view`, `split_age`, `total` and `solver` of
            `reconstruct`.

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
    sources = {"fertility": fertility, "mortality": mortality, "observed": observed}
    sources |= {"births": births, "migration": migration, "male_mortality": male_mortality}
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
    pooled = {
        key: regions
        for key, source in sources.items()
        if source is not None and (regions := _regions_of(source, choices_for(key, choices)))
    }
    if not pooled:
        raise InputError("None of the files holds several regions. Leave out `region=all`.")
    labels = list(dict.fromkeys(label for regions in pooled.values() for label in regions))
    common = [label for label in labels if all(label in regions for regions in pooled.values())]
    if not common:
        raise InputError(
            f"No region is in all of the files ({shorten(labels, 20)}). Name them alike."
        )

    def solve(label: str) -> xr.Dataset:
        if progress:
            progress(common.index(label), len(common))
        own = {**sources, **{key: regions[label] for key, regions in pooled.items()}}
        reading = replace(choices, region=label)

        def observed_in(year: float | None) -> Any:
            census = own.get("observed")
            is_ready = census is None or is_labelled(census)
            return census if is_ready else read_census(census, reading, year)

        history = from_rates(**read_rate_tables(own, reading), **grid)
        return Findings.of(history, observed_in, solving, draws).result

    with collecting() as left_out:
        if absent := [label for label in labels if label not in common]:
            assume_aloud(f"Left out, as not in every file: {', '.join(absent)}.")
        results = for_each_region(common, solve)
    whole = _as_one_batch(results)
    return Findings(whole.assign_attrs(record([*assumptions_once(results), *left_out])))


def _with_labels(source: Any, name: str) -> Any:
    if isinstance(source, Frame):
        return frame_sheet(source, name)
    return labelled_argument(source, name) if is_labelled(source) else source


def _regions_of(source: Any, choices: Choices) -> Mapping[str, Any]:
    if not is_labelled(source):
        return read_regions(source, choices)
    labels = source.indexes.get("region", ())
    return {str(label): source.sel(region=label, drop=True) for label in labels}


def _as_one_batch(results: Mapping[Hashable, xr.Dataset]) -> xr.Dataset:
    """Each region keeps its own date."""
    members = [result.drop_vars("cohort", errors="ignore") for result in results.values()]
    if len({member["age"].values.tobytes() for member in members}) > 1:
        raise InputError("The regions have different age groups. Pass one `step=` for all.")
    dated = ["year"] if all("year" in member.coords for member in members) else "minimal"
    regions = pd.Index(results, name="region")
    whole = xr.concat(
        members, regions, data_vars="all", coords=dated, compat="override", join="exact"
    )
    whole["region"].attrs["long_name"] = "region"
    return without_one_region(whole)
