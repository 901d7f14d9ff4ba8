import numpy as np
import pytest
from numpy.testing import assert_allclose

import intergen
from intergen.plots import heat_map, pyramid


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
