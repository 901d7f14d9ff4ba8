"""What changes a number is read from labels, and a label that is given is not ignored."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import interference
from interference import EstimateWarning, InputError, estimate, expected_counts, occupancy

# 20 of 100 people have a first event. The 30 events of the open rank fall on 50 + 20 / 2 people.
ROWS = pd.DataFrame({"age": 20, "u": ["0", "1+"], "population": [100, 50], "u_events": [20, 30]})
CLOSED = ROWS.assign(u=[0, 1]).set_index(["age", "u"]).to_xarray()
OPEN = CLOSED.assign_coords(u_width=("u", [1, np.inf]))


@pytest.mark.parametrize(
    "counts",
    [
        ROWS,
        ROWS.assign(u=[0, "1+"])[::-1],
        ROWS.set_index(["age", "u"]).to_xarray(),
        OPEN,
        CLOSED.assign_coords(u=("u", [0, 1], {"open": 1})),
    ],
)
def test_every_way_of_marking_an_open_rank(counts):
    result = estimate(counts).sel(event="u", age=20)
    assert result["quotient"].values == pytest.approx([0.2, np.nan], nan_ok=True)
    assert result["rate"].sel(u=1) == pytest.approx(0.5)
    assert (result["u"].attrs["open"], list(result["u_width"])) == (1, [1, np.inf])


def test_a_selection_below_the_open_rank_is_closed():
    counts = expected_counts(estimate(OPEN)["quotient"], OPEN["population"])
    first = estimate(counts.sel(u=[0]))
    assert first["quotient"].item() == pytest.approx(0.2)
    assert not first["u"].attrs["open"]


def test_the_people_may_say_that_the_rank_is_open():
    quotient = estimate(OPEN)["quotient"].to_series()
    counts = expected_counts(quotient, ROWS[["u", "population"]])
    assert counts["population_at_end"].values.ravel() == pytest.approx([80, 70])
    assert np.isinf(counts["u_width"][-1])
    with pytest.raises(InputError, match="open in population"):
        expected_counts(quotient.fillna(0.1), ROWS[["u", "population"]])


def two_steps(hazard):
    """Quotients of a half, from u = 0 and from u = 1."""
    quotient = xr.DataArray([[[0.5, 0.5, 0]]], {"event": ["u"], "age": [20], "u": range(3)})
    people = xr.DataArray([1000, 0, 0], {"u": range(3)})
    return estimate(expected_counts(quotient, people, hazard=hazard), hazard=hazard)


def test_the_hazard_is_read_from_the_coordinate_or_the_attribute():
    estimates = two_steps("constant")
    assert estimates["hazard"] == estimates.attrs["hazard"] == "constant"
    for kept in (estimates.drop_attrs(), estimates.drop_vars("hazard")):
        # The Poisson probability of one event, for a mean of log 2.
        assert occupancy(kept).sel(age=21, u=1) == pytest.approx(np.log(2) / 2)
    with pytest.raises(InputError, match="which hazard"):
        occupancy(estimates.drop_attrs().drop_vars("hazard"))


def test_quotients_of_a_constant_hazard_are_not_spread_evenly():
    estimates = two_steps("constant")
    with pytest.raises(InputError, match='hazard="constant"'):
        expected_counts(estimates["quotient"], estimates["population"])
    half = estimates["quotient"].sel(event="u", u=0)
    with pytest.raises(InputError, match="constant hazard"):
        interference.four_state_counts(P00=1, P10=0, P01=0, u10=half, v01=0, u11=0, v11=0)


def test_estimates_of_two_hazards_are_followed_apart():
    both = xr.concat([two_steps("uniform"), two_steps("constant")], "run", coords="all")
    with pytest.raises(InputError, match="not the same throughout"):
        occupancy(both)
    assert occupancy(both.isel(run=1)).sel(age=21, u=1) == pytest.approx(np.log(2) / 2)


def test_a_phenomenon_keeps_its_name_or_gets_one():
    assert estimate(CLOSED)["u"].attrs["long_name"] == "number of earlier events u"
    named = estimate(OPEN.assign_coords(u=("u", [0, 1], {"long_name": "first marriage"})))
    counts = expected_counts(named["quotient"], named["population"])
    for result in (named, occupancy(named), counts):
        assert result["u"].attrs["long_name"] == "first marriage"


def test_an_open_age_group_has_no_rate():
    result = estimate(CLOSED.assign_coords(age_width=("age", [np.inf]))).sel(u=0)
    assert result["quotient"].item() == pytest.approx(0.2)
    assert np.isnan(result["rate"].item())


def at_ages(*ages):
    return CLOSED.squeeze("age", drop=True).expand_dims(age=list(ages))


def test_a_missing_age_is_not_taken_for_a_wider_group():
    with pytest.warns(EstimateWarning, match="go from 22 to 24") as caught:
        estimates = estimate(at_ages(20, 21, 22, 24, 25))
    assert caught[0].filename == __file__
    with pytest.raises(InputError, match="go from 22 to 24"):
        occupancy(estimates)
    with pytest.raises(InputError, match="go from 22 to 24"):
        expected_counts(estimates["quotient"], CLOSED["population"].squeeze("age"))
    estimate(at_ages(0, 1, 5, 10, 15))
    estimate(at_ages(81, 82, 83, 84, 85, 90, 95))


ESTIMATES = estimate(at_ages(20, 21))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: estimate(CLOSED.sel(u=0)), "u is a label but not a dimension"),
        (lambda: estimate(CLOSED.sel(u=1).to_dataframe().to_xarray()), "not a dimension"),
        (lambda: estimate(ROWS.assign(u=["0+", "1"])), r"u 0\+ overlaps 1"),
        (lambda: estimate(CLOSED.assign_coords(u_width=("u", [np.inf, 1]))), "only the last"),
        (lambda: estimate(CLOSED, relations=("u", "permits", "v")), "list of triples"),
        (lambda: occupancy(ESTIMATES.sel(event="u")), r"\.sel\(event=\[\.\.\.\]\)"),
        (lambda: occupancy(ESTIMATES, ESTIMATES["population"].sel(age=21)), "starts at 20"),
        (lambda: occupancy(ESTIMATES, ESTIMATES["population"]), "starts at 20"),
        (lambda: interference.dependence(ESTIMATES.sel(u=[1])), "0, 1, 2"),
        (lambda: interference.dependence(ESTIMATES[["quotient"]]), "whole result"),
        (
            lambda: expected_counts(ESTIMATES["quotient"], ESTIMATES["population"].sel(u=0)),
            "population is for u 0, but quotient is for 0, 1",
        ),
        (
            lambda: expected_counts(ESTIMATES["quotient"], ESTIMATES["population"].sel(age=[21])),
            "starts at 20",
        ),
    ],
)
def test_a_label_that_would_be_ignored_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_records_along_two_dimensions_are_not_paired_by_position():
    records = xr.Dataset({"wed": ("bride", [20.5, 21.5]), "end": ("woman", [30.0, 30.0])})
    with pytest.raises(InputError, match="wed is by bride, but end is by woman"):
        interference.tabulate(records, {"u": "wed"}, "end")
