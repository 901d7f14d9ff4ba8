"""Estimates for several ages together."""

import numpy as np
import xarray as xr

from interference.design import Design, critical_value
from interference.labels import clock_of, per
from interference.variance import wilson_interval


def in_wider_groups(estimates: xr.Dataset, groups: xr.DataArray) -> xr.Dataset:
    """`groups` has the label of each age's group. An age with nobody at risk adds nothing to it."""
    clock, design = clock_of(estimates, "estimates"), Design.of(estimates)
    labels, group = np.unique(groups, return_inverse=True)
    belongs = xr.DataArray(group[:, None] == np.arange(labels.size), dims=(clock, "group"))

    def total(values: xr.DataArray) -> xr.DataArray:
        return values.fillna(0).dot(belongs.astype(float), clock)

    is_known = total(estimates["quotient"].notnull()) > 0
    spared = (1 - estimates["quotient"]).where(belongs).prod(clock).where(is_known)
    # The logarithms of the shares spared add up, and so do their errors.
    if design is None:
        relative = total(per(estimates["se"], 1 - estimates["quotient"]) ** 2)
    else:
        relative = (total(per(estimates["deviation"], 1 - estimates["quotient"])) ** 2).sum(
            "cluster"
        )
    at_risk = total(estimates["at_risk"] / estimates["weight"]) / belongs.sum(clock)
    quotient, se, at_risk = xr.broadcast(1 - spared, spared * np.sqrt(relative), at_risk)
    spread = critical_value(estimates.attrs["confidence"], design)
    lower, upper = wilson_interval(quotient.values, se.values, at_risk.values, spread)
    years = total(estimates["person_years"])
    joined = xr.Dataset(
        {
            "quotient": quotient,
            "se": se,
            "lower": quotient.copy(data=lower),
            "upper": quotient.copy(data=upper),
            "events": total(estimates["events"]),
            "rate": per(total(estimates["events"]), years),
            "rate_se": per(
                total((estimates["rate_se"] * estimates["person_years"]) ** 2) ** 0.5, years
            ),
        }
    )
    return joined.rename(group=clock).assign_coords({clock: labels})
