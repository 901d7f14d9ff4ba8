"""A census that the model starts from keeps the people whose parity it does not give."""

from dataclasses import replace

import numpy as np

from intergen.core.assumptions import assume_aloud
from intergen.io.tables import labels
from intergen.io.tables.table import Column, Table
from intergen.io.tables.vocabulary import sex_named

_FIRST_ASKED = 15  # In years of age.


def with_the_unasked(table: Table) -> Table:
    """Men and children with one row and no parity go under parity 0, which is not read for men."""
    if not (table.context.choices.of_everybody and "parity" in table and "age" in table):
        return table
    is_given = table["parity"].test(labels.parity)
    cells = table.groups([role for role in table.keys if role != "parity"])
    is_unasked = table["age"].test(_is_of_children)
    if "sex" in table:
        is_unasked |= table["sex"].test(lambda text: sex_named(text) == "male")
    is_blank = table["parity"].test(
        lambda text: not text or labels.is_unknown(text) or labels.is_summary(text)
    )
    is_unasked &= is_blank & (np.bincount(cells)[cells] == 1)
    if not (is_given.any() and is_unasked.any()):
        return table
    table.note("men and children who have no parity are counted under parity 0.")
    texts = np.take(table["parity"].texts, table["parity"].codes)
    return table.with_columns(parity=Column.of(np.where(is_unasked, "0", texts)))


def with_unknown_parity_shared(table: Table) -> Table:
    """Where no parity is known at an age, its rows stay unknown."""
    if not (table.context.choices.of_everybody and "parity" in table):
        return table
    is_unknown, people = table["parity"].test(labels.is_unknown), np.nan_to_num(table.values)
    cells = table.groups([role for role in table.keys if role != "parity"])
    unknown, known = (np.bincount(cells, people * rows) for rows in (is_unknown, ~is_unknown))
    unknown *= known > 0
    if not unknown.any():
        return table
    assume_aloud(
        f"{table.name}: those of unknown parity are shared among the parities of their age, and "
        f"make up to {np.max(unknown / np.maximum(known + unknown, 1e-300)):.1%} of an age. If "
        "they are mostly childless, move them to 0."
    )
    scaled = table.values * (1 + unknown / np.where(known > 0, known, 1))[cells]
    return replace(table, values=scaled).keep(~(is_unknown & (known > 0)[cells]))


def _is_of_children(text: str) -> bool:
    age = labels.age(text)
    return age is not None and age.sign != "+" and np.fmax(age.first, age.last) < _FIRST_ASKED
