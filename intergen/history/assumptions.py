"""What was assumed on the way to a result, kept in `attrs["assumptions"]`, one to a line."""

import warnings
from collections.abc import Iterable

import xarray as xr

from intergen.errors import ModelWarning
from intergen.version import __version__


def assumptions_of(dataset: xr.Dataset) -> list[str]:
    return str(dataset.attrs.get("assumptions", "")).splitlines()


def record(assumptions: Iterable[str]) -> dict[str, str]:
    """The attributes that every History and result carries."""
    return {"assumptions": "\n".join(dict.fromkeys(assumptions)), "version": __version__}


def assume_aloud(assumptions: list[str], assumption: str) -> None:
    """Record an assumption that the caller did not ask for, and warn of it."""
    assumptions.append(assumption)
    warnings.warn(assumption, ModelWarning, stacklevel=2)
