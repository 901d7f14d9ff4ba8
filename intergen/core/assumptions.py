"""What was assumed on the way to a result, kept in `attrs["assumptions"]`, one to a line.

Code at any depth calls `assume`. The nearest `collecting` above it, which is usually that of the
public function, gathers the lines.
"""

import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import xarray as xr

from intergen.core.option_use import put_to_use
from intergen.errors import ModelWarning
from intergen.version import __version__

_collected: ContextVar[list[str]] = ContextVar("assumptions")


@contextmanager
def collecting() -> Iterator[list[str]]:
    """The assumptions made inside the block. They reach no outer one, unless it inherits them."""
    made: list[str] = []
    token = _collected.set(made)
    try:
        yield made
    finally:
        _collected.reset(token)


def assume(*assumptions: str, allowed_by: str | None = None) -> None:
    """`allowed_by` is the option, such as "backfill", by which the caller asked for them."""
    _collected.get([]).extend(assumptions)
    if allowed_by:
        put_to_use(allowed_by)


def assume_aloud(assumption: str) -> None:
    """Record an assumption that the caller did not ask for, and warn of it."""
    assume(assumption)
    warn(assumption)


def warn(message: str) -> None:
    """The warning points at the caller's own line, however deep it arises."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("intergen."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


def inherit(*results: xr.Dataset | xr.DataArray | None) -> None:
    """What these rest on is assumed here too."""
    assume(*assumptions_of(*results))


def assumptions_of(*results: xr.Dataset | xr.DataArray | None) -> list[str]:
    texts = (str(one.attrs.get("assumptions", "")) for one in results if one is not None)
    return [line for text in texts for line in text.splitlines()]


def record(assumptions: Iterable[str]) -> dict[str, str]:
    """The attributes that every History and result carries."""
    return {"assumptions": "\n".join(dict.fromkeys(assumptions)), "version": __version__}


def merged(results: Sequence[xr.Dataset]) -> xr.Dataset:
    """Results on the same labels as one, with the attributes and assumptions of all."""
    whole = xr.merge(results, compat="override", join="exact", combine_attrs="override")
    for result in results:
        whole.attrs |= result.attrs
    return whole.assign_attrs(record(assumptions_of(*results)))
