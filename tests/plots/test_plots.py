import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import intergen
from intergen.plots import heat_map, projection, pyramid


def test_the_pyramid_draws_both_sexes_and_the_observed_outline():
    shares = intergen.reconstruct(intergen.load_example("india"))["share_by_sex"]
    observed = intergen.example_population("india")
    men, women, observed_men, _ = (
        patch.get_data() for patch in pyramid(shares, observed).axes[0].patches
    )
    assert_allclose(women.values, 100 / 5 * shares.sel(sex="female"))
    assert_allclose(men.values, -100 / 5 * shares.sel(sex="male"))
    people = observed.sel(year=2050, age=slice(0, 95))
    assert_allclose(observed_men.values, -100 / 5 * people.sel(sex="male") / people.sum())


def test_the_heat_map_leaves_zeros_blank(dionne):
    matrix = intergen.general_matrix(dionne)
    drawn = heat_map(matrix).axes[0].images[0].get_array()
    dense = intergen.to_dense(matrix).values
    assert np.array_equal(drawn.mask, dense == 0)
    assert_allclose(drawn.filled(0), dense)


def test_a_batch_is_refused(dionne):
    with pytest.raises(intergen.InputError, match="batch over draw"):
        pyramid(intergen.reconstruct(dionne)["share"].expand_dims(draw=2))


def test_a_projection_of_draws_shows_the_interval_of_its_total():
    labels = {"draw": range(41), "year": [2020, 2025], "sex": ["female"], "age": [0, 5]}
    people = xr.DataArray(np.arange(41.0)[:, None, None, None] * np.ones((2, 1, 2)), labels)
    lower, upper = projection(people).axes[0].lines
    np.testing.assert_allclose([lower.get_ydata(), upper.get_ydata()], [[2, 2], [78, 78]])
