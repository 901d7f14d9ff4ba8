from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import intergen
from intergen.plots import lexis_diagram

HEADER = "age,u,v,population,u_events,v_events"
CHECK = f"{HEADER}\n20,0,0,1000,270,170\n20,0,1,300,182.954022,0\n20,1,0,200,0,34.473392\n"
PEOPLE = "Name,Married,Child,exit_age\nA,20.5,22.2,30.1\nB,,21.5,25.3\nC,24.4,,28.8\nD,,,29.9\n"


@pytest.fixture(autouse=True)
def _files(write):
    write(CHECK, "counts.csv")
    write(PEOPLE, "people.csv")


def test_counts_give_the_fixed_columns(program):
    assert "450.0 (24.3)" in program("interference counts.csv --out a.csv --plot a.png").stdout
    table = pd.read_csv("a.csv")
    assert list(table) == ["age", "u", "v", "u_quotient", "v_quotient", "u_se", "v_se"]
    assert list(table["u_quotient"]) == pytest.approx([0.3, 0.45, 0])
    assert list(table["v_quotient"]) == pytest.approx([0.2, 0, 0.1])


def test_the_approximation_warns_on_standard_error(program, json_of):
    line = "interference counts.csv --method approximate"
    assert "Prefer --method exact" in program(line).stderr
    assert json_of(line)["u_quotient"][0] == pytest.approx(0.295082, abs=1e-6)


def test_exits_cohorts_an_open_rank_and_nobody_at_risk(json_of, write):
    rows = "1950,20,0,100,10,0,5\n1950,20,1+,0,3,0,0\n1960,20,0,0,0,0,0\n1960,20,1+,50,5,0,0\n"
    write(f"cohort,age,u,population,u_events,entries,death_exits\n{rows}", "open.csv")
    content = json_of("interference open.csv --method approximate --out a.nc")
    assert (content["cohort"], content["u"]) == ([1950, 1950, 1960, 1960], ["0", "1+"] * 2)
    assert content["u_quotient"] == [pytest.approx(10 / 97.5), None, None, None]
    assert content["death_quotient"][0] == pytest.approx(5 / 95)
    assert content["u_rate"][1::2] == pytest.approx([3 / 5, 5 / 50])
    assert list(xr.load_dataset("a.nc")["event"]) == ["u", "death"]


def test_records_and_their_saved_counts_give_the_same_quotients(program):
    program("interference people.csv --u Married --v child --save-counts saved.csv --out a.csv")
    program("interference saved.csv --out b.csv")
    assert Path("a.csv").read_text() == Path("b.csv").read_text()
    assert pd.read_csv("a.csv")["u_quotient"][0] == pytest.approx(0.25)


def test_the_example(program):
    text = program("interference --example marriage --plot a.svg").stdout
    assert "After first marriage, the quotient of first birth is" in text
    assert "after first marriage" in Path("a.svg").read_text()


def test_nsfg_from_records_to_quotients_and_a_plot(json_of, shared, nsfg):
    path = shared / "data/derived/nsfg2002_histories.csv"
    content = json_of(f"interference '{path}' --u first_marriage --v birth_1 --plot a.png")
    at_25 = [row["occupancy"] for row in content["occupancy"] if row["age"] == 25]
    assert sum(at_25) == pytest.approx(1)
    assert "The weight is in the column weight." in content["assumptions"]
    assert Path("a.png").stat().st_size > 10_000
    since = (
        f"interference '{path}' --v birth_1 --after first_marriage --clock duration --weight none"
    )
    content = json_of(f"{since} --ages-at-event 0,25 --save-counts saved.csv --plot b.png")
    assert json_of("interference saved.csv")["v_quotient"] == content["v_quotient"]
    assert intergen.example_counts()["u_events"].sum() == nsfg["first_marriage"].count()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "Give one source"),
        ("--example india", "Choose marriage"),
        ("people.csv", "name the columns of their ages with --u and --v"),
        ("counts.csv --weight w", "--weight is for a file of individual records"),
        ("people.csv --u wed", "people.csv: There is no column wed"),
        ("people.csv --u exit_age --exit-age married", "married is missing at line 3"),
        ("counts.csv --relation u prevents v", "counts.csv: u is declared to prevent v"),
        ("counts.csv --confidence 95", "--confidence 95.0 is not a level"),
        (
            "many.csv",
            "more events (120) than people at risk (100, with those who arrive) at age 20",
        ),
    ],
)
def test_refusals(refusal, write, line, message):
    write(f"{HEADER}\n20,0,0,100,70,50\n", "many.csv")
    assert message in refusal(f"interference {line}")


def test_events_by_triangle_are_read_and_drawn(write):
    rows = "2000,0,2000,3,4\n2000,0,1999,1,2\n2000,1,1999,5,6\n2000,1,1998,7,8\n"
    deaths = intergen.read_events(write(f"Year,Age,Cohort,Female,Male\n{rows}")).sel(sex="female")
    assert deaths.sel(period=2000).values.tolist() == [[3, 5], [1, 7]]
    people = xr.DataArray([[1000, 900]], coords={"year": [2001], "age": [0, 1]})
    texts = lexis_diagram(deaths, people, cohort=1999).axes[0].texts
    places = {text.get_text(): text.get_position() for text in texts}
    assert places["3"] == pytest.approx((2000 + 2 / 3, 1 / 3))
    assert places["900"] == (2001, 1.5)
