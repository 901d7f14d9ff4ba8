"""What is said around a table: in its title, in its notes, or in its producer's documentation."""

import re
from dataclasses import dataclass

from intergen.io.knowledge.language import either
from intergen.io.knowledge.producer import Producer, recognise
from intergen.io.tables import days, labels, vocabulary
from intergen.io.tables.body import Body
from intergen.io.tables.kinds import CLOSING
from intergen.io.tables.sources import stated_sex
from intergen.io.words import folded, words

_REACHED = re.compile(rf"\b{either('ages', 'reached')}")
_COMPLETED = re.compile(either("ages", "completed"))
_ON_1_JANUARY = re.compile(r"(?:1 ?(?:er|st)? jan(?:uary|vier)|january 1(?:st)?) (\d{4})\b")
_A_YEAR = re.compile(
    r"(?:(?<![\w.,/-])|(?<=mid-)|(?<=end-)|(?<=\d[./]\d\d[./]))(?:1[89]|2[01])\d\d(?![\w/-]|[.,]\d)"
)
_REFERENCE_DAY = re.compile(rf"{either('dates', 'reference_day')}:? (.{{,20}})")
_A_SPAN = re.compile(r"\b\d{4} ?[-/] ?\d{4}\b")
_ONE_YEAR = re.compile(
    rf"(?m)^(?:{either('columns', 'year')}|{either('columns', 'period')})[\s:;,]+(\d{{4}})$"
)
_BY_COHORT = re.compile(r"(?i)\(cohort \d+x\d+\)|cohort life table")


@dataclass(frozen=True)
class Context:
    measures: list[str]
    hints: list[str]  # The measures of its corner, notes or name, which prove no other kind.
    sex: str | None
    year: str | None
    is_by_age_reached: bool
    is_by_cohort: bool  # HMD's cohort files call the cohort Year.
    census_year: str | None  # The only year that its title names, in whatever words.
    days: set[str]  # That its title speaks of.
    days_in_notes: set[str]
    producer: Producer


def context_of(body: Body) -> Context:
    title, tab = body.header.title, body.sheet.tab or ""
    headers = [words(heading.text) for heading in body.header.headings]
    stem = body.sheet.file_name.partition(".")[0]
    producer, in_name = recognise(headers, stem)
    sex = stated_sex(body.sheet, body.header)
    if in_name.get("sex"):
        sex = vocabulary.sex_named(in_name["sex"])
    elif re.search(r"life tables \(.*?\), total", folded(title)):
        sex = "total"
    corner = next(
        (one.text for one in body.header.headings[: body.header.values[0]] if one.text), ""
    )
    named = (title, tab, in_name.get("measure", ""))
    years = {*_ON_1_JANUARY.findall(words(title)), *_ONE_YEAR.findall(folded_lines(title))}
    if labels.is_year(tab):  # A sheet may be named after the last of its years.
        years = years or {span for span in _A_SPAN.findall(folded(title)) if span.endswith(tab)}
    years = years or ({tab} if labels.is_year(tab) else set())
    census_years = {*_A_YEAR.findall(title.partition("\n")[0])}
    return Context(
        measures=next(filter(None, map(_measures_by_line, named)), []),
        hints=next(filter(None, map(_measures_by_line, (corner, body.footer, stem))), []),
        sex=sex,
        year=years.pop() if len(years) == 1 else None,
        is_by_age_reached=_is_by_age_reached(" ".join([title, *headers]), body.footer),
        is_by_cohort=bool(_BY_COHORT.search(title))
        or (
            body.header.across("year") and bool(re.search(r"(cohort|generation)s?$", words(title)))
        ),
        census_year=census_years.pop() if len(census_years) == 1 else None,
        days=days.days_in(title)
        or days.days_in(" ".join(_REFERENCE_DAY.findall(folded(body.footer)))),
        days_in_notes=days.days_in(body.footer),
        producer=producer,
    )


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
    return [measure for measure in dict.fromkeys(found) if measure not in ("other", "px", *CLOSING)]
