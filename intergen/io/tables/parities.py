"""Censuses with the ages down and the numbers of children ever born across."""

from dataclasses import replace

from intergen.core.assumptions import assume
from intergen.io.tables import labels, vocabulary
from intergen.io.tables.body import Body
from intergen.io.tables.header import Heading

_STARTS = (["0", "1"], ["0", "1-2"], ["0", "1-3"], ["1", "2"])
_MOST_PARITIES = 31


def with_parities_across(body: Body) -> Body:
    body = _relabelled(body)
    texts = [one.text for one in body.header.headings if "parity" in (one.labels or {})]
    if bare := [text for text in texts if text.removesuffix("+").isdecimal()]:
        assume(f"{body.name}: the columns {bare[0]} to {bare[-1]} count children ever born.")
    return body


def _relabelled(body: Body) -> Body:
    """0, 1, 2 and so on are no ages, beside a column that is headed by ages and holds them."""
    headings = list(body.header.headings)
    across = [at for at, one in enumerate(headings) if "age" in (one.labels or {})]
    numbers = [headings[at].text for at in across if not labels.is_unknown(headings[at].text)]
    # Grouped parities are taken too, to be refused as such and not read as ages.
    first = [text.strip().removesuffix("+") for text in numbers[:2]]
    if first not in _STARTS or len({*numbers}) > _MOST_PARITIES:
        return body
    stubs = [at for at in range(across[0]) if _holds_ages(body, at)]
    if not stubs:
        return body
    for at in stubs:
        headings[at] = Heading(headings[at].text, "age")
    for at in across:
        own = {key: label for key, label in (headings[at].labels or {}).items() if key != "age"}
        headings[at] = replace(headings[at], labels=own | {"parity": headings[at].text})
    return replace(body, header=replace(body.header, headings=headings, scale=None))


def _holds_ages(body: Body, position: int) -> bool:
    if (vocabulary.role_of(body.header.headings[position].text) or [""])[0] != "age":
        return False
    texts = {cells[position].strip() for _, cells in body.rows} - {""}
    ages = [text for text in texts if labels.age(text) and not labels.is_year(text)]
    return 2 * len(ages) > len(texts)
