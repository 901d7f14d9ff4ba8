"""A table in blocks. What their captions say becomes columns like any other."""

from dataclasses import replace
from itertools import pairwise

from intergen.core.assumptions import assume
from intergen.core.wording import shorten
from intergen.io.files.sheet import Row
from intergen.io.tables import labels, vocabulary
from intergen.io.tables.captions import (
    Caption,
    caption_of,
    has_year,
    interruption,
    numbered_alike,
    open_roles,
    states_a_date,
    states_a_unit,
)
from intergen.io.tables.header import Header, Heading, as_line
from intergen.io.tables.rows import Captions
from intergen.io.words import quote

BLOCK = "block"  # The column of their names, which `where` and `region` choose from.
_LABELS = ("sex", "year", "age")
Labels = dict[str, str]


def with_blocks_labelled(
    name: str, header: Header, rows: list[Row], captions: Captions
) -> tuple[Header, list[Row]]:
    if not captions:
        return header, rows
    every = [caption for own in captions.values() for caption in own]
    if subtotals := [quote(one.text) for one in every if one.has_totals]:
        assume(f"{name}: totals are left out ({shorten([*dict.fromkeys(subtotals)], 4)}).")
    roles = [role for role in _LABELS if any(role in one.labels for one in every)]
    leading = [caption_of(header.line, text, header) for text in header.captions]
    captions = captions | {0: [*leading, *captions.get(0, [])]}
    starts = sorted(captions)
    blocks = _labels_of_blocks(header, [captions[start] for start in starts], roles)
    parts = [rows[start:end] for start, end in pairwise([*starts, len(rows)])]

    is_again = _which_come_again(header, blocks, parts, roles)
    for start, block, again in [*zip(starts, blocks, is_again, strict=True)][1:]:
        for caption in captions[start]:
            is_alone = again if states_a_unit(caption, header) else any(is_again)
            if not _is_understood(caption, header, is_alone, block):
                raise interruption(name, header, caption, rows[start - 1][0])

    added = {role: Heading(role, role) for role in roles}
    for role in ("indicator", "unit"):
        if any(block.get(role) for block in blocks[1:]) and not header.positions(role):
            added[role] = Heading(role, role)
    if len({block[BLOCK] for block in blocks}) > 1:
        added[BLOCK] = Heading(BLOCK)
    labelled = [
        (line, [*cells, *(block.get(key, "") for key in added)])
        for block, part in zip(blocks, parts, strict=True)
        for line, cells in part
    ]
    return replace(header, headings=[*header.headings, *added.values()]), labelled


def _which_come_again(
    header: Header, blocks: list[Labels], parts: list[list[Row]], roles: list[str]
) -> list[bool]:
    """For each block, whether it has a cell that an earlier one has."""
    seen: set[tuple[str, ...]] = set()
    found = []
    for block, part in zip(blocks, parts, strict=True):
        cells = {(*header.labels_of(row), *(block[role] for role in roles)) for _, row in part}
        found.append(not seen.isdisjoint(cells))
        seen |= cells
    return found


def _labels_of_blocks(header: Header, runs: list[list[Caption]], roles: list[str]) -> list[Labels]:
    """A label holds until the next of its kind."""
    current = _labels_in_title(header, roles)
    alike = (numbered_alike(one.text, header.title) for run in runs[1:2] for one in run)
    current[BLOCK] = next(filter(None, alike), current[BLOCK])
    has_parts: set[str] = set()  # The labels that came with a name, and so may span several.
    blocks: list[Labels] = []
    for run in runs:
        said = {role: text for caption in run for role, text in caption.labels.items()}
        names = [caption for caption in run if not caption.is_plain]
        if totals := [caption for caption in run if caption.is_total]:
            role = next((one for one in ("age", "sex") if one in roles and one not in said), None)
            if role:
                said[role] = "total"
            elif not names and not (said and totals[-1].has_totals):
                names = totals
        if names:
            texts = [caption.text for caption in names]
            if "sex" in roles and not said and any(map(vocabulary.is_total, texts[-1].split())):
                said["sex"] = "total"
            if blocks and not said:  # It may be another sex, in unknown words.
                current |= dict.fromkeys({*roles} - has_parts, texts[-1])
            is_dated = any(has_year(one.text) and one.text not in header.title for one in names)
            if is_dated and "year" in {*roles} - {*said}:
                current["year"] = texts[-1]
            current[BLOCK] = texts[-1].strip(" :")
            current["indicator"] = next(filter(_names_a_measure, texts[::-1]), "")
            current["unit"] = " ".join(one.text for one in names if states_a_unit(one, header))
        is_divided = any(not caption.labels for caption in names)
        has_parts = has_parts | {*said} if is_divided else has_parts - {*said}
        current |= said
        blocks.append(dict(current))
    if "sex" in roles and {"female", "male"} <= {block["sex"] for block in blocks[1:]}:
        blocks[0]["sex"] = blocks[0]["sex"] or "total"
    # A block that lacks a label is refused under its name, if it is read.
    for block in blocks:
        block |= {role: block[BLOCK] for role in roles if not block[role]}
    return blocks


def _labels_in_title(header: Header, roles: list[str]) -> Labels:
    """Those of the first block may stand over the header, or in its corner."""
    corner = as_line(header.cells[: header.values[0]], header.separator)
    lines = header.title.splitlines()
    found = dict.fromkeys(roles, "") | {BLOCK: lines[-1].strip(" :") if lines else "first"}
    for text in (*lines, corner):
        caption = caption_of(header.line, text, header)
        if caption.is_total and "sex" in roles:
            found["sex"] = "total"
        if caption.is_plain or text is not corner:
            found |= {role: own for role, own in caption.labels.items() if role in roles}
    return found


def _names_a_measure(text: str) -> bool:
    """And no part of it, as "Births outside marriage" does."""
    return bool((vocabulary.values_named(text) or {}).get("measure"))


def _is_understood(caption: Caption, header: Header, is_alone: bool, block: Labels) -> bool:
    """Unknown words do no harm if the block `is_alone`: cells come again, so one is chosen."""
    if states_a_date(caption, header):
        return False
    if states_a_unit(caption, header):
        return is_alone
    if caption.is_plain or caption.labels or labels.is_unknown(caption.text):
        return True
    # Under a first block of one sex, the next is of another.
    over = caption_of(0, header.title.rpartition("\n")[2], header)
    if over.is_plain and over.labels.keys() - block.keys():
        return False
    is_known = bool(vocabulary.sexes_in(caption.text)) and "sex" not in open_roles(header)
    is_known = is_known or bool(vocabulary.measures_in(caption.text) and header.captions)
    return bool(is_alone or is_known or caption.is_over_header or header.positions("region"))
