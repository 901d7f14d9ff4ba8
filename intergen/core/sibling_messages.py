"""Passing on the errors and warnings of the `interference` package."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import interference
from intergen.errors import InputError, ModelWarning


@contextmanager
def in_own_words(name: str) -> Iterator[None]:
    """Turn the error and the warnings of `interference` into this package's, naming the source."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", interference.EstimateWarning)
        try:
            yield
        except interference.InputError as error:
            raise InputError(f"{name}: {error}") from None
    for warning in caught:
        ours = issubclass(warning.category, interference.EstimateWarning)
        warnings.warn(str(warning.message), ModelWarning if ours else warning.category, 3)
