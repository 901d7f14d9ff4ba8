"""Who a plot says it shows, and where it puts a slice of a result."""

import pytest
import xarray as xr
from matplotlib.text import Text
from numpy.testing import assert_allclose

import intergen
from intergen import InputError, plots


def words(figure):
    return " | ".join(text.get_text() for text in figure.findobj(Text))


def legend(axes):
    return axes.get_legend_handles_labels()[1]


@pytest.mark.parametrize("name", ["projection", "pyramid", "schedules", "backprojection"])
@pytest.mark.parametrize(
    ("sex", "said", "other"), [("female", "women", "men"), ("male", "men", "women")]
)
def test_one_sex_is_called_by_its_name(inputs, name, sex, said, other):
    given = inputs[name]["share_by_sex"] if name == "pyramid" else inputs[name]
    text = words(getattr(plots, name)(given.sel(sex=sex))).lower().replace(",", " ").split()
    assert said in text
    assert not {other, "people", "population"} & {*text}


def test_both_sexes_are_a_population(inputs):
    figure = plots.projection(inputs["projection"])
    assert (figure.axes[0].get_title("left"), figure.axes[0].get_ylabel()) == (
        "Population",
        "People",
    )


def test_a_whole_result_of_one_sex_is_not_drawn_as_the_other(inputs):
    men = inputs["pyramid"].sel(sex="male")
    for observed in (None, men["share_by_sex"]):
        drawn = plots.pyramid(men, observed).axes[0].patches[0].get_data()
        assert_allclose(drawn.values, 20 * men["share_by_sex"])


def test_the_outline_is_named_after_what_it_is(inputs, census):
    result = inputs["pyramid"]
    assert legend(plots.pyramid(result, census, label="UN").axes[0])[-1] == "UN (1.2 points away)"
    assert legend(plots.pyramid(result, census).axes[0])[-1].startswith("Projected")
    earlier = intergen.reconstruct(intergen.load_example("india"), 2020, backfill=True)
    assert legend(plots.pyramid(earlier, census).axes[0])[-1].startswith("Observed")


def test_a_whole_result_is_drawn_for_the_sexes_that_are_observed(inputs, census):
    figure = plots.pyramid(inputs["pyramid"], census.sel(sex="female"))
    assert_allclose(figure.axes[0].patches[0].get_data().values, 20 * inputs["pyramid"]["share"])


def test_numbers_of_people_are_drawn_as_shares(census):
    patches = plots.pyramid(census.sel(year=2020)).axes[0].patches
    assert sum(5 * abs(patch.get_data().values).sum() for patch in patches) == pytest.approx(100)


def test_a_band_is_matched_by_age(inputs):
    share = inputs["pyramid"]["share"]
    band = (0.9 * share[::-1], 1.1 * share[::-1])
    drawn = plots.pyramid(share[4:], band=band).axes[0].patches[1].get_data()
    assert_allclose(drawn.values, 22 * share[4:])
    assert_allclose(drawn.baseline, 18 * share[4:])
    with pytest.raises(InputError, match="women alone"):
        plots.pyramid(inputs["pyramid"]["share_by_sex"], band=band)


@pytest.mark.parametrize(
    ("name", "panel"),
    [
        ("pyramid", 0),
        ("parity_pyramid", 0),
        ("inferred_survivors", 0),
        ("projection", 1),
        ("backprojection", 1),
    ],
)
def test_a_slice_of_ages_keeps_its_steps(inputs, name, panel):
    whole, part = (
        getattr(plots, name)(given).axes[panel].patches[0].get_data()
        for given in (inputs[name], inputs[name].sel(age=slice(20, None)))
    )
    assert part.edges[0] == 20
    assert_allclose(part.edges, whole.edges[-part.edges.size :])
    assert_allclose(part.values, whole.values[-part.values.size :])


@pytest.mark.parametrize("name", ["census_residuals", "elasticities"])
def test_a_slice_of_ages_keeps_its_bars(inputs, name):
    bars = getattr(plots, name)(inputs[name].sel(age=slice(20, None))).axes[1].patches
    assert bars[0].get_x() == 20
    assert {bar.get_width() for bar in bars} == {5}


