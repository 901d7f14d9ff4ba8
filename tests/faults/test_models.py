"""Inputs that once gave a wrong number in silence. Each test stands for a kind of fault."""

import json
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import interference
import intergen
from intergen import InputError, ModelWarning
from intergen.cli import main
from tests.tables import by_age, by_rank, death_rates, fertility_rates

FILES = Path(__file__).parent / "models"
PROJECT = "project --fertility fertility.csv --population women.csv --to 2040"


@pytest.fixture
def run(monkeypatch):
    monkeypatch.chdir(FILES)
    return lambda line: CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


@pytest.fixture(scope="module")
def india():
    return intergen.load_example("india"), intergen.example_population("india")


def test_an_option_with_no_effect_is_refused(run):
    outcome = run(f"{PROJECT} --mortality table_mx.csv --total-fertility 1.6")
    assert outcome.exit_code == 2
    assert "--total-fertility has no effect" in outcome.stderr
    assert "--targets" in outcome.stderr


def test_the_files_life_expectancy_closes_the_table(run):
    table = intergen.life_table(intergen.read_mortality(FILES / "table_qx_ex.csv"))
    assert table["ex"].sel(age=80) == pytest.approx(7.57)
    # The two files are not quite one table: that of qx was made with deaths spread evenly.
    for name, tolerance in (("table_qx_ex.csv", 0.005), ("table_mx.csv", 0.0002)):
        found = json.loads(run(f"{PROJECT} --mortality {name} --json").stdout)
        assert found["population"][-1][0][-1] == pytest.approx(3509, rel=tolerance)


@pytest.mark.parametrize("columns", [["qx", "ex"], ["lx", "ex"], ["lx", "Tx"], ["qx", "Tx"]])
def test_ex_or_tx_closes_a_table_of_qx_or_lx(columns):
    given = pd.read_csv(FILES / "table_qx_ex.csv", index_col="age").eval("Tx = lx * ex")
    table = intergen.life_table(intergen.read_mortality(given[columns]))
    assert table["ex"][-1] == pytest.approx(7.57, abs=0.05 if columns == ["qx", "Tx"] else 0.001)
    assert table["ex"][0] == pytest.approx(74.67, abs=0.15)  # The file spreads deaths evenly.


def test_a_table_that_nothing_closes_says_so():
    given = pd.read_csv(FILES / "table_qx_ex.csv")[["age", "qx"]]
    with pytest.warns(ModelWarning, match=r"80\+ has the death rate of the one before it"):
        intergen.from_rates(fertility_rates().isel(period=0), given, oldest_age=80)


@pytest.mark.parametrize("migrants", ["migrants_per_year.csv", "migrants_two_years.csv --hold"])
def test_yearly_migrants_fill_the_whole_step(run, migrants):
    outcome = run(f"{PROJECT} --mortality table_mx.csv --migration {migrants} --json")
    assert outcome.stderr == ""
    assert np.ravel(json.loads(outcome.stdout)["net_migrants"]) == pytest.approx([1000] * 4)


@pytest.mark.parametrize(
    ("text", "per_step", "warns"),
    [
        ("age,migrants\n20-24,100\n25-29,100\n", 200, True),
        ("year,age,migrants\n2020,20-24,100\n2020,25-29,100\n", 200, True),
        ("year,age,migrants\n2020-2024,20-24,100\n2020-2024,25-29,100\n", 200, False),
        ("year,age,migrants per year\n2020-2024,20-24,100\n2020-2024,25-29,100\n", 1000, False),
        ("Annual net migrants\nyear,age,value\n2020,20-24,100\n2020,25-29,100\n", 1000, False),
    ],
)
def test_a_span_that_is_a_guess_gets_a_warning(run, write, tmp_path, text, per_step, warns):
    # The plain table must keep the span too.
    run(f"read migration {write(text)} --out {tmp_path}/plain.csv")
    for path in (write(text), tmp_path / "plain.csv"):
        outcome = run(f"{PROJECT} --mortality table_mx.csv --migration {path} --hold --json")
        assert json.loads(outcome.stdout)["net_migrants"][0] == pytest.approx([per_step])
        assert ("how long its numbers took" in outcome.stderr) == warns


@pytest.mark.parametrize(
    ("ratio", "words"), [(0.4886, "share of girls"), (0.952, "girls per boy"), (2, "on record")]
)
def test_an_implausible_sex_ratio(run, ratio, words):
    outcome = run(f"{PROJECT} --mortality table_mx.csv --sex-ratio {ratio}")
    assert (outcome.exit_code, words in outcome.stderr) == (0, True)


