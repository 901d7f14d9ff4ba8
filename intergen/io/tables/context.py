"""What is said around a table: in its title, in its notes, or in its producer's documentation."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.choices import Choices
from intergen.io.files.sheet import CELLS, SPACES, WIDE_SPACES, Sheet, letter
from intergen.io.knowledge.language import either
from intergen.io.knowledge.producer import Producer
from intergen.io.tables import days, labels, vocabulary
from intergen.io.tables.body import Body
from intergen.io.tables.header import Header
from intergen.io.tables.kinds import CLOSING, Kind
from intergen.io.tables.preview import preview
from intergen.io.words import folded, printable, quote, words

_REACHED = re.compile(rf"\b{either('ages', 'reached')}")
_COMPLETED = re.compile(either("ages", "completed"))
_ON_1_JANUARY = re.compile(
    r"(?:\b1 ?{0}? {1}|{1} 1{0}?) (\d{{4}})\b".format(
        either("dates", "ordinal"), either("dates", "january")
    )
)
_A_YEAR = re.compile(
    r"(?:(?<![\w./-])(?<!\d,)|(?<=mid-)|(?<=end-)|(?<=\d[./]\d\d[./]))(?:1[89]|2[01])\d\d(?![\w/-]|[.,]\d)"
)
_REFERENCE_DAY = re.compile(rf"{either('dates', 'reference_day')}:? (.{{,20}})")
_A_SPAN = re.compile(r"\b\d{4} ?[-/] ?\d{4}\b")
_ANY_DATE = re.compile(r"(?<![\w.])(?:1[89]|2[01])\d\d(?: ?[-/] ?\d\d(?:\d\d)?)?(?!\d|[.,]\d)")
_ONE_YEAR = re.compile(
    rf"(?m)^(?:{either('columns', 'year')}|{either('columns', 'period')})[\s:;,-]+(\d{{4}})$"
)
# As one of several facts in a line: "Italy - Females - Year: 2014".
_YEAR_AS_A_FACT = re.compile(
    rf"(?m)(?: -|[,;.|]) {either('columns', 'year')}:? (\d{{4}})(?=$| - |[,;|] \D)"
)
_MENTIONED = {"other", "px", "life_expectancy", *CLOSING}  # Titles quote them beside others.
_BY_COHORT = re.compile(either("titles", "by_cohort"))
_ENDS_WITH_COHORT = re.compile(rf"{either('columns', 'cohort')}$")
_EDITION = re.compile(either("dates", "edition"))
_OF_BOTH_SEXES = re.compile(either("titles", "both_sexes"))


_MAY_BE_A_UNIT = re.compile(r"(?<![\d.,])(?:10{0,2}(?:[ .,']?000)+|'000)(?![\d]|[.,]\d)")
_MAY_BE_A_DAY = re.compile(r"(?<![\d.,])(?:31 ?[./-] ?12|12 ?[./-] ?31|31\.? ?[^\W\d]{3})|12\w ?31")
_FOOTNOTE = re.compile(r"\(?(\w\)|\*+)")
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_SEPARATORS |= dict.fromkeys((SPACES, WIDE_SPACES), "spaces")

UnitReader = Callable[[str], set[float]]


class StatedUnit(NamedTuple):
    found: set[float]
    source: str
    is_in_doubt: bool  # The words may be about another table, or about some columns alone.


@dataclass(frozen=True)
class Context:
    """All that the stages know beside the table itself. None of them sees the sheet."""

    # What is asked for.
    kind: Kind
    choices: Choices
    # The form of the table.
    layout: str  # In words.
    separator: str
    is_wide: bool
    is_a_file: bool  # And not a pandas table.
    headings: list[str]  # Of all its columns of values.
    has_column_of_rates: bool
    year_heading: str
    region: str | None
    is_pooled: bool  # With other regions.
    wrong_columns: Callable[[str], InputError]
    cells_without: Callable[[int], str]  # From a line, the ranges that leave it out.
    # What is said of it.
    title: str
    notes: str
    multiplier: StatedUnit
    denominator: StatedUnit
    measures: list[str]
    hints: list[str]  # The measures of its corner, notes or name, which prove no other kind.
    sex: str | None
    year: str | None
    is_by_age_reached: bool
    is_by_cohort: bool  # Though its column may be named Year.
    census_year: str | None  # The only year that its title names, in whatever words.
    dates_in_title: list[str]  # Every year or period that it mentions.
    days: set[str]  # That its title speaks of.
    days_in_notes: set[str]
    producer: Producer
    # Where the columns are declared, words in no known language that may be a unit or a day.
    unread_unit: str
    unread_day: str


def context_of(body: Body, kind: Kind, choices: Choices) -> Context:
    title, tab = body.header.title, body.sheet.tab or ""
    headers = [words(heading.text) for heading in body.header.headings]
    stem = body.sheet.file_name.partition(".")[0]
    in_name = body.header.in_file_name
    sex = stated_sex(body.sheet, body.header)
    if in_name.get("sex"):
        sex = vocabulary.sex_named(in_name["sex"])
    elif _OF_BOTH_SEXES.search(folded(title)):
        sex = "total"
    corner = next(
        (one.text for one in body.header.headings[: body.header.values[0]] if one.text), ""
    )
    chosen = "\n".join(label for _, label in choices.conditions)
    named = (title, tab, in_name.get("measure", ""))
    years = _stated_years(body.header, tab)
    census_years = _census_years(title)
    in_labels = _said_in_unknown_columns(body, choices)
    multiplier = _stated_unit(body, vocabulary.multipliers_in)
    if not multiplier.found and (found := vocabulary.multipliers_in(in_labels)):
        multiplier = StatedUnit(found, "its labels", is_in_doubt=True)
    return Context(
        kind=kind,
        choices=choices,
        layout=_layout(body),
        separator=body.header.separator,
        is_wide=body.header.across("age", "year"),
        is_a_file=bool(body.sheet.file_name),
        headings=[body.header.headings[at].text for at in body.header.values],
        has_column_of_rates=kind.rate is None
        and any(_is_of_rates(one.text) for one in body.header.headings if one.labels is None),
        year_heading=" ".join(
            body.header.headings[at].text for at in body.header.positions("year")
        ),
        region=body.region,
        is_pooled=body.regions > 1,
        wrong_columns=partial(_wrong_columns, body, kind),
        cells_without=partial(_cells_without, body.header),
        title=title,
        notes=body.footer,
        multiplier=multiplier,
        denominator=_stated_unit(body, vocabulary.denominators_in),
        measures=next(filter(None, map(_measures_by_line, named)), []),
        hints=next(filter(None, map(_measures_by_line, (chosen, corner, body.footer, stem))), []),
        sex=sex,
        year=years.pop() if len(years) == 1 else None,
        is_by_age_reached=bool(body.header.positions("age_reached"))
        or _is_by_age_reached(" ".join([title, *headers]), body.footer),
        is_by_cohort=bool(_BY_COHORT.search(folded(title)))
        or (body.header.across("year") and bool(_ENDS_WITH_COHORT.search(words(title)))),
        census_year=census_years.pop() if len(census_years) == 1 else None,
        dates_in_title=[*dict.fromkeys(_ANY_DATE.findall(folded(title)))],
        days=days.days_in(title)
        or days.days_in(" ".join(_REFERENCE_DAY.findall(folded(body.footer)))),
        days_in_notes=days.days_in(body.footer) | days.days_in(in_labels),
        unread_unit=_unread(body, _MAY_BE_A_UNIT) if choices.columns else "",
        unread_day=_unread(body, _MAY_BE_A_DAY) if choices.columns else "",
        producer=body.header.producer,
    )


def _census_years(title: str) -> set[str]:
    """In its first line, or else in that which names the population. An edition's are none."""
    lines = _EDITION.sub(" ", folded_lines(title)).split("\n")
    subjects = (line for line in lines if "population" in vocabulary.measures_in(line))
    return {*(_A_YEAR.findall(lines[0]) or _A_YEAR.findall(next(subjects, "")))}


