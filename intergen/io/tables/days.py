"""Days of the year, as labels and titles write them."""

import calendar
import datetime
import re
from contextlib import suppress
from functools import partial

from intergen.io.knowledge.language import either
from intergen.io.words import folded, words

NEW_YEAR, END_OF_YEAR, MID_YEAR = "1 January", "31 December", "1 July"

_word = partial(either, "dates")
MONTH = f"(?:{_word('january')}|{_word('december')}|{_word('other_month')})"
_DAY = rf"\d\d? ?{_word('ordinal')}?\.?"
_IN_WORDS = re.compile(rf"\b(?:{_DAY} ?(?:{_word('of')} )?{MONTH}\b|{MONTH}\.? {_DAY}(?!\w))")
_LABEL_IN_WORDS = re.compile(rf"({_IN_WORDS.pattern})[.,]? (?:{_word('of')} )?(\d{{4}})")
_OF_THE_FILE = re.compile(rf"\b{_word('revised')}\W+(?:\w+\W+)?{_IN_WORDS.pattern}")
_QUARTER = re.compile(r"(\d{4})[ -]?q([1-4])")
# Not December, which may be its last day.
_A_MONTH = re.compile(rf"({_word('january')}|{_word('other_month')})\.?[ -](\d{{4}})")
_YEAR_FIRST = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[t ]00:00.*)?")
_YEAR_LAST = re.compile(r"(\d\d?)[/.](\d\d?)[/.](\d{4})")
_MONTHS = (
    """January February March April May June July August September October November December"""
)


def written(day: int, month: int) -> str:
    return f"{day} {_MONTHS.split()[month - 1]}"


def share_of_year(day: str, year: float) -> float | None:
    """Of a day as `written` has it. One in other words is not known."""
    for form in ("%d %B %Y", "%B %d %Y", "%d %b %Y", "%B %Y"):
        with suppress(ValueError):
            date = datetime.datetime.strptime(f"{day} {int(year)}", form).timetuple()
            return round((date.tm_yday - 1) / (365 + calendar.isleap(int(year))), 3)
    return None


def dated(label: str, any_day: bool = False) -> tuple[str, int] | None:
    """The day and the year of a label that is a whole date; `any_day` in a column of dates."""
    text = folded(label)
    if match := _LABEL_IN_WORDS.fullmatch(text):
        return _named(match[1]), int(match[2])
    if match := _QUARTER.fullmatch(text):
        return written(1, 3 * int(match[2]) - 2), int(match[1])
    if match := _A_MONTH.fullmatch(text):
        return match[1].title(), int(match[2])
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, match.groups())
    elif match := _YEAR_LAST.fullmatch(text):
        day, month, year = map(int, match.groups())
        day, month = (month, day) if month > 12 or (month == 1 and day <= 12) else (day, month)
    else:
        return None
    # Other days are what a spreadsheet makes of the ages 5-9 and 10-14.
    is_plain = any_day and 1 <= day <= 31 and (day > 12 or day == month or match.re is _YEAR_FIRST)
    is_known = (day in (1, 30, 31) or is_plain) and 1 <= month <= 12
    return (written(day, month), year) if is_known else None


def is_part_of_a_year(label: str) -> bool:
    return bool(quarter_of(label) or _A_MONTH.fullmatch(folded(label)))


def quarter_of(label: str) -> int:
    """0 for a label that is none."""
    return int(match[2]) if (match := _QUARTER.fullmatch(folded(label))) else 0


def days_in(text: str) -> set[str]:
    """Every day that a title or a note speaks of."""
    text = _OF_THE_FILE.sub("", folded(text))
    if re.search(_word("mean_of_year"), text):
        return set() if re.search(rf"\b{_word('other_month')}\b", text) else {MID_YEAR}
    found = {_named(day) for day in _IN_WORDS.findall(text)}
    if re.search(rf"{_word('end_of_year')}|\b31[./]12\b|\b12/31\b|\d{{4}}-12-31", text):
        found.add(END_OF_YEAR)
    if found:
        return found
    if re.search(_word("mid_year"), text):
        return {MID_YEAR}
    return {NEW_YEAR} if re.search(_word("start_of_year"), text) else set()


def may_be_year_end(text: str) -> bool:
    """Whether it has the words of offices that count on 31 December without saying so."""
    return bool(re.search(rf"\b{_word('of_year_end_offices')}\b", words(text)))


def other_year_in(text: str) -> str:
    """The words that make its years other than those of the calendar, if it has any."""
    return match[0] if (match := re.search(_word("other_year"), folded(text))) else ""


def without_day(header: str) -> str:
    """So that a population on 31 December is known for a population."""
    rest, count = re.subn(rf"( {_word('on')})? {_IN_WORDS.pattern}$", "", folded(header))
    return rest if count else header


def _named(text: str) -> str:
    day = int(re.sub(r"\D", "", text))
    if day == 1 and re.search(_word("january"), text):
        return NEW_YEAR
    if day == 31 and re.search(_word("december"), text):
        return END_OF_YEAR
    return MID_YEAR if day == 1 and re.search(_word("july"), text) else text.title()
