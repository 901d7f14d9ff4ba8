"""Records that once gave a wrong number, a false refusal or a traceback."""

# ruff: noqa: F811

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from interference import EstimateWarning, aalen_johansen, estimate, occupancy, tabulate
from tests.cli.conftest import json_of, program  # noqa: F401

WED = {"u": "wed"}


@pytest.fixture(autouse=True)
def _among_the_files(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "records")


def test_late_entry(json_of):
    rows = json_of("interference late_entry.csv --u marriage")["occupancy"]
    married = [row["occupancy"] for row in rows if row["u"] == 1]
    assert married == [None, *map(pytest.approx, (0.4, 0.6, 0.6))]


@pytest.mark.parametrize("first", [0, 5])
def test_the_first_to_enter_does_not_stand_for_all(first):
    women = pd.DataFrame({"wed": [17, 17, 20, *[None] * 7], "entry": 18.1, "end": 25.5})
    women.loc[first, "entry"] = 18.0
    assert aalen_johansen(women, WED, "end", entry_age="entry").sel(u=1).item() == pytest.approx(
        0.3
    )
    women.loc[2, "wed"] = 18.5
    with pytest.warns(EstimateWarning, match="At age 18, entries or exits are far from evenly"):
        counts = tabulate(women, WED, "end", entry_age="entry")
    assert occupancy(estimate(counts)).sel(u=1, age=21) == pytest.approx(0.3)


def test_a_start_that_rests_on_few_people_is_reported():
    women = pd.DataFrame({"wed": [18.05, 20, None], "entry": [18, 18.1, 18.1], "end": 25})
    with pytest.warns(EstimateWarning, match="start from the 1 observed"):
        aalen_johansen(women, WED, "end", entry_age="entry")
    later = aalen_johansen(women, WED, "end", entry_age="entry", start_age=19)
    assert later.sel(u=1).item() == pytest.approx(2 / 3)


def test_everyone_leaves_in_the_last_age(json_of):
    found = json_of("interference last_age.csv --hazard constant")
    # With exits spread evenly, a hazard h gives the events 1000 (1 - (1 - exp(-h)) / h).
    quotient = found["u_quotient"][1]
    assert 1000 * (1 + quotient / np.log1p(-quotient)) == pytest.approx(50)
    assert found["u_se"][1] == pytest.approx(quotient / 50**0.5, rel=0.05)
    nearly = pd.DataFrame([{"age": 31, "u": 0, "population": 1000, "u_events": 50, "exits": 949}])
    with pytest.warns(EstimateWarning, match="Most people exit"):
        estimate(nearly, hazard="constant")


@pytest.mark.parametrize("other", [20.01, 20.0])
def test_one_record_does_not_change_the_rule_for_all(other):
    women = pd.DataFrame({"wed": [other, 21.5, *[None] * 8], "end": [25] * 5 + [21] * 5})
    for ages, expected in (("exact", 0.25), ("completed", 0.159)):
        quotients = estimate(tabulate(women, WED, "end", ages=ages))["quotient"]
        assert quotients.sel(event="u", u=0, age=21) == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("event", range(4))
def test_rounding_does_not_undo_ties(event):
    born = 1950 + np.array([1, 7, 200, 545]) / 12
    ages = (1950 + (np.array([1, 7, 200, 545]) + 302) / 12) - born
    assert np.unique(ages).size > 1
    women = pd.DataFrame({"wed": np.where(np.arange(4) == event, 302 / 12, np.nan), "end": ages})
    assert aalen_johansen(women, WED, "end").sel(u=1).item() == pytest.approx(0.25)


def test_a_sound_workbook_and_a_row_of_units(json_of):
    for name in ("records_ok.xlsx", "records_units_row.csv"):
        found = json_of(f"interference {name} --u marriage --v birth --step 5")
        assert found["u_quotient"][0] == pytest.approx(0.869, abs=5e-4)
        assert any(line.startswith("Ages are exact") for line in found["assumptions"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("records_error_cells.xlsx --u marriage --v birth --step 5", "(cell C4), '#VALUE!'"),
        ("dates.csv --u first_marriage", "dates of birth and of exit are needed"),
        ("counts_rank99.csv", "too many states"),
    ],
)
def test_one_message(program, line, message):
    outcome = program(f"interference {line}")
    assert (outcome.exit_code, outcome.stderr.count("\n"), message in outcome.stderr) == (
        2,
        1,
        True,
    )


def test_the_summary_groups_ages_and_hides_no_event(program):
    text = " ".join(program("interference long_span.csv --u first_marriage").stdout.split())
    for row in ("First marriage", "14-15 250.0", "22-23 333.3", "24-25 500.0"):
        assert row in text