def _said_in_unknown_columns(body: Body, choices: Choices) -> str:
    """Labels that name a measure, and so may give its day or its unit: chosen, or else first."""
    chosen = {words(column): label for column, label in choices.conditions}
    first = body.rows[0][1] if body.rows else []
    texts = (
        chosen.get(words(heading.text), cell)
        for heading, cell in zip(body.header.headings, first, strict=False)
        if heading.text and not heading.role and heading.labels is None
    )
    return " | ".join(filter(vocabulary.measures_in, texts))


def _is_of_rates(header: str) -> bool:
    return vocabulary.values_named(vocabulary.translations(header)[0]) == {"measure": "rate"}


def _stated_years(header: Header, tab: str) -> set[str]:
    """By the title, or else the header, or else the name of the sheet."""
    title = header.title
    years = {*_ON_1_JANUARY.findall(words(title)), *_ONE_YEAR.findall(folded_lines(title))}
    years = years or {*filter(labels.is_year, title.splitlines())}
    years = years or {*_YEAR_AS_A_FACT.findall(folded_lines(title))}
    years = years or {*filter(labels.is_year, header.cells[: header.values[0]])}
    years = years or _year_of_values(header)
    if years or not labels.is_year(tab):
        return years
    # A sheet may be named after the last of its years.
    return {span for span in _A_SPAN.findall(folded(title)) if span.endswith(tab)} or {tab}


