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
from intergen.io.files.sheet import Row, Sheet
from intergen.io.tables import regions, unnamed_regions, vocabulary
from intergen.io.tables.blocks import with_blocks_labelled
from intergen.io.tables.captions import open_roles
from intergen.io.tables.header import Header, Heading, as_line, filled_rows
from intergen.io.tables.panels import is_panel_header, with_panels_side_by_side
from intergen.io.tables.preview import preview
from intergen.io.tables.regions import Region
from intergen.io.tables.rows import is_caption, sorted_out
from intergen.io.words import printable, quote, spelt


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
    if region and not header.positions("region"):
        header = unnamed_regions.in_a_column(region, header, _rows_under(sheet, header))
    found, loose = _by_region(sheet, header, region, every=False)
    if (
        region
        and header.positions("region")
        and all(regions.fit(one, region) == regions.OTHER for one in found)
    ):
        finer = unnamed_regions.in_a_column(region, header, _rows_under(sheet, header))
        if finer != header:
            return read_body(sheet, finer, region)
    best = regions.chosen(list(found), region, sheet.name)
    if region and len(found) > 1 and not vocabulary.is_total(region):
        nameless = [rows for key, rows in found.items() if not regions.name_of(key)]
        _refuse_a_namesake(sheet, header, region, chain(loose, *nameless))
    body = _body(sheet, header, {key: found[key] for key in best}, loose, len(found))
    if not region or body.region:
        return body
    rows, name = unnamed_regions.in_a_block(region, body.header, body.rows, sheet.name)
    header = body.header
    if not name:
        header, name = unnamed_regions.in_the_header(region, header, sheet.name)
    return replace(body, header=header, rows=rows, region=name and printable(name))


def _refuse_a_namesake(sheet: Sheet, header: Header, region: str, rows: Iterator[Row]) -> None:
    """A state may stand, in another column, above the town of the same name."""
    others = {at for at in range(header.values[0]) if not header.headings[at].role}
    for line, cells in rows:
        names = tuple(cell for at, cell in enumerate(cells) if at in others)
        own = tuple(cells[at] for at in header.positions("region") if at < len(cells))
        is_namesake = regions.fit(names, region) == regions.EXACT != regions.fit(own, region)
        if any(cells[header.values[0] :]) and is_namesake:
            raise InputError(
                f"{sheet.name}, line {line}: {quote(region)} also names these rows, outside the "
                "column of regions. Give the reader the rows that you mean, with `cells=`."
            )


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
        key = labels_of(cells) if len(cells) > last and any(cells) else None
        if key in targets:
            target = own = targets[key]
        elif not "".join(cells).strip():
            blanks, last_blank = blanks * (row[0] == last_blank + 1) + 1, row[0]
            limits.require_count(blanks, limits.EMPTY_ROWS, "empty rows in a run", sheet.name)
            continue
        elif key is None or not header.holds_data(cells) or _names_a_block(cells, header):
            own = loose
        elif columns and not "".join(key).strip() and found:
            own = target  # A label that is written once stands for the rows under it.
        else:
            region = tuple(cells[at].strip() for at in columns)
            region = spellings.setdefault(tuple(map(spelt, region)), region)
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


def _names_a_block(cells: list[str], header: Header) -> bool:
    """Though it has numbers, and stands where a region would."""
    if header.headings[header.stub].role != "region" or len(cells) <= header.stub:
        return False
    is_sex = vocabulary.is_a_sex(cells[header.stub]) and "sex" in open_roles(header)
    return is_sex or header.is_repeated(cells) or is_panel_header(cells, header)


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
        notes = [cells for _, cells in loose if _is_short(cells)]
        notes = [cells for cells in notes if header.is_words(cells)]
        last = max(rows[-1][0] for rows in own.values() if rows)
        taken = {line for line, _ in mine}
        mine += [
            (line, cells)
            for line, cells in loose
            if line < last and line not in taken
            if _names_a_block(cells, header) or (_is_short(cells) and is_caption(cells, header))
        ]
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
    header, rows = with_panels_side_by_side(header, rows[:end])
    header, rows = with_blocks_labelled(sheet.name, *sorted_out(sheet.name, header, rows))
    footer = "\n".join(as_line(cells, header.separator) for cells in notes[:200])
    footer = "\n".join(filter(None, (footer, header.notes)))
    region = regions.name_of(next(iter(own), ()))
    return Body(sheet, header, rows, footer, printable(region) or None, count)


def _is_short(cells: list[str]) -> bool:
    return len(list(filter(None, cells))) < 4
