"""The package's one error and one warning.

Messages write an option as in Python, in backticks: `backfill=True`, `step=5`, `region=`.
The command line shows the same message with its own flags in their place.
"""


class InputError(ValueError):
    """The input cannot be used. The message names the place and the remedy."""


class ModelWarning(UserWarning):
    """A result was reached on an assumption that the caller did not ask for."""
