"""All that `intergen reconstruct` finds, and its forms as columns, JSON and pictures."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from intergen.cli.inputs import Inputs
from intergen.cli.outputs import batch_labels
from intergen.errors import InputError
from intergen.history.assumptions import assumptions_of, record
from intergen.history.sexes import SEXES
from intergen.matrices.coefficients import View
from intergen.matrices.labelled import general_matrix
from intergen.matrices.window import open_window, require_lifetime_of_rates
from intergen.solve.comparison import compare
from intergen.solve.reconstruction import Closure, reconstruct

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Report:
    history: xr.Dataset
    result: xr.Dataset
    observed: xr.DataArray | None
    comparison: xr.Dataset | None
    distances: dict[str, xr.DataArray]

    @classmethod
    def of(
        cls,
        inputs: Inputs,
        observed_path: Path | None,
        year: float | None,
        closure: Closure,
        view: View,
        split_age: float | None,
        total: float | None,
    ) -> "Report":
        history = inputs.load(year)
        if closure == "renewal":  # On the command line, no closure holds rates without being asked.
            require_lifetime_of_rates(open_window(history, year), inputs.backfill)
        result = reconstruct(
            history, year, closure, view, split_age=split_age, total=total, backfill=inputs.backfill
        )
        distances = {}
        if closure == "calendar":
            renewal = reconstruct(history, year, "renewal", backfill=inputs.backfill)
            distances["distance_to_renewal"] = compare(result["share"], renewal["share"])
        observed, comparison = inputs.observed(observed_path, _year_of(result)), None
        if observed is not None:
            comparison = distances["dissimilarity"] = compare(result["share"], observed)
            result.attrs |= record([*assumptions_of(result), *assumptions_of(comparison)])
            if "sex" in result.dims and set(SEXES) <= set(observed.indexes.get("sex", ())):
                distances["dissimilarity_both_sexes"] = compare(result["share_by_sex"], observed)
        points = {key: between["dissimilarity"] for key, between in distances.items()}
        return cls(history, result, observed, comparison, points)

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
        return xr.Dataset(columns)

    def as_json(self) -> dict[str, Any]:
        result = self.result
        return {
            "year": self.year,
            "closure": result.attrs["closure"],
            "view": result.attrs["view"],
            "root": result.get("root"),
            "residual": result["residual"],
            "dissimilarity": None,
            **self.distances,
            "age": result["age"],
            **{str(key): column for key, column in self.columns().items()},
            "left": result.get("left"),
            **batch_labels(result["residual"]),
        }

    def pyramid(self) -> "Figure":
        from intergen.plots import pyramid

        comparable = self.observed is None or "dissimilarity_both_sexes" in self.distances
        key = "share_by_sex" if comparable and "sex" in self.result.dims else "share"
        return pyramid(self.result[key], self.observed)

    def heat_map(self) -> "Figure":
        from intergen.plots import heat_map

        attrs = self.result.attrs
        if attrs["closure"] == "renewal":
            raise InputError(
                "The renewal closure has no general matrix. Leave out --plot-matrix, or choose "
                "another closure."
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


def _year_of(result: xr.Dataset) -> float | None:
    return result["year"].item() if "year" in result.coords else None
