"""What each cell of one row would mean, as a header."""

import re
from dataclasses import replace

from intergen.io.knowledge.language import either
from intergen.io.tables import days, labels, numbers, vocabulary
from intergen.io.tables.header import AGES, DATES, Heading
from intergen.io.words import folded, words

_BY_RANK = {
    either("by_rank", measure): (measure, "parity" if measure == "exposure" else "rank")
    for measure in ("fertility", "conditional", "births", "exposure")
}
_A_RANK = re.compile(rf"(?!{either('columns', 'parity')}){either('ranks', 'name')}[ _]?(\d.*)")
_MOST_RANKS = 40
_YEAR_INSIDE = re.compile(r"(?<!\d)((?:1[89]|2[01])\d\d)(?!\d)")
_AGE_INSIDE = re.compile(r"(?<![\w,.])(\d{1,3}(?:(?: to |[- ])\d{1,3}|\+)?)(?![\w,.])")
_BOUND = "|".join(either("ages", bound) for bound in ("under", "younger", "over", "beyond"))
_OPEN_AGE_IN_WORDS = re.compile(rf"^(?=.*\b(?:{_BOUND})\b).*\b{either('ages', 'years')}")


def headings_of(texts: list[str]) -> list[Heading]:
    if found := _by_parity(texts) or _by_rank(texts):
        return found
    years = [text for text in texts if labels.is_year(text)]
    ages = [text for text in texts if labels.age(text)]
    across, wide = ("year", years) if len(years) >= len(ages) else ("age", ages)
    if years and ages and len(wide) < len(years) + len(ages) - 1:
        return []
    figures = [text for text in texts if numbers.is_number(text) and text not in wide]
    if wide and 2 * len(figures) > len(wide):  # Some values look like years or ages.
        return []
    if across == "age" and (_are_ranks(wide, texts) or _is_beside_ages(wide, texts)):
        wide = []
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
        is_faulty = is_faulty or (across == "age" and _is_unread_age(position, texts, wide))
        if text in wide or is_faulty or (across == "age" and wide and labels.is_unknown(text)):
            headings.append(Heading(text, labels={across: text}))
        elif wide and "total_fertility" in vocabulary.measures_in(text):
            headings.append(Heading(text, labels={across: text} if across == "age" else None))
        else:
            headings.append(named_heading(text, across if wide else None))
    return _with_letters_told_apart(headings)


def _is_beside_ages(ages: list[str], texts: list[str]) -> bool:
    """One column such as "Women 15-49" makes no table wide, if another holds the ages."""
    others = (text for text in texts if text not in ages)
    return len(ages) == 1 and any(vocabulary.role_hinted(text) == "age" for text in others)


def _by_parity(texts: list[str]) -> list[Heading]:
    """Of a row such as "No children, 1 child, 2 children". Ranks would start at 1."""
    start = next((at for at, text in enumerate(texts) if labels.parity_in_words(text) == "0"), 0)
    # Bare numbers may be ages, but no scale of ages is open so early.
    is_short = any(re.fullmatch(r"[1-6]\+", text) for text in texts)
    if is_short and "0" in texts and (vocabulary.role_of(texts[0]) or [""])[0] == "age":
        start = texts.index("0")
    if not start or not re.search(r"(?<!\d)1(?!\d)", "".join(texts[start + 1 :][:1])):
        return []
    return [
        Heading(text, labels={"measure": "population", "parity": text})
        if labels.is_unknown(text) or (at >= start and re.search(r"\d", text)) or at == start
        else named_heading(text, None)
        for at, text in enumerate(texts)
    ]


def _by_rank(texts: list[str]) -> list[Heading]:
    """Of a row such as "First child, Second child, 3+"."""
    worded = [text for text in texts if labels.is_rank_in_words(text)]
    if len({*worded}) < 2:
        return []
    headings, has_begun, is_complete = [], False, False
    for text in texts:
        named, has_begun = named_heading(text, None), has_begun or text in worded
        # Until an open rank ends the run, an unknown name is kept, so that it is refused by name.
        is_unread = text and not (named.role or named.labels or vocabulary.is_total(text))
        is_rank = text in worded or text[:1].isdecimal() or labels.is_unknown(text)
        if has_begun and (is_rank or (is_unread and not is_complete)):
            named = Heading(text, labels={"measure": "", "rank": text})
            is_complete = is_complete or bool((rank := labels.rank(text)) and rank.sign)
        headings.append(named)
    # A total or a measure is read alone, unless "Rank 1" would then pass for a column of labels.
    is_alone = all(one.labels is None or "rank" in one.labels for one in headings)
    return headings if is_alone or (is_complete and vocabulary.role_of(worded[0])) else []


def _is_unread_age(position: int, texts: list[str], ages: list[str]) -> bool:
    """An unknown header at an end of a run of ages, where its loss would leave no gap to notice."""
    before, text, after = ["", *texts, ""][position : position + 3]
    if len(ages) < 2 or not text or text in ages or not (before in ages or after in ages):
        return False
    if (named := named_heading(text, None)).role or named.labels or vocabulary.is_total(text):
        return False
    following = labels.age(after)
    stands_for_infants = following and following.first == 1 and vocabulary.is_total(before)
    bounds = {following.first, following.first - 1} if following and before not in ages else set()
    # As "Alle 20" does before 20-24. A total may name the ages that it spans.
    lone_number = re.fullmatch(r"[^\d+]*(\d+)[^\d+)]*", text)
    names_a_bound = lone_number and int(lone_number[1]) in bounds
    return bool(stands_for_infants or names_a_bound or _OPEN_AGE_IN_WORDS.search(folded(text)))


