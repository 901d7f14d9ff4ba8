"""Moves between states, as the rates by origin and destination that a multistate table takes."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from interference import labels
from interference.arguments import Values, takes_tables
from interference.descriptions import Meaning, describe
from interference.errors import InputError
from interference.groups import known_widths, require_same_widths, stated_widths
from interference.labels import per, refuse
from interference.matching import on_labels_of, on_one_grid, require_related_dimensions

Numbers = xr.DataArray | float

MARITAL_STATES = ["single", "married", "divorced", "widowed", "dead"]
STATES = {
    "state": Meaning("state"),
    "origin": Meaning("state that is left"),
    "destination": Meaning("state that is entered"),
}
_MEANINGS = STATES | {
    "rate": Meaning("moves per person and year in the origin", "year-1"),
    # They have the units of the arguments, which only the caller knows.
    "transitions": Meaning("moves between marital states, as rates or as counts"),
}


@dataclass(frozen=True, kw_only=True)
class Moves(Values):
    """By origin and destination. A pandas table need not list the moves that nobody makes."""

    def read(self, given: object, name: str, known: set[Hashable]) -> object:
        moves = super().read(given, name, known)
        if not isinstance(given, pd.DataFrame | pd.Series) or not isinstance(moves, xr.DataArray):
            return moves
        labels.require_dimensions(moves, name, "origin", "destination")
        origin, destination = (
            np.asarray(
                given.index.get_level_values(key) if key in given.index.names else given[key]
            )
            for key in ("origin", "destination")
        )
        has_row = pd.crosstab(origin, destination, rownames=["origin"], colnames=["destination"])
        return moves.where(on_labels_of(xr.DataArray(has_row), moves).variable > 0, 0)


MOVES = Moves(by=("age", "origin", "destination"), columns=("rate", "transitions", "moves"))
_PEOPLE = Values(by=("age", "state"))
_BY_AGE = Values(by=("age",), columns=("rate",), or_number=True, own_labels=("state",))


@takes_tables(transitions=MOVES, population=_PEOPLE, person_years=_PEOPLE)
def transition_rates(
    transitions: xr.DataArray,
    population: xr.DataArray | None = None,
    *,
    person_years: xr.DataArray | None = None,
) -> xr.DataArray:
    """The rate of each move between two states: the moves over the years lived in the first.

    Args:
        transitions: the numbers of moves D, by `age`, `origin` and `destination`.
        population: a cohort's people C, by `state` and exact `age`, at both ends of every group
            of ages x to x + h. The rate is then 2 D / ((C(x) + C(x + h)) h).
        person_years: the years lived, by `age` group and `state`, in place of `population`.

    Returns:
        Rates per person and year, by `age`, `origin` and `destination`. They are missing where
        nobody is exposed, and 0 for a state whose people are not given and that nobody leaves.

    Source: the course text on marital states.

    Example:
        600 single people on average, for 5 years, have 90 marriages.

        >>> import pandas as pd
        >>> import interference
        >>> row = {"age": 20, "origin": "single", "destination": "married", "transitions": 90}
        >>> cohort = pd.DataFrame({"age": [20, 25], "state": "single", "population": [660, 540]})
        >>> interference.transition_rates(pd.DataFrame([row]), cohort).item()
        0.03
    """
    labels.require_dimensions(transitions, "transitions", "age", "origin", "destination")
    labels.require_counts(transitions, "transitions")
    people = person_years if population is None else population
    if people is None or (population is not None and person_years is not None):
        raise InputError("Give the exposure one way: as `population=`, or as `person_years=`.")
    name = "person_years" if population is None else "population"
    labels.require_dimensions(people, name, "age", "state")
    labels.refuse_dimensions(people, name, "origin", "destination")
    labels.require_counts(people, name)
    require_related_dimensions({"transitions": transitions, name: people})
    if labels.is_by_age_reached(transitions) != labels.is_by_age_reached(people):
        labels.require_completed_ages(transitions, "transitions")
        labels.require_completed_ages(people, name)
    if population is not None:
        widths = people["age"].shift(age=-1) - people["age"]
        people = ((people + people.shift(age=-1)) / 2 * widths).assign_coords(age_width=widths)
    of_moves, of_people = (one["age"].copy(data=known_widths(one)) for one in (transitions, people))
    require_same_widths(of_moves, of_people, f"transitions and {name}")
    people = on_labels_of(people.rename(state="origin"), transitions)
    moves = transitions.sum("destination")
    remedy = "Give the people of that state, at both ends of the age group."
    refuse((moves > 0) & ~(people > 0), "There are transitions but nobody is exposed", remedy)
    # A state that is not counted, such as "dead", is one that nobody leaves.
    rates = per(transitions, people).where(people.notnull().any("age"), 0)
    stated = np.fmax(stated_widths(transitions), stated_widths(people))
    if not np.isnan(stated).all():
        rates = rates.assign_coords(age_width=("age", stated))
    return describe(rates.rename("rate"), _MEANINGS)


@takes_tables(
    marriage=_BY_AGE,
    divorce=_BY_AGE,
    widowhood=_BY_AGE,
    remarriage_divorced=_BY_AGE,
    remarriage_widowed=_BY_AGE,
    death=Values(by=("age", "state"), columns=("rate", "deaths"), or_number=True),
)
def marital_transitions(
    *,
    marriage: Numbers,
    divorce: Numbers,
    widowhood: Numbers,
    remarriage_divorced: Numbers,
    remarriage_widowed: Numbers,
    death: Numbers,
) -> xr.DataArray:
    """Lay out the moves between single, married, divorced, widowed and dead in one table.

    Give all as rates per person and year, for `multistate_table`, or all as numbers of moves, for
    `transition_rates`. Each is by `age`, with the same groups, or is one number for all ages.

    Args:
        marriage: from single to married.
        divorce: from married to divorced.
        widowhood: from married to widowed.
        remarriage_divorced: from divorced to married.
        remarriage_widowed: from widowed to married.
        death: by `state` too, or the same for single, married, divorced and widowed people.

    Returns:
        The same values by `age`, `origin` and `destination`, with 0 for the other moves.

    Source: the course text on marital states, with the move from married to widowed added.

    Example:
        The married leave by divorce, widowhood and death, at 0.02 + 0.01 + 0.005 a year.

        >>> import interference
        >>> rates = interference.marital_transitions(
        ...     marriage=0.1, divorce=0.02, widowhood=0.01,
        ...     remarriage_divorced=0.08, remarriage_widowed=0.04, death=0.005,
        ... )
        >>> rates.sel(origin="married").sum().round(6).item()
        0.035
    """
    given = {
        ("single", "married"): ("marriage", marriage),
        ("married", "divorced"): ("divorce", divorce),
        ("married", "widowed"): ("widowhood", widowhood),
        ("divorced", "married"): ("remarriage_divorced", remarriage_divorced),
        ("widowed", "married"): ("remarriage_widowed", remarriage_widowed),
    }
    for state, values in _deaths_by_state(xr.DataArray(death)).items():
        given[state, "dead"] = (f"death ({state})", values)
    tables = {name: _of_one_move(xr.DataArray(values), name) for name, values in given.values()}
    arrays = on_one_grid(tables)
    layout = xr.zeros_like(arrays[0], dtype=float).drop_attrs(deep=False)
    layout = layout.expand_dims(origin=MARITAL_STATES, destination=MARITAL_STATES).copy()
    for (origin, destination), array in zip(given, arrays, strict=True):
        layout.loc[{"origin": origin, "destination": destination}] = array.variable
    return describe(layout.transpose(..., "origin", "destination").rename("transitions"), _MEANINGS)


def _deaths_by_state(deaths: xr.DataArray) -> dict[str, xr.DataArray]:
    living = MARITAL_STATES[:-1]
    if "state" not in deaths.coords and "state" not in deaths.dims:
        return dict.fromkeys(living, deaths)
    held = deaths["state"].values.ravel().tolist()
    if set(held) - {"dead"} != set(living):
        raise InputError(
            f"death: it is for the state {labels.listed(held)}. Give it for each of "
            f"{', '.join(living)}, or with no state if it is the same for all."
        )
    return {state: deaths.sel(state=state, drop=True) for state in living}


def _of_one_move(values: xr.DataArray, name: str) -> xr.DataArray:
    labels.refuse_dimensions(values, name, *STATES)
    labels.require_counts(values, name)
    return values.drop_vars(list(STATES), errors="ignore")
