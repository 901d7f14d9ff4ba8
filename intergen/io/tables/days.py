"""Days of the year, as labels and titles write them."""

import re
from functools import partial

from intergen.io.knowledge.language import either
from intergen.io.words import folded

NEW_YEAR, END_OF_YEAR, MID_YEAR = "1 January", "31 December", "1 July"

_word = partial(either, "dates")
_MONTH = f"(?:{_word('january')}|{_word('december')}|{_word('other_month')})"
_DAY = rf"\d\d? ?{_word('ordinal')}?\.?"
_IN_WORDS = re.compile(rf"\b(?:{_DAY} ?(?:de |of )?{_MONTH}\b|{_MONTH}\.? {_DAY}(?!\w))")
_LABEL_IN_WORDS = re.compile(rf"({_IN_WORDS.pattern})[.,]? (?:de )?(\d{{4}})")
_YEAR_FIRST = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[t ]00:00.*)?")
_YEAR_LAST = re.compile(r"(\d\d?)[/.](\d\d?)[/.](\d{4})")
_MONTHS = (
    """January February March April May June July August September October November December"""
)


def written(day: int, month: int) -> str:
    return f"{day} {_MONTHS.split()[month - 1]}"


def dated(label: str) -> tuple[str, int] | None:
    """The day and the year of a label that is a whole date."""
    text = folded(label)
    if match := _LABEL_IN_WORDS.fullmatch(text):
        return _named(match[1]), int(match[2])
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, match.groups())
    elif match := _YEAR_LAST.fullmatch(text):
        day, month, year = map(int, match.groups())
        day, month = (month, day) if month > 12 or (month == 1 and day <= 12) else (day, month)
    else:
        return None
    # Other days are what a spreadsheet makes of the ages 5-9 and 10-14.
    return (written(day, month), year) if day in (1, 30, 31) and 1 <= month <= 12 else None


def days_in(text: str) -> set[str]:
    """Every day that a title or a note speaks of."""
    text = folded(text)
    found = {_named(day) for day in _IN_WORDS.findall(text)}
    if re.search(rf"{_word('end_of_year')}|\b31[./]12\b|\b12/31\b|\d{{4}}-12-31", text):
        found.add(END_OF_YEAR)
    return found or ({MID_YEAR} if re.search(_word("mid_year"), text) else set())


def _named(text: str) -> str:
    day = int(re.sub(r"\D", "", text))
    if day == 1 and re.search(_word("january"), text):
        return NEW_YEAR
    if day == 31 and re.search(_word("december"), text):
        return END_OF_YEAR
    return MID_YEAR if day == 1 and re.search(r"jul|juil|lugl", text) else text.title()
