"""One pass over the rates of eight members at a time: check them, build the bands, and iterate.

The matrix is that of `matrices.coefficients`. Its row i is kept in `band[i * width + a - low]`,
for the mothers' ages a from `low` to `high`: the entry of column i + a if i is under the split
(descendance), and of column i - a if not (ascendance). Arrays of work are by (index, lane).
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import types

from intergen.core.grid import Floats, Integers
from intergen.solve.compiled.lanes import LANES, Lanes, any_above, gather, load, same, store

Function = TypeVar("Function", bound=Callable[..., Any])
# The number of age groups, how many are under the split, and the `low` and `high` ages.
Shape = tuple[int, int, int, int]

BY_PERIOD, BY_COHORT, BY_BIRTHS = range(3)
# The residual is several times smaller than the change in the last sweep.
_LAST_CHANGE, _MOST_SWEEPS = 5e-11, 300
# Going a tenth further in each sweep saves a third of them. It is given up if that fails.
_OVERSHOOT, _PATIENCE = 1.1, 16
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_ONE, _SIGN = np.float64(1).view(np.uint64), np.float64(-0.0).view(np.uint64)


def _compiled(function: Function, **options: Any) -> Function:
    return cast(Function, numba.njit(**_OPTIONS, **options)(function))


@_compiled
def _work(size: int) -> Floats:
    """Aligned with the lines of the cache, so that no load straddles two."""
    cells = np.empty((size + 1) * LANES)
    start = -np.int64(cells.ctypes.data) % (8 * LANES) // 8
    return cells[start : start + size * LANES].reshape(size, LANES)


@_compiled
def _fill(vector: Floats, value: float) -> None:
    for i in range(len(vector)):
        store(vector, i, same(value))


@_compiled
def _are_probabilities(values: Floats) -> bool:
    """As integers, negative numbers and NaN are above 1."""
    bits, largest = values.reshape(-1).view(np.uint64), np.uint64(0)
    for cell in range(bits.size):
        largest = max(largest, bits[cell])
    return bool(largest <= _ONE)


@partial(_compiled, fastmath={"reassoc"})
def _survey(shares: Floats, rows: Integers, used: Any, tolerance: float) -> bool:
    """Whether each period's shares add up to 1. `used` takes their bits, in the window or not."""
    bits, sound = shares.view(np.uint64), True
    for row in range(len(shares)):
        outside = int(len(shares) > 1 and not rows[-1] <= row <= rows[0])
        total = 0.0
        for age in range(shares.shape[1]):
            total += shares[row, age]
            used[outside, age] |= bits[row, age]
        sound &= abs(total - 1) <= tolerance
    return sound


@_compiled
def _build(
    rates: tuple[Floats, ...],
    first: int,
    rows: Integers,
    rule: int,
    shape: Shape,
    band: Floats,
    alive: Floats,
    scratch: Floats,
) -> Lanes:
    """Fill `band`, and `alive` with L. The result is above 0 where `convolutions.mixes` holds.

    The periods i are taken from the oldest, so that alive[i + a] is S[i + a, a] in period i.
    """
    level, calendar, survival, migration, births = rates
    groups, split, low, high = shape
    width = high - low
    ratios, shares, weights, totals, least, fewest = scratch.reshape(6, groups, LANES)
    _fill(alive, 1.0)
    _fill(totals, 0.0)
    _fill(least, 1.0)
    _fill(fewest, 1.0)
    changing = max(survival.shape[1], migration.shape[1]) > 1
    for i in range(groups - 1, -1, -1):
        row, oldest = rows[i], i == groups - 1
        if changing or oldest:
            reached = groups - i if changing else groups
            for a in range(reached):
                store(ratios, a, gather(survival, first, row, a))
            for a in range(reached if migration.size else 0):
                store(ratios, a, load(ratios, a) * (same(1.0) + gather(migration, first, row, a)))
        for a in range(groups - i):
            store(alive, i + a, load(alive, i + a) * load(ratios, a))
        if calendar.shape[1] > 1 or oldest:
            for a in range(low, high):
                store(shares, a, gather(calendar, first, row, a))
        reproduction, total = gather(level, first, row, 0), same(0.0)
        for a in range(low, high):
            total = total + load(shares, a)
            store(least, a, min(load(least, a), reproduction * load(shares, a)))
        scale = same(1.0) / (reproduction * total * total) if rule == BY_PERIOD else reproduction
        if rule == BY_BIRTHS:
            total = same(0.0)
            for a in range(low, high):
                store(weights, a, gather(births, first, row, a))
                total = total + load(weights, a)
                store(fewest, a, min(load(fewest, a), load(weights, a)))
            scale = same(1.0) / total
        for a in range(low, min(high, groups - i)):
            j, share, survivors = i + a, load(shares, a), load(alive, i + a)
            fertility = reproduction * share
            if i < split:
                store(band, i * width + a - low, fertility * survivors)
            if j >= split and rule == BY_BIRTHS:
                store(band, j * width + a - low, scale * load(weights, a))
                store(totals, j, load(totals, j) + fertility * survivors)
            elif j >= split:
                store(band, j * width + a - low, scale * share / survivors)
                store(totals, j, load(totals, j) + fertility)
    for j in range(split, groups if rule != BY_PERIOD else 0):
        total = load(totals, j)
        scale = same(1.0) / (total if rule == BY_BIRTHS else total * total)
        for cell in range(j * width, j * width + min(high, j + 1) - low):
            store(band, cell, load(band, cell) * scale)
    return min(_best_neighbours(least, low, high), _best_neighbours(fewest, low, high))


