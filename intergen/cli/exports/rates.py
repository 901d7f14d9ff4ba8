"""The rows and the JSON of `intergen rates`."""

import pandas as pd
import xarray as xr

from intergen.cli.exports.outputs import content_of
from intergen.demography.ranks import written
from intergen.report.csv_tables import as_rows


def rate_rows(result: xr.Dataset, conditional: bool) -> pd.DataFrame:
    if not conditional:
        return _rows(result, ["rate", "se"])
    return _rows(result, ["conditional_rate", "conditional_rate_se"]).rename(
        columns={"conditional_rate_se": "se"}
    )


def count_rows(result: xr.Dataset) -> pd.DataFrame:
    return _rows(result, ["births", "exposure", "exposure_at_risk"])


def json_content(result: xr.Dataset) -> dict[str, object]:
    widths = {"step": result["age_width"][0], "period_width": result["period_width"][0]}
    return content_of(result) | widths | {"confidence": result.attrs["confidence"]}


def _rows(result: xr.Dataset, keys: list[str]) -> pd.DataFrame:
    """A reader takes periods to be as long as the age groups, or single years, unless told."""
    rows = as_rows(result[keys].assign_coords(rank=written(result, "rank")))
    step, period = (result[f"{name}_width"].values[0] for name in ("age", "period"))
    if period != step and (period > 1 or result.sizes["period"] == 1):
        rows["year_width"] = f"{period:g}"
    return rows.rename_axis(index={"period": "year"})
