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
    from intergen.families.uncertainty import uncertainty
    from intergen.history.bridge import from_counts
    from intergen.history.conditional import to_conditional, to_unconditional
    from intergen.history.constructors import from_reproduction, from_surfaces
    from intergen.history.draws import Errors, draw_histories
    from intergen.history.life_table import life_table
    from intergen.history.rates import from_rates
    from intergen.history.transition import from_transition, model_calendar
    from intergen.io.examples import example_counts, example_population, load_example
    from intergen.io.netcdf import load_history, save_history
    from intergen.io.readers import (
        read_births,
        read_counts,
        read_events,
        read_exposure,
        read_fertility,
        read_migration,
        read_mortality,
        read_population,
        read_sex_ratio,
    )
    from intergen.io.records import read_records
    from intergen.matrices.labelled import (
        ascendance_matrix,
        descendance_matrix,
        general_matrix,
        to_dense,
        to_sparse,
    )
    from intergen.projection.backwards import backproject, backprojection_matrix
    from intergen.projection.forwards import project
    from intergen.projection.stable import leslie_matrix, stable_population
    from intergen.solve.comparison import compare
    from intergen.solve.correction import infer_population
    from intergen.solve.derivatives import sensitivity
    from intergen.solve.inverse_fertility import infer_fertility
    from intergen.solve.inverse_survival import infer_survival
    from intergen.solve.reconstruction import reconstruct

__all__ = [
    "Errors",
    "InputError",
    "ModelWarning",
    "SpacingCurve",
    "__version__",
    "ascendance_matrix",
    "backproject",
    "backprojection_matrix",
    "birth_intervals",
    "compare",
    "descendance_matrix",
    "draw_histories",
    "example_counts",
    "example_population",
    "family_structure",
    "fit_spacing",
    "from_counts",
    "from_rates",
    "from_reproduction",
    "from_surfaces",
    "from_transition",
    "general_matrix",
    "infer_fertility",
    "infer_population",
    "infer_survival",
    "kin",
    "leslie_matrix",
    "life_table",
    "load_example",
    "load_history",
    "model_calendar",
    "project",
    "read_births",
    "read_counts",
    "read_events",
    "read_exposure",
    "read_fertility",
    "read_migration",
    "read_mortality",
    "read_population",
    "read_records",
    "read_sex_ratio",
    "reconstruct",
    "save_history",
    "sensitivity",
    "stable_population",
    "to_conditional",
    "to_dense",
    "to_sparse",
    "to_unconditional",
    "uncertainty",
    "younger_siblings",
]

_MODULES = (
    "history.constructors",
    "history.conditional",
    "history.life_table",
    "history.rates",
    "history.transition",
    "history.draws",
    "io.readers",
    "io.records",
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
    "families.uncertainty",
    "projection.forwards",
    "projection.backwards",
    "projection.stable",
    "solve.correction",
    "solve.derivatives",
    "solve.inverse_fertility",
    "solve.inverse_survival",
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
