"""A table that goes on under itself, with the years or ages that did not fit on the page."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from intergen.io.files.sheet import Row
from intergen.io.tables import labels, numbers, vocabulary
from intergen.io.tables.header import Header, Heading

# In the columns of another panel. It is no cell, not even a missing one.
ABSENT = "\N{EMPTY SET}\N{EMPTY SET}"
_LONGEST_STEP = 10


def is_panel_header(cells: list[str], header: Header) -> bool:
    """Whether a row is the header's row of years or ages again, with the same or with others."""
    if not header.scale:
        return False
    role, scale = header.scale
    first, stub = min(scale), header.stub
    if len(cells) <= max(first, stub) or not cells[first] or header.has_label(cells):
        return False
    corners = [cell.strip() for cell in cells[:first] if cell.strip()]
    if any(
        text not in header.title and text not in map(str.strip, header.cells) for text in corners
    ):
        return False
    texts = {at: cells[at].strip() for at in header.values if at < len(cells) and cells[at].strip()}
    is_label = labels.age if role == "age" else labels.is_year
    if not all(map(is_label, texts.values())) or not texts.keys() <= scale.keys():
        return False
    # Values may look like years or ages, but they do not carry the scale on.
    own, starts = _starts(role, scale.values()), _starts(role, texts.values())
    if len(starts) != len({scale[at] for at in texts}):
        return False
    steps = [later - earlier for earlier, later in pairwise(starts)]
    if not all(0 < step <= _LONGEST_STEP for step in steps):
        return False
    is_named = bool(corners) or not all(map(numbers.is_number, texts.values()))
    is_regular = {*steps} <= {later - earlier for earlier, later in pairwise(own)}
    is_onward = starts[0] > own[-1] or starts == own
    return is_named or (
        is_regular and is_onward and (bool(steps) or len(scale) < len(header.values))
    )


def _starts(role: str, texts: Iterable[str]) -> list[float]:
    read = labels.age if role == "age" else labels.period
    return [label.first for label in map(read, dict.fromkeys(texts)) if label]


def with_panels_side_by_side(header: Header, rows: list[Row]) -> tuple[Header, list[Row]]:
    """Each panel gets columns of its own."""
    if not header.scale:
        return header, rows
    starts = {line for line, cells in rows if is_panel_header(cells, header)}
    if not starts:
        return header, rows
    (role, scale), headings = header.scale, list(header.headings)
    columns = {(at, (headings[at].labels or {}).get(role)): at for at in header.values}
    places, moved = {at: at for at in header.values}, []
    for line, cells in rows:
        if line in starts:
            renamed = {old: "".join(cells[at : at + 1]).strip() for at, old in scale.items()}
            places = {}
            for at in header.values:
                old = (headings[at].labels or {}).get(role, "")
                if new := renamed.get(old):
                    places[at] = columns.setdefault((at, new), len(headings))
                    if places[at] == len(headings):
                        headings.append(_relabelled(headings[at], role, old, new))
            is_names = all(header.cells[at : at + 1] == [text] for at, text in scale.items())
            cells = header.cells if is_names else []
        moved.append((line, cells, places))
    width = len(headings)
    wide = [(line, _widened(cells, places, header, width)) for line, cells, places in moved]
    return replace(header, headings=headings), wide


def _is_a_tier_again(cells: list[str], header: Header) -> bool:
    """Words over several columns, with no sex or measure that the first panel lacks."""
    texts = [cells[at] for at in header.values if at < len(cells) and cells[at].strip()]
    said = " ".join(texts)
    return (
        len(texts) > 1
        and header.top < header.line
        and all(
            {*read(said)} <= {*read(header.title)}
            for read in (vocabulary.sexes_in, vocabulary.measures_in, vocabulary.multipliers_in)
        )
    )


def _relabelled(heading: Heading, role: str, old: str, new: str) -> Heading:
    own = (heading.labels or {}) | {role: new}
    return replace(heading, text=heading.text.replace(old, new), labels=own)


def _widened(cells: list[str], places: dict[int, int], header: Header, width: int) -> list[str]:
    is_whole = max(places, default=0) < len(cells) <= len(header.headings)
    wide = cells + [""] * (width - len(cells))
    if not is_whole or header.is_repeated(cells):
        return cells
    is_marked = any(cells[at].strip() and numbers.is_missing(cells[at]) for at in places)
    if not (is_marked or header.has_number(cells) or header.has_label(cells)):
        return [] if _is_a_tier_again(cells, header) else cells
    for at in (*header.values, *range(len(header.headings), width)):
        # A value that has no year above it must not vanish: it keeps that of the first panel.
        if at in places or not wide[at].strip():
            wide[at] = ABSENT
    for at, place in places.items():
        wide[place] = cells[at]
    return wide
