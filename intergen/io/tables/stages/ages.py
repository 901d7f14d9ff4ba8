"""One set of age groups from labels that may be open at either end, or may overlap."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from intergen.core.assumptions import assume_aloud
from intergen.core.option_use import put_to_use
from intergen.core.wording import describe_labels, number, shorten
from intergen.errors import InputError
from intergen.io.choices import Choices
from intergen.io.tables import labels
from intergen.io.tables.kinds import COUNTS, Kind
from intergen.io.tables.labels import BEYOND, REST, UNDER, Interval
from intergen.io.tables.table import Column, Table
from intergen.io.words import quote

_CENTENARIAN, _BEYOND_ANY_LIFE = 100, 130


def with_one_set_of_ages(table: Table) -> Table:
    if "age" in table:
        table = _with_plain_ages(_with_one_open_group(table), table.context.kind)
    if not table.lines.size or np.isnan(table.values).all():
        where = f" for {quote(table.context.region)}" if table.context.region else ""
        raise InputError(f"{table.name}: every value is missing{where}. Choose other data.")
    return _without_overlaps(table, table.context.choices) if "age" in table else table


def _with_plain_ages(table: Table, kind: Kind) -> Table:
    """Every label as 25, 25-29 or 100+."""
    ages = table.parse("age", labels.age)
    _refuse_codes(table, [age.first for age in ages if age.sign != REST])
    oldest = max(age.first for age in ages if age.sign != REST) if ages[1:] else math.nan
    ages = [age._replace(sign="+") if age[::2] == (oldest, "-") else age for age in ages]  # 100-
    covered = {np.fmax(*age[:2]) for age in ages if not age.sign or age.sign == UNDER}
    ages = [
        Interval(age.first + (age.first in covered and not _is_a_bound(age, ages)), sign="+")
        if age.sign == BEYOND
        else age
        for age in ages
    ]
    ranges = [age for age in ages if age.last > age.first and not age.sign]
    starts = {age.first for age in ages}
    is_chain = sum(age.last in starts for age in ranges) >= max(len(ranges) - 1, 1)
    is_round = all(age.last % 5 == 0 or age.last == 1 for age in ranges)  # 15-20, 20-25
    is_linked = len(ranges) > 1 and len(starts) == len(ages)  # 1-2, 2-3
    is_linked = is_linked and all(age.last > age.first or age.sign or not age.first for age in ages)
    if is_chain and (is_round or is_linked):
        ages = [age._replace(last=age.last - 1) if age in ranges else age for age in ages]
    if kind.is_childbearing:
        ages = [_youngest_mothers(age, ages, table) if age.sign == UNDER else age for age in ages]
    written = np.array([*map(_written, ages)], dtype=object)[table["age"].codes]
    if any(age.sign == REST for age in ages):
        written = _with_open_class_placed(table, ages, written)
    table = table.with_columns(age=Column.of(written))
    return table.keep(written != REST)


def _refuse_codes(table: Table, ages: list[float]) -> None:
    """Some offices number the ages from 101 or so."""
    first, last = min(ages, default=0), max(ages, default=0)
    if first >= _CENTENARIAN and last > _BEYOND_ANY_LIFE:
        meaning = f"0:{number(last - first)}={number(first)}:{number(last)}"
        raise InputError(
            f"{table.name}: its ages run from {number(first)} to {number(last)}, so they must be "
            f'codes. Give the reader their meaning, as in `labels="{meaning}"` '
            "if they are single years from 0."
        )


def _with_one_open_group(table: Table) -> Table:
    """Where the open age changes with the year, counts are added up from the youngest one."""
    is_by_year = "year" in table and "cohort" not in table
    is_by_year &= not table.context.choices.own_open_ages
    if not ({*table["measure"].texts} <= COUNTS and is_by_year):
        return table
    ages, codes = table.parse("age", labels.age), table["age"].codes
    if any(age.sign == REST for age in ages):  # The years with fewer ages are left incomplete.
        return table
    starts = np.array([age.first for age in ages])[codes]
    known = ~np.isnan(table.values)
    is_open = np.array([age.sign == "+" for age in ages])[codes] & known
    series = table.groups([role for role in table.keys if role != "age"])
    opens = pd.Series(starts[is_open]).groupby(series[is_open]).agg(["size", "min"])
    if opens["min"].nunique() < 2 or opens["size"].max() > 1:
        return table
    youngest = opens["min"].min()
    is_old = starts >= youngest
    # Every group from there on must be known once, or the sum would not be theirs.
    ends = np.array([np.fmax(*age[:2]) + 1 for age in ages])[codes]
    rows = pd.DataFrame({"start": starts, "end": ends, "series": series})[is_old & known]
    rows = rows.sort_values("start")
    has_ranges = (ends - starts > 1).any()
    step = 1 if has_ranges else np.diff(np.unique(starts))[-1]
    expected = (rows["end"] + step - 1).groupby(rows["series"]).shift().fillna(youngest)
    if (rows["start"] != expected).any() or not rows["series"].isin(opens.index).all():
        return table
    sums = np.bincount(series, np.where(is_old & known, table.values, 0))
    table.note(
        f"the open age changes with the year, so the ages are added up to {number(youngest)}+."
    )
    written = np.where(is_open, f"{number(youngest)}+", np.take(table["age"].texts, codes))
    table = replace(table, values=np.where(is_open, sums[series], table.values))
    return table.with_columns(age=Column.of(written)).keep(~is_old | is_open)


def _without_overlaps(table: Table, choices: Choices) -> Table:
    """Of groups that overlap, the finest that cover all the ages."""
    ages = table.parse("age", labels.age)
    if not any(age.last > age.first or age.sign == "+" for age in ages):
        return table
    starts = np.array([age.first for age in ages])
    ends = np.array([age.first if math.isnan(age.last) else age.last for age in ages]) + 1
    ends = np.where(starts % 1 == 0, ends, starts + 1e-6)
    is_open = np.array([age.sign == "+" for age in ages])
    ends[is_open] = ends.max() + 1
    overlap = (starts[:, None] < ends) & (starts < ends[:, None])
    if overlap.sum() == len(ages):
        return table
    codes, known = table["age"].codes, ~np.isnan(table.values)
    counted = known & _in_year(table, choices.groups_year)
    counts = np.bincount(codes, counted if counted.any() else known, len(ages))
    weights = (ends - starts) * (counts > 0)
    put_to_use("step")
    if choices.step and choices.step > 1:
        weights = weights * np.where((ends - starts <= choices.step) | is_open, counts, 1e-3)
    is_kept = np.isin(np.arange(len(ages)), _heaviest_cover(starts, ends, weights, counts))
    left_out = [text for text, kept in zip(table["age"].texts, is_kept, strict=True) if not kept]
    table.note(f"the age groups {shorten(left_out, 6)} overlap others, and are left out.")

    # A group that is left out is lost where nothing that is kept stands in for it.
    series = table.groups([role for role in table.keys if role != "age"])
    has = np.zeros((series.max() + 1, len(ages)), dtype=bool)
    has[series, codes] = known
    lost = known & ~is_kept[codes] & ((~has & is_kept & (counts > 0)) @ overlap)[series, codes]
    if lost.any() and choices.groups_year is None:
        role = "year" if "year" in table else "cohort"
        texts = table[role].take(np.flatnonzero(lost)).texts if role in table else []
        years = sorted({period.first for period in map(labels.period, texts) if period})
        row = int(np.argmax(lost))
        assume_aloud(
            f"{table.name}: there are other age groups in {describe_labels(years) or 'part'}, such "
            f"as {quote(table['age'].text(row))} on line {table.lines[row]}, so those ages are "
            "missing there. Read such a `year=` by itself, or take wider groups with `step=5`.",
        )
    return table.keep(is_kept[codes])


def _is_a_bound(age: Interval, ages: list[Interval]) -> bool:
    """As 80 is after 70-75 and 75-80."""
    before = [one.first for one in ages if one.last == age.first > one.first]
    return any(one.last in before and one.last > one.first for one in ages)


def _written(age: Interval) -> str:
    if age.sign == REST:
        return REST
    if age.last > age.first:
        return f"{number(age.first)}-{number(age.last)}"
    return f"{age.first:.15g}" + "+" * (age.sign == "+")


def _youngest_mothers(age: Interval, ages: list[Interval], table: Table) -> Interval:
    """Mothers "under 15" are not spread from birth."""
    younger = [one.first or one.last for one in ages if np.fmax(*one[:2]) < age.last]
    if younger:  # It is their subtotal.
        return Interval(min(younger), age.last)
    following = [one for one in ages if one.first == age.last + 1 and not one.sign]
    width = min((np.nan_to_num(one.last - one.first) + 1 for one in following), default=5)
    placed = Interval(max(age.last + 1 - width, 0), age.last)
    table.note(f"mothers under {number(age.last + 1)} are taken as aged {_written(placed)}.")
    return placed


def _with_open_class_placed(table: Table, ages: list[Interval], written: np.ndarray) -> np.ndarray:
    """An open class with no bound starts after the last age that has a value in its year."""
    codes, known = table["age"].codes, ~np.isnan(table.values)
    ends = np.array([0 if age.sign in (REST, "+") else np.fmax(*age[:2]) + 1 for age in ages])
    series = table.groups([role for role in table.keys if role != "age"])
    start = pd.Series(ends[codes] * known).groupby(series).transform("max").to_numpy()
    rows = np.flatnonzero((written == REST) & known & (start > 0))
    written[rows] = [f"{number(age)}+" for age in start[rows]]
    return written


def _in_year(table: Table, year: float | None) -> np.ndarray:
    if year is None or "year" not in table:
        return np.ones(table.lines.size, dtype=bool)
    years = np.array([one.first for one in table.parse("year", labels.period)])[table["year"].codes]
    return np.asarray(years == min(year, years[~np.isnan(table.values)].max(initial=0)))


def _heaviest_cover(
    starts: np.ndarray, ends: np.ndarray, weights: np.ndarray, counts: np.ndarray
) -> list[int]:
    """The groups that do not overlap and have the most weight, then the most values."""
    best: list[tuple[tuple[float, float, int], float, list[int]]] = [((0, 0, 0), -math.inf, [])]
    for group in np.argsort(ends, kind="stable"):
        (covered, values, size), _, chosen = max(one for one in best if one[1] <= starts[group])
        covered += weights[group]
        best.append(((covered, values + counts[group], size + 1), ends[group], [*chosen, group]))
    return max(best)[2]
