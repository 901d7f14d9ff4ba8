"""What the shape of a population tells of its ages."""

import numpy as np

from intergen.core.assumptions import assume_aloud
from intergen.core.wording import number
from intergen.errors import InputError
from intergen.io.tables import labels
from intergen.io.tables.table import MEMBER, Table

_OLD = 80
_HALF = 0.6  # With room for a change in births.


def with_ends_checked(table: Table) -> Table:
    if table.context.kind.measures != ("population",):
        return table
    _warn_of_shifted_ages(table)
    return _with_open_age_found(table)


def _warn_of_shifted_ages(table: Table) -> None:
    """Some databases number their ages from 1, and a balance is by the age reached in the year."""
    is_infant = table["age"].test(lambda text: text == "0")
    next_age = table.values[table["age"].test(lambda text: text == "1")]
    if is_infant.any() and not table.values[is_infant].any() and np.nansum(next_age) > 100:
        assume_aloud(
            f"{table.name}: nobody is aged 0, so its ages may be those reached in the year. On "
            "1 January, completed ages are one less: relabel them, or take the end of the year."
        )
    ages = sorted(table.parse("age", labels.age))
    if len(ages) > _OLD and 0 < np.nansum(table.values[is_infant]) < _HALF * np.nansum(next_age):
        assume_aloud(
            f"{table.name}: age 0 has about half as many people as age 1, so its ages may be those "
            "reached in the year, as in a mean population by year of birth. They are taken as "
            "completed ages."
        )
    if len(ages) > _OLD and [age.first for age in ages[:2]] == [1, 2]:
        last = number(ages[-1].first)
        assume_aloud(
            f"{table.name}: its ages start at 1. If they are codes, and 1 means age 0, give the "
            f'reader `labels="0:{number(ages[-1].first - 1)}=1:{last}"`.'
        )


def _with_open_age_found(table: Table) -> Table:
    """Many pyramids end with an open group that no label marks."""
    ages = table.parse("age", labels.age)
    if len(ages) < 10 or any(age.sign == "+" for age in ages):
        return table
    *_, before, last = np.argsort([age.first for age in ages])
    regions = table.groups([MEMBER])
    people = np.zeros((len(ages), regions.max() + 1))
    np.add.at(people, (table["age"].codes, regions), np.nan_to_num(table.values))
    outnumbers = (people[last] > people[before]) & (people[before] > 0)
    if ages[last].first < _OLD or ages[last].last > 0 or not outnumbers.any():
        return table
    if not outnumbers.all():
        raise InputError(f"{table.name}: the last age looks open in some. Take them one at a time.")
    text = table["age"].texts[last]
    table.note(f"age {text} is taken as {text}+, since it outnumbers the age before it.")
    return table.with_columns(age=table["age"].map(lambda own: own + "+" * (own == text)))
