"""What the values of a table measure."""

import re
from dataclasses import replace

import numpy as np

from intergen.core.assumptions import assume_aloud
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.knowledge.language import either
from intergen.io.tables import labels, vocabulary
from intergen.io.tables.kinds import ALIKE, CLOSING, RATES, Kind, describe
from intergen.io.tables.table import Table
from intergen.io.words import quote, words

_OF_WIVES = re.compile(rf"\b{either('titles', 'of_wives')}\b")
_OF_FATHERS = re.compile(rf"\b{either('titles', 'of_fathers')}\b")


def with_measures(table: Table) -> Table:
    """The rows of this kind, each with its measure: from its column, its label or the title."""
    kind = table.context.kind
    table = _of_kind(replace(table, total_fertility=_total_fertility(table)))
    if table.context.choices.as_counted and "age" not in table:
        table = table.with_columns(age=table.everywhere("total"))
    has_clock = "age" in table or ("duration" in table and kind.wants("exits"))
    is_schedule = table["measure"].texts[0] in ("fertility", "conditional", "calendar")
    if not has_clock and (kind.needs_age or is_schedule):
        fault = "do not include an age"
        if kind.wants("total_fertility"):
            fault += '. If they hold total fertility, pass `measure="total_fertility"`'
        if "cohort" in table and kind.wants("population"):
            fault += ". On 1 January, age is the year less 1, less the year of birth"
        raise table.context.wrong_columns(fault)
    if kind.is_childbearing and kind.rate:
        _warn_of_other_parents(table)
    return table


def _warn_of_other_parents(table: Table) -> None:
    """Nothing in their values tells the rates of wives or of men from those of all women."""
    choices = table.context.choices
    said = words(" ".join([table.context.title, *table["heading"].texts]))
    if found := _OF_WIVES.search(said):
        assume_aloud(
            f"{table.name}: it speaks of {quote(found[0])}, but its rates are taken as those of "
            "all women. If they are by marital status, weight them by the share of women in each."
        )
    elif (found := _OF_FATHERS.search(said)) and choices.sheet_sex != "male":
        assume_aloud(
            f"{table.name}: it speaks of {quote(found[0])}. Men's rates serve only as "
            "`male_fertility=`, to count kin."
        )


def _total_fertility(table: Table) -> Table:
    rows = np.zeros(table.lines.size, dtype=bool)
    for role in {"age", "indicator"} & table.columns.keys():
        rows |= table[role].test(
            lambda text: (
                not text[:1].isdecimal() and "total_fertility" in vocabulary.measures_in(text)
            )
        )
    return table.keep(rows)


def _of_kind(table: Table) -> Table:
    kind, choices = table.context.kind, table.context.choices
    if table["measure"].texts == [""]:
        table = _from_indicators(table, kind)
    if kind.wants("life_expectancy"):
        return _life_expectancies(table)
    if "" in table["measure"].texts:
        measure = _of_unnamed_values(table)
        table = table.with_columns(measure=table["measure"].map(lambda own: own or measure))
    if "rate" in table["measure"].texts:
        table = table.with_columns(measure=table.everywhere(_of_rates(table)))
    is_per = choices.measure == "migration_rate" or (
        choices.per and not (choices.measure or choices.shared)
    )
    is_balance = all(map(vocabulary.is_a_balance, table["heading"].texts))
    if is_per and is_balance and kind.wants("migration_rate"):
        table = table.with_columns(measure=table.everywhere("migration_rate"))
    held = table["measure"].texts
    if kind.wants(choices.measure or "") and not kind.wants("exits"):
        # Shares are often headed as the rates that they divide, and their sum is checked later.
        are_shares = choices.measure == "calendar" and held == ["fertility"]
        if choices.measure not in held and not (are_shares or {choices.measure, *held} <= ALIKE):
            raise InputError(
                f"{table.name}: it holds {shorten(held)}, not {choices.measure}. Leave out "
                "`measure=`, or pass one of those."
            )
        if choices.measure not in held:
            return table.with_columns(measure=table.everywhere(str(choices.measure)))
        closes = CLOSING if choices.measure in ("qx", "lx") else set()
        held = [str(choices.measure), *closes]
    elif {"mx", "Lx", "LX"} & {*held}:  # These close the table by themselves.
        held = [measure for measure in held if measure not in CLOSING]
    if not kind.takes_all and held != [choices.measure]:
        if not all(map(kind.wants, held)):
            raise _another_kind(table.name, "its header", held, kind)
        held = [min(held, key=kind.measures.index)]
    return table.keep(table["measure"].test(held.__contains__))


def _life_expectancies(table: Table) -> Table:
    """Beside one that is at birth, the others are at other ages."""
    if (at_birth := table["measure"].test("life_expectancy".__eq__)).any():
        table = table.keep(at_birth)
    return table.with_columns(measure=table.everywhere("life_expectancy"))


