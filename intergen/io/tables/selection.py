"""Which rows count: no totals, one definition of age, one variant, and each cell once."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from intergen.core.assumptions import assume_aloud
from intergen.core.option_use import put_to_use
from intergen.core.wording import describe_labels, number, shorten
from intergen.errors import InputError
from intergen.io.choices import Choices
from intergen.io.tables import labels, numbers, vocabulary
from intergen.io.tables.context import Context
from intergen.io.tables.kinds import COUNTS, Kind
from intergen.io.tables.table import Column, Table
from intergen.io.words import printable, quote, words

_NOT_KEYS = {"heading", "value", "unit", "multiplier", "indicator", "lexis"}


def keys_of(table: Table) -> list[str]:
    return [role for role in table.columns if role not in _NOT_KEYS]


def without_padding(table: Table) -> Table:
    """Rows with neither an age nor a value are there for the sake of other columns."""
    if "age" not in table:
        return table
    is_empty = table["age"].test(numbers.is_missing) & table["value"].test(numbers.is_missing)
    return table if is_empty.all() else table.keep(~is_empty)


def without_totals(table: Table) -> Table:
    for role in keys_of(table):
        if role in ("sex", "measure"):
            continue
        is_summary = table[role].test(
            lambda text: not text[:1].isdigit() and labels.is_summary(text)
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


def without_unknowns(table: Table) -> Table:
    """People of unknown age, sex or rank are not shared out."""
    for role in ("age", "sex", "rank", "parity"):
        if role in table and (unknown := table[role].test(labels.is_unknown)).any():
            if unknown.all():
                raise InputError(f"{table.name}: no {role} is known. Give a table by {role}.")
            if (most := np.nanmax(table.values[unknown], initial=0)) > 0:
                counted = "up to " * bool(unknown.sum() > 1) + number(most)
                people = table["measure"].texts[0] in COUNTS
                assume_aloud(
                    f"{table.name}: {counted if people else 'the values'} of unknown {role} "
                    "are left out.",
                )
            table = table.keep(~unknown)
    return table


def with_one_definition_of_age(table: Table, is_reached: bool) -> tuple[Table, bool]:
    """Also whether that is the age reached in the year. Eurostat may give both."""
    if "lexis" not in table:
        return table, is_reached
    reached = table["lexis"].test(lambda text: re.search("reach|atteint|ardy", words(text)))
    known = ~table["value"].test(numbers.is_missing)
    if reached.any() and not reached.all():
        if known.any() and not (known & ~reached).any():
            table.note("only the values by age reached are known, so those are taken.")
            return table.keep(reached), True
        table.note("the values by age in completed years are taken, not those by age reached.")
        return table.keep(~reached), False
    return table, bool(reached.all())


def of_sex(table: Table, context: Context, kind: Kind, choices: Choices) -> Table:
    if "sex" not in table:
        stated = context.sex if kind.is_by_sex else None
        if not stated:
            return table
        table = table.with_columns(sex=table.everywhere(stated))
    if {"1", "2"} & {*table["sex"].texts}:
        table.note("sex 1 is taken as male and 2 as female, as in ISO 5218.")
    named = dict(zip(table["sex"].texts, table.parse("sex", _sex), strict=True))
    if {"h", "m"} <= {*map(words, named)}:  # Hombres and mujeres.
        named |= {text: "female" for text in named if words(text) == "m"}
    table = table.with_columns(sex=table["sex"].map(named.__getitem__))
    held = table["sex"].texts
    put_to_use("sex")
    if choices.sex and choices.sex not in held:
        raise InputError(
            f"{table.name}: it holds {' and '.join(held)} values, not {choices.sex} ones. "
            "Leave out `sex=`, or give another file or `sheet=`."
        )
    # The model takes births of both sexes together, and a mother's sex goes without saying.
    is_whole = "total" in held or (held == ["female"] and table["measure"].texts != ["births"])
    if kind.is_childbearing and "age" in table and is_whole:
        whole = "total" if "total" in held else "female"
        if choices.sex in (None, whole):
            return table.keep(table["sex"].test(whole.__eq__)).with_columns(sex=None)
    if choices.sex or {"female", "male"} <= {*held}:
        wanted = [choices.sex] if choices.sex else ["female", "male"]
        return table.keep(table["sex"].test(wanted.__contains__))
    return table


def of_year(table: Table, year: float | None) -> Table:
    role = "year" if "year" in table else "cohort"
    if year is None or role not in table:
        return table
    put_to_use("year")
    periods = table.parse(role, labels.period)
    holds = [one.first == year for one in periods]
    holds = holds if any(holds) else [one.first < year <= one.last for one in periods]
    if not any(holds):
        years = describe_labels(sorted({one.first for one in periods}))
        raise InputError(
            f"{table.name}: it has the {role}s {years}, "
            f"not {number(year)}. Pass one of them as `year=`."
        )
    return table.keep(np.array(holds)[table[role].codes])


def with_each_cell_once(table: Table, is_pooled: bool) -> Table:
    """A cell that comes twice is in two variants, in a part and in its total, or a mistake."""
    while (again := pd.Index(cells := table.groups(keys_of(table))).duplicated()).any():
        first = np.unique(cells, return_index=True)[1][cells]
        same = table["value"].codes == table["value"].codes[first]
        header, column = _facet_between(table, again)
        # A producer's pooled file is not the user's to edit, and some do repeat themselves.
        if is_pooled and same.all():
            lines = describe_labels(np.unique(table.lines[again]))
            assume_aloud(f"{table.name}: repeated rows are left out (line {lines}).")
            return table.keep(~again)
        if column is None:
            row = int(np.argmax(again))
            raise duplicate(table, row, first[row])
        if (totals := column.test(vocabulary.is_total)).any():
            total = column.take(np.flatnonzero(totals)).texts[0]
            table.note(f"of the column {quote(header)}, {quote(total)} is taken.")
            table = table.keep(column.test(total.__eq__))
            continue
        example = printable(f"{header}={column.texts[0]}").replace("`", "'")
        raise InputError(
            f"{table.name}: it has several values for each cell, by its column {quote(header)} "
            f"({shorten([*map(quote, column.texts)], 12)}). Choose one, as with "
            f'`where="{example}"`. If those are sexes or years, say so with `columns=`.'
        )
    return replace(table, facets={})


def duplicate(table: Table, row: int, earlier: int) -> InputError:
    first, second = (table["heading"].text(at) for at in (earlier, row))
    if table.lines[row] == table.lines[earlier] and first != second:
        return InputError(
            f"{table.name}: there are two columns, {quote(first)} and {quote(second)}, for the "
            "same values. Keep one of the duplicates, or name one with `measure=`."
        )
    if table.lines[row] == table.lines[earlier]:
        return InputError(
            f"{table.name}: there are two columns {quote(table['heading'].text(row))} for the "
            "same values. Keep one of the duplicates, or give the reader one by its letter: "
            '`columns="value=C"`.'
        )
    return table.error(
        row,
        f"{table.place(row)} is already on line {table.lines[earlier]}. Keep one of the "
        "duplicates; several regions or sexes need a column named region or sex. A reader can "
        "be told of such a column with `columns=`, or take one block with `cells=`.",
    )


def _facet_between(table: Table, again: np.ndarray) -> tuple[str, Column | None]:
    """The column that tells most of the repeated cells apart, with the fewest labels."""
    keys = keys_of(table)
    scores: dict[str, tuple[int, bool]] = {}

    def settled(*columns: Column) -> int:
        return int(again.sum() - pd.Index(table.groups(keys, *columns)).duplicated().sum())

    few = {
        key: one for key, one in table.facets.items() if 2 * len(one.texts) <= max(again.size, 4)
    }
    # Where it takes several columns, any of them is a start.
    for least in (again.sum() / 3, 1) if 3 * settled(*few.values()) >= again.sum() else ():
        scores = scores or {
            header: (len(column.texts), all(map(numbers.is_number, column.texts)))
            for header, column in few.items()
            if settled(column) >= least
        }
    header = min(scores, key=scores.__getitem__, default="")
    return header, table.facets.get(header)


def _sex(label: str) -> str | None:
    return {"1": "male", "2": "female"}.get(label) or vocabulary.sex_named(label)
