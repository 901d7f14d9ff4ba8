"""Single years of age and time from wider groups, keeping each group's total."""

from typing import TypeVar

import numpy as np
import xarray as xr

from interference.stray_labels import with_labels_in_place
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import TIME_DIMENSIONS, TOLERANCE, Floats, on_grid, regular_labels
from intergen.core.results import Meaning, returns
from intergen.core.validators import AnyTable, require_not_negative, sorted_by_label, source_name
from intergen.core.wording import describe_labels, number
from intergen.demography import level_risks
from intergen.demography.age_groups import age_widths, closed_widths
from intergen.demography.conditional_rates import is_conditional
from intergen.demography.life_table import COLUMNS, completed_table, years_lived_at_constant_hazard
from intergen.demography.life_table_columns import (
    MEASURES,
    as_columns,
    group_widths,
    life_table_columns,
)
from intergen.demography.life_table_gaps import with_oldest_rates_filled
from intergen.demography.migration_series import counts_people
from intergen.demography.time_series import by_age_reached, width_of_bare_periods
from intergen.errors import InputError

Table = TypeVar("Table", xr.DataArray, xr.Dataset)

_COUNTS = ("population", "births", "events", "deaths", "exposure", "migrants", "share")
_RATES = ("fertility", "calendar", "migration", "rate")
_CHILDBEARING = ("fertility", "calendar", "births")


def _meanings(table: xr.DataArray | xr.Dataset) -> dict[str, Meaning]:
    if isinstance(table, xr.Dataset):
        return COLUMNS
    name = str(table.name)
    return {name: Meaning(table.attrs.get("long_name", name), table.attrs.get("units"))}


@returns(_meanings)
def graduate(table: xr.Dataset | AnyTable) -> xr.DataArray | xr.Dataset:
    """Split wide age groups and periods into single years, keeping each group's total.

    A monotone cubic is drawn through the cumulated values, so nothing turns negative. Counts keep
    their sum, rates their mean, and a life table its survivors at the bounds of each age group. An
    open last group stays open, except that of mothers. The dates of a population are not changed.
    Conditional rates stay level inside their groups.

    Args:
        table: what a reader returns. An array built by hand must be named for what it holds:
            "fertility" or "migration" for rates; "population", "births", "deaths" or "migrants"
            for counts; or a column of the life table, such as "mx".

    Returns:
        The same table by single years. A life table comes as `mx` and `ax`.

    Source: Fritsch and Butland (1984), as SciPy's PCHIP has it.

    Example:
        >>> import intergen
        >>> census = intergen.example_population("india").sel(year=2020, sex="female")
        >>> single = intergen.graduate(census)
        >>> print(f"{single.sel(age=slice(20, 24)).sum() / census.sel(age=20):.6f}")
        1.000000
    """
    name = source_name(table, "table")
    if isinstance(table, xr.Dataset):
        table = with_labels_in_place(table, name)
    if isinstance(table, xr.Dataset) and len(table) == 1 and not {*table} & {*MEASURES}:
        table = table[next(iter(table))].assign_attrs(table.attrs)
    single = graduated(table, name)
    if single is table:
        assume(f"{name}: it is by single years already.")
    return single.copy()


def graduated(
    table: xr.DataArray | xr.Dataset, name: str, kind: str | None = None
) -> xr.DataArray | xr.Dataset:
    """The very same table if it has nothing to split. `kind` stands in for an array's own name."""
    given = table
    if isinstance(table, xr.DataArray) and table.name not in MEASURES:
        kind = str(table.name) if table.name in (*_COUNTS, *_RATES) else kind
        kind = (
            "migrants" if counts_people(table) else "fertility" if is_conditional(table) else kind
        )
        if kind not in (*_COUNTS, *_RATES):
            raise InputError(
                f"{name}: it does not say whether it holds counts or rates. Name it, as in "
                'values.rename("population") or values.rename("fertility").'
            )
    elif "age" in table.dims:
        kind = "mortality"
    else:
        return given
    if kind not in ("population", "share") and "year" in table.dims:
        table = table.rename(year="period")
    table = sorted_by_label(table, name)  # type: ignore[type-var]
    wide = [key for key in ("age", *TIME_DIMENSIONS) if _is_wide(table, key, name)]
    if not wide:
        return given
    _require_plain_shape(table, wide, str(kind), name)
    if kind == "mortality":
        single: xr.DataArray | xr.Dataset = _life_table(as_columns(table), wide, name)
    elif isinstance(table, xr.DataArray) and is_conditional(table):
        single = _risks(table, wide, name)
    else:
        single = _values(table, wide, str(kind), name)  # type: ignore[arg-type]
    what = " and ".join("age groups" if key == "age" else f"{key}s" for key in wide)
    assume(f"{name}: its {what} are graduated into single years.", allowed_by="graduate")
    return single.assign_attrs(given.attrs)


