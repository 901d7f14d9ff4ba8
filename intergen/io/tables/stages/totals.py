"""The rows that count: one definition of age, and no totals."""

import re
from dataclasses import replace

import numpy as np

from intergen.core.assumptions import assume_aloud
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.knowledge.language import either
from intergen.io.tables import labels, numbers
from intergen.io.tables.table import MEMBER, Column, Table
from intergen.io.tables.vocabulary import is_total, sexes_in
from intergen.io.words import printable, quote, words

_REACHED = re.compile(either("rows", "reached"))
_MENOPAUSE = 49


def without_totals(table: Table) -> Table:
    if table.context.choices.as_counted:
        table = _with_lone_totals_as_groups(table)
    return _without_summaries(_without_rows_below(_with_one_definition_of_age(table)))


def _with_lone_totals_as_groups(table: Table) -> Table:
    """A census may be known by its total alone, under that name or with no age."""
    is_whole = table["age"].test(lambda text: not text or is_total(text))
    if table.context.choices.totals_alone:
        table = table.keep(is_whole & ~table["value"].test(numbers.is_missing))
        if not table.lines.size:
            raise InputError(f"{table.name}: it has no total.")
        return table.with_columns(age=table.everywhere("0+"))
    census = table.groups([role for role in table.keys if role != "age"])
    has_ages = np.bincount(census, ~is_whole & ~table["value"].test(numbers.is_missing)) > 0
    is_kept = has_ages[census] | is_whole
    for row in np.flatnonzero(~is_kept & ~np.isin(census, census[is_kept]))[:1]:
        place = table.with_columns(age=None).place(row)
        assume_aloud(f"{table.name}: the count for {printable(place)} is empty, and is left out.")
    ages = np.where(
        is_whole & ~has_ages[census], "0+", np.take(table["age"].texts, table["age"].codes)
    )
    return table.with_columns(age=Column.of(ages)).keep(is_kept)


def _without_rows_below(table: Table) -> Table:
    """Under the last age that there can be, rows with words alone hold other figures."""
    if "age" not in table:
        return table
    ages = table["age"]
    is_other = ages.test(
        lambda text: text and not re.search(r"\d", text) and not _is_known_label(text)
    )
    is_age = ages.test(labels.age)
    if (
        not is_other.any()
        or not is_age.any()
        or table.lines[is_other][0] <= table.lines[is_age][-1]
    ):
        return table
    last = labels.age(ages.text(np.flatnonzero(is_age)[-1])) or labels.Interval(0)
    is_last_of_mothers = table.context.kind.is_childbearing and np.fmax(*last[:2]) >= _MENOPAUSE
    if not (is_last_of_mothers or last.sign in ("+", labels.BEYOND)):
        return table
    names = ages.take(np.flatnonzero(is_other)).texts
    assume_aloud(
        f"{table.name}: the rows under the last age are left out "
        f"({shorten([*map(quote, names)], 6)})."
    )
    return table.keep(~is_other)


def _is_known_label(text: str) -> bool:
    is_a_sex = bool(sexes_in(text))  # It may name the block above it.
    return bool(labels.age(text)) or is_a_sex or labels.is_unknown(text) or labels.is_summary(text)


def _without_summaries(table: Table) -> Table:
    for role in table.keys:
        if role in ("sex", "measure", MEMBER):
            continue
        is_summary = table[role].test(
            lambda text: not text[:1].isdecimal() and labels.is_summary(text)
        )
        if is_summary.all() and role != "age":
            table = table.with_columns(**{role: None})
        elif is_summary.all():
            raise InputError(f"{table.name}: it has totals only. Give a table by age.")
        elif is_summary.any():
            left_out = table[role].take(np.flatnonzero(is_summary)).texts
            table.note(f"totals are left out ({shorten([*map(quote, left_out)], 4)}).")
            table = table.keep(~is_summary)
    return table


def _with_one_definition_of_age(table: Table) -> Table:
    """A table may give both completed ages and those reached in the year."""
    if "lexis" not in table:
        return replace(table, is_by_age_reached=table.context.is_by_age_reached)
    reached = table["lexis"].test(lambda text: _REACHED.search(words(text)))
    known = ~table["value"].test(numbers.is_missing)
    if reached.all() or not reached.any():
        return replace(table, is_by_age_reached=bool(reached.all()))
    if known.any() and not (known & ~reached).any():
        table.note("only the values by age reached are known, so those are taken.")
        return replace(table.keep(reached), is_by_age_reached=True)
    table.note("the values by age in completed years are taken, not those by age reached.")
    return table.keep(~reached)
