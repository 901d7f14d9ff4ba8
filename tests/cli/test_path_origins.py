"""Where a path of targets starts, when yearly rates end inside a step of five years."""

import numpy as np
import pandas as pd
import pytest

PROJECT = "project --fertility rates.csv --mortality 80 --population people.csv --step 5"


def total_fertility(year):
    return 2 - 0.01 * (year - 2000)


@pytest.mark.parametrize("ranks", [(), ("1", "2", "3+")], ids=["all births", "by rank"])
@pytest.mark.parametrize("last", [2009, 2010, 2012, 2016, 2018, 2019])
def test_a_path_starts_from_the_step_in_which_the_rates_end(json_of, last, ranks):
    cells = [(year, age) for year in range(1920, last + 1) for age in range(15, 50)]
    rates = pd.DataFrame(cells, columns=["year", "age"])
    rates["rate"] = total_fertility(rates["year"]) / 35 / (len(ranks) or 1)
    if ranks:
        rates = pd.concat([rates.assign(rank=rank) for rank in ranks])
    rates.to_csv("rates.csv", index=False)
    people = pd.DataFrame({"year": 2020, "age": range(101), "population": 1000})
    people.to_csv("people.csv", index=False)
    pd.DataFrame({"year": [2030], "total_fertility": [1.5]}).to_csv("targets.csv", index=False)
    found = json_of(f"{PROJECT} --targets targets.csv")
    since = last - last % 5
    level = np.mean([total_fertility(min(year, last)) for year in range(since, since + 5)])
    expected = np.interp([2020, 2025, 2030], [since, 2030], [level, 1.5])
    assert found["total_fertility"] == pytest.approx(expected)
    held = ", held where" if last < since + 4 else ". Later"
    assert f"starts from the rates of {since}{held}" in " ".join(found["assumptions"])
