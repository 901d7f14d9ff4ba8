"""An age structure, with its intervals and its distances from other structures."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from intergen.core.assumptions import assumptions_of, merged, record
from intergen.core.results import name_region, region_of
from intergen.core.threads import Progress
from intergen.demography.census import own_date
from intergen.demography.sexes import SEXES
from intergen.families.uncertainty import uncertainty
from intergen.matrices.window import open_window, require_lifetime_of_rates
from intergen.solve.closures import DISTANCE_TO_RENEWAL
from intergen.solve.comparison import compare
from intergen.solve.reconstruction import reconstruct

DISTANCES = ("distance_to_renewal", "dissimilarity", "dissimilarity_both_sexes")
STRAINED_DISTANCE = 2.0  # From the renewal closure, in points.


@dataclass(frozen=True)
class Findings:
    result: xr.Dataset  # That of `reconstruct`, with any intervals and distances.
    # Regions that were solved apart have none of these.
    history: xr.Dataset | None = None
    observed: xr.DataArray | None = None
    comparison: xr.Dataset | None = None

    @classmethod
    def of(
        cls,
        history: xr.Dataset,
        observed_in: Callable[[float | None], xr.DataArray | None],
        options: Mapping[str, Any],
        draws: Mapping[str, Any] | None = None,
        progress: Progress | None = None,
    ) -> "Findings":
        """`options` are those of `reconstruct`, and `draws` the further ones of `uncertainty`."""
        year, backfill = options.get("year"), options.get("backfill", False)
        if options.get("closure") == "renewal":  # No closure holds rates without being asked.
            require_lifetime_of_rates(open_window(history, year), backfill)
        result = reconstruct(history, **{"left": True, **options}, progress=progress)
        if draws:
            shared = {key: options[key] for key in options.keys() - {"total", "solver", "left"}}
            band = uncertainty(history, **shared, **draws, progress=progress)
            result = merged([result, band[[key for key in band if "parity" not in str(key)]]])
        if result.attrs["closure"] == "calendar":
            renewal = reconstruct(history, year, "renewal", backfill=backfill)
            points = compare(result["share"], renewal["share"])["dissimilarity"]
            result["distance_to_renewal"] = points.assign_attrs(DISTANCE_TO_RENEWAL._asdict())
        observed = observed_in(own_date(result["share"]))
        if observed is None:
            return cls(result, history)

        comparison = compare(result["share"], observed)
        result["dissimilarity"] = comparison["dissimilarity"]
        result.attrs |= record(assumptions_of(result, comparison))
        if "sex" in result.dims and set(SEXES) <= set(observed.indexes.get("sex", ())):
            both = compare(result["share_by_sex"], observed)
            result["dissimilarity_both_sexes"] = both["dissimilarity"]
        if "region" not in result.dims and (region := region_of(result, observed)):
            name_region(result, region)
        return cls(result, history, observed, comparison)

    @property
    def distances(self) -> dict[str, xr.DataArray]:
        return {key: self.result[key] for key in DISTANCES if key in self.result}

    @property
    def year(self) -> float | None:
        """The date, if all members have the same."""
        dates = self.result.coords.get("year")
        return None if dates is None or dates.ndim else dates.item()

    @property
    def batch(self) -> list[str]:
        return [str(dimension) for dimension in self.result["residual"].dims]
