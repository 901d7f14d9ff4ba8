"""The header of a table, and what it makes of a row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from intergen.io.files.sheet import CELLS, Row
from intergen.io.knowledge.language import either
from intergen.io.tables import labels, numbers

AGES, DATES = ("age", "age_reached", "duration"), ("year", "cohort")
_NOTE = re.compile(rf"(?i)[#*\u00a9]|{either('notes', 'start')}\b")
_WORDS = re.compile(r"[^\W\d]{2}|[%\u2030]|^[-=_+|:\s]+$|^\(?['x]?\s*1?[ ,]?000s?\)?$")


@dataclass(frozen=True)
class Heading:
    text: str
    role: str | None = None  # Of a column of labels.
    labels: dict[str, str] | None = None  # Of a column of values: its measure, year, age, sex...


@dataclass(frozen=True)
class Header:
    line: int  # Its last one.
    separator: str
    headings: list[Heading]
    title: str = ""
    notes: str = ""  # From outside the cells that are read.
    shares_sheet: bool = False  # With another table.
    is_packed: bool = False
    is_guessed: bool = field(default=False, compare=False)  # Its names alone do not show it.

    def positions(self, *roles: str) -> list[int]:
        return [index for index, heading in enumerate(self.headings) if heading.role in roles]

    @cached_property
    def values(self) -> list[int]:
        return [index for index, heading in enumerate(self.headings) if heading.labels is not None]

    @cached_property
    def keys(self) -> list[int]:
        return self.positions(*AGES, *DATES)

    def across(self, *roles: str) -> bool:
        """Whether the columns of values are by one of these."""
        return any(role in (heading.labels or ()) for heading in self.headings for role in roles)

    def unpacked(self, cells: list[str]) -> list[str]:
        return [*cells[0].split(","), *cells[1:]] if self.is_packed and cells else cells

    def has_label(self, cells: list[str]) -> bool:
        """Whether a row has an age or a date where it should."""
        return any(
            (labels.age if self.headings[index].role in AGES else labels.period)(cells[index])
            for index in self.keys
            if index < len(cells)
        )

    def has_number(self, cells: list[str]) -> bool:
        return any(numbers.is_number(cells[index]) for index in self.values if index < len(cells))

    def is_words(self, cells: list[str]) -> bool:
        """Whether a row is a title, a note or a rule, and not damaged data."""
        text = " ".join(cells).strip()
        if _NOTE.match(text) and not self.holds_data(cells):
            return True
        if self.has_label(cells) and len(cells) > self.values[0]:
            return False
        if not self.keys and len(cells) == len(self.headings) and all(cells[:2]):
            return False
        return not self.has_number(cells) and bool(_WORDS.search(text))

    def holds_data(self, cells: list[str]) -> bool:
        if len(cells) <= self.values[-1] or any(map(str.strip, cells[len(self.headings) :])):
            return False
        filled = [cells[index] for index in self.values if cells[index].strip()]
        is_valued = self.has_number(cells) or (filled and all(map(numbers.is_missing, filled)))
        return bool(is_valued) and (not self.keys or self.has_label(cells))


def filled_rows(rows: Iterator[Row]) -> Iterator[Row]:
    return ((line, cells) for line, cells in rows if "".join(cells).strip())


def as_line(cells: list[str], separator: str) -> str:
    """A title or a note that the separator has cut up, as in "per 1,000"."""
    return (" " if separator == CELLS else separator).join(filter(None, cells)).strip()
