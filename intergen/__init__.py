"""Dionne's intergenerational model: age structures from a history of fertility and survival."""

from importlib import import_module
from typing import TYPE_CHECKING

from intergen.errors import InputError, ModelWarning
from intergen.version import __version__

if TYPE_CHECKING:
    from intergen.demography.conditional_rates import to_conditional, to_unconditional
    from intergen.demography.life_table import life_table
    from intergen.demography.model_schedules import model_calendar
    from intergen.families.intervals import birth_intervals
    from intergen.families.siblings import younger_siblings
    from intergen.families.spacing import SpacingCurve
    from intergen.families.spacing_fit import fit_spacing
    from intergen.families.structure import family_structure
    from intergen.families.uncertainty import uncertainty
    from intergen.history.draws import Errors, draw_histories
    from intergen.history.from_counts import from_counts
    from intergen.history.from_rates import from_rates
    from intergen.history.from_reproduction import from_reproduction
    from intergen.history.from_surfaces import from_surfaces
    from intergen.history.from_transition import from_transition
    from intergen.inverse.fertility import infer_fertility
    from intergen.inverse.population import infer_population
    from intergen.inverse.sensitivity import sensitivity
    from intergen.inverse.survival import infer_survival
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
    from intergen.kinship.living_kin import kin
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
    "history.from_surfaces",
    "history.from_reproduction",
    "demography.model_schedules",
    "demography.conditional_rates",
    "demography.life_table",
    "history.from_rates",
    "history.from_transition",
    "history.draws",
    "io.readers",
    "io.records",
    "io.netcdf",
    "io.examples",
    "matrices.labelled",
    "solve.comparison",
    "solve.reconstruction",
    "families.structure",
    "kinship.living_kin",
    "families.spacing",
    "families.intervals",
    "families.siblings",
    "families.uncertainty",
    "projection.forwards",
    "projection.backwards",
    "projection.stable",
    "inverse.population",
    "inverse.sensitivity",
    "inverse.fertility",
    "inverse.survival",
    "families.spacing_fit",
    "history.from_counts",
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
