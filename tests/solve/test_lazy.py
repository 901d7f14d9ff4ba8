import dask
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import intergen
from intergen import InputError, reconstruct
from tests.oracles import simulate
from tests.tables import death_rates, fertility_rates

SCALE = xr.DataArray([0.8, 0.9, 1, 1.1, 1.2], dims="scenario")


def forbidden(*_, **__):
    raise AssertionError("A lazy input was computed.")


def history_of(scale):
    given = simulate(1, migrants=True).arguments()
    return intergen.from_surfaces(**given | {"fertility": given["fertility"] * scale})


@pytest.mark.parametrize(
    "options", [{}, {"closure": "renewal", "total": 100}, {"closure": "births", "left": True}]
)
def test_a_chunked_input_stays_lazy_and_gives_the_same_answer(options):
    with dask.config.set(scheduler=forbidden):
        lazy = reconstruct(history_of(SCALE.chunk(2)), **options)
    assert lazy["share"].chunks[0] == (2, 2, 1)
    eager = reconstruct(history_of(SCALE), **options)
    xr.testing.assert_allclose(lazy.drop_vars("scenario"), eager, atol=1e-12)
    assert lazy.attrs == eager.attrs


def test_published_rates_and_the_papers_factors_stay_lazy(dionne):
    rates, regions = fertility_rates() * SCALE, xr.DataArray([1, 2], coords={"region": ["a", "b"]})
    mortality = (death_rates() * regions).rename("mx")
    lazy = intergen.from_rates(rates.chunk(scenario=2, period=30), mortality, 5)
    assert lazy["calendar"].chunks
    xr.testing.assert_allclose(lazy.drop_vars("scenario"), intergen.from_rates(rates, mortality, 5))
    survivors = (dionne["survival"] ** SCALE).cumprod("age").chunk(scenario=2)
    with dask.config.set(scheduler=forbidden):
        result = reconstruct(
            intergen.from_reproduction(survivors, dionne["reproduction"], dionne["calendar"])
        )
    assert result["root"][2].compute() == pytest.approx(1.00033, abs=1e-5)


def test_a_bad_member_is_named_when_its_chunk_is_computed():
    lazy = reconstruct(history_of(SCALE.where(SCALE < 1.15).chunk(2)))
    assert lazy["root"][:3].compute().notnull().all()
    with pytest.raises(InputError, match=r"no finite value at .*scenario 4"):
        lazy.compute()
    with pytest.raises(InputError, match="no finite value"):
        intergen.kin(history_of(SCALE.where(SCALE < 1.15).chunk(2)))


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
def test_from_file_to_file_on_a_local_cluster(tmp_path):
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        Client(cluster),
    ):
        intergen.save_history(history_of(SCALE.chunk(2)), tmp_path / "history.nc")
        with intergen.load_history(tmp_path / "history.nc", chunks=2) as history:
            reconstruct(history).to_netcdf(tmp_path / "result.nc")
    result = xr.load_dataset(tmp_path / "result.nc").drop_vars("scenario")
    xr.testing.assert_allclose(result, reconstruct(history_of(SCALE)), atol=1e-12)
