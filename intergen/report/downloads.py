"""Tables that travel inside the page."""

import zipfile
from base64 import b64encode
from dataclasses import dataclass
from io import BytesIO, StringIO

from intergen.report.csv_tables import CsvTable

# The page must stay small enough to send by mail.
ZIPPED_FROM, MOST_BYTES, MOST_CELLS = 1_000_000, 10_000_000, 10_000_000


@dataclass(frozen=True)
class Download:
    name: str
    rows: int
    columns: list[str]
    address: str | None = None  # None for a table that is too large.
    size: int = 0


def download_of(name: str, table: CsvTable) -> Download:
    rows, columns = len(table.rows), [*map(str, table.rows.columns)]
    left_out = Download(name, rows, columns)
    if table.rows.size > MOST_CELLS:
        return left_out
    text = StringIO()
    table(text)
    content, kind = text.getvalue().encode(), "text/csv;charset=utf-8"
    if len(content) >= ZIPPED_FROM:
        content, kind, name = _zipped(name, content), "application/zip", f"{name}.zip"
    if len(content) > MOST_BYTES:
        return left_out
    address = f"data:{kind};base64,{b64encode(content).decode()}"
    return Download(name, rows, columns, address, len(content))


def _zipped(name: str, content: bytes) -> bytes:
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        # An entry made this way has a fixed date, so the same run gives the same page.
        archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
