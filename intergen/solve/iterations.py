"""The dominant root and both its vectors, for many matrices at once.

Each method solves G x = r x and y G = r y. Plain power iteration would be slow, since G has other
roots near -0.7 r. The residual is that of `dominant`, and NaN after a breakdown.
"""

from typing import Literal, NamedTuple

import numpy as np

from intergen.core.grid import Floats
from intergen.matrices.convolutions import Piece, Product, Rows

Solver = Literal["auto", "structured", "compiled", "dense", "arpack"]

LARGEST_RESIDUAL = 1e-10
_FIRST_RUN, _LONGEST_RUN, _MOST_RUNS = 4, 6, 40
_BASIS, _RESTARTS, _SQUARINGS = 24, 10, 7


class Solutions(NamedTuple):
    """By member, with vectors by (member, cohort) that sum to 1. `left` may not be solved."""

    root: Floats
    right: Floats
    left: Floats
    residual: Floats


def by_sweeps(
    rows: Rows, columns: Rows, regular: np.ndarray, both: bool, target: float
) -> Solutions:
    """Gauss and Seidel's method: updating the blocks in turn gains up to a digit a sweep.

    Between sweeps r = y G x / y x, whose error is the product of those of x and y. Unless `both`
    vectors are wanted, y is therefore left rough.
    """
    shape = (max(block.stop for block, _ in rows), regular.size)
    right, left, image = np.ones((3, *shape))
    root = np.ones(shape[1])

    def sweep(vector: Floats, blocks: Rows, times: int) -> None:
        inverse = 1 / root
        for block, pieces in blocks * times:
            _multiply(block, pieces, vector, vector, inverse)
        vector *= 1 / vector.sum(axis=0)

    def error(vector: Floats, blocks: Rows) -> Floats:
        for block, pieces in blocks:
            _multiply(block, pieces, vector, image)
        if vector is right:
            root[:] = np.einsum("im,im->m", left, image) / np.einsum("im,im->m", left, right)
        np.subtract(image, root * vector, out=image)
        return np.asarray(np.abs(image, out=image).sum(axis=0) / np.abs(root))

    def converge(vector: Floats, blocks: Rows) -> Floats:
        residual, worst, times = error(vector, blocks), 0.0, _FIRST_RUN
        for _ in range(_MOST_RUNS):
            before, worst = worst, np.fmax.reduce(residual[regular], initial=0)
            if worst <= target:
                break
            if worst < before < np.inf:  # As many more as the last run's pace calls for.
                needed = np.ceil(times * np.log(target / worst) / np.log(worst / before))
                times = int(min(needed, _LONGEST_RUN if vector is right else 3 * _LONGEST_RUN))
            sweep(vector, blocks, times)
            residual = error(vector, blocks)
        return residual

    for times in (1, 2):
        if times > 1:
            error(right, rows)
        sweep(right, rows, times)
        sweep(left, columns, times)
    residual = converge(right, rows)
    if both:
        residual = np.maximum(residual, converge(left, columns))
    return Solutions(root, right.T, left.T, residual)


def by_arnoldi(
    products: Product, shape: tuple[int, int, int], regular: np.ndarray, target: float
) -> Solutions:
    """Arnoldi's method needs the fewest products, which pays when they are dear.

    `shape` is (vector, member, cohort), with x as the first vector and y, if any, as the second.
    """
    vectors, basis = np.ones(shape), np.empty((*shape[:2], _BASIS + 1, shape[2]))
    for restart in range(_RESTARTS):
        basis[:, :, 0] = vectors / np.sqrt(np.vecdot(vectors, vectors))[..., None]
        hessenberg, shrinkage = np.zeros((*shape[:2], _BASIS + 1, _BASIS)), np.ones(shape[:2])
        for size in range(1, _BASIS + 1):
            known, new = basis[:, :, :size], products(basis[:, :, size - 1])
            overlap = hessenberg[..., None, :size, size - 1] = new[..., None, :] @ known.mT
            new -= (overlap @ known)[..., 0, :]
            length = hessenberg[..., size, size - 1] = np.sqrt(np.vecdot(new, new))
            # The residual is about the product of these lengths. A basis stops once it is enough.
            shrinkage *= length
            going = (shrinkage > max(target / 10**restart, 1e-15)) & regular
            if not going.any():
                break
            np.multiply(new, np.where(going, 1 / length, 0)[..., None], out=basis[:, :, size])
            hessenberg[..., size, size - 1] *= going
            shrinkage *= going
        vectors = (_dominant_of_small(hessenberg[..., :size, :size]) @ known)[..., 0, :]
        vectors /= vectors.sum(axis=-1, keepdims=True)
        images = products(vectors)
        root = np.vecdot(vectors[-1], images[0]) / np.vecdot(vectors[-1], vectors[0])
        residual = np.abs(images - root[:, None] * vectors).sum(axis=-1).max(axis=0) / abs(root)
        if not np.any(residual[regular] > target):
            break
    # One more product makes the entries that must be 0 exactly so.
    images /= images.sum(axis=-1, keepdims=True)
    return Solutions(root, images[0], images[-1].copy(), residual)


def _dominant_of_small(matrices: Floats) -> Floats:
    """As rows. Squaring a shifted matrix is much faster than LAPACK on so many small ones."""
    power = matrices + 0.3 * np.eye(matrices.shape[-1])
    for turn in range(_SQUARINGS):
        power = power @ power
        if turn % 3 == 2:
            power /= power[..., :1, :1]
    return np.asarray(power[..., :1].mT)


def _multiply(
    block: slice, pieces: list[Piece], vector: Floats, output: Floats, scale: Floats | float = 1.0
) -> None:
    """output[block] = scale G[block] vector, where the output may be the vector itself."""
    parts = [(piece.target, piece.product(vector[piece.source])) for piece in pieces]
    whole = next((part for target, part in parts if target == block), None)
    if whole is None:
        whole = np.zeros_like(output[block])
    for target, part in parts:
        if part is not whole:
            whole[target.start - block.start : target.stop - block.start] += part
    np.multiply(whole, scale, out=output[block])