def _from_indicators(table: Table, kind: Kind) -> Table:
    """Statistical offices put several measures in one column, and name each in another."""
    for role in ("indicator", "age"):
        if role not in table:
            continue
        found = {text: _spoken_of(text, kind) for text in table[role].texts}
        if role == "age":  # "Age at time of death" and "Median age" name no measure.
            found = {text: one if one in ("fertility", "mx") else "" for text, one in found.items()}
            found = dict.fromkeys(found, max(found.values()))
        if not any(found.values()):
            continue
        measures = table[role].map(found.__getitem__)
        is_wanted = measures.test(kind.wants)
        if not is_wanted.any():
            if kind.wants(chosen := table.context.choices.measure or ""):
                assume_aloud(
                    f"{table.name}: its values are taken as {describe(chosen)}, though its labels "
                    f"say {shorten([*map(quote, found)], 4)}."
                )
                continue
            raise _another_kind(table.name, f"its column of {role}s", measures.texts, kind)
        if others := [quote(text) for text, one in found.items() if text and not kind.wants(one)]:
            table.note(f"the rows of other figures are left out ({shorten(others, 4)}).")
        table = table.with_columns(measure=measures).keep(is_wanted)
        break
    return table


def _spoken_of(text: str, kind: Kind) -> str:
    found = vocabulary.measures_in(text)
    if {"other", "px"} & {*found}:  # Such as the margin of error of a rate.
        return "other"
    if closing := {"life_expectancy", *CLOSING} & {*found}:
        return min(closing)
    return next(filter(kind.wants, found), "".join(found[:1]))


def _of_rates(table: Table) -> str:
    """A column named rate holds the kind's usual rates, unless the title speaks of others."""
    context, kind, choices = table.context, table.context.kind, table.context.choices
    if kind.wants(choices.measure or ""):
        return str(choices.measure)
    stated = [one for one in context.measures if one in RATES or one == "calendar"]
    wanted = [one for one in stated if kind.wants(one)]
    if stated and not wanted:
        raise _another_kind(table.name, "its title", stated, kind)
    return wanted[0] if wanted and kind.rate not in wanted else str(kind.rate)


def _of_unnamed_values(table: Table) -> str:
    context, kind, choices = table.context, table.context.kind, table.context.choices
    if kind.wants(choices.measure or ""):
        return str(choices.measure)
    stated = [one for one in context.measures if kind.wants(one) or one == "LX"]
    if "calendar" in stated:
        return "calendar"
    if "age" in table and len(stated) > 1:
        stated = [one for one in stated if one != "total_fertility"]
    is_by_age = "age" in table and sum(map(bool, map(labels.age, table["age"].texts))) > 1
    if is_by_age and stated == ["total_fertility"] and kind.wants("fertility"):
        assume_aloud(
            f"{table.name}: its title speaks of total fertility, but its values are by age, and "
            'are taken as yearly rates. Say so with `measure="fertility"`, or pass '
            '`measure="calendar"` and `total_fertility=` if they are shares of it.'
        )
        return "fertility"
    # "Fertility rates (births per 1,000 women)" are no births.
    has_rates = kind.rate is None and RATES & {*context.measures}
    are_numbers = all(map(vocabulary.is_of_numbers, table["heading"].texts))
    if stated and (are_numbers or context.has_column_of_rates):
        has_rates = False
    if context.measures and (has_rates or not stated):
        raise _another_kind(table.name, "its title", context.measures, kind)
    stated = stated or [one for one in context.hints if kind.wants(one)]
    if len(stated) == 1:
        return stated[0]
    if "mx" not in kind.measures:
        measure = kind.rate or kind.measures[-1]
        if not stated:
            table.note(f"it names no measure, so its values are taken as {describe(measure)}.")
        return measure
    if not stated and not context.is_wide:
        message = "its values are taken as death rates. If they are not, pass `measure=`."
        assume_aloud(f"{table.name}: {message}")
        return "mx"
    raise InputError(
        f"{table.name}: it does not say whether it holds death rates, probabilities of dying, "
        'survivors or person-years. Pass `measure="mx"`, or qx, lx or Lx.'
    )


def _another_kind(name: str, source: str, measures: list[str], kind: Kind) -> InputError:
    held = next((one for one in measures if one and one != "other"), "other figures")
    or_numbers = ', or `measure="migrants"` for numbers of people' * kind.wants("migrants")
    return InputError(
        f"{name}: {source} says that it holds {describe(held)}, not {kind.contents}. Check that "
        f'this is the right file, or pass `measure="{kind.rate or kind.measures[0]}"`{or_numbers}.'
    )
