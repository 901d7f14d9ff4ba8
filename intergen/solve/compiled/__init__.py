"""The solver of large batches that Numba compiles. Only `batches` may be imported without it."""
