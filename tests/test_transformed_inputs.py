"""Ordinary handling of an input never changes an answer: it gives the same one, or an InputError.

The inputs carry all the meaning that is not in their values: open ranks and ages, ages reached,
conditional rates, numbers of migrants per year, a sex, a date.
"""

import functools
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import intergen
from tests.released import public_objects

AGES = [f"{age}-{age + 4}" for age in range(0, 80, 5)] + ["80+"]
PERIODS = [f"{year}-{year + 4}" for year in range(1900, 2020, 5)]


def table(**levels):
    rows = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    noise = np.random.default_rng(len(rows)).uniform(0.9, 1.1, len(rows))
    ages = next(rows[name] for name in ("age", "age_reached") if name in rows)
    return rows, ages.astype(str).str.extract(r"(\d+)")[0].astype(int), noise


@functools.cache
def inputs():
    found = {}
    rows, _, noise = table(year=PERIODS, age_reached=AGES[3:9], rank=["1", "2", "3+"])
    rates = noise * rows["rank"].map({"1": 0.028, "2": 0.02, "3+": 0.024})
    found["fertility"] = intergen.read_fertility(rows.assign(rate=rates))
    found["all_ranks"] = found["fertility"].sum("rank").isel(period=slice(-4, None))
    found["conditional"] = intergen.to_conditional(found["fertility"], backfill=True)
    rows, _, noise = table(year=PERIODS, age=AGES[3:9])
    found["births"] = intergen.read_births(rows.assign(births=1000 * noise))
    rows, age, noise = table(year=PERIODS, age=["0", "1-4", *AGES[1:]], sex=["female", "male"])
    mortality = intergen.read_mortality(rows.assign(mx=noise * (0.002 + 1e-4 * 1.08**age)))
    found |= {"mortality": mortality, "men": mortality.sel(sex="male")}
    rows, age, noise = table(year=PERIODS, age=AGES)
    found["migration"] = intergen.read_migration(
        rows.assign(rate=noise - 1).eval("rate = rate / 50")
    )
    rows, age, noise = table(age=AGES[3:8], sex=["female", "male"])
    found["migrants"] = intergen.read_migration(rows.assign(**{"migrants per year": 9 * noise}))
    rows, age, noise = table(year=[2000, 2010], age=AGES, sex=["female", "male"])
    found["censuses"] = intergen.read_population(rows.assign(population=noise * (5000 - 40 * age)))
    totals = pd.DataFrame({"year": PERIODS, "migrants": np.linspace(-100, 900, len(PERIODS))})
    found["totals"] = intergen.read_migration(totals)
    found["targets"] = xr.Dataset(
        {"total_fertility": ("year", [1.9, 1.6]), "net_migrants": ("year", [50.0, 0])},
        {"year": [2005, 2015]},
    )
    found["life_expectancy"] = intergen.read_mortality(
        pd.DataFrame({"year": [2000, 2001], "sex": "male", "life_expectancy": [60, 61]})
    )
    found["census"] = found["censuses"].sel(year=2000)
    found["history"] = history = intergen.from_rates(
        found["fertility"],
        mortality,
        births=found["births"],
        male_mortality=mortality,
        oldest_age=80,
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "With the split at age 40")
        found["share"] = intergen.reconstruct(history, 2000, split_age=40)["share"]
        found["matrix"] = intergen.general_matrix(history, split_age=40)
    found["survival"], found["calendar"] = history["survival"], history["calendar"]
    found["survivors"], found["level"] = history["survival"].cumprod("age"), history["reproduction"]
    found["children"] = 2 * history["reproduction"] * history["calendar"] * history["rank_shares"]

    single = [*range(50), "50+"]
    rows, age, noise = table(year=[2000, 2001, 2002], age=single)
    found["women"] = intergen.read_population(rows.assign(population=1000 * noise))
    rows, age, noise = table(year=[2000, 2001], age=single, lag=[0, 1])
    rows["cohort"] = rows["year"] - age - rows.pop("lag")
    found["deaths"] = intergen.read_events(rows.assign(deaths=5 * noise))
    rows, age, noise = table(year=[2000, 2001], age_reached=range(15, 45), rank=["1", "2+"])
    found["born"] = intergen.read_births(rows.assign(births=25 * noise))
    pooled = xr.DataArray([1, 1.1], coords={"region": ["North", "South"]})
    found["pooled"] = (found["fertility"] * pooled).rename("fertility")
    random = np.random.default_rng(0)
    first = random.uniform(18, 30, 150)
    people = {
        "birth_1": first,
        "birth_2": first + random.uniform(1, 6, 150),
        "age_at_interview": 45,
    }
    return found | {"records": intergen.read_records(pd.DataFrame(people))}


