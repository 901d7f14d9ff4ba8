"""Work on large arrays in blocks that fit in the cache, on all cores."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import Context, ContextVar, copy_context
from functools import cache
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from intergen.core.grid import Floats, Integers

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")
# Told how many of how many are done.
Progress = Callable[[int, int], object]

_CELLS = 500_000
_alone: ContextVar[bool] = ContextVar("alone", default=False)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def on_one_core() -> Iterator[None]:
    """For work that a scheduler such as Dask already spreads over the cores."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


def in_blocks(
    work: Callable[[slice], Result], count: int, size: int, progress: Progress | None = None
) -> list[Result]:
    """`work` on each run of `size` among `count`. The error raised is that of the first run."""
    blocks = [slice(start, min(start + size, count)) for start in range(0, count, size)]
    results: list[Result] = []
    with _mapper(1 if _alone.get() else min(cores(), len(blocks))) as mapped:
        # Each thread works in a copy of this context, so that no assumption is lost.
        contexts = [copy_context() for _ in blocks]
        outcomes: Iterator[Result] = mapped(Context.run, contexts, [work] * len(blocks), blocks)
        for block in blocks:
            results.append(next(outcomes))
            if progress:
                progress(block.stop, count)
    return results


def age_sums(values: Floats) -> Floats:
    """Over the last axis. A product with ones is the fastest way."""
    return values @ np.ones(values.shape[-1])


def sums_and_shares(values: Floats) -> tuple[Floats, Floats, bool]:
    """The sums over the last axis, the values over them or else 0, and if no value has a minus."""
    values = np.asarray(values, float)
    sums, shares = np.empty((*values.shape[:-1], 1)), np.zeros(values.shape)

    def divide(rows: slice) -> bool:
        bits = merged_bits(values[rows])
        used = span_in_use(bits)
        own = values[rows][..., used]
        sums[rows][..., 0] = age_sums(own)
        with np.errstate(invalid="ignore"):  # The caller finds infinite values by their sums.
            np.divide(own, np.where(sums[rows] == 0, np.inf, sums[rows]), shares[rows][..., used])
        return bool(bits.min(initial=0) >= 0)

    is_unsigned = all(by_rows(divide, values))
    return sums[..., 0], shares, is_unsigned


def merged_bits(values: np.ndarray, kept: int = 1) -> Integers:
    """Over all but the `kept` last axes: 0 where all are 0, and under 0 where one has a minus."""
    bits = values.view(np.int64)
    while bits.ndim > kept:
        bits = np.bitwise_or.reduce(bits)
    return bits


def span_in_use(bits: Integers) -> slice:
    """The run of ages outside which all is 0."""
    used = np.flatnonzero(merged_bits(bits))
    return slice(used[0], used[-1] + 1) if used.size else slice(0)


def by_rows(work: Callable[[slice], Result], values: Floats) -> list[Result]:
    """`work` on runs of the first axis, which never cut the last."""
    if values.ndim < 2 or values.size <= _CELLS:
        return [work(slice(None))]
    return in_blocks(work, len(values), max(_CELLS * len(values) // max(values.size, 1), 1))


@contextmanager
def _mapper(threads: int) -> Iterator[Callable[..., Iterator[Result]]]:
    if threads < 2:
        yield map
        return
    pool = ThreadPoolExecutor(threads)
    try:
        # The linear algebra library's own threads would only compete with these.
        with one_thread_each():
            yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def one_thread_each() -> Iterator[None]:
    """For products of small matrices, whose threads only wait for each other on a busy machine."""
    with _libraries().limit(limits=1):
        yield


@cache
def _libraries() -> "ThreadpoolController":
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
