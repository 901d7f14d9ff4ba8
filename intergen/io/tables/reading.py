"""The steps from a file to a clean table."""

from dataclasses import dataclass, replace

import numpy as np

from intergen.core.grid import regular_labels
from intergen.core.option_use import put_to_use
from intergen.core.wording import number, shorten
from intergen.errors import InputError
from intergen.io.choices import MARKS, Choices
from intergen.io.files.sheet import CELLS, SPACES, WIDE_SPACES
from intergen.io.tables import ages, dates, measures, numbers, selection, vocabulary
from intergen.io.tables.body import Body
from intergen.io.tables.context import Context, context_of
from intergen.io.tables.declared_labels import with_codes_translated
from intergen.io.tables.kinds import COUNTS, RATES, Kind
from intergen.io.tables.melting import melted, wrong_columns
from intergen.io.tables.sources import Source, body_of
from intergen.io.tables.table import Table
from intergen.io.tables.units import in_plain_units
from intergen.io.words import printable, quote

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_SEPARATORS |= dict.fromkeys((SPACES, WIDE_SPACES), "spaces")


@dataclass(frozen=True)
class Reading:
    table: Table
    is_by_age_reached: bool
    is_sex_in_title: bool
    is_per_year: bool
    declared: dict[str, str | float]  # The sex or the year, if an option alone gives them.
    attrs: dict[str, str]  # How it was understood.


def read_table(source: Source, kind: Kind, choices: Choices) -> Reading:
    body = body_of(source, choices)
    context = context_of(body)
    table = ages.with_stated_widths(
        with_codes_translated(melted(body, kind, choices), context.producer, choices)
    )
    table = selection.without_padding(table)
    totals = _total_fertility(table)
    table = measures.with_measures(table, body, context, kind, choices)
    if "age" not in table and not ("duration" in table and kind.wants("exits")):
        _require_no_age_needed(table, body, kind)
    is_named = any(heading.role == "age_reached" for heading in body.header.headings)
    table, is_reached = selection.with_one_definition_of_age(
        table, is_named or context.is_by_age_reached
    )
    table = dates.with_true_dates(selection.without_totals(table), context, kind, choices)
    table = selection.with_each_cell_once(selection.of_year(table, choices.year), body.regions > 1)
    table = selection.without_unknowns(_with_numbers(table, body, context, choices))
    table = measures.with_dying_for_surviving(table)
    is_sex_in_title = "sex" not in table
    table = selection.of_sex(table, context, kind, choices)
    table = measures.with_survivors_told_apart(table, choices)
    if "age" in table:
        table = ages.with_plain_ages(ages.with_one_open_group(table), kind)
    if not table.lines.size or np.isnan(table.values).all():
        where = f" for {quote(body.region)}" if body.region else ""
        raise InputError(f"{table.name}: every value is missing{where}. Choose other data.")
    if "age" in table:
        table = ages.with_one_set_of_ages(table, choices)
    table, unit = in_plain_units(table, totals, body, context, kind, choices)
    if kind.measures == ("population",):
        ages.warn_of_shifted_ages(table)
        table = ages.with_open_age_found(table)
    attrs = {"source": table.name, "layout": _layout(body), "file_unit": unit}
    headings = [body.header.headings[at].text for at in body.header.values]
    if left_out := [text for text in headings if text not in table["heading"].texts]:
        attrs["left_out"] = shorten([printable(text) for text in dict.fromkeys(left_out)], 8)
    said = [body.header.title, *table["heading"].texts]
    said += [text for role in ("indicator", "unit") if role in table for text in table[role].texts]
    is_per_year = any(map(vocabulary.is_per_year, said))
    return Reading(
        table,
        is_reached,
        is_sex_in_title,
        is_per_year,
        _declared(table, kind, choices),
        attrs | _region(body, choices),
    )


def _total_fertility(table: Table) -> Table:
    rows = np.zeros(table.lines.size, dtype=bool)
    for role in {"age", "indicator"} & table.columns.keys():
        rows |= table[role].test(
            lambda text: (
                not text[:1].isdigit() and "total_fertility" in vocabulary.measures_in(text)
            )
        )
    return table.keep(rows)


def _require_no_age_needed(table: Table, body: Body, kind: Kind) -> None:
    """Only a series of totals may come without ages."""
    measure = table["measure"].texts[0]
    if kind.needs_age or measure in ("fertility", "conditional", "calendar"):
        raise wrong_columns(body, kind, "do not include an age")


def _with_numbers(table: Table, body: Body, context: Context, choices: Choices) -> Table:
    codes, texts = table["value"]

    def refuse(position: int, fault: str) -> InputError:
        row = int(np.argmax(codes == position))
        return table.error(row, f"in the column {printable(table['heading'].text(row))}, {fault}")

    given = MARKS.get(choices.decimal or "") or context.producer.decimal
    values = numbers.parse(texts, refuse, given, _likely_marks(table, body))[codes]
    may_be_negative = table["measure"].test(("migrants", "migration_rate").__contains__)
    for row in np.flatnonzero((values < 0) & ~may_be_negative)[:1]:
        is_wide = body.header.across("age", "year")
        raise table.error(
            row,
            f"the {'value' if is_wide else printable(table['heading'].text(row))} at "
            f"{printable(table.place(row))} is negative ({number(values[row])}). Correct it, or "
            "write a dot if it is missing.",
        )
    return replace(table, values=values).with_columns(value=None)


def _likely_marks(table: Table, body: Body) -> set[str]:
    """No table of rates is all above 1,000, and whole people in a CSV have no decimals."""
    if set(table["measure"].texts) <= RATES:
        return {"point", "comma"}
    said = [body.header.title, body.footer, *table["heading"].texts]
    is_multiple = any(map(vocabulary.multipliers_in, said))
    if body.header.separator == ";" and not is_multiple and {*table["measure"].texts} <= COUNTS:
        return {"grouped"}
    if body.header.separator != ",":
        return set()
    return {"point"} if is_multiple else {"point", "thousands"}


def _layout(body: Body) -> str:
    header = body.header
    across = [
        role
        for role in ("year", "age", "sex", "rank", "parity")
        if len({(heading.labels or {}).get(role) for heading in header.headings} - {None}) > 1
    ]
    form = f"wide by {' and '.join(across)}" if across else "long"
    if body.sheet.tab is None and header.separator == CELLS:
        return f"{form}, in a pandas table"
    if header.separator == CELLS:
        return f"{form}, on the sheet {quote(body.sheet.tab or '')}"
    return f"{form}, in text separated by {_SEPARATORS[header.separator]}"


def _declared(table: Table, kind: Kind, choices: Choices) -> dict[str, str | float]:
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


def _region(body: Body, choices: Choices) -> dict[str, str]:
    """A table that names no region takes the name that the user gives it."""
    region = body.region or (choices.region or "").rpartition("=")[2]
    return {"region": printable(region)} if region else {}
