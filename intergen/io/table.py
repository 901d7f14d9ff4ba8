"""From text to a table of cells: finding the header, splitting the rows, choosing a region."""

import csv
import difflib
import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from intergen.errors import InputError
from intergen.history.grid import Floats, shorten
from intergen.io.text import read_text

# Headers are matched in lower case, but for `lx` and `Lx`, which differ by case alone.
_SYNONYMS = {
    "period": "year",
    "net_migrants": "migrants",
    "x": "age",
    "ardy": "age_reached",
    "code": "region",
    "popname": "region",
    "country": "region",
    "lx": "lx",
    "Lx": "Lx",
    "nLx": "Lx",
    "nmx": "mx",
    "nqx": "qx",
    "nax": "ax",
}
_KNOWN = re.compile(
    r"year|age|age_reached|cohort|region|sex|rank|rate|conditional_rate|value|births|deaths|parity|population|"
    r"migrants|immigrants|emigrants|events|female|male|total|asfr\w*|b\dp?|[mqalLdte](\dp?)?x|exposure"
)
_SEPARATORS = ("\t", ";", ",", "|", None)  # None is any run of spaces.
_LINES_ABOVE_HEADER = 50
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_DIGITS = re.compile(r"-?\d[\d\s.,']*")
MISSING = {"", ".", "..", ":", "na", "nan", "n/a"}


@dataclass(frozen=True)
class Table:
    """Cells as text, in columns with standard names, indexed by their line in the file."""

    name: str
    title: str
    cells: pd.DataFrame

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.name}, line {self.cells.index[row]}: {message}")

    def error_where(self, broken: np.ndarray, message: str) -> InputError:
        """The error for the first of the broken rows."""
        return self.error(int(np.argmax(broken)), message)

    def first_column(self, names: Iterable[str]) -> str | None:
        """The first of these columns that the table has."""
        return next((name for name in names if name in self), None)

    def distinct(self, column: str) -> tuple[np.ndarray, list[str]]:
        """For each row the position of its text among the column's distinct texts, and those."""
        codes, texts = pd.factorize(self.cells[column].to_numpy())
        return codes, [text.strip() for text in texts]

    def has_numbers(self, column: str) -> bool:
        """False for a column of words, such as names."""
        texts = [text for text in self.distinct(column)[1] if text.lower() not in MISSING]
        return not texts or any(_DIGITS.fullmatch(t) or not math.isnan(_number(t)) for t in texts)

    def numbers(self, column: str) -> Floats:
        """A column as numbers, with NaN where the file marks a value as missing."""
        codes, texts = self.distinct(column)
        self._refuse_unclear_marks(column, codes, texts)
        values = np.array([_number(text) for text in texts])
        for position in np.flatnonzero(~np.isfinite(values)):
            if texts[position].lower() not in MISSING:
                raise self.error_where(
                    codes == position,
                    f"{quote(texts[position])} in the column {column} is not a number. "
                    "Write digits with no thousands separator, or a dot for a missing value.",
                )
        return values.take(codes)

    def _refuse_unclear_marks(self, column: str, codes: np.ndarray, texts: list[str]) -> None:
        """1,234 and 1.234 are decimals only if the rest of the column leaves no doubt."""
        commas = [text for text in texts if "," in text]
        points = [text for text in texts if "." in text and text not in MISSING]
        marked = commas or points
        could_be_thousands = all(_THOUSANDS.fullmatch(text) for text in marked) and (
            commas or any(text.isdigit() and text != "0" for text in texts)
        )
        if marked and (could_be_thousands or (commas and points)):
            raise self.error_where(
                codes == texts.index(marked[0]),
                f"the {'comma' if commas else 'point'} in {quote(marked[0])} (column {column}) may "
                "mark decimals or thousands. Write no thousands separator, and decimals in one "
                "way throughout.",
            )


def _number(text: str) -> float:
    try:
        return float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan


