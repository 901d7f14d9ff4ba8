"""The rows under a header: those of one region, apart from the notes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, dropwhile
from operator import itemgetter
from pathlib import Path

from intergen.core.option_use import put_to_use
from intergen.errors import InputError
from intergen.io.files import limits
from intergen.io.files.sheet import Row, Sheet, letter
from intergen.io.tables import regions, vocabulary
from intergen.io.tables.header import Header, Heading, as_line, filled_rows
from intergen.io.tables.preview import preview
from intergen.io.tables.regions import Region
from intergen.io.words import folded, printable, quote

_COMMENT = re.compile(r"#.*|[-=_+|:\s]+")


@dataclass(frozen=True)
class Body:
    sheet: Sheet
    header: Header
    rows: list[Row]
    footer: str = ""
    region: str | None = None
    regions: int = 0  # In the whole file.
    path: Path | None = None

    @property
    def name(self) -> str:
        return self.sheet.name


def read_body(sheet: Sheet, header: Header, region: str | None) -> Body:
    found, loose = _by_region(sheet, header, region, every=False)
    best = regions.chosen(list(found), region, sheet.name)
    return _body(sheet, header, {key: found[key] for key in best}, loose, len(found))


def read_every_region(sheet: Sheet, header: Header) -> dict[str, Body]:
    """By name. It is empty for a file that has one region or none."""
    found, loose = _by_region(sheet, header, None, every=True)
    named: dict[str, dict[Region, list[Row]]] = {}
    for key, rows in found.items():
        named.setdefault(printable(regions.name_of(key)), {})[key] = rows
    if len(named) < 2:
        return {}
    put_to_use("region")
    return {
        name: _body(replace(sheet, name=f"{sheet.name} ({name})"), header, own, loose, len(found))
        for name, own in named.items()
    }


def _by_region(
    sheet: Sheet, header: Header, wanted: str | None, every: bool
) -> tuple[dict[Region, list[Row]], list[Row]]:
    """Every region, with its rows if it may be needed, and the rows that belong to none.

    This loop sees each line of a pooled file, so it does as little as it can with most.
    """
    width = len(header.headings)
    columns = sorted(header.positions("region"), key=lambda at: _preference(header.headings[at]))
    labels_of = itemgetter(*columns) if columns else lambda _: ()
    last = max([*columns, header.values[0]])
    found: dict[Region, list[Row]] = {}
    targets: dict[object, list[Row] | None] = {}
    spellings: dict[Region, Region] = {}  # A label is the same whatever its spaces or its case.
    loose: list[Row] = []
    last_blank = blanks = 0
    target: list[Row] | None = loose
    kept, most = 0, min(limits.TABLE_ROWS, limits.TABLE_CELLS // width)
    for row in _rows_under(sheet, header):
        cells = row[1]
        if len(cells) > width:
            row = row[0], (cells := _mended(cells, columns, width))
        key = labels_of(cells) if len(cells) > last else None
        if key in targets:
            target = own = targets[key]
        elif not "".join(cells).strip():
            blanks, last_blank = blanks * (row[0] == last_blank + 1) + 1, row[0]
            limits.require_count(blanks, limits.EMPTY_ROWS, "empty rows in a run", sheet.name)
            continue
        elif key is None or not header.holds_data(cells):
            own = loose
        elif columns and not "".join(key).strip() and found:
            own = target  # A label that is written once stands for the rows under it.
        else:
            region = tuple(cells[at].strip() for at in columns)
            region = spellings.setdefault(tuple(map(folded, region)), region)
            is_first = region == next(iter(found), region)
            is_needed = every or is_first or regions.fit(region, wanted) != regions.OTHER
            own = found.setdefault(region, [])
            target = own = own if is_needed else None
            if "".join(key).strip() or not columns:
                targets[key] = target
            limits.require_count(len(found), limits.REGIONS, "regions", sheet.name)
        if own is not None:
            own.append(row)
            if (kept := kept + 1) > most:
                limits.require_count(kept, most, f"rows of {width} columns to read", sheet.name)
    return found, loose


def _preference(heading: Heading) -> bool:
    """Names go before codes."""
    return bool(re.search(r"(?i)code|id$|^iso", heading.text))


def _rows_under(sheet: Sheet, header: Header) -> Iterator[Row]:
    every = sheet.rows(header.separator, len(header.headings))
    rows = dropwhile(lambda row: row[0] <= header.line, every)
    if not header.is_packed:
        return rows
    return ((line, header.unpacked(cells)) for line, cells in rows)


def _mended(cells: list[str], regions: list[int], width: int) -> list[str]:
    """Without a blank tail, and with a name such as `China, Taiwan` whole though it is unquoted."""
    while len(cells) > width and not cells[-1].strip():
        cells = cells[:-1]
    if regions and len(cells) == width + 1 and re.match(r" ?[^\W\d]{2}", cells[regions[0] + 1]):
        at = regions[0]
        return [*cells[:at], f"{cells[at]}, {cells[at + 1].strip()}", *cells[at + 2 :]]
    return cells


def _body(
    sheet: Sheet, header: Header, own: dict[Region, list[Row]], loose: list[Row], count: int
) -> Body:
    if count > 1:  # What lies among the other regions' rows is theirs, unless it names this one.
        names = {label for region in own for label in region} - {""}
        columns = header.positions("region")
        mine = [
            row for row in loose if any(row[1][at:][:1] == [n] for at in columns for n in names)
        ]
        notes = [cells for _, cells in loose if len(list(filter(None, cells))) < 4]
        notes = [cells for cells in notes if header.is_words(cells)]
    else:
        mine, notes = loose, []
    rows = sorted(chain(mine, *own.values()), key=itemgetter(0))
    end = len(rows)
    while end and not header.holds_data(rows[end - 1][1]):
        end -= 1
    # Whatever follows the first note is a note too, be it numbered like a row.
    while end < len(rows) and not header.is_words(rows[end][1]):
        end += 1
    notes += [cells for _, cells in filled_rows(iter(rows[end:]))]
    unread = [row for row in rows if header.has_number(row[1])] if not end else []
    if unread and header.keys and header.keys[0] < len(unread[0][1]):
        (line, cells), key = unread[0], header.keys[0]
        raise InputError(
            f"{sheet.name}, line {line}: the {header.headings[key].role} {quote(cells[key])} "
            "cannot be read, nor can any under it. Give the reader their meanings, with "
            f"`labels=`, or other columns.{preview(sheet)}"
        )
    if not end:
        raise InputError(
            f"{sheet.name}: there are no rows under the header. Check that it is complete."
            + (preview(sheet) if notes[1:] else "")
        )
    header, rows = _without_interruptions(sheet.name, header, rows[:end])
    footer = "\n".join(as_line(cells, header.separator) for cells in notes[:200])
    footer = "\n".join(filter(None, (footer, header.notes)))
    region = regions.name_of(next(iter(own), ()))
    return Body(sheet, header, rows, footer, printable(region) or None, count)


def _without_interruptions(name: str, header: Header, rows: list[Row]) -> tuple[Header, list[Row]]:
    """Rows of one width. Lines such as "Females" and "Males" among them become a column."""
    width, texts = len(header.headings), [heading.text for heading in header.headings]
    first, kept = header.values[0], []
    sexes: dict[int, str] = {}
    for row in rows:
        line, cells = row
        # A row of data has a digit in its first column of values, so few need a closer look.
        if len(cells) == width and cells[first][-1:].isdigit() and cells[first] != texts[first]:
            kept.append(row)
            continue
        text = as_line(cells, header.separator)
        if not text or [*map(str.strip, cells)] == texts or _COMMENT.fullmatch(text):
            continue
        is_whole = header.values[-1] < len(cells) <= width and not any(texts[len(cells) :])
        is_words = header.is_words(cells)
        if is_whole and (not is_words or any(cells[at].strip() for at in header.values)):
            kept.append((line, cells + [""] * (width - len(cells))))
        elif (
            is_words and len(sex := vocabulary.sexes_in(text)) == 1 and _adds_nothing(text, header)
        ):
            sexes[len(kept)] = sex[0]
        elif is_words and _is_of_both_sexes(text, rows, header):
            sexes[len(kept)] = "total"
        elif is_words:
            above = f"A{header.line}:{letter(width - 1)}{kept[-1][0] if kept else line}"
            raise InputError(
                f"{name}, line {line}: {quote(text)} interrupts the table. Remove the line, or "
                f'give the reader one part, as in `cells="{above}"`.'
            )
        else:
            raise InputError(
                f"{name}, line {line}: the header has {width} columns, but this row has "
                f"{len(cells)}: {quote(text)}. Complete the row, or remove it."
            )
    if not sexes or header.positions("sex") or header.across("sex"):
        return header, kept
    lines = header.title.splitlines()[::-1]
    over = (vocabulary.sexes_in(line) or ["total"] * vocabulary.is_total(line) for line in lines)
    current = next((found[0] for found in over if len(found) == 1), "")
    labelled = []
    for position, (line, cells) in enumerate(kept):
        current = sexes.get(position, current)
        labelled.append((line, [*cells, current]))
    return replace(header, headings=[*header.headings, Heading("sex", "sex")]), labelled


def _is_of_both_sexes(text: str, rows: list[Row], header: Header) -> bool:
    """A block named Total is that, if other blocks are named after a sex."""
    if not any(map(vocabulary.is_total, text.split())):
        return False
    names = (as_line(cells, header.separator) for _, cells in rows if header.is_words(cells))
    return not header.positions("sex") and any(map(vocabulary.sexes_in, names))


def _adds_nothing(text: str, header: Header) -> bool:
    """Whether the name of a block gives no year and no unit but those of the title."""
    readers = (
        re.compile(r"\b\d{4}\b").findall,
        vocabulary.multipliers_in,
        vocabulary.denominators_in,
    )
    lines = header.title.splitlines()
    return all({*read(text)} <= {one for line in lines for one in read(line)} for read in readers)
