"""The parity that inferred ranks give, beside that of the censuses."""

import warnings
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr

from intergen.core.batches import batch_dimensions
from intergen.core.grid import TOLERANCE, Floats
from intergen.core.wording import number
from intergen.demography.age_groups import labelled_widths
from intergen.demography.ranks import written
from intergen.demography.sexes import of_sex
from intergen.inverse.parity.inference import each_date
from intergen.inverse.parity.lifelines import OLDEST_COUNTED

_YOUNGEST = 15


@dataclass(frozen=True)
class Fit:
    """Shares by (age group, parity), in the groups that the census and the rates have in common."""

    title: str
    starts: Floats
    ends: Floats
    parities: list[str]
    inferred: Floats
    counted: Floats

    @property
    def gaps(self) -> Floats:
        """In points."""
        return np.asarray(50 * np.abs(self.inferred - self.counted).sum(axis=-1))


def against_censuses(
    shares: xr.Dataset, population: list[xr.DataArray] | None, year: float | None
) -> list[Fit]:
    """In order of date, for the censuses that the dates of one population's `shares` span."""
    if batch_dimensions(shares):
        return []
    with warnings.catch_warnings(action="ignore"):  # The fit has given them.
        censuses = each_date(population, year)
    censuses.sort(key=lambda one: float(one.coords.get("year", 0)))
    return [fit for census in censuses if (fit := _compared(shares, census))]


def _compared(result: xr.Dataset, census: xr.DataArray) -> Fit | None:
    shares, title = result["parity_share"], "the census"
    if "year" in census.coords:
        title += f" of {number(float(census['year']))}"
    if "year" in shares.dims:
        dates, date = shares["year"].values, float(census["year"])
        if not dates[0] - TOLERANCE <= date <= dates[-1] + TOLERANCE:
            return None
        weights = [np.interp(date, dates, dates == one) for one in dates]
        shares = shares.dot(xr.DataArray(weights, dims="year"), dim="year")
    model = shares.transpose("age", "parity").values
    women = of_sex(census, "female", "population").transpose("age", "parity")
    counts = np.add.reduceat(women.values, range(model.shape[1]), axis=1)
    ages, widths = women["age"].values, labelled_widths(women)
    widths[-1] = widths[-2] if np.isnan(widths[-1]) else widths[-1]
    own = shares["age"].values
    bounds = np.intersect1d(own, np.append(ages, ages + widths))
    rows = []
    for start, end in pairwise(bounds[(bounds >= _YOUNGEST) & (bounds <= OLDEST_COUNTED)]):
        inside = (ages >= start) & (ages < end)
        counted = counts[inside].sum(axis=0)
        if counted.sum() > 0 and np.isclose(widths[inside].sum(), end - start):
            inferred = model[(own >= start) & (own < end)].mean(axis=0)
            rows.append((start, end, inferred, counted / counted.sum()))
    if not rows:
        return None
    starts, ends, inferred, counted = map(np.array, zip(*rows, strict=True))
    return Fit(title, starts, ends, written(result, "parity"), inferred, counted)
