"""The date of each value: from its label, an option, the title or the producer."""

import numpy as np

from intergen.core.assumptions import assume_aloud
from intergen.core.option_use import put_to_use
from intergen.core.wording import describe_labels, number, shorten
from intergen.errors import InputError
from intergen.io.choices import Choices, day_and_month
from intergen.io.tables import days, labels
from intergen.io.tables.context import Context
from intergen.io.tables.table import Table
from intergen.io.words import quote, without_backticks

_ENDS_OF_QUARTERS = [(31, 3), (30, 6), (30, 9), (31, 12)]


def with_true_dates(table: Table) -> Table:
    return _of_year(_dated(table, table.context), table.context.choices.year)


def _dated(table: Table, context: Context) -> Table:
    kind, choices = context.kind, context.choices
    is_census = kind.measures == ("population",)
    # A year that the user gives goes before one that the title only mentions.
    mentioned = context.census_year if is_census and choices.year is None else None
    year = context.year or mentioned
    if year and "year" not in table and (is_census or "cohort" not in table):
        table.note(f"the year {year} is taken from the title.")
        table = table.with_columns(year=table.everywhere(year))
    is_undated = "year" not in table and "cohort" not in table and choices.year is None
    if is_undated and context.dates_in_title and not kind.wants("exits"):
        dates = shorten(context.dates_in_title, 3)
        table.note(f"it is read with no date, though its title speaks of {dates}.")
    if context.is_by_cohort and "year" in table and "cohort" not in table:
        return table.with_columns(cohort=table["year"], year=None)
    if is_census:  # Beside a date and an age, the year of birth adds nothing.
        return _on_1_january(table.with_columns(cohort=None), context, choices)
    if "year" in table and (is_part := table["year"].test(days.is_part_of_a_year)).any():
        raise table.error_where(
            is_part, "its period is a quarter or a month. Give a table by whole years."
        )
    if "year" in table:
        _note_other_years(table)
    return _in_middle_years(table) if kind.rate and "year" in table else table


def _note_other_years(table: Table) -> None:
    """Some offices add up events from July to June, or from April to March."""
    context, texts = table.context, table["year"].texts
    if split := next(filter(labels.straddles_two_years, texts), None):
        table.note(
            f"a year such as {quote(split)} is taken as the calendar year that it starts in."
        )
    elif said := days.other_year_in(" | ".join([context.title, context.year_heading, *texts])):
        table.note(f"its years are taken as calendar years, though it says {quote(said)}.")


def _on_1_january(table: Table, context: Context, choices: Choices) -> Table:
    texts = table["year"].texts if "year" in table else []
    if texts or choices.year is not None:
        put_to_use("date")
    own = {text: dated[0] for text in texts if (dated := days.dated(text, any_day=True))}
    own |= _quarters_at_their_end(texts, choices)
    is_twice = len({_year_of(text).first for text in own}) < len(own) and not choices.as_counted
    if (
        is_twice
        and not choices.date
        and {days.NEW_YEAR} == {*own.values()} & {days.NEW_YEAR, days.END_OF_YEAR}
    ):
        table.note("of several counts in a year, those on 1 January are taken.")
        table = _of_day(table, own, "01-01")
        texts = table["year"].texts
    elif own and choices.date:
        table = _of_day(table, own, choices.date)
        texts = table["year"].texts
    # Offices count on the first day of a quarter or on its last, so the fourth tells no year.
    quarters = [] if choices.date else [*filter(days.quarter_of, texts)]
    for text in (text for text in quarters if days.quarter_of(text) == 4):
        raise InputError(
            f"{table.name}: a count for {quote(text)} may be on 1 October or on 31 December. "
            f"If it is the last, {choices.advice('date=31-12')}; if not, give 01-10."
        )
    if quarters:
        table.note(
            "a quarter is taken as its first day. If the counts are on its last, "
            f"{choices.advice('date=31-12')} to take the fourth."
        )
    usual = None if texts and own.keys() >= {*texts} else _day(table, context, choices)
    is_plain = not context.is_wide and context.year_heading.lower() in ("year", "")
    is_published = context.title or (context.is_a_file and not is_plain)
    if usual is None and texts and not own and is_published:
        table.note("it does not say on which day people are counted, so 1 January is taken.")
    counted_on = {text: own.get(text, usual) for text in texts}
    keeps_day = choices.as_counted and not context.producer.periods_start_on_that_day
    for day in sorted({*counted_on.values(), usual} - {None, days.NEW_YEAR}, key=str):
        if keeps_day and day != days.END_OF_YEAR and days.share_of_year(str(day), 2000):
            table.note(f"a population that is counted on {day} keeps that date.")
        elif day != days.END_OF_YEAR:
            table.note(f"a population that is counted on {day} stands for 1 January of its year.")
        elif texts:
            table.note("a count on 31 December is dated 1 January of the next year.")
        elif choices.year is not None:
            assume_aloud(
                f"{table.name}: it is counted on 31 December, and `year=` is taken as the "
                f"1 January after: the count is that of the end of {number(choices.year - 1)}."
            )
    if not texts:
        return table
    years = dict(
        zip(
            texts,
            table.parse(
                "year", lambda text: _year_of(text) if text in own else labels.period(text)
            ),
            strict=True,
        )
    )

    def relabelled(text: str) -> str:
        if counted_on[text] == days.END_OF_YEAR:
            return number(years[text].first + 1) + years[text].sign
        year = years[text].first
        if (
            keeps_day
            and year % 1 == 0
            and (share := days.share_of_year(str(counted_on[text]), year))
        ):
            return f"{year + share:.3f}{years[text].sign}"
        return number(years[text].first) if text in own else text

    if len({*map(relabelled, texts)}) < len(texts) and own:
        raise InputError(
            f"{table.name}: it has several counts in one year ({', '.join([*own][:4])}). To take "
            f"one, {choices.advice('date=01-01')}, with its day and month."
        )
    return table.with_columns(year=table["year"].map(relabelled))


