"""The columns of a life table that may be taken for one another."""

import re
from dataclasses import replace

import numpy as np

from intergen.core.wording import number
from intergen.errors import InputError
from intergen.io.tables import labels, vocabulary
from intergen.io.tables.kinds import ALIKE, CLOSING, describe
from intergen.io.tables.table import Table
from intergen.io.words import folded, quote

_ANOTHER_AGE = re.compile(r"(?<!^table )(?<![\d.,/-])[1-9]\d?(?![.,/-]?\d)")
_LONGEST_LIFE = 120


def with_columns_told_apart(table: Table) -> Table:
    if table["measure"].texts == ["life_expectancy"]:
        _require_at_birth(table)
    return _with_survivors_told_apart(_with_dying_for_surviving(table))


def _with_dying_for_surviving(table: Table) -> Table:
    if table["measure"].texts != ["px"]:
        return table
    for row in np.flatnonzero(table.values > 1)[:1]:
        raise table.error(row, "px is above 1. Give it as a probability of surviving.")
    table.note("qx is taken as 1 - px.")
    dying = np.round(1 - table.values, 15)
    return replace(table, values=dying).with_columns(measure=table.everywhere("qx"))


def _with_survivors_told_apart(table: Table) -> Table:
    """Of lx and Lx, only lx starts from a round number."""
    written, *others = [one for one in table["measure"].texts if one not in CLOSING] or [""]
    if others or written not in ALIKE or table.context.choices.measure == written:
        return table
    is_first = table["age"].test(lambda text: (labels.age(text) or [1])[0] == 0)
    at_birth = table.values[is_first & table["measure"].test(written.__eq__)]
    at_birth = at_birth[at_birth > 0]
    seems = "lx" if np.all(np.log10(at_birth) % 1 == 0) else "Lx"
    if at_birth.size and written == "LX":
        table.note(f"LX is taken as {describe(seems)} ({seems}), from its value at age 0.")
        return table.with_columns(measure=table.everywhere(seems))
    if written == seems or (not at_birth.size and written != "LX"):
        return table
    raise InputError(
        f"{table.name}: its column {written} may hold lx (survivors) or Lx (person-years), as it "
        f"{'starts' if seems == 'lx' else 'does not start'} from a power of ten. Pass "
        '`measure="lx"` or `measure="Lx"`.'
    )


def _require_at_birth(table: Table) -> None:
    """Offices publish the years left at 60 or 65 in the same form."""
    said = [
        text for role in ("heading", "indicator") if role in table for text in table[role].texts
    ]
    choices = table.context.choices
    is_declared = "life_expectancy" in f"{choices.measure} {choices.columns}"
    is_sure = any("life_expectancy" in vocabulary.measures_in(text) for text in said)
    for text in () if is_sure or is_declared else (*said, *table.context.title.splitlines()):
        if _ANOTHER_AGE.search(folded(text)):
            raise InputError(
                f"{table.name}: by {quote(text)}, the life expectancy may be at another age than "
                '0. If it is at birth, pass `measure="life_expectancy"`.'
            )
    for row in np.flatnonzero((table.values > _LONGEST_LIFE) | (table.values <= 1))[:1]:
        raise table.error(
            row, f"{number(table.values[row])} is no life expectancy at birth. Give it in years."
        )
