import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

from intergen import InputError
from intergen.solve import dominant as module
from intergen.solve.dominant import dominant


@pytest.mark.parametrize("size", [2, 7, 150])
def test_a_cycle_has_the_geometric_mean_as_its_root(size):
    weights = np.random.default_rng(size).uniform(0.8, 1.25, size)
    matrix = np.roll(np.diag(weights), 1, axis=1)
    found = dominant(csr_array(matrix))
    assert found.root == pytest.approx(np.exp(np.log(weights).mean()))
    assert_allclose(matrix @ found.right, found.root * found.right)
    assert_allclose(found.left @ matrix, found.root * found.left)


def test_a_reducible_matrix_with_one_cycle():
    found = dominant(csr_array([[0, 4.0, 0], [1, 0, 0], [2, 0, 0]]))
    assert found.root == pytest.approx(2)
    assert_allclose(found.right, [0.4, 0.2, 0.4])
    assert_allclose(found.left, [1 / 3, 2 / 3, 0])


@pytest.mark.parametrize("matrix", [np.eye(2), np.eye(2, k=1)])
def test_two_cycles_or_none_are_refused(matrix):
    with pytest.raises(InputError, match="not unique"):
        dominant(csr_array(matrix))


def test_a_wrong_answer_is_never_returned(monkeypatch):
    monkeypatch.setattr(module, "_dense", lambda matrix: (1.0, np.ones(2)))
    with pytest.raises(InputError, match="no root could be verified"):
        dominant(csr_array([[1.0, 2], [3, 4]]))