@pytest.mark.parametrize("factor", [0.1, 6])
def test_an_implausible_total_fertility(factor):
    with pytest.warns(ModelWarning, match="which no population has had"):
        intergen.from_rates(factor * fertility_rates(), death_rates())


def test_conditional_rates_that_are_not_marked():
    rates = by_rank([[0.08] * 30, [0.15] * 30], range(15, 45))
    with pytest.warns(ModelWarning, match="conditional on parity"):
        intergen.from_rates(rates, death_rates())


@pytest.mark.parametrize("column", ["mx", "qx"])
def test_a_life_table_whose_rates_stop_at_107(column):
    values = by_age([0.02 if column == "mx" else 1 - np.exp(-0.02)] * 111, range(111), column)
    values = values.assign_coords(age_width=("age", [1] * 110 + [np.inf]))
    with pytest.warns(ModelWarning, match=f"{column} is missing at age 107"):
        table = intergen.life_table(values.where(values["age"] < 107))
    assert table["ex"].sel(age=[1, 108]).values == pytest.approx(50)


def test_a_life_table_with_no_deaths_in_the_open_group():
    with pytest.warns(ModelWarning, match="is 0 in the open group"):
        table = intergen.life_table(by_age([0.02, 0.02, 0], [0, 5, 10], "mx"))
    assert table["ex"].values == pytest.approx(50)


def test_a_life_table_with_ax_for_infants_only():
    rates = death_rates().isel(period=0, drop=True)
    given = rates.to_dataset().assign(ax=xr.where(rates["age"] == 0, 0.2, np.nan))
    with pytest.warns(ModelWarning, match="ax is missing at the ages 1-109"):
        table = intergen.life_table(given)
    infants = float(rates[0])
    assert table["qx"][0] == pytest.approx(infants / (1 + 0.8 * infants))
    assert table["ex"][1] == pytest.approx(intergen.life_table(rates)["ex"][1])
    with pytest.warns(ModelWarning, match="ax is missing"):
        assert intergen.from_rates(fertility_rates(), given)["survival"].notnull().all()


def test_a_cohort_that_is_still_alive_is_not_made_up():
    rates = death_rates().isel(period=0, drop=True)
    with pytest.warns(ModelWarning, match="not known at age 40"):
        assert intergen.life_table(rates.where(rates["age"] < 40))["ex"].isnull().all()


@pytest.mark.parametrize("column", ["mx", "qx"])
@pytest.mark.parametrize("ages", [range(111), [0], [70]], ids=str)
def test_an_edit_to_a_column_that_is_not_used(shared, column, ages):
    table = intergen.read_mortality(shared / "data/hmd/USA/fltper_1x1.txt")
    table[column] = table[column].where(~table["age"].isin(ages), table[column] / 2)
    with pytest.warns(ModelWarning, match=f"built on Lx, but {column} would give other deaths"):
        intergen.life_table(table)
    with pytest.warns(ModelWarning, match="columns disagree"):
        intergen.from_rates(fertility_rates(), table)


def test_a_variable_that_a_history_does_not_have(dionne):
    with pytest.warns(ModelWarning, match="total_fertility is not part of a History"):
        intergen.reconstruct(dionne.assign(total_fertility=1.6))


@pytest.mark.parametrize("shape", ["squares", "triangles"])
def test_the_open_group_of_counts_is_kept(shape):
    """1,000 girls a year, of whom 10 die at each age. The 150 who reach 85 live five years."""
    ages, widths = np.arange(86), ("age", [1] * 85 + [np.inf])
    women = by_age([*(995 - 10 * ages[:-1]), 750], ages).expand_dims(year=[2000, 2001, 2002])
    deaths = by_age([10] * 85 + [150], ages).expand_dims(period=[2000, 2001])
    if shape == "triangles":
        deaths = (deaths / 2).expand_dims(triangle=["lower", "upper"])
    births = by_age([102.5] * 20, range(20, 40)).expand_dims(period=[2000, 2001])
    women, deaths = (one.assign_coords(age_width=widths) for one in (women, deaths))
    history = intergen.from_counts(births, deaths, women, oldest_age=85)
    people = intergen.project(history, women, 2000, 2002)["population"]
    assert people.sel(age=85).values.ravel() == pytest.approx([750] * 3)


