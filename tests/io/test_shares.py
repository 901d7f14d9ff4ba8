"""Shares of total fertility, which look like rates and come in several scales."""

import numpy as np
import pandas as pd
import pytest

import intergen
from intergen import InputError, ModelWarning
from tests.tables import death_rates

SHARES = np.array([0.05, 0.2, 0.3, 0.25, 0.15, 0.04, 0.01])
ROUNDED = np.array([0.09, 0.3, 0.3, 0.19, 0.09, 0.03, 0.01])  # They add up to 1.01.
TOTALS = pd.DataFrame({"year": [1990, 1995], "tfr": [2.0, 3.0]})


def table_of(values, column="value"):
    ages = [f"{age}-{age + 4}" for age in range(15, 50, 5)]
    rows = pd.DataFrame({"age": ages, column: values})
    return pd.concat([rows.assign(year=year) for year in TOTALS["year"]], ignore_index=True)


@pytest.mark.parametrize(("scale", "options"), [(1, {}), (1 / 5, {}), (100, {"per": 1000})])
@pytest.mark.parametrize("column", ["value", "rate"])
def test_shares_taken_as_rates_get_a_warning(scale, options, column):
    for shares in (SHARES, ROUNDED):
        with pytest.warns(ModelWarning, match='measure="calendar"'):
            intergen.read_fertility(table_of(scale * shares, column), **options)


def test_rates_that_are_said_to_be_rates_get_none():
    rates = intergen.read_fertility(table_of(SHARES), measure="fertility")
    assert rates.sel(period=1990).values == pytest.approx(SHARES)


def test_finely_printed_rates_near_a_round_total_get_none():
    rates = intergen.read_fertility(table_of(SHARES + 0.0013, "rate"))
    assert "shares of total" not in rates.attrs["assumptions"]


def test_a_calendar_taken_as_rates_gets_a_warning_until_it_has_a_level():
    calendar = intergen.read_calendar(table_of(SHARES))
    with pytest.warns(ModelWarning, match="add up as shares"):
        intergen.from_rates(calendar, death_rates())
    history = intergen.from_rates(2.05 * calendar, death_rates(), sex_ratio=1.05)
    assert history["reproduction"].values == pytest.approx(1, rel=0.02)


def test_rates_with_a_round_total_in_one_year_alone_get_none():
    table = table_of(SHARES, "rate")
    table.loc[table["year"] == 1995, "rate"] *= 0.9
    history = intergen.from_rates(intergen.read_fertility(table), death_rates())
    assert "shares of total" not in history.attrs["assumptions"]


@pytest.mark.parametrize("scale", [1000, 100, 100 / 5, 1, 1 / 5])
@pytest.mark.parametrize("column", ["value", "rate", "asfr", "percent", "share"])
def test_the_advice_gives_the_rates_from_shares_in_any_scale(scale, column):
    table = table_of(scale * SHARES, column)
    rates = intergen.read_fertility(table, measure="calendar", total_fertility=TOTALS)
    expected = np.outer(TOTALS["tfr"], SHARES / 5)
    assert rates.transpose("period", "age").values == pytest.approx(expected)


def test_shares_that_fall_short_of_their_whole_get_a_warning():
    with pytest.warns(ModelWarning, match="do not always add up to 100"):
        intergen.read_fertility(table_of(90 * SHARES), measure="calendar", total_fertility=TOTALS)


@pytest.mark.parametrize("scale", [1, 100])
def test_rounded_shares_give_back_their_total(scale):
    table = table_of(scale * ROUNDED)
    rates = intergen.read_fertility(table, measure="calendar", total_fertility=TOTALS)
    assert rates.sel(period=1990).values == pytest.approx(2 * ROUNDED / 1.01 / 5)
    assert "by up to 1.0%" in rates.attrs["assumptions"]


@pytest.mark.parametrize("scale", [0.7, 300])
def test_shares_of_no_known_whole_are_refused(scale):
    with pytest.raises(InputError, match=f"come to {scale}"):
        intergen.read_fertility(
            table_of(scale * SHARES), measure="calendar", total_fertility=TOTALS
        )


def test_shares_with_a_whole_for_each_rank_are_refused():
    table = pd.concat([table_of(SHARES / 5).assign(rank=rank) for rank in range(1, 6)])
    with pytest.raises(InputError, match="every rank have the same sum"):
        intergen.read_fertility(table, measure="calendar", total_fertility=TOTALS)


@pytest.mark.parametrize("column", ["Percent of TFR", "Share of total fertility (%)", "% of TFR"])
def test_a_header_may_say_that_they_are_shares(column):
    rates = intergen.read_fertility(table_of(100 * SHARES, column), total_fertility=TOTALS)
    assert rates.sel(period=1995).values == pytest.approx(3 * SHARES / 5)


@pytest.mark.parametrize("years", [[1990, 1995], ["1990-1995", "1995-2000"]])
def test_shares_with_no_date_serve_every_year_of_the_totals(years):
    table = table_of(SHARES).query("year == 1990").drop(columns="year")
    totals = TOTALS.assign(year=years)
    rates = intergen.read_fertility(table, measure="calendar", total_fertility=totals)
    assert rates["period"].values.tolist() == [1990, 1995]
    assert ("period_width" in rates.coords) == (years[0] != 1990)
    assert rates.values == pytest.approx(np.outer(TOTALS["tfr"], SHARES / 5))


def test_totals_for_years_that_have_no_shares_get_a_warning():
    table = table_of(SHARES).query("year == 1990")
    with pytest.warns(ModelWarning, match="no shares for 1995"):
        intergen.read_fertility(table, measure="calendar", total_fertility=TOTALS)


def titled(tmp_path, title, values):
    (path := tmp_path / "table.csv").write_text(f"{title}\n{table_of(values).to_csv(index=False)}")
    return path


@pytest.mark.parametrize(
    ("title", "scale"),
    [
        ("Percentage distribution of total fertility by age", 100),
        ("Distribution of total fertility by age (per 1000)", 1000),
    ],
)
def test_a_title_may_say_that_they_are_shares(tmp_path, title, scale):
    path = titled(tmp_path, title, scale * SHARES)
    rates = intergen.read_fertility(path, total_fertility=TOTALS)
    assert rates.sel(period=1995).values == pytest.approx(3 * SHARES / 5)


def test_values_by_age_are_not_total_fertility_whatever_the_title(tmp_path):
    path = titled(tmp_path, "Total fertility by age", 0.37 * SHARES)
    with pytest.warns(ModelWarning, match="taken as yearly rates"):
        rates = intergen.read_fertility(path)
    assert rates.sel(period=1995).values == pytest.approx(0.37 * SHARES)


def test_an_unknown_column_gets_the_advice_for_shares():
    with pytest.raises(InputError, match='measure="calendar"'):
        intergen.read_fertility(table_of(100 * SHARES, "Percent"), total_fertility=TOTALS)


def test_totals_may_be_one_row_with_the_years_across(tmp_path):
    (path := tmp_path / "totals.csv").write_text("Indicator,1990,1995\nTotal fertility rate,2,3\n")
    rates = intergen.read_fertility(table_of(SHARES), measure="calendar", total_fertility=path)
    assert rates.sel(period=1995).values == pytest.approx(3 * SHARES / 5)
