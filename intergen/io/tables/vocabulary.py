"""What headers, titles and notes say, in any language that is known."""

import re
from functools import lru_cache, partial

from intergen.io.knowledge.language import either
from intergen.io.words import folded, words

# Where a table has two columns for one role, the earlier entry serves.
_COLUMNS = """age_width age_reached age_start age year period year_width cohort sex rank parity
    region region_code indicator unit multiplier lexis remark"""
_ROLES = {"age_start": "age", "period": "year", "region_code": "region"}
_ROLE_PATTERNS = [
    (_ROLES.get(key, key), re.compile(either("columns", key))) for key in _COLUMNS.split()
]

# Each uses up the words that it matches, so that a "death rate" is not deaths as well.
_MEASURES = """other px life_expectancy ex Tx total_fertility calendar conditional fertility qx mx
    ax Lx lx sex_ratio migration_rate immigrants emigrants migrants births deaths events exposure
    population"""
_MEASURE_PATTERNS = {
    key: re.compile(rf"\b{either('measures', key)}\b") for key in _MEASURES.split()
}
_NOT_A_MEASURE = re.compile(rf"{either('measures', 'none')}|per \w+( \w+)?")
_IN_PERCENT = re.compile(either("measures", "in_shares"))
# "Births per 1,000 women"
_AS_RATE = {"births": "fertility", "deaths": "mx", "migrants": "migration_rate"}
_FILLERS = re.compile(rf"\b{either('headers', 'filler')}\b")
_UNNAMED = re.compile(either("headers", "value") + "?")
_LIFE_TABLE_CASE = re.compile(r"(?<![A-Za-z])n?(Lx|lx|LX|L\(x|l\(x)")
_LAST_SYMBOL = re.compile(r" [(\[](n?[mqlLTe](?:x|\(x\)))[)\]]$")

_SEX_PATTERNS = {
    sex: re.compile(rf"\b{either('sexes', sex)}\b") for sex in ("female", "male", "total")
}
_SEX_CODES = {"f": "female", "w": "female", "m": "male", "h": "male", "t": "total", "b": "total"}
_CONTINUED = re.compile(rf"\b{either('notes', 'continued')}\b")
_CAPITAL = re.compile(r"(?<=[a-z]{2})(?=[A-Z]{1,2}[a-z])")  # As in AgeGroup.
_NAME_OF = re.compile(rf" {either('headers', 'label')}$")
_NOT_A_DATE = re.compile(rf"\b{either('headers', 'of_an_event')}")
_TOTAL = re.compile(either("rows", "total"))

_unit = partial(either, "units")
_POWERS = {
    "hundred_thousand": 1e5,
    "ten_thousand": 1e4,
    "million": 1e6,
    "thousand": 1e3,
    "hundred": 1e2,
}
_PER = re.compile(
    rf"(?:\b{_unit('per')}:? ?|(?<![\d/])/ ?)"
    rf"(?:(10{{0,2}}(?:[ ,.']?000)+|100)(?!\d)|(?:one |a )?({'|'.join(map(_unit, _POWERS))})\b)"
    rf"|(\u2030|%|\b{_unit('percent')}\b)"
)
_PER_ONE = re.compile(rf"\b{_unit('per')} {_unit('person')}\b")
_PER_YEAR = re.compile(rf"\b{_unit('yearly')}\b")
# A unit stands alone, in brackets or after "in". "Rounded to the nearest thousand" is none.
_MULTIPLES = {
    "tens_of_millions": 1e7,
    "hundreds_of_thousands": 1e5,
    "tens_of_thousands": 1e4,
    "millions": 1e6,
    "thousands": 1e3,
    "hundreds": 1e2,
}
_MULTIPLE = re.compile(
    rf"(?:^|[(\[,:;-] ?|\b{_unit('in')} ?)(?:({'|'.join(map(_unit, _MULTIPLES))})\b"
    r"|(?<![\d,])(?<!\d )('0[0,]*0s?|000s?|1[ ,]?000s?)(?![\d,]))"
)
# Other figures may be a radix or the size of a town, so they must end a bracket or a unit's line.
_MULTIPLE_IN_FIGURES = re.compile(
    rf"(?:(\()(?:{_unit('in')}:? ?)?|\b{either('columns', 'unit')} ?[:=] ?)"
    rf"(10{{1,2}}[ ,.]?000|1(?:[ ,.]?000){{2}}|(?(1)(?!)|100))s?"
    rf"(?: {either('measures', 'population')})?(?(1)\)|\W*$)"
)
_OF_PEOPLE = re.compile(  # "Thousands of persons" is one anywhere.
    rf"(?<!of )(?<!to )\b(?=(?:{_unit('thousands')}|{_unit('millions')}) {either('dates', 'of')} "
    rf"{either('measures', 'population')}\b)(?<!\d )"
)


