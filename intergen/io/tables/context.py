"""What is said around a table: in its title, in its notes, or in its producer's documentation."""

import re
from dataclasses import dataclass

from intergen.io.tables import labels, vocabulary
from intergen.io.tables.body import Body
from intergen.io.tables.kinds import CLOSING
from intergen.io.tables.sources import stated_sex
from intergen.io.words import folded, words

_REACHED = re.compile(r"age (reached|atteint)|\bardy\b|agedef reach")
_COMPLETED = re.compile(r"completed|revolu")
_ON_1_JANUARY = re.compile(r"(?:1 ?(?:er|st)? jan(?:uary|vier)|january 1(?:st)?) (\d{4})\b")
_ONE_YEAR = re.compile(r"(?m)^(?:time|year|annee)[\s:;,]+(\d{4})$")
_BY_COHORT = re.compile(r"\(cohort \d+x\d+\)")


@dataclass(frozen=True)
class Context:
    measures: list[str]
    hints: list[str]  # The measures of its corner, notes or name, which prove no other kind.
    sex: str | None
    year: str | None
    is_by_age_reached: bool
    is_by_cohort: bool  # HMD's cohort files call the cohort Year.
    is_mid_year: bool
    is_end_of_year: bool
    # The UN's CSV files and its R packages give ASFR per 1,000 and people in thousands, unsaid.
    is_united_nations: bool


def context_of(body: Body) -> Context:
    title, tab = body.header.title, body.sheet.tab or ""
    headers = [words(heading.text) for heading in body.header.headings]
    said = words(" ".join([title, body.footer, *headers]))
    stem = body.sheet.file_name.partition(".")[0]
    # The UN's R packages tell their tables apart by name alone: mxF, popMprojMed, percentASFR.
    package = "country code" in headers and re.fullmatch(
        r"(mx|pop|migration|tfr|percentASFR|sexRatio)([FM]?)(proj\w*|_supplemental|\d|_\w+)?", stem
    )
    sex = stated_sex(body.sheet, body.header)
    if package:
        sex = {"F": "female", "M": "male"}.get(package[2], sex)
    elif re.search(r"life tables \(.*?\), total", folded(title)):
        sex = "total"
    corner = body.header.headings[0].text if body.header.values[0] else ""
    named = (title, tab, package[1] if package else "")
    years = {*_ON_1_JANUARY.findall(words(title)), *_ONE_YEAR.findall(folded_lines(title))}
    years = years or ({tab} if labels.is_year(tab) else set())
    return Context(
        measures=next(filter(None, map(_measures_by_line, named)), []),
        hints=next(filter(None, map(_measures_by_line, (corner, body.footer, stem))), []),
        sex=sex,
        year=years.pop() if len(years) == 1 else None,
        is_by_age_reached=bool(_REACHED.search(said)) and not _COMPLETED.search(said),
        is_by_cohort=bool(_BY_COHORT.search(title))
        or (
            body.header.across("year") and bool(re.search(r"(cohort|generation)s?$", words(title)))
        ),
        is_mid_year=bool(re.search(r"\b(1 ?(er)? ju(ly|illet)|july 1|mid year)", said)),
        is_end_of_year=bool(re.search(r"\b(31 ?(st)? decemb|december 31)", words(title))),
        is_united_nations=bool(package) or bool({"agegrp", "agegrpstart"} & {*headers}),
    )


def folded_lines(text: str) -> str:
    return "\n".join(map(folded, text.splitlines()))


def _measures_by_line(text: str) -> list[str]:
    found = (measure for line in text.splitlines() for measure in vocabulary.measures_in(line))
    return [measure for measure in dict.fromkeys(found) if measure not in ("other", *CLOSING)]
