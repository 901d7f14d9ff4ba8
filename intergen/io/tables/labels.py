"""Ages, years and ranks as people write them."""

import math
import re
from functools import lru_cache, partial
from typing import NamedTuple

from intergen.io.knowledge.language import either
from intergen.io.tables import days
from intergen.io.tables.vocabulary import is_total, measures_in, sex_named, sexes_in, translations
from intergen.io.words import FOOTNOTE_MARK, folded, words

OLDEST_AGE = 200
# Signs besides + and -: an open class that starts where the single ages stop.
REST, UNDER = "rest", "under"
BEYOND = "beyond"  # "Over 80" starts at 80 or at 81, as the other labels show.

_AGE = r"(\d{1,3}(?:[.,]\d+)?)"
_word = partial(either, "ages")
_YEARS = rf"(?: ?{_word('years')})?"
# What may come before an age, as in "Age-specific fertility rate, females 15 to 19 years".
_SEX = "(?:" + "|".join(either("sexes", sex) for sex in ("female", "male", "total")) + ")"
_SEX_CODE = r"[mf][ _]?(?=\d+ ?(?:[-_+]|plus))"  # As in m_0_4.
_LEAD = (
    rf"(?:(?:.*\bage.*, )?(?:(?:{_word('before')}|{_SEX}(?![a-z]))[ _.,:]{{0,2}})*|{_word('code')}"
    rf"|{_SEX_CODE})"
)
_FORMS = {
    "single": rf"{_AGE}{_YEARS}",
    "range": rf"{_AGE}{_YEARS} ?{_word('to')} ?{_word('code')}?{_AGE}{_YEARS}",
    "short_of": rf"{_AGE}{_YEARS} ?{_word('to')} {_word('under')} {_AGE}{_YEARS}",
    "from": rf"{_AGE}{_YEARS} ?(?:-?\+|plus|p|{_word('and')} ?{_word('over')}){_YEARS}"
    rf"|{_word('at_least')} ?{_AGE}{_YEARS}",
    "beyond": rf"{_word('beyond')} ?{_AGE}{_YEARS}",
    "half_open": rf"\[{_AGE}[,;-] ?{_AGE}[)\[]",
    "under": rf"{_word('under')} ?{_AGE}{_YEARS}",
    "up_to": rf"{_AGE}{_YEARS} {_word('and')} {_word('younger')}"
    rf"|{_word('at_most')} ?{_AGE}{_YEARS}",
    "and_under": rf"{_AGE} ?-",
}
# One pattern, since the lead is slow to compile.
_AGES = re.compile(
    "{}(?:{})(?:[ _,]+{})?".format(
        _LEAD, "|".join(f"(?P<{form}>{text})" for form, text in _FORMS.items()), _SEX
    )
)
_PERIOD = re.compile(
    rf"(?:[xy]|{either('dates', 'before')}[-_ ]?)?(\d{{1,4}}(?:[.,]\d+)?)"
    rf"{either('dates', 'after')}?"
    r"(?: ?(--?|to|a|/|_) ?(\d{2,4}(?:\.\d+)?)|([-+]))?"
    r"(?: ?\*+|(?: ?\(\w{1,4}\)){1,3}| ?[bepr]{1,3}| year|(?<=\d{4})(?: \d\)?|\d\)))?"
)
_MONTH = rf"{days.MONTH}[a-z]*\.?"
_DATE = re.compile(
    rf"\d+[-/. ]{_MONTH}(?:[-/. ]\d+)?|{_MONTH}[-/. ]\d+|\d+[-/.]\d+[-/.]\d+(?:[t ].*)?"
    r"|\d\d?/\d+|[2-5]\d{4}(?:\.0)?"
)
_rank = partial(either, "ranks")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")
_RANK = re.compile(
    rf"(?:{_rank('name')}[ _]?)?({_rank('at_least')})?(\d\d?)(?:\.0|{_rank('ordinal')})?"
    rf"(?: {_rank('after')})? ?(\+|p|{_rank('or_more')})?"
)
# A call to a footnote, dots that lead the eye, or a ditto mark.
_AFTER_A_LABEL = re.compile(
    r"(?<=[\w+])(?: ?\*+| ?\(\w\)| \d\)|,?\\\d| ?\[[a-z ]*\d*\]|[ .]*\.\.[ .]*"
    r"| ?(?:>>|\u00bb|\"|,,))$"
)
_UNKNOWN = re.compile(either("rows", "unknown"))
_SUMMARY = re.compile(either("rows", "summary"))


class Interval(NamedTuple):
    """`15-19` has a `last`; `110+` and `12-` have a `sign`; `15` has neither."""

    first: float
    last: float = math.nan
    sign: str = ""

    def holds(self, other: "Interval") -> bool:
        is_open = self.sign in ("+", BEYOND)
        return self.first == other.first or (
            self.first < other.first and (is_open or other.first <= self.last)
        )


