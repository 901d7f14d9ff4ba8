"""All that `intergen interference` finds, and its forms as rows, JSON and a picture."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import interference
from interference.clustered import summed
from interference.design import Design
from interference.meanings import event_name
from interference.open_ranks import is_open
from intergen.core.assumptions import assumptions_of, record
from intergen.core.sibling_messages import in_own_words
from intergen.demography.ranks import written
from intergen.io.plain_table import count_table
from intergen.report.csv_tables import as_rows


@dataclass(frozen=True)
class Estimates:
    counts: xr.Dataset
    result: xr.Dataset
    tests: xr.Dataset | None
    occupancy: xr.Dataset | None

    @classmethod
    def of(
        cls,
        counts: xr.Dataset,
        method: Any,
        hazard: Any,
        relations: Iterable[tuple[str, str, str]],
        confidence: float,
    ) -> "Estimates":
        with in_own_words(counts.attrs["source"]):
            result = interference.estimate(
                counts,
                method,
                hazard=hazard,
                relations=relations,
                confidence=confidence,
                covariance=True,
            )
            tests = None
            if result.sizes["event"] > 1:
                tests = interference.dependence(result, confidence)
        # Occupancy is an extra: ages that are no one cohort's must not stop the quotients.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", interference.EstimateWarning)
            try:
                occupancy = interference.occupancy_intervals(result, confidence)
            except interference.InputError:
                occupancy = None
        notes = [f"For occupancy: {warning.message}" for warning in caught]
        if design := Design.of(counts):
            counts = summed(counts)
            notes.append(
                f"The errors allow for {design.stratum.size:,} clusters in {design.sizes.size:,} "
                f"{'strata' if design.sizes.size > 1 else 'stratum'}."
            )
        result = result.assign_attrs(record(assumptions_of(counts) + notes))
        return cls(
            counts,
            result.drop_dims([key for key in result.dims if "other_" in str(key)]),
            tests,
            occupancy,
        )

    @property
    def phenomena(self) -> list[str]:
        return [str(event) for event in self.result["event"].values if event in self.result.dims]

    @property
    def clock(self) -> str:
        return "age" if "age" in self.result.dims else "duration"

    def dataset(self) -> xr.Dataset:
        whole = self.result.drop_dims("cluster") if Design.of(self.result) else self.result
        whole = whole if self.tests is None else whole.assign(self.tests)
        if self.occupancy is None:
            return whole
        names = {key: f"occupancy_{key}" for key in ("se", "lower", "upper")}
        return whole.assign(self.occupancy.rename(names | {self.clock: f"exact_{self.clock}"}))

    def name(self, event: str) -> str:
        """What the phenomenon is called, such as "first marriage", or else its letter."""
        return event_name(self.result, event)

    def rows(self, *more: str) -> pd.DataFrame:
        """The fixed columns first, then those of the exits and of the events that repeat."""
        exits = [event for event in self.result["event"].values if event not in self.phenomena]
        repeating = [event for event in self.phenomena if is_open(self.result, event)]
        parts: list[tuple[list[str], tuple[str, ...]]]
        parts = [(self.phenomena, ("quotient", "se")), (exits, ("quotient", "se"))]
        parts += [(repeating, ("rate", "rate_se")), (self.phenomena, more)]
        columns = {
            f"{event}_{key}": self.result[key].sel(event=event, drop=True)
            for events, keys in parts
            for key in keys
            for event in events
        }
        return self._given_rows(xr.Dataset(columns))

    def count_rows(self) -> pd.DataFrame:
        return count_table(self.counts.broadcast_like(self.result["population"]))

    def as_json(self) -> dict[str, object]:
        tests = [] if self.tests is None else _records(as_rows(self.tests).dropna(how="all"))
        occupancy = None if self.occupancy is None else self._labelled(self.occupancy)
        return {
            **{key: self.result.attrs[key] for key in ("method", "hazard", "confidence")},
            **_plain(self.rows("lower", "upper")).to_dict("list"),
            "names": {event: self.name(event) for event in self.phenomena},
            "tests": tests,
            "occupancy": occupancy and _records(as_rows(occupancy)),
        }

    def _given_rows(self, columns: xr.Dataset) -> pd.DataFrame:
        given = self.result["population"].notnull()
        rows = as_rows(self._labelled(columns.transpose(*given.dims)))
        return rows[given.values.ravel()].rename_axis(index={"period": "year"})

    def _labelled(self, columns: xr.Dataset) -> xr.Dataset:
        opened = [name for name in self.phenomena if is_open(self.result, name)]
        return columns.assign_coords({name: written(self.result, name) for name in opened})


def _plain(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.reset_index().astype(object).replace({np.nan: None, np.inf: None})


def _records(rows: pd.DataFrame) -> list[dict[str, object]]:
    return list(_plain(rows).to_dict("records"))
