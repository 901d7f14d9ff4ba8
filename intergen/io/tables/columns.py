"""What each column holds, if a row is taken for the header."""

import re
from dataclasses import replace

import numpy as np

from intergen.io.files.sheet import SPACES, WIDE_SPACES, Row
from intergen.io.tables import days, labels, numbers, vocabulary
from intergen.io.tables.header import AGES, DATES, Header, Heading
from intergen.io.words import folded, words

ROWS_TRIED, _TIERS, _LONGEST_STEP = 30, 5, 100
# HFD's columns by birth order and by parity, and plain ones such as "rank 2".
_BY_RANK = {
    r"asfr(\dp?)": ("fertility", "rank"),
    r"m(\dp?)x": ("conditional", "rank"),
    r"b(\dp?)": ("births", "rank"),
    r"e(\dp?)x": ("exposure", "parity"),
    r"(?:birth )?(?:rank|order|rang)[ _]?(\d.*)": ("", "rank"),
}
_YEAR_INSIDE = re.compile(r"(?<!\d)((?:1[89]|2[01])\d\d)(?!\d)")
_AGE_INSIDE = re.compile(r"(?<![\w,.])(\d{1,3}(?:(?: to |[- ])\d{1,3}|\+)?)(?![\w,.])")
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
    headings = _headings(texts)
    if is_vague := all(heading.labels is None for heading in headings):
        headings = _with_values_in_prose(headings)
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


def _headings(texts: list[str]) -> list[Heading]:
    years = [text for text in texts if labels.is_year(text)]
    ages = [text for text in texts if labels.age(text)]
    across, wide = ("year", years) if len(years) >= len(ages) else ("age", ages)
    if years and ages and len(wide) < len(years) + len(ages) - 1:
        return []
    figures = [text for text in texts if numbers.is_number(text) and text not in wide]
    if wide and 2 * len(figures) > len(wide):  # Some values look like years or ages.
        return []
    if not wide and (inside := _labels_inside(texts)):
        return [
            Heading(one, labels=inside[one]) if one in inside else _named(one, None)
            for one in texts
        ]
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
    return _with_letters_told_apart(headings)


def _labels_inside(texts: list[str]) -> dict[str, dict[str, str]]:
    """Headers that are alike but for a year or an age, as are "Population 2020" and the next."""
    for role, pattern in (("year", _YEAR_INSIDE), ("age", _AGE_INSIDE)):
        families: dict[tuple[str, ...], dict[str, dict[str, str]]] = {}
        for text in texts:
            if len(parts := pattern.split(text.replace("_", " "))) != 3:
                continue
            before, label, after = parts
            rest = f"{before} {after}"
            measures, sexes = vocabulary.measures_in(rest), vocabulary.sexes_in(rest)
            own = {role: "-".join(re.findall(r"\d+\+?", label)), "measure": "".join(measures[:1])}
            own |= {"sex": sexes[0]} if len(sexes) == 1 else {}
            # A bare number may be a rank or anything else.
            is_sure = role == "year" or not label.isdigit() or re.search(r"\bage", words(rest))
            is_plain = role == "year" and vocabulary.values_named(rest.strip()) is not None
            if (measures or is_plain) and is_sure and len(sexes) < 2 and "%" not in rest:
                families.setdefault((words(before), words(after)), {})[text] = own
        if found := [family for family in families.values() if len(family) > 1]:
            return {text: own for family in found for text, own in family.items()}
    return {}


def _with_letters_told_apart(headings: list[Heading]) -> list[Heading]:
    """M is for men beside F, for women beside H, and else a death rate. Beside A(x), a(x) is an
    annuity."""
    texts = {heading.text for heading in headings}
    sexes = {(heading.labels or {}).get("sex") for heading in headings}
    if len(sexes - {None}) > 1 and headings[0].role == "sex":  # It names the row, not a column.
        headings = [Heading(""), *headings[1:]]
    meanings = {}
    if {"H", "M"} <= texts:
        meanings["M"] = {"measure": "", "sex": "female"}
    elif "female" not in sexes:
        meanings = {letter: {"measure": "mx"} for letter in "Mm"}
    for insurance, annuity in (("A(x)", "a(x)"), ("Ax", "ax")):
        if {insurance, annuity} <= texts:
            meanings |= {text: {"measure": "other"} for text in (insurance, annuity)}
    return [
        replace(one, labels=meanings[one.text]) if one.text in meanings and one.labels else one
        for one in headings
    ]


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
    return Heading(text, labels=vocabulary.values_named(days.without_day(text)))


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
