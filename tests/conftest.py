import gc
import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

import intergen

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")


def pytest_configure():
    # With a worker on each core, the threads of linear algebra only wait for one another.
    if "PYTEST_XDIST_WORKER" in os.environ:
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        threadpool_limits(1)


def pytest_collection_finish():
    # The modules and the tests themselves are no garbage, and searching them takes a tenth longer.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        reason = "the reference files in ../shared are absent"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return SHARED


@pytest.fixture(scope="session")
def case(shared):
    """A published worked example, by age."""
    return lambda name: pd.read_csv(shared / "cases" / f"{name}.csv", index_col="age").to_xarray()


@pytest.fixture(scope="session")
def published(shared):
    """A published figure, by case and quantity."""
    return pd.read_csv(shared / "cases/expected_scalars.csv", index_col=[0, 1])["value"]


@pytest.fixture
def dionne():
    return intergen.load_example("dionne")


@pytest.fixture(scope="session")
def ranked():
    """The example with ranks. It is shared, so a test must not change it."""
    return intergen.load_example("ranks")


@pytest.fixture(scope="session")
def sweden(shared):
    """Its History with births, its register, and its published fertility."""
    data = shared / "data"
    fertility = intergen.read_fertility(data / "hfd/pooled_recent/asfrRR.txt.zip", "SWE")
    mortality = intergen.read_mortality(data / "hmd/SWE/SWE.fltper_1x1.txt")
    births = intergen.read_births(data / "hfd/SWE/SWEbirthsVV.txt")
    register = intergen.read_population(data / "hmd/SWE/SWE.Population.txt").sel(sex="female")
    return intergen.from_rates(fertility, mortality, births=births), register, fertility


@pytest.fixture(scope="session")
def nsfg(shared):
    return pd.read_csv(shared / "data/derived/nsfg2002_histories.csv")


@pytest.fixture
def write(tmp_path):
    def write(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