def spread_smoothly(totals: Floats, bounds: Floats, finer: Floats, tapers: bool = False) -> Floats:
    """The parts between the `finer` bounds of totals between `bounds`, along the last axis.

    A missing total leaves its parts missing, and the runs on either side are drawn apart. With
    `tapers`, nothing lies beyond the outer bounds, so the curve comes down to 0 there.
    """
    from scipy.interpolate import PchipInterpolator  # It is slow to import.

    rows = totals.reshape(-1, totals.shape[-1])
    parts = np.full((len(rows), finer.size - 1), np.nan)
    patterns, members = np.unique(np.isfinite(rows), axis=0, return_inverse=True)
    for position, known in enumerate(patterns):
        alike = members.ravel() == position
        for first, end in np.flatnonzero(np.diff(known, prepend=0, append=0)).reshape(-1, 2):
            knots, run = bounds[first : end + 1], rows[alike, first:end]
            inside = np.flatnonzero(
                (finer > knots[0] - TOLERANCE) & (finer < knots[-1] + TOLERANCE)
            )
            if tapers and first == 0:
                knots, run = np.r_[knots[0] - 1, knots], np.pad(run, [(0, 0), (1, 0)])
            if tapers and end == known.size:
                knots, run = np.r_[knots, knots[-1] + 1], np.pad(run, [(0, 0), (0, 1)])
            cumulated = np.pad(run.cumsum(axis=-1), [(0, 0), (1, 0)])
            found = np.diff(PchipInterpolator(knots, cumulated, axis=-1)(finer[inside]))
            # Rounding alone can take a part just below 0.
            floor = np.where(run.min(axis=-1, keepdims=True) < 0, -np.inf, 0)
            parts[alike, inside[0] : inside[-1]] = np.maximum(found, floor)
    return parts.reshape(*totals.shape[:-1], -1)


def _widths(table: xr.DataArray | xr.Dataset, dimension: str, name: str) -> Floats:
    if dimension == "age":
        return closed_widths(table, name)
    if f"{dimension}_width" in table.coords:
        return table[f"{dimension}_width"].values.astype(float)
    groups = closed_widths(table, name) if "age" in table.dims else np.ones(1)
    labels = table[dimension].values
    return np.full(labels.size, width_of_bare_periods(labels, groups, None))


def _is_wide(table: xr.DataArray | xr.Dataset, dimension: str, name: str) -> bool:
    return dimension in table.dims and bool(_widths(table, dimension, name).max() > 1 + TOLERANCE)


def _require_plain_shape(
    table: xr.DataArray | xr.Dataset, wide: list[str], kind: str, name: str
) -> None:
    follows_cohorts = by_age_reached(table) and (
        "reached_in" in table.coords or (kind == "migrants" and "period" in wide)
    )
    if "triangle" in table.dims or follows_cohorts:
        raise InputError(
            f"{name}: it follows cohorts through periods of several years, and those cannot be "
            "split. Give it by completed age, or work it out again from graduated tables."
        )
    for dimension in wide:
        labels, widths = table[dimension].values, _widths(table, dimension, name)
        overlap = np.any(labels[1:] < (labels + widths)[:-1] - TOLERANCE)
        if overlap or not on_grid([*(labels - labels[0]), *widths], 1):
            raise InputError(
                f"{name}: its {dimension}s {describe_labels(labels)} overlap or are not whole "
                "years, so they cannot be split into single years. Regroup them."
            )


def _split(
    values: xr.DataArray, dimension: str, widths: Floats, is_rate: bool, tapers: bool = False
) -> xr.DataArray:
    """Years that no group covers come out missing."""
    labels = values[dimension].values
    bounds = np.unique(np.round([*labels, *(labels + widths)], 6))
    single = regular_labels(bounds[0], 1, round(bounds[-1] - bounds[0]) + 1)
    rows = values.drop_vars(f"{dimension}_width", errors="ignore").transpose(..., dimension)
    totals = np.full((*rows.shape[:-1], bounds.size - 1), np.nan)
    totals[..., np.searchsorted(bounds, labels - TOLERANCE)] = rows.values * widths**is_rate
    coords = rows.isel({dimension: 0}, drop=True).coords
    parts = xr.DataArray(spread_smoothly(totals, bounds, single, tapers), coords, rows.dims)
    years = {dimension: single[:-1], f"{dimension}_width": (dimension, np.ones(single.size - 1))}
    return parts.assign_coords(years).transpose(*values.dims).rename(values.name)


