"""The region that is asked for, in a table that has no column known to hold regions."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from intergen.errors import InputError
from intergen.io.files.sheet import Row, letter
from intergen.io.tables import numbers, regions
from intergen.io.tables.blocks import BLOCK
from intergen.io.tables.header import Header, Heading
from intergen.io.words import quote

_ROWS_SEARCHED, _LONGEST_SYMBOL, _SEVERAL = 200_000, 3, 3


def in_a_column(region: str, header: Header, rows: Iterator[Row]) -> Header:
    """A column whose name is not known holds regions, if it has this one."""
    free = [at for at, one in enumerate(header.headings) if not one.role and one.labels is None]
    tried = {""}
    for _, cells in islice(rows, _ROWS_SEARCHED if free else 0):
        for at in free:
            if at >= len(cells) or (text := cells[at]) in tried or not header.holds_data(cells):
                continue
            tried.add(text)
            if not numbers.is_number(text) and _fits(text, region):
                headings = list(header.headings)
                headings[at] = replace(headings[at], role="region")
                return replace(header, headings=headings)
    return header


def in_the_header(region: str, header: Header, name: str) -> tuple[Header, str | None]:
    """With no columns of values but the region's, if it has its own; and then its name."""
    is_unknown = [_is_unknown(one) for one in header.headings]
    # A short name may be a symbol: se is a standard error sooner than Sweden, unless it is one of
    # several names and is asked for in the same letters.
    short = region if sum(is_unknown) >= _SEVERAL else None
    names = [
        one.group or one.text * (unknown and (len(one.text) > _LONGEST_SYMBOL or one.text == short))
        for one, unknown in zip(header.headings, is_unknown, strict=True)
    ]
    if not (best := _best(names, region, name)):
        return header, None
    own = [at for at, text in enumerate(names) if text == best]
    headings = [one if one.labels is None else Heading(one.text) for one in header.headings]
    for at in own:
        heading = header.headings[at]
        if heading.group:
            headings[at] = heading
        elif own[1:] or header.across("age", "year"):
            raise InputError(
                f"{name}: it does not say what the columns named {quote(best)} hold. Say so, as "
                f'in `columns="female={letter(at)}"`, and leave out `region=`.'
            )
        else:
            headings[at] = Heading(heading.text, labels={"measure": ""})
    return replace(header, headings=headings), best


def in_a_block(
    region: str, header: Header, rows: list[Row], name: str
) -> tuple[list[Row], str | None]:
    if header.headings[-1] != Heading(BLOCK):
        return rows, None
    best = _best([cells[-1] for _, cells in rows], region, name)
    return ([row for row in rows if row[1][-1] == best] if best else rows), best


def _is_unknown(heading: Heading) -> bool:
    return not heading.role and (heading.labels is None or heading.is_of_unknown_values)


def _best(names: list[str], region: str, source: str) -> str | None:
    distinct = [text for text in dict.fromkeys(names) if text]
    if not any(_fits(text, region) for text in distinct):
        return None
    return regions.chosen([(text,) for text in distinct], region, source)[0][0]


def _fits(text: str, region: str) -> bool:
    return regions.fit((text,), region) != regions.OTHER
