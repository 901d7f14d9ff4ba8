"""The dominant root of a non-negative matrix, with its right and left vectors."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, eigs

from intergen.core.grid import Floats
from intergen.core.memory import require_memory
from intergen.errors import InputError
from intergen.solve.iterations import LARGEST_RESIDUAL, Solver

# Dense is the faster way up to the first size, and still a bearable fallback up to the second.
DENSE_FIRST, DENSE_AT_MOST = 64, 2000


class Dominant(NamedTuple):
    root: float
    right: Floats
    left: Floats
    residual: float


def dominant(matrix: csr_array, solver: Solver = "auto") -> Dominant:
    """Solve M x = r x and y M = r y for the largest real r, with x, y >= 0 each summing to 1.

    The residual is the larger of |M x - r x| / r and |y M - r y| / r, in the 1-norm. M may be
    periodic, and reducible as long as its graph has one class with a cycle, which makes r simple.
    """
    _require_one_line_of_descent(matrix)
    size = matrix.shape[0]
    methods = [_arpack] * (size > DENSE_FIRST) + [_dense] * (size <= DENSE_AT_MOST)
    methods = {"dense": [_dense], "arpack": [_arpack if size > 2 else _dense]}.get(solver, methods)
    residual = np.inf
    for method in methods:
        try:
            (root, right), (_, left) = method(matrix), method(matrix.T)
        except ArpackError:
            continue
        # One more product makes the entries that must be 0 exactly so.
        right, left = matrix @ right, matrix.T @ left
        right, left = right / right.sum(), left / left.sum()
        errors = (matrix @ right - root * right, matrix.T @ left - root * left)
        residual = float(np.abs(errors).sum(axis=1).max() / root)
        if 0 <= residual <= LARGEST_RESIDUAL:
            return Dominant(root, right, left, residual)
    raise InputError(
        f"no root could be verified (residual {residual:.1e}). Look for rates of an "
        'extreme size, or pass `closure="renewal"`, which needs no root.'
    )


def _dense(matrix: csr_array) -> tuple[float, Floats]:
    size = matrix.shape[0]
    require_memory(60 * size**2, f"a dense solve of {size:,} age groups", 'Pass `solver="auto"`.')
    roots, vectors = np.linalg.eig(matrix.toarray())
    # Not the largest modulus: a periodic matrix has several roots of that size.
    largest = np.argmax(roots.real)
    return float(roots[largest].real), np.abs(vectors[:, largest])


def _arpack(matrix: csr_array) -> tuple[float, Floats]:
    roots, vectors = eigs(matrix, k=1, which="LR", v0=np.ones(matrix.shape[0]), maxiter=200)
    return float(roots[0].real), np.abs(vectors[:, 0])


def _require_one_line_of_descent(matrix: csr_array) -> None:
    links = matrix > 0
    _, classes = connected_components(links, connection="strong")
    on_a_cycle = (np.bincount(classes)[classes] > 1) | links.diagonal()
    lines = np.unique(classes[on_a_cycle]).size
    if lines != 1:
        cause = (
            f"the cohorts fall into {lines} lines of descent that do not mix"
            if lines
            else "no cohort is tied both to its mothers and to its daughters"
        )
        raise InputError(
            f"the age structure is not unique, because {cause}. Spread the births over "
            'neighbouring ages, or pass `closure="renewal"`.'
        )
