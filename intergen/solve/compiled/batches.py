"""When a batch is worth compiling for, and how it is handed to the kernel."""

import math
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
import xarray as xr

from intergen.core.batches import batch_dimensions
from intergen.core.grid import Floats
from intergen.core.threads import Progress, in_blocks
from intergen.errors import InputError
from intergen.history.valid_values import SUM_TOLERANCE
from intergen.matrices.coefficients import View, Weights
from intergen.matrices.window import Window
from intergen.solve.iterations import Solutions, Solver

# The kernel checks these as it reads them.
CHECKED_ON_THE_WAY = ("calendar", "survival")
FEWEST_MEMBERS, MOST_GROUPS = 256, 300
# Loading the kernel takes about this long, and NumPy about this long for a member's age group.
_LOADING_SECONDS, _SECONDS_IF_CONSTANT, _SECONDS_FOR_EACH_PERIOD = 1.0, 1e-7, 1e-8
_CELLS_AT_ONCE = 8_000_000
_seconds_so_far = 0.0


@dataclass(frozen=True)
class Attempt:
    """What the kernel found for every member. It holds only if the rates are valid."""

    solutions: Solutions
    regular: np.ndarray
    survivors: Floats  # With no members if they all have the same.
    plainly_valid: bool
    fertile: np.ndarray

    def of(self, part: Window) -> tuple[Solutions, np.ndarray, Floats]:
        first = part.first_member or 0
        block = slice(first, first + part.shape[0])
        survivors = self.survivors[block] if self.survivors.size else part.survivors()
        return (
            Solutions(*(whole[block] for whole in self.solutions)),
            self.regular[block],
            survivors,
        )


def is_chosen(history: xr.Dataset, solver: Solver) -> bool:
    """By default, once the batches of this process would have taken NumPy as long as loading."""
    global _seconds_so_far
    if solver not in ("auto", "compiled") or "survival" not in getattr(history, "data_vars", ()):
        return False
    groups = history.sizes.get("age", 0)
    suits = "cohort" not in history.dims and groups <= MOST_GROUPS
    if solver == "compiled":
        _require_kernel(suits)
        return True
    members = math.prod(history.sizes[name] for name in batch_dimensions(history))
    if not suits or members < FEWEST_MEMBERS:
        return False
    surfaces = [one for one in history.data_vars.variables.values() if "age" in one.dims]
    is_shared = all(one.ndim == 1 for one in surfaces)
    each = _SECONDS_IF_CONSTANT if is_shared else _SECONDS_FOR_EACH_PERIOD * groups
    _seconds_so_far += members * groups * each
    return _seconds_so_far > _LOADING_SECONDS and _kernel() is not None


def is_installed() -> bool:
    """This loads the kernel, and compiles it if that was never done."""
    return _kernel() is not None


def attempt(
    window: Window, closure: Weights, view: View, split: int, left: bool, progress: Progress | None
) -> Attempt:
    kernel, members, groups = _kernel(), math.prod(window.shape), window.ages.size
    rule = kernel.BY_PERIOD if view == "period" else kernel.BY_COHORT
    rule = kernel.BY_BIRTHS if closure == "births" else rule
    back = np.arange(groups, dtype=np.int64)
    rows = window.rows("period", back) if window.dated else 0 * back
    keys = ["reproduction", "calendar", "survival", "migration", "births" * (closure == "births")]
    figures, right = np.empty((members, 3)), np.empty((members, groups))
    lefts = np.empty((members * left, groups))
    survivors = np.empty((members * window.survival_varies, groups))

    def solve(block: slice) -> tuple[bool, np.ndarray]:
        arrays = window.arrays_of(block)
        rates = tuple(_read_only(arrays.get(key, np.empty((0, 0, 0)))) for key in keys)
        outputs = (whole[block] for whole in (figures, right, lefts, survivors))
        found: tuple[bool, np.ndarray] = kernel.solve(
            rates, rows, rule, split, SUM_TOLERANCE, *outputs
        )
        return found

    at_once = kernel.LANES * max(_CELLS_AT_ONCE // (kernel.LANES * groups**2), 1)
    valid, fertile = zip(*in_blocks(solve, members, at_once, progress), strict=True)
    root, residual, regular = figures.T
    solutions = Solutions(root, right, lefts, residual)
    return Attempt(solutions, regular > 0, survivors, all(valid), np.any(fertile, axis=0))


def _read_only(values: Floats) -> Floats:
    """Numba would compile again for each other kind of array."""
    view = np.ascontiguousarray(values, dtype=float).view()
    view.flags.writeable = False
    return view


@cache
def _kernel() -> Any:
    try:
        return import_module("intergen.solve.compiled.kernel")
    except ImportError:  # Numba is absent, or does not go with this NumPy.
        return None


def _require_kernel(suits: bool) -> None:
    if not suits:
        raise InputError(
            f"The compiled solver takes fertility by period, and up to {MOST_GROUPS} age groups. "
            'Pass `solver="auto"`.'
        )
    if not is_installed():
        raise InputError(
            'The compiled solver needs Numba. Install it with pip install ".[fast]" in a clone, '
            'or pass `solver="auto"`.'
        )
