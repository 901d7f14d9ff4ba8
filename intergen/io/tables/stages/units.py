"""From the file's unit to rates per person and numbers of people."""

from dataclasses import replace

import numpy as np

from intergen.core.assumptions import assume_aloud
from intergen.core.option_use import put_to_use
from intergen.core.wording import number
from intergen.errors import InputError
from intergen.io.tables import labels, numbers, vocabulary
from intergen.io.tables.context import UnitReader
from intergen.io.tables.kinds import COUNTS, RATES, describe
from intergen.io.tables.table import Table
from intergen.io.words import quote

_MOST_PEOPLE = 2e10
_USUAL_CRUDE_RATE = 0.02  # Per person. A rate per 1,000 hardly stays under it.
_HIGHEST_CRUDE_RATE = 1000  # Per 1,000: the whole population in a year.
_HIGH_RATE = 100  # Per 1,000.
_MANY_AGES = 15
_WHOLE_PEOPLE = ("population", "births", "migrants")
_MULTIPLES = {1e2: "hundreds", 1e3: "thousands", 1e4: "tens of thousands", 1e6: "millions"}
_FEW_PEOPLE = 10_000  # In an age group.
_UNIT_COLUMNS = {
    "multiplier": "its scalar factor",
    "unit": "its column of units",
    "indicator": "its labels",
    "heading": "its header",
    "age": "its labels",
}


def in_plain_units(table: Table) -> Table:
    _refuse_a_stray_probability(table)
    values, described = table.values.copy(), []
    for position, measure in enumerate(table["measure"].texts):
        own = table.keep(rows := table["measure"].codes == position)
        if measure in COUNTS or measure.endswith(("_events", "exits", "entries")):
            factors, unit = _multiplier(own)
            values[rows] = _rounded(own.values * factors) if np.any(factors != 1) else own.values
        elif measure in RATES and not (table.context.kind.any_scale and measure == "fertility"):
            factors, unit = _denominator(own)
            values[rows] = _rounded(own.values / factors) if np.any(factors != 1) else own.values
        else:
            continue
        described.append(unit)
        if np.any(factors != 1):
            table.note(f"the values are converted from {unit}.")
    return replace(table, values=values, unit="; ".join(dict.fromkeys(described)))


def _refuse_a_stray_probability(table: Table) -> None:
    """In another unit, it would pass 1 at many ages. So `per` would spoil all the others."""
    if "qx" not in table["measure"].texts or table.context.choices.per:
        return
    too_high = table["measure"].test("qx".__eq__) & (table.values > 1 + 1e-9)
    if np.unique(table["age"].codes[too_high]).size != 1 or len(table["age"].texts) < _MANY_AGES:
        return
    if table.context.denominator.found or _by_row(table, vocabulary.denominators_in):
        return
    row = int(np.argmax(too_high))
    other = next((one for one in ("mx", "lx", "Lx") if one in table["measure"].texts), None)
    raise table.error(
        row,
        f"the probability of dying at {table.place(row)} is {number(table.values[row])}, though "
        "at every other age it is at most 1. Correct it"
        + (f', or read another column with `measure="{other}"`.' if other else "."),
    )


def _rounded(values: np.ndarray) -> np.ndarray:
    """So that 91.08 per 1,000 is the same number as 0.09108, not its neighbour."""
    return np.array([float(f"{value:.15g}") for value in values.tolist()])


def _by_row(table: Table, read: UnitReader) -> tuple[np.ndarray, str] | None:
    """The unit that the first column to speak of one gives to each row."""
    for role, source in _UNIT_COLUMNS.items():
        found = [read(text) for text in table[role].texts] if role in table else []
        if role == "multiplier" and found and read is vocabulary.multipliers_in:
            found = [
                own or _power_of_ten(text)
                for own, text in zip(found, table[role].texts, strict=True)
            ]
        if any(found) and all(len(own) < 2 for own in found):
            # A unit that is written once, over the first of several columns, is that of them all.
            usual = max(set().union(*found)) if role == "heading" else 1.0
            return np.array([max(own, default=usual) for own in found])[table[role].codes], source
    return None


def _power_of_ten(code: str) -> set[float]:
    """SDMX writes 3 for thousands."""
    return {10.0 ** int(code)} if code in ("2", "3", "6") else set()


