"""What was assumed on the way to a result, kept in `attrs["assumptions"]`, one to a line."""

import warnings
from collections.abc import Iterable, Sequence

import xarray as xr

from intergen.errors import ModelWarning
from intergen.version import __version__


def assumptions_of(*results: xr.Dataset | xr.DataArray | None) -> list[str]:
    texts = (str(one.attrs.get("assumptions", "")) for one in results if one is not None)
    return [line for text in texts for line in text.splitlines()]


def record(assumptions: Iterable[str]) -> dict[str, str]:
    """The attributes that every History and result carries."""
    return {"assumptions": "\n".join(dict.fromkeys(assumptions)), "version": __version__}


def assume_aloud(assumptions: list[str], assumption: str) -> None:
    """Record an assumption that the caller did not ask for, and warn of it."""
    assumptions.append(assumption)
    warnings.warn(assumption, ModelWarning, stacklevel=2)


def merged(results: Sequence[xr.Dataset]) -> xr.Dataset:
    """Results on the same labels as one, with the attributes and assumptions of all."""
    whole = xr.merge(results, compat="override", join="exact", combine_attrs="override")
    for result in results:
        whole.attrs |= result.attrs
    return whole.assign_attrs(record(assumptions_of(*results)))
