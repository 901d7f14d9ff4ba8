"""From rows as the file has them, long or wide, to one row for each value of the kind wanted."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from intergen.core.assumptions import assume, assume_aloud
from intergen.core.option_use import put_to_use
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.choices import Choices
from intergen.io.files.sheet import CELLS, letter
from intergen.io.tables import labels, numbers, vocabulary
from intergen.io.tables.blocks import BLOCK
from intergen.io.tables.body import Body
from intergen.io.tables.context import Context
from intergen.io.tables.header import AGES, DATES, GROUP, Header, Heading
from intergen.io.tables.kinds import CLOSING, Kind
from intergen.io.tables.panels import ABSENT
from intergen.io.tables.table import Column, Table
from intergen.io.words import folded, printable, quote, words

_FILLED_DOWN = (*DATES, "sex", "age")


def melted(body: Body, context: Context) -> Table:
    """The values are still text, in the column `value`, under their `heading`."""
    kind, choices = context.kind, context.choices
    headings = body.header.headings
    cells, lines = selected_cells(body, choices)
    chosen = _without_empty_twins(_columns_of_values(body, context), cells)
    rows, parts = np.divmod(np.arange(lines.size * len(chosen)), len(chosen))

    columns, facets = {}, {}
    roles = _roles(body, kind, cells)
    # Before a column that is chosen by name, one of unknown name may hold labels.
    if headings[first := min(chosen)].is_of_unknown_values:
        roles |= {at: None for at in range(first) if headings[at].is_of_unknown_values}
    _note_columns_left_out(body, cells, {*chosen, *(at for at, role in roles.items() if role)})
    _warn_of_lost_ages(body, cells, chosen, context.choices)
    _warn_of_a_lost_rank(body, cells, chosen)
    is_subtotal = _subtotals(body, cells)
    for position, role in roles.items():
        column = Column.of(cells[:, position])
        if role in (*_FILLED_DOWN, None) and "" in column.texts and is_subtotal.any():
            is_blank = column.test(lambda text: not text)
            column = Column.of(np.where(is_subtotal & is_blank, "Total", cells[:, position]))
        column = _filled_down(column) if role in (*_FILLED_DOWN, None) else column
        if role and column.texts != [""]:
            columns[role] = Column(column.codes[rows], column.texts)
        if role in (None, "indicator", "unit") and len(column.texts) > 1:
            facets[headings[position].text or letter(position)] = Column(
                column.codes[rows], column.texts
            )
    stated = [heading.labels or {} for heading in chosen.values()]
    for role in {"measure"}.union(*stated) - columns.keys():
        columns[role] = Column.of([own.get(role, "") for own in stated]).take(parts)
    if len((groups := Column.of([one.group for one in chosen.values()])).texts) > 1:
        facets[GROUP] = groups.take(parts)
    columns["heading"] = Column.of([heading.text for heading in chosen.values()]).take(parts)
    columns["value"] = Column.of(cells[:, list(chosen)].ravel())
    table = Table(body.name, lines[rows], columns, facets, np.full(rows.size, np.nan), context)
    table = replace(table, decimal_mark=numbers.mark_shown_by(columns["value"].texts))
    is_whole = ABSENT not in columns["value"].texts
    return table if is_whole else table.keep(columns["value"].test(ABSENT.__ne__))


def selected_cells(body: Body, choices: Choices) -> tuple[np.ndarray, np.ndarray]:
    """By row and column, and the line of each row."""
    cells = np.array([cells for _, cells in body.rows], dtype=object)
    lines = np.array([line for line, _ in body.rows], dtype=np.int64)
    _refuse_values_without_a_header(body, cells, lines)
    for column, label in choices.conditions:
        if _is_group(column, body):
            continue
        rows = _rows_where(body, cells, column, label, choices.shared)
        cells, lines = cells[rows], lines[rows]
    return cells, lines


def _subtotals(body: Body, cells: np.ndarray) -> np.ndarray:
    """Rows that a column of notes calls totals. They leave blank what they add up."""
    found = np.zeros(len(cells), dtype=bool)
    for position in body.header.positions("remark"):
        found |= Column.of(cells[:, position]).test(vocabulary.is_total)
    if body.header.headings[0].role == "region" and body.header.keys:  # The last row, "Total".
        is_blank = (cells[-1, body.header.keys] == "").all()
        found[-1:] |= is_blank and vocabulary.is_bare_total(cells[-1, 0])
    return found


def _note_columns_left_out(body: Body, cells: np.ndarray, taken: set[int]) -> None:
    """Of those that are not understood. The others are in the attribute `left_out`."""
    left_out = [
        quote(heading.text, 30) if heading.text else letter(at)
        for at, heading in enumerate(body.header.headings)
        if at not in taken and not heading.role and heading.labels is None
        if heading.text or any(map(str.strip, cells[:, at]))
        if heading.text != BLOCK or BLOCK in body.header.cells
    ]
    if left_out:
        assume(f"{body.name}: no value is taken from the columns {shorten(left_out, 8)}.")


def _warn_of_lost_ages(
    body: Body, cells: np.ndarray, chosen: dict[int, Heading], choices: Choices
) -> None:
    """Of unknown columns of numbers, where the run of ages could go on."""
    ages = {at: labels.age((one.labels or {}).get("age", "")) for at, one in chosen.items()}
    run = [(at, age) for at, age in ages.items() if age]
    if len(run) < 2 or choices.columns:
        return
    (first, youngest), (last, oldest) = run[0], run[-1]
    ends = [first - 1] * (youngest.first > 0 < first) + [last + 1] * (not oldest.sign)
    for at in ends:
        if text := _unknown_figures(body, cells, at):
            assume_aloud(
                f"{body.name}: the column {quote(text)} stands beside the ages, and is left out. "
                f'If it is an age group, say which, as in `labels="15-19={printable(text)}"`.'
            )


def _warn_of_a_lost_rank(body: Body, cells: np.ndarray, chosen: dict[int, Heading]) -> None:
    """Of an unknown column of numbers, after a last rank that is not open."""
    last = max(chosen)
    rank = labels.rank((chosen[last].labels or {}).get("rank", ""))
    if rank and not rank.sign and (text := _unknown_figures(body, cells, last + 1)):
        assume_aloud(
            f"{body.name}: the column {quote(text)} stands beside the ranks, and is left out. If "
            f'it holds the higher ones, name it "Rank {rank.first + 1:g}+".'
        )


def _unknown_figures(body: Body, cells: np.ndarray, position: int) -> str:
    """The header of this column, if it holds numbers and is not understood."""
    if position >= len(body.header.headings):
        return ""
    heading = body.header.headings[position]
    is_known = heading.role or heading.labels is not None or labels.is_summary(heading.text)
    return heading.text if not is_known and any(map(numbers.is_number, cells[:, position])) else ""


def _roles(body: Body, kind: Kind, cells: np.ndarray) -> dict[int, str | None]:
    """The columns of labels. Those without a role may still tell rows apart."""
    headings = body.header.headings
    names = [folded(heading.text).replace(" ", "_") for heading in headings]
    roles: dict[int, str | None] = {}
    rivals: dict[str, list[int]] = {}
    for position, heading in enumerate(headings):
        if kind.wants(f"{names[position]}_events") and f"{names[position]}_events" in names:
            rivals.setdefault(names[position], []).append(position)
        elif heading.role == "region" or _is_unknown(position, body.header):
            roles[position] = None
        elif heading.role and heading.role != "remark":
            rivals.setdefault("age" if heading.role in AGES[:2] else heading.role, []).append(
                position
            )
    for role, positions in rivals.items():
        order = {at: (vocabulary.role_of(names[at]) or ("", 99))[1] for at in positions}
        first = min(positions, key=order.__getitem__)
        twins = [at for at in positions if names[at] == names[first]]
        if (best := _one_of_twins(cells, twins, role) if twins[1:] else first) is None:
            raise InputError(
                f"{body.name}, line {body.header.line}: there are two columns "
                f"{names[first]}. Keep one, or give the reader one part with `cells=`."
            )
        if role == "sex" and not twins[1:] and positions[1:]:  # SEX 1, 2, 9 beside its words.
            best = _one_of_twins(cells, positions, role) or best
        if role == "age":
            best = _finest(cells, best, positions)
        if role == "indicator":  # One may be a code, or the subject of the whole table.
            best = max([best, *positions], key=lambda at: _measures_named(cells[:, at], kind))
        roles[best] = role
        if role == "indicator":
            roles |= {position: None for position in positions if position != best}
    if "age_width" in rivals and "age" not in rivals:
        del roles[rivals["age_width"][0]]
    return roles


def _finest(cells: np.ndarray, preferred: int, positions: list[int]) -> int:
    """Single ages go before the groups that they lie in."""
    groups = Column.of(cells[:, preferred])
    for at in positions:
        if at != preferred and len((own := Column.of(cells[:, at])).texts) > len(groups.texts):
            pairs = {(own.text(row), groups.text(row)) for row in range(len(cells))}
            ages = [(labels.age(single), labels.age(group)) for single, group in pairs]
            inside = [group.holds(single) for single, group in ages if single and group]
            if len(inside) > len(groups.texts) and all(inside):
                return at
    return preferred


def _measures_named(cells: np.ndarray, kind: Kind) -> tuple[bool, bool]:
    """Whether these labels name a measure of this kind, and whether any."""
    found = [one for text in Column.of(cells).texts for one in vocabulary.measures_in(text)]
    return any(map(kind.wants, found)), bool(found)


def _is_unknown(position: int, header: Header) -> bool:
    heading = header.headings[position]
    return not (heading.role or heading.labels) and bool(
        heading.text or position < header.values[0]
    )


def _one_of_twins(cells: np.ndarray, positions: list[int], role: str) -> int | None:
    """The better of columns that name the same things, as a code and its label do."""
    columns = {at: Column.of(cells[:, at]) for at in positions}
    first, *others = columns.values()
    if any(not np.array_equal(first.codes, one.codes) for one in others):
        return None
    parsers: dict[str, Callable[[str], object]] = {
        "age": labels.age,
        "sex": vocabulary.sex_named,
        "year": labels.period,
    }
    parse = parsers.get(role, str)

    def merit(at: int) -> tuple[int, int]:
        texts = columns[at].texts
        return sum(bool(parse(text)) for text in texts), -sum(map(numbers.is_number, texts))

    are_numbers = all(numbers.is_number(one.texts[0]) for one in columns.values())
    differ = any(one.texts != first.texts for one in others)
    return None if are_numbers and differ else max(positions, key=merit)


def _columns_of_values(body: Body, context: Context) -> dict[int, Heading]:
    kind, choices = context.kind, context.choices
    headings = body.header.headings
    given = {at: dict(headings[at].labels or {}) for at in body.header.values}
    for label in (label for column, label in choices.conditions if _is_group(column, body)):
        given = _of_group(body, given, label)
    _tell_capitals_apart(given)
    named = [at for at, one in enumerate(headings) if one.text == choices.measure]
    if kind.wants(choices.measure or "") and not kind.wants("exits"):
        put_to_use("measure")
    if named and given.get(named[0], {"measure": "other"}).get("measure") == "other":
        given = {named[0]: {"measure": ""}}
        put_to_use("measure")
    wanted = {at: own for at, own in given.items() if kind.wants(own.get("measure", ""))}
    closers = CLOSING if kind.needs_age else ()
    closing = {at: wanted.pop(at) for at in [*wanted] if given[at]["measure"] in closers}
    for vague in ("LX", "rate", *["px"] * kind.wants("qx")) if kind.rate else ():
        wanted = wanted or {at: own for at, own in given.items() if own.get("measure") == vague}
    unnamed = {at: own for at, own in given.items() if not own.get("measure")}
    if named and named[0] in wanted and not kind.wants("exits"):
        wanted = {named[0]: wanted[named[0]]}
        put_to_use("measure")
    # Beside a column for each sex or for each rank, another one is their total.
    sexes = {own.get("sex") for own in unnamed.values()}
    if {"female", "male"} <= sexes and not any("sex" in own for own in wanted.values()):
        is_one = len({str(own) for own in wanted.values()}) < 2
        wanted = {} if is_one and not kind.is_childbearing else wanted
    chosen = wanted or unnamed
    for part in ("rank", "parity", "sex"):
        split = {at: own for at, own in (wanted | unnamed).items() if part in own}
        if part != "sex" and split and not any(own.get("measure") for own in split.values()):
            chosen = split
        chosen = {at: own for at, own in chosen.items() if part in own} or chosen
    # Beside "Men 2020", a column "Men" is of something else, such as a trend.
    chosen = {at: own for at, own in chosen.items() if own.get("year")} or chosen
    unknown = [at for at, one in enumerate(headings) if one.is_of_unknown_values]
    if not chosen and len(unknown) == 1 and choices.measure == "calendar" in kind.measures:
        chosen = {unknown[0]: {"measure": ""}}  # Its sum will show whether it holds shares.
    if not chosen:
        raise context.wrong_columns(f"do not hold {kind.contents}, as far as their names tell")
    if {own.get("measure") for own in chosen.values()} <= {"qx", "lx", "ax"}:
        chosen |= closing
    return {at: replace(headings[at], labels=own) for at, own in chosen.items()}


def _without_empty_twins(chosen: dict[int, Heading], cells: np.ndarray) -> dict[int, Heading]:
    """Where every column has a code and a label, that of the values has an empty one."""
    if len(chosen) != 2 or len({str(one.labels) for one in chosen.values()}) != 1:
        return chosen
    return {at: one for at, one in chosen.items() if any(cells[:, at])} or chosen


def _is_group(column: str, body: Body) -> bool:
    return folded(column) == GROUP and any(one.group for one in body.header.headings)


def _of_group(
    body: Body, given: dict[int, dict[str, str]], label: str
) -> dict[int, dict[str, str]]:
    put_to_use(f"where {GROUP}")
    groups = {at: body.header.headings[at].group for at in given}
    if folded(label) not in map(folded, groups.values()):
        raise InputError(
            f"{body.name}: no columns are under {quote(label)}. Give `where=` one of "
            f"{shorten([*map(quote, dict.fromkeys(groups.values()))], 20)}."
        )
    return {at: own for at, own in given.items() if folded(groups[at]) == folded(label)}


def _tell_capitals_apart(given: dict[int, dict[str, str]]) -> None:
    """Where case is lost, a life table still has lx before Lx."""
    for written in ("lx", "Lx", "LX"):
        twins = [own for own in given.values() if own == {"measure": written}]
        if len(twins) == 2:
            twins[0]["measure"], twins[1]["measure"] = "lx", "Lx"


def _rows_where(body: Body, cells: np.ndarray, name: str, label: str, shared: bool) -> np.ndarray:
    headers = [one.text or letter(at) for at, one in enumerate(body.header.headings)]
    matches = [at for at, text in enumerate(headers) if words(name) in map(words, text.split("\\"))]
    if not matches and shared:
        return np.ones(len(cells), dtype=bool)
    if not matches:
        raise InputError(
            f"{body.name}: there is no column {quote(name)}. Give `where=` one of "
            f"{shorten([quote(text) for text in headers if text], 20)}."
        )
    put_to_use(f"where {name}")
    for at in matches:  # A code and its label may have one name.
        column = _filled_down(Column.of(cells[:, at]))
        if (rows := column.test(lambda text: folded(text) == folded(label))).any():
            return rows
    raise InputError(
        f"{body.name}: no row has {quote(label)} in the column {quote(name)}. Give `where=` "
        f"one of {shorten([*map(quote, column.texts)], 20)}."
    )


def _filled_down(column: Column) -> Column:
    """Where each label is written once for its block of rows, as in merged cells."""
    if "" not in column.texts[1:]:
        return column
    is_blank = column.test(lambda text: not text)
    # Two labels in a row, or one that comes again, make the blanks faults and not a layout.
    if (~is_blank[:-1] & ~is_blank[1:]).any() or not is_blank[-1]:
        return column
    return column.take(pd.Series(np.arange(is_blank.size)).mask(is_blank).ffill().to_numpy(int))


def _refuse_values_without_a_header(body: Body, cells: np.ndarray, lines: np.ndarray) -> None:
    """They may be the decimals of a number that a comma has cut in two."""
    for position, heading in enumerate(body.header.headings):
        if not (heading.text or heading.role) and position > body.header.values[0]:
            column = Column.of(cells[:, position])
            named = (at for at, one in enumerate(body.header.headings) if one.text or one.role)
            rows = column.test(numbers.is_number)
            is_aside = position > body.header.values[-1] and 2 * rows.sum() < rows.size
            if is_aside and body.header.separator == CELLS:
                continue  # No comma cuts a workbook's cells, and people work beside a table.
            if any(np.array_equal(cells[rows, position], cells[rows, at]) for at in named):
                continue  # Another column again, for the eye.
            for row in np.flatnonzero(rows)[:1]:
                raise InputError(
                    f"{body.name}, line {lines[row]}: {quote(column.text(row))} is in a column "
                    "that has no header. Name the column, or correct the row. A reader can be told "
                    "which to take, with `cells=` or `columns=`."
                )
