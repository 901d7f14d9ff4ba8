import warnings

import pytest
import xarray as xr

import interference
import intergen
from intergen.projection.type_populations import type_populations


@pytest.fixture(scope="session")
def census():
    return intergen.example_population("india")


@pytest.fixture(scope="session")
def inputs(census, ranked):
    """Something to draw for each plot, by its name. It is shared, so a test must not change it."""
    india, dionne = intergen.load_example("india"), intergen.load_example("dionne")
    women = intergen.reconstruct(dionne)["share"]
    case = {"ages": 100, "vary": "levels", "peak_mb": 9, "peer_seconds": 2}
    deaths = [[[30, 4, 2], [28, 3, 1]], [[9, 5, 3], [8, 6, 2]]]
    labels = {"triangle": ["lower", "upper"], "period": [2000, 2001], "age": [19, 20, 21]}
    with warnings.catch_warnings(action="ignore", category=intergen.ModelWarning):
        earlier = intergen.backproject(india, census, 2020, 2000, backfill=True)
    return {
        "backprojection": earlier,
        "census_residuals": intergen.infer_population(india, census),
        "elasticities": intergen.sensitivity(dionne),
        "heat_map": intergen.general_matrix(dionne),
        "inferred_fertility": intergen.infer_fertility(india, census),
        "inferred_survivors": intergen.infer_survival(dionne, women, life_expectancy=73.9),
        "interval_distributions": intergen.birth_intervals(ranked, 1940, "markov"),
        "lexis_diagram": xr.DataArray(deaths, labels),
        "parity_pyramid": intergen.family_structure(ranked)[["women", "share"]],
        "projection": intergen.project(india, census, 2020, 2050),
        "pyramid": intergen.reconstruct(india),
        "pyramids": census.sel(sex="female", year=[1950, 2000, 2050]),
        "quotients_by_age": interference.estimate(intergen.example_counts("marriage")),
        "scaling": [case | {"scenarios": size, "seconds": size / 1e4} for size in (100, 1000)],
        "schedules": census,
        "transition": type_populations(intergen.from_transition()),
    }