def _multiplier(table: Table) -> tuple[np.ndarray | float, str]:
    context, kind, choices = table.context, table.context.kind, table.context.choices
    if choices.unit is not None:
        put_to_use("unit")
        return choices.unit, f"units of {number(choices.unit)}, as asked"
    if context.unread_unit:
        raise InputError(
            f"{table.name}: {quote(context.unread_unit)} may give a unit, in words that are not "
            f"known. If the values are thousands, {choices.advice('unit=1000')}; if people, 1."
        )
    stated = _by_row(table, vocabulary.denominators_in)
    if stated and stated[0].max() > 1 and stated[1] != "its labels":
        raise InputError(
            f"{table.name}: by {stated[1]}, its values are per {stated[0].max():,.0f}, so they are "
            f"not {kind.contents}. Give a table of numbers, or choose other rows with `where=`."
        )
    factors: np.ndarray | float
    if stated := _by_row(table, vocabulary.multipliers_in):
        factors, source = stated
    elif context.producer.people and not context.multiplier.found:
        factors, source = context.producer.people, f"{context.producer.name}'s documentation"
    else:
        found, source, is_in_doubt = context.multiplier
        if len(found) > 1:
            raise InputError(
                f"{table.name}: it speaks both of thousands and of millions. Write the unit in the "
                "header of the values, as in population (thousands), or "
                f"{choices.advice('unit=1000')}."
            )
        factors = max(found, default=1.0)
        if is_in_doubt:
            raise InputError(
                f"{table.name}: a unit is given in words that may be about another table or "
                f"column. If it holds here, {choices.advice(f'unit={factors:.0f}')}; if not, 1."
            )
        if (
            not found
            and context.denominator[:2] == ({100}, "its title")
            and np.nanmax(table.values) <= 100
        ):
            raise InputError(
                f"{table.name}: by its title the values are per cent, not {kind.contents}. To take "
                f"them as they stand, {choices.advice('unit=1')}."
            )
        if not found and choices.columns:
            table.note("no unit is stated in a known language, so the values are taken as people.")
    if not source:
        _warn_of_fractions(table)
    if np.all(factors == 1):
        return 1.0, "numbers of people"
    if np.nanmax(table.values * factors, initial=0) > _MOST_PEOPLE:
        raise InputError(
            f"{table.name}: the unit is unclear. By {source} the values are in thousands or "
            "millions, but they are too high for that. Correct the unit, or remove it."
        )
    size = float(np.max(factors))
    return factors, f"{_MULTIPLES.get(size, f'units of {size:,.0f}')}, by {source}"


def _warn_of_fractions(table: Table) -> None:
    """Of people, in a table that gives no unit."""
    kind, choices = table.context.kind, table.context.choices
    known = table.values[~np.isnan(table.values)]
    if table["measure"].texts[0] not in _WHOLE_PEOPLE or kind.wants("exits") or not known.size:
        return
    taken = f"{table.name}: it gives no unit, so its values are taken as people, though they"
    is_balance = all(map(vocabulary.is_a_balance, table["heading"].texts))
    is_small = np.median(np.abs(known)) < _HIGH_RATE and (known % 1 != 0).mean() > 0.5
    if is_balance and is_small and not choices.measure:
        assume_aloud(
            f"{taken} are small fractions. If they are rates, {choices.advice('per=1000')}; if "
            f"thousands, {choices.advice('unit=1000')}."
        )
    elif _has_three_decimals(known):
        assume_aloud(
            f"{taken} have three decimals. If they are thousands, {choices.advice('unit=1000')}."
        )
    elif _is_a_pyramid_in_fractions(table, known):
        assume_aloud(
            f"{taken} are few and not whole. If they are thousands, "
            f"{choices.advice('unit=1000')}; if people, 1."
        )


def _is_a_pyramid_in_fractions(table: Table, known: np.ndarray) -> bool:
    """With one or two decimals. Computed people have more, and a known producer has its unit."""
    if table["measure"].texts[0] != "population" or table.context.producer.name:
        return False
    is_rounded = (known.round(2) == known).all() and (known % 1 != 0).mean() > 0.7
    return bool(is_rounded and known.size >= _MANY_AGES and np.median(known) < _FEW_PEOPLE)


def _has_three_decimals(known: np.ndarray) -> bool:
    """As whole people have, when they are written in thousands."""
    return bool((known.round(3) == known).all() and (known.round(2) != known).mean() > 0.5)


def _denominator(table: Table) -> tuple[np.ndarray | float, str]:
    choices = table.context.choices
    if choices.per is None or choices.shared:
        try:
            per, source = _stated_denominator(table)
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


