"""The package's one error and one warning. Messages write an option in backticks: `step=5`."""


class InputError(ValueError):
    """The input cannot be used. The message names the place and the remedy."""


class EstimateWarning(UserWarning):
    """A result rests on an approximation or an assumption that may not hold for these data."""
