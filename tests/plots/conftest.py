import warnings

import pytest
import xarray as xr

import interference
import intergen
from intergen.io.examples import survey_file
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
    moves = xr.DataArray([0.1, 0.05], {"age": [20, 30]})
    moves = moves.expand_dims(origin=["single"], destination=["married", "dead"])
    with warnings.catch_warnings(action="ignore", category=intergen.ModelWarning):
        earlier = intergen.backproject(india, census, 2020, 2000, backfill=True)
    high_and_low = xr.Dataset(
        {"total_fertility": ("scenario", [2.1, 1.5])}, {"scenario": ["a", "b"]}
    )
    people = intergen.example_population("migration")
    by_rank = intergen.project(intergen.load_example("migration"), people, 2020, 2030, hold=True)
    fitted = intergen.fit(intergen.load_example("migration"), people, draws=20).estimates
    return {
        **dict.fromkeys(("kin_by_age", "family_diagram"), intergen.kinship(india, backfill=True)),
        **dict.fromkeys(("fitted", "fit_residuals"), fitted),
        "inferred_migration": intergen.infer_migration(india, census, 2000, 2020),
        "projected_parity": by_rank,
        "scenarios": intergen.project(
            india, census, 2020, targets=high_and_low.expand_dims(year=[2030]), observed=census
        ),
        "backprojection": earlier,
        "census_residuals": intergen.infer_population(india, census),
        "elasticities": intergen.sensitivity(dionne),
        "heat_map": intergen.general_matrix(dionne),
        "inferred_fertility": intergen.infer_fertility(india, census),
        "inferred_survivors": intergen.infer_survival(dionne, women, life_expectancy=73.9),
        "interval_distributions": intergen.birth_intervals(ranked, 1940, "markov"),
        "lexis_diagram": xr.DataArray(deaths, labels),
        "parity_by_date": intergen.parity_shares(ranked, backfill=True).sel(year=[1950, 2020]),
        "parity_pyramid": intergen.family_structure(ranked)[["women", "share"]],
        "projection": intergen.project(india, census, 2020, 2050),
        "pyramid": intergen.reconstruct(india),
        "pyramids": census.sel(sex="female", year=[1950, 2000, 2050]),
        "quotients_by_age": interference.estimate(intergen.example_counts("marriage")),
        "scaling": [case | {"scenarios": size, "seconds": size / 1e4} for size in (100, 1000)],
        "schedules": census,
        "states_by_age": interference.multistate_table(moves, "single"),
        "survey_rates": intergen.fertility_from_records(survey_file("survey"), step=5),
        "transition": type_populations(intergen.from_transition()),
    }