@_compiled
def _best_neighbours(least: Floats, low: int, high: int) -> Lanes:
    best = same(0.0)
    for a in range(low, high - 1):
        best = max(best, min(load(least, a), load(least, a + 1)))
    return best


@partial(_compiled, forceinline=True)
def _dot(band: Floats, cell: int, stride: int, x: Floats, i: int, way: int, count: int) -> Lanes:
    """The sum of band[cell + k stride] x[i + k way], in four parts that need not wait in turn."""
    one = two = three = four = same(0.0)
    for _ in range(count >> 2):
        one = one + load(band, cell) * load(x, i)
        two = two + load(band, cell + stride) * load(x, i + way)
        three = three + load(band, cell + 2 * stride) * load(x, i + 2 * way)
        four = four + load(band, cell + 3 * stride) * load(x, i + 3 * way)
        cell, i = cell + 4 * stride, i + 4 * way
    for k in range(max(count, 0) & 3):
        one = one + load(band, cell + k * stride) * load(x, i + k * way)
    return (one + two) + (three + four)


@_compiled
def _sweep(
    band: Floats, shape: Shape, left: np.bool_, x: Floats, output: Floats, r: Lanes, w: float
) -> Lanes:
    """output = w G x / r + (1 - w) x, with x G if `left`. The result is |G x / r - x| / |x|.

    If the output is x itself, this is a sweep of Gauss and Seidel: from the split outwards, so
    that rows mostly read fresh values, or the other way round for the left vector.
    """
    groups, split, low, high = shape
    width, inverse = high - low, same(1.0) / r
    distance, size = same(0.0), same(0.0)
    for step in range(groups):
        turn = groups - 1 - step if left else step
        i = split - 1 - turn if turn < split else turn
        younger, older = min(high, i + 1), min(high, groups - i)
        if left:
            a = max(low, i - split + 1)
            total = _dot(band, (i - a) * width + a - low, 1 - width, x, i - a, -1, younger - a)
            a = max(low, split - i)
            total = total + _dot(band, (i + a) * width + a - low, 1 + width, x, i + a, 1, older - a)
        elif i < split:
            total = _dot(band, i * width, 1, x, i + low, 1, older - low)
        else:
            total = _dot(band, i * width, 1, x, i - low, -1, younger - low)
        old, new = load(x, i), total * inverse
        distance, size = distance + max(new - old, old - new), size + old
        store(output, i, same(w) * new + same(1 - w) * old)
    return distance / size


@_compiled
def _quotient(x: Floats, above: Floats, below: Floats) -> Lanes:
    numerator, denominator = same(0.0), same(0.0)
    for i in range(len(x)):
        numerator = numerator + load(above, i) * load(x, i)
        denominator = denominator + load(below, i) * load(x, i)
    return numerator / denominator


