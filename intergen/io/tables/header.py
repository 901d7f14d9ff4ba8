"""The header of a table, and what it makes of a row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from intergen.io.files.sheet import CELLS, Row
from intergen.io.knowledge.language import either
from intergen.io.knowledge.producer import Producer
from intergen.io.tables import labels, numbers

GROUP = "group"  # What `where` calls the runs of columns.
AGES, DATES = ("age", "age_reached", "duration"), ("year", "cohort")
_NOTE = re.compile(rf"(?i)[#*\u00a9]|{either('notes', 'start')}\b")
_WORDS = re.compile(r"[^\W\d]{2}|[%\u2030]|^[-=_+|:\s]+$|^\(?['x]?\s*1?[ ,]?000s?\)?$")


@dataclass(frozen=True)
class Heading:
    text: str
    role: str | None = None  # Of a column of labels.
    labels: dict[str, str] | None = None  # Of a column of values: its measure, year, age, sex...
    group: str = ""  # The unknown name over its run of columns, such as that of a region.

    @property
    def is_of_unknown_values(self) -> bool:
        """Neither its measure nor any label is known."""
        return self.labels == {"measure": "other"}


@dataclass(frozen=True)
class Header:
    line: int  # Its last one.
    separator: str
    headings: list[Heading]
    title: str = ""
    top: int = 0  # The line of its names, or of the tier over them.
    cells: list[str] = field(default_factory=list)  # Of its names, as the file has them.
    # The row of years or ages that its columns are by: which of the two, and its filled cells.
    scale: tuple[str, dict[int, str]] | None = None
    captions: tuple[str, ...] = ()  # The words between it and the data, which are in the title too.
    notes: str = ""  # From outside the cells that are read.
    shares_sheet: bool = False  # With another table.
    is_packed: bool = False
    producer: Producer = field(default_factory=Producer)
    in_file_name: dict[str, str] = field(default_factory=dict)  # By the producer's habit.
    is_guessed: bool = field(default=False, compare=False)  # Its names alone do not show it.

    def positions(self, *roles: str) -> list[int]:
        return [index for index, heading in enumerate(self.headings) if heading.role in roles]

    @cached_property
    def values(self) -> list[int]:
        return [index for index, heading in enumerate(self.headings) if heading.labels is not None]

    @cached_property
    def keys(self) -> list[int]:
        return self.positions(*AGES, *DATES)

    @cached_property
    def stub(self) -> int:
        """The column in which a block's name would stand."""
        return next(iter(self.positions(*AGES) or self.keys or self.positions("region")), 0)

    def labels_of(self, cells: list[str]) -> tuple[str, ...]:
        """All that may tell a row from another."""
        return tuple(
            cells[at].strip()
            for at in self._label_columns
            if self.headings[at].role or not numbers.is_number(cells[at])
        )

    @cached_property
    def _label_columns(self) -> list[int]:
        return [
            at
            for at, one in enumerate(self.headings)
            if one.labels is None and one.role not in ("remark", "unit")
            if one.role or at < self.values[0]
        ]

    def is_repeated(self, cells: list[str]) -> bool:
        """Whether a row is the header again, whatever its corner."""
        own = [cell.strip() for cell in self.cells[self.values[0] :] if cell.strip()]
        again = [cell.strip() for cell in cells[self.values[0] :] if cell.strip()]
        if again[1:] and not any(map(numbers.is_number, again)):  # The last page may be narrower.
            own = own[: len(again)]
        return bool(own) and own == again and not self.has_label(cells)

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
        if is_note(text) and not self.holds_data(cells):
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


def is_note(text: str) -> bool:
    return bool(_NOTE.match(text))


def filled_rows(rows: Iterator[Row]) -> Iterator[Row]:
    return ((line, cells) for line, cells in rows if "".join(cells).strip())


def as_line(cells: list[str], separator: str) -> str:
    """A title or a note that the separator has cut up, as in "per 1,000"."""
    return (" " if separator == CELLS else separator).join(filter(None, map(str.strip, cells)))