def _values(table: xr.DataArray, wide: list[str], kind: str, name: str) -> xr.DataArray:
    if kind not in ("migration", "migrants"):
        require_not_negative(table, name)
    is_rate, widths = kind in _RATES, {key: _widths(table, key, name) for key in wide}
    for dimension in wide:
        if dimension != "age":
            table = _split(table, dimension, widths[dimension], is_rate)
    if "age" not in wide:
        return table
    if "cohort" in table.dims and (table.isel(age=-1).isnull() & table.notnull().any("age")).any():
        assume_aloud(
            f"{name}: nothing shows how a young cohort's curve goes on after its last age group, "
            "so the latest years are less sure than the others."
        )
    last = age_widths(table, name)[-1]
    if kind in _CHILDBEARING or np.isfinite(last):
        return _split(table, "age", widths["age"], is_rate, kind in _CHILDBEARING)
    if np.isnan(last) and kind in ("migration", "migrants"):  # As the model takes them.
        return _split(table, "age", widths["age"], is_rate)
    if np.isnan(last):
        assume(f"{name}: its last age group is taken as open, {number(table['age'][-1])}+.")
    return _with_open_group(
        _split(table.isel(age=slice(-1)), "age", widths["age"][:-1], is_rate), table
    )


def _risks(table: xr.DataArray, wide: list[str], name: str) -> xr.DataArray:
    """The women at risk are uneven in a group, so a curve of the same mean would add births."""
    assume(f"{name}: each conditional rate holds in all the single years of its group.")
    for dimension, widths in {key: _widths(table, key, name) for key in wide}.items():
        table = level_risks.split(table, dimension, widths, 1)
    return table


def _with_open_group(closed: Table, whole: Table) -> Table:
    rest = whole.isel(age=[-1]).assign_coords(age_width=("age", [np.inf]))
    along = [key for key in rest.coords if "age" in rest[key].dims and key not in closed.coords]
    return xr.concat([closed, rest.drop_vars(along)], "age", coords="minimal", compat="override")


def _life_table(table: xr.Dataset, wide: list[str], name: str) -> xr.Dataset:
    """What is split is the cumulated hazard, which is -log(1 - q) in each group."""
    lengths = {key: _widths(table, key, name) for key in wide if key != "age"}
    given = life_table_columns(table, name)
    widths = group_widths(given, name)
    whole = completed_table(with_oldest_rates_filled(given, widths, name), name)
    # From the first group that nobody outlives, or whose end is not known, all is one open group.
    others = [key for key in whole.dims if key != "age"]
    ends = ((whole["qx"] >= 1) | (whole["qx"].isnull() & whole["Lx"].notnull())).any(others).values
    closed = int(np.argmax(ends)) if ends.any() else widths.size
    if closed == 0:
        raise InputError(f"{name}: nobody outlives the first age group. Correct the table.")
    young = whole.isel(age=slice(closed))
    hazard = young["qx"].copy(data=-np.log1p(-young["qx"].values))
    rates = _split(hazard, "age", widths[:closed], False)
    columns = xr.Dataset(
        {"mx": rates, "ax": rates.copy(data=years_lived_at_constant_hazard(rates.values))}
    )
    # Groups that are single years already keep their own rate and their own ax.
    kept = young[["mx", "ax"]].isel(age=widths[:closed] == 1).drop_vars("age_width")
    columns = columns.where(~columns["age"].isin(kept["age"]), kept.reindex(age=columns["age"]))
    if "Tx" in whole and closed < widths.size:
        years = whole["ex"].isel(age=[closed])
        years = years.where(years != 0, 0.5)  # Nobody is left, so any length will do.
        columns = _with_open_group(columns, xr.Dataset({"mx": 1 / years, "ax": years}))
    for dimension, length in lengths.items():
        rates = _split(columns["mx"], dimension, length, True)
        years = _split(columns["ax"], dimension, length, True).where(
            rates["age"] == 0, years_lived_at_constant_hazard(rates.values)
        )
        columns = xr.Dataset({"mx": rates, "ax": years.where(rates["age_width"] == 1, 1 / rates)})
    return columns
