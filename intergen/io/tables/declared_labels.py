"""What labels mean, as the user declares it with `labels`."""

import re
from collections.abc import Iterator
from dataclasses import replace

from intergen.errors import InputError
from intergen.io.choices import Choices
from intergen.io.files.sheet import Row, Sheet
from intergen.io.knowledge.producer import Producer
from intergen.io.tables import labels, numbers
from intergen.io.tables.search import NoHeader
from intergen.io.tables.table import Column, Table
from intergen.io.words import folded, quote

SEXES = ("female", "male", "total")


def with_codes_translated(table: Table, producer: Producer, choices: Choices) -> Table:
    """A number may be a value too, so it is a code only among the sexes or the ages."""
    given = {role: table[role].texts for role in ("sex", "age") if role in table}
    meanings: dict[str, dict[str, str]] = {role: {} for role in given}
    if producer.labels and not choices.labels and "age" in table:
        table.note(f"its ages are read as {producer.name}'s codes ({producer.labels}).")
        codes = _labels(replace(choices, labels=producer.labels))
        meanings["age"] = {code: meaning for meaning, code in codes}
    for meaning, code in _labels(choices):
        if not numbers.is_number(code):
            continue
        roles = {"female": ["sex"], "male": ["sex"], "total": ["sex", "age"]}.get(meaning, ["age"])
        if not (role := next((one for one in roles if code in given.get(one, ())), None)):
            raise InputError(f"{table.name}: no {roles[0]} is {code}. Correct `labels=`.")
        meanings[role][code] = meaning
    return table.with_columns(
        **{role: _renamed(table[role], own) for role, own in meanings.items()}
    )


def _labels(choices: Choices) -> Iterator[tuple[str, str]]:
    """`0:105=1:106` gives each number of one run the meaning of the same place in the other."""
    for meaning, label in choices.pairs("labels"):
        runs = [re.fullmatch(r"(\d{1,4}):(\d{1,4})", text) for text in (meaning, label)]
        meanings, codes = (range(int(run[1]), int(run[2]) + 1) if run else () for run in runs)
        if meanings and len(meanings) == len(codes):
            yield from zip(map(str, meanings), map(str, codes), strict=True)
        else:
            yield meaning, label


def _renamed(column: Column, names: dict[str, str]) -> Column:
    return column.map(lambda text: names.get(text, text))


def translated(sheet: Sheet, choices: Choices) -> Sheet:
    meanings = {}
    for meaning, text in _labels(choices):
        if not (meaning in (*SEXES, "unknown") or labels.age(meaning) or labels.period(meaning)):
            raise InputError(
                f"`labels=` has no meaning {quote(meaning)}. Before each =, write female, male, "
                "total, unknown, an age such as 85+, or a year."
            )
        if not numbers.is_number(text):
            meanings[folded(text)] = meaning
    unseen = set(meanings)
    for _, cells in sheet.rows(sheet.separators[0], None):
        if not (unseen := unseen - {*map(folded, cells)}):
            break
    if unseen:
        raise NoHeader(f"{sheet.name}: no cell is {quote(min(unseen))}. Correct `labels=`.")

    def rows(separator: str, width: int | None) -> Iterator[Row]:
        for line, cells in sheet.rows(separator, width):
            yield line, [meanings.get(folded(cell), cell) for cell in cells]

    return replace(sheet, rows=rows) if meanings else sheet
