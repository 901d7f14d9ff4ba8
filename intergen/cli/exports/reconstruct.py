"""All that `intergen reconstruct` finds, and its forms as columns, JSON and pictures."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from intergen.cli.exports.outputs import batch_labels
from intergen.cli.loading.draws import Draws
from intergen.cli.loading.inputs import Inputs
from intergen.core.assumptions import assumptions_of, merged, record
from intergen.core.threads import Progress
from intergen.demography.sexes import SEXES
from intergen.errors import InputError
from intergen.matrices.labelled import general_matrix
from intergen.matrices.window import open_window, require_lifetime_of_rates
from intergen.solve.comparison import compare
from intergen.solve.reconstruction import reconstruct

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Report:
    history: xr.Dataset | None  # None for regions that each have their own.
    result: xr.Dataset
    observed: xr.DataArray | None
    comparison: xr.Dataset | None
    distances: dict[str, xr.DataArray]

    @classmethod
    def of(
        cls,
        inputs: Inputs,
        observed_path: Path | None,
        options: dict[str, Any],
        draws: Draws,
        progress: Progress | None = None,
    ) -> "Report":
        """`options` are those of `reconstruct`."""
        year, closure = options["year"], options["closure"]
        history = inputs.load(year)
        if closure == "renewal":  # On the command line, no closure holds rates without being asked.
            require_lifetime_of_rates(open_window(history, year), inputs.backfill)
        result = reconstruct(
            history, **options, left=True, backfill=inputs.backfill, progress=progress
        )
        if (band := draws.intervals(history, options, inputs.backfill, progress)) is not None:
            result = merged([result, band[[key for key in band if "parity" not in str(key)]]])
        distances = {}
        if closure == "calendar":
            renewal = reconstruct(history, year, "renewal", backfill=inputs.backfill)
            distances["distance_to_renewal"] = compare(result["share"], renewal["share"])
        observed, comparison = inputs.observed(observed_path, _year_of(result)), None
        if observed is not None:
            comparison = distances["dissimilarity"] = compare(result["share"], observed)
            result.attrs |= record(assumptions_of(result, observed, comparison))
            if "sex" in result.dims and set(SEXES) <= set(observed.indexes.get("sex", ())):
                distances["dissimilarity_both_sexes"] = compare(result["share_by_sex"], observed)
        points = {key: between["dissimilarity"] for key, between in distances.items()}
        return cls(history, result, observed, comparison, points)

    @classmethod
    def of_regions(cls, reports: dict[str, "Report"], left_out: list[str]) -> "Report":
        """As one batch, in which each region keeps its own date."""
        results = [
            report.dataset().drop_vars("cohort", errors="ignore") for report in reports.values()
        ]
        if len({result["age"].values.tobytes() for result in results}) > 1:
            raise InputError("The regions have different age groups. Pass one --step for all.")
        dated = ["year"] if all("year" in result.coords for result in results) else "minimal"
        whole = xr.concat(
            results,
            pd.Index(reports, name="region"),
            data_vars="all",
            coords=dated,
            compat="override",
            join="exact",
        )
        whole.attrs |= record([*_assumptions_once(reports), *left_out])
        keys = list(next(iter(reports.values())).distances)
        return cls(None, whole.drop_vars(keys), None, None, {key: whole[key] for key in keys})

    @property
    def year(self) -> float | None:
        return _year_of(self.result)

    @property
    def batch(self) -> list[str]:
        return [str(dimension) for dimension in self.result["residual"].dims]

    def dataset(self) -> xr.Dataset:
        return self.result.assign(self.distances)

    def columns(self) -> xr.Dataset:
        """One row for each age: `share` is always that of women, and the sexes stand beside it."""
        columns = {"share": self.result["share"]}
        for key, name in (("share_by_sex", "share"), ("population", "population")):
            if key in self.result and "sex" in self.result.dims:
                columns |= {
                    f"{sex}_{name}": self.result[key].sel(sex=sex, drop=True) for sex in SEXES
                }
            elif key in self.result:
                columns[name] = self.result[key]
        columns |= {
            key: self.result[key] for key in ("share_lower", "share_upper") if key in self.result
        }
        if self.year is None and "year" in self.result.coords:
            columns["year"] = self.result["year"]
        return xr.Dataset({key: values.reset_coords(drop=True) for key, values in columns.items()})

    def as_json(self) -> dict[str, Any]:
        result = self.result
        return {
            "closure": result.attrs["closure"],
            "view": result.attrs["view"],
            "root": result.get("root"),
            "residual": result["residual"],
            "dissimilarity": None,
            **self.distances,
            "age": result["age"],
            **{str(key): column for key, column in self.columns().items()},
            "year": result.coords.get("year"),
            "left": result.get("left"),
            **{key: result[key] for key in ("root_lower", "root_upper") if key in result},
            "solver": result.attrs.get("solver"),
            **batch_labels(result["residual"]),
        }

    def pyramid(self) -> "Figure":
        from intergen.plots import pyramid, pyramids

        if len(self.batch) == 1:
            return pyramids(self.result["share"])
        if "share_lower" in self.result:
            band = (self.result["share_lower"], self.result["share_upper"])
            return pyramid(self.result["share"], self.observed, band)
        comparable = self.observed is None or "dissimilarity_both_sexes" in self.distances
        key = "share_by_sex" if comparable and "sex" in self.result.dims else "share"
        return pyramid(self.result[key], self.observed)

    def heat_map(self) -> "Figure":
        from intergen.plots import heat_map

        attrs = self.result.attrs
        if attrs["closure"] == "renewal" or self.history is None:
            raise InputError(
                "The renewal closure has no general matrix, and regions have one each. Leave out "
                "--plot-matrix, or choose another closure or one region."
            )
        # The reconstruction has already refused a short history that may not be held.
        matrix = general_matrix(
            self.history,
            self.year,
            attrs["closure"],
            attrs["view"],
            split_age=attrs["split_age"],
            backfill=True,
        )
        return heat_map(matrix)


def _assumptions_once(reports: dict[str, Report]) -> list[str]:
    """What holds for every region in the same words is said once, without its name."""
    lines = [
        (line, line.replace(f" ({label}):", ":"))
        for label, report in reports.items()
        for line in assumptions_of(report.result)
    ]
    times = Counter(general for _, general in lines)
    return [general if times[general] == len(reports) else line for line, general in lines]


def _year_of(result: xr.Dataset) -> float | None:
    return result["year"].item() if "year" in result.coords and result["year"].ndim == 0 else None
