"""A table that goes on beside itself, as it was printed."""

from collections.abc import Iterator
from dataclasses import replace

from intergen.io.files.sheet import Row, Sheet
from intergen.io.tables.header import AGES, Header


def unfolded(sheet: Sheet, header: Header) -> tuple[Sheet, Header]:
    """If the header repeats itself from the ages on, each row is two."""
    ages, values = header.positions(*AGES), header.values
    left, right = values[: len(values) // 2], values[len(values) // 2 :]
    if not ages or not left or ages[0] != left[0] - 1 or len(left) != len(right):
        return sheet, header
    headings, shift, end = header.headings, right[0] - left[0], left[-1] + 1
    second_age = headings[ages[0] + shift]
    if (
        shift <= left[-1] - ages[0]
        or any(headings[at] != headings[at + shift] for at in left if at + shift < len(headings))
        or right != [at + shift for at in left]
        or (second_age.text and second_age.role not in AGES)
    ):
        return sheet, header

    def rows(separator: str, _: int | None) -> Iterator[Row]:
        for line, cells in sheet.rows(separator, len(headings)):
            beside = cells[ages[0] + shift : end + shift]
            is_two = line > header.line and any(map(str.strip, beside))
            yield line, cells[:end] if is_two or not any(cells[end:]) else cells
            if is_two:
                yield line, cells[: ages[0]] + beside

    return replace(sheet, rows=rows), replace(header, headings=headings[:end])
