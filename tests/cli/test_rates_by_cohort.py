"""Fertility by cohort, in the shapes that a register's first and last years cut out of it."""

import numpy as np
import pandas as pd
import pytest

AGES = range(15, 50)
PROJECT = "project --fertility rates.csv --mortality 80 --population people.csv"


def risk(cohort, age):
    """Of a first birth. It falls from one cohort to the next, and has a wave."""
    level = 0.2 - 0.001 * (cohort - 1900) + 0.02 * np.sin(cohort / 3)
    return level * np.exp(-(((age - 26) / 12) ** 2))


def childless(risks):
    return np.prod([(1 - one / 2) / (1 + one / 2) for one in risks])


def write_rates(is_given, column="conditional_rate", ranks=(1, 2)):
    cells = [(cohort, age) for cohort in range(1900, 2005) for age in AGES if is_given(cohort, age)]
    rows = [(*cell, rank, risk(*cell) / rank) for cell in cells for rank in ranks]
    rates = pd.DataFrame(rows, columns=["cohort", "age", "rank", column])
    (rates if len(ranks) > 1 else rates.drop(columns="rank")).to_csv("rates.csv", index=False)


def write_flat_rates(is_given):
    cells = [(cohort, age) for cohort in range(1900, 2005) for age in AGES if is_given(cohort, age)]
    rows = [(*cell, rank, 0.025 / rank) for cell in cells for rank in (1, 2)]
    pd.DataFrame(rows, columns=["cohort", "age", "rank", "rate"]).to_csv("rates.csv", index=False)


def write_people(year):
    people = pd.DataFrame({"year": year, "age": range(101), "population": 1000})
    people.to_csv("people.csv", index=False)


def childless_in_2020(json_of, age, options=""):
    found = json_of(f"families --fertility rates.csv --year 2020 --backfill {options}")
    return found["share"][age][0]


@pytest.mark.parametrize("age", [55, 70, 95])
def test_cohorts_that_a_register_meets_late_keep_their_own_risks(json_of, age):
    write_rates(lambda cohort, age: 1989 <= cohort + age < 2020)
    expected = childless(risk(max(2019 - age, 1989 - then), then) for then in AGES)
    assert childless_in_2020(json_of, age) == pytest.approx(expected)


def test_risks_that_follow_no_cohort_throughout_ask_for_backfill(refusal):
    write_rates(lambda cohort, age: 1989 <= cohort + age < 2020)
    assert "each cohort's parity" in (said := refusal("families --fertility rates.csv"))
    assert "--backfill" in said


def test_the_risks_of_the_start_stand_for_the_earlier_years(json_of):
    write_rates(lambda cohort, age: cohort + age < 2020)
    expected = childless(risk(max(1964, 1990 - age), age) for age in AGES)
    assert childless_in_2020(json_of, 55, "--start 1990") == pytest.approx(expected)


@pytest.mark.parametrize("absent", [[25], AGES], ids=["one cell", "whole cohort"])
def test_a_hole_is_bridged_in_the_risks(json_of, absent):
    write_rates(lambda cohort, age: cohort + age < 2020 and not (cohort == 1964 and age in absent))
    expected = childless(
        (risk(1963, age) + risk(1965, age)) / 2 if age in absent else risk(1964, age)
        for age in AGES
    )
    assert childless_in_2020(json_of, 55, "--interpolate") == pytest.approx(expected)


@pytest.mark.parametrize("is_cut_short", [False, True])
def test_only_ages_that_a_cohort_has_reached_count_as_0(program, is_cut_short):
    write_rates(
        lambda cohort, age: cohort + age < 2020 and (age < 45 or not is_cut_short or cohort != 1960)
    )
    outcome = program("families --fertility rates.csv")
    assert outcome.exit_code == 0
    assert ("count as 0" in outcome.stderr) == is_cut_short


