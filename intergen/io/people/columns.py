"""Which column holds what, where the user does not say: plain names, and those of the DHS."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

import numpy as np

from intergen.core.assumptions import assume
from intergen.core.grid import Floats
from intergen.errors import InputError
from intergen.io.people.table import RecordTable, column_name

Names = str | Sequence[str]

NONE = "none"
# What each role is called in a note, and its usual names in order of preference.
USUAL = {
    "born": (
        "date of birth",
        "born date_of_birth dob mother_born mother_dob woman_born woman_dob birth_date v011",
    ),
    "interview": (
        "date of the interview",
        "interview interview_date date_of_interview exit_date date_of_exit v008",
    ),
    "exit_age": ("age at exit", "exit_age age_at_exit age_at_interview"),
    "entry_age": ("age at entry", "entry_age age_at_entry entry_date date_of_entry"),
    "weight": ("weight", "weight v005"),
    "cluster": ("cluster", "cluster psu v021 v001"),
    "stratum": ("stratum", "stratum strata v022 v023"),
    "woman": ("woman's identifier", "woman woman_id mother mother_id caseid id"),
    "death": ("death", "death age_at_death death_date date_of_death"),
}
# The DHS leaves a variable that it does not use empty, or 0, and gives weights in millionths.
_DHS_DESIGN = ("v021", "v001", "v022", "v023")
_DHS_WEIGHT, _DHS_WEIGHT_UNIT = "v005", 1e6


def is_dhs(table: RecordTable) -> bool:
    return "v008" in table and "v011" in table


def listed(names: Names | None) -> list[str]:
    """Commas part the names, and a * stands for any letters."""
    parts = names.split(",") if isinstance(names, str) else names or ()
    return [column_name(part) for part in parts]


def may_be_needed(name: str, given: Iterable[Names | None]) -> bool:
    is_usual = any(name in names.split() for _, names in USUAL.values())
    return is_usual or any(_fits(name, pattern) for names in given for pattern in listed(names))


def column_for(table: RecordTable, role: str, given: str | None) -> str | None:
    if given is not None:
        return None if given == NONE else str(table.column(column_name(given)).name)
    meaning, names = USUAL[role]
    for name in names.split():
        if name in table and not (name in _DHS_DESIGN and _is_unused(table, name)):
            assume(f"The {meaning} is in the column {name}.")
            return name
    return None


def exit_column(table: RecordTable, given: str | None) -> str | None:
    """The age at exit or, failing that, its date."""
    return column_for(table, "exit_age", given) or column_for(table, "interview", given)


def columns_for(table: RecordTable, names: Names) -> list[str]:
    """Those of a pattern are in the order of their numbers."""
    found: list[str] = []
    for pattern in listed(names):
        fitting = [name for name in table.cells if _fits(name, pattern)]
        found += in_numeric_order(fitting) or [str(table.column(pattern).name)]
    if twice := [name for name in found if found.count(name) > 1]:
        raise InputError(f"{table.name}: the column {twice[0]} is named twice. Name it once.")
    return found


def in_numeric_order(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name))


def weights_of(table: RecordTable, key: str | None) -> Floats:
    if key is None:
        return np.ones(len(table.cells))
    weights = table.numbers(key)
    fault = "the weight is missing or negative. Correct it, or leave the row out."
    table.refuse(~(weights >= 0), key, fault)
    if not weights.any():
        raise InputError(f"{table.name}: {key} is 0 for everybody. Choose another `weight=`.")
    return weights / (_DHS_WEIGHT_UNIT if key == _DHS_WEIGHT else 1)


def _is_unused(table: RecordTable, key: str) -> bool:
    if table.is_typed(key):
        return not table.cells[key].any()
    return set(table.texts(key)[1]) <= {"", "0"}


def _fits(name: str, pattern: str) -> bool:
    return name == pattern or ("*" in pattern and fnmatchcase(name, pattern))