OF_HISTORY, WITH_CENSUS = {"history": "history"}, {"history": "history", "population": "census"}
RATES = {"fertility": "fertility", "mortality": "mortality"}
# For each function, its tables by their names in `inputs`, and its other arguments.
CALLS = {
    "from_rates": (
        RATES | {"male_mortality": "men", "births": "births", "migration": "migration"},
        {"oldest_age": 80},
    ),
    "from_targets": (
        WITH_CENSUS | {"targets": "targets", "migration_pattern": "migrants"},
        {},
    ),
    "fit": ({"history": "history", "population": "censuses"}, {"draws": 20, "independent": True}),
    "infer_migration": ({"history": "history", "population": "censuses"}, {}),
    "model_life_table": ({"life_expectancy": "life_expectancy"}, {}),
    "graduate": ({"table": "censuses"}, {}),
    "history_for_census": (
        RATES | {"fertility": "conditional", "population": "census", "migration": "totals"},
        {"to": 2020, "backfill": True},
    ),
    "from_surfaces": ({"fertility": "children", "survival": "survival"}, {}),
    "from_reproduction": (
        {"survivors": "survivors", "reproduction": "level", "calendar": "calendar"},
        {},
    ),
    "from_counts": (
        {"births": "born", "deaths": "deaths", "population": "women"},
        {"oldest_age": 50},
    ),
    "life_table": ({"mortality": "men"}, {}),
    "to_conditional": ({"rates": "fertility"}, {"backfill": True}),
    "to_unconditional": ({"rates": "conditional"}, {"backfill": True}),
    "reconstruct": (OF_HISTORY, {"closure": "births", "total": 100}),
    "reconstruct_regions": (RATES | {"fertility": "pooled"}, {"oldest_age": 80}),
    "compare": ({"structure": "share", "observed": "censuses"}, {}),
    "compare_closures": (OF_HISTORY, {}),
    "descendance_matrix": (WITH_CENSUS, {"by_rank": True, "by_sex": True}),
    "ascendance_matrix": (WITH_CENSUS, {"by_rank": True}),
    "general_matrix": (OF_HISTORY, {"view": "cohort"}),
    "to_dense": ({"matrix": "matrix"}, {}),
    "to_sparse": ({"matrix": "matrix"}, {}),
    "family_structure": (WITH_CENSUS, {}),
    "kin": (WITH_CENSUS, {}),
    "kinship": (WITH_CENSUS | {"male_fertility": "fertility"}, {"rank": 2}),
    "younger_siblings": (WITH_CENSUS, {"first_born_age": 10}),
    "birth_intervals": ({"fertility": "fertility"}, {"cohort": 1950}),
    "fit_spacing": ({"records": "records"}, {}),
    "fertility_from_records": ({"records": "records"}, {"interview": 2000, "step": 10}),
    "project": (WITH_CENSUS | {"migrants": "migrants"}, {"to": 2020}),
    "backproject": (WITH_CENSUS, {"year": None, "to": 1985}),
    "backprojection_matrix": (OF_HISTORY, {"year": 2000, "to": 1990}),
    "leslie_matrix": (OF_HISTORY, {"year": 2000}),
    "stable_population": (OF_HISTORY, {"year": 2000}),
    "type_populations": (OF_HISTORY, {}),
    "infer_fertility": (WITH_CENSUS, {}),
    "infer_parity": ({"fertility": "all_ranks"}, {"default_risks": True}),
    "parity_shares": ({"fertility": "fertility"}, {"year": 2000}),
    "infer_survival": (WITH_CENSUS, {"life_expectancy": 70}),
    "infer_population": (WITH_CENSUS, {}),
    "sensitivity": (OF_HISTORY, {}),
    "draw_histories": (OF_HISTORY, {"draws": 2}),
    "uncertainty": (OF_HISTORY, {"draws": 3}),
}
WITHOUT_TABLES = {"from_transition": (), "model_calendar": (29, 6), "load_example": ("ranks",)}
WITHOUT_TABLES |= {"example_population": ("india",), "example_counts": ()}


def _selected(value, _):
    return value.sel({name: value[name].values for name in value.dims if name != "entry"})


def _shuffled(value, random):
    return value.isel({name: random.permutation(size) for name, size in value.sizes.items()})


def _through_pandas(value, _):
    if "entry" in value.dims:
        return value
    if isinstance(value, xr.Dataset):
        return value.to_dataframe().to_xarray()
    return value.to_dataframe(value.name or "values").to_xarray()


def _as_frame(value, _):
    if "entry" in value.dims or "calendar" in getattr(value, "data_vars", ()):
        return value
    if isinstance(value, xr.Dataset):
        return value.to_dataframe()
    return value.to_dataframe(value.name or "values")


