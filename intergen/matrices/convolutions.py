"""The general matrix under one calendar and one life table, where each band is a convolution."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from intergen.core.grid import Floats
from intergen.matrices.coefficients import View, Weights, mother_ages
from intergen.matrices.window import Window

Product = Callable[[Floats], Floats]


class Convolution(NamedTuple):
    """The entry of daughters i and mothers j is daughters[i] kernel[j - i] mothers[j].

    Each is by (member, age), or has one row for all the members. None stands for ones.
    """

    daughters: Floats | None
    kernel: Floats
    mothers: Floats | None


def convolutions(
    part: Window, closure: Weights, view: View
) -> tuple[Convolution, Convolution, np.ndarray]:
    """Descendance, ascendance, and which members are regular: each `mixes`, with no level at 0."""
    groups, ages = part.ages.size, mother_ages(part, closure)
    calendar, alive = part.surface("calendar")[:, 0], part.alive[:, 0]
    # By cohort, a period's level reaches mothers who are older than the model's groups.
    level = np.asfortranarray(part.series("reproduction", groups + part.by_cohort * ages.stop))
    regular = (
        mixes(calendar[:, None]) & (alive[:, ages].min(axis=-1) > 0) & (level.min(axis=-1) > 0)
    )

    def cohort_totals(kernel: Floats) -> Floats:
        """For each cohort, the sum over its ages of R kernel."""
        if part.by_cohort:
            return np.asfortranarray(level[:, :groups] * kernel.cumsum(axis=-1))
        return _convolved(level, kernel)[:, :groups]

    daughters, mothers = (None, level) if part.by_cohort else (level, None)
    descendance = Convolution(daughters, calendar * alive, mothers)
    if closure == "births":
        births = part.surface("births")[:, 0]
        shares = births / births.sum(axis=-1, keepdims=True)
        ascendance = Convolution(None, shares, 1 / cohort_totals(calendar * alive))
        return descendance, ascendance, regular & mixes(births[:, None])
    kernel = np.where(calendar > 0, calendar / alive, 0)
    if part.by_cohort == (view == "cohort"):
        kernel = kernel / calendar.sum(axis=-1, keepdims=True) ** 2
        daughters, mothers = (None, 1 / level) if part.by_cohort else (1 / level, None)
    elif view == "cohort":
        mothers = cohort_totals(calendar) ** -2
    else:
        daughters = _convolved(level, calendar[:, ::-1])[:, groups - 1 :] ** -2
    return descendance, Convolution(daughters, kernel, mothers), regular


def products_by_fft(
    descendance: Convolution, ascendance: Convolution, split: int, members: int, both: bool
) -> Product:
    """From x, and y if `both`, by (vector, member, cohort), to G x and y G, in one transform."""
    kernels = np.array(np.broadcast_arrays(descendance.kernel, ascendance.kernel))
    groups, fertile = kernels.shape[-1], np.flatnonzero(kernels.any(axis=(0, 1)))
    low, high = (int(fertile[0]), int(fertile[-1])) if fertile.size else (0, 0)
    # Each band's rows, and the columns that they reach.
    young, mothers = slice(0, split), slice(low, min(split + high, groups))
    old, daughters = slice(split, groups), slice(max(split - high, 0), groups - low)
    # The products are circular. This length keeps what wraps around out of the rows that are read.
    size = _fast_size(max(split, groups - split) + high - low)
    diagonals, ages = np.zeros((*kernels.shape[:2], size)), np.arange(low, high + 1)
    diagonals[0][:, ages - low] = kernels[0, :, low : high + 1]
    diagonals[1][:, split - daughters.start - ages] = kernels[1, :, low : high + 1]
    spectra = np.fft.rfft(diagonals)
    spectra = np.array([spectra.conj(), spectra][: 1 + both])

    def side(cohorts: slice, scale: Floats | None) -> tuple[slice, Floats]:
        return cohorts, np.ones((1, groups))[:, cohorts] if scale is None else scale[:, cohorts]

    rows = side(young, descendance.daughters), side(old, ascendance.mothers)
    columns = side(mothers, descendance.mothers), side(daughters, ascendance.daughters)
    padded = np.zeros((1 + both, 2, members, size))

    def products(vectors: Floats) -> Floats:
        for vector, inputs, sides in zip(vectors, padded, (columns, rows), strict=False):
            for band, (cohorts, scale) in zip(inputs, sides, strict=True):
                np.multiply(scale, vector[:, cohorts], out=band[:, : scale.shape[-1]])
        spectrum = np.fft.rfft(padded)
        spectrum *= spectra
        images, found = np.zeros(vectors.shape), np.fft.irfft(spectrum, size)
        for image, outputs, sides in zip(images, found, (rows, columns), strict=False):
            for band, (cohorts, scale) in zip(outputs, sides, strict=True):
                image[:, cohorts] += scale * band[:, : scale.shape[-1]]
        return images

    return products


class Piece(NamedTuple):
    """output[target] += product(vector[source]), for vectors by (cohort, member)."""

    target: slice
    source: slice
    product: Product


Rows = list[tuple[slice, list[Piece]]]


def rows_in_blocks(
    descendance: Convolution, ascendance: Convolution, split: int, transposed: bool
) -> Rows:
    """When one kernel serves all the members, their products are one product of matrices.

    Each side is in two halves, from the split outwards, so that a sweep mostly reads fresh values.
    """
    groups = descendance.kernel.shape[-1]
    cohorts = np.arange(groups)
    edges = pairwise([0, split // 2, split, (split + groups) // 2, groups])
    first, second, *others = (slice(*pair) for pair in edges)
    rows: Rows = [(block, []) for block in (second, first, *others) if block.stop > block.start]
    for band, side, by_mother in (
        (descendance, cohorts < split, transposed),
        (ascendance, cohorts >= split, not transposed),
    ):
        # Rows are mothers and columns daughters, then the other way round if need be.
        matrix = np.tril(band.kernel[0, np.subtract.outer(cohorts, cohorts)])
        matrix = (matrix if by_mother else matrix.T) * (side if transposed else side[:, None])
        scales = [scale if scale is None else scale.T for scale in (band.daughters, band.mothers)]
        for block, pieces in rows:
            down, across = np.nonzero(matrix[block])
            if down.size:
                target = slice(block.start + down.min(), block.start + down.max() + 1)
                source = slice(across.min(), across.max() + 1)
                pieces.append(
                    _piece(matrix, target, source, *(scales if by_mother else scales[::-1]))
                )
    return rows[::-1] if transposed else rows


def _piece(
    matrix: Floats, target: slice, source: slice, before: Floats | None, after: Floats | None
) -> Piece:
    block = matrix[target, source].copy()

    def product(vector: Floats) -> Floats:
        result: Floats = block @ (vector if before is None else before[source] * vector)
        return result if after is None else np.multiply(result, after[target], out=result)

    return Piece(target, source, product)


def mixes(births: Floats) -> np.ndarray:
    """By member: two neighbouring ages have births in every period, which ties all the cohorts."""
    first = births[0].min(axis=0)
    age = int(np.minimum(first[:-1], first[1:]).argmax()) if first.size > 1 else 0
    return np.asarray((births[..., age : age + 2].min(axis=(-2, -1)) > 0) & (first.size > 1))


def _convolved(values: Floats, kernel: Floats) -> Floats:
    size = _fast_size(values.shape[-1] + kernel.shape[-1])
    return np.asfortranarray(
        np.fft.irfft(np.fft.rfft(values, size) * np.fft.rfft(kernel, size), size)
    )


def _fast_size(size: int) -> int:
    """The next length whose factors are small."""
    return min(
        odd << (-(-int(size) // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25, 45, 75, 675)
    )
