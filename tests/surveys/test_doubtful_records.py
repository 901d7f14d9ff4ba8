"""Whole years, ties, codes and slips: the right number, or advice that leads to it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import interference
import intergen
from intergen import InputError, ModelWarning, fertility_from_records

INTERVIEW = 2020.4


@pytest.fixture(scope="module")
def women():
    """With exact ages."""
    random = np.random.default_rng(0)
    age = random.uniform(15, 50, 6000)
    births = 15 + random.exponential(5, (age.size, 8)).cumsum(axis=1)
    births[births > age[:, None]] = np.nan
    return pd.DataFrame(births).rename(columns=lambda at: f"birth_{at + 1}").assign(exit_age=age)


@pytest.mark.parametrize("form", ["ages", "children's years", "all years"])
def test_whole_years_give_the_births_of_the_exact_times(women, form, monkeypatch):
    monkeypatch.setattr("intergen.io.people.whole_years.POINTS_IN_ALL", 12_000)
    born = INTERVIEW - women["exit_age"]
    dates = women.filter(like="birth").add(born, axis=0)
    table = {
        "ages": np.floor(women),
        "children's years": np.floor(dates).assign(born=born),
        "all years": np.floor(dates.assign(born=born)),
    }[form]
    found = fertility_from_records(
        table, interview=INTERVIEW, ages="completed", step=50, period=2, recent=1
    )
    dates = [date for date in dates.to_numpy().ravel() if date > 2016]
    assert found["women"] == len(women)
    recent = sum(date > INTERVIEW - 1 for date in dates)
    assert found["recent_births"].sum() == pytest.approx(recent, rel=0.05)
    for start in (2016, 2018):
        counted = sum(start <= date < start + 2 for date in dates)
        assert found["births"].sel(period=start).sum() == pytest.approx(counted, rel=0.04)


FEW = pd.DataFrame(
    {"id": [1, 2, 3], "born": [1970.2, 1975.6, 1980.1], "interview": 2005.5}
    | {"birth_1": [1995.3, 2001.7, None], "birth_2": [1998.4, None, None]}
)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (FEW.rename(columns={"birth_2": "brith_2"}), "Correct the header brith_2"),
        (FEW.rename(columns={"birth_2": "birth_3"}), "none is numbered 2"),
        (FEW.assign(sex=["female", "female", "male"]), "sex=female"),
        (FEW.iloc[[0, 1, 2, 0]], "line 5.*repeats an earlier row"),
        (FEW.assign(interview=[2005.5, 9999, 2005.5]), "line 3: in the column interview"),
    ],
)
def test_slips_are_refused(table, words):
    with pytest.raises(InputError, match=words):
        fertility_from_records(table)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (FEW.assign(wgt=2), 'weight="wgt"'),
        (pd.DataFrame({"v011": [900, 910], "v008": 1260, "b3_01": 1200, "v020": 1}), "awfactt"),
    ],
)
def test_what_seems_left_out_is_warned_of(table, words):
    with pytest.warns(ModelWarning, match=words):
        fertility_from_records(table, step=10)


def test_dates_without_separators():
    table = pd.DataFrame({"born": [19800115, 19810301], "wed": [200307, None]})
    ages = intergen.read_records(table, times="wed")["wed"]
    assert ages[0] == pytest.approx(23.5 - 14 / 31 / 12)


def test_the_two_orders_of_ties_enclose_independence():
    random = np.random.default_rng(0)
    ages = np.floor(15 + random.exponential(3, (1500, 2)))
    people = pd.DataFrame(np.where(ages < 22, ages, np.nan), columns=["a", "b"]).assign(end=22)
    tied, ratios = sum(a == b for a, b in zip(people["a"], people["b"], strict=True)), []
    for events in ({"a": "a", "b": "b"}, {"b": "b", "a": "a"}):
        with pytest.warns(interference.EstimateWarning, match=f"{tied} have them at the same age"):
            counts = interference.tabulate(people, events, "end", ages="completed")
        result = interference.estimate(counts.sel(age=slice(21)))
        ratios.append(interference.dependence(result)["ratio"].sel(event="b", after="a"))
    assert ratios[0] > 1 > ratios[1]


@pytest.mark.parametrize("command", ["interference f.csv --u marriage", "table marital f.csv"])
@pytest.mark.parametrize(("ages", "words"), [([20.5, 0, 24], "age 0"), ([1, 0, 1], "yes and no")])
def test_codes_are_not_ages(refusal, command, ages, words):
    pd.DataFrame({"marriage": ages, "exit_age": 30.5}).to_csv("f.csv", index=False)
    assert words in refusal(command)


def test_years_single_from_completed_ages():
    random = np.random.default_rng(0)
    wed, end = 15 + random.exponential(6, 3000), random.uniform(15, 40, 3000)
    people = np.floor(pd.DataFrame({"wed": np.where(wed < end, wed, np.nan), "end": end}))
    with pytest.warns(interference.EstimateWarning, match="whole numbers"):
        interference.marital_counts(people, "end", marriage="wed")
    counts = interference.marital_counts(people, "end", marriage="wed", ages="completed")
    single = sum(min(pair) - 15 for pair in zip(wed, end, strict=True))
    assert counts["person_years"].sel(state="single").sum() == pytest.approx(single, rel=0.01)


def test_a_life_table_from_its_years_lived():
    ages, fine = np.array([0, 1, *range(5, 90, 5)]), (np.arange(12_000) + 0.5) / 100
    alive = np.exp(-0.0005 * fine - 0.0005 * np.expm1(0.09 * fine))
    years = np.add.reduceat(alive, 100 * ages) / 100
    table = intergen.life_table(xr.DataArray(years, coords={"age": ages}, name="Lx"))
    survivors = np.exp(-0.0005 * ages - 0.0005 * np.expm1(0.09 * ages))
    assert table["ex"][0] == pytest.approx(years.sum())
    assert table["mx"].values[2:] == pytest.approx((-np.diff([*survivors, 0]) / years)[2:], 0.05)


def test_rates_per_thousand(refusal, json_of):
    pd.DataFrame({"age": [15, 20], "rate": [100, 200]}).to_csv("f.csv", index=False)
    assert "--per 1000" in refusal("table pure f.csv --renewable")
    assert json_of("table pure f.csv --renewable --per 1000")["intensity"] == pytest.approx(1.5)


def test_a_life_table_shows_the_labels_that_it_is_given(program):
    pd.DataFrame({"age": [0, 1, 5], "mx": [0.04, 0.004, 0.015]}).to_csv("f.csv", index=False)
    assert "Life table, male, 2000" in program("table life f.csv --sex male --year 2000").stdout


def test_a_matrix_refuses_a_total_that_it_does_not_need(refusal):
    assert "--total" in refusal("matrix I --example dionne --total 100")


@pytest.mark.parametrize("childless", [1, 20])
@pytest.mark.parametrize("code", [0, -1, 99, 9998])
@pytest.mark.parametrize("dates", [[1150, 1180, 1200], [1995.3, 1998.4, 2001.7]])
def test_a_code_for_no_birth_is_blamed_and_not_the_dates_beside_it(childless, code, dates):
    born, interview = (850, 1270) if dates[0] < 1900 else (1970.2, 2005.5)
    table = pd.DataFrame(
        {"born": born + np.arange(3 + childless) % 5, "interview": interview}
        | {"birth_1": dates + [code] * childless, "birth_2": code}
    )
    with pytest.raises(InputError, match=rf"birth_1.*'{code}.*' is not a date\. If it means no"):
        fertility_from_records(table)


def test_a_code_that_is_a_possible_date_is_told_by_its_number_of_births():
    random = np.random.default_rng(1)
    table = pd.DataFrame({"born": random.integers(560, 700, 300), "interview": 1012})
    table["birth_1"] = [999, None, *random.integers(900, 1012, 298)]
    assert fertility_from_records(table).sizes["age"]  # A few births in March 1983 are real.
    table.loc[200:, "birth_1"] = 999
    with pytest.raises(InputError, match=r"'999' is the date of 3\d% of all births"):
        fertility_from_records(table)


def test_an_impossible_birth_has_all_cells_with_its_code_emptied():
    table = pd.DataFrame({"born": [1050, 800, 810], "interview": 1400, "birth_1": [999, 999, 1100]})
    with pytest.raises(InputError, match=r"before the mother's own.*every cell that holds it"):
        fertility_from_records(table)


def test_births_to_children_get_a_warning():
    table = pd.DataFrame({"born": [1970.5, 1972.2], "interview": 2010.5})
    table = table.assign(birth_1=[29.5, 24.5], birth_2=[9, 27.5])
    with pytest.warns(ModelWarning, match="under 10 are counted, 1 in all.*birth_2 on line 2"):
        fertility_from_records(table)


@pytest.mark.parametrize("slip", [{"exit_age": 58}, {"exit_age": 99}, {"interview": 2029.4}])
def test_one_stray_woman_opens_no_cell(women, slip):
    table = women.assign(interview=INTERVIEW)
    clean = fertility_from_records(table, step=5)
    for key, value in slip.items():
        table.loc[7, key] = value
    with pytest.warns(ModelWarning, match="far from the others"):
        found = fertility_from_records(table, step=5)
    xr.testing.assert_equal(found["rate"].notnull(), clean["rate"].notnull())
    np.testing.assert_allclose(found["total_fertility"], clean["total_fertility"], rtol=0.005)


def test_repeated_rows_are_no_twins(women):
    long = women.reset_index(names="woman").melt(["woman", "exit_age"], value_name="birth")
    long = long[long["birth"].notna() | (long["variable"] == "birth_1")]
    with pytest.raises(InputError, match="too many for twins"):
        fertility_from_records(pd.concat([long, long], ignore_index=True), interview=INTERVIEW)


def test_a_file_of_mothers_alone_gets_a_warning(women):
    with pytest.warns(ModelWarning, match="every woman in it has a birth"):
        fertility_from_records(women.dropna(subset="birth_1"), interview=INTERVIEW)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ({"entry_age": 14}, "entry_age is not used"),
        ({"weight": [9999] + [1] * 5999}, "9,999 times the median"),
    ],
)
def test_a_column_that_may_spoil_the_rates_is_named(women, column, message):
    with pytest.warns(ModelWarning, match=message):
        fertility_from_records(women.assign(**column), interview=INTERVIEW, step=5)


@pytest.mark.parametrize(
    ("command", "column", "message"),
    [
        ("interference --u marriage", {"entry": 16}, "--entry-age entry"),
        ("table marital --marriage marriage", {"died": [None, 29]}, "--death died"),
        ("interference --u marriage", {"v008": 1300, "v011": 900, "v020": 1}, "ever-married"),
    ],
)
def test_a_column_that_goes_unused_is_named(program, command, column, message):
    pd.DataFrame({"marriage": [20.5, 22.5], "exit_age": [30, 29], **column}).to_csv("people.csv")
    assert message in program(f"{command} people.csv").stderr
