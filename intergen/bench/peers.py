"""The general solvers. Each is timed on matrices that are built beforehand."""

import time
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np
import xarray as xr
from scipy.sparse.linalg import eigs

from intergen.core.grid import Floats
from intergen.errors import InputError
from intergen.matrices.labelled import general_matrix, to_dense, to_sparse
from intergen.solve.iterations import LARGEST_RESIDUAL

NAMES = {
    "numpy": "numpy.linalg.eig",
    "scipy": "scipy.sparse.linalg.eigs",
    "matpopmod": "matpopmod",
    "power": "batched power iteration",
}
# As a share of the root: about the best, since the other roots lie between -0.7 and 0.25.
_SHIFT, _MOST_PRODUCTS = 0.25, 1000
_CELLS_AT_ONCE = 10_000_000


def require_peer(peer: str) -> None:
    if peer == "matpopmod" and find_spec(peer) is None:
        raise InputError(
            f'{peer} is not installed. Install it with pip install ".[bench]" in a clone.'
        )


def time_peer(peer: str, history: xr.Dataset, repeats: int) -> tuple[float, Floats]:
    """The seconds for the roots and right vectors of every scenario, and the roots."""
    solve = _SOLVERS[peer]
    at_once = 1 if peer == "scipy" else max(_CELLS_AT_ONCE // history.sizes["age"] ** 2, 1)
    seconds, roots = 0.0, []
    solve(to_sparse(_small()) if peer == "scipy" else to_dense(_small()).values[None])  # Imports.
    for first in range(0, history.sizes["scenario"], at_once):
        matrix = general_matrix(history.isel(scenario=slice(first, first + at_once)))
        built = to_sparse(matrix[0]) if peer == "scipy" else np.ascontiguousarray(to_dense(matrix))
        times = []
        for _ in range(repeats):
            start = time.perf_counter()
            found = solve(built)
            times.append(time.perf_counter() - start)
        seconds += float(np.median(times))
        roots.extend(found)
    return seconds, np.array(roots)


def _small() -> xr.DataArray:
    from intergen.bench.cases import Case

    return general_matrix(Case(20, 1, "levels").inputs()())[0]


def _numpy(matrices: Floats) -> Any:
    return np.linalg.eig(matrices).eigenvalues.real.max(axis=-1)


def _power(matrices: Floats) -> Any:
    """Shifted power iteration on all the matrices at once, to the residual that we accept."""
    vectors = np.full((*matrices.shape[:2], 1), 1 / matrices.shape[1])
    for _ in range(_MOST_PRODUCTS):
        images = matrices @ vectors
        roots = images.sum(axis=1, keepdims=True)
        images /= roots
        if np.abs(images - vectors).sum(axis=1).max() <= LARGEST_RESIDUAL:
            break
        vectors = (images + _SHIFT * vectors) / (1 + _SHIFT)
    return roots.ravel()


def _scipy(matrix: Any) -> Any:
    return eigs(matrix, k=1, which="LR", v0=np.ones(matrix.shape[0]))[0].real


def _matpopmod(matrices: Floats) -> Any:
    import matpopmod

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It finds the matrices reducible, which they are.
        models = [matpopmod.MPM(A=matrix) for matrix in matrices]
        return [(model.lmbd, model.w)[0] for model in models]


_SOLVERS: dict[str, Callable[[Any], Any]] = {
    "numpy": _numpy,
    "scipy": _scipy,
    "matpopmod": _matpopmod,
    "power": _power,
}
