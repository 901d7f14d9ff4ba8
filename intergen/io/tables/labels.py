"""Ages, years and ranks as people write them."""

import math
import re
from functools import lru_cache, partial
from typing import NamedTuple

from intergen.io.knowledge.language import either
from intergen.io.tables import days
from intergen.io.tables.vocabulary import is_total, measures_in
from intergen.io.words import folded, words

OLDEST_AGE = 200
# Signs besides + and -: Eurostat's open class starts where the single ages stop.
REST, UNDER = "rest", "under"

_AGE = r"(\d{1,3}(?:[.,]\d+)?)"
_word = partial(either, "ages")
_YEARS = rf"(?: ?{_word('years')})?"
# What may come before an age, as in "Age-specific fertility rate, females 15 to 19 years".
_LEAD = rf"(?:(?:.*\bage.*, )?(?:{_word('before')}[ _.]?)*|[xy])"
_AGES = {
    form: re.compile(f"{_LEAD}(?:{text})")
    for form, text in {
        "single": rf"{_AGE}{_YEARS}",
        "range": rf"{_AGE}{_YEARS} ?{_word('to')} ?y?{_AGE}{_YEARS}",
        "short of": rf"{_AGE}{_YEARS} ?{_word('to')} {_word('under')} {_AGE}{_YEARS}",
        "from": rf"{_AGE}{_YEARS} ?(?:\+|plus|p|{_word('and')} ?{_word('over')}){_YEARS}"
        rf"|(?:_?ge|>=|\u2265|\+) ?{_AGE}{_YEARS}",
        "under": rf"{_word('under')} ?{_AGE}{_YEARS}",
        "up to": rf"{_AGE}{_YEARS} {_word('and')} {_word('younger')}"
        rf"|(?:_?le|<=|\u2264) ?{_AGE}{_YEARS}",
        "and under": rf"{_AGE}-",
    }.items()
}
_PERIOD = re.compile(
    r"(?:[xy]|yr|year_? ?)?(\d{1,4}(?:[.,]\d+)?)"
    r"(?: ?(--?|to|a|/|_) ?(\d{2,4}(?:\.\d+)?)|([-+]))?"
    r"(?: ?\*+| ?\(\w{1,4}\)| ?[bepr]{1,3}| year| \d\))?"
)
_MONTH = r"(?:jan|fe[bv]|mar|a[pv]r|ma[iy]|jui?[nl]|a[uo][gu]|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"\d+[-/. ]{_MONTH}(?:[-/. ]\d+)?|{_MONTH}[-/. ]\d+|\d+[-/.]\d+[-/.]\d+(?:[t ].*)?"
    r"|\d\d?/\d+|[2-5]\d{4}(?:\.0)?"
)
_RANK = re.compile(
    r"(?:(?:birth )?(?:rank|order|rang|parity)[ _]?)?(ge)?(\d\d?)(?:\.0|st|nd|rd|th|er|e)?"
    r"(?: (?:birth|child|order))? ?(\+|p|(?:or|and|ou|et) (?:more|over|higher|plus))?"
)
_UNKNOWN = re.compile(either("rows", "unknown"))
_SUMMARY = re.compile(either("rows", "summary"))


class Interval(NamedTuple):
    """`15-19` has a `last`; `110+` and `12-` have a `sign`; `15` has neither."""

    first: float
    last: float = math.nan
    sign: str = ""


@lru_cache(maxsize=4096)
def age(label: str) -> Interval | None:
    text = _without_name(label)
    if re.fullmatch(either("rows", "open_class"), words(text)):
        return Interval(math.nan, sign=REST)
    if re.fullmatch(either("rows", "infant"), text):
        return Interval(0, 0, UNDER)
    text = re.sub(rf"\b{_word('one')}(?= {_word('years')})", "1", text)
    for form, pattern in _AGES.items():
        if match := len(text) < 200 and pattern.fullmatch(text):
            first, *last = (float(part.replace(",", ".")) for part in match.groups() if part)
            found = {
                "from": Interval(first, sign="+"),
                "and under": Interval(first, sign="-"),
                "short of": Interval(first, max(last, default=0) - 1),
                "under": Interval(0, first - 1, UNDER),
                "up to": Interval(0, first, UNDER),
            }.get(form, Interval(first, *last[:1]))  # type: ignore[arg-type]
            return None if found.last < found.first or max([first, *last]) > OLDEST_AGE else found
    return None


@lru_cache(maxsize=4096)
def period(label: str) -> Interval | None:
    text = _without_name(label)
    if re.fullmatch(r"[12][ ,.']\d{3}", text):  # A year in a column formatted like the numbers.
        return Interval(float(text[0] + text[2:]))
    if dated := days.dated(text):
        return Interval(float(dated[1]))
    if not (match := _PERIOD.fullmatch(text)):
        return None
    start, link, end, sign = match.groups("")
    first = float(start.replace(",", "."))
    if not end:
        return Interval(first, sign=sign)
    last = float(end)
    if len(end) == 2 < len(start):  # As in 1995-00.
        last += first // 100 * 100 + 100 * (last < first % 100)
    if link == "/" and last == first + 1:  # Twelve months that straddle two years.
        return Interval(first)
    # 2020-07 is a month.
    return Interval(first, last) if 0 <= last - first <= (10 if len(end) == 2 else 100) else None


def rank(label: str) -> Interval | None:
    match = _RANK.fullmatch(_without_name(label))
    return Interval(int(match[2]), 0, "+" * bool(match[1] or match[3])) if match else None


def is_year(label: str) -> bool:
    """Surely a date, where it might have been an age."""
    found = period(label) if re.search(r"\d{4}", label) else None
    return found is not None and 1000 <= found.first < 3000 and found.first % 0.5 == 0


def is_date(label: str) -> bool:
    """What a spreadsheet makes of 1-4, 5-9 or 10-14, be it shown as a date or as its number."""
    return bool(_DATE.fullmatch(folded(label)))


def is_unknown(label: str) -> bool:
    return bool(_UNKNOWN.fullmatch(words(label)))


def is_summary(label: str) -> bool:
    """A total, a mean or another figure for the whole, where a label would be."""
    return (
        is_total(label)
        or bool(_SUMMARY.fullmatch(words(label)))
        or bool({"other", "px", "ex", "total_fertility"} & {*measures_in(label)})
    )


def _without_name(label: str) -> str:
    """Eurostat may write `Y15:15 years`. `'5-9` and `="5-9"` keep a spreadsheet off."""
    text = folded(label)
    if re.fullmatch(r"\d(\.\d+)?e[-+]\d\d", text):
        return f"{float(text):g}"
    return (text if is_date(text) else text.partition(":")[0]).strip("'=\" ")
