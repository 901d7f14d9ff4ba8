"""The dominant solution for a part of a batch: by its structure, or else one member at a time."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from intergen.core.grid import Floats
from intergen.errors import InputError
from intergen.matrices import coefficients
from intergen.matrices.bands import bands, products_by_diagonals
from intergen.matrices.coefficients import View, Weights
from intergen.matrices.convolutions import convolutions, products_by_fft, rows_in_blocks
from intergen.matrices.window import Window
from intergen.solve.compiled.batches import Attempt
from intergen.solve.iterations import LARGEST_RESIDUAL, Solutions, Solver, by_arnoldi, by_sweeps

if TYPE_CHECKING:
    from intergen.solve.dominant import Dominant

Path = Literal["shared", "fft", "banded"]

EXPLICIT = ("dense", "arpack")

# Above this many age groups, a convolution is faster by FFT.
FFT_FROM = 300
# The residuals aimed at: the last digits are worth their time in a small problem only.
_FEW, _FINE, _FAIR = 500, 1e-13, 8e-11
# Beside the largest cohort, a smaller one may be the rounding of one that has no equation.
_SMALLEST_COHORT = 1e-12


def path_for(window: Window, closure: Weights) -> Path:
    """With one calendar and one life table, each band is a convolution between two scalings."""
    keys = {"calendar", "survival", "migration", *["births"] * (closure == "births")} & {
        *window.times
    }
    if any(window.times[key] for key in keys):
        return "banded"
    if window.ages.size > FFT_FROM:
        return "fft"
    return "shared" if all(window.history.variables[key].ndim == 1 for key in keys) else "banded"


def members_at_once(window: Window, path: Path) -> int:
    """Enough to hide Python's overhead, and few enough to stay in the cache."""
    groups = window.ages.size
    cells = {"banded": min(2_000_000 // groups, 24_000), "shared": 170_000, "fft": 40_000}[path]
    return max(cells // groups, 1)


@dataclass(frozen=True)
class RootProblem:
    closure: Weights
    view: View
    split_age: float
    solver: Solver
    path: Path
    left: bool
    attempt: Attempt | None = None  # What the compiled kernel has found for the whole batch.

    def solve(self, part: Window) -> tuple[Solutions, Floats, int]:
        """The solutions, the survivors L, and how many members needed an explicit matrix."""
        members, groups = part.shape[0], part.ages.size
        solutions = Solutions(
            *(np.empty(shape) for shape in (members, *[(members, groups)] * 2, members))
        )
        failed = np.ones(members, dtype=bool)
        if self.solver not in EXPLICIT:
            with np.errstate(all="ignore"):  # A member that breaks down is solved again below.
                solutions, regular, survivors = self._structured(part)
            sound = solutions.right.min(axis=-1) > _SMALLEST_COHORT / groups
            sound &= solutions.root > 0  # The residual is relative to it.
            failed = ~(regular & sound & (solutions.residual <= LARGEST_RESIDUAL))
            np.maximum(solutions.left, 0, out=solutions.left)  # An FFT rounds 0 either way.
        else:
            survivors = part.survivors()
        for member in np.flatnonzero(failed):
            found = self._explicit(part.part(slice(member, member + 1)))
            root, right, left, residual = solutions
            root[member], right[member], residual[member] = found.root, found.right, found.residual
            if self.left:
                left[member] = found.left
        return solutions, survivors, int(failed.sum())

    def _structured(self, part: Window) -> tuple[Solutions, np.ndarray, Floats]:
        """The solutions, which members are sure to have just one, and their survivors."""
        if self.attempt:
            return self.attempt.of(part)
        split, (members,), groups = (
            coefficients.groups_under(part, self.split_age),
            part.shape,
            part.ages.size,
        )
        target = _FAIR if max(math.prod(part.batch_sizes.values()), groups) > _FEW else _FINE
        shape = (1 + self.left, members, groups)
        if self.path == "banded":
            matrix = bands(part, self.closure, self.view, split)
            products = products_by_diagonals(matrix, groups, self.left)
            return (
                by_arnoldi(products, shape, matrix.regular, target),
                matrix.regular,
                matrix.survivors,
            )
        young, old, regular = convolutions(part, self.closure, self.view)
        regular = np.broadcast_to(regular, members)
        if self.path == "fft":
            solutions = by_arnoldi(
                products_by_fft(young, old, split, members, self.left), shape, regular, target
            )
        else:
            rows, columns = (rows_in_blocks(young, old, split, turned) for turned in (False, True))
            solutions = by_sweeps(rows, columns, regular, self.left, target)
        return solutions, regular, part.survivors()

    def _explicit(self, member: Window) -> "Dominant":
        # SciPy is slow to import, and most runs never come here.
        from scipy.sparse import csr_array

        from intergen.solve.dominant import dominant

        entries = coefficients.general_entries(member, self.closure, self.view, self.split_age)
        place = member.describe_member((0,))
        if self.solver in ("structured", "compiled"):
            raise InputError(
                f"{place}: the {self.solver} solver did not converge, or births are at too few "
                'ages for it to be sure of one answer. Pass `solver="auto"`.'
            )
        matrix = csr_array(
            (entries.values[0], (entries.rows, entries.columns)), (member.ages.size,) * 2
        )
        try:
            return dominant(matrix, self.solver)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
