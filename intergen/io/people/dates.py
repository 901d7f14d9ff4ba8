"""Dates as people write them, and as decimal years."""

import datetime
import re
from typing import Literal, NamedTuple

from intergen.io.words import folded

Order = Literal["day-first", "month-first"]

_MONTHS = (
    ("jan", "ene"),
    ("feb", "fev"),
    ("mar",),
    ("apr", "avr", "abr"),
    ("may", "mai"),
    ("jun", "juin"),
    ("jul", "juil"),
    ("aug", "aou", "ago"),
    ("sep",),
    ("oct", "okt"),
    ("nov",),
    ("dec", "dic", "dez"),
)
_TIME = r"(?:[T ]\d\d?:\d\d\S*(?: [AP]M)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.])(\d\d?)\2(\d\d?){_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}){_TIME}")
_MONTH_ALONE = re.compile(r"(\d{4})[-/m](\d\d?)|(\d\d?)[-/](\d{4})")
_IN_WORDS = re.compile(r"(?:(\d\d?)[- ]?)?([^\W\d]{3,10})\.?[- ]?(?:(\d\d?),? )?(\d{4})")
_SHORT_YEAR = re.compile(r"\d\d?([-/.])(\d\d?|[^\W\d]{3})\1\d\d")


class Written(NamedTuple):
    year: int
    month: int
    day: int
    may_be_swapped: bool = False  # As 03/04/2001, which is held here with its day first.

    def in_order(self, order: Order) -> "Written":
        is_swapped = self.may_be_swapped and order == "month-first"
        return Written(self.year, self.day, self.month) if is_swapped else Written(*self[:3])

    @property
    def exists(self) -> bool:
        try:
            return bool(datetime.date(*self[:3]))
        except ValueError:
            return False

    @property
    def decimal_year(self) -> float:
        """Months are of one length, so that an anniversary is always a whole number of years."""
        return self.year + (self.month - 1 + (self.day - 1) / 31) / 12


def written_date(text: str) -> Written | None:
    """A month with no day stands for its first."""
    if match := _YEAR_FIRST.fullmatch(text):
        return Written(int(match[1]), int(match[3]), int(match[4]))
    if match := _YEAR_LAST.fullmatch(text):
        return Written(int(match[4]), int(match[3]), int(match[1]), may_be_swapped=True)
    if match := _MONTH_ALONE.fullmatch(text):
        return Written(int(match[1] or match[4]), int(match[2] or match[3]), 1)
    if match := _IN_WORDS.fullmatch(text):
        for month, names in enumerate(_MONTHS, start=1):
            if folded(match[2]).startswith(names):
                return Written(int(match[4]), month, int(match[1] or match[3] or 1))
    return None


def looks_like_a_date(text: str) -> bool:
    """With a year of two digits too, which is then refused."""
    return bool(written_date(text) or _SHORT_YEAR.fullmatch(text))
