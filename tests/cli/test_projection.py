"""`project`, `backproject`, `infer`, `sensitivity` and `transition`."""

import re
from pathlib import Path

import click
import pandas as pd
import pytest
import xarray as xr

from intergen.cli import main
from tests.tables import as_csv, by_age, death_rates, fertility_rates

FILES = "--fertility fertility.csv --mortality mortality.csv"
COLUMNS = {
    "project": "year,sex,age,population",
    "backproject": "year,sex,age,population,source,held",
    "infer fertility": "period,total_fertility,status",
    "infer survival": "age,survivors",
    "infer population": "age,population,observed,expected,residual,source",
    "sensitivity": "input,period,age,sensitivity,elasticity",
    "transition": "year,sex,age,population",
}


@pytest.fixture(autouse=True)
def _files(write):
    write(as_csv(fertility_rates(range(1850, 2000))), "fertility.csv")
    write(as_csv(death_rates(range(1850, 2000))), "mortality.csv")
    rows = "".join(f"1950,{age},{1000 - 9 * age}\n" for age in range(0, 90, 5))
    write(f"year,age,population\n{rows}", "census.csv")


@pytest.mark.sweep
@pytest.mark.parametrize("name", COLUMNS)
def test_the_example_in_each_commands_help_runs(program, json_of, name):
    command = main
    for word in name.split():
        command = command.get_command(click.Context(main), word)
    line = re.search(r"intergen (.*) --plot", command.help)[1]
    assert program(f"{line} --out a.csv --plot a.png").exit_code == 0
    assert Path("a.csv").read_text().splitlines()[0] == COLUMNS[name]
    assert json_of(f"{line} --out a.nc")["version"] == xr.load_dataset("a.nc").attrs["version"]


def test_box_6_2_from_files(json_of, case, write):
    box = case("phg_box6_2_sweden1993_migration")
    for key, name in {
        "asfr_both_sexes": "rate",
        "nLx": "Lx",
        "pop_1993": "population",
        "net_migrants": "migrants",
    }.items():
        write(box[key].to_dataframe(name).to_csv(), f"{name}.csv")
    content = json_of(
        "project --fertility rate.csv --mortality Lx.csv --population population.csv "
        "--migration migrants.csv --year 1993 --to 1998"
    )
    assert content["dimensions"]["population"] == ["year", "sex", "age"]
    assert content["population"][1][0] == pytest.approx(box["expected_pop_1998"].values, abs=0.5)


def test_a_projection_asks_for_no_earlier_rates_and_is_taken_back(program, json_of, write):
    late = fertility_rates(range(1940, 2000))
    write(as_csv(late.where(late["period"] != 1945)), "late.csv")
    line = "--fertility late.csv --mortality mortality.csv --population"
    assert program(f"project {line} census.csv --to 1980 --out later.csv").exit_code == 0
    back = json_of(f"backproject {line} later.csv --to 1950 --survivors-only --start 1950")
    assert back["population"][0][0] == pytest.approx(
        [1000 - 9 * age for age in range(0, 55, 5)] + [None] * 9
    )


def test_parity_is_written_beside_the_projection(program):
    program("project --example ranks --to 2030 --hold --out-parity parity.csv")
    table = pd.read_csv("parity.csv")
    assert list(table) == ["year", "age", "parity", "share", "women"]
    assert table.groupby(["year", "age"])["share"].sum().values == pytest.approx(1)


def test_a_calendar_gives_only_its_shape(json_of, write):
    program = "infer fertility --mortality mortality.csv --population census.csv"
    shape = by_age([5, 25, 30, 25, 10, 4, 1], range(15, 50, 5), "rate")
    write(shape.to_dataframe().to_csv(), "per_cent.csv")
    write((shape / 200).to_dataframe().to_csv(), "rates.csv")
    first, second = (json_of(f"{program} --calendar {name}.csv") for name in ("per_cent", "rates"))
    assert first["total_fertility"] == pytest.approx(second["total_fertility"])
    assert (first["period"][-1], first["status"][0], first["total_fertility"][0]) == (
        1945,
        "undetermined",
        None,
    )
    by_moments = json_of(f"{program} --mean-age 28.3 --spread 6")
    assert by_moments["total_fertility"][-1] == pytest.approx(
        first["total_fertility"][-1], rel=0.01
    )


def test_survival_needs_no_mortality(program, json_of):
    program("transition --life-expectancy 60 60 --end 2000 --save-history type.nc")
    program("reconstruct --history type.nc --total 1e6 --out model.csv")
    found = json_of("infer survival --history type.nc --population model.csv --life-expectancy 60")
    truth = xr.load_dataset("type.nc")["survival"][0].cumprod()
    assert found["survivors"] == pytest.approx(truth.values, rel=0.01)
    assert (
        "Life expectancy 50.00"
        in program(
            "infer survival --fertility fertility.csv --population census.csv --life-expectancy 50"
        ).stdout
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"project {FILES}", "Add --population"),
        (f"project {FILES} --population census.csv --to 2010", "pass --hold"),
        (f"project {FILES} --population census.csv --to 1940", "Use backproject"),
        ("project --example india --out-parity p.csv", "not by birth rank"),
        (f"backproject {FILES} --population census.csv --to 1900", "Or pass --survivors-only"),
        (f"reconstruct {FILES} --migration migrants.csv", "do not fit into steps"),
        ("infer fertility --mortality mortality.csv --population census.csv", "--calendar FILE"),
        ("infer survival --example dionne", "leaves no trace"),
        ("infer survival --example dionne", "--life-expectancy, --survival-ratio or --past-births"),
        ("sensitivity --example dionne --age 3", "No group starts at 3"),
        ("transition --life-expectancy 5 80", "from 15 to 95"),
    ],
)
def test_refusals(refusal, write, line, message):
    write("age,migrants\n20,5\n25,5\n", "migrants.csv")
    assert message in refusal(line)
