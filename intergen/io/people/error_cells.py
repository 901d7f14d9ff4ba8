"""The cells of a workbook whose formula failed. The library that opens it gives them as empty."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec
from xml.etree import ElementTree

from intergen.core.assumptions import assume_aloud
from intergen.io.files.archives import File
from intergen.io.files.libraries import in_own_words, library_for
from intergen.io.files.sheet import Row, Sheet, position_of

ErrorCell = tuple[int, int, str]  # Its line, its column from 0, and what it shows.

_UNCOMPUTED = "#NOT-COMPUTED"


def with_error_cells(file: File, sheet: Sheet) -> Sheet:
    """The sheet, with each such cell showing its error, as #VALUE!."""
    errors: dict[int, dict[int, str]] = {}
    with in_own_words(file):
        for line, column, text in _error_cells(file, str(sheet.tab)):
            errors.setdefault(line, {})[column] = text

    def rows(separator: str, width: int | None) -> Iterator[Row]:
        for line, cells in sheet.rows(separator, width):
            own = errors.get(line)
            yield line, [own.get(at, cell) for at, cell in enumerate(cells)] if own else cells

    return replace(sheet, rows=rows)


def _error_cells(file: File, tab: str) -> Iterator[ErrorCell]:
    content = file.content()
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "xl/workbook.xml" in archive.namelist():
                yield from _in_xlsx(archive, tab)
                return
            if "content.xml" in archive.namelist():
                yield from _in_ods(archive, tab)
                return
    elif find_spec("xlrd"):
        xlrd = library_for(file, "xlrd")
        book = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO())
        for line, cells in enumerate(book.sheet_by_name(tab).get_rows(), start=1):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield line, column, xlrd.error_text_from_code[cell.value]
        return
    assume_aloud(
        f"{file.name}: in this format a cell such as #VALUE! cannot be told from an empty one, "
        "which means no event. Save the workbook as xlsx to have that checked."
    )


def _in_xlsx(archive: zipfile.ZipFile, tab: str) -> Iterator[ErrorCell]:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    link = next(_attribute(one, "id") for one in sheets if one.get("name") == tab)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
    line = 0
    with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as stream:
        for _, row in ElementTree.iterparse(stream):
            if not row.tag.endswith("}row"):
                continue
            line, column = int(row.get("r", line + 1)), -1
            for cell in row:
                letters = re.match("[A-Z]*", cell.get("r", ""))
                column = position_of(letters[0]) if letters and letters[0] else column + 1
                shown = cell.findtext("{*}v")
                if cell.get("t") == "e":
                    yield line, column, shown or "#VALUE!"
                # A program may write a formula without its result.
                elif cell.find("{*}f") is not None and cell.get("t") != "str" and not shown:
                    yield line, column, _UNCOMPUTED
            row.clear()


def _in_ods(archive: zipfile.ZipFile, tab: str) -> Iterator[ErrorCell]:
    tables = ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table")
    table = next(one for one in tables if _attribute(one, "name") == tab)
    line = 1
    for row in table.iterfind(".//{*}table-row"):
        column, height = 0, int(_attribute(row, "number-rows-repeated") or 1)
        for cell in row:
            width = int(_attribute(cell, "number-columns-repeated") or 1)
            if any(key.endswith("}value-type") and kind == "error" for key, kind in cell.items()):
                text = "".join(cell.itertext())
                for down in range(min(height, 1000)):  # The first of a block is enough to refuse.
                    for across in range(min(width, 1000)):
                        yield line + down, column + across, text or "#VALUE!"
            column += width
        line += height


def _attribute(element: ElementTree.Element, name: str) -> str | None:
    return next((value for key, value in element.items() if key.endswith(f"}}{name}")), None)
