"""Finding the header among titles, and the separator that goes with it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice

from intergen.io.files.sheet import SPACES, WIDE_SPACES, NotATable, Row, Sheet
from intergen.io.tables import labels, vocabulary
from intergen.io.tables.columns import ROWS_TRIED, as_header
from intergen.io.tables.header import Header, as_line, filled_rows
from intergen.io.tables.preview import preview
from intergen.io.words import quote

_LINES_ABOVE, _FEW, _RUN = 200, 20, 3


class NoHeader(NotATable):
    """A reader may know better what to suggest."""


def first_rows(sheet: Sheet, separator: str, more: int = 0) -> Iterator[Row]:
    """The filled rows among which a header may stand, and those of `more` lines under them."""
    return filled_rows(islice(sheet.rows(separator, None), _LINES_ABOVE + more))


def find_header(sheet: Sheet) -> Header:
    """The first header that has data under it. One that names its columns goes before others."""
    guessed = unproven = None
    for separator in sheet.separators:
        rows = list(first_rows(sheet, separator, ROWS_TRIED))
        candidates: list[Header] = []
        for position, (line, cells) in enumerate(rows):
            if not candidates and _is_like_those_above(rows, position):
                continue
            proven = [one for one in candidates if one.holds_data(one.unpacked(cells))]
            if named := [one for one in proven if not one.is_guessed]:
                lower = [one for one in proven if one.line > named[-1].line]
                named += [one for one in lower if _known_columns(one) > _known_columns(named[-1])]
                return with_title(_fullest(named), rows, line)
            if proven:
                guessed = guessed or with_title(_fullest(proven), rows, line)
                break
            # Totals under a header may look like years.
            is_totals = cells[0].strip() and any(
                one.has_number(cells) for one in candidates if not one.is_guessed
            )
            # So may a row of data whose value cannot be read.
            is_scale = sum(bool(labels.age(cell)) for cell in cells) > 2
            is_data = not is_scale and any(
                one.has_label(cells) and one.across("measure")
                for one in candidates
                if not one.is_guessed
            )
            if (
                line > _LINES_ABOVE
                or is_data
                or (is_totals and not any(map(vocabulary.role_of, cells)))
            ):
                continue
            if found := as_header(rows, position, separator):
                candidates.append(found)
        if not unproven and (named := [one for one in candidates if not one.is_guessed]):
            unproven = with_title(named[0], rows, named[0].line)
    if found := guessed or unproven:
        return found
    if shown := preview(sheet):
        raise NoHeader(
            f"{sheet.name}: this is not a table that can be read without help: no header is "
            f"known to have both ages or years, and values.{shown}"
        )
    rows = list(first_rows(sheet, sheet.separators[0]))
    start = (
        f"it starts with {quote(' '.join(rows[0][1]).strip())} and has no header" if rows else ""
    )
    raise NoHeader(
        f"{sheet.name}: this is not a table of rates or people by age: {start or 'it is empty'}. "
        "Give a table with columns such as year,age,rate, or with ages or years across the top."
        + " An index that holds ages or years needs that name."
        * (not sheet.file_name)
    )


def _is_like_those_above(rows: list[Row], position: int) -> bool:
    """But for its digits. Then it is no header, and trying it takes long."""
    run = rows[max(position - _RUN, 0) : position + 1]
    return len(run) > _RUN and len({_without_digits("\t".join(cells)) for _, cells in run}) == 1


@lru_cache(maxsize=2 * _RUN)
def _without_digits(row: str) -> str:
    return re.sub(r"\d+", "0", row)


def _fullest(headers: list[Header]) -> Header:
    """The lowest, unless that is a row of units or of ends of names, with fewer known columns."""
    rivals = [
        one for one in headers if not one.across("age", "year") or one.keys == headers[-1].keys
    ]
    return max(rivals[::-1], key=_known_columns)


def _known_columns(header: Header) -> int:
    return sum(not header.headings[at].is_of_unknown_values for at in header.values)


def _is_about_columns(cells: list[str], header: Header) -> bool:
    """Words, or a name and one fact for every column, such as the number of observations."""
    facts = {cells[at] for at in header.values if at < len(cells)}
    is_fact = len(facts) == 1 and len(header.values) > _FEW and not header.has_label(cells)
    filled = {cell.strip() for cell in cells} - {""}
    is_unit = (
        len(filled) == 1
        and not any(cells[header.stub :][:1])
        and vocabulary.multipliers_in(*filled)
    )
    return (
        bool(is_unit)
        or header.is_words(cells)
        or (is_fact and bool(header.across("age") and header.keys and cells[header.stub].strip()))
    )


def _scale(header: Header, rows: list[list[str]]) -> tuple[str, dict[int, str]] | None:
    for role in ("year", "age"):
        own = {(header.headings[at].labels or {}).get(role, "") for at in header.values} - {""}
        for cells in rows if own else ():
            found = {at: cell.strip() for at, cell in enumerate(cells) if cell.strip() in own}
            if {*found.values()} == own:
                return role, found
    return None


def with_title(header: Header, rows: list[Row], first_data: int) -> Header:
    """Words between the header and the data, such as a row of units, count as title too."""
    above = [cells for line, cells in rows if line < header.line]
    below = [
        (line, cells)
        for line, cells in rows
        if header.line < line < first_data and _is_about_columns(header.unpacked(cells), header)
    ]
    below = below[: sum(a == b for a, b in zip(below, rows[len(above) + 1 :], strict=False))]
    headings, captions = list(header.headings), []
    for _, cells in below:
        own = {cells[index].strip() for index in header.values if index < len(cells)}
        # One text alone spans the table, unless it is a column's unit.
        is_spanning = len(own - {""}) == 1 and header.across("age", "year")
        if len(cells) == len(headings) and len(own) > 1 and not is_spanning:
            # Each column has its own unit, or the name that tells it from its like.
            is_alike = len({headings[index].text for index in header.values}) < len(header.values)
            for index in header.values:
                text = f"{headings[index].text} ({cells[index]})"
                group = headings[index].group or cells[index].strip() * is_alike
                headings[index] = replace(headings[index], text=text, group=group)
        else:
            above.append(cells)
            captions += [as_line(part, header.separator) for part in _caption_parts(cells, header)]
    title = "\n".join(as_line(cells, header.separator) for cells in above)
    line, separator = below[-1][0] if below else header.line, header.separator
    if separator == WIDE_SPACES and not any(
        re.search(r"\s", cell) for at, cells in rows if at >= header.line for cell in cells
    ):
        separator = SPACES  # It is quicker, and a row that it does not fit is split again.
    names = next((header.unpacked(cells) for at, cells in rows if at == header.line), [])
    return replace(
        header,
        line=line,
        separator=separator,
        headings=headings,
        title=title,
        top=header.top or header.line,
        cells=names,
        scale=_scale(
            header, [names, *(cells for at, cells in rows if 0 < header.top <= at < header.line)]
        ),
        captions=tuple(filter(None, captions)),
    )


def _caption_parts(cells: list[str], header: Header) -> list[list[str]]:
    """Words over the labels name the block, sooner than those over the values."""
    named = [at for at, one in enumerate(header.headings[: header.values[0]]) if one.role]
    first = named[-1] + 1 if named else header.values[0]
    return [cells[first:], cells[:first]] if len(cells) > header.values[-1] else [cells]
