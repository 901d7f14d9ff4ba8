"""The general matrix as its two bands, when the calendar or the life table changes in time."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from intergen.core.grid import Floats
from intergen.matrices import coefficients
from intergen.matrices.coefficients import View, Weights
from intergen.matrices.convolutions import Product, mixes
from intergen.matrices.window import Window


class Bands(NamedTuple):
    """By (mother's age from the `youngest`, daughters, member): loops run along the members."""

    descendance: Floats
    ascendance: Floats
    youngest: int
    regular: np.ndarray
    survivors: Floats  # L by (member, age), which is found on the way.


def bands(part: Window, closure: Weights, view: View, split: int) -> Bands:
    groups, members, ages = part.ages.size, part.shape[0], coefficients.mother_ages(part, closure)
    # Only the ages with births are filled in.
    fertility, alive = np.empty((2, ages.stop, groups, members))
    level, calendar = (part.surface(key).T for key in ("reproduction", "calendar"))
    fertility[ages] = calendar[ages]
    fertility[ages] *= np.ascontiguousarray(level if len(level) == 1 else level[ages])
    ratios = np.broadcast_to(part.ratios().T, (groups, groups, members))
    alive[0], alive[1:, groups - ages.stop :] = ratios[0], 1
    cohorts, survivors = alive[0], np.empty((groups, members))
    for age in range(1, groups):
        survivors[age - 1] = cohorts[0]
        kept = alive[age, :-age] if age < ages.stop else None
        cohorts = np.multiply(ratios[age, :-age], cohorts[1:], out=kept, order="C")
    survivors[-1] = cohorts[0]

    lean = part.with_rates(fertility.T, alive.T)
    young = coefficients.descendance_band(lean, ages, split).T
    old = coefficients.ascendance_band(lean, closure, view, ages).T
    regular = mixes(fertility[ages].T)
    if closure == "births":
        regular = regular & mixes(part.surface("births"))
    if closure == "births" or view == "cohort":  # The mothers outside the matrix may have no level.
        mothers = np.add.outer(range(ages.start, ages.stop), range(old.shape[1]))
        old[(mothers < split) | (mothers >= groups)] = 0
    return Bands(
        np.ascontiguousarray(young), np.ascontiguousarray(old), ages.start, regular, survivors.T
    )


def products_by_diagonals(matrix: Bands, groups: int, both: bool) -> Product:
    """From x, and y if `both`, by (vector, member, cohort), to G x and y G."""
    young, old, youngest = matrix[:3]
    count, split, members = young.shape
    margin = youngest + count
    padded = np.zeros((groups + 2 * margin, members))
    vector, (row, cell) = padded[margin:-margin], padded.strides

    def by_daughter(band: Floats) -> tuple[Floats, Floats]:
        """The sum over a of band[a, i] vector[i + a]."""
        return band, as_strided(padded[margin + youngest :], band.shape, (row, row, cell))

    def by_mother(band: Floats, first: int, end: int) -> tuple[Floats, Floats]:
        """The sum over a of band[a, j - a] vector[j - a]. Stray cells meet zeros in the vector."""
        shape, start = (count, end - first, members), first - youngest
        sheared = as_strided(band[0, start:], shape, (band.strides[0] - row, row, cell))
        return sheared, as_strided(padded[margin + start :], shape, (-row, row, cell))

    reach = min(split + margin - 1, groups)  # The end of the mothers that descendance reaches.
    right = [
        (slice(split), by_daughter(young)),
        (slice(split, None), by_mother(old, split, groups)),
    ]
    of_young, of_old = by_mother(young, youngest, reach), by_daughter(old)

    def products(vectors: Floats) -> Floats:
        images = np.zeros((len(vectors), groups, members))
        vector[:] = vectors[0].T
        for rows, terms in right:
            np.einsum("aim,aim->im", *terms, out=images[0, rows])
        if both:
            vector[:split], vector[split:] = vectors[1, :, :split].T, 0
            np.einsum("aim,aim->im", *of_young, out=images[1, youngest:reach])
            vector[:split], vector[split:] = 0, vectors[1, :, split:].T
            images[1, : old.shape[1]] += np.einsum("aim,aim->im", *of_old)
        return np.ascontiguousarray(images.mT)

    return products
