"""What a command does, one public function does too."""

import json
import math
import shlex

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import interference
import intergen
from intergen import InputError, ModelWarning
from intergen.cli import main
from tests.tables import as_csv, by_age, death_rates, fertility_rates


def json_of(line):
    outcome = CliRunner().invoke(main, shlex.split(f"{line} --json"), catch_exceptions=False)
    return json.loads(outcome.stdout)


def test_regions_are_solved_apart_each_with_its_own_years(write):
    spans = {"North": range(1850, 2000), "South": range(1850, 1990), "Late": range(1980, 2000)}
    rows = pd.concat(
        fertility_rates(years).to_dataframe().assign(region=name) for name, years in spans.items()
    )
    mortality = death_rates(range(1850, 2000))
    paths = write(rows.to_csv(), "fertility.csv"), write(as_csv(mortality), "mortality.csv")
    for given in (paths, (rows, mortality), (intergen.read_fertility(rows, "all"), paths[1])):
        with pytest.warns(ModelWarning, match="Late is left out"):
            result = intergen.reconstruct_regions(*given, step=5)
        assert result["year"].values.tolist() == [2000, 1990]
        for name in result["region"].values:
            alone = intergen.from_rates(fertility_rates(spans[name]), mortality, 5)
            expected = intergen.reconstruct(alone)["share"]
            np.testing.assert_allclose(result["share"].sel(region=name), expected)
    command = json_of(
        f"reconstruct --fertility {paths[0]} --mortality {paths[1]} --region all --step 5"
    )
    np.testing.assert_allclose(command["distance_to_renewal"], result["distance_to_renewal"])


def test_the_distance_between_closures(dionne):
    found = intergen.compare_closures(dionne)
    shares = [intergen.reconstruct(dionne, closure=one)["share"] for one in ("calendar", "renewal")]
    points = 50 * float(abs(shares[0] - shares[1]).sum())
    assert found["distance_to_renewal"].values == pytest.approx([points, 0])
    assert json_of("reconstruct --example dionne")["distance_to_renewal"] == pytest.approx(points)


def test_the_grid_of_a_census():
    rates = fertility_rates(), death_rates()
    census = by_age([100] * 18, range(0, 90, 5)).assign_coords(year=1950)

    def grid(**options):
        history = intergen.history_for_census(*rates, census, **options)
        return [*history["age"].values[[1, -1]], *history["period"].values[[0, -1]]]

    assert grid(to=1970) == [5, 80, 1950, 1965]
    assert grid(to=math.inf) == [5, 80, 1950, 1995]
    assert grid() == [5, 95, 1900, 1945]
    assert grid(to=1940, backfill=True) == [5, 95, 1840, 1945]


def test_type_populations_of_any_history(dionne):
    level = xr.DataArray([1, 1.1], [("scenario", ["same", "more"])])
    result = intergen.type_populations(dionne.assign(reproduction=dionne["reproduction"] * level))
    expected = (2.05 * level * dionne["reproduction"]).sel(period=result["period"])
    np.testing.assert_allclose(result["total_fertility"], expected)
    assert result["population"].isel(year=0).sum("age").values == pytest.approx(1000)
    with pytest.raises(InputError, match="do not change by period"):
        intergen.type_populations(dionne.isel(period=0, drop=True))


def test_one_error_class_catches_both_packages():
    with pytest.raises(intergen.InputError):
        interference.competing_quotients(10, 20, 0)


def test_a_result_names_its_region():
    result = intergen.reconstruct(intergen.load_example("india"))
    assert result.attrs["region"] == result["share"].attrs["region"] == "India"


@pytest.mark.parametrize(("year", "word"), [(2020, "observed"), (2050, "projected")])
def test_a_projection_is_not_called_observed(year, word):
    line = f"reconstruct --example india --year {year} --backfill"
    assert f"from the {word} women" in CliRunner().invoke(main, line.split()).stdout


def test_regions_from_pandas_take_the_readers_options_and_can_be_compared():
    rates = pd.DataFrame({"age": range(15, 50, 5), "rate": 60})
    pooled = pd.concat([rates.assign(region="North"), rates.assign(region="South")])
    result = intergen.reconstruct_regions(pooled, death_rates()[0], 2020, per=1000)
    alone = intergen.reconstruct(intergen.from_rates(rates.assign(rate=0.06), death_rates()[0]))
    distances = intergen.compare(result["share"], alone["share"])["dissimilarity"]
    assert distances.values == pytest.approx([0, 0], abs=1e-9)
