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
    """By (daughters, mother's age from the `youngest`, member): loops run along the members."""

    descendance: Floats
    ascendance: Floats
    youngest: int
    regular: np.ndarray
    survivors: Floats  # L by (member, age), which is found on the way.


def bands(part: Window, closure: Weights, view: View, split: int) -> Bands:
    groups, members, ages = part.ages.size, part.shape[0], coefficients.mother_ages(part, closure)
    # Only the ages with births are filled in.
    fertility, alive = np.empty((2, groups, ages.stop, members)).swapaxes(1, 2)
    level, calendar = (part.surface(key).T for key in ("reproduction", "calendar"))
    fertility[ages] = calendar[ages]
    fertility[ages] *= np.ascontiguousarray(level if len(level) == 1 else level[ages])
    ratios = np.broadcast_to(part.ratios().transpose(1, 2, 0), (groups, groups, members))
    # From the earliest period on, by cohort. Mothers outside the matrix keep the value 1.
    cohorts = np.ones((groups + ages.stop, members))
    for period in reversed(range(groups)):
        cohorts[period:groups] *= ratios[period, : groups - period]
        alive[ages, period] = cohorts[period:][ages]
    survivors = cohorts[:groups]

    lean = part.with_rates(fertility.T, alive.T)
    young = coefficients.descendance_band(lean, ages, split).T
    old = coefficients.ascendance_band(lean, closure, view, ages).T
    regular = mixes(fertility[ages].T)
    if closure == "births":
        regular = regular & mixes(part.surface("births"))
    if closure == "births" or view == "cohort":  # The mothers outside the matrix may have no level.
        mothers = np.add.outer(range(ages.start, ages.stop), range(old.shape[1]))
        old[(mothers < split) | (mothers >= groups)] = 0
    young, old = (np.ascontiguousarray(band.swapaxes(0, 1)) for band in (young, old))
    return Bands(young, old, ages.start, regular, survivors.T)


def products_by_diagonals(matrix: Bands, groups: int, both: bool) -> Product:
    """From x, and y if `both`, by (vector, member, cohort), to G x and y G."""
    young, old, youngest = matrix[:3]
    split, count, members = young.shape
    margin = youngest + count
    padded = np.zeros((groups + 2 * margin, members))
    vector, (row, cell) = padded[margin:-margin], padded.strides

    def by_daughter(band: Floats) -> tuple[Floats, Floats]:
        """The sum over a of band[i, a] vector[i + a]."""
        return band, as_strided(padded[margin + youngest :], band.shape, (row, row, cell))

    def by_mother(band: Floats, first: int, end: int) -> tuple[Floats, Floats]:
        """The sum over a of band[j - a, a] vector[j - a]."""
        shape, start = (end - first, count, members), first - youngest
        before, after = max(count - 1 - start, 0), max(end - youngest - len(band), 0)
        if before or after:
            band = np.pad(band, ((before, after), (0, 0), (0, 0)))
        sheared = as_strided(band[before + start :], shape, (count * row, (1 - count) * row, cell))
        return sheared, as_strided(padded[margin + start :], shape, (row, -row, cell))

    reach = min(split + margin - 1, groups)  # The end of the mothers that descendance reaches.
    right = [
        (slice(split), by_daughter(young)),
        (slice(split, None), by_mother(old, split, groups)),
    ]
    if both:
        of_young, of_old = by_mother(young, youngest, reach), by_daughter(old)

    def products(vectors: Floats) -> Floats:
        images = np.zeros((len(vectors), groups, members))
        vector[:] = vectors[0].T
        for rows, terms in right:
            np.einsum("iam,iam->im", *terms, out=images[0, rows])
        if both:
            vector[:split], vector[split:] = vectors[1, :, :split].T, 0
            np.einsum("iam,iam->im", *of_young, out=images[1, youngest:reach])
            vector[:split], vector[split:] = 0, vectors[1, :, split:].T
            images[1, : len(old)] += np.einsum("iam,iam->im", *of_old)
        return np.ascontiguousarray(images.mT)

    return products
