"""Which rows under a header are data, and which are captions of the data under them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from intergen.errors import InputError
from intergen.io.files.sheet import Row
from intergen.io.tables import labels, numbers, vocabulary
from intergen.io.tables.captions import (
    Caption,
    caption_of,
    interruption,
    numbered_alike,
    open_roles,
)
from intergen.io.tables.header import AGES, Header, Heading, as_line, is_note
from intergen.io.words import quote

_COMMENT = re.compile(r"#.*|```\w*|[-=_+|:\s]+")
Captions = dict[int, list[Caption]]  # By the place of the row that they stand over.


def sorted_out(name: str, header: Header, rows: list[Row]) -> tuple[Header, list[Row], Captions]:
    """The data, in rows of one width, and the captions among them."""
    width, first, stub = len(header.headings), header.values[0], header.stub
    again = header.cells[first:][:1]
    kept: list[Row] = []
    captions: Captions = {}
    for row in rows:
        line, cells = row
        # A row of data has a label, and a digit in its first column of values.
        is_usual = len(cells) == width and cells[first][-1:].isdecimal() and cells[stub]
        if is_usual and cells[first] not in again:
            kept.append(row)
            continue
        text = as_line(cells, header.separator)
        if not text or _COMMENT.fullmatch(text):
            continue
        if header.is_repeated(cells):
            own = _beside_a_header(line, cells, header, captions.pop(len(kept), []))
            captions |= {len(kept): own} if own else {}
        elif is_caption(cells, header):
            if not is_note(text) and (text := vocabulary.without_continued(text)):
                captions.setdefault(len(kept), []).append(caption_of(line, text, header))
        elif header.values[-1] < len(cells) <= width and not any(
            one.text for one in header.headings[len(cells) :]
        ):
            kept.append((line, cells + [""] * (width - len(cells))))
        elif header.is_words(cells):
            raise interruption(name, header, Caption(line, text), kept[-1][0] if kept else line)
        else:
            raise InputError(
                f"{name}, line {line}: the header has {width} columns, but this row has "
                f"{len(cells)}: {quote(text)}. Complete the row, or remove it."
            )
    captions.pop(len(kept), None)
    if "sex" not in open_roles(header) or not _has_sexes_under_labels(header, kept):
        return header, *_with_subtotals_as_captions(header, kept, captions)
    with_sex = replace(header, headings=[*header.headings, Heading("sex", "sex")])
    return with_sex, list(_with_sexes_beside(header, kept)), captions


def is_caption(cells: list[str], header: Header) -> bool:
    """Words with no values beside them, or a year or an age by itself."""
    filled = {at: cell.strip() for at, cell in enumerate(cells) if cell.strip()}
    has_values = not filled.keys().isdisjoint(header.values)
    if len(filled) == 1:
        (text,) = filled.values()
        roles = open_roles(header)
        if "year" in roles and labels.is_year(text) and (header.keys or not has_values):
            return True
        if "age" in roles and labels.age(text) and not numbers.is_number(text):
            return True
        if has_values and (
            (len(header.values) == 1 and not header.keys) or numbers.is_missing(text)
        ):
            return False
    elif has_values and (len(cells) > header.values[-1] or len(filled.keys() & header.values) > 1):
        text = as_line(cells, header.separator)
        is_like_title = text in header.title or bool(numbered_alike(text, header.title))
        return is_like_title and header.is_words(cells)
    return header.is_words(cells)


def _beside_a_header(
    line: int, cells: list[str], header: Header, above: list[Caption]
) -> list[Caption]:
    """A new page repeats the title too, and its corner may name the block."""
    own = [
        replace(one, is_over_header=True)
        for one in above
        if one.is_plain or one.text not in header.title
    ]
    corner = vocabulary.without_continued(as_line(cells[: header.values[0]], header.separator))
    if corner and (caption := caption_of(line, corner, header)).is_plain:
        return [*own, caption]
    is_new = corner and corner != as_line(header.cells[: header.values[0]], header.separator)
    return [*own, Caption(line, corner, is_over_header=True)] if is_new else own


def _sex(text: str) -> str | None:
    return vocabulary.sex_named(text) if vocabulary.is_a_sex(text) else None


def _has_sexes_under_labels(header: Header, rows: list[Row]) -> bool:
    """As when each age has a row for men and a row for women under it."""
    if not header.keys or len(rows) < 3:
        return False
    if not _sex(rows[-1][1][header.stub]) or _sex(rows[0][1][header.stub]):
        return False
    return 2 * sum(bool(_sex(cells[header.stub])) for _, cells in rows) > len(rows)


def _with_sexes_beside(header: Header, rows: list[Row]) -> Iterator[Row]:
    stub, label = header.stub, ""
    for (line, cells), (_, below) in pairwise([*rows, rows[0]]):
        if sex := _sex(cells[stub]):
            yield line, [*cells[:stub], label, *cells[stub + 1 :], sex]
            continue
        label = cells[stub]
        if header.has_number(cells) or not _sex(below[stub]):
            yield line, [*cells, "total"]


def _with_subtotals_as_captions(
    header: Header, rows: list[Row], captions: Captions
) -> tuple[list[Row], Captions]:
    """A block's name may have its totals beside it, in the column of the ages."""
    stub = header.stub
    if header.headings[stub].role not in (*AGES, "year", "region") or not rows:
        return rows, captions
    texts = [cells[stub].strip() for _, cells in rows]
    named = {text: own for text in {*texts} if (own := _as_caption(text, header))}
    is_by_age = header.headings[stub].role != "region"
    if all(own.is_total for own in named.values()):
        return rows, captions
    last = named.get(texts[-1])
    start = next((text for text in texts if text not in named), None)
    if start is None or (last and last.labels):  # Then the names close their blocks.
        return rows, captions
    # A date among ages that never start again is what a spreadsheet made of 5-9.
    if texts[0] == start and texts.count(start) == 1 and any(map(labels.is_date, named)):
        return rows, captions
    names = [bool(own and own.labels) for own in map(named.get, texts)]
    if any(one and below for one, below in pairwise(names)):  # A table of totals, not blocks.
        return rows, captions
    # Unknown words are a name only if the table starts with such, and then starts again.
    has_names = is_by_age and texts[0] in named and texts.count(start) > 1
    kept: list[Row] = []
    found: Captions = {}
    for place, (row, text) in enumerate(zip(rows, texts, strict=True)):
        if place in captions:
            found.setdefault(len(kept), []).extend(captions[place])
        own = named.get(text)
        is_first = texts[place + 1 : place + 2] == [start] and place + 1 not in captions
        if own and own.is_total and not is_by_age:
            own = None
        if own and (own.labels or (is_first and (own.is_total or has_names))):
            caption = replace(own, line=row[0], has_totals=True)
            found.setdefault(len(kept), []).append(caption)
        else:
            kept.append(row)
    if not any(one.labels for own in found.values() for one in own) and not _repeats(header, kept):
        return rows, captions
    return kept, found


def _as_caption(text: str, header: Header) -> Caption | None:
    role = header.headings[header.stub].role
    if not text or (labels.age(text) if role in AGES else labels.period(text)):
        return None
    caption = caption_of(0, text, header)
    if caption.is_plain:
        return caption
    is_other = labels.is_unknown(text) or labels.is_summary(text) or re.search(r"\d", text)
    return None if is_other or role == "region" else Caption(0, text)


def _repeats(header: Header, rows: list[Row]) -> bool:
    return len({header.labels_of(cells) for _, cells in rows}) < len(rows)
