"""Dionne's intergenerational model: age structures from a history of fertility and survival."""

from importlib import import_module
from typing import TYPE_CHECKING

from intergen.errors import InputError, ModelWarning
from intergen.version import __version__

if TYPE_CHECKING:
    from intergen.families.fitting import fit_spacing
    from intergen.families.intervals import birth_intervals
    from intergen.families.kin import kin
    from intergen.families.siblings import younger_siblings
    from intergen.families.spacing import SpacingCurve
    from intergen.families.structure import family_structure
    from intergen.history.bridge import from_counts
    from intergen.history.conditional import to_conditional, to_unconditional
    from intergen.history.constructors import from_reproduction, from_surfaces
    from intergen.history.life_table import life_table
    from intergen.history.rates import from_rates
    from intergen.io.counts import read_counts
    from intergen.io.examples import example_counts, example_population, load_example
    from intergen.io.netcdf import load_history, save_history
    from intergen.io.readers import (
        read_births,
        read_events,
        read_fertility,
        read_migration,
        read_mortality,
        read_population,
    )
    from intergen.io.records import read_records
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
    "SpacingCurve",
    "__version__",
    "ascendance_matrix",
    "birth_intervals",
    "compare",
    "descendance_matrix",
    "example_counts",
    "example_population",
    "family_structure",
    "fit_spacing",
    "from_counts",
    "from_rates",
    "from_reproduction",
    "from_surfaces",
    "general_matrix",
    "kin",
    "life_table",
    "load_example",
    "load_history",
    "read_births",
    "read_counts",
    "read_events",
    "read_fertility",
    "read_migration",
    "read_mortality",
    "read_population",
    "read_records",
    "reconstruct",
    "save_history",
    "to_conditional",
    "to_dense",
    "to_sparse",
    "to_unconditional",
    "younger_siblings",
]

_MODULES = (
    "history.constructors",
    "history.conditional",
    "history.life_table",
    "history.rates",
    "io.readers",
    "io.records",
    "io.counts",
    "io.netcdf",
    "io.examples",
    "matrices.labelled",
    "solve.comparison",
    "solve.reconstruction",
    "families.structure",
    "families.kin",
    "families.spacing",
    "families.intervals",
    "families.siblings",
    "families.fitting",
    "history.bridge",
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
