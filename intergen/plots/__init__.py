"""Pictures of results. Each function returns a Matplotlib figure and opens no window."""

from intergen.public_names import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
