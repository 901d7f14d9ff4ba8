"""How a package offers the names that its `__init__.pyi` lists."""

import inspect
import sys
from collections.abc import Callable
from types import ModuleType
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

    class Package(ModuleType):
        def __setattr__(self, name: str, value: object) -> None:
            # Importing the folder `kinship` must not hide the function of that name.
            if not (name == "kinship" and isinstance(value, ModuleType)):
                super().__setattr__(name, value)

    sys.modules[package].__class__ = Package
    return public, listing, names
