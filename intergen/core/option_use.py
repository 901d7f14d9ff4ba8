"""Which options had an effect, so that none is accepted and then left unused in silence.

The code that acts on an option says so with `put_to_use`. Whoever took the options compares.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_used: ContextVar[set[str]] = ContextVar("options used")


@contextmanager
def tracking_use(passed_on: bool = True) -> Iterator[set[str]]:
    """The options used inside the block. They count for an outer one too, if `passed_on`."""
    used: set[str] = set()
    token = _used.set(used)
    try:
        yield used
    finally:
        _used.reset(token)
        put_to_use(*used if passed_on else ())


def put_to_use(*options: str) -> None:
    _used.get(set()).update(options)


def options_used() -> frozenset[str]:
    return frozenset(_used.get(set()))
