"""Rates and quotients freed of the phenomena that disturb them, after Courgeau (1977)."""

import lazy_loader

# Each name of `__init__.pyi` is imported on first use, so that the error class costs nothing.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
