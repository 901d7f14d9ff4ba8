"""What labels mean, as the user declares it with `labels`."""

import re
from collections.abc import Iterator
from dataclasses import replace

from intergen.errors import InputError
from intergen.io.choices import Choices
from intergen.io.files.sheet import Row, Sheet
from intergen.io.tables import labels, numbers
from intergen.io.tables.search import NoHeader
from intergen.io.words import folded, quote

SEXES = ("female", "male", "total")
_YEARS = "years"  # The word after every age, which is dropped.


def label_pairs(choices: Choices) -> Iterator[tuple[str, str]]:
    """`0:105=1:106` gives each number of one run the meaning of the same place in the other.

    The same words may stand around each number of a run, as in `0:99=0 v:99 v`.
    """
    for meaning, label in choices.pairs("labels"):
        meanings, codes = _run(meaning), _run(label)
        if meanings and len(meanings) == len(codes):
            yield from zip(meanings, codes, strict=True)
        else:
            yield meaning, label


def _run(text: str) -> list[str]:
    if not (run := re.fullmatch(r"(\D*)(\d{1,4})(\D*):\1(\d{1,4})\3", text)):
        return []
    return [f"{run[1]}{place}{run[3]}" for place in range(int(run[2]), int(run[4]) + 1)]


def translated(sheet: Sheet, choices: Choices) -> Sheet:
    meanings, endings = {}, []
    for meaning, text in label_pairs(choices):
        is_word = meaning in (*SEXES, "unknown", _YEARS)
        if not (is_word or labels.age(meaning) or labels.period(meaning)):
            raise InputError(
                f"`labels=` has no meaning {quote(meaning)}. Before each =, write female, male, "
                "total, unknown, an age such as 85+, a year, or years for the word after each age."
            )
        if meaning == _YEARS:
            endings.append(folded(text))
        elif not numbers.is_number(text):
            meanings[folded(text)] = meaning
    ending = re.compile(rf"(.*\d) ?({'|'.join(map(re.escape, endings)) or '(?!)'})")

    def known_part(cell: str) -> str:
        match = ending.fullmatch(text := folded(cell))
        return match[2] if match and text not in meanings else text

    def meaning_of(cell: str) -> str:
        match = ending.fullmatch(text := folded(cell))
        return meanings.get(text, match[1] if match else cell)

    unseen = {*meanings, *endings}
    for _, cells in sheet.rows(sheet.separators[0], None):
        if not (unseen := unseen - {*map(known_part, cells)}):
            break
    if unseen:
        raise NoHeader(f"{sheet.name}: no cell is {quote(min(unseen))}. Correct `labels=`.")

    def rows(separator: str, width: int | None) -> Iterator[Row]:
        for line, cells in sheet.rows(separator, width):
            yield line, [*map(meaning_of, cells)]

    return replace(sheet, rows=rows) if meanings or endings else sheet
