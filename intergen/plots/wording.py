"""The words of titles and labels: who is shown, where and when."""

import numpy as np
import xarray as xr

from intergen.core.results import region_of
from intergen.core.wording import number
from intergen.demography.sexes import PEOPLE
from intergen.io.words import printable


def people_in(shown: xr.DataArray | xr.Dataset, unstated: str = "Women") -> str:
    """Women, Men or People. The model's results are for women unless they say otherwise."""
    if "sex" not in shown.coords:
        return unstated
    first, *others = np.atleast_1d(shown["sex"].values)
    return "People" if others else PEOPLE.get(str(first), "People")


def of_whom(shown: xr.DataArray | xr.Dataset) -> str:
    """The same, to follow "of": "women", "men" or "the population"."""
    return people_in(shown).lower().replace("people", "the population")


def with_region(subject: str, *shown: xr.DataArray | xr.Dataset) -> str:
    region = region_of(*shown)
    return f"{subject}, {printable(region)}" if region else subject


def with_date(subject: str, shown: xr.DataArray | xr.Dataset) -> str:
    if "year" not in shown.coords or shown["year"].ndim or shown["year"].dtype.kind not in "iuf":
        return subject
    year = float(shown["year"])
    return f"{subject}, {'1 January ' * year.is_integer()}{number(year)}"
