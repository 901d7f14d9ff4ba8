"""Rates from birth histories, against a plain loop over women and months."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import intergen
from benchmarks import simulated_surveys as surveys
from intergen import InputError, ModelWarning, fertility_from_records


def tallied(women, cell_of):
    """By cell, then by (stratum, cluster): weighted births and years. The last rank is 3+."""
    totals = defaultdict(lambda: defaultdict(float))
    for woman in women.to_dict("records"):
        births = sorted(woman[key] for key in surveys.births_of(women) if woman[key] > 0)
        unit, weight = (woman["stratum"], woman["cluster"]), woman["weight"]
        for month in range(int(woman["born"]) + 120, int(woman["interview"])):
            cell = cell_of(woman, month)
            parity = min(sum(birth <= month for birth in births), 2)
            totals["years", cell][unit] += weight / 12 * woman["awfactt"] / 100
            totals["at risk", cell, parity + 1][unit] += weight / 12
            totals["at risk", cell, 1][unit] += weight / 12 * (woman["awfactt"] / 100 - 1)
            for earlier in (k for k, birth in enumerate(births) if birth == month):
                totals["births", cell][unit] += weight
                totals["births", cell, min(earlier + 1, 3)][unit] += weight
    return totals


def summed_ratios(pairs, units):
    """The sum of some ratios, and its linearised standard error."""
    total, terms = 0, defaultdict(lambda: defaultdict(float))
    for births, years in pairs:
        time = sum(years.values())
        total += (rate := sum(births.values()) / time)
        for unit in units:
            terms[unit[0]][unit] += (births[unit] - rate * years[unit]) / time
    return total, sum(len(own) * np.var([*own.values()], ddof=1) for own in terms.values()) ** 0.5


@pytest.mark.parametrize(("clusters", "factor"), [(True, 100), (False, 100), (False, 130)])
def test_rates_and_errors_against_a_loop_over_months(months, clusters, factor):
    women = months.iloc[::2].copy()
    women["awfactt"] = np.where(women["born"] > 1100, factor, 100)
    women.loc[::14, "weight"] = 0
    women.loc[::6, "birth_2"] = women["birth_1"]  # Twins.
    women["cluster"] = women["cluster"] if clusters else women.index
    options = {} if clusters else {"cluster": "none"}
    result = fertility_from_records(women, step=5, period=4, last_rank=3, **options)
    units = {*zip(women["stratum"], women["cluster"], strict=True)}

    def age(woman, month):
        return (month - woman["born"]) // 60 * 5

    totals = tallied(women, lambda woman, month: (1900 + (month - 1) // 48 * 4, age(woman, month)))
    cells = result[["rate", "se", "conditional_rate", "conditional_rate_se"]].to_dataframe()
    cells = cells.dropna(subset="rate")
    assert len(cells) > 90
    for (*cell, rank), row in cells.iterrows():
        births, at_risk = (totals[key, tuple(cell), rank] for key in ("births", "at risk"))
        expected = summed_ratios([(births, totals["years", tuple(cell)])], units)
        assert (row["rate"], row["se"]) == pytest.approx(expected, abs=1e-8)
        expected = (
            summed_ratios([(births, at_risk)], units) if any(at_risk.values()) else [np.nan] * 2
        )
        found = (row["conditional_rate"], row["conditional_rate_se"])
        assert found == pytest.approx(tuple(expected), abs=1e-7, nan_ok=True)

    # The DHS counts the births of 1 to 36 months before the interview.
    recent = tallied(
        women, lambda woman, month: woman["interview"] - month <= 36 and age(woman, month)
    )
    for key, found, tally, cell in (
        ("total_fertility", result.sel(period=2016), totals, lambda start: (2016, start)),
        ("recent_total_fertility", result, recent, lambda start: start),
    ):
        pairs = [(tally["births", cell(x)], tally["years", cell(x)]) for x in range(15, 50, 5)]
        expected = 5 * np.array(summed_ratios(pairs, units))
        assert [found[key], found[f"{key}_se"]] == pytest.approx(expected)


def test_a_large_file_is_read_and_counted_in_parts(months, monkeypatch):
    expected = fertility_from_records(months, step=5)
    surveys.as_dates(months).to_csv("women.csv", index=False)
    monkeypatch.setattr("intergen.io.people.sheets._PIECE", 2000)
    monkeypatch.setattr("intergen.demography.survey_fertility.MANY_WOMEN", 100)
    xr.testing.assert_allclose(fertility_from_records("women.csv", step=5), expected)


def test_cells_beyond_the_age_limit_are_missing_and_not_0(months):
    result = fertility_from_records(months, step=5)
    rates = result["all_ranks_rate"]
    assert rates.sel(period=2000, age=[35, 40, 45]).isnull().all()
    assert rates.sel(period=2000, age=[15, 20, 25, 30]).notnull().all()
    assert result["total_fertility"].notnull().values.tolist()[-2:] == [False, True]


def test_observed_intervals_leave_out_twins():
    women = pd.DataFrame(
        {
            "birth_1": [24.5, 20.25],
            "birth_2": [20.5, 22.25],
            "birth_3": [20.5, None],
            "weight": [1, 3],
        }
    )
    result = fertility_from_records(women.assign(exit_age=30.5), interview=2000, step=5)
    assert result["mean_interval"].values[:2].tolist() == pytest.approx([2, 4])
    assert result["interval_share"].sel(rank=2, interval=4) == 1
    assert result["births"].sum(["period", "age"]).values.tolist() == [4, 4, 1, 0, 0]


def test_ages_in_completed_years():
    women = pd.DataFrame({"birth_1": [22, 24, None], "age_at_interview": 24})
    with pytest.warns(ModelWarning, match="whole numbers"):
        fertility_from_records(women, interview=2000, step=5)
    result = fertility_from_records(women, interview=2000, step=5, ages="completed")
    assert result["all_ranks_rate"].sel(age=20, period=1995) == pytest.approx(2 / (3 * 4.5), 2e-3)


WOMEN = {"born": [1970.25, 1980.5], "interview": 2005.5, "birth_1": [1995.5, 2001.5]}


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        (
            {"birth_1": [1995.5, 1979.5]},
            {},
            "line 3: in the column birth_1, .* before the mother's",
        ),
        ({"birth_1": [2006.5, 2001.5]}, {}, "line 2: .*'2006.5' is after the interview"),
        ({"birth_1": [25.5, 0]}, {}, "line 3: .* mother under 5"),
        ({"birth_1": [25.5, 999]}, {}, "line 3: .* not an age"),
        ({"birth_1": ["1995-02-30", None]}, {}, "line 2: .* not in the calendar"),
        ({"birth_1": ["3/4/95", None]}, {}, "with the whole year"),
        ({"birth_1": ["25.5", "x"]}, {}, "line 3: .* not a number"),
        ({"birth_1": [None, None]}, {}, "hold no birth"),
        ({"born": [1970.5, None]}, {}, "line 3: in the column born, the cell is empty"),
        ({"weight": [1, -1]}, {}, "line 3: .* negative"),
        ({"cluster": ["a", None]}, {}, "line 3: in the column cluster"),
        ({"stratum": [1, 2]}, {}, "No stratum has two clusters"),
        ({"child_1": [25.5, 21]}, {}, "not clear which columns"),
        ({}, {"interview": "none"}, "cannot be placed in time"),
        ({}, {"births": "birth_1"}, None),
        ({}, {"dates": "day-first"}, "no effect"),
        ({}, {"year": 2050}, "outside the histories"),
        ({}, {"step": 0.001}, "wider `step=`"),
    ],
)
def test_bad_records_are_refused(changes, options, message):
    women = pd.DataFrame(WOMEN | changes)
    if message is None:
        assert fertility_from_records(women, step=10, **options)["births"].sum() == 2
        return
    with pytest.raises(InputError, match=message):
        fertility_from_records(women, **options)


def test_rows_by_birth_need_the_childless_and_the_same_woman_on_each(months):
    rows = surveys.by_birth(months)
    with pytest.raises(InputError, match="childless"):
        fertility_from_records(rows.dropna())
    with pytest.raises(InputError, match="identifier is needed"):
        fertility_from_records(rows.drop(columns="woman"))
    with pytest.raises(InputError, match="another date of birth"):
        fertility_from_records(rows.assign(woman=rows["woman"] % 12))


def test_nsfg_goes_to_rates_parity_and_intervals_by_commands(json_of, program, shared, nsfg):
    data = shared / "data"
    program(
        f"rates '{data}/derived/nsfg2002_histories.csv' --interview 2002.5 --step 5 --out f.csv"
    )
    assert list(pd.read_csv("f.csv")) == ["year", "age", "rank", "rate", "se"]
    ages = range(0, 105, 5)
    pd.DataFrame({"age": ages, "mx": [1e-4 * 1.08**age for age in ages]}).to_csv(
        "m.csv", index=False
    )
    found = json_of("families --fertility f.csv --mortality m.csv --backfill --year 2000")
    women = nsfg.query("42.5 <= age_at_interview").copy()  # They are 40 or more in 2000.
    parity = women.filter(like="birth_").lt(women["age_at_interview"] - 2.5, axis=0).sum(axis=1)
    childless = women["weight"][parity == 0].sum() / women["weight"].sum()
    assert found["share"][found["age"].index(40)][0] == pytest.approx(childless, abs=0.02)
    observed = (nsfg["birth_2"] - nsfg["birth_1"])[nsfg["age_at_interview"] >= 38].mean()
    assert json_of("intervals --fertility f.csv")["mean_interval"]["1"] == pytest.approx(
        observed, abs=0.5
    )


def test_periods_of_another_length_and_conditional_rates_are_read_back(program):
    program("rates --example survey --step 5 --period 10 --conditional --out f.csv")
    rates = intergen.read_fertility("f.csv")
    assert (rates["denominator"], *np.unique(rates["period_width"])) == ("parity", 10)
