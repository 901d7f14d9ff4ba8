"""What the values of a table measure."""

from dataclasses import replace

import numpy as np

from intergen.core.assumptions import assume_aloud
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.choices import Choices
from intergen.io.tables import labels, vocabulary
from intergen.io.tables.body import Body
from intergen.io.tables.context import Context
from intergen.io.tables.kinds import CLOSING, RATES, Kind, describe
from intergen.io.tables.table import Table

_UNSURE = {"lx", "Lx", "LX"}


def with_measures(
    table: Table, body: Body, context: Context, kind: Kind, choices: Choices
) -> Table:
    """The rows of this kind, each with its measure: from its column, its label or the title."""
    if table["measure"].texts == [""]:
        table = _from_indicators(table, kind)
    if "" in table["measure"].texts:
        measure = _of_unnamed_values(table, body, context, kind, choices)
        table = table.with_columns(measure=table["measure"].map(lambda own: own or measure))
    if "rate" in table["measure"].texts:
        table = table.with_columns(
            measure=table.everywhere(_of_rates(table, context, kind, choices))
        )
    held = table["measure"].texts
    if kind.wants(choices.measure or "") and not kind.wants("exits"):
        if choices.measure not in held and not ({choices.measure, *held} <= _UNSURE):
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


def with_dying_for_surviving(table: Table) -> Table:
    if table["measure"].texts != ["px"]:
        return table
    for row in np.flatnonzero(table.values > 1)[:1]:
        raise table.error(row, "px is above 1. Give it as a probability of surviving.")
    table.note("qx is taken as 1 - px.")
    dying = np.round(1 - table.values, 15)
    return replace(table, values=dying).with_columns(measure=table.everywhere("qx"))


def with_survivors_told_apart(table: Table, choices: Choices) -> Table:
    """lx and Lx differ by case alone, which files lose. Only lx starts from a round number."""
    written, *others = [one for one in table["measure"].texts if one not in CLOSING] or [""]
    if others or written not in _UNSURE or choices.measure == written:
        return table
    is_first = table["age"].test(lambda text: (labels.age(text) or [1])[0] == 0)
    at_birth = table.values[is_first & table["measure"].test(written.__eq__)]
    at_birth = at_birth[at_birth > 0]
    seems = "lx" if np.all(np.log10(at_birth) % 1 == 0) else "Lx"
    if at_birth.size and written == "LX":
        table.note(f"LX is taken as {describe(seems)} ({seems}), from its value at age 0.")
        return table.with_columns(measure=table.everywhere(seems))
    if written == seems or (not at_birth.size and written != "LX"):
        return table
    raise InputError(
        f"{table.name}: its column {written} may hold lx (survivors) or Lx (person-years), as it "
        f"{'starts' if seems == 'lx' else 'does not start'} from a power of ten. Pass "
        '`measure="lx"` or `measure="Lx"`.'
    )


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
            raise _another_kind(table.name, f"its column of {role}s", measures.texts, kind)
        table = table.with_columns(measure=measures).keep(is_wanted)
        break
    return table


def _spoken_of(text: str, kind: Kind) -> str:
    found = vocabulary.measures_in(text)
    if {"other", "px"} & {*found}:  # Such as the margin of error of a rate.
        return "other"
    if closing := CLOSING & {*found}:
        return min(closing)
    return next(filter(kind.wants, found), "".join(found[:1]))


def _of_rates(table: Table, context: Context, kind: Kind, choices: Choices) -> str:
    """A column named rate holds the kind's usual rates, unless the title speaks of others."""
    if kind.wants(choices.measure or ""):
        return str(choices.measure)
    stated = [one for one in context.measures if one in RATES or one == "calendar"]
    wanted = [one for one in stated if kind.wants(one)]
    if stated and not wanted:
        raise _another_kind(table.name, "its title", stated, kind)
    return wanted[0] if wanted and kind.rate not in wanted else str(kind.rate)


def _of_unnamed_values(
    table: Table, body: Body, context: Context, kind: Kind, choices: Choices
) -> str:
    if kind.wants(choices.measure or ""):
        return str(choices.measure)
    stated = [one for one in context.measures if kind.wants(one) or one == "LX"]
    if "calendar" in stated:
        return "calendar"
    if "age" in table and len(stated) > 1:
        stated = [one for one in stated if one != "total_fertility"]
    # "Fertility rates (births per 1,000 women)" are no births.
    has_rates = kind.rate is None and RATES & {*context.measures}
    if context.measures and (has_rates or not stated):
        raise _another_kind(table.name, "its title", context.measures, kind)
    stated = stated or [one for one in context.hints if kind.wants(one)]
    if len(stated) == 1:
        return stated[0]
    if "mx" not in kind.measures:
        return kind.rate or kind.measures[-1]
    if not stated and not body.header.across("age", "year"):
        message = "its values are taken as death rates. If they are not, pass `measure=`."
        assume_aloud(f"{table.name}: {message}")
        return "mx"
    raise InputError(
        f"{table.name}: it does not say whether it holds death rates, probabilities of dying, "
        'survivors or person-years. Pass `measure="mx"`, or qx, lx or Lx.'
    )


def _another_kind(name: str, source: str, measures: list[str], kind: Kind) -> InputError:
    held = next((one for one in measures if one and one != "other"), "other figures")
    return InputError(
        f"{name}: {source} says that it holds {describe(held)}, not {kind.contents}. Check that "
        f'this is the right file, or pass `measure="{kind.rate or kind.measures[0]}"`.'
    )
