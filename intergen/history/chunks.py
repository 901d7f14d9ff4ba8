"""Arrays that Dask holds in chunks. Dask itself is imported only when there are some."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from intergen.core.batches import align_batches, batch_dimensions
from intergen.core.threads import on_one_core

Labelled = xr.DataArray | xr.Dataset


def chunked_batch(*inputs: object) -> dict[Hashable, tuple[int, ...]]:
    """The chunks of the batch dimensions, if any input is lazy."""
    chunks: dict[Hashable, tuple[int, ...]] = {}
    for one in inputs:
        if isinstance(one, Labelled) and one.chunks:
            sizes = one.unify_chunks().chunksizes
            chunks = {name: sizes[name] for name in batch_dimensions(one) if name in sizes} | chunks
    return chunks


def by_chunks(
    function: Callable[..., xr.Dataset],
    inputs: Mapping[str, Labelled],
    member: xr.Dataset,
    batch: Mapping[Any, Sequence[Hashable]],
) -> xr.Dataset:
    """`function(**inputs)` on each chunk of the batch, lazily.

    Args:
        member: like the result for one member, without the batch dimensions.
        batch: for each variable of the result, its batch dimensions.
    """
    import dask.array

    chunks = chunked_batch(*inputs.values())
    labels: dict[Hashable, Any] = {}
    for one in inputs.values():
        labels = {name: one[name].values for name in batch_dimensions(one)} | labels
    chunks = {name: chunks.get(name, (values.size,)) for name, values in labels.items()}
    template = member.assign_coords(labels)
    for key, values in member.items():
        sizes = [chunks[name] for name in batch[key]] + [(size,) for size in values.shape]
        empty = dask.array.empty([sum(size) for size in sizes], chunks=sizes, dtype=values.dtype)
        template[key] = ((*batch[key], *values.dims), empty, values.attrs)

    ready, names = [], {}
    for key, one in inputs.items():
        own = {name: labels[name] for name in batch_dimensions(one)}
        pair: dict[str, Any] = {"the first input": xr.Dataset(coords=own), key: one}
        ordered = align_batches(pair)[key].assign_coords(own)
        # The inputs have ages and years of their own, which must not be aligned with one another.
        hidden = {name: f"{name} of {key}" for name in {*one.dims, *one.coords} - {*own}}
        ready.append(ordered.chunk({d: chunks.get(d, -1) for d in one.dims}).rename(hidden))
        names[key] = {new: old for old, new in hidden.items()}
    work = partial(_on_chunk, function, names, {key: template[key].dims for key in template})
    result: xr.Dataset = xr.map_blocks(work, ready[0], ready[1:], template=template)
    return result.assign_coords(template.coords)  # Else they would be lazy too.


def first_member(one: Labelled) -> Labelled:
    """In memory, with batch dimensions of length 1."""
    return one.isel(dict.fromkeys(batch_dimensions(one), np.array([0]))).compute()


def _on_chunk(
    function: Callable[..., xr.Dataset],
    names: Mapping[str, Mapping[str, Hashable]],
    dimensions: Mapping[Hashable, tuple[Hashable, ...]],
    *chunks: Labelled,
) -> xr.Dataset:
    with on_one_core():
        result = function(
            **{key: chunk.rename(names[key]) for key, chunk in zip(names, chunks, strict=True)}
        )
    return result.assign({key: result[key].transpose(*dims) for key, dims in dimensions.items()})
