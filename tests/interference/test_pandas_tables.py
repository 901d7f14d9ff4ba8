import numpy as np
import pandas as pd
import pytest
import xarray as xr

import interference
from interference import InputError, lexis

DEATHS = pd.DataFrame({"year": 2000, "age": [0, 1], "deaths": [40, 6]})
PEOPLE = pd.DataFrame(
    {"year": [2000, 2000, 2001, 2001], "age": [0, 1] * 2, "population": [900, 500, 1100, 700]}
)


@pytest.mark.parametrize(
    "deaths",
    [
        DEATHS,
        DEATHS.convert_dtypes(),
        DEATHS.convert_dtypes().set_index(["year", "age"]).to_xarray(),
        DEATHS.astype({"age": "category", "deaths": "uint8"}),
        DEATHS.astype({"age": str, "year": str}),
        DEATHS.rename(columns={"year": "period", "deaths": "n"}),
        DEATHS.assign(source="register", checked=1),
        DEATHS.set_index("age"),
        DEATHS.set_index("age", drop=False),
        DEATHS.set_index(["age", "year"])["deaths"].rename(None),
    ],
)
def test_the_forms_of_one_table(deaths):
    assert lexis.rates_by_age(deaths, PEOPLE).sel(period=2000).values.tolist() == [0.04, 0.01]


def test_one_frame_may_hold_the_events_and_the_people():
    both = PEOPLE.merge(DEATHS, how="left")
    assert lexis.rates_by_age(both, both).sel(period=2000).values.tolist() == [0.04, 0.01]


def test_a_column_of_words_is_a_batch():
    deaths = pd.concat([DEATHS.assign(cause="a"), DEATHS.assign(cause="b", deaths=[10, 3])])
    rates = lexis.rates_by_age(deaths, PEOPLE).sel(period=2000, cause="b")
    assert rates.values.tolist() == [0.01, 0.005]


@pytest.mark.parametrize(
    ("deaths", "message"),
    [
        (pd.concat([DEATHS, DEATHS]), "several rows for year 2000, age 0"),
        (DEATHS.assign(births=1), "could be deaths, births"),
        (DEATHS.rename(columns={"deaths": "a"}).assign(b=1), "could be a, b"),
        (DEATHS.assign(deaths=["40", "."], code=1), "not a column of numbers"),
        (DEATHS[["year", "age"]], "column of values is absent"),
        (DEATHS[["year", "age", "deaths", "deaths"]], "two columns deaths"),
        (DEATHS.assign(age=[0, None]), "a row has no age"),
        (DEATHS.assign(age=["0", "total"]), "'total' is not understood"),
        (DEATHS.assign(period=2000), "both by year and by period"),
        (DEATHS.assign(cohort=[2000, 1999]), "by cohort"),
        (DEATHS.assign(lexis=["age_reached", None]), "not the same throughout"),
        (DEATHS["deaths"], "rows have no labels"),
        (DEATHS[:0], "empty"),
    ],
)
def test_an_unclear_table_is_refused(deaths, message):
    with pytest.raises(InputError, match=message):
        lexis.rates_by_age(deaths, PEOPLE)


def test_a_population_is_of_a_date():
    with pytest.raises(InputError, match="counted at a date"):
        lexis.rates_by_age(DEATHS, PEOPLE.rename(columns={"year": "period"}))


def test_a_state_with_no_row_leaves_the_widths_as_they_are():
    rows = pd.DataFrame({"age": [20, 20, 25], "u": [0, 1, 0], "age_width": [5, 5, 10]})
    rows = rows.assign(population=100, u_events=[20, 0, 20])
    for counts in (rows, rows.set_index(["age", "u"]).to_xarray()):
        rates = interference.estimate(counts)["rate"].sel(event="u", u=0)
        assert rates.values == pytest.approx([20 / (90 * 5), 20 / (90 * 10)])


def test_estimates_come_back_with_their_covariances():
    counts = pd.DataFrame({"age": 20, "u": [0, 1], "v": 0, "population": 100, "u_events": 0})
    rows = interference.estimate(counts.assign(v_events=[10, 30]), covariance=True).to_dataframe()
    for estimates in (rows, rows.reset_index()):
        ratio = interference.dependence(estimates)["ratio"].sel(event="v", after="u")
        assert ratio.item() == pytest.approx(3)
        assert interference.occupancy(estimates).sel(age=21, v=0).values == pytest.approx(
            [0.45, 0.35]
        )


def test_a_move_with_no_row_is_one_that_nobody_makes():
    rates = pd.DataFrame({"origin": ["well", "ill"], "destination": ["ill", "dead"]})
    table = interference.multistate_table(rates.assign(age=0, rate=[0.1, 0.5]), open_ended=True)
    assert table["expected_years"].sel(state=["well", "ill"]).values == pytest.approx([10, 2])


def test_records_of_pandas_own_types():
    women = pd.DataFrame({"name": list("abc"), "wed": [20, 21, None], "end": 25}).convert_dtypes()
    for records in (women, women.set_index("name"), women.to_xarray(), women.set_axis([0] * 3)):
        counts = interference.tabulate(records, {"u": "wed"}, "end")
        assert counts["population"].sel(u=0, age=[20, 21, 22]).values.tolist() == [3, 2, 1]
    with pytest.raises(InputError, match="several rows for name a"):
        interference.tabulate(pd.concat([women, women]).set_index("name"), {"u": "wed"}, "end")


def test_the_closed_forms_need_no_labels():
    for form in (list, np.array, pd.Series, lambda values: np.array(values, np.int32)):
        given = (form([100_000, 1000]), form([27_000, 100]), form([17_000, 0]))
        assert interference.competing_quotients(*given)["u"].values == pytest.approx([0.3, 0.1])
    with pytest.raises(InputError, match="no named labels"):
        interference.competing_quotients([1000], xr.DataArray([270], {"age": [20]}), 170)
