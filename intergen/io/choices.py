"""What a user may have to say about a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypedDict

from intergen.core.validators import require_choice
from intergen.errors import InputError

MARKS = {"point": ".", "comma": ","}


class Options(TypedDict, total=False):
    """The keywords that every reader takes. Each settles what a file leaves open.

    sheet: the sheet of a workbook.
    sex, year: keep only this sex, or this year.
    where: "COLUMN=LABEL", or several: keep only the rows that have it.
    step: of age groups that overlap, take those up to this width that have values in most years.
    measure: the column of values, or what the values are if the file does not say.
    per: the rates are per this many people, whatever the file says.
    decimal: which mark is decimal, if numbers such as 1,234 leave it open.
    total_fertility: a file of total fertility, or several, for fertility in per cent of it.
    """

    sheet: str | None
    sex: str | None
    year: float | None
    where: str | Sequence[str]
    step: float | None
    measure: str | None
    per: float | None
    decimal: Literal["point", "comma"] | None
    total_fertility: str | Path | Sequence[str | Path]


@dataclass(frozen=True)
class Choices:
    region: str | None = None
    sheet: str | None = None
    sex: str | None = None
    year: float | None = None
    where: str | Sequence[str] = ()
    step: float | None = None
    measure: str | None = None
    per: float | None = None
    decimal: Literal["point", "comma"] | None = None
    total_fertility: str | Path | Sequence[str | Path] = ()
    # The choices of a command serve all its files, so each file takes only those that it needs.
    shared: bool = False
    # These break a tie and leave nothing out: the sex of a sheet, and the year of the age groups.
    sheet_sex: str | None = None
    groups_year: float | None = None

    def __post_init__(self) -> None:
        if self.sex is not None:
            require_choice("sex", self.sex, ("female", "male", "total"))
        if self.decimal is not None:
            require_choice("decimal", self.decimal, tuple(MARKS))
        if self.per is not None and not 0 < self.per < 1e10:
            raise InputError(f"`per={self.per:g}` is out of range. Give 1, 1000 or 100000.")

    @property
    def conditions(self) -> list[tuple[str, str]]:
        given = [self.where] if isinstance(self.where, str) else self.where
        if any("=" not in condition for condition in given):
            raise InputError("`where=` takes a column and one of its labels, as in Variant=Medium.")
        return [(condition.partition("=")[0], condition.partition("=")[2]) for condition in given]
