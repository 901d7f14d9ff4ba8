"""The package's one error and one warning.

Messages write an option as in Python, in backticks: `backfill=True`, `step=5`, `region=`.
The command line shows the same message with its own flags in their place.
"""

# Both packages raise the one class, so that either name catches the errors of both.
from interference.errors import InputError as InputError


class ModelWarning(UserWarning):
    """A result was reached on an assumption that the caller did not ask for."""
