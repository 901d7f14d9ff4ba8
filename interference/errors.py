"""The package's one error and one warning. Messages write an option in backticks: `step=5`."""

import sys
import warnings


class InputError(ValueError):
    """The input cannot be used. The message names the place and the remedy."""


class EstimateWarning(UserWarning):
    """A result rests on an approximation or an assumption that may not hold for these data."""


def warn(message: str) -> None:
    """Issue an EstimateWarning that points to the caller's line, however deep it arose."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, EstimateWarning, stacklevel=level)