def _stated_denominator(table: Table) -> tuple[np.ndarray | float, str]:
    context, measure = table.context, table["measure"].texts[0]
    if stated := _by_row(table, vocabulary.denominators_in):
        return stated
    if context.unread_unit and not context.denominator.found:
        raise InputError(
            f"{table.name}: {quote(context.unread_unit)} may give a unit, in words that are not "
            "known. Pass `per=1000` for values per 1,000, or `per=1` for values per person."
        )
    found, source, is_in_doubt = context.denominator
    if is_in_doubt:
        raise InputError(
            f"{table.name}: a unit is given in words that may be about another table or column. "
            f"If it holds here, pass `per={max(found):.0f}`; if not, the right one."
        )
    if len(found) > 1:
        raise InputError(
            f"{table.name}: the unit is unclear, as {source} can be read as per "
            f"{' or per '.join(f'{one:,.0f}' for one in sorted(found))}. Choose with `per=`, or "
            "pass `per=1` if those are the units of other columns and these values are per person."
        )
    producer = context.producer
    documented = {"fertility": producer.fertility_per, "migration_rate": producer.migration_per}
    if found or documented.get(measure):
        per = max(found, default=documented.get(measure) or 1.0)
        source = source or f"{producer.name}'s documentation"
        is_small = 0 < np.nanmax(table.values, initial=0) <= _highest(table)
        if per > 1 and is_small and measure != "migration_rate":
            raise InputError(
                f"{table.name}: the unit is unclear. By {source} the values are per {per:,.0f}, "
                f"but they look like values per person. Pass `per=1` or `per={per:.0f}`."
            )
        return per, source
    if measure == "fertility" and (implied := _from_totals(table)):
        return implied, "its total fertility"
    is_crude = measure == "migration_rate" and "age" not in table
    if is_crude and (most := np.nanmax(np.abs(table.values))) > _USUAL_CRUDE_RATE:
        if most > _HIGHEST_CRUDE_RATE:
            raise InputError(
                f"{table.name}: its values reach {number(most)}, too high for net migration rates "
                'per 1,000. If they are numbers of people, pass `measure="migrants"`. If they are '
                "rates, give their unit with `per=`."
            )
        raise InputError(
            f"{table.name}: it gives no unit, and its values reach {number(most)}. If they are net "
            "migration rates, pass `per=1000` as is usual, or `per=1` if they are per person. If "
            'they are people or thousands of people, pass `measure="migrants"`.'
        )
    return 1.0, ""


def _highest(table: Table) -> float:
    """Death rates by single age reach 6 among the oldest."""
    return 6.0 if table["measure"].texts[0] == "mx" and len(table["age"].texts) > 90 else 1.0


def _from_totals(table: Table) -> float | None:
    """Rates by age may have no unit, where their sum has one."""
    totals = table.total_fertility
    if totals is None or not totals.lines.size or "age" not in table:
        return None
    codes, texts = totals["value"]

    def refuse(position: int, fault: str) -> InputError:
        return totals.error_where(codes == position, fault)

    stated = _by_row(totals, vocabulary.denominators_in)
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
        too_high &= _is_past_infancy(table, under=60)
    if measure in ("mx", "qx") and not too_high.any():
        _refuse_survival_for_dying(table, table.values / per)
    for row in np.flatnonzero(too_high)[:1]:
        unit = f"per {np.max(per):,.0f}, by {source}" if np.max(per) > 1 else "per person"
        usual = 100_000 if np.nanmax(table.values) > 1000 else 1000
        other = "name the column migrants if they are numbers, " * (measure == "migration_rate")
        raise table.error(
            row,
            f"the unit is unclear: {number(table.values[row])} at {table.place(row)} is too high "
            f"for {describe(measure)} {unit}. Correct it, {other}or give the unit, as in "
            f"`per={usual}` for values per {usual:,}."
            + ' For shares of total fertility, pass `measure="calendar"`.'
            * (measure == "fertility"),
        )


def _refuse_survival_for_dying(table: Table, values: np.ndarray) -> None:
    is_young = _is_past_infancy(table, under=40)
    young = values[is_young & ~np.isnan(values)]
    if young.size and young.min() > 0.8 and np.unique(table["age"].codes[is_young]).size > 3:
        raise InputError(
            f"{table.name}: its values are near 1 at every young age, so they are not "
            f"{describe(table['measure'].texts[0])}. If they are probabilities of surviving to the "
            'next age, name their column px, as in `columns="px=B"`.'
        )


def _is_past_infancy(table: Table, under: int) -> np.ndarray:
    """By row."""
    return table["age"].test(
        lambda text: bool((age := labels.age(text)) and 1 <= age.first < under)
    )
