"""What a user may have to say about a file."""

import datetime
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

from intergen.core.validators import require_choice
from intergen.errors import InputError

MARKS = {"point": ".", "comma": ","}
EVERY_REGION = "all"
# Beside the options, a reader reports that it read a table, and one of a region not asked for.
A_TABLE, ANOTHER_REGION = "a table", "another region: "  # The second is followed by its name.
_UNUSED = {
    "sheet": "no workbook has such a sheet. Leave it out, or correct the name",
    "sex": "the table is not by sex. Leave it out",
    "year": "the table has no years. Leave it out",
    "step": "it chooses among age groups that overlap, and none do. Leave it out",
    "measure": "no table holds such values, or has a column of that name. Leave it out",
    "per": "it is for rates of unclear unit, and there are none. Leave it out, or write the "
    "unit in the header, as in 'rate per 1000'",
    **dict.fromkeys(("cells", "columns", "labels"), "it is for tables by age. Leave it out"),
    "unit": "it is for counts, and there are none. For rates, give `per=`",
    "date": "it is for a population, and there is none. Leave it out",
    "total_fertility": "it names a file of totals, for fertility that is given in per cent of "
    'them, and no table says that it is. If it is, pass `measure="calendar"`. Otherwise leave '
    "it out. It sets no level for a projection: --targets does that",
}


class Options(TypedDict, total=False):
    """The keywords that every reader takes. Each settles what a file leaves open."""

    sheet: str | None
    sex: str | None
    year: float | None
    where: str | Sequence[str]
    step: float | None
    measure: str | None
    per: float | None
    decimal: Literal["point", "comma"] | None
    total_fertility: Any
    cells: str | None
    columns: str | Mapping[str, str] | None
    labels: str | Mapping[str, str] | None
    unit: float | None
    date: str | None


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
    total_fertility: Any = ()  # Whatever a reader takes, or a list of those.
    cells: str | None = None
    columns: str | Mapping[str, str] | None = None
    labels: str | Mapping[str, str] | None = None
    unit: float | None = None
    date: str | None = None
    # The choices of a command serve all its files, so each file takes only those that it needs.
    shared: bool = False
    # These break a tie and leave nothing out: the sex of a sheet, and the year of the age groups.
    sheet_sex: str | None = None
    groups_year: float | None = None
    # Each census keeps its own open age. With `as_counted` it keeps its day too, as decimals of its
    # year, and a total with no ages beside it is the age group 0+.
    own_open_ages: bool = False
    as_counted: bool = False
    totals_alone: bool = False  # With `as_counted`: the totals are read, and not the ages.
    of_everybody: bool = False  # A census's size counts, so nobody is left out for their parity.
    # In a job over all regions, it gives a file's rows without reading it again. See `io.pools`.
    pooled: Callable[[Any, "Choices"], Any] | None = None

    def __post_init__(self) -> None:
        if self.sex is not None:
            require_choice("sex", self.sex, ("female", "male", "total"))
        if self.decimal is not None:
            require_choice("decimal", self.decimal, tuple(MARKS))
        for key in ("per", "unit", "step", "year"):
            if isinstance(given := getattr(self, key), str):
                raise InputError(f"`{key}=` takes a number, not {given!r}. Write it in figures.")
        if self.per is not None and not 0 < self.per < 1e10:
            raise InputError(f"`per={self.per:g}` is out of range. Give 1, 1000 or 100000.")
        if self.unit is not None and not 0 < self.unit < 1e10:
            raise InputError(f"`unit={self.unit:g}` is out of range. Give 1, 1000 or 1000000.")
        if self.date is not None:
            day_and_month(self.date)

    def advice(self, option: str) -> str:
        """How to give an option that only the readers have."""
        key, _, value = option.partition("=")
        if self.shared:
            return f"first write a plain table, with intergen read --{key} {value} --out"
        return f"pass `{option}`" if value.isdigit() else f'pass `{key}="{value}"`'

    def pairs(self, option: Literal["columns", "labels"]) -> list[tuple[str, str]]:
        """Each meaning, with what the file writes for it."""
        given = getattr(self, option) or {}
        if not isinstance(given, str):
            return [(str(key), str(value)) for key, value in given.items()]
        # A comma inside a header is kept.
        parts = [part.partition("=") for part in re.split(r",(?=[^,=]+=)", given)]
        if not all(key.strip() and value.strip() for key, _, value in parts):
            example = "age=Edad,year=C" if option == "columns" else "female=2,male=1"
            raise InputError(f"`{option}=` takes pairs, as in {example}.")
        return [(key.strip(), value.strip()) for key, _, value in parts]

    @property
    def conditions(self) -> list[tuple[str, str]]:
        given = [self.where] if isinstance(self.where, str) else self.where
        if any("=" not in condition for condition in given):
            raise InputError("`where=` takes a column and one of its labels, as in Variant=Medium.")
        return [(condition.partition("=")[0], condition.partition("=")[2]) for condition in given]

    def unused(self, used: Collection[str]) -> list[str]:
        """A message for each choice that had no effect, given the names of those that had one."""
        given = {key for key in _UNUSED if not _is_left_out(getattr(self, key))}
        faults = [f"`{key}=` has no effect: {_UNUSED[key]}." for key in sorted(given - {*used})]
        faults += [
            f"`where=` has no effect: no table has a column {column}. Correct it, or leave it out."
            for column, _ in self.conditions
            if f"where {column}" not in used
        ]
        return faults

    def unused_region(self, used: Collection[str]) -> str | None:
        """A table of one region ignores the option, but the user should know if it is another."""
        others = sorted(one.partition(": ")[2] for one in used if one.startswith(ANOTHER_REGION))
        if not self.region or not others:
            return None
        if "region" in used:
            said = f"{'; '.join(others)}, and is used for {self.region}. Check that it is right."
            return None if self.region == EVERY_REGION else said  # The job over all has said so.
        return (
            f"`region={self.region}` is ignored: the table is of another region, and of that one "
            "alone. Check that it is the right one."
        )


def _is_left_out(choice: object) -> bool:
    return choice is None or (isinstance(choice, list | tuple) and not choice)


def day_and_month(date: str) -> tuple[int, int]:
    try:
        day = datetime.datetime.strptime(f"{date}-2000", "%d-%m-%Y")
    except ValueError:
        raise InputError(f"`date=` takes a day and a month, as in 31-12, not {date}.") from None
    return day.day, day.month
