"""A table in long form: one row for each value, with its labels as text."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from intergen.core.assumptions import assume
from intergen.core.grid import Floats
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.tables import labels
from intergen.io.tables.context import Context
from intergen.io.words import printable, quote

Label = TypeVar("Label")

MEMBER = "member"  # The role of the column that tells apart regions which are read together.
_NOT_KEYS = {"heading", "value", "unit", "multiplier", "indicator", "lexis"}
_EXAMPLES = {
    "year": "1950, 1950-1954 or 1950-11-04",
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
    context: Context
    decimal_mark: str | None = None  # As any row shows it, even one that is left out.
    # What the stages find out.
    total_fertility: "Table | None" = None  # The rows of it that stood among the rates.
    is_by_age_reached: bool = False
    is_sex_in_title: bool = False
    are_last_years_included: bool = False  # Beyond doubt, in periods such as 2000-2010.
    unit: str = ""  # Of the file, in words.

    @property
    def keys(self) -> list[str]:
        """The roles that tell one cell from another."""
        return [role for role in self.columns if role not in _NOT_KEYS]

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

    def duplicate(self, row: int, earlier: int) -> InputError:
        first, second = (self["heading"].text(at) for at in (earlier, row))
        if self.lines[row] == self.lines[earlier] and first != second:
            return InputError(
                f"{self.name}: there are two columns, {quote(first)} and {quote(second)}, for the "
                "same values. Keep one of the duplicates, or name one with `measure=`."
            )
        if self.lines[row] == self.lines[earlier]:
            return InputError(
                f"{self.name}: there are two columns {quote(self['heading'].text(row))} for the "
                "same values. Keep one of the duplicates, or give the reader one by its letter: "
                '`columns="value=C"`.'
            )
        return self.error(
            row,
            f"{self.place(row)} is already on line {self.lines[earlier]}. Keep one of the "
            "duplicates; several regions or sexes need a column named region or sex. A reader can "
            "be told of such a column with `columns=`, or take one block with `cells=`.",
        )

    def place(self, row: int) -> str:
        roles = ("year", "cohort", "age", "duration", "sex", "rank", "parity", "u", "v", "w")
        return ", ".join(f"{role} {self[role].text(row)}" for role in roles if role in self)

    def parse(self, role: str, parse: Callable[[str], Label | None]) -> list[Label]:
        """The labels of a column, in the order of its texts."""
        found = []
        for position, text in enumerate(self[role].texts):
            if (label := parse(text)) is None:
                others = [one for one in self[role].texts[position + 1 :] if parse(one) is None]
                fault = _unreadable(text, role, others)
                raise self.error_where(self[role].codes == position, fault)
            found.append(label)
        return found


def _unreadable(text: str, role: str, others: list[str]) -> str:
    label = printable(text[:40])
    can_be_labelled = text and role in ("age", "sex", "year") and "`" not in text
    more = f" The same goes for {shorten([quote(one, 30) for one in others], 6)}." * bool(others)
    if role == "age" and labels.is_date(text):
        return (
            f"the age {quote(text)} is a date: a spreadsheet turns groups such as 5-9 and 10-14 "
            "into dates. Format the ages as text and type them again, or give the reader the "
            f'group that it was, as in `labels="GROUP={label}"`.{more}'
        )
    example = _EXAMPLES.get(role, "1, 2 or 5+")
    fault = f"the {role} {quote(text)} cannot be read. Write it like {example}"
    if not can_be_labelled:
        return f"{fault}.{more}"
    fault += f', or give the reader its meaning, as in `labels="MEANING={label}"`.{more}'
    if role == "age" and others[1:] and (word := re.fullmatch(r".*\d ?([^\W\d]+)", others[0])):
        fault += f' If {quote(word[1])} means years, `labels="years={word[1]}"` serves them all.'
    return fault + " To leave out a row, give the others with `cells=`." * (role != "sex")
