"""Records that can be read, but that would give wrong numbers if they were taken as they stand."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

import numpy as np
import pandas as pd
import xarray as xr

from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Floats, Integers
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.people.columns import NONE, USUAL, is_dhs
from intergen.io.people.table import RecordTable
from intergen.io.people.times import EMPTY_THE_CODES

SEXES = ("sex", "gender", "sexe", "sexo")
ALL_WOMEN, EVER_MARRIED = OF_MARRIAGE = "awfactt", "v020"
# Headers that may be meant for a role, though they are not among its usual names.
_ALIKE = {
    "entry_age": ("everybody is followed from birth", r"(.*_)?(entry|entered|enter)(_.*)?"),
    "death": ("nobody dies", r"(.*_)?(died|dead|deceased|dod|death)(_.*)?"),
}
_MOST_TWINS = 0.25  # As a share of the births, even in whole years.
_SOME_ARE_CHILDLESS = 100  # Among so many women.
_HEAVY = 100  # Times the median weight.
_WEIGHT = re.compile(r".*(weight|wgt|wght|poids|peso|pond).*|(.*_|p|per|samp|final)?wt\d*")
_OF_A_BODY = re.compile(r"birth|child|baby|body|kg")
# An event that nobody has between age 0 and this age does not happen at 0 either.
_CHILDHOOD = 5
_PUBERTY = 10
_MANY, _SAMPLE = 20, 50_000  # Of births.


def require_whole_series(table: RecordTable, found: Sequence[str]) -> None:
    """A misspelt column of births would be left out."""
    stem = found[0] if [*found] == ["b3"] else found[0].rstrip("0123456789")
    ranks = {int(name.removeprefix(stem)) for name in found if name != stem}
    if not ranks:
        return
    lacking = sorted({*range(1, max(ranks))} - ranks)
    alike = [
        name
        for name in table.headers
        if (parts := re.fullmatch(r"(\D{4,})(\d+)", name))
        and int(parts[2]) not in ranks
        and get_close_matches(parts[1], [stem], cutoff=0.8)
    ]
    if lacking or alike:
        fault = f"none is numbered {lacking[0]}" if lacking else f"{alike[0]} looks like one more"
        raise InputError(
            f"{table.name}: births are in {shorten([*found])}, but {fault}. Correct the header"
            f"{f' {alike[0]}' if alike else ''}, or name all their columns with `births=`."
        )


def require_one_sex(table: RecordTable, is_own: np.ndarray) -> None:
    """`is_own` marks the rows on which a sex cannot be that of a child."""
    for key in (key for key in SEXES if key in table):
        codes, labels = table.labels(key)
        found = [labels[code][0] for code in np.unique(codes[is_own]) if labels[code][0]]
        if len({label.lower() for label in found}) > 1:
            women = next((one for one in found if one[0].lower() in "fw"), "LABEL")
            raise InputError(
                f"{table.name}: the column {key} holds {shorten(found)}, so not all are women. "
                f'Keep the women with `where="{key}={women}"`, or rename the column if it is not '
                "their own sex."
            )


def require_each_once(table: RecordTable, facts: Iterable[np.ndarray | None]) -> None:
    """Identifiers may start anew in each household, so a repeat has the same facts too."""
    key = next((name for name in USUAL["woman"][1].split() if name in table), None)
    if key is None or table.cells[key].is_unique:
        return
    known = [table.cells[key].to_numpy(), *(fact for fact in facts if fact is not None)]
    table.refuse(
        pd.DataFrame(dict(enumerate(known))).duplicated().to_numpy(),
        key,
        "{cell} repeats an earlier row, with the same times. Remove the repeats, or rename the "
        "column if these are different people.",
    )


def require_scattered_births(
    table: RecordTable, births: Mapping[str, tuple[Integers, Floats]]
) -> None:
    """A code such as 999 may be a possible date, but no date has that many of the births."""
    every = np.concatenate([dates for _, dates in births.values()])
    dates, counts = np.unique(every[:: 1 + every.size // _SAMPLE], return_counts=True)
    # The fifth commonest date sets the scale, as there may be several codes.
    if dates.size < _MANY or counts.max() < max(_MANY, 5 * np.sort(counts)[-5]):
        return
    code = dates[counts.argmax()]
    for key, (rows, own) in births.items():
        table.refuse_rows(
            rows[own == code],
            key,
            f"{{cell}} is the date of {np.mean(every == code):.0%} of all births, so it must be "
            f"a code. {EMPTY_THE_CODES}",
        )


def warn_of_child_mothers(
    table: RecordTable, births: Mapping[str, tuple[Integers, Floats]], born: Floats
) -> None:
    """Such births are more often a code, such as the age 9, than real."""
    early = {key: rows[own - born[rows] < _PUBERTY] for key, (rows, own) in births.items()}
    if key := next((key for key, rows in early.items() if rows.size), None):
        assume_aloud(
            f"{table.name}: births to mothers under {_PUBERTY} are counted, "
            f"{sum(map(len, early.values())):,} in all. Check the one in {key} on line "
            f"{table.cells.index[early[key][0]]}. {EMPTY_THE_CODES}"
        )


def note_if_unweighted(table: RecordTable, key: str | None, given: str | None) -> None:
    if key is not None:
        _warn_of_a_heavy_weight(table, key)
        return
    alike = [one for one in table.headers if _WEIGHT.fullmatch(one) and not _OF_A_BODY.search(one)]
    if alike and given != NONE:
        assume_aloud(
            f"{table.name}: the results are unweighted. If {alike[0]} is the sampling weight, pass "
            f'`weight="{alike[0]}"`; if there is none, `weight="none"`.'
        )
    else:
        assume("The results are unweighted, as no column of weights is named.")


def _warn_of_a_heavy_weight(table: RecordTable, key: str) -> None:
    weights = table.numbers(key)
    times = weights.max() / np.median(weights[weights > 0])
    if times > _HEAVY and weights.max() > weights.sum() / _MANY:
        assume_aloud(
            f"{table.place(weights.argmax())}: the weight is {times:,.0f} times the median one, "
            "and sways every result. If it is a code or a slip, correct it."
        )


def warn_if_overlooked(table: RecordTable, role: str, key: str | None, given: str | None) -> None:
    """Of a role that no column has."""
    meaning, pattern = _ALIKE[role]
    alike = [one for one in table.headers if re.fullmatch(pattern, one)]
    if alike and key is None and given is None:
        assume_aloud(
            f"{table.name}: {meaning}. If {alike[0]} is the {USUAL[role][0]}, pass "
            f'`{role}="{alike[0]}"`; if there is none, `{role}="none"`.'
        )


def warn_of_late_entry(table: RecordTable) -> None:
    for key in [name for name in USUAL["entry_age"][1].split() if name in table.headers][:1]:
        assume_aloud(
            f"{table.name}: the column {key} is not used, since rates by rank need every birth. If "
            "the histories leave out those before it, the earlier rates and the ranks are wrong."
        )


def warn_of_strays(table: RecordTable, rows: Integers) -> None:
    if rows.size:
        assume_aloud(
            f"{table.place(rows.min())}: this woman's age, or the date of her interview, is far "
            f"from the others'. Such women: {rows.size:,}. Years and ages that they alone reach "
            "are left missing. If it is a code or a slip, correct it."
        )


def require_the_childless(table: RecordTable, children: Integers, is_by_birth: bool) -> None:
    """A few women with a row each may all be mothers by chance."""
    if not children.all():
        return
    fault = (
        f"{table.name}: every woman in it has a birth, so the years lived by the childless are "
        "lacking, and the rates are too high. "
    )
    if is_by_birth:
        raise InputError(
            fault
            + "Give the individual file (IR) in place of the births file (BR). " * is_dhs(table)
            + "A file of births needs a row, with an empty birth, for each childless woman."
        )
    if children.size >= _SOME_ARE_CHILDLESS:
        assume_aloud(f"{fault}Add a row for each childless woman.")


def require_few_twins(table: RecordTable, rows: Integers, mother: Integers, dates: Floats) -> None:
    """In a file with a row for each birth, a repeated row would pass for a twin."""
    again = pd.DataFrame({"mother": mother, "date": dates}).duplicated().to_numpy()
    if again.sum() >= _MANY and again.mean() > _MOST_TWINS:
        raise InputError(
            f"{table.place(rows[again][0])}: this birth is on an earlier row too, and so are "
            f"{again.mean():.0%} of all births: too many for twins. Remove the repeated rows."
        )


def is_of_the_ever_married(table: RecordTable) -> bool:
    if not is_dhs(table):
        return False
    labels = table.texts(EVER_MARRIED)[1] if EVER_MARRIED in table else []
    has_factors = ALL_WOMEN in table and bool(np.any(table.numbers(ALL_WOMEN) > 100))
    return has_factors or any(one == "1" or one.lower().startswith("ever") for one in labels)


def require_ages_at_events(
    table: RecordTable, records: xr.Dataset, keys: Iterable[str], exit_age: str
) -> None:
    """Neither 0 for "never", nor a code for yes or no."""
    exits = records[exit_age].values
    if not np.any(exits > 2 * _CHILDHOOD):  # Among children, such ages are real.
        return
    for key in keys:
        ages = records[key].values
        given = ages[~np.isnan(ages)]
        codes = (0, 1, 2) if given.size == ages.size else (0, 1)
        ends_there = ages == exits  # As the death of an infant does.
        if np.isin(given, codes).all() and np.any((ages > 0) & ~ends_there) and given.size > 2:
            raise InputError(
                f"{table.name}: the column {key} holds only "
                f"{shorten([f'{code:g}' for code in np.unique(given)])}, which look like codes for "
                "yes and no. Give the age at the event, and an empty cell if there was none."
            )
        if not np.any((given > 0) & (given < _CHILDHOOD)):
            table.refuse(
                (ages == 0) & ~ends_there,
                key,
                f"the event is at age 0, but nobody else has it before {_CHILDHOOD}. Empty the "
                "cell if there was none, or give an age such as 0.01 if it did come at birth.",
            )
