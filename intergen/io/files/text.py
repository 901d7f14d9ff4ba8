"""A text file as rows of cells. It is read as a stream, so its size costs no memory."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain

from intergen.errors import InputError
from intergen.io.files import limits
from intergen.io.files.archives import File
from intergen.io.files.sheet import SPACES, WIDE_SPACES, NotATable, Row, Sheet

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it starts with.
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORDS = re.compile(r'"([^"]*)"|(\S+)')
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_WINDOWS = "intergen.windows"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Numbers are the same in every code page. A region's name is tried in the others too."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_WINDOWS, _as_windows)


def text_sheet(file: File) -> Sheet:
    separators = ("\t", ";", ",", "|", WIDE_SPACES, SPACES)
    return Sheet(file.name, file.own_name, None, separators, partial(_rows, file))


def _rows(file: File, separator: str, width: int | None) -> Iterator[Row]:
    lines = chain.from_iterable(map(io.StringIO, _whole_lines(file)))
    if separator in (SPACES, WIDE_SPACES):
        splits = [_at_spaces, _at_wide_spaces][:: 1 if separator == SPACES else -1]
        for line, text in enumerate(lines, start=1):
            cells = text.split() if separator == SPACES and '"' not in text else splits[0](text)
            # A label may hold a space, and two long numbers may have only one between them.
            if width and len(cells) != width and len(other := splits[1](text)) == width:
                cells = other
            yield line, cells
        return
    reader, line = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > line and width and _hides_rows(cells, separator, width):
                raise csv.Error("a quotation mark is not closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if width:  # Until then, this may just be the wrong separator.
            raise InputError(f"{file.name}, line {line}: {error}. Correct the line.") from error


def _hides_rows(cells: list[str], separator: str, width: int) -> bool:
    lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(line.count(separator) >= width - 1 and re.search(r"\d", line) for line in lines)


def _at_spaces(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORDS.findall(text)]


def _at_wide_spaces(text: str) -> list[str]:
    cells = [cell.strip('"') for cell in _WIDE_GAP.split(text.strip())]
    return cells if any(cells) else []


def _whole_lines(file: File) -> Iterator[str]:
    """The text in pieces that end with a line."""
    blocks = file.blocks()
    first = next(blocks, b"")
    if first.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02")):
        raise NotATable(
            f"{file.name}: this is a netCDF file, not a table. A saved History goes to --history. "
            "Any other result is read back from a table: write it with --out FILE.csv."
        )
    encoding = _encoding(first)
    decoder = codecs.getincrementaldecoder(encoding)(_WINDOWS if "8" in encoding else "replace")
    decode = io.IncrementalNewlineDecoder(decoder, translate=True).decode
    text = decode(first)
    _require_text(text, file.name)
    for block in blocks:
        lines, end, rest = text.rpartition("\n")
        if len(rest) > limits.LINE_CHARACTERS:
            raise InputError(
                f"{file.name}: a line is longer than the limit of {limits.LINE_CHARACTERS:,} "
                "characters. Check that this is a table."
            )
        yield lines + end
        text = rest + decode(block)
    yield (text + decode(b"", final=True)).rstrip("\x1a")  # DOS ends a file with this mark.


def _encoding(start: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without its mark, UTF-16 shows in the zero that goes with each digit.
    even, odd = (start[first:1000:2].count(0) for first in (0, 1))
    if max(even, odd) > 0.4 * len(start[:1000]) > 8 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _require_text(start: str, name: str) -> None:
    if "\x00" in start or start.startswith("%PDF"):
        raise NotATable(
            f"{name}: this is not a text file or a workbook. Save the table as CSV or xlsx."
        )
    if re.match(r"\s*<[!?a-zA-Z]", start):
        raise NotATable(
            f"{name}: this is a web page (HTML or XML), not a table of rates. A site may send its "
            "login page in place of the file: log in, then download it again."
        )
