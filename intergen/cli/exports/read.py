"""What `intergen read` finds in a file, in words and as rows."""

from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from intergen.core.assumptions import assumptions_of, record
from intergen.core.grid import time_dimension
from intergen.core.wording import describe_labels, describe_span, number, shorten
from intergen.demography.age_groups import uncovered_spans
from intergen.demography.ranks import written
from intergen.demography.time_series import by_age_reached
from intergen.io import labelled_tables
from intergen.io.choices import Choices
from intergen.io.open_ages import life_tables
from intergen.io.plain_table import count_table, main_column, plain_table
from intergen.io.several_files import read_joined
from intergen.io.tables.kinds import describe


@dataclass(frozen=True)
class TableFound:
    kind: str
    found: xr.DataArray | xr.Dataset

    @classmethod
    def of(cls, kind: str, paths: list[Path], choices: Choices) -> "TableFound":
        read: Any = {
            "fertility": labelled_tables.fertility,
            "calendar": labelled_tables.calendar,
            "mortality": life_tables,
            "population": labelled_tables.population,
            "migration": labelled_tables.migration,
            "counts": labelled_tables.counts,
        }.get(kind, partial(labelled_tables.events, kind=kind))
        return cls(kind, read_joined(read, paths, choices))

    @cached_property
    def values(self) -> xr.DataArray:
        return main_column(self.found)

    @cached_property
    def rows(self) -> pd.DataFrame:
        if self.kind == "counts":
            assert isinstance(self.found, xr.Dataset)
            return count_table(self.found).reset_index()
        return plain_table(self.values)

    def dataset(self) -> xr.Dataset:
        whole = self.found if isinstance(self.found, xr.Dataset) else self.found.to_dataset()
        return whole.assign_attrs(self.found.attrs | record(assumptions_of(self.found)))

    def facts(self) -> dict[str, str]:
        values, attrs = self.values, self.found.attrs
        facts = {
            "layout": attrs["layout"],
            "region": attrs.get("region"),
            "holds": attrs["measure"],
        }
        if self.kind == "mortality":
            facts["value"] = f"{describe(str(values.name))} ({values.name})"
        facts |= {"unit": attrs["file_unit"], "left_out": attrs.get("left_out")}
        for name in ("period", "year", "cohort", "age", "duration"):
            if name in values.dims:
                facts["years" if name == "period" else f"{name}s"] = _groups(values, name)
        if "sex" in values.coords:
            facts["sexes"] = ", ".join(np.atleast_1d(values["sex"].values))
        for name, plural in (("rank", "ranks"), ("parity", "parities")):
            facts[plural] = ", ".join(written(values, name)) if name in values.dims else None
        facts |= {"lexis_shape": _lexis_shape(values), "gaps": "; ".join(_gaps(values)) or "none"}
        return {key: fact for key, fact in facts.items() if fact}

    def as_json(self) -> dict[str, object]:
        rows = self.rows.astype(object).where(self.rows.notna(), None)
        return {"kind": self.kind, "understood": self.facts(), **rows.to_dict("list")}


def _groups(values: xr.DataArray, name: str) -> str:
    starts = values[name].values
    if f"{name}_width" not in values.coords:
        return describe_labels(starts)
    widths = values[f"{name}_width"].values
    is_single = np.isnan(widths) | (widths == 1)
    parts = []
    for run in np.split(np.arange(starts.size), np.flatnonzero(np.diff(is_single)) + 1):
        if is_single[run[0]]:
            is_yearly = (widths[run] == 1).all() or (np.diff(starts[run]) == 1).all()
            suffix = " (single years)" * bool(run.size > 1 and is_yearly)
            parts.append(describe_labels(starts[run]) + suffix)
        else:
            parts += [
                f"{number(start)}+" if np.isinf(width) else describe_span(start, start + width)
                for start, width in zip(starts[run], widths[run], strict=True)
            ]
    return shorten(parts, 7)


def _lexis_shape(values: xr.DataArray) -> str | None:
    if "age" not in values.dims:
        return None
    if "triangle" in values.dims:
        return "triangles: by year, age and cohort"
    if by_age_reached(values):
        return "vertical parallelograms: by year and age reached in it"
    return {
        "period": "squares: by year and age in completed years",
        "cohort": "horizontal parallelograms: by cohort and age in completed years",
        None: "a count at each date" if "year" in values.dims else "one schedule, with no date",
    }[time_dimension(values)]


def _gaps(values: xr.DataArray) -> list[str]:
    gaps, missing = [], values.isnull()
    for name in ("period", "year", "cohort", "age"):
        if name not in values.dims:
            continue
        noun, starts = "year" if name == "period" else name, values[name].values
        if spans := [describe_span(*span) for span in uncovered_spans(values, name)]:
            gaps.append(f"no row for {noun} {shorten(spans)}")
        is_empty = values.isnull().all([other for other in values.dims if other != name])
        if is_empty.any():
            gaps.append(f"no value for {noun} {describe_labels(starts[is_empty.values])}")
            missing = missing & ~is_empty
    if count := int(missing.sum()):
        places = [
            f"{'year' if name == 'period' else name} "
            + describe_labels(values[name].values[missing.any({*values.dims} - {name}).values])
            for name in values.dims
            if name in ("period", "year", "cohort", "age")
        ]
        gaps.append(f"{count:,} {'more ' * bool(gaps)}missing in {' at '.join(places)}")
    return gaps
