"""Against a population that is carried forwards here, mothers and children together."""

import functools

import numpy as np
import pytest
import xarray as xr

import intergen
from intergen import InputError

pytestmark = pytest.mark.filterwarnings("ignore::intergen.ModelWarning")
AGES, PERIODS, GIRLS = np.arange(80), np.arange(1985, 2000), 1 / 2.05
SHAPE = np.exp(-(((AGES - 28) / 9) ** 2)) * (AGES >= 15) * (AGES < 50)
RATES = np.random.default_rng(0).uniform(0.25, 0.35, (15, 80)) * SHAPE
SURVIVAL = np.exp(
    -np.outer(np.linspace(1.2, 0.8, 15), 0.08 * (AGES == 0) + 0.004 + 1e-4 * 1.08**AGES)
)


def history(fertility=None):
    labels = {"period": PERIODS, "age": AGES}
    # By default a calendar that is quite wrong, since it must not be used.
    fertility = np.tile(2.0 * (AGES == 20), (15, 1)) if fertility is None else fertility
    return intergen.from_surfaces(xr.DataArray(fertility, labels), xr.DataArray(SURVIVAL, labels))


@functools.cache
def simulated():
    """Women in 2000, and the children of living and of all mothers by (age, mother's age)."""
    women, own, every = 1e6 * 0.97**AGES, np.zeros((80, 80)), np.zeros((80, 80))
    for rates, survival in zip(RATES, SURVIVAL, strict=True):
        women = np.append(0, women[:-1]) * survival
        own, every = (np.roll(one, (1, 1), (0, 1)) * survival[:, None] for one in (own, every))
        own *= survival
        own[0] = every[0] = women * rates * survival[0]
        women[0] = own[0].sum() * GIRLS
    labels = {"age": AGES[:15], "mother_age": AGES}
    census = xr.DataArray(women, {"age": AGES}).assign_coords(year=2000)
    return census, xr.DataArray(own[:15], labels), xr.DataArray(every[:15], labels)


def rates_from(children, women=None, **options):
    women = simulated()[0] if women is None else women
    found = intergen.infer_fertility(history(), women, children=children, **options)
    return found["fertility"].reindex(age=AGES, fill_value=0).sel(period=PERIODS).values


def with_unknown(linked, every):
    rest = (every - linked).sum("mother_age").expand_dims(mother_age=[np.nan])
    return xr.concat([linked, rest], "mother_age")


def test_fifteen_years_of_rates_come_back_exactly():
    women, own, every = simulated()
    for found in (
        rates_from(own),
        rates_from(own, women.sel(age=slice(15, None))),
        rates_from(with_unknown(0.8 * own, every), women.sel(age=slice(15, None))),
        rates_from(every, with_orphans=True),
    ):
        np.testing.assert_allclose(found, RATES, atol=1e-12)


def test_a_sample_is_within_its_error():
    women, own, every = simulated()
    table = with_unknown(own, every) / 100
    sample = table.copy(data=np.random.default_rng(1).poisson(table))
    expected = np.array([np.roll(row, -age) for age, row in enumerate(own.values / 100)])[::-1]
    scores = (rates_from(sample, women / 100) - RATES)[RATES > 0] / RATES[RATES > 0]
    scores *= np.sqrt(expected[RATES > 0])
    assert abs(scores.mean()) < 3 / np.sqrt(scores.size)
    assert scores.std() == pytest.approx(1, abs=0.1)


def test_a_plain_table_with_unknown_mothers_is_read():
    _, own, every = simulated()
    rows = with_unknown(own / 2, every).to_dataframe("children").reset_index().query("children > 0")
    rows["mother_age"] = rows["mother_age"].map("{:g}".format).replace("nan", "not stated")
    np.testing.assert_allclose(rates_from(rows), RATES, atol=1e-9)
    with pytest.raises(InputError, match=r"line \d+: 'Total' is no mother_age"):
        rates_from(rows.replace("not stated", "Total"))


def test_periods_without_their_older_mothers_are_undetermined():
    women, own, _ = simulated()
    found = intergen.infer_fertility(history(), women, children=own.sel(mother_age=slice(49)))
    assert found["period"][found["status"] == "determined"].values.tolist() == [*range(1994, 2000)]


def test_orphans_taken_for_children_of_the_living_are_reported():
    with pytest.warns(intergen.ModelWarning, match="with_orphans"):
        rates_from(simulated()[2])


def test_impossible_mothers_and_missing_women_are_refused():
    women, own, _ = simulated()
    with pytest.raises(InputError, match="cannot have borne"):
        rates_from(own + (own["mother_age"] == 15))
    with pytest.raises(InputError, match="does not count those women"):
        rates_from(own, women.sel(age=slice(55)))


def test_a_back_projection_gives_the_same_children():
    women, own, every = simulated()
    longer = history(RATES).reindex(period=np.arange(1985, 2003), method="ffill")
    later = intergen.project(longer, women.assign_coords(age_width=("age", AGES * 0 + 1)), 2000)
    past = intergen.backproject(
        longer, later["population"], 2003, 2000, survivors_only=True, by_mother_age=True
    ).sel(year=2000, age=slice(14))
    np.testing.assert_allclose(past["children"], every * GIRLS, atol=1e-6)
    np.testing.assert_allclose(past["children_of_living_mothers"], own * GIRLS, atol=1e-6)


@pytest.mark.parametrize(("sampled", "counted"), [(0.1, 1), (1, 2)])
def test_children_and_women_in_different_units_are_reported(sampled, counted):
    women, own, every = simulated()
    table, women = sampled * with_unknown(own, every), counted * women
    with pytest.warns(intergen.ModelWarning, match="children set the level"):
        np.testing.assert_allclose(rates_from(table, women), RATES, atol=1e-12)
    with pytest.warns(intergen.ModelWarning, match="population from birth"):
        rates_from(table, women.sel(age=slice(15, None)))


def test_a_wide_table_is_read_with_women_who_stop_at_its_oldest_mothers():
    women, own, _ = simulated()
    wide = own.sel(mother_age=slice(64)).T.to_pandas().rename_axis(columns=None).reset_index()
    np.testing.assert_allclose(rates_from(wide, women.sel(age=slice(15, 64))), RATES, atol=1e-9)
