"""How a package offers the names that its `__init__.pyi` lists."""

import inspect
import sys
from collections.abc import Callable
from typing import Any

import lazy_loader


def attach(package: str, file: str) -> tuple[Callable[[str], object], Any, list[str]]:
    """The package's `__getattr__`, `__dir__` and `__all__`.

    Each name is imported on first use, so that `intergen --help` is instant. A function is then
    made to take pandas tables too.
    """
    load, listing, names = lazy_loader.attach_stub(package, file)

    def public(name: str) -> object:
        found = load(name)
        if inspect.isfunction(found):
            from intergen.io.arguments import taking_tables

            found = taking_tables(found, package)
        setattr(sys.modules[package], name, found)
        return found

    return public, listing, names