def test_the_deaths_of_migrants_are_counted():
    ages = range(0, 105, 5)
    rates = by_age([0.02] * 21, ages).assign_coords(age_width=("age", [5] * 20 + [np.inf]))
    history = intergen.from_rates(by_age([0] * 7, ages[3:10]), rates.rename("mx"), migration=rates)
    result = intergen.project(history, by_age([1000] * 21, ages), 2000, 2005)
    assert result["population"].sel(year=2005).sum() == pytest.approx(21_000)
    assert [result[key].item() for key in ("deaths", "net_migrants")] == pytest.approx([2100] * 2)


def test_an_absurd_fertility_gets_no_number(shared):
    history = intergen.from_transition(1950, 10, (7, 7), (63, 63), end=2020)
    women = intergen.read_population(shared / "data/wpp2019/popF.txt", "Niger")
    with pytest.warns(ModelWarning, match="up to 11. children a woman"):
        result = intergen.infer_fertility(history, women, 2020)
    assert set(result["status"].sel(period=slice(1960)).values) == {"undetermined"}
    assert result["total_fertility"].sel(period=slice(1960)).isnull().all()
    assert result["total_fertility"].sel(period=2015) == pytest.approx(6.95, rel=0.1)  # The UN's.


def test_each_file_is_used_as_far_as_it_goes(run, shared):
    data = shared / "data"
    outcome = run(
        f"backproject --fertility {data}/hfd/pooled_recent/asfrRR.txt.zip --region GBRTENW "
        f"--mortality {data}/hmd/GBRTENW/fltper_1x1.txt --year 2012 --to 1950 --backfill --json "
        f"--population {data}/hmd/GBRTENW/Population.txt"
    )
    found = json.loads(outcome.stdout)
    (held_rates,) = (line for line in found["assumptions"] if "held" in line)
    assert held_rates.endswith("asfrRR.txt.zip: the rates of 1938 are held for 1850-1937.")
    # In 1950, those aged 38 and over have died out by 2012, and had children before 1938.
    assert found["held"][0][0] == [age >= 38 for age in range(100)]
    assert not any(found["held"][-1][0])


def test_inverse_survival_through_held_years_is_marked(india):
    history, census = india
    result = intergen.backproject(
        history.sel(period=slice(2000, None)), census, 2020, 1990, backfill=True
    )
    young = result["held"].sel(sex="female", age=0)
    assert young.values.tolist() == [year < 2000 for year in range(1990, 2025, 5)]


def test_a_census_keeps_the_date_that_sel_leaves(india):
    history, census = india
    found = intergen.infer_fertility(history, census.sel(year=2020))
    assert found["total_fertility"].sel(period=2015) == pytest.approx(2.17, abs=0.005)
    for function in (intergen.infer_population, intergen.kin):
        expected = function(history, population=census, year=2020, backfill=True)
        found = function(history, population=census.sel(year=2020), backfill=True)
        xr.testing.assert_allclose(found, expected)


@pytest.mark.parametrize(
    "function",
    [intergen.infer_fertility, intergen.kin, intergen.project, intergen.descendance_matrix],
)
def test_a_census_of_another_date_or_sex_is_refused(india, function):
    history, census = india
    with pytest.raises(InputError, match="population of 2020, but that of 2030"):
        function(history, population=census.sel(year=2020), year=2030, backfill=True)
    with pytest.raises(InputError, match="holds male values"):
        function(history, population=census.sel(sex="male"), year=2020, backfill=True)


def test_rates_are_not_taken_for_people(india, write):
    history, census = india
    rates = intergen.read_migration(write("age,sex,rate\n20-24,female,0.1\n20-24,male,0.1\n"))
    with pytest.raises(InputError, match="these are rates per person"):
        intergen.project(history, census, 2020, migrants=rates)
    with pytest.warns(ModelWarning, match="small enough to be rates"):
        intergen.project(history, census, 2020, migrants=rates.rename(None))
    people = intergen.project(history, census, 2020, 2025, migrants=(rates * 1e6).rename(None))
    assert people["net_migrants"].values == pytest.approx(1e5)
    fertility = fertility_rates().rename("fertility")
    with pytest.raises(InputError, match="births are needed here"):
        intergen.from_rates(fertility, death_rates(), births=fertility)


RANKED = "age,rank,rate\n" + "".join(
    f"{age},{rank},{rate}\n"
    for age in range(15, 50)
    for rank, rate in (("1", 0.025), ("2", 0.02), ("3+", 0.018))
)