@pytest.mark.parametrize("options", ["", "--backfill"])
@pytest.mark.parametrize("ranks", [(1,), (1, 2)])
@pytest.mark.parametrize("census", [2000, 2030])
def test_a_path_starts_from_the_level_of_the_year_it_names(json_of, census, ranks, options):
    write_rates(lambda cohort, _: 1940 <= cohort <= 1970, "rate", ranks)
    rates = pd.read_csv("rates.csv").assign(rate=lambda rows: rows["rate"] / 5)
    rates.to_csv("rates.csv", index=False)
    write_people(census)
    pd.DataFrame({"year": [2040], "total_fertility": [2.0]}).to_csv("targets.csv", index=False)
    found = json_of(f"{PROJECT} --targets targets.csv {options if len(ranks) > 1 else ''}")
    since = min(census - 1, 2020)  # The last cohort ends its last age in 2020.
    cells = rates.groupby(["cohort", "age"])["rate"].sum()
    level = sum(cells[min(since - age - lag, 1970), age] for age in AGES for lag in (0, 1)) / 2
    assert found["total_fertility"][0] == pytest.approx(
        np.interp(census, [since, 2040], [level, 2])
    )
    assert f"starts from the rates of {since}, held where" in " ".join(found["assumptions"])


@pytest.mark.parametrize("options", ["--to 2010 --hold", "--targets targets.csv"])
def test_missing_parity_is_put_down_to_the_cohorts_that_the_file_lacks(program, options):
    write_flat_rates(lambda cohort, age: cohort >= 1940 and cohort + age < 2020)
    write_people(2000)
    pd.DataFrame({"year": [2010], "total_fertility": [1.0]}).to_csv("targets.csv", index=False)
    outcome = program(f"{PROJECT} {options}")
    assert "before the rates cover all cohorts" in outcome.stderr
    assert "held where" not in outcome.stdout


def test_the_age_that_ends_the_rates_early_is_named(json_of, refusal):
    write_flat_rates(lambda cohort, age: cohort + age < (2017 if age == 30 else 2020))
    ending = "the rates at age 30 end in 2016"
    assert ending in " ".join(json_of("families --fertility rates.csv")["assumptions"])
    assert ending in refusal("families --fertility rates.csv --year 2020")


def test_a_register_that_ends_on_one_date_loses_no_rates(json_of):
    write_flat_rates(lambda cohort, age: cohort + age < 2020)
    assert "not used" not in " ".join(json_of("families --fertility rates.csv")["assumptions"])


def test_zeros_for_the_ages_not_yet_reached_get_a_warning(program):
    rows = [(c, age, 0.06 * (c + age < 2020)) for c in range(1960, 2005) for age in AGES]
    pd.DataFrame(rows, columns=["cohort", "age", "rate"]).to_csv("rates.csv", index=False)
    write_people(2020)
    assert "leave them empty" in program(f"{PROJECT} --to 2030 --hold").stderr


def test_single_cohorts_in_wide_ages_are_led_to_graduation_and_told_its_limit(program, refusal):
    rows = [(c, f"{a}-{a + 4}", 0.06) for c in range(1940, 2000) for a in AGES[::5] if c + a < 2016]
    pd.DataFrame(rows, columns=["cohort", "age", "rate"]).to_csv("rates.csv", index=False)
    write_people(2000)
    assert "--graduate" in refusal(f"{PROJECT} --to 2010")
    outcome = program(f"{PROJECT} --to 2010 --graduate")
    assert outcome.exit_code == 0
    assert "the latest years are less sure" in outcome.stderr


def test_single_ages_of_every_fifth_cohort_are_not_led_to_graduation(refusal):
    write_flat_rates(lambda cohort, _: cohort % 5 == 0)
    said = refusal("families --fertility rates.csv")
    assert "groups of one width" in said
    assert "--graduate" not in said


def test_rates_that_end_before_the_census_are_led_to_be_held(refusal, json_of):
    write_rates(lambda cohort, age: cohort + age < 2020, "rate", ranks=(1,))
    write_people(2025)
    assert "pass --to and --hold" in refusal(PROJECT)
    assert json_of(f"{PROJECT} --to 2030 --hold")["year"][-1] == 2030
