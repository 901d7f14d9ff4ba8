"""A layout as the user declares it, with `cells`, `columns` and `labels`."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from intergen.core.option_use import put_to_use
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.choices import Choices
from intergen.io.files.sheet import Row, Sheet
from intergen.io.knowledge.producer import Producer, recognise
from intergen.io.tables import labels, numbers
from intergen.io.tables.columns import as_header
from intergen.io.tables.header import AGES, DATES, Header, Heading, as_line, filled_rows
from intergen.io.tables.kinds import KINDS
from intergen.io.tables.preview import letter, likely_separator, position_of, preview
from intergen.io.tables.print_layouts import unfolded
from intergen.io.tables.search import NoHeader, find_header, first_rows, with_title
from intergen.io.tables.table import Column, Table
from intergen.io.words import folded, quote

_ROLES = (*AGES, *DATES, "sex", "region", "rank", "parity", "age_width", "year_width")
_SEXES = ("female", "male", "total")
_MEASURES = {measure for kind in KINDS.values() for measure in kind.measures} | {"rate", "px"}
_RANGE = re.compile(r"([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d*)")
_LETTERS = re.compile(r"([A-Z]{1,3})(?::([A-Z]{1,3}))?")


class Range(NamedTuple):
    left: int
    top: int
    right: int
    bottom: float


def layout_of(sheet: Sheet, choices: Choices) -> tuple[Sheet, Header]:
    """The sheet as it is to be read, and its header. What is not declared is found."""
    put_to_use("cells", "columns", "labels")
    title = notes = ""
    if choices.cells or choices.columns or choices.labels:
        sheet = replace(sheet, separators=(likely_separator(sheet),))
    if choices.cells:
        ranges = _ranges(choices.cells)
        title, notes = _words_around(sheet, ranges)
        sheet = _cropped(sheet, ranges)
    if choices.labels:
        sheet = _translated(sheet, choices)
    header = _declared_header(sheet, choices) if choices.columns else find_header(sheet)
    producer, _ = recognise([heading.text for heading in header.headings], sheet.file_name)
    if producer.columns and not choices.columns:
        sheet = replace(sheet, separators=(header.separator,))
        header = _declared_header(sheet, replace(choices, columns=producer.columns))
    sheet, header = unfolded(sheet, header)
    return sheet, replace(header, title=f"{title}\n{header.title}".strip("\n"), notes=notes)


def with_codes_translated(table: Table, producer: Producer, choices: Choices) -> Table:
    """A number may be a value too, so it is a code only among the sexes or the ages."""
    given = {role: table[role].texts for role in ("sex", "age") if role in table}
    meanings: dict[str, dict[str, str]] = {role: {} for role in given}
    if producer.labels and not choices.labels and "age" in table:
        table.note(f"its ages are read as {producer.name}'s codes ({producer.labels}).")
        codes = _labels(replace(choices, labels=producer.labels))
        meanings["age"] = {code: meaning for meaning, code in codes}
    for meaning, code in _labels(choices):
        if not numbers.is_number(code):
            continue
        roles = {"female": ["sex"], "male": ["sex"], "total": ["sex", "age"]}.get(meaning, ["age"])
        if not (role := next((one for one in roles if code in given.get(one, ())), None)):
            raise InputError(f"{table.name}: no {roles[0]} is {code}. Correct `labels=`.")
        meanings[role][code] = meaning
    return table.with_columns(
        **{role: _renamed(table[role], own) for role, own in meanings.items()}
    )


def _labels(choices: Choices) -> Iterator[tuple[str, str]]:
    """`0:105=1:106` gives each number of one run the meaning of the same place in the other."""
    for meaning, label in choices.pairs("labels"):
        runs = [re.fullmatch(r"(\d{1,4}):(\d{1,4})", text) for text in (meaning, label)]
        meanings, codes = (range(int(run[1]), int(run[2]) + 1) if run else () for run in runs)
        if meanings and len(meanings) == len(codes):
            yield from zip(map(str, meanings), map(str, codes), strict=True)
        else:
            yield meaning, label


def _renamed(column: Column, names: dict[str, str]) -> Column:
    return column.map(lambda text: names.get(text, text))


def _ranges(cells: str) -> list[Range]:
    ranges = []
    for text in cells.upper().replace("$", "").split(","):
        match = _RANGE.fullmatch(text.strip())
        found = match and Range(
            position_of(match[1]), int(match[2]), position_of(match[3]), float(match[4] or math.inf)
        )
        if not found or found.left > found.right or found.top > found.bottom:
            raise InputError(
                f"`cells=` takes a range from its top left to its bottom right, not {quote(text)}. "
                "Write it as B5:H120, or as B5:H to go on to the end."
            )
        ranges.append(found)
    if len({one.right - one.left for one in ranges}) > 1:
        raise InputError("The ranges of `cells=` are stacked, so give them the same width.")
    return sorted(ranges, key=lambda one: one.top)


def _cropped(sheet: Sheet, ranges: list[Range]) -> Sheet:
    """The cells keep the letters of the first range."""
    margin, end = [""] * ranges[0].left, max(one.bottom for one in ranges)

    def rows(separator: str, _: int | None) -> Iterator[Row]:
        for line, cells in sheet.rows(separator, None):
            if line > end:
                break
            for one in ranges:
                if one.top <= line <= one.bottom:
                    yield line, margin + cells[one.left : one.right + 1]

    if not any(filled_rows(rows(sheet.separators[0], None))):
        raise NoHeader(f"{sheet.name}: those cells are empty. Correct `cells=`.{preview(sheet)}")
    return replace(sheet, rows=rows)


def _words_around(sheet: Sheet, ranges: list[Range]) -> tuple[str, str]:
    """The words just above are the title. The others may still give the unit, so they are notes."""
    separator, first = sheet.separators[0], ranges[0]
    title: list[str] = []
    notes: list[str] = []
    for line, cells in filled_rows(islice(sheet.rows(separator, None), first.top + 5000)):
        if any(one.top <= line <= one.bottom for one in ranges):
            continue
        if any(map(numbers.is_number, cells[1:])):
            if line < first.top:
                notes, title = notes + title, []
        elif line < first.top and sum(map(bool, cells)) > 1 and len(cells) > first.right:
            # A row of several cells names blocks that stand side by side.
            over = cells[first.left : first.right + 1]
            title.append(as_line(over, separator))
            notes.append(as_line(cells, separator))
        else:
            (title if line < first.top else notes).append(as_line(cells, separator))
    return "\n".join(title), "\n".join(notes[:200])


def _translated(sheet: Sheet, choices: Choices) -> Sheet:
    meanings = {}
    for meaning, text in _labels(choices):
        if not (meaning in (*_SEXES, "unknown") or labels.age(meaning) or labels.period(meaning)):
            raise InputError(
                f"`labels=` has no meaning {quote(meaning)}. Before each =, write female, male, "
                "total, unknown, an age such as 85+, or a year."
            )
        if not numbers.is_number(text):
            meanings[folded(text)] = meaning
    unseen = set(meanings)
    for _, cells in sheet.rows(sheet.separators[0], None):
        if not (unseen := unseen - {*map(folded, cells)}):
            break
    if unseen:
        raise NoHeader(f"{sheet.name}: no cell is {quote(min(unseen))}. Correct `labels=`.")

    def rows(separator: str, width: int | None) -> Iterator[Row]:
        for line, cells in sheet.rows(separator, width):
            yield line, [meanings.get(folded(cell), cell) for cell in cells]

    return replace(sheet, rows=rows) if meanings else sheet


def _declared_header(sheet: Sheet, choices: Choices) -> Header:
    separator, pairs = sheet.separators[0], choices.pairs("columns")
    rows = list(first_rows(sheet, separator))
    place, positions = _header_row(sheet, rows, pairs)
    line, texts = rows[place] if place >= 0 else (0, [])
    width = max(len(cells) for _, cells in rows[max(place, 0) : place + 3])
    texts = [*map(str.strip, texts), *[""] * (width - len(texts))]
    named = {at: _heading(meaning, texts[at] or letter(at)) for at, meaning in positions.items()}
    # With the columns of labels named, the rest of the header may be understood as any other.
    renamed = [named[at].role or text if at in named else text for at, text in enumerate(texts)]
    found = place >= 0 and as_header(
        [*rows[:place], (line, renamed), *rows[place + 1 :]], place, separator
    )
    headings = list(found.headings) if found and not found.is_packed else [*map(Heading, texts)]
    roles = {"age" if one.role in AGES else one.role for one in named.values() if one.role}
    has_values = any(one.labels is not None for one in named.values())
    for at, heading in enumerate(headings):
        if at in named and named[at].role:
            headings[at] = named[at]
        elif at in named:
            known = {
                key: one for key, one in (heading.labels or {}).items() if one and key not in roles
            }
            known = {key: one for key, one in known.items() if one != "other"}
            given = {key: one for key, one in (named[at].labels or {}).items() if one}
            headings[at] = replace(named[at], labels=known | given)
        elif (
            heading.role in roles or (has_values and heading.labels is not None) or not heading.text
        ):
            is_used = any(cells[at:][:1] not in ([], [""]) for _, cells in rows[place + 1 :])
            headings[at] = Heading(heading.text or letter(at) * is_used)
    header = Header(line, separator, headings)
    if not header.values:
        raise NoHeader(
            f"{sheet.name}: no column of values is known. Add it to `columns=`, as in value=C, or "
            f"female=C,male=D.{preview(sheet)}"
        )
    data = (at for at, cells in rows[place + 1 :] if header.holds_data(cells))
    return with_title(header, rows, next(data, line))


def _header_row(
    sheet: Sheet, rows: list[Row], pairs: list[tuple[str, str]]
) -> tuple[int, dict[int, str]]:
    """Its place among the rows, or -1 if there is none; and the meaning of each named column."""
    names = {folded(text) for _, text in pairs}
    counts = [len(names & {*map(folded, cells)}) if cells[1:] else 0 for _, cells in rows]
    has_names = not all(_LETTERS.fullmatch(text) for _, text in pairs)
    place = counts.index(max(counts)) if has_names and any(counts) else None
    positions: dict[int, str] = {}
    for meaning, text in pairs:
        cells = [] if place is None else rows[place][1]
        own = [at for at, cell in enumerate(cells) if folded(cell) == folded(text)]
        if not own and (match := _LETTERS.fullmatch(text)):
            own = [*range(position_of(match[1]), position_of(match[2] or match[1]) + 1)]
        if not own or own[-1] >= max((len(cells) for _, cells in rows), default=0):
            raise NoHeader(
                f"{sheet.name}: there is no column {quote(text)}. Give `columns=` a header, or a "
                f"capital letter.{preview(sheet)}"
            )
        if positions.keys() & own or (len(own) > 1 and meaning in _ROLES):
            raise InputError(
                f"{sheet.name}: {meaning}={text} does not name one column of its own. Give "
                "`columns=` a different letter for each."
            )
        positions |= dict.fromkeys(own, meaning)
    if place is None:
        first = (at for at, (_, cells) in enumerate(rows) if _is_data(cells, positions))
        if (place := next(first, None)) is None:
            raise NoHeader(
                f"{sheet.name}: no row has ages, years and numbers in those columns. Correct "
                f"`columns=`.{preview(sheet)}"
            )
        place -= 1
        # A first age in unknown words would pass for the header, and be lost.
        while place > 0 and _has_values(rows[place][1], positions):
            place -= 1
    if max(positions) >= max(len(cells) for _, cells in rows[max(place, 0) : place + 3]):
        raise NoHeader(f"{sheet.name}: the table is not that wide. Correct `columns=`.")
    return place, positions


def _is_data(cells: list[str], positions: dict[int, str]) -> bool:
    def fits(cell: str, meaning: str) -> bool:
        if meaning in (*AGES, *DATES):
            return bool((labels.age if meaning in AGES else labels.period)(cell))
        return meaning in _ROLES or numbers.is_number(cell) or numbers.is_missing(cell)

    is_filled = len(cells) > max(positions) and sum(map(bool, cells)) > 1
    return is_filled and all(fits(cells[at], meaning) for at, meaning in positions.items())


def _has_values(cells: list[str], positions: dict[int, str]) -> bool:
    """Numbers that cannot be a header of years or of ages."""
    others = [cell for at, cell in enumerate(cells) if positions.get(at) not in _ROLES]
    found = [cell for cell in others if numbers.is_number(cell)]
    is_by_age = {*AGES}.isdisjoint(positions.values()) and all(map(labels.age, found))
    return bool(found) and not is_by_age and not all(map(labels.is_year, found))


def _heading(meaning: str, text: str) -> Heading:
    """A column of values may have several meanings, as in `female mx 2020`."""
    if meaning in _ROLES:
        return Heading(text, meaning)
    own = {}
    for word in meaning.split():
        if word in _SEXES:
            own["sex"] = word
        elif word in _MEASURES or word == "value":
            own["measure"] = word.replace("value", "")
        elif labels.is_year(word) or labels.age(word):
            own["year" if labels.is_year(word) else "age"] = word
        else:
            raise InputError(
                f"`columns=` has no meaning {quote(word)}. Before each =, write one of "
                f"{shorten([*_ROLES, 'value', *_SEXES, *sorted(_MEASURES)], 60)}, a year or an age."
            )
    return Heading(text, labels=own)
