"""How much a file may hold."""

from intergen.errors import InputError

FILE_BYTES = 8 * 10**9
UNPACKED_BYTES = 16 * 10**9
# What cannot be read as a stream: a pipe, or an archive or a workbook inside an archive.
MEMORY_BYTES = 10**9
# Real tables shrink 5 to 50 times. A small archive may shrink more.
PACKING, SMALL_BYTES = 200, 200 * 10**6
LINE_CHARACTERS = 10**7
EMPTY_ROWS = 2 * 10**6  # A spreadsheet may save a million under its table.
REGIONS = 10**6
SHEET_CELLS = 100 * 10**6
# Of a sheet that is nearly empty. An empty row takes time, and an empty cell 32 bytes.
SPARSE_ROWS, SPARSE_CELLS = 10**5, 4 * 10**6
TABLE_ROWS, TABLE_CELLS = 3 * 10**6, 30 * 10**6  # Of the region that is read, and of its grid.


def require_size(size: float, limit: float, name: str, verb: str = "holds") -> None:
    if size > limit:
        raise InputError(
            f"{name}: it {verb} more than the limit of {limit / 1e6:,.0f} MB. "
            "Give a file with only the regions or the years that you need."
        )


def require_unpacked_size(size: float, packed: float, name: str) -> None:
    if size > max(SMALL_BYTES, PACKING * packed):
        raise InputError(
            f"{name}: it unpacks to more than the limit of {PACKING} times its size, as no real "
            "table does. Check where it comes from, or unpack it yourself."
        )
    require_size(size, UNPACKED_BYTES, name, "unpacks to")


def require_count(count: int, limit: int, things: str, name: str) -> None:
    if count > limit:
        raise InputError(
            f"{name}: it has more than the limit of {limit:,} {things}. Remove those not needed."
        )


def require_compact_sheet(rows: int, columns: int, plausible: int, name: str) -> None:
    """`plausible` is how many cells a sheet with so much in it may span."""
    remedy = "Delete the cells that lie far from the table, or save it as CSV."
    require_cells(rows * columns, SHEET_CELLS, name, remedy)
    if rows * columns > plausible and (rows > SPARSE_ROWS or rows * columns > SPARSE_CELLS):
        raise InputError(
            f"{name}: a sheet reaches row {rows:,} and column {columns:,}, but is nearly empty. "
            + remedy
        )


def require_cells(cells: float, limit: float, name: str, remedy: str) -> None:
    if cells > limit:
        raise InputError(f"{name}: it spans more than the limit of {limit:,} cells. {remedy}")
