"""Ages, years, sexes and ranks as files write them."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from intergen.io.table import Table, quote

Label = TypeVar("Label")

_NUMBER = r"(\d{1,4}(?:[.,]\d+)?)"
_INTERVAL = re.compile(rf"{_NUMBER}\s*(?:([-+\N{{EN DASH}}])\s*{_NUMBER}?)?")
_SEXES = {
    "female": ("female", "females", "f", "women", "woman"),
    "male": ("male", "males", "m", "men", "man"),
    "total": ("total", "both", "t", "both sexes"),
}


class Interval(NamedTuple):
    """`15-19` has a `last`; `110+` and `12-` have a `sign`; `15` has neither."""

    first: float
    last: float = math.nan
    sign: str = ""


def intervals(table: Table, column: str) -> tuple[np.ndarray, list[Interval]]:
    example = "25, 25-29 or 100+" if column.startswith("age") else "1950 or 1950-1954"
    return parse_column(table, column, _interval, example)


def sexes(table: Table) -> np.ndarray:
    codes, labels = parse_column(table, "sex", _sex, "female or male")
    return np.take(labels, codes)


def ranks(table: Table, column: str) -> tuple[np.ndarray, bool]:
    """The rank, parity or number of events of each row, and whether the last one is open."""
    codes, labels = parse_column(table, column, _rank, "1, 2 or 5+")
    ranks, last = np.array([int(one.first) for one in labels])[codes], max(labels)
    for position, label in enumerate(labels):
        if bool(label.sign) != (label.first == last.first and bool(last.sign)):
            raise table.error_where(
                codes == position,
                f"the {column} {label.first}{label.sign} overlaps {last.first}{last.sign}. "
                "Keep one set, with a + on the last alone.",
            )
    return ranks, bool(last.sign)


def parse_column(
    table: Table, column: str, parse: Callable[[str], Label | None], example: str
) -> tuple[np.ndarray, list[Label]]:
    """The column's distinct labels, and for each row the position of its own among them."""
    codes, texts = table.distinct(column)
    labels = []
    for position, text in enumerate(texts):
        label = parse(text)
        if label is None:
            raise table.error_where(
                codes == position,
                f"{quote(text)} cannot be read in the column {column}. Write it like {example}.",
            )
        labels.append(label)
    return codes, labels


def _interval(text: str) -> Interval | None:
    match = _INTERVAL.fullmatch(text)
    if match is None:
        return None
    first, sign, last = (part and part.replace(",", ".") for part in match.groups(""))
    if not last:
        return Interval(float(first), sign=sign.replace("\N{EN DASH}", "-"))
    return (
        Interval(float(first), float(last)) if sign != "+" and float(last) >= float(first) else None
    )


def _sex(text: str) -> str | None:
    return next((sex for sex, spellings in _SEXES.items() if text.lower() in spellings), None)


def _rank(text: str) -> Interval | None:
    match = re.fullmatch(r"(\d\d?)(?:\.0)?(\+?)", text)
    return Interval(int(match[1]), 0, match[2]) if match else None
