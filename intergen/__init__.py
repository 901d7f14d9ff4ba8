"""Dionne's intergenerational model: age structures from a history of fertility and survival."""

from importlib import import_module
from typing import TYPE_CHECKING

from intergen.errors import InputError, ModelWarning
from intergen.version import __version__

if TYPE_CHECKING:
    from intergen.history.constructors import from_reproduction, from_surfaces
    from intergen.history.life_table import life_table
    from intergen.history.rates import from_rates
    from intergen.io.examples import example_population, load_example
    from intergen.io.netcdf import load_history, save_history
    from intergen.io.readers import (
        read_births,
        read_fertility,
        read_migration,
        read_mortality,
        read_population,
    )
    from intergen.matrices.labelled import (
        ascendance_matrix,
        descendance_matrix,
        general_matrix,
        to_dense,
        to_sparse,
    )
    from intergen.solve.comparison import compare
    from intergen.solve.reconstruction import reconstruct

__all__ = [
    "InputError",
    "ModelWarning",
    "__version__",
    "ascendance_matrix",
    "compare",
    "descendance_matrix",
    "example_population",
    "from_rates",
    "from_reproduction",
    "from_surfaces",
    "general_matrix",
    "life_table",
    "load_example",
    "load_history",
    "read_births",
    "read_fertility",
    "read_migration",
    "read_mortality",
    "read_population",
    "reconstruct",
    "save_history",
    "to_dense",
    "to_sparse",
]

_MODULES = (
    "history.constructors",
    "history.life_table",
    "history.rates",
    "io.readers",
    "io.netcdf",
    "io.examples",
    "matrices.labelled",
    "solve.comparison",
    "solve.reconstruction",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import on first use, so that `intergen --help` does not wait for xarray and SciPy."""
        if name in __all__:
            for module in _MODULES:
                if found := getattr(import_module(f"intergen.{module}"), name, None):
                    globals()[name] = found
                    return found
        raise AttributeError(f"module 'intergen' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
