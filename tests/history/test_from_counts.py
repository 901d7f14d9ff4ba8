"""From the counts of a population integrated in small steps, to its age and parity structure."""

import numpy as np
import pytest
import xarray as xr

import intergen
from intergen import InputError, ModelWarning, from_counts

YEARS, AGES, STEPS = 130, 100, 40
FIRST, END = 1870, 2000


def population_with_migrants(selective=0.0, closed=False):
    """Women by (year, age, parity 0 to 3+), and their events by the age reached in each year.

    Migrants come and go in proportion to each parity, but for the childless, who may emigrate
    `selective` more a year. A cohort that is `closed` neither dies nor migrates.
    """
    ages = np.arange(AGES)
    women = np.zeros((YEARS + 1, AGES, 4))
    women[0, :, 0] = 1e5 * np.exp(-0.02 * ages)
    births, deaths, immigrants, emigrants = np.zeros((4, YEARS, AGES, 4))
    for year in range(YEARS):
        present = np.roll(women[year], 1, axis=0)
        present[0] = 0
        wave = 1 + 0.2 * np.sin(year / 8)
        for step in range(STEPS):
            age = (ages - 0.5 + (step + 0.5) / STEPS)[:, None]
            fertile = (age > 15) & (age < 50)
            fertility = wave * fertile * np.exp(-(((age - 27) / 9) ** 2)) * [0.2, 0.3, 0.15, 0.2]
            young = np.exp(-(((age - 25) / 12) ** 2))
            death = np.exp(-year / 150) * (0.01 + 6e-5 * np.exp(0.085 * age))
            coming, going = 0.03 * wave * young, young * (0.02 + selective * np.eye(4)[0])
            born, died, came, went = (
                present * rate * kept / STEPS
                for rate, kept in (
                    (fertility, 1),
                    *((r, not closed) for r in (death, coming, going)),
                )
            )
            present = present + came - died - went
            present[:, :3] -= born[:, :3]
            present[:, 1:] += born[:, :3]
            present[0, 0] += born.sum() / 2.05
            for total, part in zip(
                (births, deaths, immigrants, emigrants), (born, died, came, went), strict=True
            ):
                total[year] += part
        women[year + 1] = present

    def events(values):
        coords = {"period": range(FIRST, END), "age": ages, "rank": ["1", "2", "3", "4+"]}
        return xr.DataArray(values, coords=coords).assign_coords(lexis="age_reached")

    return {
        "births": events(births),
        "deaths": events(deaths).sum("rank"),
        "population": xr.DataArray(
            women, {"year": range(FIRST, END + 1), "age": ages, "parity": range(4)}
        ),
        "immigrants": events(immigrants).sum("rank"),
        "emigrants": events(emigrants).sum("rank"),
    }


@pytest.fixture(scope="module")
def counts():
    return population_with_migrants()


def parities(counts):
    women = counts["population"].sel(year=END)
    return (women / women.sum("parity")).values


@pytest.mark.parametrize("by_parity", [False, True])
@pytest.mark.parametrize("left_out", [(), ("immigrants", "emigrants")])
def test_counts_give_the_true_age_and_parity_structure(counts, by_parity, left_out):
    given = {key: values for key, values in counts.items() if key not in left_out}
    women = counts["population"].sum("parity")
    history = from_counts(**given | ({} if by_parity else {"population": women}))
    result = intergen.family_structure(history, closure="births", total=women.sel(year=END).sum())
    tolerance = 1e-3 if by_parity else 1e-9
    assert result["women"].sum("parity").values == pytest.approx(
        women.sel(year=END).values, rel=tolerance
    )
    assert np.abs(result["share"].values - parities(counts)).max() < 5e-4
    ages = np.arange(1, 90)
    true_hazard = np.exp(-129 / 150) * (0.01 + 6e-5 * np.exp(0.085 * ages))
    assert -np.log(history["survival"][-1, 1:90].values) == pytest.approx(true_hazard, rel=0.003)


def test_women_by_parity_free_fertility_of_selective_emigration():
    selective, pure = population_with_migrants(0.05), population_with_migrants(closed=True)

    def error(population):
        history = from_counts(**selective | {"population": population})
        return np.abs(intergen.family_structure(history)["share"].values - parities(pure)).max()

    assert error(selective["population"]) < 0.002
    with pytest.warns(ModelWarning, match="negative parity"):
        assert error(selective["population"].sum("parity")) > 0.02


def test_triangles_and_squares_are_regrouped(counts):
    def in_triangles(events):
        """Half of each parallelogram in each of its triangles, but for the cohort just born."""
        events = events.drop_vars("lexis")
        lower = events / (1 + (events["age"] > 0))
        upper = (events / 2).shift(age=-1, fill_value=0)
        return xr.concat([lower, upper], "triangle").assign_coords(triangle=["lower", "upper"])

    triangles = {key: in_triangles(one) for key, one in counts.items() if key != "population"}
    others = counts | {"population": counts["population"].sum("parity")}
    expected = from_counts(**others)
    xr.testing.assert_allclose(from_counts(**others | triangles), expected)
    squares = from_counts(**others | {"births": triangles["births"].sum("triangle")})
    assert "shared equally" in squares.attrs["assumptions"]
    assert squares["reproduction"].values == pytest.approx(
        expected["reproduction"].values, rel=0.01
    )


def test_migrants_that_do_not_balance_are_reported(counts):
    with pytest.warns(ModelWarning, match="unexplained .* first at year 1870, age"):
        from_counts(**counts | {"immigrants": 3 * counts["immigrants"]})


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        ("deaths", lambda d: d.drop_sel(period=1950), "no finite value at year 1950"),
        ("deaths", lambda d: d.sel(age=slice(84)), "from 0 to 99, or lower `oldest_age=`"),
        ("deaths", lambda d: d.assign_coords(period=d["period"] + 500), "no year in common"),
        ("births", lambda b: b.sel(age=slice(15, 45, 5)), "single years"),
        ("population", lambda p: p.assign_coords(parity=[1, 2, 3, 4]), "not those at risk"),
        ("population", lambda p: p / 1000, "population: There are more events"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*unexplained")
def test_bad_counts_are_refused(counts, key, change, message):
    with pytest.raises(InputError, match=message):
        from_counts(**counts | {key: change(counts[key])})