def quote(text: str) -> str:
    """A piece of the user's file, short and safe to print."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def read_regions(path: str | Path) -> dict[str, Table]:
    """Every region of a file, read once. It is empty for a file that has one region or none."""
    table = _read(path, lambda rows, *_: rows, by_age=True)
    if "region" not in table:
        return {}
    groups = table.cells.groupby(table.cells["region"].str.strip(), sort=False)
    regions = {
        str(label): replace(table, name=f"{table.name} ({label})", cells=cells)
        for label, cells in groups
    }
    return regions if len(regions) > 1 else {}


def read_table(path: "str | Path | Table", region: str | None, *, by_age: bool = True) -> Table:
    """The rows of one region. `region` is ignored by a file that has only one.

    A table `by_age` is known by the names of its columns. Any other starts with its header.
    """
    return (
        path if isinstance(path, Table) else _read(path, partial(_of_region, region=region), by_age)
    )


def _read(
    path: str | Path, select: Callable[..., Iterator[tuple[int, list[str]]]], by_age: bool
) -> Table:
    name = str(path)
    lines = read_text(Path(path)).splitlines()
    position, separator, header = (_find_header if by_age else _first_header)(lines, name)
    numbered = enumerate(lines[position + 1 :], start=position + 2)
    rows = _split(numbered, separator, name)
    if "region" in header:
        rows = select(rows, header.index("region"), name)
    cells = {}
    for line, row in rows:
        if len(row) != len(header):
            if len(row) < len(header) or any(row[len(header) :]):
                raise InputError(
                    f"{name}, line {line}: the header has {len(header)} columns, but this row has "
                    f"{len(row)}: {quote(lines[line - 1].strip())}. Complete the row, or remove it."
                )
            row = row[: len(header)]
        cells[line] = row
    if not cells:
        raise InputError(f"{name}: there are no rows under the header. Check that it is complete.")
    frame = pd.DataFrame(np.array([*cells.values()], dtype=object), [*cells], header, dtype=object)
    return Table(name, " ".join(lines[:position]), frame)


def _find_header(lines: list[str], name: str) -> tuple[int, str | None, list[str]]:
    for position, line in enumerate(lines[:_LINES_ABOVE_HEADER]):
        for separator in _SEPARATORS:
            cells = next(_split([(position + 1, line)], separator, name), (0, []))[1]
            header = [standard_name(cell) for cell in cells]
            known = [column for column in header if _KNOWN.fullmatch(column)]
            # Split at spaces, a title such as "rates by year and age" has known words too.
            enough = len(known) >= 2 and (separator or 2 * len(known) > len(header))
            if not enough or not {"age", "age_reached"} & set(known):
                continue
            return position, separator, _distinct(header, known, f"{name}, line {position + 1}")
    start = next((line.strip() for line in lines if line.strip()), "")
    raise InputError(
        f"{name}: this is not a table of rates or people by age: "
        f"{f'it starts with {quote(start)} and has no header' if start else 'it is empty'}. "
        "Give an HMD or HFD file by age, or a table with columns such as year,age,rate."
    )


def _first_header(lines: list[str], name: str) -> tuple[int, str | None, list[str]]:
    """The first line of two or more words that has a row under it, cell for cell."""
    numbered = [*enumerate(lines[:_LINES_ABOVE_HEADER], start=1)]
    for separator in _SEPARATORS:
        for (line, cells), (_, row) in pairwise(_split(numbered, separator, name)):
            header = [standard_name(cell) for cell in cells]
            names = [column for column in header if column]
            words = len(names) >= 2 and all(math.isnan(_number(column)) for column in names)
            if words and len(row) == len(cells):
                return line - 1, separator, _distinct(header, names, f"{name}, line {line}")
    raise InputError(
        f"{name}: this is not a table of records, as it has no header with rows under it. "
        "Give one row for each person, under the names of the columns."
    )


def _distinct(header: list[str], used: list[str], place: str) -> list[str]:
    """The header without its empty tail, once no `used` column comes twice."""
    if repeated := [column for column in used if used.count(column) > 1]:
        raise InputError(f"{place}: there are two columns {repeated[0]}. Keep one.")
    while not header[-1]:
        header.pop()
    return header


def standard_name(cell: str) -> str:
    cell = cell.strip()
    if cell in _SYNONYMS:
        return _SYNONYMS[cell]
    lower = re.sub(r"\s+", "_", cell.lower())
    # In capitals, survivors cannot be told from person-years; the readers say so.
    return cell if lower == "lx" else _SYNONYMS.get(lower, lower)


def _split(
    lines: Iterable[tuple[int, str]], separator: str | None, name: str
) -> Iterator[tuple[int, list[str]]]:
    """The cells of each line that is not empty."""
    for line, text in lines:
        if '"' not in text:
            cells = text.split(separator)
        else:
            try:
                cells = next(
                    csv.reader([text.strip(" ")], delimiter=separator or " ", skipinitialspace=True)
                )
            except csv.Error as error:
                raise InputError(f"{name}, line {line}: {error}. Correct the line.") from error
        if any(cells) and text.strip():
            yield line, cells


def _of_region(
    rows: Iterable[tuple[int, list[str]]], column: int, name: str, region: str | None
) -> Iterator[tuple[int, list[str]]]:
    wanted = region and region.strip().casefold()
    regions: dict[str, str] = {}
    chosen, first_region = [], []
    for line, cells in rows:
        if len(cells) <= column:
            yield line, cells  # To be refused as a short row.
            continue
        label = cells[column].strip()
        regions.setdefault(label.casefold(), label)
        if label.casefold() == wanted:
            chosen.append((line, cells))
        elif len(regions) == 1:
            first_region.append((line, cells))
    if chosen or len(regions) < 2:
        yield from chosen or first_region
        return
    labels = [label if label.isprintable() else quote(label) for label in regions.values()]
    if not wanted:
        raise InputError(
            f"{name}: it holds {len(regions)} regions ({shorten(labels, 60)}). "
            "Choose one with `region=`."
        )
    nearest = [regions[key] for key in difflib.get_close_matches(wanted, regions)]
    raise InputError(
        f"{name}: there is no region {quote(region or '')}. Pass as `region=` one of "
        f"{'the nearest: ' + ', '.join(map(quote, nearest)) if nearest else shorten(labels, 60)}."
    )
