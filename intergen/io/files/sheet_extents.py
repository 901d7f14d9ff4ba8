"""How far the filled cells of a sheet reach, found before a library fills the gaps between them."""

import re
import zipfile
from typing import IO

from intergen.io.files import limits
from intergen.io.files.sheet import position_of

_DECLARED = re.compile(rb'dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FILLED = re.compile(rb"""[<:]c [^<>]*?r=["']([A-Z]+)(\d+)["'][^<>/]*>""")
_BLOCK = 1 << 24
_ODS_SHEET = re.compile(rb"<table:table[ >]")
_ODS_ROW = re.compile(rb"<table:table-row(?=[ >/])")
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell")
_ROWS_REPEATED = re.compile(rb"""[^>]*number-rows-repeated=["'](\d{1,12})""")
_COLUMNS_REPEATED = re.compile(rb"""number-columns-repeated=["'](\d{1,12})""")


def require_small_sheets(stream: IO[bytes], name: str) -> None:
    """One stray cell in the far corner would make the library fill the memory with empty ones."""
    with zipfile.ZipFile(stream) as archive:
        for entry in archive.infolist():
            if entry.filename == "content.xml":
                with archive.open(entry) as content:
                    _require_small_ods(content, entry.file_size, name)
            if "sheet" not in entry.filename.lower():
                continue
            with archive.open(entry) as sheet:
                block, rows, columns = sheet.read(_BLOCK), 0, 0
                declared = _DECLARED.search(block, 0, 4096)
                # A long sheet takes seconds to search, so it is believed if it says that it fits.
                if declared and entry.file_size > _BLOCK:
                    area = _column_number(declared[1]) * float(declared[2])
                    block = b"" if 1 < area <= min(limits.SHEET_CELLS, entry.file_size) else block
                while block:
                    cells = _FILLED.findall(block)
                    columns = max([columns, *map(_column_number, {cell[0] for cell in cells})])
                    rows = max([rows, *map(int, {cell[1] for cell in cells})])
                    # A filled cell takes some 30 bytes, so this allows 30 empty ones for each.
                    limits.require_compact_sheet(rows, columns, entry.file_size, name)
                    block = (more := sheet.read(_BLOCK)) and block[-200:] + more


def _column_number(letters: bytes) -> int:
    return position_of(letters[:8].decode()) + 1


def _require_small_ods(content: IO[bytes], size: int, name: str) -> None:
    """Its cells have no addresses, and one tag may stand for a million rows."""
    rows = columns = 0
    rest = b""
    while True:
        block = content.read(_BLOCK)
        *whole, rest = _ODS_ROW.split(rest + block + b"<table:table-row>" * (not block))
        for row in whole:
            repeated = _ROWS_REPEATED.match(row)
            rows += int(repeated[1]) if repeated else 1
            if (last := row.rfind(b"office:value-type")) >= 0:
                filled = row[: row.find(b">", last)]
                more = sum(int(count) - 1 for count in _COLUMNS_REPEATED.findall(filled))
                columns = max(columns, len(_ODS_CELL.findall(filled)) + more)
                limits.require_compact_sheet(rows, columns, size, name)
            if _ODS_SHEET.search(row):
                rows = columns = 0
        if not block:
            return