def _bare(text: str) -> str:
    """Without what is in brackets, and without a call to a footnote."""
    return words(
        re.sub(
            r"\((?!0\)).*?\)|\[.*?\]|( [1-9]\d?)+$|(?<=[a-z]{4}) [a-e]$", " ", folded(text).strip()
        )
    )


@lru_cache(maxsize=1024)
def role_of(header: str) -> tuple[str, int] | None:
    """The role of a column of labels, and its place in the order of preference."""
    spaced = _NAME_OF.sub("", _bare(_CAPITAL.sub(" ", header)))
    for name in (words(header), _bare(header), words(header.partition(":")[0]), spaced):
        for order, (role, pattern) in enumerate(_ROLE_PATTERNS):
            if pattern.fullmatch(name):
                return role, order
    return None


def role_hinted(header: str) -> str | None:
    """ "age" or "year", if that is a word of a longer header. The labels must confirm it."""
    name = words(_CAPITAL.sub(" ", header))
    if measures_in(header) or _NOT_A_DATE.search(name):
        return None
    roles = {found[0] for found in map(role_of, re.findall(r"[^\W\d]{3,}", name)) if found}
    return next((role for role in ("age", "year") if role in roles), None)


def translations(text: str) -> list[str]:
    """The parts of a text that may say the same in two languages."""
    return re.split(r" / |\s*\n\s*|\s{2,}", text.strip())


def measures_in(text: str) -> list[str]:
    """Every measure that a title or a label speaks of."""
    return _measures(_NOT_A_MEASURE.sub(" ", words(_without_units(text))), text)[0]


@lru_cache(maxsize=1024)
def values_named(header: str) -> dict[str, str] | None:
    """The measure and the sex of a column of values, as far as its header gives them."""
    # PopFemale, mxF and pop_m are two words each.
    spaced = re.sub(
        r"(?i)\b(pop|deaths?|mx|qx|e0)_?(f|m|(?:fe)?male|total)\b",
        r"\1 \2",
        _CAPITAL.sub(" ", header),
    )
    name = words(_without_units(spaced)) if "(x" in header else _bare(_without_units(spaced))
    name = re.sub(r"\b([fmh])$", lambda code: _SEX_CODES[code[1]], name)
    aside = " ".join(re.findall(r"[(\[](.*?)[)\]]", header))  # As in "value (qx, males)".
    sexes = sexes_in(name) or sexes_in(_without_units(aside))
    sexes = sexes or ["total"] * bool(re.search(rf"\b{either('headers', 'total')}$", name))
    for pattern in _SEX_PATTERNS.values():
        name = pattern.sub(" ", name)
    measures, rest = _measures(name, header)
    rest = " ".join(_FILLERS.sub(" ", rest).split())
    if not measures and re.fullmatch(either("headers", "rate"), rest):
        measures, rest = ["rate"], ""
    if not _UNNAMED.fullmatch(rest) and (by_symbol := _of_last_symbol(header)):
        measures, rest = by_symbol, ""
    if not _UNNAMED.fullmatch(rest) or not (measures or sexes or rest) or len(sexes) > 1:
        return None
    if measures in ([], ["rate"]):
        measures = [one for one in measures_in(aside) if one != "population"] or measures
    return {"measure": measures[0] if measures else ""} | ({"sex": sexes[0]} if sexes else {})


def _of_last_symbol(header: str) -> list[str]:
    """Words in any language may end with the symbol of a life table, as in "... [L(x)]"."""
    symbol = _LAST_SYMBOL.search(header)
    return measures_in(symbol[1]) if symbol and "other" not in measures_in(header) else []


def sexes_in(text: str) -> list[str]:
    return [sex for sex, pattern in _SEX_PATTERNS.items() if pattern.search(words(text))]


def sex_named(label: str) -> str | None:
    name = re.sub(rf"^{either('sexes', 'prefix')} ", "", _bare(label.partition(":")[0]))
    found = (sex for sex, pattern in _SEX_PATTERNS.items() if pattern.fullmatch(name))
    is_everyone = is_total(label) or bool(re.fullmatch(either("rows", "everyone"), name))
    sexes = sexes_in(name)
    if is_everyone and len(sexes) == 1:  # "Total males"
        return sexes[0]
    is_everyone = is_everyone or (sexes == ["female", "male"] and len(name.split()) < 4)
    return next(found, "total" if is_everyone else _SEX_CODES.get(name))


