"""Dionne's intergenerational model: age structures from a history of fertility and survival."""

import lazy_loader

# Each name of `__init__.pyi` is imported on first use, so that `intergen --help` is instant.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