def _year_of_values(header: Header) -> set[str]:
    """Of a lone "Population on 1 January 2019". In "Population, base 2019" it is no date."""
    texts = [header.headings[at].text for at in header.values]
    rests = (_A_YEAR.sub("", text).strip(" ,") for text in texts)
    is_plain = all(vocabulary.values_named(days.without_day(rest)) for rest in rests)
    is_dated = all(_A_YEAR.search(re.sub(r"\(.*[^\W\d].*\)", "", text)) for text in texts)
    return {*_A_YEAR.findall(" ".join(texts))} if is_plain and is_dated else set()


def stated_sex(sheet: Sheet, header: Header) -> str | None:
    """The one sex that the title speaks of, or else the name of the sheet."""
    for text in (header.title, sheet.tab or ""):
        if sexes := vocabulary.sexes_in(text):
            return sexes[0] if len(sexes) == 1 else "total" if "total" in sexes else None
    return None


def _unread(body: Body, pattern: re.Pattern[str]) -> str:
    """The first line of the title or the header that has the pattern, among unknown words."""
    headers = [one.text for one in body.header.headings if not labels.is_year(one.text)]
    for text in (*body.header.title.splitlines(), *headers):
        is_known = vocabulary.measures_in(text) or vocabulary.role_of(text)
        if pattern.search(folded(text)) and not is_known:
            return text
    return ""


def _stated_unit(body: Body, read: UnitReader) -> StatedUnit:
    """By the nearest words that give one."""
    header = body.header
    corner = "\n".join(one.text for one in header.headings if one.labels is None)
    for source, text in (("its title", header.title), ("its header", corner)):
        if found := set().union(*map(read, text.split("\n"))):
            return StatedUnit(found, source, False)
    notes = [line for line in body.footer.split("\n") if read(line)]
    if not notes:
        return StatedUnit(set(), "", False)
    # A note may be the title of the next table, or a footnote to one column.
    texts = [header.headings[at].text for at in header.values]
    marks = filter(None, map(_FOOTNOTE.match, notes))
    is_marked = [{text.endswith(mark[1]) for text in texts} for mark in marks]
    is_in_doubt = header.shares_sheet or {True, False} in is_marked
    return StatedUnit(set().union(*map(read, notes)), "its notes", is_in_doubt)


def _wrong_columns(body: Body, kind: Kind, fault: str) -> InputError:
    found = shorten([quote(one.text, 30) for one in body.header.headings if one.text], 12)
    unknown = [one.text for one in body.header.headings if one.is_of_unknown_values]
    example = f'"{printable(unknown[0])}"' if len(unknown) == 1 and "`" not in unknown[0] else ""
    if any("\N{REPLACEMENT CHARACTER}" in one.text for one in body.header.headings):
        fault += ". Its accented letters were lost when it was saved, so download it again"
    shares = ' For shares of total fertility, pass `measure="calendar"`.'
    return InputError(
        f"{body.name}: its columns ({found}) {fault}. Check that this is the "
        f"right file, then name the columns {kind.columns}, or pass that of the values as "
        f"`measure={example}`.{shares * bool(example and kind.wants('calendar'))}"
        f"{preview(body.sheet)}"
    )


def _cells_without(header: Header, line: int) -> str:
    last = letter(max(len(header.cells), header.values[-1] + 1) - 1)
    return f"A{header.top}:{last}{line - 1},A{line + 1}:{last}"


def _layout(body: Body) -> str:
    header = body.header
    across = [
        role
        for role in ("year", "age", "sex", "rank", "parity")
        if len({(heading.labels or {}).get(role) for heading in header.headings} - {None}) > 1
    ]
    form = f"wide by {' and '.join(across)}" if across else "long"
    if body.sheet.tab is None and header.separator == CELLS:
        return form if body.sheet.file_name else f"{form}, in a pandas table"
    if header.separator == CELLS:
        return f"{form}, on the sheet {quote(body.sheet.tab or '')}"
    return f"{form}, in text separated by {_SEPARATORS[header.separator]}"


def _is_by_age_reached(*places: str) -> bool:
    """By the first place that speaks of it, so that a note does not outweigh the title."""
    for said in map(words, places):
        if _COMPLETED.search(said) or _REACHED.search(said):
            return not _COMPLETED.search(said)
    return False


def folded_lines(text: str) -> str:
    return "\n".join(map(folded, text.splitlines()))


def _measures_by_line(text: str) -> list[str]:
    found = (measure for line in text.splitlines() for measure in vocabulary.measures_in(line))
    return [measure for measure in dict.fromkeys(found) if measure not in _MENTIONED]