def without_continued(caption: str) -> str:
    """Empty, if it only says that a table goes on."""
    if not _CONTINUED.search(words(caption)):
        return caption
    rest = _CONTINUED.sub(" ", words(caption)).strip()
    return rest if sexes_in(rest) or re.fullmatch(r"\d{4}", rest) else ""


def is_a_sex(label: str) -> bool:
    """In words, and not as a total that might be of anything."""
    return len(label.strip()) > 2 and bool(
        sex_named(label) and (sexes_in(label) or not is_total(label))
    )


def is_bare_total(label: str) -> bool:
    """Unlike "Total urban"."""
    return is_total(label) and len(words(label).split()) == 1


def is_total(label: str) -> bool:
    """SDMX writes _T, and PC-Axis tables often "Age - total"."""
    whole, _, last = label.rpartition(" - ")
    name = last if whole and len(sexes_in(whole)) != 1 and not re.search(r"\d", whole) else label
    return label == "_T" or any(
        _TOTAL.fullmatch(words(text)) for text in (label, name, _translation(label))
    )


def _translation(label: str) -> str:
    """Of a label that starts in another alphabet, or with letters of its own."""
    first, *others = translations(label)
    return others[-1] if others and not first.isascii() and not sexes_in(first) else label


def denominators_in(text: str) -> set[float]:
    """1000 for "per 1,000 women", and 1 for "per woman"."""
    text = re.sub(r"\d ?(%|per ?cent\b)", " ", folded(text.replace("_", " ")))  # "A 10% sample"
    text = re.sub(r"^(10+) ?(?=[qm]x\b)", r"per \1 ", text)
    found = {
        float(re.sub(r"\D", "", digits)) if digits else _power(name or sign)
        for digits, name, sign in _PER.findall(text)
    }
    return found or ({1.0} if _PER_ONE.search(text) else set())


def _power(name: str) -> float:
    found = (power for key, power in _POWERS.items() if re.fullmatch(_unit(key), name))
    return next(found, 1e3 if name == "\u2030" else 100.0)


def is_of_numbers(header: str) -> bool:
    """As against rates."""
    return bool(re.match(rf"{either('headers', 'count')}\b", words(header)))


def is_a_balance(header: str) -> bool:
    """Net migration that may be in people or per 1,000."""
    return bool(re.fullmatch(either("headers", "balance"), words(header)))


def is_per_year(text: str) -> bool:
    return bool(_PER_YEAR.search(words(text)))


def multipliers_in(text: str) -> set[float]:
    """1000 for "(thousands)"."""
    text = _OF_PEOPLE.sub("(", _PER.sub(" ", folded(text.replace("_", " "))))
    found = {_multiple(name or figures) for name, figures in _MULTIPLE.findall(text)}
    return found | {_multiple(figures) for _, figures in _MULTIPLE_IN_FIGURES.findall(text)}


def _multiple(name: str) -> float:
    found = (size for key, size in _MULTIPLES.items() if re.fullmatch(_unit(key), name))
    return next(found, 10.0 ** (name.count("0") or 3))  # Alone, "mil" matches no entry.


def _without_units(text: str) -> str:
    text = _IN_PERCENT.sub("pasfr", _PER_YEAR.sub(" ", folded(text).replace("_", " ")))
    text = re.sub(rf"(?:{_PER.pattern}|{_PER_ONE.pattern})( [a-z]+)?", " ", text)
    return re.sub(r"\b(in|en|em) *$", " ", _MULTIPLE.sub(_without_multiple, text))


def _without_multiple(match: re.Match[str]) -> str:
    return match[0].removesuffix(match[1] or match[2])


def _measures(name: str, as_written: str) -> tuple[list[str], str]:
    """The measures in `name`, and the words that are left."""
    found = []
    for measure, pattern in _MEASURE_PATTERNS.items():
        name, count = pattern.subn(" ", name)
        found += [measure] * bool(count)
    has_own_unit = {"other", "ex", "total_fertility", "lx", "qx"} & {*found}
    if denominators_in(as_written) - {100} and not has_own_unit:
        found = [_AS_RATE.get(measure, measure) for measure in found]
    if "lx" in found and (symbol := _LIFE_TABLE_CASE.search(as_written)):
        # Survivors and person-years differ by case alone, so capitals tell neither.
        found[found.index("lx")] = {"l": "lx", "L": "Lx"}[symbol[1][0]]
        found = ["LX" if symbol[1] == "LX" and key == "Lx" else key for key in found]
    return list(dict.fromkeys(found)), name
