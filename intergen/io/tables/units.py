"""From the file's unit to rates per person and numbers of people."""

import re
from dataclasses import replace

import numpy as np

from intergen.core.assumptions import assume_aloud
from intergen.core.option_use import put_to_use
from intergen.core.wording import number
from intergen.errors import InputError
from intergen.io.choices import Choices
from intergen.io.tables import labels, numbers, vocabulary
from intergen.io.tables.body import Body
from intergen.io.tables.context import Context
from intergen.io.tables.kinds import COUNTS, RATES, Kind, describe
from intergen.io.tables.table import Table

_MOST_PEOPLE = 2e10
_FOOTNOTE = re.compile(r"\(?(\w\)|\*+)")
_UNIT_COLUMNS = {
    "multiplier": "its scalar factor",
    "unit": "its column of units",
    "indicator": "its labels",
    "heading": "its header",
    "age": "its labels",
}


def in_plain_units(
    table: Table, totals: Table, body: Body, context: Context, kind: Kind, choices: Choices
) -> tuple[Table, str]:
    """The table, and its unit in words. `totals` are the rows of total fertility that it had."""
    values, described = table.values.copy(), []
    for position, measure in enumerate(table["measure"].texts):
        own = table.keep(rows := table["measure"].codes == position)
        if measure in COUNTS or measure.endswith(("_events", "exits", "entries")):
            factors, unit = _multiplier(own, body, context, kind, choices)
            values[rows] = _rounded(own.values * factors) if np.any(factors != 1) else own.values
        elif measure in RATES and not (kind.any_scale and measure == "fertility"):
            factors, unit = _denominator(own, totals, body, context, choices)
            values[rows] = _rounded(own.values / factors) if np.any(factors != 1) else own.values
        else:
            continue
        described.append(unit)
        if np.any(factors != 1):
            table.note(f"the values are converted from {unit}.")
    return replace(table, values=values), "; ".join(dict.fromkeys(described))


def _rounded(values: np.ndarray) -> np.ndarray:
    """So that 91.08 per 1,000 is the same number as 0.09108, not its neighbour."""
    return np.array([float(f"{value:.15g}") for value in values.tolist()])


def _by_row(table: Table, is_rate: bool) -> tuple[np.ndarray, str] | None:
    """The unit that the first column to speak of one gives to each row."""
    read = vocabulary.denominators_in if is_rate else vocabulary.multipliers_in
    for role, source in _UNIT_COLUMNS.items():
        found = [read(text) for text in table[role].texts] if role in table else []
        if any(found) and all(len(own) < 2 for own in found):
            # A unit that is written once, over the first of several columns, is that of them all.
            usual = max(set().union(*found)) if role == "heading" else 1.0
            return np.array([max(own, default=usual) for own in found])[table[role].codes], source
    return None


def _multiplier(
    table: Table, body: Body, context: Context, kind: Kind, choices: Choices
) -> tuple[np.ndarray | float, str]:
    if choices.unit is not None:
        put_to_use("unit")
        return choices.unit, f"units of {number(choices.unit)}, as asked"
    stated = _by_row(table, is_rate=True)
    if stated and stated[0].max() > 1 and stated[1] != "its labels":
        raise InputError(
            f"{table.name}: by {stated[1]}, its values are per {stated[0].max():,.0f}, so they are "
            f"not {kind.contents}. Give a table of numbers, or choose other rows with `where=`."
        )
    factors: np.ndarray | float
    if stated := _by_row(table, is_rate=False):
        factors, source = stated
    elif context.producer.people and not _said(body, is_rate=False)[0]:
        factors, source = context.producer.people, f"{context.producer.name}'s documentation"
    else:
        found, source = _said(body, is_rate=False)
        if len(found) > 1:
            raise InputError(
                f"{table.name}: it speaks both of thousands and of millions. Write the unit in the "
                "header of the values, as in population (thousands), or "
                f"{choices.advice('unit=1000')}."
            )
        factors = max(found, default=1.0)
        if _is_in_doubt(body, source, is_rate=False):
            raise InputError(
                f"{table.name}: a unit is given in words that may be about another table or "
                f"column. If it holds here, {choices.advice(f'unit={factors:.0f}')}; if not, 1."
            )
        if (
            not found
            and _said(body, is_rate=True) == ({100}, "its title")
            and np.nanmax(table.values) <= 100
        ):
            raise InputError(
                f"{table.name}: by its title the values are per cent, not {kind.contents}. To take "
                f"them as they stand, {choices.advice('unit=1')}."
            )
        if not found and choices.columns:
            table.note("no unit is stated in a known language, so the values are taken as people.")
    if not source and kind.measures == ("population",) and _has_three_decimals(table.values):
        assume_aloud(
            f"{table.name}: it gives no unit, so its values are taken as people, though they have "
            f"three decimals. If they are thousands, {choices.advice('unit=1000')}."
        )
    if np.all(factors == 1):
        return 1.0, "numbers of people"
    if np.nanmax(table.values * factors, initial=0) > _MOST_PEOPLE:
        raise InputError(
            f"{table.name}: the unit is unclear. By {source} the values are in thousands or "
            "millions, but they are too high for that. Correct the unit, or remove it."
        )
    name = {1e2: "hundreds", 1e3: "thousands"}.get(float(np.max(factors)), "millions")
    return factors, f"{name}, by {source}"


