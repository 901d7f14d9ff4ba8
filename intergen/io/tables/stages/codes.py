"""Labels in place of the codes that stand for them."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from intergen.errors import InputError
from intergen.io.knowledge.language import either
from intergen.io.tables import labels, numbers
from intergen.io.tables.declared_labels import label_pairs
from intergen.io.tables.table import Column, Table

_MOST_AGES = 3000


def with_codes_read(table: Table) -> Table:
    if "age" in table and len(table["age"].texts) > _MOST_AGES:
        raise InputError(
            f"{table.name}: it has {len(table['age'].texts):,} different ages, and the limit is "
            f"{_MOST_AGES:,}. Its labels do not form a grid: give one row for each age group, not "
            "for each person."
        )
    table = _without_calls_in_years(_with_sexes_out_of_ages(_with_codes_translated(table)))
    return _without_padding(_with_stated_widths(_with_short_ages_written_out(table)))


def _with_short_ages_written_out(table: Table) -> Table:
    """Beside groups, -19 is no negative number. Beside 1.5, the dot of .5 is no indentation.

    Beside the age 1, "Birth" is the age 0.
    """
    for beside, short, whole in (
        (r"\d+ ?- ?\d+", r"^- ?(?=[1-9]\d?$)", "<="),
        (r"\d+\.\d+", r"^\.(?=\d+$)", "0."),
        (r"1(\D.*)?", rf"(?i)^{either('rows', 'birth')}$", "0"),
    ):
        if "age" in table and any(re.fullmatch(beside, text) for text in table["age"].texts):
            table = table.with_columns(age=table["age"].map(partial(re.compile(short).sub, whole)))
    return table


def _without_calls_in_years(table: Table) -> Table:
    """Between 1980 and 1982, 19813 is 1981 with a call to a footnote that is no longer raised."""
    texts = table["year"].texts if "year" in table else []
    years = {
        text: text[:4]
        for text in texts
        if re.fullmatch(r"\d{5}", text) and text[:4] not in texts
        if {str(int(text[:4]) + side) for side in (-1, 1)} & {*texts}
    }
    for text, year in years.items():
        table.note(f"the year {text} is taken as {year}, with a call to a footnote.")
    return table.with_columns(year=_renamed(table["year"], years)) if years else table


def _with_sexes_out_of_ages(table: Table) -> Table:
    """Of labels such as "Males 0-4". Beside them, an age with no sex is of both."""
    if "age" not in table or "sex" in table:
        return table
    sexes = table["age"].map(lambda text: labels.sex_in(text) or "total")
    is_of_mothers = table.context.kind.is_childbearing and "male" not in sexes.texts
    if is_of_mothers or not any(map(labels.sex_in, filter(labels.age, table["age"].texts))):
        return table
    return table.with_columns(sex=sexes)


def _with_codes_translated(table: Table) -> Table:
    """A number may be a value too, so it is a code only among the labels."""
    producer, choices = table.context.producer, table.context.choices
    given = {role: table[role].texts for role in ("sex", "age", "year") if role in table}
    known = {"sex": producer.sexes, "age": producer.ages, "year": {}}
    meanings = {role: {**known[role]} for role in given}
    if producer.labels and not choices.labels and "age" in table:
        table.note(f"its ages are read as {producer.name}'s codes ({producer.labels}).")
        codes = label_pairs(replace(choices, labels=producer.labels))
        meanings["age"] = {code: meaning for meaning, code in codes}
    # A table may lack the inner codes of a run, but not its ends.
    needed = {end for _, label in choices.pairs("labels") for end in label.split(":")}
    for meaning, code in label_pairs(choices):
        if not numbers.is_number(code):
            continue
        roles = {"female": ["sex"], "male": ["sex"], "total": ["sex", "age"]}.get(meaning, ["age"])
        roles = ["year"] if labels.is_year(meaning) else roles
        if role := next((one for one in roles if code in given.get(one, ())), None):
            meanings[role][code] = meaning
        elif code in needed:
            raise InputError(f"{table.name}: no {roles[0]} is {code}. Correct `labels=`.")
    return table.with_columns(
        **{role: _renamed(table[role], own) for role, own in meanings.items()}
    )


def _renamed(column: Column, names: dict[str, str]) -> Column:
    return column.map(lambda text: names.get(text, text))


def _with_stated_widths(table: Table) -> Table:
    """Labels from a start and a width in two columns."""
    for role in ("age", "year"):
        if f"{role}_width" not in table or role not in table:
            continue
        widths = table[f"{role}_width"]
        first = np.unique(pairs := table.groups([role], widths), return_index=True)[1]
        written = [_from_width(table[role].text(row), widths.text(row)) for row in first]
        table = table.with_columns(**{role: Column.of(written).take(pairs)})
    table = replace(table, are_last_years_included="year_width" in table)
    return table.with_columns(age_width=None, year_width=None)


def _from_width(start: str, width: str) -> str:
    if not (start.isdecimal() and (width == "inf" or numbers.is_number(width))):
        return start
    years = pd.to_numeric(width, errors="coerce")
    if re.fullmatch(either("ages", "width_of_youngest"), f"{years:g}"):
        return f"{start}-"
    if not 0 < years < 99:  # No group is that wide, so it is a code for an open one.
        return f"{start}+"
    return f"{start}-{int(start) + years - 1:.0f}" if years % 1 == 0 else start


def _without_padding(table: Table) -> Table:
    """Rows with neither an age nor a value are there for the sake of other columns."""
    if "age" not in table or not any(map(numbers.is_missing, table["age"].texts)):
        return table
    is_empty = table["age"].test(numbers.is_missing) & table["value"].test(numbers.is_missing)
    is_zero = table["age"].test(lambda text: not text) & table["value"].test("0".__eq__)
    if is_zero.any() and not is_zero.all():
        table.note("rows of zeros that have no age are left out.")
        is_empty |= is_zero
    return table if is_empty.all() else table.keep(~is_empty)
