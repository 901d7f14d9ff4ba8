"""The columns of a file of records. A column is checked when it is used, and not before."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from intergen.core.grid import Floats, Integers
from intergen.core.option_use import put_to_use
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.files.sheet import cell_as_text, letter
from intergen.io.tables import numbers
from intergen.io.words import folded, printable, quote

# Marks of a suppressed or failed value are not among these, since an empty cell means "no event".
EMPTY = {"", ".", "..", "...", "-", "\u2013", "\u2014", "na", "n/a", "n.a.", "nan", "nat", "null"}
EMPTY_CELL = "the cell is empty. Fill it, or leave the row out."


def column_name(header: Hashable) -> str:
    return printable("_".join(str(header).lower().split()))


def is_error(text: str) -> bool:
    """As #VALUE! or #N/A, which a formula leaves where it fails."""
    return (text[:1] == "#" and (text[1:2].isupper() or text[1:2] == "#")) or text[:4] == "Err:"


@dataclass(frozen=True)
class RecordTable:
    name: str
    cells: pd.DataFrame  # Numbers or texts, indexed by the line. Columns not wanted may be absent.
    headers: list[str]  # Of every column of the file, in order.
    decimal: str | None = None  # The mark that the user gave.
    is_comma_separated: bool = False
    has_letters: bool = False  # Its cells are known as in a spreadsheet.
    # Of Stata and SPSS: the words for a column's codes, and how many of its cells were declared
    # missing.
    value_labels: Mapping[str, Mapping[object, str]] = field(default_factory=dict)
    declared_missing: Mapping[str, int] = field(default_factory=dict)
    region: str | None = None

    def __contains__(self, key: str) -> bool:
        return key in self.cells

    def place(self, row: int | np.integer) -> str:
        return f"{self.name}, {self.cells.index.name} {self.cells.index[row]}"

    def error(self, row: int | np.integer, key: str, fault: str) -> InputError:
        cell = f" (cell {letter(self.headers.index(key))}{self.cells.index[row]})"
        return InputError(
            f"{self.place(row)}: in the column {key}{cell * self.has_letters}, {fault}"
        )

    def refuse(self, broken: np.ndarray, key: str, fault: str) -> None:
        """At the first broken row. `fault` may show the cell as `{cell}`."""
        if broken.any():
            row = broken.argmax()
            more = f" Rows with this fault: {broken.sum():,}." * bool(broken.sum() > 1)
            cell = quote(_as_text(self.cells[key].iloc[row]))
            raise self.error(row, key, fault.replace("{cell}", cell) + more)

    def refuse_rows(self, rows: Integers, key: str, fault: str) -> None:
        """As `refuse`, of the rows at these positions."""
        self.refuse(np.isin(np.arange(len(self.cells)), rows), key, fault)

    def column(self, key: str) -> pd.Series:
        if key not in self:
            raise InputError(
                f"{self.name}: There is no column {key}. Choose among "
                f"{shorten([*filter(None, self.headers)], 30)}."
            )
        return self.cells[key]

    def texts(self, key: str) -> tuple[Integers, list[str]]:
        """Each row's position among the column's distinct texts. Any empty cell is ""."""
        if key not in self._texts:
            codes, cells = pd.factorize(self.column(key), use_na_sentinel=False)
            texts = ["" if (text := _as_text(one)).lower() in EMPTY else text for one in cells]
            self._texts[key] = codes, texts
        return self._texts[key]

    def sound_texts(self, key: str) -> tuple[Integers, list[str]]:
        codes, texts = self.texts(key)
        fault = "{cell} is an error, not a value. Correct it, or empty the cell if there is none."
        self.refuse(np.array([*map(is_error, texts)])[codes], key, fault)
        return codes, texts

    def is_typed(self, key: str) -> bool:
        return self.column(key).dtype.kind in "biuf"

    def holds_numbers(self, key: str) -> bool:
        if self.is_typed(key):
            labels = self.value_labels.get(key, {})
            return not labels or not {*self.cells[key].dropna()} <= _coded(labels).keys()
        texts = [text for text in self.texts(key)[1] if text]
        return not texts or any(numbers.is_number(text) or is_error(text) for text in texts)

    def numbers(self, key: str) -> Floats:
        """NaN where a cell is empty."""
        if self.is_typed(key):
            values: Floats = self.cells[key].to_numpy(float, na_value=np.nan)
            self.refuse(np.isinf(values), key, "{cell} is not a number. Correct it.")
            for code, label in _coded(self.value_labels.get(key, {})).items():
                fault = f"{{cell}} is a code for {quote(label)}. Replace it, or empty the cell."
                self.refuse(values == code, key, fault)
            return values
        codes, texts = self.sound_texts(key)
        if key in self._numbers:
            return self._numbers[key][codes]

        def refusal(position: int, fault: str) -> InputError:
            return self.error(np.argmax(codes == position), key, fault)

        likely = {"point"} if self.is_comma_separated else set()
        values = numbers.parse(texts, refusal, self._mark, likely)
        unknown = np.isnan(values) & np.array([*map(bool, texts)])
        self.refuse(unknown[codes], key, "{cell} is not a number. Correct it, or empty the cell.")
        self._numbers[key] = values
        return values[codes]

    def codes(self, key: str) -> Integers:
        """The labels of a column, be they numbers or words, as numbers from 0."""
        if self.is_typed(key):
            codes: Integers = pd.factorize(self.cells[key])[0]
        else:
            rows, texts = self.sound_texts(key)
            codes = pd.factorize(np.array([text or None for text in texts], object))[0][rows]
        self.refuse(codes < 0, key, EMPTY_CELL)
        return codes

    def labels(self, key: str) -> tuple[Integers, list[tuple[str, ...]]]:
        """Each row's position among the distinct labels, each in words and as its code."""
        codes, texts = self.sound_texts(key)
        words = {_as_text(code): label for code, label in self.value_labels.get(key, {}).items()}
        return codes, [(words.get(text, text), text) for text in texts]

    def rows(self, kept: np.ndarray) -> "RecordTable":
        return replace(self, cells=self.cells[kept])

    def where(self, column: str, label: str) -> "RecordTable":
        codes, labels = self.labels(column_name(column))
        put_to_use(f"where {column}")
        kept = np.array([folded(label) in map(folded, own) for own in labels])[codes]
        if not kept.any():
            raise InputError(
                f"{self.name}: no row has {quote(label)} in the column {quote(column)}. Give "
                f"`where=` one of {shorten([quote(own[0]) for own in labels[:21]], 20)}."
            )
        return self.rows(kept)

    @cached_property
    def _texts(self) -> dict[str, tuple[Integers, list[str]]]:
        return {}

    @cached_property
    def _numbers(self) -> dict[str, Floats]:
        """Of each column's distinct texts."""
        return {}

    @cached_property
    def _mark(self) -> str | None:
        """Any column may show which mark is decimal, as exact ages can all look like thousands."""
        if any(
            cells.dtype.kind == "f" and (cells % 1 > 0).any() for _, cells in self.cells.items()
        ):
            return self.decimal or "."
        texts = (
            text for key in self.cells if not self.is_typed(key) for text in self.texts(key)[1]
        )
        # A date such as 15.06.2003 shows no decimal mark.
        shown = (numbers.shown_mark(text) for text in texts if text.count(".") < 2)
        return self.decimal or next(filter(None, shown), None)


def _coded(labels: Mapping[object, str]) -> dict[object, str]:
    """A label such as "15 years" only repeats its value."""
    return {code: label for code, label in labels.items() if _as_text(code) not in label.split()}


def _as_text(cell: object) -> str:
    if type(cell) is str:
        return cell.strip()
    if pd.isna(cell):
        return ""
    return cell_as_text(cell.item() if isinstance(cell, np.generic) else cell).strip()
