"""`intergen table` and `intergen matrix`, on the worked examples and on identities."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import mmread

ROOT = Path(__file__).resolve().parents[2]
COURSES = ROOT / "data/courses"


@pytest.mark.parametrize(
    ("options", "key", "printed"),
    [
        ("--method approximate", "quotient", 10 / 19),
        ("", "quotient", 0.536675),
        ("--renewable", "rate", 50 / 95),
    ],
)
def test_the_weaning_of_100_children(json_of, options, key, printed):
    assert json_of(f"table pure --example weaning {options}")[key] == [pytest.approx(printed)]


def test_a_table_from_quotients_or_rates(json_of, write, refusal):
    write("age,quotient\n20,0.2\n21,0.5\n", "q.csv")
    write("age,rate\n20-24,0.2\n25-29,0.1\n", "r.csv")
    assert json_of("table pure q.csv")["cumulated"] == [200, 600]
    assert json_of("table pure r.csv --renewable")["intensity"] == pytest.approx(1.5)
    assert "--renewable" in refusal("table pure r.csv")


def test_the_quotient_at_40(program):
    assert "1960       3.99" in program("table lexis --example age40").stdout


def test_lexis_measures_with_migration(program):
    program("table lexis --example migrants --out a.csv")
    found = pd.read_csv("a.csv", index_col=["year", "age"]).loc[2000, 61]
    deaths, into, out = (
        pd.read_csv(COURSES / f"migrants_{kind}.csv", index_col=[0, 1, 2]).iloc[:, 0]
        for kind in ("events", "immigrants", "emigrants")
    )
    people = pd.read_csv(COURSES / "migrants_population.csv", index_col=[0, 1])["population"]
    one, two = (2000, 61, 1939), (2001, 61, 1939)
    at_risk = people[2001, 61] + deaths[one] + (out[one] - into[one] + into[two] - out[two]) / 2
    assert found["quotient"] == pytest.approx((deaths[one] + deaths[two]) / at_risk)
    assert found["rate"] == pytest.approx(deaths[2000, 61].sum() / people[:, 61].iloc[:2].mean())
    in_the_year = deaths[one] + deaths[2000, 60, 1939]
    assert found["perspective_quotient"] == pytest.approx(in_the_year / people[2000, 60])


def test_crude_rates_general_fertility_and_infant_mortality(json_of):
    cells = pd.MultiIndex.from_product([[2000, 2001], range(101), ["female", "male"]])
    rows = cells.to_frame(index=False, name=["year", "age", "sex"])
    rows.assign(population=np.where(rows["age"] < 95, 1000, 10)).to_csv("p.csv", index=False)
    rows.query("year == 2000").assign(deaths=5).to_csv("d.csv", index=False)
    Path("b.csv").write_text("year,age,births\n2000,25,1500\n2000,26,500\n")
    found = json_of("table lexis d.csv --population p.csv --births b.csv")
    assert found["crude_birth_rate"] == [pytest.approx(2000 / 190_120)]
    assert found["general_fertility_rate"] == [pytest.approx(2000 / 35_000)]
    assert found["infant_mortality"] == [pytest.approx(10 / 2000)]
    assert json_of("table lexis b.csv --population p.csv")["rate"] == [[1.5, 0.5]]


def test_the_single_follow_the_formulas_of_the_course(program):
    program("table marital --example marital --out a.csv")
    found = pd.read_csv("a.csv").query("state == 'single'")
    given = pd.read_csv(COURSES / "marital.csv").query("state == 'single'")
    people = given["population"].to_numpy()
    wed, died = (
        2 * given[key].to_numpy()[:-1] / (5 * (people[:-1] + people[1:]))
        for key in ("marriages", "deaths")
    )
    assert found["marriage_rate"].to_numpy() == pytest.approx(wed)
    assert found["occupancy_at_end"].to_numpy() == pytest.approx(
        1000 * np.exp(-5 * (wed + died).cumsum())
    )


def test_marital_records_and_their_counts_give_one_table(json_of, write, refusal):
    header = "marriage_1,marriage_2,divorce_1,widowhood_1,death,exit_age\n"
    write(f"{header}27,22,24,,,30\n21,,,26,28,\n,,,,,25\n", "people.csv")
    counts = (
        "20,single,8,2,0,0,0\n20,married,10,0,1,1,0\n20,divorced,3,1,0,0,0\n20,widowed,2,0,0,0,1\n"
    )
    write(f"age,state,person_years,marriages,divorces,widowhoods,deaths\n{counts}", "counts.csv")
    found = json_of("table marital people.csv --step 10")
    np.testing.assert_allclose(
        np.array(found["rate"], float), np.array(json_of("table marital counts.csv")["rate"], float)
    )
    assert found["expected_years"][0] == pytest.approx(4 * (1 - np.exp(-2.5)))
    assert sum(found["expected_years"]) == pytest.approx(10)
    write(f"{header}22,27,,,,30\n", "people.csv")
    assert "do not take turns at line 2" in refusal("table marital people.csv")


def test_a_life_table_of_the_textbook(json_of, case, published):
    rates = case("phg_box3_1_austria1992")
    table = (rates["deaths"] / rates["pop"]).to_dataframe("mx").assign(ax=rates["nax"], sex="male")
    table.to_csv("rates.csv")
    expected = published["phg_box3_1_austria1992", "e0"]
    assert np.ravel(json_of("table life rates.csv")["ex"])[0] == pytest.approx(expected, abs=0.01)


def test_the_general_matrix_is_that_of_table_3_and_is_made_of_i_and_iii(program):
    printed = pd.read_csv(ROOT / "tests/matrices/dionne_table3_matrix.csv", index_col=0).to_numpy()
    for kind, rows in (("general", slice(None)), ("II", slice(10)), ("III", slice(10, None))):
        program(f"matrix {kind} --example dionne --out a.mtx")
        assert mmread("a.mtx").toarray()[rows] == pytest.approx(printed[rows], abs=1.5e-5)


def test_the_ranks_of_v_add_up_to_i(program, write):
    write("age,rank,rate\n20,1,0.1\n20,2+,0.05\n25,1,0.04\n25,2+,0.2\n", "f.csv")
    write("age,mx\n" + "".join(f"{age},0.02\n" for age in range(0, 105, 5)), "m.csv")
    for kind in ("I", "V"):
        program(f"matrix {kind} --fertility f.csv --mortality m.csv --out {kind}.csv")
    ranked = pd.read_csv("V.csv")
    assert list(ranked) == ["row_age", "column_age", "rank", "value"]
    summed = ranked.groupby(["row_age", "column_age"])["value"].sum()
    assert summed.to_numpy() == pytest.approx(pd.read_csv("I.csv")["value"].to_numpy())