def _quarters_at_their_end(texts: list[str], choices: Choices) -> dict[str, str]:
    """Their days, if the user's is the last of a quarter."""
    if not choices.date or day_and_month(choices.date) not in _ENDS_OF_QUARTERS:
        return {}
    quarters = {text: days.quarter_of(text) for text in texts}
    return {text: days.written(*_ENDS_OF_QUARTERS[n - 1]) for text, n in quarters.items() if n}


def _year_of(date: str) -> labels.Interval:
    return labels.Interval(float((days.dated(date, any_day=True) or ("", 0))[1]))


def _of_day(table: Table, own: dict[str, str], date: str) -> Table:
    day = days.written(*day_and_month(date))
    if day not in own.values():
        raise InputError(
            f"{table.name}: its counts are on {' and '.join(dict.fromkeys(own.values()))}, not on "
            f"{day}. Correct `date=`, or leave it out."
        )
    return table.keep(table["year"].test(lambda text: own.get(text, day) == day))


def _day(table: Table, context: Context, choices: Choices) -> str | None:
    """That of the counts whose labels give only a year."""
    if choices.date:
        return days.written(*day_and_month(choices.date))
    if context.unread_day and "year" in table:
        raise InputError(
            f"{table.name}: {quote(context.unread_day)} may give the day of its counts, in words "
            f"that are not known. If it is 31 December, {choices.advice('date=31-12')}; if not, "
            "give their day, such as 01-01."
        )
    stated = days.days_in(" | ".join(table["heading"].texts)) or _days_of_indicators(table)
    stated = stated or days.days_in(context.year_heading) or context.days
    said = stated or context.days_in_notes
    # Only this day changes a year, and a note may speak of it for another reason.
    if days.END_OF_YEAR in said and "year" in table and stated != {days.END_OF_YEAR}:
        raise InputError(
            f"{table.name}: it speaks of 31 December, which may not be the day of its counts. "
            f"If it is, {choices.advice('date=31-12')}; if not, give their day, such as 01-01."
        )
    if stated:
        return days.NEW_YEAR if days.NEW_YEAR in said else min(said)
    counted_on, annual = context.producer.counted_on, context.producer.annual_counted_on
    if annual and "year" in table:
        years = sorted(year.first for year in table.parse("year", labels.period))
        if 1 in np.diff(years):
            counted_on = annual
    if counted_on:
        return days.written(*day_and_month(counted_on))
    own_words = " ".join([context.title, context.year_heading, *table["heading"].texts])
    if "year" in table and not said and days.may_be_year_end(own_words):
        raise InputError(
            f"{table.name}: it does not say on which day people are counted, and offices that "
            f"write in its language often count on 31 December. If this one does, "
            f"{choices.advice('date=31-12')}; if not, give its day, such as 01-01."
        )
    return next((day for day in (days.MID_YEAR, days.NEW_YEAR) if day in said), None)


def _days_of_indicators(table: Table) -> set[str]:
    """A label such as "Population on 31 December" dates its rows."""
    texts = table["indicator"].texts if "indicator" in table else []
    found = {text: days.days_in(text) for text in texts}
    if len({days.END_OF_YEAR in own for own in found.values()}) > 1:
        header = next((key for key, one in table.facets.items() if one.texts == texts), "COLUMN")
        example = without_backticks(f"{header}={texts[0]}")
        raise InputError(
            f"{table.name}: only some of its rows are counted on 31 December "
            f'({shorten([*map(quote, texts)], 4)}). Choose one label, as with `where="{example}"`.'
        )
    return set().union(*found.values())


def _in_middle_years(table: Table) -> Table:
    """Offices pool three years to steady their rates, and publish such a table every year."""
    spans = [labels.period(text) for text in table["year"].texts]
    starts = [span.first for span in spans if span and span.last - span.first == 2]
    if len(starts) < len(spans) or min(np.diff(sorted(starts)), default=1) > 2:
        return table
    table.note("a table that spans three years stands for its middle year.")
    middles = dict(zip(table["year"].texts, starts, strict=True))
    return table.with_columns(year=table["year"].map(lambda text: number(middles[text] + 1)))


def _of_year(table: Table, year: float | None) -> Table:
    role = "year" if "year" in table else "cohort"
    if year is None or role not in table:
        return table
    put_to_use("year")
    periods = table.parse(role, labels.period)
    holds = [one.first == year for one in periods]
    holds = holds if any(holds) else [one.first < year <= one.last for one in periods]
    if not any(holds):
        years = describe_labels(sorted({one.first for one in periods}))
        raise InputError(
            f"{table.name}: it has the {role}s {years}, "
            f"not {number(year)}. Pass one of them as `year=`."
        )
    return table.keep(np.array(holds)[table[role].codes])
