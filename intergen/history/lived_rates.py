"""A History from the fertility of women who live through each period."""

import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.batches import align_batches
from intergen.history.from_surfaces import from_surfaces


def from_lived_rates(surfaces: dict[str, xr.DataArray]) -> xr.Dataset:
    """They are the arguments of `from_surfaces`, whose own fertility is per woman at the end."""
    surfaces = align_batches(surfaces)
    lived, early = surfaces["fertility"], surfaces["early_share"]
    # A cohort's size at the start of the period is its size at the end over this ratio.
    ratio = surfaces["survival"] * (1 + surfaces.get("migration", 0))
    # One factor for all ranks, so that parity can be had again from the rates as they were given.
    fertility = lived * (1 - early + divide_or_zero(early, ratio))
    if "rank" in fertility.dims:
        fertility = fertility.assign_coords(rank=lived["rank"])
    return from_surfaces(**surfaces | {"fertility": fertility})
