"""Dionne's intergenerational model: age structures from a history of fertility and survival."""

import inspect

import lazy_loader

# Each name of `__init__.pyi` is imported on first use, so that `intergen --help` is instant.
_import, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    found = _import(name)
    if inspect.isfunction(found):
        from intergen.io.arguments import taking_tables

        found = taking_tables(found)
        found.__module__ = __name__  # Where pickle will look for it.
    globals()[name] = found
    return found
