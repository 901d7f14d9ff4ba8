"""Columns of ages, dates, decimal years or century months, all as years."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from interference.records import OLDEST
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Floats
from intergen.core.option_use import put_to_use
from intergen.core.validators import require_choice
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.people.columns import is_dhs
from intergen.io.people.dates import Order, Written, looks_like_a_date, written_date
from intergen.io.people.table import RecordTable
from intergen.io.tables import numbers

Dates = Literal["day-first", "month-first", "century-months", "years"]

# Smaller dates are century months, as far as the year 2041.
_FIRST_YEAR, _LAST_YEAR = 1700, 2300
UNUSED_DATES = "`dates=` has no effect here, because no date is written in that way. Leave it out."
EMPTY_THE_CODES = "If it means no event, empty every cell that holds it, in all such columns."
_CODES = [top - less for top in (99, 999, 9999) for less in range(4)]
_MONTHS = "The dates are known to the month, and each is put at the start of its month."
# Four decimals of a year, as in 27.8333, are within this of the month that they stand for.
_PRINTED = 6e-5
_COMPACT = re.compile(r"(1[7-9]\d\d|2[0-2]\d\d)(\d\d)(\d\d)?(?:\.0)?")


@dataclass(frozen=True)
class Times:
    """By column. A date is a decimal year."""

    ages: dict[str, Floats]
    dates: dict[str, Floats]
    whole_years: list[str]  # The dates that may be known only to the year.


def read_times(
    table: RecordTable,
    keys: Sequence[str],
    dates: Dates | None,
    *,
    notes_whole_years: bool = True,
) -> Times:
    """`dates` is what the user says of them."""
    if dates is not None:
        require_choice("dates", dates, get_args(Dates))
    keys = list(dict.fromkeys(keys))
    table = _with_separators(table, keys)
    written = [key for key in keys if _is_written(table, key)]
    numeric = {key: table.numbers(key) for key in keys if key not in written}
    for key in keys:
        if count := table.declared_missing.get(key):
            assume_aloud(
                f"{table.name}: {count:,} cells of {key} have a code that is declared missing. "
                "They are taken as empty, which means no event."
            )
    for key, own in numeric.items():
        _refuse_codes_among_dates(table, key, own)
    calendar = {key: own for key, own in numeric.items() if _is_calendar(key, own)}
    ages = {key: own for key, own in numeric.items() if key not in calendar}
    for key, own in ages.items():
        fault = (
            "{cell} is not an age in years. Correct it, or empty the cell if there was no event."
        )
        table.refuse((own < 0) | (own > OLDEST), key, fault)
    found, whole = _numbered_dates(table, calendar, dates)
    if whole and notes_whole_years:
        assume_aloud(
            f"{table.name}: the years of {shorten(whole, 4)} are whole, and are taken as "
            "1 January. If only the year is known, add 0.5; but put an event of the year of the "
            "exit halfway between 1 January and the exit."
        )
    return Times(_on_months(ages), found | _written_dates(table, written, dates), whole)


def _with_separators(table: RecordTable, keys: list[str]) -> RecordTable:
    """Columns such as 19960913 or 199609 become 1996-09-13 or 1996-09."""
    texts = {}
    for key in keys:
        # A column of such numbers shows it at once, which spares a pass over all the others.
        first = table.column(key).first_valid_index()
        if _is_written(table, key) or first is None:
            continue
        if table.is_typed(key) and np.max(table.cells[key].loc[first]) < _FIRST_YEAR * 100:
            continue
        values = table.numbers(key)
        if 2 * np.sum(values >= _FIRST_YEAR * 100) > np.sum(~np.isnan(values)):
            codes, cells = table.texts(key)
            parts = [_COMPACT.fullmatch(cell) for cell in cells]
            dashed = ["-".join(filter(None, one.groups())) if one else "" for one in parts]
            is_other = [bool(cell) and not one for cell, one in zip(cells, parts, strict=True)]
            fault = "{cell} is not a date with its year first. Write it as in 2002-06-15."
            table.refuse(np.array(is_other)[codes], key, f"{fault} {EMPTY_THE_CODES}")
            texts[key] = np.array(dashed, object)[codes]
    return replace(table, cells=table.cells.assign(**texts)) if texts else table


def one_date(given: str | float, option: str) -> float | None:
    """A date for everybody, such as 2002.5 or 2002-07-01. None if it is neither."""
    date = written_date(str(given))
    if date and date.exists and not date.may_be_swapped:
        return date.decimal_year
    if not date and not numbers.is_number(str(given)):
        return None
    if date or "," in str(given) or not 1000 <= float(given) <= _LAST_YEAR:
        raise InputError(f"`{option}={given}` is not a date. Write it as 2002.5 or 2002-07-01.")
    return float(given)


def is_whole(values: Floats) -> bool:
    return not np.any(values > np.floor(values))


def holds_dates(table: RecordTable, key: str) -> bool:
    """In any form, and not ages."""
    return _is_written(table, key) or _is_calendar(key, table.numbers(key))


def _is_written(table: RecordTable, key: str) -> bool:
    if table.is_typed(key):
        return False
    texts = [text for text in table.texts(key)[1][:1000] if text]
    return 2 * sum(map(looks_like_a_date, texts)) >= len(texts) > 0


def _is_calendar(key: str, values: Floats) -> bool:
    """By most of its values, so that a stray code such as 999 is refused with its row."""
    most_are_large = 2 * np.count_nonzero(values > OLDEST) > np.count_nonzero(~np.isnan(values))
    return bool(most_are_large) and "age" not in key.split("_")


def _refuse_codes_among_dates(table: RecordTable, key: str, values: Floats) -> None:
    """Many of them would make the column pass for another kind, and its dates for the faults."""
    given = values[~np.isnan(values)]
    dates = given[(given > 0) & ~np.isin(given, _CODES)]
    if dates.size in (0, given.size) or dates.min() < 2 * OLDEST or "age" in key.split("_"):
        return
    is_code = (values <= 0) | np.isin(values, _CODES)
    if dates.min() < _FIRST_YEAR:  # Among century months, 999 is March 1983.
        is_code &= (values < OLDEST) | (values > _LAST_YEAR)
    table.refuse(is_code, key, f"{{cell}} is not a date. {EMPTY_THE_CODES}")


def _numbered_dates(
    table: RecordTable, columns: dict[str, Floats], dates: Dates | None
) -> tuple[dict[str, Floats], list[str]]:
    """The dates, and the columns of whole years."""
    if not columns:
        return {}, []
    known: Dates | None = "century-months" if is_dhs(table) else None
    if dates in ("century-months", "years"):
        put_to_use("dates")
        known = dates
    given = {key: own[~np.isnan(own)] for key, own in columns.items()}
    middles = {key: float(np.median(own[:: 1 + own.size // 1000])) for key, own in given.items()}
    for key, own in columns.items():
        if middles[key] > _LAST_YEAR:
            fault = "{cell} is no age, year or century month. Write dates as in 2002-06-15."
            table.refuse(own > _LAST_YEAR, key, f"{fault} {EMPTY_THE_CODES}")
    # No life lasts as many years as there are months between a mother's birth and her child's.
    spans_months = min(middles.values()) > _FIRST_YEAR and np.ptp([*middles.values()]) > OLDEST
    in_months = [
        key
        for key in columns
        if known == "century-months" or (not known and (spans_months or middles[key] < _FIRST_YEAR))
    ]
    for key in in_months:
        fault = '{cell} is not a century month. If these are years, pass `dates="years"`.'
        if not is_whole(given[key]):
            table.refuse(columns[key] % 1 > 0, key, fault)
    if in_months:
        assume(f"{shorten(in_months, 4)}: century months, with 1 for January 1900.", _MONTHS)
    years = _on_months({key: own for key, own in columns.items() if key not in in_months})
    whole = [key for key, own in years.items() if is_whole(own)]
    # The columns of the latest events are often empty, and need no copy.
    months = {
        key: 1900 + (columns[key] - 1) / 12 if given[key].size else columns[key]
        for key in in_months
    }
    return years | months, whole


def _written_dates(table: RecordTable, keys: list[str], dates: Dates | None) -> dict[str, Floats]:
    texts = {key: table.sound_texts(key) for key in keys}
    parsed = {text: written_date(text) for _, own in texts.values() for text in own if text}

    def refuse(broken: set[str], fault: str) -> None:
        for key, (codes, own) in texts.items() if broken else ():
            table.refuse(np.array([text in broken for text in own])[codes], key, fault)

    refuse(
        {text for text, date in parsed.items() if date is None},
        "{cell} is not a date. Write it as in 2002-06-15, with the whole year, or empty the cell.",
    )
    open_ones = {text: date for text, date in parsed.items() if date and date.may_be_swapped}
    order = _order(open_ones, dates)
    if order is None:
        refuse(
            {text for text, date in open_ones.items() if date.day != date.month},
            '{cell} could have its day or its month first. Say which, with `dates="day-first"` or '
            '`dates="month-first"`.',
        )
    days = {text: date.in_order(order or "day-first") for text, date in parsed.items() if date}
    refuse(
        {text for text, date in days.items() if not date.exists},
        "{cell} is not in the calendar"
        + f", read {order}" * bool(order)
        + f". Correct it. {EMPTY_THE_CODES}",
    )
    # One day for all dates, such as the 15th, only fills the place of the day.
    if len(days) >= 10 and len({date.day for date in days.values()}) == 1:
        days = {text: date._replace(day=1) for text, date in days.items()}
        assume(_MONTHS)
    years = {text: date.decimal_year for text, date in days.items()}
    return {
        key: np.array([years.get(text, np.nan) for text in own])[codes]
        for key, (codes, own) in texts.items()
    }


def _order(written: dict[str, Written], dates: Dates | None) -> Order | None:
    """What the user says, or else what most of the dates that can be read only one way show."""
    if not written:
        return None
    if dates == "day-first" or dates == "month-first":
        put_to_use("dates")
        return dates
    day_first = sum(date.day > 12 for date in written.values())
    month_first = sum(date.month > 12 for date in written.values())
    # Of real dates, most have a day above 12. A few among many are slips, and prove nothing.
    if max(day_first, month_first) < 0.1 * len(written):
        return None
    order: Order = "day-first" if day_first >= month_first else "month-first"
    assume(f"The dates are read {order}, as some can only be.")
    return order


def _on_months(columns: dict[str, Floats]) -> dict[str, Floats]:
    """If all are months or their middles, printed with few decimals, they are made exact."""
    exact = {}
    for key, own in columns.items():
        rows = np.flatnonzero(~np.isnan(own))  # Most cells of the later events are empty.
        given = own[rows]
        nearest = np.rint(given * 24) / 24
        if np.any(np.abs(given - nearest) > _PRINTED):
            return columns
        exact[key] = own.copy() if np.any(given != nearest) else own
        if exact[key] is not own:
            exact[key][rows] = nearest
    return exact
