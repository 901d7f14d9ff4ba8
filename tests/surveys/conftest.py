import numpy as np
import pytest

from benchmarks import simulated_surveys
from tests.cli.conftest import _in_a_fresh_folder, json_of, program, refusal  # noqa: F401


@pytest.fixture(scope="session")
def months():
    """240 women, with century months. It is shared, so a test must not change it."""
    women = simulated_surveys.simulate(np.random.default_rng(0), 20, 12)
    return simulated_surveys.in_century_months(women)