@lru_cache(maxsize=4096)
def age(label: str) -> Interval | None:
    text = _without_name(label)
    if re.fullmatch(either("rows", "open_class"), words(text)):
        return Interval(math.nan, sign=REST)
    if re.fullmatch(either("rows", "infant"), text):
        return Interval(0, 0, UNDER)
    text = re.sub(rf"\b{_word('one')}(?= {_word('years')})", "1", text)
    if match := len(text) < 200 and _AGES.fullmatch(text):
        _, *bounds = filter(None, match.groups())
        first, *last = (float(bound.replace(",", ".")) for bound in bounds)
        found = {
            "from": Interval(first, sign="+"),
            "and_under": Interval(first, sign="-"),
            "short_of": Interval(first, max(last, default=0) - 1),
            "half_open": Interval(first, max(last, default=0) - 1),
            "beyond": Interval(first, sign=BEYOND),
            "under": Interval(0, first - 1, UNDER),
            "up_to": Interval(0, first, UNDER),
        }.get(str(match.lastgroup), Interval(first, *last[:1]))  # type: ignore[arg-type]
        return None if found.last < found.first or max([first, *last]) > OLDEST_AGE else found
    if re.search(r" \d$", text) and (group := age(text[:-2])) and (group.sign or group.last >= 0):
        return group  # With a call to a footnote. After a single age, it might end a range.
    first_part, *others = translations(label)
    is_twice = others and re.findall(r"\d+", first_part) == re.findall(r"\d+", others[-1])
    return age(others[-1]) if is_twice else None


def sex_in(age_label: str) -> str | None:
    """Of a label such as "Males 0-4"."""
    if re.match(_SEX_CODE, text := folded(age_label)):
        return sex_named(text[0])
    found = sexes_in(re.sub(r"\d", " ", text))
    return found[0] if len(found) == 1 else None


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
    text = _without_name(label)
    for place, ordinal in enumerate(_ORDINALS, start=1):
        text = re.sub(rf"\b{_rank(ordinal)}\b", str(place), text)
    match = _RANK.fullmatch(text)
    return Interval(int(match[2]), 0, "+" * bool(match[1] or match[3])) if match else None


def is_rank_in_words(label: str) -> bool:
    """As "Rank 2" and "Second child" are. A bare number may be anything, and a parity is none."""
    is_worded = re.search(r"[^\W\d]{2}", label) and not (age(label) or parity_in_words(label))
    return bool(is_worded and rank(label))


def parity_in_words(label: str) -> str | None:
    """As 2 or 10+, from "2 children", "parity 2" or "10 or more children"."""
    text = folded(label).strip()
    if re.fullmatch(either("parities", "none"), words(text)):
        return "0"
    name = either("parities", "children") + "|" + either("columns", "parity")
    rest, named = re.subn(rf"(?<![a-z])(?:{name})(?![a-z])", " ", text.replace("_", " "))
    found = re.fullmatch(rf"(\d+) ?(\+|{_rank('or_more')})?", " ".join(rest.split()))
    return found[1] + "+" * bool(found[2]) if named and found else None


def parity(label: str) -> Interval | None:
    return rank(parity_in_words(label) or label)


def is_year(label: str) -> bool:
    """Surely a date, where it might have been an age."""
    found = period(label) if re.search(r"\d{4}", label) else None
    return found is not None and 1000 <= found.first < 3000 and found.first % 0.5 == 0


def straddles_two_years(label: str) -> bool:
    """As 2019/20 does."""
    found = period(label) if re.match(r"\d{4} ?/ ?\d", label) else None
    return found is not None and math.isnan(found.last)


def is_date(label: str) -> bool:
    """What a spreadsheet makes of 1-4, 5-9 or 10-14, be it shown as a date or as its number."""
    return bool(_DATE.fullmatch(folded(label)))


def is_unknown(label: str) -> bool:
    """It may end with calls to footnotes."""
    return bool(_UNKNOWN.fullmatch(re.sub(r"( \d\d?)+$", "", words(label))))


def is_summary(label: str) -> bool:
    """A total, a mean or another figure for the whole, where a label would be."""
    return (
        is_total(label)
        or bool(_SUMMARY.fullmatch(words(label)))
        or bool({"other", "px", "ex", "life_expectancy", "total_fertility"} & {*measures_in(label)})
    )


def _without_name(label: str) -> str:
    """A code may have a name: `Y15:15 years`. `'5-9` and `="5-9"` keep a spreadsheet off."""
    text = _AFTER_A_LABEL.sub("", folded(re.sub(rf"{FOOTNOTE_MARK.pattern}\)$", "", label)))
    if re.fullmatch(r"\d(\.\d+)?e[-+]\d\d", text):
        return f"{float(text):g}"
    return (text if is_date(text) else text.partition(":")[0]).strip("'=\" ").lstrip(". ")
