import io
import os
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import intergen
from intergen.report import downloads, pyramids
from intergen.report.headlines import headlines
from tests.report.pages import Report, bars_of


def written(result, **options):
    intergen.write_report(result, "report.html", **{"figures": [], "tables": {}} | options)
    return Report()


def regions(projected, count):
    sizes = xr.DataArray(np.arange(count) + 1, {"region": [f"R{at}" for at in range(count)]})
    return (sizes * projected["population"]).to_dataset(name="population")


def test_by_default_it_has_the_plots_and_every_variable(projected):
    intergen.write_report(projected, "report.html")
    page = Report()
    tables = {name: pd.read_csv(io.BytesIO(one)) for name, one in page.downloads.items()}
    assert {*projected} <= {column for table in tables.values() for column in table}
    found = tables["population.csv"]["population"]
    np.testing.assert_allclose(found, projected["population"].values.ravel())
    assert page.pictures[0].startswith("Plot. Projection of the population, India.")


def test_the_bars_and_the_words_are_the_result_s(projected):
    page, people = written(projected), projected["population"]
    (pyramid,) = page.pyramids
    np.testing.assert_allclose(bars_of(pyramid)[0], people / 5, atol=1e-5 * people.max().item() / 5)
    first, last = people.sum(["sex", "age"]).values[[0, -1]] / 1e6
    old = (people.sel(year=2050, age=slice(65, None)).sum() / last / 1e6).item()
    assert f"{first:,.1f} million in 2020 to {last:,.1f} million" in page.sections["findings"]
    assert f"to {old:.1%}." in page.sections["findings"]
    assert pyramid["figures"][2]["values"][-1] == round(100 * old, 1)


def test_what_is_not_known_is_left_blank_and_not_summed(projected):
    people = projected["population"]
    page = written(people.where((people["year"] > 2020) | (people["age"] < 50)))
    assert np.isnan(bars_of(page.pyramids[0])[0, 0, :, 10:]).all()
    assert page.pyramids[0]["figures"][0]["values"][0] is None
    assert "findings" not in page.sections


def test_scenarios_share_an_axis_and_regions_have_their_own(projected):
    result = regions(projected, 2)
    one, two = written(result).pyramids[0]["scales"]
    assert two == pytest.approx(2 * one)
    assert written(result.rename(region="scenario")).pyramids[0]["scales"] == [two, two]


def test_a_large_batch_is_told_by_its_extremes(projected):
    result = regions(projected, 9)
    result["population"].loc[{"region": "R4", "year": 2050}] *= 2
    result["population"].loc[{"region": "R7", "year": 2050}] /= 2
    total = projected["population"].sum(["sex", "age"]).values
    growth = total[-1] / total[0]
    assert f"{growth / 2 - 1:+.1%} (R7) to {2 * growth - 1:+.1%} (R4)" in headlines(result)[0]


def test_a_large_pyramid_is_made_smaller_and_says_so(monkeypatch):
    monkeypatch.setattr(pyramids, "MOST_BARS", 2000)
    monkeypatch.setattr(pyramids, "MOST_MEMBERS", 10)
    labels = {"region": [*"abcde"], "draw": range(30), "year": range(50), "age": range(100)}
    (pyramid,) = written(xr.DataArray(7.0, labels, [*labels], name="population")).pyramids
    assert [len(one["labels"]) for one in pyramid["selectors"]] == [5, 2]
    assert (pyramid["years"][0], pyramid["years"][-1], len(pyramid["notes"])) == ("0", "49", 3)
    np.testing.assert_allclose(bars_of(pyramid), np.full((10, 10, 1, 20), 7))


def test_a_large_table_is_zipped_and_a_huge_one_left_out(projected, monkeypatch):
    tables = {"people": projected["population"]}
    plain = written(projected, tables=tables).downloads["people.csv"]
    monkeypatch.setattr(downloads, "ZIPPED_FROM", 100)
    packed = written(projected, tables=tables).downloads["people.csv.zip"]
    assert zipfile.ZipFile(io.BytesIO(packed)).read("people.csv") == plain
    monkeypatch.setattr(downloads, "MOST_BYTES", 100)
    assert "people.csv is too large" in written(projected, tables=tables).sections["downloads"]


def test_one_s_own_words_tables_and_warnings(projected):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.warn("Mind <this>.", intergen.ModelWarning, stacklevel=1)
    table = pd.DataFrame({"place": ["=1+1"], "size": [2.5]})
    page = written(
        projected, findings=["A <b>\u202e.", table], tables={"own": table}, warnings=caught
    )
    assert r"A <b>\u202e." in page.sections["findings"]
    assert "=1+12.5" in page.sections["findings"]
    assert "Mind <this>." in page.sections["warnings"]
    assert page.downloads == {"own.csv": b"place,size\n'=1+1,2.5\n"}


def test_a_result_cut_down_says_why_it_has_no_plot(projected):
    page = written(projected.sel(year=2050), figures=None)
    assert "no dimension year" in page.sections["plots"]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="it needs a named pipe")
def test_a_pipe_is_not_read_again(projected):
    os.mkfifo("pipe")
    assert "has no checksum" in written(projected, inputs="pipe").sections["repeat"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"path": "report.txt"}, "End the name with .html"),
        ({"result": 3}, "result: got int"),
        ({"inputs": ["absent.csv"]}, "absent.csv: it cannot be read"),
        ({"inputs": ["kept.html"], "path": "kept.html"}, "reads that file"),
        ({"figures": ["plot.png"]}, "figures: got str"),
        ({"tables": [pd.DataFrame()]}, "each needs a name"),
    ],
)
def test_bad_input(projected, tmp_path, options, words):
    Path("kept.html").write_text("as it was")
    usual = {"result": projected, "path": "report.html", "figures": [], "tables": {}}
    with pytest.raises(intergen.InputError, match=words):
        intergen.write_report(**usual | options)
    assert [one.read_text() for one in tmp_path.iterdir()] == ["as it was"]


def test_findings_say_where_the_ages_stop_and_where_the_method_is_strained():
    result = intergen.reconstruct(intergen.load_example("india")).isel(age=slice(17))
    sentences = headlines(result.assign(distance_to_renewal=6.5))
    assert sentences[1].startswith("Among the population under 85, the share aged 65-84 is")
    assert "poor approximation: 6.5%" in sentences[-1]


def test_each_scenario_s_draws_are_told_by_their_interval(projected):
    people = projected[["population"]].isel(scenario=0, drop=True, missing_dims="ignore")
    growth = xr.DataArray(
        np.outer([1, 2], np.linspace(0.9, 1.1, 41)), {"scenario": ["a", "b"], "draw": range(41)}
    )
    ends = people.isel(year=[0, 0]).assign_coords(year=[2000, 2010])
    first, second = headlines(ends.where(ends["year"] == 2000, ends * growth))[:2]
    assert "scenario a is +0.0% (95% of the draws: -9.5% to +9.5%)" in first.replace("-0.0", "+0.0")
    assert "scenario b is +100.0% (95% of the draws: +81.0% to +119.0%)" in second
