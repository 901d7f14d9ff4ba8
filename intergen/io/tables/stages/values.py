"""Numbers in place of their text."""

from dataclasses import replace

import numpy as np

from intergen.core.assumptions import assume_aloud
from intergen.core.wording import number
from intergen.errors import InputError
from intergen.io.choices import MARKS
from intergen.io.tables import labels, numbers, vocabulary
from intergen.io.tables.kinds import COUNTS, RATES
from intergen.io.tables.table import Table
from intergen.io.words import printable


def with_numbers(table: Table) -> Table:
    context, choices = table.context, table.context.choices
    codes, texts = table["value"]

    def refuse(position: int, fault: str) -> InputError:
        row = int(np.argmax(codes == position))
        return table.error(row, f"in the column {printable(table['heading'].text(row))}, {fault}")

    given = MARKS.get(choices.decimal or "") or context.producer.decimal or table.decimal_mark
    values = numbers.parse(texts, refuse, given, _likely_marks(table))[codes]
    may_be_negative = table["measure"].test(("migrants", "migration_rate").__contains__)
    for row in np.flatnonzero((values < 0) & ~may_be_negative)[:1]:
        raise table.error(
            row,
            f"the {'value' if context.is_wide else printable(table['heading'].text(row))} at "
            f"{printable(table.place(row))} is negative ({number(values[row])}). Correct it, or "
            "write a dot if it is missing.",
        )
    return replace(table, values=values).with_columns(value=None)


def _likely_marks(table: Table) -> set[str]:
    """No table of rates is all above 1,000, and whole people in a CSV have no decimals."""
    if set(table["measure"].texts) <= RATES:
        return {"point", "comma"}
    said = [table.context.title, table.context.notes, *table["heading"].texts]
    is_multiple = any(map(vocabulary.multipliers_in, said))
    if table.context.separator == ";" and not is_multiple and {*table["measure"].texts} <= COUNTS:
        return {"grouped"}
    if table.context.separator != ",":
        return set()
    return {"point"} if is_multiple else {"point", "thousands"}


def without_unknowns(table: Table) -> Table:
    """People of unknown age, sex or rank are not shared out."""
    for role in ("age", "sex", "rank", "parity"):
        if role in table and (unknown := table[role].test(labels.is_unknown)).any():
            if unknown.all():
                raise InputError(f"{table.name}: no {role} is known. Give a table by {role}.")
            if (most := np.nanmax(table.values[unknown], initial=0)) > 0:
                counted = "up to " * bool(unknown.sum() > 1) + number(most)
                is_by_age = role != "age" and "age" in table and bool(unknown.sum() > 1)
                people = table["measure"].texts[0] in COUNTS
                assume_aloud(
                    f"{table.name}: {counted if people else 'the values'} of unknown {role} "
                    f"are left out{' at each age' * (people and is_by_age)}.",
                )
            table = table.keep(~unknown)
    return table
