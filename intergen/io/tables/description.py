"""How a table was understood, in words."""

from intergen.core.grid import regular_labels
from intergen.core.option_use import put_to_use
from intergen.core.wording import shorten
from intergen.io.tables import vocabulary
from intergen.io.tables.kinds import describe
from intergen.io.tables.table import Table
from intergen.io.words import printable


def attributes_of(table: Table) -> dict[str, str]:
    context = table.context
    attrs = {"source": table.name, "layout": context.layout, "file_unit": table.unit}
    if left_out := [text for text in context.headings if text not in table["heading"].texts]:
        attrs["left_out"] = shorten([printable(text) for text in dict.fromkeys(left_out)], 8)
    # A table that names no region takes the name that the user gives it.
    if region := context.region or (context.choices.region or "").rpartition("=")[2]:
        attrs["region"] = printable(region)
    return attrs | {"measure": ", ".join(map(describe, table["measure"].texts))}


def is_per_year(table: Table) -> bool:
    roles = [role for role in ("heading", "indicator", "unit") if role in table]
    said = [table.context.title, *(text for role in roles for text in table[role].texts)]
    return any(map(vocabulary.is_per_year, said))


def declared_labels(table: Table) -> dict[str, str | float]:
    """The sex or the year, if an option alone gives them."""
    kind, choices = table.context.kind, table.context.choices
    declared: dict[str, str | float] = {}
    if choices.sex and "sex" not in table and kind.is_by_sex:
        declared["sex"] = choices.sex
    if (
        choices.year is not None
        and "year" not in table
        and "cohort" not in table
        and not kind.wants("exits")
    ):
        declared["year"] = regular_labels(choices.year, 0, 1)[0]
    put_to_use(*declared)
    return declared
