"""The date of each value: from its label, an option, the title or the producer."""

import numpy as np

from intergen.core.assumptions import assume_aloud
from intergen.core.option_use import put_to_use
from intergen.core.wording import number
from intergen.errors import InputError
from intergen.io.choices import Choices, day_and_month
from intergen.io.tables import days, labels
from intergen.io.tables.context import Context
from intergen.io.tables.kinds import Kind
from intergen.io.tables.table import Table


def with_true_dates(table: Table, context: Context, kind: Kind, choices: Choices) -> Table:
    is_census = kind.measures == ("population",)
    # A year that the user gives goes before one that the title only mentions.
    mentioned = context.census_year if is_census and choices.year is None else None
    year = context.year or mentioned
    if year and "year" not in table and (is_census or "cohort" not in table):
        table.note(f"the year {year} is taken from the title.")
        table = table.with_columns(year=table.everywhere(year))
    if context.is_by_cohort and "year" in table and "cohort" not in table:
        return table.with_columns(cohort=table["year"], year=None)
    if is_census:  # Beside a date and an age, the year of birth adds nothing.
        return _on_1_january(table.with_columns(cohort=None), context, choices)
    return _in_middle_years(table) if kind.rate and "year" in table else table


def _on_1_january(table: Table, context: Context, choices: Choices) -> Table:
    texts = table["year"].texts if "year" in table else []
    if texts or choices.year is not None:
        put_to_use("date")
    own = {text: dated[0] for text in texts if (dated := days.dated(text))}
    if own and choices.date:
        table = _of_day(table, own, choices.date)
        texts = table["year"].texts
    usual = None if texts and own.keys() >= {*texts} else _day(table, context, choices)
    counted_on = {text: own.get(text, usual) for text in texts}
    for day in sorted({*counted_on.values(), usual} - {None, days.NEW_YEAR}, key=str):
        if day != days.END_OF_YEAR:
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
    years = dict(zip(texts, table.parse("year", labels.period), strict=True))

    def relabelled(text: str) -> str:
        if counted_on[text] == days.END_OF_YEAR:
            return number(years[text].first + 1) + years[text].sign
        return number(years[text].first) if text in own else text

    if len({*map(relabelled, texts)}) < len(texts) and own:
        raise InputError(
            f"{table.name}: it has several counts in one year ({', '.join([*own][:4])}). To take "
            f"one, {choices.advice('date=01-01')}, with its day and month."
        )
    return table.with_columns(year=table["year"].map(relabelled))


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
    stated = days.days_in(" | ".join(table["heading"].texts)) or context.days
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
    return days.MID_YEAR if days.MID_YEAR in said else None


def _in_middle_years(table: Table) -> Table:
    """Offices pool three years to steady their rates, and publish such a table every year."""
    spans = [labels.period(text) for text in table["year"].texts]
    starts = [span.first for span in spans if span and span.last - span.first == 2]
    if len(starts) < len(spans) or min(np.diff(sorted(starts)), default=1) > 2:
        return table
    table.note("a table that spans three years stands for its middle year.")
    middles = dict(zip(table["year"].texts, starts, strict=True))
    return table.with_columns(year=table["year"].map(lambda text: number(middles[text] + 1)))
