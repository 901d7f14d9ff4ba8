"""From the options of `intergen table marital` to moves between states, and to their table."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import interference
from interference.occupancies import starting_position
from interference.tabulation import Ages
from interference.transitions import MARITAL_STATES
from intergen.cli.loading.classical_tables import require_one_source
from intergen.cli.loading.event_counts import refuse_unused_dates
from intergen.cli.unused_options import refuse_options
from intergen.core.assumptions import assume, collecting, record
from intergen.core.sibling_messages import in_own_words
from intergen.core.wording import number, shorten
from intergen.errors import InputError
from intergen.io.choices import Choices
from intergen.io.examples import course_file
from intergen.io.people import columns, doubts
from intergen.io.people.loading import load_records
from intergen.io.people.table import RecordTable
from intergen.io.people.times import Dates
from intergen.io.records import as_records

LIVING = MARITAL_STATES[:-1]
# In a table of counts: each column of moves, the state that it leads to, and those that it leaves.
MOVES = {
    "marriages": ("married", ("single", "divorced", "widowed")),
    "divorces": ("divorced", ("married",)),
    "widowhoods": ("widowed", ("married",)),
    "deaths": ("dead", tuple(LIVING)),
}
_FOR_RECORDS = "marriage divorce widowhood death exit_age entry_age born dates weight step ages"


@dataclass(frozen=True)
class MaritalSource:
    choices: Choices
    path: Path | None
    example: str | None
    initial: str | None
    marriage: str | None
    divorce: str | None
    widowhood: str | None
    death: str | None
    exit_age: str | None
    entry_age: str | None
    born: str | None
    dates: Dates | None
    weight: str | None
    step: float | None
    ages: Ages | None

    def table(self, radix: float) -> xr.Dataset:
        require_one_source(self.path, self.example, "marital")
        if not 0 < radix < np.inf:
            raise InputError(
                f"`radix={number(radix)}` is not a number of people. Give one above 0."
            )
        with collecting() as made:
            path = self.path or course_file(str(self.example), "marital")
            table = load_records(path, self.choices)
            with in_own_words(table.name):
                is_counts = "state" in table and "age" in table
                rates, people = self._of_counts(table) if is_counts else self._of_records(table)
                result = interference.multistate_table(rates, radix * self._start(rates, people))
            if not rates.sel(destination="dead").sum():
                assume("There are no deaths, so the table is of people who outlive it.")
            assume("Each rate is constant within its age group.")
        return result.assign(
            rate=rates.reindex_like(result["probability"], fill_value=0)
        ).assign_attrs(record(made))

    def _start(self, rates: xr.DataArray, people: xr.DataArray | None) -> xr.DataArray:
        """Shares by state."""
        age = number(rates["age"].values[0])
        if self.initial or people is None:
            assume(f"Everybody is {self.initial or 'single'} at age {age}.")
            return xr.DataArray([1.0], coords={"state": [self.initial or "single"]})
        if not people.sum() > 0:
            raise InputError(f"Nobody is observed at age {age}. Name a state with `initial=`.")
        assume(f"The cohort starts in the states of the people observed at age {age}.")
        return people / people.sum()

    def _of_counts(self, table: RecordTable) -> tuple[xr.DataArray, xr.DataArray | None]:
        refuse_options(
            *_FOR_RECORDS.split(), because="the table has counts, not individual records"
        )
        exposure = "person_years" if "person_years" in table else "population"
        counts = _counts(table, exposure)
        # The people of the last exact age only close the group before it.
        has_moves = counts[[key for key in MOVES if key in counts]].to_dataarray().notnull()
        groups = counts.isel(age=slice(None, None if exposure == "person_years" else -1))
        if exposure == "population" and (groups.sizes["age"] == 0 or has_moves.isel(age=-1).any()):
            raise InputError(
                f"{table.name}: the last age group has no end. Add rows with the population at its "
                "end and no events, or give person_years."
            )
        moves = (
            xr.DataArray(0.0)
            .expand_dims(
                {"age": groups["age"].values, "origin": LIVING, "destination": MARITAL_STATES}
            )
            .copy()
        )
        for key in MOVES.keys() & {*groups}:
            destination, origins = MOVES[key]
            own = groups[key].sel(state=list(origins)).rename(state="origin")
            moves.loc[{"origin": list(origins), "destination": destination}] = own.fillna(0)
        if exposure == "person_years":
            rates = interference.transition_rates(moves, person_years=counts[exposure])
            return rates, counts["population"].isel(age=0, drop=True).fillna(
                0
            ) if "population" in counts else None
        rates = interference.transition_rates(moves, counts[exposure])
        return rates, counts[exposure].isel(age=0, drop=True).fillna(0)

    def _of_records(self, table: RecordTable) -> tuple[xr.DataArray, xr.DataArray]:
        events = {kind: self._columns(table, kind) for kind in ("marriage", "divorce", "widowhood")}
        exit_age = columns.exit_column(table, self.exit_age)
        if not events["marriage"] or exit_age is None:
            raise InputError(
                f"{table.name}: its columns ({shorten(table.headers, 12)}) are not known. Give "
                "counts, as age,state,population,marriages,divorces,widowhoods,deaths; or name the "
                "columns of people's ages with `marriage=` and `exit_age=`."
            )
        death, entry_age, weight = (
            columns.column_for(table, role, getattr(self, role))
            for role in ("death", "entry_age", "weight")
        )
        times = [*(key for keys in events.values() for key in keys), exit_age, death, entry_age]
        records = as_records(table, [*filter(None, times)], self.born, self.dates, weight=weight)
        refuse_unused_dates(self.born, self.dates)
        of_events = [*(key for keys in events.values() for key in keys), *filter(None, [death])]
        doubts.require_ages_at_events(table, records, of_events, exit_age)
        doubts.require_each_once(table, (own.values for own in records.values()))
        doubts.note_if_unweighted(table, weight, self.weight)
        doubts.warn_if_overlooked(table, "death", death, self.death)
        doubts.warn_if_overlooked(table, "entry_age", entry_age, self.entry_age)
        if self.ages == "completed":
            assume(
                "A person's events and exit at one completed age are spaced evenly within it. So "
                "is her entry, unless all enter at one age. If the highest age has no event, "
                "observation ends as it starts."
            )
        counts = interference.marital_counts(
            records,
            exit_age,
            marriage=events["marriage"],
            divorce=events["divorce"],
            widowhood=events["widowhood"],
            death=death,
            entry_age=entry_age,
            weight=weight,
            step=1 if self.step is None else self.step,
            ages=self.ages or "exact",
        )
        people = counts["population"]
        if not self.initial and (
            first := int(starting_position(people.sum("state"), counts["entries"], "age"))
        ):
            counts = counts.isel(age=slice(first, None))
        _require_time_before_moves(counts)
        rates = interference.transition_rates(counts["moves"], person_years=counts["person_years"])
        rates = rates.where(rates["origin"] != "dead", 0)
        return rates, counts["population"].isel(age=0, drop=True)

    def _columns(self, table: RecordTable, kind: str) -> list[str]:
        if (given := getattr(self, kind)) is not None:
            return [] if given == columns.NONE else columns.columns_for(table, given)
        usual = re.compile(
            rf"(age_at_|date_of_)?(first_|second_|third_|re)?{kind}(_age|_date)?_?\d*"
        )
        if found := columns.in_numeric_order(filter(usual.fullmatch, table.cells)):
            assume(f"Each {kind} is in {shorten(found)}.")
        else:
            assume(f"No column gives a {kind}, so there is none.")
        return found


def _require_time_before_moves(counts: xr.Dataset) -> None:
    leaving = counts["moves"].sum("destination").rename(origin="state")
    at_once = ((leaving > 0) & (counts["person_years"] == 0)).transpose("age", "state")
    for age, state in np.argwhere(at_once.values)[:1]:
        raise InputError(
            f"In the group from age {number(counts['age'][age])}, people leave the "
            f'state {MARITAL_STATES[state]} with no time lived in it. Pass `ages="completed"` if '
            "the ages are in completed years, or else a wider `step=`."
        )


def _counts(table: RecordTable, exposure: str) -> xr.Dataset:
    """By `age` and `state`."""
    codes, texts = table.sound_texts("state")
    states = np.array([text.lower() for text in texts])[codes]
    table.refuse(~np.isin(states, LIVING), "state", f"{{cell}} is not one of {', '.join(LIVING)}.")
    ages = table.numbers("age")
    table.refuse(
        np.isnan(ages), "age", "the cell is empty. Give the age at which the group starts."
    )
    cells = pd.MultiIndex.from_arrays(
        [ages if np.any(ages % 1) else ages.astype(int), states], names=["age", "state"]
    )
    table.refuse(
        cells.duplicated(),
        "state",
        "this age and state come twice. Keep one row, or choose with `where=`.",
    )
    if not (present := [key for key in MOVES if key in table]):
        raise InputError(f"{table.name}: it has none of the columns {', '.join(MOVES)}. Add them.")
    keys = dict.fromkeys([exposure, *["population"] * ("population" in table), *present])
    values = {key: table.numbers(key) for key in keys}
    table.refuse(
        np.isnan(values[exposure]), exposure, "the cell is empty. Give it, as 0 if there is nobody."
    )
    is_a_group = (ages < ages.max()) | (exposure == "person_years")
    for key in present:
        can_happen = np.isin(states, MOVES[key][1])
        table.refuse(
            ~can_happen & (values[key] > 0),
            key,
            "people of this state cannot have that event. Give it on the row of the state "
            "that they leave.",
        )
        table.refuse(
            can_happen & is_a_group & np.isnan(values[key]),
            key,
            "the cell is empty. Give it, as 0 if there is none.",
        )
    for key in MOVES.keys() - present:
        assume(f"There is no column {key}, so there are none.")
    return pd.DataFrame(values, cells).to_xarray().sortby("age").reindex(state=LIVING)  # type: ignore[no-any-return]
