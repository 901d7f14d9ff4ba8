"""The stages from a file to a clean table, in their order."""

from intergen.io.choices import Choices
from intergen.io.tables.context import context_of
from intergen.io.tables.kinds import Kind
from intergen.io.tables.melting import melted
from intergen.io.tables.parities import with_parities_across
from intergen.io.tables.sources import Source, body_of
from intergen.io.tables.stages import (
    ages,
    codes,
    dates,
    duplicates,
    everybody,
    life_tables,
    measures,
    pyramids,
    sexes,
    sums,
    totals,
    units,
    values,
)
from intergen.io.tables.table import Table

STAGES = (
    codes.with_codes_read,
    measures.with_measures,
    everybody.with_the_unasked,
    totals.without_totals,
    dates.with_true_dates,
    duplicates.with_each_cell_once,
    values.with_numbers,
    everybody.with_unknown_parity_shared,
    values.without_unknowns,
    sums.without_unnamed_totals,
    sexes.of_sexes,
    life_tables.with_columns_told_apart,
    ages.with_one_set_of_ages,
    units.in_plain_units,
    pyramids.with_ends_checked,
)


def read_table(source: Source, kind: Kind, choices: Choices, dates_alone: bool = False) -> Table:
    """With `dates_alone`, it stops once the dates are known."""
    body = body_of(source, choices)  # The sheet, its header, and the rows of one region.
    if kind.wants("population"):
        body = with_parities_across(body)
    context = context_of(body, kind, choices)  # What its title, notes and producer say.
    table = melted(body, context)  # One row for each value.
    for stage in STAGES:
        table = stage(table)
        if dates_alone and stage is dates.with_true_dates:
            break
    return table