@_compiled
def _iterate(
    band: Floats, shape: Shape, both: bool, x: Floats, y: Floats, z: Floats
) -> tuple[Lanes, Lanes]:
    """The root and the residual. Between sweeps r = z x / y x, with z = y G for a rough y."""
    _fill(x, 1.0)
    _fill(y, 1.0)
    root = same(1.0)
    for sweeps in range(_MOST_SWEEPS):
        if sweeps % _PATIENCE == 0:
            _sweep(band, shape, np.True_, y, y, root, 1.0)
            _sweep(band, shape, np.True_, y, z, same(1.0), 1.0)
        stride = _OVERSHOOT if 0 < sweeps < _PATIENCE else 1.0
        change = _sweep(band, shape, np.False_, x, x, root, stride)
        root = _quotient(x, z, y)
        if not any_above(change, _LAST_CHANGE):
            break
    residual = _sweep(band, shape, np.False_, x, z, root, 1.0)
    if both:
        for _ in range(_MOST_SWEEPS):
            if not any_above(_sweep(band, shape, np.True_, y, y, root, 1.0), _LAST_CHANGE):
                break
        residual = residual + _sweep(band, shape, np.True_, y, z, root, 1.0)
    return root, residual


@_compiled
def _put(vector: Floats, first: int, output: Floats, as_shares: np.bool_) -> None:
    """From (index, lane) to (member, index)."""
    if as_shares:
        total = same(0.0)
        for i in range(len(vector)):
            total = total + load(vector, i)
        for i in range(len(vector)):
            store(vector, i, load(vector, i) * (same(1.0) / total))
    for lane in range(min(LANES, len(output) - first)):
        for i in range(len(vector)):
            output[first + lane, i] = vector[i, lane]


def _solve(
    rates: tuple[Floats, ...],
    rows: Integers,
    rule: int,
    split: int,
    tolerance: float,
    figures: Floats,
    right: Floats,
    left: Floats,
    survivors: Floats,
) -> tuple[bool, np.ndarray]:
    """Fill in the last four, by member; `left` and `survivors` only if they have any members.

    `rates` are R, p, survival ratios, migration and births by (member, row, age), where `rows`
    gives the row of each period counted backwards. `figures` takes the root, the residual, and a
    number above 0 if the solution is sure to be the only one. The result tells whether the
    calendars and survival ratios are plainly valid, and which ages have births.
    """
    _, calendar, survival, _, births = rates
    groups, valid = rows.size, True
    band, scratch, found = _work(groups * groups), _work(6 * groups), _work(3)
    alive, x, y, z = _work(groups), _work(groups), _work(groups), _work(groups)
    used, counted = np.zeros((2, groups), np.uint64), np.zeros((2, groups), np.uint64)
    for first in range(0, len(right), LANES):
        for member in range(first, first + LANES):
            if member < len(calendar):
                valid &= _survey(calendar[member], rows, used, tolerance)
            if member < len(survival):
                valid &= _are_probabilities(survival[member])
            if member < len(births):
                _survey(births[member], rows, counted, tolerance)
        low, high = groups, 0
        for age in range(groups):
            valid &= (used[0, age] | used[1, age]) < _SIGN
            if used[0, age] | counted[0, age]:
                low, high = min(low, age), age + 1
        shape = (groups, split, min(low, high), high)
        regular = _build(rates, first, rows, rule, shape, band, alive, scratch)
        root, residual = _iterate(band, shape, left.size > 0, x, y, z)
        store(found, 0, root)
        store(found, 1, residual)
        store(found, 2, regular)
        _put(found, first, figures, np.False_)
        _put(x, first, right, np.True_)
        _put(y, first, left, np.True_)
        _put(alive, first, survivors, np.False_)
    return valid, (used[0] & ~_SIGN) > 0


def _with_cache(function: Function) -> Function:
    rates = types.UniTuple(types.Array(types.float64, 3, "C", readonly=True), 5)
    outputs = [types.float64[:, ::1]] * 4
    signature = (rates, types.int64[::1], types.int64, types.int64, types.float64, *outputs)
    try:
        kernel: Any = _compiled(function, cache=True)
    except RuntimeError:  # No folder can be written, so each process compiles it anew.
        kernel = _compiled(function)
    kernel.compile(signature)
    kernel.disable_compile()
    return cast(Function, kernel)


solve = _with_cache(_solve)
