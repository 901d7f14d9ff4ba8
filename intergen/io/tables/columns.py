"""What each column holds, if a row is taken for the header."""

import re
from dataclasses import replace
from itertools import product

import numpy as np

from intergen.io.files.sheet import SPACES, WIDE_SPACES, Row
from intergen.io.knowledge.language import either
from intergen.io.tables import labels, numbers, vocabulary
from intergen.io.tables.header import AGES, DATES, Header, Heading
from intergen.io.tables.headings import (
    headings_of,
    in_one_language,
    named_heading,
    with_values_in_prose,
)
from intergen.io.tables.tiers import (
    completed,
    with_ranks_named,
    with_tiers,
    with_vague_names_completed,
)
from intergen.io.words import folded, words

ROWS_TRIED, _TIERS, _LONGEST_STEP = 30, 5, 100
_ABRIDGED_AGES, _LIKELY_YEARS = 26, (1500, 2300)
_PACKED = re.compile(either("columns", "packed"))  # Several headers in the first cell.


def as_header(rows: list[Row], position: int, separator: str) -> Header | None:
    line, cells = rows[position]
    if len(cells) < 2:
        return None
    is_packed = bool(_PACKED.fullmatch(cells[0].strip()))
    texts = [cell.strip() for cell in ([*cells[0].split(","), *cells[1:]] if is_packed else cells)]
    texts[0] = texts[0].lstrip("# ")
    tiers = rows[max(position - _TIERS, 0) : position][::-1]
    above = [row for _, row in tiers]
    below = [row for _, row in rows[position + 1 : position + 1 + ROWS_TRIED]]
    if below and _shares_a_column_of_ages(texts, below[0]):
        return None
    if not is_packed:
        texts = with_ranks_named(texts, next(iter(above), []))
        texts = completed(texts, next(iter(above), []), next(iter(below), []))
    headings = in_one_language(texts) or headings_of(texts)
    if is_vague := all(heading.labels is None for heading in headings):
        headings = with_values_in_prose(headings)
    if all(heading.labels is None for heading in headings):
        return None
    headings = _with_corner_over_ages(headings, below)
    header = Header(line, separator, headings, is_packed=is_packed, is_guessed=is_vague)
    if _is_a_row_of_units(header) or _is_a_row_of_data(header, above[:1]):
        return None
    tiered = with_tiers(header, tiers)
    if tiered != header or header.across("age", "year"):
        header = _with_names_nearby(tiered, [*below[:1], *above[:2]])
    elif not (header.keys or texts[0]):
        header = _with_names_nearby(header, above[:1])
    header = with_vague_names_completed(header, above[:1])
    below = [header.unpacked(row) for row in below]
    header = _with_labels_found(_with_ages_or_years_found(header, below), below)
    header = _with_codes_of_ages(_with_indicators_found(header, below), below)
    header = _with_names_from_above(header, above[: 1 + header.across("age")])
    known = sum(one.role is not None or one.labels is not None for one in header.headings)
    # Split at spaces, a title such as "rates by year and age" has known words too.
    if separator in (SPACES, WIDE_SPACES) and 2 * known <= len(texts):
        return None
    if separator == WIDE_SPACES and any(map(_joins_names, headings)):
        return None
    if header.keys:
        return header
    is_series = header.across("year") and header.positions("region", "sex", "indicator")
    # Bare numbers alone may be anything.
    ages = [(one.labels or {}).get("age", "") for one in header.headings]
    ages = [text for text in ages if labels.age(text)]
    is_pyramid = len(ages) > 4 and not all(map(numbers.is_number, ages))
    if _is_a_run_of_ages(ages) and not is_pyramid:
        said = (word for cells in (texts, *above) for cell in cells for word in words(cell).split())
        is_pyramid = any(vocabulary.role_hinted(word) == "age" for word in said)
    is_pyramid = is_pyramid and (header.values[0] > 0 or bool(header.positions("region", "sex")))
    is_known = is_series or is_pyramid or _has_blocks_by_age(header, below)
    return replace(header, is_guessed=True) if is_known else None


def _shares_a_column_of_ages(texts: list[str], below: list[str]) -> bool:
    """Then it is a row of data, however much its values look like ages or years."""
    ages = [
        [
            at
            for at, cell in enumerate(row)
            if labels.age(cell.strip()) and not numbers.is_number(cell.strip())
        ]
        for row in (texts, below)
    ]
    return len(ages[0]) == 1 and ages[0] == ages[1]


