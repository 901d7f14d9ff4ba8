"""What each column holds, if a row is taken for the header."""

import re
from dataclasses import replace

from intergen.io.files.sheet import SPACES, WIDE_SPACES, Row
from intergen.io.tables import labels, numbers, vocabulary
from intergen.io.tables.header import AGES, DATES, Header, Heading
from intergen.io.words import folded

ROWS_TRIED, _TIERS = 30, 3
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


def as_header(rows: list[Row], position: int, separator: str) -> Header | None:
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
    below = [row for _, row in rows[position + 1 : position + 1 + ROWS_TRIED]]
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
    for position, text in enumerate(texts):
        # A label that cannot be read is kept, so that it is refused by name.
        is_among_ages = across == "age" and wide and position > texts.index(wide[0])
        has_digit = re.search(r"\d", text if is_among_ages else text[:1])
        is_faulty = len(wide) > 1 and (has_digit or labels.is_date(text))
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
            own = {"measure": next(iter(vocabulary.measures_in(heading.text)), "other")}
            if len(sexes := vocabulary.sexes_in(heading.text)) == 1:
                own["sex"] = sexes[0]
            described[at] = Heading(heading.text, labels=own)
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