def _is_in_doubt(body: Body, source: str, is_rate: bool) -> bool:
    """A note may be the title of the next table, or a footnote to one column."""
    if source != "its notes":
        return False
    read = vocabulary.denominators_in if is_rate else vocabulary.multipliers_in
    marks = [_FOOTNOTE.match(line) for line in body.footer.split("\n") if read(line)]
    texts = [body.header.headings[at].text for at in body.header.values]
    is_marked = [{text.endswith(mark[1]) for text in texts} for mark in marks if mark]
    return body.header.shares_sheet or {True, False} in is_marked


def _has_three_decimals(values: np.ndarray) -> bool:
    """As whole people have, when they are written in thousands."""
    known = values[~np.isnan(values)]
    return bool((known.round(3) == known).all() and (known.round(2) != known).mean() > 0.5)


def _said(body: Body, is_rate: bool) -> tuple[set[float], str]:
    read = vocabulary.denominators_in if is_rate else vocabulary.multipliers_in
    corner = "\n".join(one.text for one in body.header.headings if one.labels is None)
    places = {"its title": body.header.title, "its header": corner, "its notes": body.footer}
    found = ((set().union(*map(read, text.split("\n"))), where) for where, text in places.items())
    return next((one for one in found if one[0]), (set(), ""))


def _denominator(
    table: Table, totals: Table, body: Body, context: Context, choices: Choices
) -> tuple[np.ndarray | float, str]:
    if choices.per is None or choices.shared:
        try:
            per, source = _stated_denominator(table, totals, body, context)
            _require_plausible(table, per, source)
            if np.all(per == choices.per):
                put_to_use("per")
            unit = f"per {np.max(per):,.0f}" if np.max(per) > 1 else "per person"
            return per, f"{unit}, by {source}" if source else unit
        except InputError:
            if choices.per is None:
                raise
    put_to_use("per")
    _require_plausible(table, choices.per, "`per=`")
    return choices.per, f"per {choices.per:,.0f}, as asked"


def _stated_denominator(
    table: Table, totals: Table, body: Body, context: Context
) -> tuple[np.ndarray | float, str]:
    measure = table["measure"].texts[0]
    if stated := _by_row(table, is_rate=True):
        return stated
    found, source = _said(body, is_rate=True)
    if _is_in_doubt(body, source, is_rate=True):
        raise InputError(
            f"{table.name}: a unit is given in words that may be about another table or column. "
            f"If it holds here, pass `per={max(found):.0f}`; if not, the right one."
        )
    if len(found) > 1:
        raise InputError(
            f"{table.name}: the unit is unclear, as {source} can be read as per "
            f"{' or per '.join(f'{one:,.0f}' for one in sorted(found))}. Choose with `per=`."
        )
    if found or (measure == "fertility" and context.producer.fertility_per):
        per = max(found, default=context.producer.fertility_per or 1.0)
        source = source or f"{context.producer.name}'s documentation"
        is_small = 0 < np.nanmax(table.values, initial=0) <= _highest(table)
        if per > 1 and is_small and measure != "migration_rate":
            raise InputError(
                f"{table.name}: the unit is unclear. By {source} the values are per {per:,.0f}, "
                f"but they look like values per person. Pass `per=1` or `per={per:.0f}`."
            )
        return per, source
    if measure == "fertility" and (implied := _from_totals(table, totals)):
        return implied, "its total fertility"
    return 1.0, ""


def _highest(table: Table) -> float:
    """HMD's death rates reach 6 at the oldest ages."""
    return 6.0 if table["measure"].texts[0] == "mx" and len(table["age"].texts) > 90 else 1.0


def _from_totals(table: Table, totals: Table) -> float | None:
    """Statistics Canada gives no unit for its rates by age, but does for their sum."""
    if not totals.lines.size or "age" not in table:
        return None
    codes, texts = totals["value"]

    def refuse(position: int, fault: str) -> InputError:
        return totals.error_where(codes == position, fault)

    stated = _by_row(totals, is_rate=True)
    given = numbers.parse(texts, refuse, None, {"point", "thousands"})[codes] / (stated or [1])[0]
    given = given[~np.isnan(given)]
    ages = [labels.age(text) or labels.Interval(0) for text in table["age"].texts]
    widths = np.nan_to_num([age.last - age.first + 1 for age in ages], nan=1)[table["age"].codes]
    sums = np.bincount(table.groups(("year", "cohort")), np.nan_to_num(table.values) * widths)
    if not given.size or not sums.any() or not 0.3 < (total := float(np.median(given))) < 15:
        return None
    ratio = np.median(sums[sums > 0]) / total
    per = 10.0 ** round(np.log10(ratio))
    return per if per > 1 and abs(ratio / per - 1) < 0.1 else None


def _require_plausible(table: Table, per: np.ndarray | float, source: str) -> None:
    measure = table["measure"].texts[0]
    if measure == "conditional":  # With few women at a parity, such a rate may pass 1.
        return
    too_high = np.abs(table.values / per) > 1 + 1e-9
    if measure == "mx":  # Real rates pass 1 only in infants and the old.
        ages = [labels.age(text) for text in table["age"].texts]
        too_high &= np.array([bool(age and 1 <= age.first < 60) for age in ages])[
            table["age"].codes
        ]
    for row in np.flatnonzero(too_high)[:1]:
        unit = f"per {np.max(per):,.0f}, by {source}" if np.max(per) > 1 else "per person"
        usual = 100_000 if np.nanmax(table.values) > 1000 else 1000
        other = "name the column migrants if they are numbers, " * (measure == "migration_rate")
        raise table.error(
            row,
            f"the unit is unclear: {number(table.values[row])} at {table.place(row)} is too high "
            f"for {describe(measure)} {unit}. Correct it, {other}or give the unit, as in "
            f"`per={usual}` for values per {usual:,}.",
        )
