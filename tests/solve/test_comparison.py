import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from intergen import InputError, ModelWarning, compare
from tests.tables import by_age

MODEL = by_age([0.4, 0.3, 0.2, 0.1], [0, 5, 10, 15]).assign_coords(year=2000)


def test_dissimilarity_is_half_the_sum_of_differences():
    comparison = compare(MODEL, by_age([25, 25, 25, 25], [0, 5, 10, 15]))
    assert_allclose(comparison["difference"], [15, 5, -5, -15])
    assert comparison["dissimilarity"] == pytest.approx(20)


def test_finer_groups_are_joined_and_older_ones_left_out():
    observed = by_age([*np.repeat([4, 3, 2, 1], 5), 50, np.nan], range(22))
    assert compare(MODEL, observed)["dissimilarity"] == pytest.approx(0)


def test_an_open_group_takes_all_the_older_ages():
    observed = by_age([4, 3, 3], [0, 5, 10]).assign_coords(age_width=("age", [5, 5, np.inf]))
    assert_allclose(compare(MODEL, observed)["model"], [0.4, 0.3, 0.3])


def test_an_unmarked_last_group_is_left_out_aloud():
    with pytest.warns(ModelWarning, match="only the ages under 10"):
        comparison = compare(MODEL, by_age([4, 3, 3], [0, 5, 10]))
    assert comparison["dissimilarity"] == pytest.approx(0)


def test_the_year_and_the_sex_are_picked():
    observed = xr.ones_like(MODEL.drop_vars("year"))
    observed = observed.expand_dims(year=[1990, 2000], sex=["male", "female"]).copy()
    observed.loc[2000, "female"] = MODEL.values
    assert compare(MODEL, observed)["dissimilarity"] == pytest.approx(0)
    with pytest.raises(InputError, match="years 1990, 2000, but the structure is for 2005"):
        compare(MODEL.assign_coords(year=2005), observed)


@pytest.mark.parametrize(
    ("observed", "message"),
    [
        (by_age([1, np.nan, 1, 1], [0, 5, 10, 15]), "no finite value at age 5"),
        (by_age([0, 0, 0, 0], [0, 5, 10, 15]), "nobody"),
        (by_age([1, 1, 1], [5, 10, 15]), "starts at age 5"),
        (by_age([1, 1, 1], [0, 7, 14]), "cannot be matched"),
    ],
)
def test_bad_populations_are_refused(observed, message):
    with pytest.raises(InputError, match=message):
        compare(MODEL, observed)
