"""What each cell of one row would mean, as a header."""

import re
from dataclasses import replace

from intergen.io.tables import days, labels, numbers, vocabulary
from intergen.io.tables.header import AGES, DATES, Heading
from intergen.io.words import folded, words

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


def headings_of(texts: list[str]) -> list[Heading]:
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
            Heading(one, labels=inside[one]) if one in inside else named_heading(one, None)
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
            headings.append(named_heading(text, across if wide else None))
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


def with_values_in_prose(headings: list[Heading]) -> list[Heading]:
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


def named_heading(text: str, across: str | None) -> Heading:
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
