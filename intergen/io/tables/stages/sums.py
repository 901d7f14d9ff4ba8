"""Totals that no known word names, but that their numbers show."""

import numpy as np

from intergen.io.tables import labels, vocabulary
from intergen.io.tables.kinds import COUNTS
from intergen.io.tables.table import Table
from intergen.io.words import quote

_ROUNDING, _FEWEST_AGES = 1e-3, 5


def without_unnamed_totals(table: Table) -> Table:
    """The one age, or the third sex, that cannot be read and that adds up the others."""
    if not {*table["measure"].texts} <= COUNTS:
        return table
    ages = table["age"].texts if "age" in table else []
    unread = [text for text in ages if not labels.age(text)]
    if len(unread) == 1 and len(ages) > _FEWEST_AGES and _adds_up(table, "age", unread[0]):
        table.note(f"the age {quote(unread[0])} adds up the others, and is left out.")
        table = table.keep(table["age"].test(unread[0].__ne__))
    sexes = table["sex"].texts if "sex" in table else []
    unread = [text for text in sexes if text not in ("1", "2") and not vocabulary.sex_named(text)]
    if len(unread) == 1 and len(sexes) == 3 and _adds_up(table, "sex", unread[0]):
        table.note(f"the sex {quote(unread[0])} adds up the other two, and is taken as both.")
        named = table["sex"].map(lambda text: "total" if text in unread else text)
        table = table.with_columns(sex=named)
    return table


def _adds_up(table: Table, role: str, label: str) -> bool:
    """In every cell, as nearly as rounding allows."""
    is_own = table[role].test(label.__eq__)
    cells = table.groups([key for key in table.keys if key != role])
    values = np.nan_to_num(table.values)
    own, others = (np.bincount(cells, values * rows) for rows in (is_own, ~is_own))
    return bool(own.any() and np.allclose(own, others, _ROUNDING, _ROUNDING * np.abs(own).mean()))