def _has_blocks_by_age(header: Header, below: list[list[str]]) -> bool:
    alone = [texts[0] for row in below if len(texts := [*filter(str.strip, row)]) == 1]
    ages = [text for text in alone if labels.age(text) and not numbers.is_number(text)]
    return len(ages) > 1 and not header.across("age")


def _is_a_row_of_units(header: Header) -> bool:
    """Under a life table's names, "years" stands among the values, and more than once."""
    years = header.positions("year")
    is_alike = len(years) > len({header.headings[at].text for at in years})
    return is_alike and years[0] > header.values[0] and not header.positions(*AGES)


def _with_corner_over_ages(headings: list[Heading], below: list[list[str]]) -> list[Heading]:
    """A corner such as "Total" or "Population" names the table, and no column of values."""
    corner, *others = headings
    if corner.labels is None or corner.labels.get("sex", "total") != "total":
        return headings
    texts = [row[0].strip() for row in below]
    ages = [text for text in texts if labels.age(text) and not numbers.is_number(text)]
    is_stub = 2 * len(ages) > len(texts) > 2 and any(one.labels is not None for one in others)
    return [Heading(corner.text), *others] if is_stub else headings


def _is_a_row_of_data(header: Header, above: list[list[str]]) -> bool:
    """Values may look like years or ages. They are in no order, and have their like above them."""
    texts = [heading.text for heading in header.headings]
    bare = [at for at in header.values if texts[at].isdecimal()]
    if not bare or len(bare) < len(header.values) - 1:
        return False
    if bare == [0]:  # The code of a place, beside its name.
        return True
    if header.across("year") and any(map(labels.age, texts[: bare[0]])):
        return True
    if len(bare) > _TIERS and len({texts[at] for at in bare}) == 1:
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


def _with_names_nearby(header: Header, neighbours: list[list[str]]) -> Header:
    """Under or over a row of years, another row may name the columns of labels."""
    across = "year" if header.across("year") else "age" if header.across("age") else None
    headings = list(header.headings)
    for cells in neighbours:
        figures = [
            cells[at] for at in header.values if at < len(cells) and numbers.is_number(cells[at])
        ]
        if not all(map(labels.is_year, figures)) or header.has_label(cells):
            continue
        for index, text in enumerate(cells[: header.values[0]]):
            named = named_heading(text.strip(), across)
            if named.role == "remark" and ":" in text:  # "Source: ..." is a note.
                continue
            if headings[index].role is None and named.role and (across or not headings[index].text):
                headings[index] = named
        # The row that names one column of labels names those beside it too.
        own = [cell.strip() for cell in cells[: header.values[0]]]
        if any(one.role and one.text == text for one, text in zip(headings, own, strict=False)):
            for index, text in enumerate(own):
                if headings[index] == Heading(""):
                    headings[index] = Heading(text)
    return replace(header, headings=headings)


def _with_ages_or_years_found(header: Header, below: list[list[str]]) -> Header:
    """A column that no name reveals is known by its labels."""
    lacks_age = not (header.positions(*AGES) or header.across("age"))
    lacks_year = header.across("age") and not header.positions(*DATES)
    if not (lacks_age or lacks_year):
        return header
    is_wide = header.across("age", "year")
    for index, heading in enumerate(header.headings[: header.values[0]]):
        rows = [row for row in below if len(row) > header.values[-1]]
        rows = [row for row in rows if any(row[at].strip() for at in header.values)]
        cells = [*filter(None, (row[index].strip() for row in rows))]
        texts = [
            text for text in cells if not (vocabulary.is_total(text) or vocabulary.is_a_sex(text))
        ]
        found = [text for text in texts if (labels.age if lacks_age else _is_likely_year)(text)]
        # Bare numbers under an unknown name may be anything.
        in_words = bool(found) and not any(map(numbers.is_number, found))
        is_corner = is_wide and (lacks_year or index == header.values[0] - 1)
        is_free = heading.role in (None, "indicator", "unit")
        # Unlike the numbers of rows, ages stand beside survivors, or under their total.
        is_of_ages = any(map(vocabulary.is_total, cells[:1])) or (
            not heading.text and _has_survivors(header)
        )
        in_words = in_words or (is_of_ages and _is_a_run_of_ages(found))
        is_scale = 2 * len(found) > len(texts) or (lacks_age and in_words and len({*found}) > 5)
        if is_free and (in_words or is_corner) and is_scale:
            headings = list(header.headings)
            headings[index] = replace(heading, role="age" if lacks_age else "year")
            return replace(
                header, headings=headings, is_guessed=header.is_guessed or not header.keys
            )
    return header


