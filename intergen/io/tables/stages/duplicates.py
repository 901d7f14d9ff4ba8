"""Each cell once."""

from dataclasses import replace

import numpy as np
import pandas as pd

from intergen.core.assumptions import assume_aloud
from intergen.core.wording import describe_labels, shorten
from intergen.errors import InputError
from intergen.io.tables import numbers, vocabulary
from intergen.io.tables.kinds import COUNTS
from intergen.io.tables.table import Column, Table
from intergen.io.words import quote, without_backticks


def with_each_cell_once(table: Table) -> Table:
    """A cell that comes twice is in two variants, in a part and in its total, or a mistake."""
    while (again := pd.Index(cells := table.groups(table.keys)).duplicated()).any():
        first = np.unique(cells, return_index=True)[1][cells]
        same = table["value"].codes == table["value"].codes[first]
        header, column = _facet_between(table, again)
        # A producer's pooled file is not the user's to edit, and some do repeat themselves.
        if table.context.is_pooled and same.all():
            lines = describe_labels(np.unique(table.lines[again]))
            assume_aloud(f"{table.name}: repeated rows are left out (line {lines}).")
            return table.keep(~again)
        if same.all() and _are_summary_rows(table, again):
            table.note("age groups that are given twice, with the same values, are taken once.")
            return table.keep(~again)
        if column is None:
            row = int(np.argmax(again))
            raise table.duplicate(row, first[row])
        if (total := _grand_total(column.texts)) and _is_largest(table, column, total):
            if table.context.choices.region and not table.context.region:
                assume_aloud(
                    f"{table.name}: it names no region {quote(table.context.choices.region)}, and "
                    f"the total of {shorten([*map(quote, column.texts)], 6)} is read."
                )
            table.note(f"of the column {quote(header)}, {quote(total)} is taken.")
            table = table.keep(column.test(total.__eq__))
            continue
        if "" in column.texts and 4 * again.sum() < again.size:
            raise _break_in_the_series(table, column, int(np.argmax(again)), first)
        example = without_backticks(f"{header}={next(filter(None, column.texts))}")
        # These two are made from the names over columns and over rows, so no option names them.
        option = "labels" if header in ("group", "block") else "columns"
        whole = ""
        if table["measure"].texts[0] in COUNTS:
            whole = " If they are parts of the whole that you want, add them up first."
        if table.context.kind.is_childbearing:
            whole += ' If they are birth ranks, choose none: name them, as in "Rank 1", "Rank 4+".'
        raise InputError(
            f"{table.name}: it has several values for each cell, by its column {quote(header)} "
            f"({shorten([*map(quote, column.texts)], 12)}). Choose one, as with "
            f'`where="{example}"`. If those are sexes or years, say so with `{option}=`.{whole}'
        )
    return replace(table, facets={})


def _break_in_the_series(table: Table, remarks: Column, row: int, first: np.ndarray) -> InputError:
    """A year may be given before and after a change of territory. No label chooses the rest."""
    earlier = int(first[row])
    line = int(table.lines[earlier])
    return table.error(
        row,
        f"{table.place(row)} comes twice: here as {quote(remarks.text(row))}, and on line {line} "
        f"as {quote(remarks.text(earlier))}. Give the reader the table without one of them, as in "
        f'`cells="{table.context.cells_without(line)}"`.',
    )


def _are_summary_rows(table: Table, again: np.ndarray) -> bool:
    """A list of broad groups under a table may repeat one, such as the open group."""
    if "age" not in table:
        return False
    ages = table["age"].take(np.flatnonzero(again)).texts
    return 3 * len(ages) < len(table["age"].texts) and not any(map(numbers.is_number, ages))


def _grand_total(texts: list[str]) -> str | None:
    """Of "Total urban" and "Total rural", neither is."""
    totals = [*filter(vocabulary.is_total, texts)]
    totals = [*filter(vocabulary.is_bare_total, totals)] or totals
    return totals[0] if len(totals) == 1 else None


def _is_largest(table: Table, column: Column, total: str) -> bool:
    """ "Foreign total" is the total of a part, as its numbers show."""
    if vocabulary.is_bare_total(total) or not {*table["measure"].texts} <= COUNTS - {"migrants"}:
        return True
    codes, texts = table["value"]
    try:
        values = numbers.parse(
            texts, lambda _, fault: InputError(fault), table.decimal_mark or ".", set()
        )
    except InputError:  # A later stage says where.
        return True
    sums = np.bincount(column.codes, np.nan_to_num(values[codes]))
    return bool(sums[column.texts.index(total)] >= sums.max())


def _facet_between(table: Table, again: np.ndarray) -> tuple[str, Column | None]:
    """The column that tells most of the repeated cells apart, with the fewest labels."""
    keys = table.keys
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
