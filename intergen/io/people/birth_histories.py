"""From a survey's records, with a row for each woman or for each birth, to birth histories."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from interference.design import clusters_of
from interference.records import SAME_TIME
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Floats, Integers
from intergen.core.option_use import options_used
from intergen.core.sibling_messages import in_own_words
from intergen.core.validators import require_choice
from intergen.core.wording import number, shorten
from intergen.demography.birth_histories import BirthHistories, strays
from intergen.errors import InputError
from intergen.io.people import columns, doubts
from intergen.io.people.columns import Names, column_for, is_dhs
from intergen.io.people.table import EMPTY_CELL, RecordTable
from intergen.io.people.times import EMPTY_THE_CODES, Dates, Times, is_whole, one_date, read_times
from intergen.io.people.whole_years import Rounding, spread_histories

# Beyond these ages of the mother, a birth is a slip or a code.
YOUNGEST_MOTHER, OLDEST_MOTHER = 5, 70
_NUMBERED = re.compile(r"(b3|(age_at_|date_of_)?(birth|child)(_date|_age|_born|_dob)?)[_$.]?\d+")
_ONE_BIRTH = (
    "b3",
    "birth",
    "child_born",
    "child_birth",
    "child_birth_date",
    "child_dob",
    "age_at_birth",
)
_COUNTRY, _CHILDREN = "v000", "v201"
_OWN_CALENDARS = {"ET": "Ethiopian", "NP": "Nepali", "AF": "Afghan"}


@dataclass(frozen=True)
class HistoryColumns:
    """What the user says of the file. Anything left out is looked for under its usual names."""

    births: Names | None = None
    born: str | None = None
    interview: str | float | None = None
    exit_age: str | None = None
    woman: str | None = None
    weight: str | None = None
    cluster: str | None = None
    stratum: str | None = None
    all_women_factor: str | None = None
    dates: Dates | None = None
    ages: Literal["exact", "completed"] = "exact"

    def may_need(self, name: str) -> bool:
        given = [str(one) if isinstance(one, int | float) else one for one in vars(self).values()]
        is_usual = name in (*_ONE_BIRTH, _COUNTRY, _CHILDREN, *doubts.OF_MARRIAGE, *doubts.SEXES)
        return is_usual or bool(_NUMBERED.fullmatch(name)) or columns.may_be_needed(name, given)


def birth_histories(table: RecordTable, given: HistoryColumns) -> BirthHistories:
    require_choice("ages", given.ages, ("exact", "completed"))
    keys = _columns_of_births(table, given.births)
    born, interview, births, rounding = _dates(table, keys, given)
    for key, (rows, dates) in births.items():
        _require_possible(table, key, rows, dates - born[rows], dates - interview[rows])
    doubts.require_scattered_births(table, births)
    doubts.warn_of_child_mothers(table, births, born)
    design = [column_for(table, role, getattr(given, role)) for role in ("cluster", "stratum")]
    cluster, stratum = (table.codes(key) if key else None for key in design)
    weight = columns.weights_of(table, weight_key := column_for(table, "weight", given.weight))
    doubts.note_if_unweighted(table, weight_key, given.weight)
    factor = _all_women_factor(table, given.all_women_factor)
    of_women = {"date of birth": born, "interview": interview, "weight": weight}
    woman, first = _women(
        table, keys, given.woman, of_women | {"cluster": cluster, "stratum": stratum}
    )

    rows, dates = map(np.concatenate, zip(*births.values(), strict=True))
    mother = woman[rows]
    if mother.size == 0:
        raise InputError(f"{table.name}: {shorten(keys)} hold no birth. Check `births=`.")
    children = np.bincount(mother, minlength=first.size)
    doubts.require_one_sex(table, (children[woman] == 0) | (len(keys) > 1))
    doubts.require_the_childless(table, children, is_by_birth=first.size < woman.size)
    if first.size < woman.size:
        doubts.require_few_twins(table, rows, mother, dates)
    elif given.woman is None:
        doubts.require_each_once(
            table, [*of_women.values(), cluster, np.bincount(rows, dates, woman.size)]
        )
    _check_dhs(table, children, first)
    doubts.warn_of_strays(table, first[strays(born[first], interview[first], weight[first])])
    doubts.warn_of_late_entry(table)
    with in_own_words(table.name):
        clusters = clusters_of(
            None if cluster is None else cluster[first],
            None if stratum is None else stratum[first],
            first.size,
        )
    if cluster is None:
        assume("The errors take the women as drawn one by one, as no column of clusters is named.")
    women = (born[first], interview[first], weight[first], factor[first], *clusters)
    if rounding:
        return spread_histories(rounding, *women, mother, dates)
    return BirthHistories.of(*women, mother, dates)


def _require_possible(
    table: RecordTable, key: str, rows: Integers, ages: Floats, since_interview: Floats
) -> None:
    faults = {
        "before the mother's own": ages < 0,
        "after the interview": since_interview > SAME_TIME,
        f"to a mother under {YOUNGEST_MOTHER}": ages < YOUNGEST_MOTHER,
        f"to a mother over {OLDEST_MOTHER}": ages > OLDEST_MOTHER,
    }
    for fault, broken in faults.items():
        if broken.any():
            table.refuse_rows(
                rows[broken],
                key,
                f"the birth {{cell}} is {fault}. Correct it. {EMPTY_THE_CODES}",
            )


def _columns_of_births(table: RecordTable, given: Names | None) -> list[str]:
    if given is not None:
        return columns.columns_for(table, given)
    found = columns.in_numeric_order(filter(_NUMBERED.fullmatch, table.cells))
    found = found or [name for name in _ONE_BIRTH if name in table]
    # Two series, such as ages and dates, would count each birth twice.
    if len({name.rstrip("0123456789") for name in found}) != 1:
        raise InputError(
            f"{table.name}: it is not clear which columns hold the births, among "
            f'{shorten(found or table.headers, 20)}. Name them, as in `births="kid_*"`.'
        )
    doubts.require_whole_series(table, found)
    assume(f"The births are in {' to '.join(dict.fromkeys([found[0], found[-1]]))}.")
    return found


def _dates(
    table: RecordTable, keys: list[str], given: HistoryColumns
) -> tuple[Floats, Floats, dict[str, tuple[Integers, Floats]], Rounding | None]:
    """Each row's dates of birth and of interview, and each column's rows and dates of births."""
    date = None if given.interview is None else one_date(given.interview, "interview")
    named = None if given.interview is None else str(given.interview)
    interview_key = None if date else column_for(table, "interview", named)
    has_interview = bool(date or interview_key)
    born_key = None
    if given.born or not (has_interview and given.exit_age):
        born_key = column_for(table, "born", given.born)
    age_key = None
    if not (has_interview and born_key):
        age_key = column_for(table, "exit_age", given.exit_age)
    elif given.exit_age:
        raise InputError(
            "`exit_age=` has no effect beside the dates of birth and of the interview."
        )
    if has_interview + bool(born_key) + bool(age_key) < 2:
        options = {
            "the date of the interviews (`interview=2002.5`, or a column)": has_interview,
            "the column of each woman's date of birth (`born=`)": born_key,
            "the column of her age at the interview (`exit_age=`)": age_key,
        }
        lacking = [words for words, found in options.items() if not found]
        raise InputError(
            f"{table.name}: the women cannot be placed in time. Give "
            f"{'one' if len(lacking) == 2 else 'two'} of these: {'; '.join(lacking)}."
        )
    own = [key for key in (born_key, interview_key, age_key) if key]
    if shared := {*own} & {*keys}:
        raise InputError(
            f"{table.name}: the column {shared.pop()} is taken both for the women and for their "
            "births. Name the women's own with `born=`."
        )
    times = read_times(table, [*own, *keys], given.dates, notes_whole_years=False)
    for key in own:
        table.refuse(np.isnan((times.ages | times.dates)[key]), key, EMPTY_CELL)
        if (key == age_key) != (key in times.ages):
            kind = "ages" if key == age_key else "dates"
            raise InputError(
                f"{table.name}: the column {key} should hold {kind}. Name ages with `exit_age=`, "
                "and dates with `born=` and `interview=`."
            )
    ages, rounded = times.ages, _rounded(table, times, interview_key, given.ages)
    if rounded and not has_interview and (born_key in rounded or {*keys} - {*ages}):
        raise InputError(
            f"{table.name}: whole years do not show when the interviews were. Give their date with "
            "`interview=`, as in 2002.5, in place of `exit_age=`."
        )
    if not has_interview:
        interview = times.dates[str(born_key)] + ages[str(age_key)]
    else:
        interview = times.dates[interview_key] if interview_key else np.full(len(table.cells), date)
    born = times.dates[born_key] if born_key else interview - ages[str(age_key)]
    _require_living(table, own, born, interview, born_key and interview_key)
    if date:
        assume(f"Every interview is on the date {number(date)}.")
    births = {}
    for key in keys:  # Most cells of the later births are empty.
        given_times = ages[key] if key in ages else times.dates[key]
        rows = np.flatnonzero(~np.isnan(given_times))
        births[key] = rows, given_times[rows] + (born[rows] if key in ages else 0)
    if not rounded:
        return born, interview, births, None
    for key in rounded & {*keys} - {*ages}:
        table.refuse(
            times.dates[key] == interview,
            key,
            "the birth is in the year of the interview, whose date is not known. Give it with "
            "`interview=`, as in 2002.5: the middle of the fieldwork will do.",
        )
    sizes = [rows.size for rows, _ in births.values()]
    flags = (np.repeat([key in kind for key in keys], sizes) for kind in (ages, rounded))
    if age_key in rounded:
        rounding = Rounding("age" if has_interview else "age without interview", *flags)
    else:
        rounding = Rounding("born" if born_key in rounded else None, *flags)
    return born, interview, births, rounding


def _require_living(
    table: RecordTable, own: list[str], born: Floats, interview: Floats, interview_key: str | None
) -> None:
    """Of two dates that do not fit, the one further from those of the others is at fault."""
    faults = {"born after": born > interview, "over 120 at": interview - born > 120}
    for fault, broken in faults.items():
        if broken.any():
            gaps = [abs(dates[broken][0] - np.median(dates)) for dates in (born, interview)]
            key = interview_key if interview_key and gaps[1] > gaps[0] else own[0]
            table.refuse(broken, key, f"the woman is {fault} her interview. Correct it.")


def _rounded(table: RecordTable, times: Times, interview_key: str | None, rule: str) -> set[str]:
    """The columns of ages or of years that are rounded down."""
    ages = {key: own for key, own in times.ages.items() if not np.isnan(own).all()}
    years = [key for key in times.whole_years if key != interview_key]
    if interview_key in times.whole_years:
        assume_aloud(
            f"{table.name}: the years of {interview_key} are whole, and are taken as 1 January. If "
            "only the year is known, give the middle of the fieldwork, as in `interview=2002.5`."
        )
    if rule == "exact":
        if ages and all(map(is_whole, ages.values())):
            assume_aloud(
                f"{table.name}: the ages are whole numbers, but are taken as exact. Pass "
                '`ages="completed"` if they are in completed years.'
            )
        if years:
            assume_aloud(
                f"{table.name}: the years of {shorten(years, 4)} are whole, and are taken as "
                '1 January. Pass `ages="completed"` if only the year is known.'
            )
        return set()
    if not ages and not years:
        raise InputError(f"{table.name}: it holds dates, so `ages=` has no effect. Leave it out.")
    if years:  # Exact ages may stand beside years.
        ages = {key: own for key, own in ages.items() if is_whole(own)}
    for key, own in ages.items():
        table.refuse(
            own % 1 > 0, key, "{cell} is not an age in completed years. Leave `ages=` out."
        )
    assume("Each time in whole years is spread evenly over the part of that year that was lived.")
    return {*ages, *years}


def _women(
    table: RecordTable, keys: list[str], given: str | None, facts: dict[str, np.ndarray | None]
) -> tuple[Integers, Integers]:
    """Each row's woman, and each woman's first row."""
    rows = np.arange(len(table.cells))
    if len(keys) > 1 or (given is None and _NUMBERED.fullmatch(keys[0])):
        if given is not None:
            raise InputError(
                "`woman=` is for a file with a row for each birth, and one column of births. Leave "
                "it out."
            )
        return rows, rows
    key = column_for(table, "woman", given)
    if key is None and given is None:
        raise InputError(
            f"{table.name}: it has a row for each birth, so the woman's identifier is needed. Name "
            'its column with `woman=`, or pass `woman="none"` if each row is another woman.'
        )
    if key is None:
        return rows, rows
    _, first, woman = np.unique(table.codes(key), return_index=True, return_inverse=True)
    for fact, values in facts.items():
        if values is not None:
            table.refuse(
                np.abs(values - values[first][woman]) > SAME_TIME,
                key,
                f"the woman {{cell}} has another {fact} than on her first row. Correct it, or name "
                "with `woman=` a column that tells all women apart.",
            )
    if first.size == rows.size and given is None:
        raise InputError(
            f"{table.name}: no {key} comes twice, so it may number the births and not the women. "
            "Name the woman's identifier with `woman=`."
        )
    return woman, first


def _all_women_factor(table: RecordTable, given: str | None) -> Floats:
    """In a sample of ever-married women, each stands for so many women of any marital state."""
    key = given or (doubts.ALL_WOMEN if doubts.ALL_WOMEN in table else columns.NONE)
    if given is None and (key == columns.NONE or np.isnan(table.numbers(key)).all()):
        if doubts.is_of_the_ever_married(table):
            assume_aloud(
                f"{table.name}: {doubts.EVER_MARRIED} shows that only ever-married women were "
                "asked, so the rates are too high for all women. Keep the survey's column "
                f"{doubts.ALL_WOMEN}, or name it with `all_women_factor=`."
            )
        key = columns.NONE
    if key == columns.NONE:
        return np.ones(len(table.cells))
    (key,) = columns.columns_for(table, [key])
    factor = table.numbers(key) / 100
    table.refuse(~(factor >= 1), key, "{cell} is not a factor in per cent, from 100. Correct it.")
    is_a_part = any(option.startswith(("where", "region")) for option in options_used())
    if given is None and is_a_part and np.any(factor > 1):
        assume_aloud(
            f"{table.name}: {key} is the factor of the whole sample. For a part of it, name that "
            "part's own with `all_women_factor=`, such as awfactu for urban or rural women."
        )
    if np.any(factor > 1):
        assume(
            f"Only ever-married women were asked: the years lived are multiplied by {key} / 100, "
            "and the other women are taken to be childless."
        )
    return factor


def _check_dhs(table: RecordTable, children: Integers, first: Integers) -> None:
    if not is_dhs(table):
        return
    if _COUNTRY in table and (calendar := _OWN_CALENDARS.get(table.texts(_COUNTRY)[1][0][:2])):
        assume_aloud(
            f"{table.name}: the DHS dates this country's surveys in the {calendar} calendar. The "
            "years are left in it, so they do not match those of other tables."
        )
    if _CHILDREN in table and (short := np.sum(table.numbers(_CHILDREN)[first] > children)):
        assume_aloud(
            f"{table.name}: {short:,} women have more children in {_CHILDREN} than dated births. "
            "If the histories cover only recent years, the ranks and the earlier rates are wrong."
        )