@pytest.mark.parametrize(
    ("change", "parities"),
    [
        (lambda rates: rates.sel(rank=[1, 2]), [1 - 0.875, 0.875 - 0.7, 0.7]),
        (lambda rates: xr.where(rates > 0, rates, 0, keep_attrs=False), None),
        (lambda rates: rates * xr.DataArray(1.0, [("rank", [1, 2, 3])]), None),
        (lambda rates: rates.drop_attrs(), None),
        (lambda rates: rates.drop_vars("rank_width"), None),  # The attribute alone.
    ],
    ids=["sel", "where", "product", "no attributes", "old attribute"],
)
def test_ranks_keep_their_meaning(write, change, parities):
    rates = change(intergen.read_fertility(write(RANKED)))
    result = intergen.family_structure(intergen.from_rates(rates, death_rates([1900])[0]))
    assert result["share"].sel(age=60).values == pytest.approx([0.125, 0.175, 0.7])
    assert result["parity"].attrs["open"] == (parities is None)


def test_a_series_that_lost_its_open_rank_gets_a_warning(write):
    stripped = intergen.read_fertility(write(RANKED)).to_series().to_xarray()
    with pytest.warns(ModelWarning, match="nothing says whether its last rank includes"):
        intergen.from_rates(stripped, death_rates())


def test_a_transition_that_ends_before_it_starts(run):
    found = json.loads(run("transition --end 1900 --json").stdout)
    assert found["year"][-1] == 1900
    assert found["total_fertility"] == pytest.approx([6] * len(found["period"]))


def test_a_back_projection_from_beyond_the_rates(run, india):
    outcome = run("backproject --example india --year 2060 --to 2000 --hold --backfill")
    assert (outcome.exit_code, "--hold" in outcome.stderr) == (2, False)
    assert "it has the years 1950, 1960" in outcome.stderr
    history, census = india
    later = intergen.project(history, census, 2050, 2060, hold=True)["population"]
    back = intergen.backproject(history, later, 2060, 2050, survivors_only=True, hold=True)
    young = {"year": 2050, "age": slice(80)}
    np.testing.assert_allclose(back["population"].sel(young), census.sel(young))


def test_uncertainty_keeps_the_callers_warning_filters(dionne):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(ModelWarning, match="shorter than a lifetime"):
            intergen.uncertainty(dionne, 1950, "renewal", draws=2)


def test_a_plot_of_the_wrong_result(india):
    from intergen.plots import transition

    with pytest.raises(InputError, match="total_fertility"):
        transition(intergen.project(*india, 2020))


def test_a_history_that_is_cut_by_age_has_no_open_group(india):
    history, census = india
    with pytest.raises(InputError, match=r"ages stop at 80, but its open group is that of 100\+"):
        intergen.project(history.sel(age=slice(75)), census, 2020)


def test_selected_quotients_keep_their_own_width():
    estimates = interference.estimate(intergen.example_counts())
    with pytest.raises(InputError):
        interference.occupancy(estimates.sel(age=[20, 25, 30]))


def test_a_series_of_ours_without_its_open_rank(write):
    with pytest.warns(ModelWarning, match="nothing says whether its last rank includes"):
        intergen.birth_intervals(intergen.read_fertility(write(RANKED)).to_series())


def test_regions_that_were_selected_apart(india):
    history, census = india
    with pytest.warns(ModelWarning, match=r"different regions \(North, South\)"):
        intergen.project(
            history.assign_coords(region="North"), census.assign_coords(region="South"), 2020
        )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda census: census.to_dataset("sex")["male"], "holds male values"),
        (lambda census: census.rename(sex="Sex"), "Name it sex"),
        (lambda census: census.sel(year=1990).rename(year="Year"), "Name it year"),
        (lambda census: census.rename(year="period"), "Name it year"),
        (lambda census: census.assign_coords(year=census["year"].astype(str)), "not numbers"),
    ],
)
def test_a_sex_or_a_date_under_another_name(india, change, words):
    with pytest.raises(InputError, match=words):
        intergen.project(india[0], change(india[1]), 2020)


def test_years_lived_from_age_60_have_no_round_radix():
    ages = np.arange(60, 111)
    years = by_age(91_000 * np.exp(-0.05 * (ages - 60)), ages, "Lx")
    assert intergen.life_table(years)["qx"][0] == pytest.approx(1 - np.exp(-0.05), rel=2e-4)


def test_values_that_no_population_has(dionne):
    with pytest.warns(ModelWarning, match="life expectancy comes to"):
        intergen.from_rates(fertility_rates(), death_rates() / 1000)
    with pytest.warns(ModelWarning, match="80% of the people of an age migrate"):
        intergen.from_rates(fertility_rates(), death_rates(), migration=0.8 + 0 * death_rates())
    with pytest.warns(ModelWarning, match="share of girls"):
        intergen.reconstruct(dionne.assign(sex_ratio=0.512))
