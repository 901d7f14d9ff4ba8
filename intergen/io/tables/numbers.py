"""Numbers as people write them, with either decimal mark, thousands separators and flags."""

import math
import re
from collections.abc import Callable

import numpy as np

from intergen.core.grid import Floats
from intergen.core.option_use import put_to_use
from intergen.errors import InputError
from intergen.io.knowledge.language import either
from intergen.io.words import FOOTNOTE_MARK, quote

MISSING = {"", ".", "..", "...", "\u2026", ":", "-", "\u2013", "\u2014", "x", "f"}
MISSING |= {"na", "nan", "n/a", "#n/a", "n.a.", "nd", "n.d.", "null", "(x)", "\u00b7"}
MISSING |= {*either("rows", "missing")[3:-1].split("|")}

# Not k, B or M, which multiply, nor y, which marks an age.
_FLAGS = re.compile(
    r"(?:\s+(?:[bcdefimnprsuz]{1,4}|[a-jl-xzAC-J])|\s*[(\[][a-z]{1,4}[)\]]|(?<=\d)\s+\(?\d\)"
    r"|\s*\*+|(?<=\d)[pr])$"
)
_SPACED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[\s'\u2019]\d{3})+(?:[.,]\d+)?")
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"[-+.\deE]*", re.ASCII)
# By decimal mark: a number with its thousands set off by the other one.
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?"),
}
_NAMES = {".": "point", ",": "comma"}

Refusal = Callable[[int, str], InputError]  # From the position of a text and the fault.


def is_missing(text: str) -> bool:
    return not text[-1:].isdecimal() and _digits(text).lower() in MISSING


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(_digits(text)))


def parse(texts: list[str], refuse: Refusal, decimal: str | None, likely: set[str]) -> Floats:
    """The numbers of one table, with NaN where a value is marked as missing.

    1,234 and 1.234 are read by the mark that the other numbers show. If they show none, it is
    the `decimal` that the user gave. Failing that, the file may make some readings `likely`:
    "point" or "comma" as the decimal mark, "thousands" for a comma, or "grouped" for points that
    start where whole numbers stop, at 999, and keep a last 0 as no decimal beside them does.
    """
    known = [position for position, text in enumerate(texts) if text not in MISSING]
    digits = texts if len(known) == len(texts) else [texts[position] for position in known]
    if not _PLAIN.fullmatch("".join(digits)):
        cleaned = {position: _digits(texts[position]) for position in known}
        known = [position for position, text in cleaned.items() if text.lower() not in MISSING]
        digits = [cleaned[position] for position in known]

    def refuse_known(position: int, fault: str) -> InputError:
        return refuse(known[position], fault)

    mark = _decimal_mark(digits, refuse_known, decimal, likely)
    values = np.full(len(texts), np.nan)
    values[known] = _floats(digits, mark, refuse_known)
    return values


def _digits(text: str) -> str:
    if not text.isascii():
        text = re.sub(rf"{FOOTNOTE_MARK.pattern}\)?$", "", text.strip())
    text = _FLAGS.sub("", text.strip()).replace("\N{MINUS SIGN}", "-")
    if text[:1] in ("-", "\N{EN DASH}"):
        text = re.sub(r"^.\s?(?=\d)", "-", text)
    return re.sub(r"[\s'\u2019]", "", text) if _SPACED.fullmatch(text) else text


def shown_mark(text: str) -> str | None:
    if ("." not in text and "," not in text) or _EITHER.fullmatch(text):
        return None
    grouped = (mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(text))
    return next(grouped, "," if "," in text else ".") if _NUMBER.fullmatch(text) else None


def mark_shown_by(texts: list[str]) -> str | None:
    return next(filter(None, map(shown_mark, texts)), None)


def _decimal_mark(digits: list[str], refuse: Refusal, given: str | None, likely: set[str]) -> str:
    if shown := mark_shown_by(digits):
        if shown == given:
            put_to_use("decimal")
        return shown
    unclear = [position for position, text in enumerate(digits) if _EITHER.fullmatch(text)]
    if given and unclear:
        put_to_use("decimal")
    if given or not unclear:
        return given or "."
    text = digits[unclear[0]]
    # Beside 987, 1.234 may well be a larger whole number.
    beside_whole = any(one.lstrip("-").isdecimal() and one != "0" for one in digits)
    if _NAMES[text[-4]] in likely and not beside_whole:
        return text[-4]
    if text[-4] == "," and "thousands" in likely:
        return "."
    hundreds = [one for one in digits if one.isdecimal() and len(one) >= 3]
    if (
        text[-4] == "."
        and "grouped" in likely
        and {*map(len, hundreds)} == {3}
        and any(digits[at].endswith("0") for at in unclear)
    ):
        return ","
    raise refuse(
        unclear[0],
        f"the {_NAMES[text[-4]]} in {quote(text)} may mark decimals or thousands. Say which mark "
        'is decimal, with `decimal="point"` or `decimal="comma"`.',
    )


def _floats(digits: list[str], mark: str, refuse: Refusal) -> Floats:
    other = "," if mark == "." else "."
    grouped, plain = [], digits
    if mark == "," or "," in "".join(digits):
        grouped = [position for position, text in enumerate(digits) if other in text]
        plain = [text.replace(other, "").replace(",", ".") for text in digits]
    try:
        values = np.array(plain if _PLAIN.fullmatch("".join(plain)) else "?", dtype=float)
    except ValueError:
        values = np.array([_float(text) for text in plain])
    for position in np.flatnonzero(~np.isfinite(values))[:1]:
        raise refuse(
            position,
            f"{quote(digits[position])} is not a number. Correct it, or write a dot if the value "
            "is missing.",
        )
    # A separator of thousands that most large numbers lack is a slip of the decimal mark.
    is_rare = (np.abs(values) >= 1e4).sum() > 2 * len(grouped) or len(grouped) == 1 < (
        (np.abs(values) < 10).sum()
    )
    for position in grouped:
        if is_rare or not _GROUPED[mark].fullmatch(digits[position]):
            raise refuse(
                position,
                f"the {_NAMES[other]} in {quote(digits[position])} does not fit the other numbers, "
                f"whose decimal mark is a {_NAMES[mark]}. Write all of them in one way.",
            )
    return values


def _float(text: str) -> float:
    return float(text) if _NUMBER.fullmatch(text) and text.count(".") < 2 else math.nan