def _are_ranks(wide: list[str], texts: list[str]) -> bool:
    """1, 2, 3 and so on are no ages beside a column of ages, with a total or an open end."""
    is_beside = any((vocabulary.role_of(text) or [""])[0] == "age" for text in texts)
    is_whole = any(map(vocabulary.is_bare_total, texts)) or "+" in "".join(wide[-1:])
    return is_beside and is_whole and wide[:2] == ["1", "2"] and len(wide) < _MOST_RANKS / 2


def in_one_language(texts: list[str]) -> list[Heading] | None:
    """Of a header in two languages, if that of its ages is understood only in one."""
    if any(map(vocabulary.role_of, texts)):
        return None
    for side in (-1, 0):
        halves = [vocabulary.translations(text)[side] for text in texts]
        if halves != texts and any(
            (vocabulary.role_of(half) or [""])[0] == "age" for half in halves
        ):
            found = headings_of(halves)
            return [replace(one, text=text) for one, text in zip(found, texts, strict=False)]
    return None


def _labels_inside(texts: list[str]) -> dict[str, dict[str, str]]:
    """Headers that are alike but for a year or an age, as are "Population 2020" and the next."""
    for role, pattern in (("year", _YEAR_INSIDE), ("age", _AGE_INSIDE)):
        families: dict[tuple[str, ...], dict[str, dict[str, str]]] = {}
        letters = _sexes_by_letter({words(pattern.sub(" ", text)) for text in texts})
        for text in texts:
            if len(parts := pattern.split(text.replace("_", " "))) != 3:
                continue
            before, label, after = parts
            rest = f"{before} {after}"
            measures, sexes = vocabulary.measures_in(rest), vocabulary.sexes_in(rest)
            sexes = sexes or [*filter(None, [letters.get(words(rest))])]
            own = {role: "-".join(re.findall(r"\d+\+?", label)), "measure": "".join(measures[:1])}
            own |= {"sex": sexes[0]} if len(sexes) == 1 else {}
            # A bare number may be a rank or anything else.
            is_sure = role == "year" or not label.isdecimal() or " age" in f" {words(rest)}"
            is_sure = is_sure or ("population" in measures and len(texts) > _MOST_RANKS)
            is_plain = role == "year" and vocabulary.values_named(rest.strip()) is not None
            if (measures or is_plain) and is_sure and len(sexes) < 2 and "%" not in rest:
                families.setdefault((words(before), words(after)), {})[text] = own
        found = [family for family in families.values() if len(family) > 1]
        sexes_held = {own.get("sex") for family in families.values() for own in family.values()}
        if not found and role == "year" and {"female", "male"} <= sexes_held:
            found = [*families.values()]  # One year, as in "Males 2019" and "Females 2019".
        if found:
            inside = {text: own for family in found for text, own in family.items()}
            return inside | (_ends_of_the_scale(texts, inside) if role == "age" else {})
    return {}


def _sexes_by_letter(names: set[str]) -> dict[str, str]:
    """A letter is a sex only beside that of the other sex."""
    for male, female in ("mf", "hf", "hm", "mw"):
        if {male, female} <= names:
            return {male: "male", female: "female"}
    return {}


def _ends_of_the_scale(
    texts: list[str], inside: dict[str, dict[str, str]]
) -> dict[str, dict[str, str]]:
    """Headers of the same form whose age is in words, as "Under 20" and "100 and over" are."""
    found = {}
    forms = {
        (*_AGE_INSIDE.split(text.replace("_", " "))[::2],): own for text, own in inside.items()
    }
    for text in {*texts} - inside.keys():
        for (before, after), own in forms.items():
            spaced = text.replace("_", " ")
            label = spaced.removeprefix(before).removesuffix(after)
            if len(label) == len(spaced) - len(before + after) and re.search(r"\d", label):
                found[text] = own | {"age": label}
    return found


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
    free = [at for at, heading in enumerate(headings) if heading.text and not heading.role]
    # If a column of labels comes last, the values stand among the labels.
    for at in [at for at in free if at > labelled[-1]] or [at for at in free if at > labelled[0]]:
        text = headings[at].text
        own = {"measure": next(iter(vocabulary.measures_in(text)), "other")}
        if len(sexes := vocabulary.sexes_in(text)) == 1:
            own["sex"] = sexes[0]
        described[at] = Heading(text, labels=own)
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
        if re.fullmatch(pattern, folded(text)):
            (rank,) = re.findall(r"\d+p?", folded(text))
            return Heading(text, labels={"measure": measure, dimension: rank})
    if match := _A_RANK.fullmatch(folded(text)):
        return Heading(text, labels={"measure": "", "rank": match[1]})
    if name.endswith(("_events", "_exits")) or name in ("exits", "entries", "weight"):
        return Heading(text, labels={"measure": name})
    return Heading(text, labels=vocabulary.values_named(days.without_day(text)))