def _is_likely_year(text: str) -> bool:
    """Where no name says so. Codes of places, such as 1001, are not."""
    period = labels.period(text) if labels.is_year(text) else None
    return period is not None and _LIKELY_YEARS[0] <= period.first <= _LIKELY_YEARS[1]


def _has_survivors(header: Header) -> bool:
    return any((one.labels or {}).get("measure") == "lx" for one in header.headings)


def _is_a_run_of_ages(texts: list[str]) -> bool:
    """0, 1, 2... for longer than the rows of an abridged table are counted."""
    return len(texts) > _ABRIDGED_AGES and texts == [*map(str, range(len(texts)))]


def _with_labels_found(header: Header, below: list[list[str]]) -> Header:
    """Columns of sexes, ages or years that have no name, or one that is not known."""
    headings = list(header.headings)
    rows = [row for row in below if len(row) > header.values[-1] and header.has_number(row)]
    for index, heading in enumerate(headings):
        if heading.role or heading.labels is not None:
            continue
        texts = {row[index].strip() for row in rows if index < len(row)} - {""}
        if not texts or not (role := _role_of_labels(texts, heading.text)):
            continue
        rivals = {"age": AGES, "year": DATES}.get(role, (role,))
        if not any(one.role in rivals for one in headings) and not header.across(role):
            headings[index] = replace(heading, role=role)
    if headings == header.headings:
        return header
    return replace(header, headings=headings, is_guessed=header.is_guessed or not header.keys)


def _with_indicators_found(header: Header, below: list[list[str]]) -> Header:
    """With years across and no ages, the rows may name their measures under an empty corner."""
    stub = header.values[0] - 1
    if stub < 0 or header.keys or not header.across("year") or header.across("age"):
        return header
    texts = [row[stub] for row in below if header.has_number(row)]
    is_named = any(map(vocabulary.measures_in, texts)) and not any(map(labels.age, texts))
    if header.headings[stub].text or header.positions("indicator") or not is_named:
        return header
    headings = list(header.headings)
    headings[stub] = Heading("", "indicator")
    return replace(header, headings=headings)


def _role_of_labels(texts: set[str], name: str) -> str | None:
    """Under an unknown name, a year may be one of birth, and a letter may be anything."""
    sexes = {vocabulary.sex_named(text) if len(text) > 1 else None for text in texts}
    if None not in sexes and sexes != {"total"}:
        return "sex"
    parts = [text for text in texts if not (vocabulary.is_total(text) or labels.is_unknown(text))]
    if parts and all(labels.age(text) and not numbers.is_number(text) for text in parts):
        return "age"
    hinted = None if labels.is_summary(name) else vocabulary.role_hinted(name)
    if (
        hinted == "age"
        and parts[1:]
        and all(labels.age(text) and "." not in text for text in parts)
    ):
        return "age"
    is_year = hinted == "year" or not name
    return "year" if parts and is_year and all(map(_is_likely_year, parts)) else None


def _with_codes_of_ages(header: Header, below: list[list[str]]) -> Header:
    """A column named Code that changes just as the age does is not one of regions."""
    rows = [row for row in below if len(row) >= len(header.headings) and header.holds_data(row)]
    headings = list(header.headings)
    for code, age in product(header.positions("region"), header.positions(*AGES)):
        pairs = {(row[code], row[age]) for row in rows}
        is_twin = all(len({pair[side] for pair in pairs}) == len(pairs) > 2 for side in (0, 1))
        if is_twin and folded(headings[code].text) == "code":
            headings[code] = replace(headings[code], role="remark")
    return replace(header, headings=headings)


def _with_names_from_above(header: Header, above: list[list[str]]) -> Header:
    """A column that is not divided has its name on the upper tier alone."""
    headings = list(header.headings)
    for cells in above:
        for index, text in enumerate(cells[: len(headings)]):
            is_free = not headings[index].text and not headings[index].role
            # It may be an age or a year that cannot be read, which must not be left out.
            is_label = header.across("age", "year") and any(
                map(str.isdecimal, text.partition("(")[0])
            )
            is_label = is_label or (index < header.values[-1] and bool(vocabulary.role_of(text)))
            if index > header.values[0] and text.strip() and is_free and not is_label:
                headings[index] = Heading(text.strip())
    return replace(header, headings=headings)
