"""Dionne's intergenerational model: age structures from a history of fertility and survival."""

from intergen.public_names import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
