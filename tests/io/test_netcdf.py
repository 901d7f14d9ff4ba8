from pathlib import Path

import pytest
import xarray as xr

import intergen
from intergen import InputError, load_history, save_history
from intergen.io.atomic import write_atomically
from tests.oracles import simulate


def test_a_full_history_comes_back_identical(tmp_path):
    simulation = simulate(1, step=2.5, migrants=True)
    history = intergen.from_surfaces(
        simulation.fertility * xr.DataArray([1, 1.1], coords={"region": ["Québec", "Acadie"]}),
        simulation.survival,
        simulation.births,
        migration=simulation.migration,
        male_survival=simulation.male_survival,
    )
    save_history(history, tmp_path / "history.nc")
    xr.testing.assert_identical(load_history(tmp_path / "history.nc"), history)
    assert xr.load_dataset(tmp_path / "history.nc").attrs["format_version"] == 1


def test_a_file_of_format_1_keeps_opening():
    """The file is Table 3, saved once. It must never be written again."""
    history = load_history(Path(__file__).with_name("history_format_1.nc"))
    assert round(intergen.reconstruct(history)["root"].item(), 5) == 1.00033


def test_files_that_are_not_histories(dionne, tmp_path, write):
    dionne.to_netcdf(tmp_path / "bare.nc")
    dionne.assign_attrs(format_version=99).to_netcdf(tmp_path / "future.nc")
    dionne[["survival"]].assign_attrs(format_version=1).to_netcdf(tmp_path / "part.nc")
    write((tmp_path / "bare.nc").read_bytes()[:500], "cut.nc")
    for name, message in {
        "bare.nc": "no format version",
        "future.nc": "format 99.*Upgrade",
        "part.nc": "no reproduction",
        "cut.nc": "damaged",
        "absent.nc": "no such file",
    }.items():
        with pytest.raises(InputError, match=message):
            load_history(tmp_path / name)


def test_a_failed_write_leaves_every_file_as_it_was(tmp_path, write):
    def fill_the_disk(path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    old = write("old", "first.csv")
    with pytest.raises(InputError, match=r"second.csv: it cannot be written \(No space"):
        write_atomically(
            {old: lambda path: path.write_text("new"), tmp_path / "second.csv": fill_the_disk}
        )
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_text() == "old"


def test_files_follow_the_cf_conventions(dionne, tmp_path):
    save_history(dionne, tmp_path / "history.nc")
    stored = xr.load_dataset(tmp_path / "history.nc", decode_cf=False)
    assert stored.attrs["Conventions"].startswith("CF-")
    assert {"title", "history"} <= {*stored.attrs}
    assert all("long_name" in variable.attrs for variable in stored.variables.values())


def test_an_open_rank_that_was_saved_as_an_attribute_alone(ranked, tmp_path):
    ranked.drop_vars("rank_width").assign_attrs(format_version=1).to_netcdf(tmp_path / "old.nc")
    assert load_history(tmp_path / "old.nc").drop_attrs()["rank_width"][-1] == float("inf")
