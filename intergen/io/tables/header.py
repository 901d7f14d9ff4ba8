"""Finding the header of a table among titles, and what each of its columns holds."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

from intergen.io.files.sheet import CELLS, SPACES, WIDE_SPACES, NotATable, Row, Sheet
from intergen.io.tables import labels, numbers, vocabulary
from intergen.io.words import folded, quote

AGES, DATES = ("age", "age_reached", "duration"), ("year", "cohort")
_LINES_ABOVE, _ROWS_TRIED, _TIERS = 200, 30, 3
# HFD's columns by birth order and by parity, and plain ones such as "rank 2".
_BY_RANK = {
    r"asfr(\dp?)": ("fertility", "rank"),
    r"m(\dp?)x": ("conditional", "rank"),
    r"b(\dp?)": ("births", "rank"),
    r"e(\dp?)x": ("exposure", "parity"),
    r"(?:birth )?(?:rank|order|rang)[ _]?(\d.*)": ("", "rank"),
}
# Eurostat's bulk files put several labels in their first cell.
_PACKED = re.compile(r"\w+(,\w+)+\\\w+")
_NOTE = re.compile(
    r"(?i)[#*\u00a9]|(sources?|notes?|n\.? ?b|champ|lecture|last (update|modified)|extracted)\b"
)
_WORDS = re.compile(r"[^\W\d]{2}|[%\u2030]|^[-=_+|:\s]+$|^\(?['x]?\s*1?[ ,]?000s?\)?$")


class NoHeader(NotATable):
    pass


@dataclass(frozen=True)
class Heading:
    text: str
    role: str | None = None  # Of a column of labels.
    labels: dict[str, str] | None = None  # Of a column of values: its measure, year, age, sex...


@dataclass(frozen=True)
class Header:
    line: int  # Its last one.
    separator: str
    headings: list[Heading]
    title: str = ""
    is_packed: bool = False
    is_guessed: bool = field(default=False, compare=False)  # Its names alone do not show it.

    def positions(self, *roles: str) -> list[int]:
        return [index for index, heading in enumerate(self.headings) if heading.role in roles]

    @cached_property
    def values(self) -> list[int]:
        return [index for index, heading in enumerate(self.headings) if heading.labels is not None]

    @cached_property
    def keys(self) -> list[int]:
        return self.positions(*AGES, *DATES)

    def across(self, *roles: str) -> bool:
        """Whether the columns of values are by one of these."""
        return any(role in (heading.labels or ()) for heading in self.headings for role in roles)

    def unpacked(self, cells: list[str]) -> list[str]:
        return [*cells[0].split(","), *cells[1:]] if self.is_packed and cells else cells

    def has_label(self, cells: list[str]) -> bool:
        """Whether a row has an age or a date where it should."""
        return any(
            (labels.age if self.headings[index].role in AGES else labels.period)(cells[index])
            for index in self.keys
            if index < len(cells)
        )

    def has_number(self, cells: list[str]) -> bool:
        return any(numbers.is_number(cells[index]) for index in self.values if index < len(cells))

    def is_words(self, cells: list[str]) -> bool:
        """Whether a row is a title, a note or a rule, and not damaged data."""
        text = " ".join(cells).strip()
        if _NOTE.match(text) and not self.holds_data(cells):
            return True
        if self.has_label(cells) and len(cells) > self.values[0]:
            return False
        if not self.keys and len(cells) == len(self.headings) and all(cells[:2]):
            return False
        return not self.has_number(cells) and bool(_WORDS.search(text))

    def holds_data(self, cells: list[str]) -> bool:
        if len(cells) <= self.values[-1] or any(map(str.strip, cells[len(self.headings) :])):
            return False
        filled = [cells[index] for index in self.values if cells[index].strip()]
        is_valued = self.has_number(cells) or (filled and all(map(numbers.is_missing, filled)))
        return bool(is_valued) and (not self.keys or self.has_label(cells))


def find_header(sheet: Sheet) -> Header:
    """The first header that has data under it. One that names its columns goes before others."""
    guessed = unproven = None
    for separator in sheet.separators:
        rows = list(filled_rows(islice(sheet.rows(separator, None), _LINES_ABOVE + _ROWS_TRIED)))
        candidates: list[Header] = []
        for position, (line, cells) in enumerate(rows):
            proven = [one for one in candidates if one.holds_data(one.unpacked(cells))]
            if named := [one for one in proven if not one.is_guessed]:
                return _with_title(named[-1], rows, line)
            if proven:
                guessed = guessed or _with_title(proven[-1], rows, line)
                break
            # Totals under a header may look like years.
            is_totals = cells[0].strip() and any(
                one.has_number(cells) for one in candidates if not one.is_guessed
            )
            if line > _LINES_ABOVE or (is_totals and not any(map(vocabulary.role_of, cells))):
                continue
            if found := _as_header(rows, position, separator):
                candidates.append(found)
        if not unproven and (named := [one for one in candidates if not one.is_guessed]):
            unproven = _with_title(named[0], rows, named[0].line)
    if found := guessed or unproven:
        return found
    rows = list(filled_rows(islice(sheet.rows(sheet.separators[0], None), _LINES_ABOVE)))
    start = (
        f"it starts with {quote(' '.join(rows[0][1]).strip())} and has no header" if rows else ""
    )
    raise NoHeader(
        f"{sheet.name}: this is not a table of rates or people by age: {start or 'it is empty'}. "
        "Give a table with columns such as year,age,rate, or with ages or years across the top."
    )


def filled_rows(rows: Iterator[Row]) -> Iterator[Row]:
    return ((line, cells) for line, cells in rows if "".join(cells).strip())


def as_line(cells: list[str], separator: str) -> str:
    """A title or a note that the separator has cut up, as in "per 1,000"."""
    return (" " if separator == CELLS else separator).join(filter(None, cells)).strip()


def _with_title(header: Header, rows: list[Row], first_data: int) -> Header:
    """Words between the header and the data, such as a row of units, count as title too."""
    above = [cells for line, cells in rows if line < header.line]
    below = [
        (line, cells)
        for line, cells in rows
        if header.line < line < first_data and header.is_words(header.unpacked(cells))
    ]
    below = below[: sum(a == b for a, b in zip(below, rows[len(above) + 1 :], strict=False))]
    headings = list(header.headings)
    for _, cells in below:
        if len(cells) == len(headings) and len({cells[index] for index in header.values}) > 1:
            for index in header.values:  # Each column has its own unit.
                text = f"{headings[index].text} ({cells[index]})"
                headings[index] = replace(headings[index], text=text)
        else:
            above.append(cells)
    title = "\n".join(as_line(cells, header.separator) for cells in above)
    line, separator = below[-1][0] if below else header.line, header.separator
    if separator == WIDE_SPACES and not any(
        re.search(r"\s", cell) for at, cells in rows if at >= header.line for cell in cells
    ):
        separator = SPACES  # It is quicker, and a row that it does not fit is split again.
    return replace(header, line=line, separator=separator, title=title, headings=headings)


def _as_header(rows: list[Row], position: int, separator: str) -> Header | None:
    line, cells = rows[position]
    if len(cells) < 2:
        return None
    is_packed = bool(_PACKED.fullmatch(cells[0].strip()))
    texts = [cell.strip() for cell in ([*cells[0].split(","), *cells[1:]] if is_packed else cells)]
    texts[0] = texts[0].lstrip("# ")
    headings = _headings(texts)
    if is_vague := all(heading.labels is None for heading in headings):
        headings = _with_values_in_prose(headings)
    if all(heading.labels is None for heading in headings):
        return None
    above = [row for _, row in rows[max(position - _TIERS, 0) : position][::-1]]
    below = [row for _, row in rows[position + 1 : position + 1 + _ROWS_TRIED]]
    header = Header(line, separator, headings, is_packed=is_packed, is_guessed=is_vague)
    tiered = _with_tiers(header, above)
    if tiered != header or header.across("age", "year"):
        header = _with_names_nearby(tiered, [*below[:1], *above[:1]])
    header = _with_ages_or_years_found(header, [header.unpacked(row) for row in below])
    known = sum(one.role is not None or one.labels is not None for one in header.headings)
    # Split at spaces, a title such as "rates by year and age" has known words too.
    if separator in (SPACES, WIDE_SPACES) and 2 * known <= len(texts):
        return None
    if separator == WIDE_SPACES and any(map(_joins_names, headings)):
        return None
    if header.keys:
        return header
    is_series = header.across("year") and header.positions("region")
    return replace(header, is_guessed=True) if is_series else None


def _joins_names(heading: Heading) -> bool:
    """As "Code Year" does, when it is taken for one column."""
    parts = heading.text.split()
    is_known = heading.role or heading.labels is not None
    return not is_known and len(parts) > 1 and all(map(vocabulary.role_of, parts))


def _headings(texts: list[str]) -> list[Heading]:
    years = [text for text in texts if labels.is_year(text)]
    ages = [text for text in texts if labels.age(text)]
    across, wide = ("year", years) if len(years) >= len(ages) else ("age", ages)
    if years and ages and len(wide) < len(years) + len(ages) - 1:
        return []
    headings = []
    for text in texts:
        # A label that cannot be read is kept, so that it is refused by name.
        is_faulty = len(wide) > 1 and (text[:1].isdigit() or labels.is_date(text))
        if text in wide or is_faulty or (across == "age" and wide and labels.is_unknown(text)):
            headings.append(Heading(text, labels={across: text}))
        elif wide and "total_fertility" in vocabulary.measures_in(text):
            headings.append(Heading(text, labels={across: text} if across == "age" else None))
        else:
            headings.append(_named(text, across if wide else None))
    return headings


def _with_values_in_prose(headings: list[Heading]) -> list[Heading]:
    """Where no header is a plain name, the last ones may still speak of a measure."""
    labelled = [at for at, heading in enumerate(headings) if heading.role in (*AGES, *DATES)]
    if not any(headings[at].role in AGES for at in labelled):
        return headings
    described = list(headings)
    for at, heading in enumerate(headings):
        if heading.text and not heading.role and at > labelled[-1]:
            measures, sexes = (
                vocabulary.measures_in(heading.text),
                vocabulary.sexes_in(heading.text),
            )
            own = {"measure": measures[0] if measures else "other"}
            described[at] = Heading(
                heading.text, labels=own | dict(zip(["sex"], sexes, strict=False))
            )
    return described


def _named(text: str, across: str | None) -> Heading:
    """In a corner such as `geo\\time`, the part that is not `across` names the column."""
    parts = re.split(r"[\\/]", text) if across else [text]
    taken = {"year": ("year",), "age": AGES, None: ()}[across]
    name = folded(text).replace(" ", "_")
    if name in ("duration", "age_at_event"):
        return Heading(text, name)
    for part in parts:
        if (found := vocabulary.role_of(part)) and found[0] not in taken:
            return Heading(text, found[0])
    if across:
        return Heading(text)
    for pattern, (measure, dimension) in _BY_RANK.items():
        if match := re.fullmatch(pattern, folded(text)):
            return Heading(text, labels={"measure": measure, dimension: match[1]})
    if name.endswith(("_events", "_exits")) or name in ("exits", "entries", "weight"):
        return Heading(text, labels={"measure": name})
    return Heading(text, labels=vocabulary.values_named(text))


def _with_tiers(header: Header, above: list[list[str]]) -> Header:
    """A row of sexes, years or measures over the header. Each stands until the next, as merged."""
    headings = list(header.headings)
    for cells in above:
        cells = [cell.strip() for cell in cells] + [""] * (len(headings) - len(cells))
        filled = {index: cells[index] for index in header.values if cells[index]}
        if len({*filled.values()}) < 2 or header.values[0] not in filled:
            continue
        tiers = {index: _tier(text) for index, text in filled.items()}
        kinds = {tuple(tier) for tier in tiers.values()}
        if kinds == {()} or () in kinds:
            continue
        over = header.values[0]
        for index in header.values:
            over = index if index in filled else over
            own = {key: text for key, text in (headings[index].labels or {}).items() if text}
            text = f"{headings[index].text} ({filled[over]})"
            upper = {key: text for key, text in tiers[over].items() if text}
            headings[index] = Heading(text, labels=own | upper)
    return replace(header, headings=headings)


def _tier(text: str) -> dict[str, str]:
    if labels.is_year(text):
        return {"year": text}
    return {"age": text} if labels.age(text) else vocabulary.values_named(text) or {}


def _with_names_nearby(header: Header, neighbours: list[list[str]]) -> Header:
    """Under or over a row of years, another row may name the columns of labels."""
    across = "year" if header.across("year") else "age" if header.across("age") else None
    headings = list(header.headings)
    for cells in neighbours:
        if header.has_number(cells):
            continue
        for index, text in enumerate(cells[: header.values[0]]):
            named = _named(text.strip(), across)
            if headings[index].role is None and named.role and (across or not headings[index].text):
                headings[index] = named
    return replace(header, headings=headings)


def _with_ages_or_years_found(header: Header, below: list[list[str]]) -> Header:
    """A column that no name reveals is known by its labels."""
    lacks_age = not (header.positions(*AGES) or header.across("age"))
    lacks_year = header.across("age") and not header.positions(*DATES)
    if not (lacks_age or lacks_year):
        return header
    is_wide = header.across("age", "year")
    for index, heading in enumerate(header.headings[: header.values[0]]):
        texts = {row[index].strip() for row in below if len(row) > header.values[-1]} - {""}
        found = [text for text in texts if (labels.age if lacks_age else labels.is_year)(text)]
        # Bare numbers under an unknown name may be anything.
        in_words = bool(found) and not any(map(numbers.is_number, found))
        is_corner = is_wide and (lacks_year or index == header.values[0] - 1)
        is_free = heading.role in (None, "indicator")
        if is_free and (in_words or is_corner) and 2 * len(found) > len(texts):
            headings = list(header.headings)
            headings[index] = replace(heading, role="age" if lacks_age else "year")
            return replace(
                header, headings=headings, is_guessed=header.is_guessed or not header.keys
            )
    return header
