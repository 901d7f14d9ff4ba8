"""A sheet and its header, as far as the user declares them and for the rest as they are found."""

import re
from dataclasses import replace
from itertools import pairwise

from intergen.core.option_use import put_to_use
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.choices import Choices
from intergen.io.files.sheet import Row, Sheet, letter, position_of
from intergen.io.knowledge.producer import recognise
from intergen.io.tables import labels, numbers
from intergen.io.tables.cell_ranges import cropped, ranges_of, words_around
from intergen.io.tables.columns import as_header
from intergen.io.tables.declared_labels import SEXES, translated
from intergen.io.tables.header import AGES, DATES, Header, Heading
from intergen.io.tables.kinds import KINDS
from intergen.io.tables.preview import likely_separator, preview, row_of_years
from intergen.io.tables.print_layouts import unfolded
from intergen.io.tables.search import NoHeader, find_header, first_rows, with_title
from intergen.io.words import folded, quote

_ROLES = (*AGES, *DATES, "sex", "region", "rank", "parity", "indicator", "age_width", "year_width")
_MEASURES = {measure for kind in KINDS.values() for measure in kind.measures} | {"rate", "px"}
_LETTERS = re.compile(r"([A-Z]{1,3})(?::([A-Z]{1,3}))?")


def layout_of(sheet: Sheet, choices: Choices) -> tuple[Sheet, Header]:
    """The sheet as it is to be read, and its header. What is not declared is found."""
    put_to_use("cells", "columns", "labels")
    title, notes, is_shared = "", "", False
    if choices.cells or choices.columns or choices.labels:
        sheet = replace(sheet, separators=(likely_separator(sheet),))
    if choices.cells:
        ranges = ranges_of(choices.cells)
        title, notes, is_shared = words_around(sheet, ranges)
        sheet = cropped(sheet, ranges)
    if choices.labels:
        sheet = translated(sheet, choices)
    header = _declared_header(sheet, choices) if choices.columns else find_header(sheet)
    producer, in_file_name = recognise([one.text for one in header.headings], sheet.file_name)
    if producer.columns and not choices.columns:
        sheet = replace(sheet, separators=(header.separator,))
        header = _declared_header(sheet, replace(choices, columns=producer.columns))
    sheet, header = unfolded(sheet, header)
    return sheet, replace(
        header,
        title=f"{title}\n{header.title}".strip("\n"),
        notes=notes,
        shares_sheet=is_shared,
        producer=producer,
        in_file_name=in_file_name,
    )


def _declared_header(sheet: Sheet, choices: Choices) -> Header:
    separator, pairs = sheet.separators[0], choices.pairs("columns")
    rows = list(first_rows(sheet, separator))
    place, positions = _header_row(sheet, rows, pairs, bool(choices.cells))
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
                key: one
                for key, one in (heading.labels or {}).items()
                if one not in ("", "other") and key not in roles
            }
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
    sheet: Sheet, rows: list[Row], pairs: list[tuple[str, str]], is_cropped: bool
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
    if place is None and {*positions.values()} <= {"region", "indicator"}:  # Any row fits these.
        place = row_of_years(rows)
    if place is None:
        values = {at: meaning for at, meaning in positions.items() if meaning not in _ROLES}
        first = (
            at
            for wanted in filter(None, (positions, values))
            for at, (_, cells) in enumerate(rows)
            if _is_data(cells, wanted) and (wanted is positions or _has_values(cells, positions))
        )
        if (place := next(first, None)) is None:
            raise NoHeader(
                f"{sheet.name}: no row has ages, years and numbers in those columns. Correct "
                f"`columns=`, or give the meaning of the ages with `labels=`.{preview(sheet)}"
            )
        place -= 1
        # A first age in unknown words would pass for the header, and be lost.
        while place >= 0 and _has_values(rows[place][1], positions):
            place -= 1
        if place >= 0 and not is_cropped:
            _require_no_data(sheet, rows[place], rows[place + 1][1], positions)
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


def _require_no_data(sheet: Sheet, row: Row, below: list[str], positions: dict[int, str]) -> None:
    """Values between 1,000 and 3,000 look like a header of years."""
    line, cells = row
    pairs = [
        (int(cell), int(under))
        for at, (cell, under) in enumerate(zip(cells, below, strict=False))
        if positions.get(at) not in _ROLES and cell.isdecimal() and under.isdecimal()
    ]
    years = [year for year, _ in pairs]
    is_run = len(years) > 1 and len({later - year for year, later in pairwise(years)}) == 1
    is_run = is_run and (len(years) > 2 or abs(years[1] - years[0]) in (1, 5, 10))
    if pairs and not is_run and all(year > 999 and 0.5 < value / year < 2 for year, value in pairs):
        raise InputError(
            f"{sheet.name}, line {line}: this may be a header of years, or a first row of values. "
            f'If it is the header, pass `cells="A{line}:{letter(len(cells) - 1)}"`; if not, give '
            "the meaning of its age with `labels=`."
        )


def _heading(meaning: str, text: str) -> Heading:
    """A column of values may have several meanings, as in `female mx 2020`."""
    if meaning in _ROLES:
        return Heading(text, meaning)
    own = {}
    for word in meaning.split():
        if word in SEXES:
            own["sex"] = word
        elif word in _MEASURES or word == "value":
            own["measure"] = word.replace("value", "")
        elif labels.is_year(word) or labels.age(word):
            own["year" if labels.is_year(word) else "age"] = word
        else:
            raise InputError(
                f"`columns=` has no meaning {quote(word)}. Before each =, write one of "
                f"{shorten([*_ROLES, 'value', *SEXES, *sorted(_MEASURES)], 60)}, a year or an age."
            )
    return Heading(text, labels=own)
