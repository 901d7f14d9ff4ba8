"""What all the plots promise."""

import contextlib
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch
from matplotlib.text import Text

from intergen import InputError, plots

PANELS = dict.fromkeys(plots.__all__, 1) | {
    **dict.fromkeys(("backprojection", "census_residuals", "projection"), 2),
    **dict.fromkeys(("quotients_by_age", "scaling", "schedules", "survey_rates"), 2),
    **dict.fromkeys(("inferred_migration", "projected_parity", "parity_by_date"), 2),
    **dict.fromkeys(("scenarios", "fitted"), 6),
    "kin_by_age": 10,
    **dict.fromkeys(("elasticities", "pyramids", "transition"), 3),
}
OF_LABELLED_INPUT = [name for name in plots.__all__ if name != "scaling"]


def marks(figure):
    """The numbers behind all that is drawn."""
    found = []
    for axes in figure.axes:
        found += [line.get_xydata() for line in axes.lines]
        found += [image.get_array().filled(0) for image in axes.images]
        found += [path.vertices for shapes in axes.collections for path in shapes.get_paths()]
        for patch in axes.patches:
            is_step = isinstance(patch, StepPatch)
            found.append(patch.get_path().vertices if is_step else patch.get_bbox().bounds)
    return np.concatenate([np.ravel(one) for one in found])


@pytest.mark.sweep
@pytest.mark.parametrize("name", plots.__all__)
def test_it_draws_the_same_on_given_axes_and_nothing_beside_them(inputs, name):
    figure = Figure()
    ours, theirs = figure.subfigures(2)
    other = theirs.subplots()
    axes = ours.subplots(1, PANELS[name])
    before = other.get_position().bounds

    assert getattr(plots, name)(inputs[name], ax=axes, title="Mine") is figure
    assert np.ravel(axes)[0].get_title("left").split("\n")[0] == "Mine"
    for part in (figure, ours, theirs):
        assert part.legends == part.texts == []
    assert not other.has_data()
    assert other.get_position().bounds == before
    own = getattr(plots, name)(inputs[name], title="Mine")
    assert (own.get_suptitle() or own.axes[0].get_title("left")) == "Mine"
    np.testing.assert_allclose(marks(figure), marks(own))


@pytest.mark.parametrize("name", plots.__all__)
def test_a_wrong_number_of_axes_is_refused(inputs, name):
    with pytest.raises(InputError, match=f"needs {PANELS[name]} .* but got 4"):
        getattr(plots, name)(inputs[name], ax=Figure().subplots(2, 2))


def test_a_figure_is_not_taken_for_axes(inputs):
    with pytest.raises(InputError, match="needs 1 Axes, but got Figure"):
        plots.pyramid(inputs["pyramid"], ax=Figure())


@pytest.mark.sweep
@pytest.mark.parametrize("name", OF_LABELLED_INPUT)
def test_the_title_names_the_region_as_plain_text(inputs, name):
    region = r"$\nonsense$"
    for given in (
        inputs[name].assign_attrs(region=region),
        inputs[name].expand_dims(region=[region]),
    ):
        texts = getattr(plots, name)(given).findobj(Text)
        (title,) = (text for text in texts if region in text.get_text())
        assert not title.get_parse_math()


@pytest.mark.sweep
@pytest.mark.parametrize("name", OF_LABELLED_INPUT)
def test_order_and_attributes_do_not_change_the_picture(inputs, name):
    given, random = inputs[name], np.random.default_rng(0)
    # Panels follow the order in which events and the members of a batch are given.
    kept = {"event", "year"} if name == "pyramids" else {"event", "triangle", "scenario"}
    order = {one: random.permutation(size) for one, size in given.sizes.items() if one not in kept}
    shuffled = given.isel(order).transpose(*reversed(list(given.dims))).copy()
    shuffled.attrs = {key: value for key, value in given.attrs.items() if key == "split_age"}
    draw = getattr(plots, name)
    np.testing.assert_allclose(marks(draw(shuffled)), marks(draw(given)))


@pytest.mark.sweep
@pytest.mark.parametrize("name", plots.__all__)
def test_any_other_input_is_drawn_or_refused(inputs, dionne, name):
    draw = getattr(plots, name)
    for wrong in (None, "file.csv", np.ones(3), [], xr.DataArray([1, 2]), xr.Dataset(), dionne):
        with pytest.raises(InputError, match=r"\. (Pass|Select) "):
            draw(wrong)
    for other in inputs.values():
        with contextlib.suppress(InputError):
            draw(other)


@pytest.mark.sweep
@pytest.mark.parametrize("name", OF_LABELLED_INPUT)
def test_any_selection_is_drawn_or_refused(inputs, name):
    for dimension in inputs[name].dims:
        for selection in (-1, [-1], slice(0)):
            with contextlib.suppress(InputError):
                getattr(plots, name)(inputs[name].isel({dimension: selection}))


@pytest.mark.parametrize("name", OF_LABELLED_INPUT)
def test_a_batch_is_refused(inputs, name):
    with pytest.raises(InputError, match="batch over"):
        getattr(plots, name)(inputs[name].expand_dims(variant=["low", "high"]))


def test_a_notebook_can_show_a_figure_without_pyplot():
    program = (
        "import sys, xarray, intergen.plots\n"
        "figure = intergen.plots.pyramid(xarray.DataArray([0.6, 0.4], {'age': [0, 50]}))\n"
        "assert figure._repr_png_().startswith(b'\\x89PNG')\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
