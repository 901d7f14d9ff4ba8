"""What a line among the rows says of the block under it."""

import re
from dataclasses import dataclass, field

from intergen.errors import InputError
from intergen.io.files.sheet import letter
from intergen.io.knowledge.language import either
from intergen.io.tables import days, labels, vocabulary
from intergen.io.tables.header import AGES, DATES, Header
from intergen.io.words import folded, quote, words

_YEAR = re.compile(r"(?<![\d.,])(?:1[89]|2[01])\d\d(?: ?- ?\d{4})?(?![\d]|[.,]\d)")
_YEAR_AND_CODES = re.compile(  # As in "Year 2020" and "2020* (+C)".
    rf"(?:{either('columns', 'year')}:? )?({_YEAR.pattern})\W*(?:\(.{{1,4}}\)[\d,]*)?"
)
_NUMBERED = re.compile(r"([^\W\d]{3,}[ #.]+)\d+\W+[^\W\d]")


@dataclass(frozen=True)
class Caption:
    line: int
    text: str
    labels: dict[str, str] = field(default_factory=dict)  # Its sex, year or age.
    is_plain: bool = False  # It says nothing else.
    has_totals: bool = False  # Beside it, in its row.
    is_over_header: bool = False  # Which is repeated there, as on a new page.

    @property
    def is_total(self) -> bool:
        return self.is_plain and not self.labels


def open_roles(header: Header) -> set[str]:
    """Those that no column gives, so that a block may."""
    rivals = {"sex": ("sex",), "year": DATES, "age": AGES}
    return {
        role
        for role, own in rivals.items()
        if not header.positions(*own) and not header.across(role)
    }


def caption_of(line: int, text: str, header: Header) -> Caption:
    roles, name = open_roles(header), text.strip(" :")
    if "year" in roles and labels.is_year(name):
        return Caption(line, text, {"year": name}, is_plain=True)
    if "year" in roles and (match := _YEAR_AND_CODES.fullmatch(folded(name))):
        return Caption(line, text, {"year": match[1]}, is_plain=True)
    if "age" in roles and labels.age(name):
        return Caption(line, text, {"age": name}, is_plain=True)
    sex = vocabulary.sex_named(name) if len(name) > 1 else None
    if sex in ("female", "male") and "sex" in roles:
        return Caption(line, text, {"sex": sex}, is_plain=True)
    if sex == "total" and (vocabulary.sexes_in(name) or not vocabulary.is_total(name)):
        return Caption(line, text, {"sex": sex} if "sex" in roles else {}, is_plain=True)
    if vocabulary.is_bare_total(name):
        return Caption(line, text, is_plain=True)
    found = {}
    if "sex" in roles and len(sexes := vocabulary.sexes_in(name)) == 1:
        found["sex"] = sexes[0]
    # A year in a sentence dates the block only if the first block has the same sentence.
    years = _YEAR.findall(text)
    if "year" in roles and len(years) == 1 and _form(text) in map(_form, header.title.split("\n")):
        found["year"] = years[0]
    elif "year" in roles and years and text[:4].isdecimal():
        found["year"] = text  # It is refused by name, if this block is read.
    return Caption(line, text, found)


def states_a_unit(caption: Caption, header: Header) -> bool:
    """One that the title does not."""
    lines = header.title.splitlines()
    return any(
        read(caption.text).difference(*map(read, lines))
        for read in (vocabulary.multipliers_in, vocabulary.denominators_in)
    )


def states_a_date(caption: Caption, header: Header) -> bool:
    """One that would be lost, since neither the title nor the block's label has it."""
    if caption.is_plain:
        return False
    years = {*_YEAR.findall(caption.text)} - {*_YEAR.findall(header.title)}
    is_undated = "year" in open_roles(header) - caption.labels.keys() or header.across("year")
    return bool((years and is_undated) or days.days_in(caption.text) - days.days_in(header.title))


def numbered_alike(text: str, title: str) -> str:
    """The line of the title that is to it as "Area 1, North" is to "Area 2, South"."""
    if start := _NUMBERED.match(text):
        for line in title.splitlines():
            if (own := _NUMBERED.match(line)) and own[1] == start[1]:
                return line
    return ""


def has_year(text: str) -> bool:
    return bool(_YEAR.search(text))


def _form(text: str) -> str:
    """Without what changes from block to block."""
    kept = (word for word in words(text).split() if not vocabulary.sexes_in(word))
    return re.sub(r"\d+", "0", " ".join(kept))


def interruption(name: str, header: Header, caption: Caption, last_line: int) -> InputError:
    above = f"A{header.top}:{letter(len(header.headings) - 1)}{last_line}"
    return InputError(
        f"{name}, line {caption.line}: {quote(caption.text)} interrupts the table. Remove the "
        f'line, or give the reader one part, as in `cells="{above}"`. If the blocks are sexes or '
        "years, give the meaning of their names with `labels=`."
    )