def test_a_gap_is_refused(inputs):
    with pytest.raises(InputError, match="nothing for age 10-14"):
        plots.inferred_survivors(inputs["inferred_survivors"].drop_sel(age=10))
    with pytest.raises(InputError, match="follow one another"):
        plots.inferred_fertility(inputs["inferred_fertility"].drop_sel(period=2000))


def test_broad_groups_are_named_after_the_ages_they_hold(inputs):
    result = inputs["projection"]
    assert legend(plots.projection(result).axes[0]) == ["Under 15", "15-64", "65 and over"]
    figure = plots.projection(result.sel(age=slice(20, 75)))
    assert legend(figure.axes[0]) == ["20-64", "65-79"]
    assert "open" not in words(figure)


def test_the_counted_women_are_matched_by_label(inputs, census):
    result, women = inputs["backprojection"], census.sel(year=2000, sex="female")
    single_years = xr.DataArray(women.values[:20].repeat(5) / 5, {"age": range(100)})
    for observed in (census, women[::-1], single_years, women[4:]):
        figure = plots.backprojection(result.sel(age=slice(20, None)), observed)
        assert_allclose(figure.axes[1].patches[-1].get_data().values, women[4:20] / 5)
    with pytest.raises(InputError, match="no year 2000, only 2010"):
        plots.backprojection(result, census.sel(year=2010))


def test_the_wrong_result_is_told_which_plot_draws_it(inputs):
    with pytest.raises(InputError, match=r"are a projection's.*`projection` draws"):
        plots.transition(inputs["projection"])
    with pytest.raises(InputError, match="age: it has no share_age 22"):
        plots.elasticities(inputs["elasticities"], 22)


def test_shares_within_each_age_fill_the_width(inputs):
    axes = plots.parity_pyramid(inputs["parity_pyramid"]["share"]).axes[0]
    assert_allclose(axes.patches[-1].get_data().values, 100)
    assert axes.get_xlabel() == "Women of each age (%)"


def test_phenomena_are_named_by_their_labels(inputs):
    estimates = inputs["quotients_by_age"].copy(deep=True)
    estimates["v"].attrs["long_name"] = "number of earlier events v"
    estimates = estimates.assign_coords(hazard="uniform", u_width=("u", [1.0, 1.0]))
    marriage, birth = plots.quotients_by_age(estimates).axes
    assert (legend(marriage), birth.get_title("left")) == (["before v", "after v"], "V")
    married = plots.quotients_by_age(estimates.sel(u=1, event="v"))
    assert legend(married.axes[0]) == ["after first marriage"]


def test_only_the_unit_people_means_numbers_of_people():
    rates = xr.DataArray([0.1, 0.2], {"age": [0, 1]}, name="migration")
    labels = [
        plots.schedules(rates.assign_coords(unit=unit)).axes[0].get_ylabel()
        for unit in ("people", "per year")
    ]
    assert labels == ["People", "Net migrants per person and year"]


def test_lexis_cells_keep_their_shape(inputs):
    def first_cell(events):
        return plots.lexis_diagram(events).axes[0].collections[0].get_paths()[0].vertices[:-1]

    events = inputs["lexis_diagram"]
    assert_allclose(first_cell(events.sel(triangle="upper")), [(2000, 19), (2001, 20), (2000, 20)])
    reached = events.sum("triangle").assign_coords(lexis="age_reached")
    assert_allclose(first_cell(reached), [(2000, 18), (2001, 19), (2001, 20), (2000, 19)])


def test_a_leslie_matrix_without_attributes_is_not_called_general(dionne):
    matrix = intergen.leslie_matrix(dionne).drop_attrs(deep=False)
    assert plots.heat_map(matrix).axes[0].get_title("left") == "Matrix, 1 January 1995"


def test_the_members_of_a_batch_are_named_as_plain_text(inputs):
    names = [r"$\nonsense$", "B"]
    figure = plots.pyramids(inputs["pyramid"]["share"].expand_dims(region=names))
    assert [axes.get_title("left") for axes in figure.axes] == [f"{one}, 2050" for one in names]
    figure.draw_without_rendering()