IN_XARRAY = {
    "sel": _selected,
    "shuffled": _shuffled,
    "transposed": lambda value, random: value.transpose(*random.permutation([*value.dims])),
    "times 1": lambda value, _: value * 1,
    "where": lambda value, _: xr.where(value.notnull(), value, np.nan, keep_attrs=False),
    "no attributes": lambda value, _: value.drop_attrs(deep="entry" not in value.dims),
}
TO_PANDAS = {"through pandas": _through_pandas, "as a DataFrame": _as_frame}


def call(name, change=lambda argument, value: value):
    tables, others = CALLS[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", intergen.ModelWarning)
        given = {
            argument: change(argument, inputs()[key].copy()) for argument, key in tables.items()
        }
        found = getattr(intergen, name)(**given, **others)
        return found.estimates if name == "fit" else found


answer = functools.cache(call)


def assert_same(found, expected):
    if isinstance(expected, intergen.SpacingCurve):
        assert vars(found) == pytest.approx(vars(expected), rel=1e-3)
    elif not isinstance(expected, xr.DataArray | xr.Dataset):
        np.testing.assert_allclose(found.toarray(), expected.toarray())
    else:
        found = found.squeeze([name for name in found.dims if name not in expected.dims])
        found = found.reindex_like(expected) if "entry" not in expected.dims else found
        for key in {"rank_width", "parity_width", "year"} & {*found.coords, *expected.coords}:
            np.testing.assert_array_equal(found[key], expected[key])
        found, expected = (one.reset_coords(drop=True) for one in (found, expected))
        found, expected = (one.transpose(*sorted(expected.dims)) for one in (found, expected))
        xr.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9)


@pytest.mark.sweep
@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("way", [*IN_XARRAY, *TO_PANDAS])
def test_each_way_alone_gives_the_same_answer(name, way):
    random = np.random.default_rng(0)
    try:
        found = call(name, lambda _, value: (IN_XARRAY | TO_PANDAS)[way](value, random))
    except intergen.InputError:
        # pandas repeats each variable of a History along all its dimensions.
        repeats = way == "through pandas" and "history" in CALLS[name][0]
        # Nor does a pandas table say whether it holds counts or rates.
        if not (repeats or (name, way) == ("graduate", "as a DataFrame")):
            raise
    else:
        assert_same(found, answer(name))


@pytest.mark.sweep
@pytest.mark.parametrize("name", CALLS)
@settings(max_examples=2, phases=[Phase.generate])  # Each example is too slow to shrink.
@given(st.data())
def test_any_mix_gives_the_same_answer_or_an_input_error(name, data):
    random = np.random.default_rng(data.draw(st.integers(0, 999)))

    def change(_, value):
        for way in data.draw(st.lists(st.sampled_from([*IN_XARRAY]), min_size=1, max_size=4)):
            value = IN_XARRAY[way](value, random)
        last = data.draw(st.sampled_from([None, *TO_PANDAS]))
        return TO_PANDAS[last](value, random) if last else value

    try:
        found = call(name, change)
    except intergen.InputError:
        return
    assert_same(found, answer(name))


def test_every_model_function_is_tried():
    functions = {
        name.removeprefix("intergen.")
        for name, found in public_objects()
        if name.count(".") == 1 and name.startswith("intergen.") and callable(found)
    }
    others = {name for name in functions if name.startswith("read_") or name[0].isupper()}
    others |= {"benchmark", "load_history", "save_history", "write_report"}
    assert functions - others == {*CALLS, *WITHOUT_TABLES}


def results():
    yield from ((name, answer(name)) for name in CALLS)
    yield from ((name, getattr(intergen, name)(*own)) for name, own in WITHOUT_TABLES.items())
    read = ("fertility", "births", "mortality", "migration", "migrants", "censuses", "deaths")
    yield from ((name, inputs()[name]) for name in (*read, "records"))
    yield "calendar", intergen.read_calendar(inputs()["births"].to_series().rename("rate"))
    yield "exposure", intergen.read_exposure(inputs()["women"].to_series().rename("exposure"))
    yield "sex ratio", intergen.read_sex_ratio(pd.DataFrame({"year": [2000], "sex_ratio": 1.05}))


def test_every_variable_and_coordinate_says_what_it_is():
    # Words and dates have no unit, and a file of records does not give its own.
    unitless = {"year", "period", "cohort", "entry", "line", *inputs()["records"]}
    for name, result in results():
        if isinstance(result, xr.DataArray):
            result = result.to_dataset()
        for key, variable in getattr(result, "variables", {}).items():
            assert variable.attrs.get("long_name"), f"{name}: {key}"
            if variable.dtype.kind in "iuf" and key not in {*unitless, "draw", "count_year"}:
                assert variable.attrs.get("units") in ("1", "count", "year", "year-1", "percent"), (
                    f"{name}: {key}"
                )
