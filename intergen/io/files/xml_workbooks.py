"""The sheets of an Excel 2003 XML workbook (SpreadsheetML), which is often named .xls."""

import io
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element, iterparse

from intergen.io.files import limits
from intergen.io.files.archives import File
from intergen.io.files.libraries import in_own_words
from intergen.io.files.sheet import CELLS, Row, Sheet, cell_as_text
from intergen.io.words import printable

_SPACE = "{urn:schemas-microsoft-com:office:spreadsheet}"
_VISIBLE = "{*}WorksheetOptions/{*}Visible"

Filled = dict[int, dict[int, str]]  # By line and by column, both from 1.


def xml_sheets(file: File, hidden: bool) -> list[Sheet]:
    with in_own_words(file):
        tabs = {tab: filled for tab, filled, is_shown in _worksheets(file) if is_shown or hidden}
    return [
        Sheet(
            f"{file.name}/{printable(tab)}" if len(tabs) > 1 else file.name,
            file.own_name,
            tab,
            (CELLS,),
            partial(_rows, filled, file.name),
        )
        for tab, filled in tabs.items()
    ]


def _worksheets(file: File) -> Iterator[tuple[str, Filled, bool]]:
    filled: Filled = {}
    line = 0
    for _, element in iterparse(io.BytesIO(file.content().lstrip())):
        if element.tag == f"{_SPACE}Row":
            line = _position(element, line)
            if cells := _cells(element):
                filled[line] = cells
            line += _count(element, "Span")
            element.clear()  # The tree would take many times the size of the file.
        elif element.tag == f"{_SPACE}Worksheet":
            is_shown = "Hidden" not in element.findtext(_VISIBLE, "")
            yield _attribute(element, "Name"), filled, is_shown
            filled, line = {}, 0


def _cells(row: Element) -> dict[int, str]:
    """A merged cell has its text in its first column, as in any other workbook."""
    cells, column = {}, 0
    for cell in row.iterfind(f"{_SPACE}Cell"):
        column = _position(cell, column)
        if (data := cell.find(f"{_SPACE}Data")) is not None and (text := _as_text(data)):
            cells[column] = text
        column += _count(cell, "MergeAcross")
    return cells


def _as_text(data: Element) -> str:
    text, kind = "".join(data.itertext()), _attribute(data, "Type")
    if kind == "Number":
        try:
            return cell_as_text(float(text))
        except ValueError:  # Exports call a missing mark a number too.
            return text
    return text[:10] if kind == "DateTime" else text


def _position(element: Element, previous: int) -> int:
    position = _count(element, "Index") or previous + 1
    if position <= previous:
        raise ValueError(f"a row or a cell has the index {position} after {previous}")
    return position


def _count(element: Element, name: str) -> int:
    if (count := int(_attribute(element, name) or 0)) < 0:
        raise ValueError(f"{name} is {count}")
    return count


def _attribute(element: Element, name: str) -> str:
    return element.get(_SPACE + name) or element.get(name, "")


def _rows(filled: Filled, name: str, *_: object) -> Iterator[Row]:
    height, width = max(filled, default=0), max(map(max, filled.values()), default=0)
    limits.require_compact_sheet(height, width, 20 * sum(map(len, filled.values())), name)
    for line in range(1, height + 1):
        cells = filled.get(line, {})
        yield line, [cells.get(column, "") for column in range(1, width + 1)]
