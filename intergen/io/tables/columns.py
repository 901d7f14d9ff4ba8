"""What each column holds, if a row is taken for the header."""

import re
from dataclasses import replace

import numpy as np

from intergen.io.files.sheet import SPACES, WIDE_SPACES, Row
from intergen.io.tables import labels, numbers, vocabulary
from intergen.io.tables.header import AGES, DATES, Header, Heading
from intergen.io.tables.headings import headings_of, named_heading, with_values_in_prose

ROWS_TRIED, _TIERS, _LONGEST_STEP = 30, 5, 100
# Eurostat's bulk files put several labels in their first cell.
_PACKED = re.compile(r"\w+(,\w+)+\\\w+")


def as_header(rows: list[Row], position: int, separator: str) -> Header | None:
    line, cells = rows[position]
    if len(cells) < 2:
        return None
    is_packed = bool(_PACKED.fullmatch(cells[0].strip()))
    texts = [cell.strip() for cell in ([*cells[0].split(","), *cells[1:]] if is_packed else cells)]
    texts[0] = texts[0].lstrip("# ")
    above = [row for _, row in rows[max(position - _TIERS, 0) : position][::-1]]
    headings = headings_of(texts)
    if is_vague := all(heading.labels is None for heading in headings):
        headings = with_values_in_prose(headings)
    if all(heading.labels is None for heading in headings):
        return None
    below = [row for _, row in rows[position + 1 : position + 1 + ROWS_TRIED]]
    header = Header(line, separator, headings, is_packed=is_packed, is_guessed=is_vague)
    if _is_a_row_of_data(header, above[:1]):
        return None
    tiered = _with_tiers(header, above)
    if tiered != header or header.across("age", "year"):
        header = _with_names_nearby(tiered, [*below[:1], *above[:1]])
    elif not (header.keys or texts[0]):
        header = _with_names_nearby(header, above[:1])
    below = [header.unpacked(row) for row in below]
    header = _with_labels_found(_with_ages_or_years_found(header, below), below)
    header = _with_names_from_above(header, above[:1])
    known = sum(one.role is not None or one.labels is not None for one in header.headings)
    # Split at spaces, a title such as "rates by year and age" has known words too.
    if separator in (SPACES, WIDE_SPACES) and 2 * known <= len(texts):
        return None
    if separator == WIDE_SPACES and any(map(_joins_names, headings)):
        return None
    if header.keys:
        return header
    is_series = header.across("year") and header.positions("region")
    # Bare numbers alone may be anything.
    ages = [(one.labels or {}).get("age", "") for one in header.headings]
    ages = [text for text in ages if labels.age(text)]
    is_pyramid = len(ages) > 4 and not all(map(numbers.is_number, ages))
    is_pyramid = is_pyramid and bool(header.positions("region", "sex"))
    return replace(header, is_guessed=True) if is_series or is_pyramid else None


def _is_a_row_of_data(header: Header, above: list[list[str]]) -> bool:
    """Values may look like years or ages. They are in no order, and have their like above them."""
    texts = [heading.text for heading in header.headings]
    bare = [at for at in header.values if texts[at].isdigit()]
    if not bare or len(bare) < len(header.values) - 1:
        return False
    if header.across("year") and any(map(labels.age, texts[: bare[0]])):
        return True
    steps = np.diff([int(texts[at]) for at in bare[:4]])
    if abs(steps).max(initial=0) > _LONGEST_STEP or (
        header.across("age") and min(steps[:1], default=0) < 0
    ):
        return True
    over = [cells[at].strip() for cells in above for at in bare if at < len(cells)]
    is_tier = all(map(labels.is_year, over)) or (
        header.across("year") and all(map(labels.age, over)) and len({*over}) < len(over)
    )
    return len(over) == len(bare) and all(map(numbers.is_number, over)) and not is_tier


def _joins_names(heading: Heading) -> bool:
    """As "Code Year" does, when it is taken for one column."""
    parts = heading.text.split()
    is_known = heading.role or heading.labels is not None
    return not is_known and len(parts) > 1 and all(map(vocabulary.role_of, parts))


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
            if "measure" in own and upper.get("measure") != "other":
                upper.pop("measure", None)  # The nearer name is the more exact.
            headings[index] = Heading(text, labels=own | upper)
    return replace(header, headings=headings)


def _tier(text: str) -> dict[str, str]:
    if labels.is_year(text):
        return {"year": text}
    if labels.age(text):
        return {"age": text}
    named = vocabulary.values_named(text)
    if named is None and vocabulary.denominators_in(text) == {100}:  # "Distribution (%)"
        return {"measure": "other"}
    measures = vocabulary.measures_in(text)
    return named or ({"measure": measures[0]} if measures else {})


def _with_names_nearby(header: Header, neighbours: list[list[str]]) -> Header:
    """Under or over a row of years, another row may name the columns of labels."""
    across = "year" if header.across("year") else "age" if header.across("age") else None
    headings = list(header.headings)
    for cells in neighbours:
        if header.has_number(cells):
            continue
        for index, text in enumerate(cells[: header.values[0]]):
            named = named_heading(text.strip(), across)
            if named.role == "remark" and ":" in text:  # "Source: ..." is a note.
                continue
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


def _with_labels_found(header: Header, below: list[list[str]]) -> Header:
    """Columns of sexes, ages or years that have no name, or one that is not known."""
    headings = list(header.headings)
    rows = [row for row in below if len(row) > header.values[-1] and header.has_number(row)]
    for index, heading in enumerate(headings):
        if heading.role or heading.labels is not None:
            continue
        texts = {row[index].strip() for row in rows if index < len(row)} - {""}
        if not texts or not (role := _role_of_labels(texts, is_named=bool(heading.text))):
            continue
        rivals = {"age": AGES, "year": DATES}.get(role, (role,))
        if not any(one.role in rivals for one in headings) and not header.across(role):
            headings[index] = replace(heading, role=role)
    if headings == header.headings:
        return header
    return replace(header, headings=headings, is_guessed=header.is_guessed or not header.keys)


def _role_of_labels(texts: set[str], is_named: bool) -> str | None:
    """Under an unknown name, a year may be one of birth, and a letter may be anything."""
    sexes = {vocabulary.sex_named(text) if len(text) > 1 else None for text in texts}
    if None not in sexes and sexes != {"total"}:
        return "sex"
    parts = {text for text in texts if not vocabulary.is_total(text)}
    if parts and all(labels.age(text) and not numbers.is_number(text) for text in parts):
        return "age"
    return "year" if parts and not is_named and all(map(labels.is_year, parts)) else None


def _with_names_from_above(header: Header, above: list[list[str]]) -> Header:
    """A column that is not divided has its name on the upper tier alone."""
    headings = list(header.headings)
    for cells in above:
        for index, text in enumerate(cells[: len(headings)]):
            if index > header.values[-1] and text.strip() and not headings[index].text:
                headings[index] = Heading(text.strip())
    return replace(header, headings=headings)
