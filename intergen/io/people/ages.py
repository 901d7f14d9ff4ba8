"""People's ages at their events, whether the file gives ages or dates."""

from collections.abc import Sequence

import numpy as np

from intergen.core.grid import Floats
from intergen.core.option_use import put_to_use
from intergen.errors import InputError
from intergen.io.people.columns import column_for
from intergen.io.people.table import EMPTY_CELL, RecordTable
from intergen.io.people.times import Dates, holds_dates, read_times


def ages_at(
    table: RecordTable, keys: Sequence[str], born: str | None, dates: Dates | None
) -> dict[str, Floats]:
    """Dates are counted from the column `born`, which is looked for only if it is needed."""
    dated = [key for key in keys if holds_dates(table, key)]
    if not dated:
        return read_times(table, keys, dates).ages
    if (born := column_for(table, "born", born)) is None:
        raise InputError(
            f"{table.name}: the column {dated[0]} holds dates, so each person's "
            "dates of birth and of exit are needed. Name their columns with `born=` and "
            "`exit_age=`, or give ages at the events."
        )
    put_to_use("born")
    times = read_times(table, [*keys, born], dates)
    if born not in times.dates:
        raise InputError(f"{table.name}: the column {born} holds no dates. Correct `born=`.")
    table.refuse(np.isnan(times.dates[born]), born, EMPTY_CELL)
    ages = {key: times.dates[key] - times.dates[born] for key in keys if key in times.dates}
    for key, own in ages.items():
        table.refuse(own < 0, key, f"{{cell}} is before the date of birth, in {born}. Correct it.")
    return times.ages | ages
