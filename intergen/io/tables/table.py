"""A table in long form: one row for each value, with its labels as text."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from intergen.core.assumptions import assume
from intergen.core.grid import Floats
from intergen.errors import InputError
from intergen.io.tables import labels
from intergen.io.words import printable, quote

Label = TypeVar("Label")

_EXAMPLES = {
    "year": "1950 or 1950-1954",
    "cohort": "1950 or 1950-1954",
    "sex": "female or male",
    **dict.fromkeys(("age", "duration", "age_at_event"), "25, 25-29 or 100+"),
}


class Column(NamedTuple):
    """Its distinct texts, and for each row the position of its own. So each is parsed once."""

    codes: np.ndarray
    texts: list[str]

    @classmethod
    def of(cls, cells: Iterable[str] | np.ndarray) -> "Column":
        codes, texts = pd.factorize(np.asarray(cells, dtype=object))
        given = texts.tolist()
        stripped = list(map(str.strip, given))
        return cls(codes, given) if stripped == given else cls.of(stripped).take(codes)

    def take(self, rows: np.ndarray) -> "Column":
        codes, used = pd.factorize(self.codes[rows])
        return Column(codes, [self.texts[position] for position in used.tolist()])

    def test(self, condition: Callable[[str], object]) -> np.ndarray:
        return np.array([bool(condition(text)) for text in self.texts], bool).take(self.codes)

    def map(self, rewrite: Callable[[str], str]) -> "Column":
        return Column.of([rewrite(text) for text in self.texts]).take(self.codes)

    def text(self, row: int) -> str:
        return self.texts[int(self.codes[row])]


@dataclass(frozen=True)
class Table:
    name: str
    lines: np.ndarray
    # By role: year, age, sex, measure, ... A column that has none is a facet, under its header.
    columns: dict[str, Column]
    facets: dict[str, Column]
    values: Floats

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __getitem__(self, role: str) -> Column:
        return self.columns[role]

    def keep(self, kept: np.ndarray) -> "Table":
        if kept.all():
            return self
        rows = np.flatnonzero(kept)
        return replace(
            self,
            lines=self.lines[rows],
            columns={role: column.take(rows) for role, column in self.columns.items()},
            facets={header: column.take(rows) for header, column in self.facets.items()},
            values=self.values[rows],
        )

    def with_columns(self, **columns: Column | None) -> "Table":
        """None removes one."""
        every = self.columns | columns
        return replace(self, columns={key: one for key, one in every.items() if one is not None})

    def everywhere(self, text: str) -> Column:
        return Column(np.zeros(self.lines.size, dtype=np.intp), [text])

    def groups(self, roles: Iterable[str], *more: Column) -> np.ndarray:
        """A number for each row, which it shares with the rows that have the same labels."""
        number = np.zeros(self.lines.size, dtype=np.int64)
        for column in (*(self[role] for role in roles if role in self), *more):
            number = pd.factorize(number * len(column.texts) + column.codes)[0]
        return number

    def note(self, text: str) -> None:
        """What was left out, or taken for granted."""
        assume(f"{self.name}: {text}")

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.name}, line {self.lines[row]}: {message}")

    def error_where(self, broken: np.ndarray, message: str) -> InputError:
        """The error for the first of the broken rows."""
        return self.error(int(np.argmax(broken)), message)

    def place(self, row: int) -> str:
        roles = ("year", "cohort", "age", "duration", "sex", "rank", "parity", "u", "v", "w")
        return ", ".join(f"{role} {self[role].text(row)}" for role in roles if role in self)

    def parse(self, role: str, parse: Callable[[str], Label | None]) -> list[Label]:
        """The labels of a column, in the order of its texts."""
        found = []
        for position, text in enumerate(self[role].texts):
            if (label := parse(text)) is None:
                raise self.error_where(self[role].codes == position, _unreadable(text, role))
            found.append(label)
        return found


def _unreadable(text: str, role: str) -> str:
    if role == "age" and labels.is_date(text):
        return (
            f"the age {quote(text)} is a date: a spreadsheet turns groups such as 5-9 and 10-14 "
            "into dates. Format the ages as text and type them again, or write 5 to 9."
        )
    example = _EXAMPLES.get(role, "1, 2 or 5+")
    return f"the {role} {quote(text)} cannot be read. Write it like {example}" + (
        f', or give the reader its meaning, as in `labels="total={printable(text[:40])}"`.'
        if text and role in ("age", "sex") and "`" not in text
        else "."
    )
