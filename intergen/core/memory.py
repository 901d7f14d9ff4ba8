"""Refusing what cannot fit in memory, before any of it is built."""

import os
from pathlib import Path

from intergen.errors import InputError

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
_IF_UNKNOWN = 16e9


def installed_memory() -> float:
    """In bytes: the machine's, or its container's limit if that is lower."""
    if not hasattr(os, "sysconf"):
        return _IF_UNKNOWN
    machine = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    try:
        return min(machine, int(_CONTAINER_LIMIT.read_text()))
    except (OSError, ValueError):  # There is none, or it is "max".
        return machine


def require_memory(size: float, what: str, alternative: str) -> None:
    """One result may take half of the memory."""
    if size > 1e8 and size > (installed := installed_memory()) / 2:
        raise InputError(
            f"{what} would take about {size / 1e9:,.1f} GB, and this machine has "
            f"{installed / 1e9:,.1f} GB in all. {alternative}"
        )
