"""However a table is saved it reads back the same, and damage gets our own error."""

import contextlib
import warnings

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intergen import InputError, ModelWarning
from tests.forms import KINDS, WAYS, Form, as_expected, random_table, read_back, saved

forms = st.builds(Form, **{name: st.sampled_from(ways) for name, ways in WAYS.items()})
kinds, seeds = st.sampled_from(KINDS), st.integers(0, 10_000)


def assert_same(found, table):
    expected = as_expected(table)
    pd.testing.assert_frame_equal(found, expected, rtol=1e-12, atol=0, check_index_type=False)


@pytest.mark.sweep
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", WAYS)
def test_each_way_by_itself(write, kind, name):
    for seed, way in enumerate(WAYS[name]):
        table = random_table(kind, seed)
        assert_same(read_back(kind, write(saved(kind, table, Form(**{name: way})))), table)


@settings(max_examples=120)
@given(kinds, seeds, forms)
def test_a_random_table_in_a_random_form(tmp_path_factory, kind, seed, form):
    table, path = random_table(kind, seed), tmp_path_factory.getbasetemp() / "table"
    path.write_bytes(saved(kind, table, form))
    try:
        found = read_back(kind, path)
    except InputError as error:
        found = None if "may mark decimals or thousands" in str(error) else pytest.fail(str(error))
    if found is None:  # Every number happens to be like 1.234.
        found = read_back(kind, path, decimal={".": "point", ",": "comma"}[form.decimal])
    assert_same(found, table)


@settings(max_examples=200)
@given(
    kinds,
    forms,
    st.lists(
        st.tuples(
            st.floats(0, 1), st.integers(0, 30), st.text('0129,;.+-:"\n\t eYp\x00é', max_size=4)
        ),
        min_size=1,
        max_size=3,
    ),
)
def test_damage_gives_only_our_error(tmp_path_factory, kind, form, cuts):
    content = saved(kind, random_table(kind, 0), form)
    for place, length, noise in cuts:
        at = int(place**2 * len(content))  # Mostly near the header.
        content = content[:at] + noise.encode() + content[at + length :]
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(content)
    with contextlib.suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        assert (read_back(kind, path).fillna(0) >= 0).all(axis=None)
