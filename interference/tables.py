"""Tables of one phenomenon in its pure state, and life tables with a cause of death taken out."""

import math
from numbers import Real
from typing import Literal, get_args

import numpy as np
import xarray as xr

from interference import labels
from interference.arguments import Values, Variables, takes_tables
from interference.descriptions import Meaning, describe
from interference.errors import InputError
from interference.groups import group_widths, require_no_gap, stated_widths
from interference.labels import CLOCKS, per, refuse
from interference.matching import on_one_grid
from interference.meanings import HAZARD

Deletion = Literal["chiang", "constant"]

_WITHOUT_CAUSE = {
    "cause_qx": Meaning("probability of dying of the cause, among all causes", "1"),
    "qx": Meaning("probability of dying within the group, without the cause", "1"),
    "ax": Meaning("years lived in the group by those who die in it, without the cause", "year"),
    "Lx": Meaning("years lived in the group, without the cause", "year"),
    "ex": Meaning("life expectancy, without the cause", "year"),
}


@takes_tables(values=Values(by=CLOCKS, columns=("quotient", "rate")))
def pure_table(values: xr.DataArray, *, renewable: bool = False, radix: float = 1) -> xr.Dataset:
    """Follow a cohort through one phenomenon, with nothing else to disturb it.

    Args:
        values: by `age` or `duration` in years, with no group missing: the probability of the
            event within each group or, if it is `renewable`, its rate per person and year.
        renewable: whether a person can have the event again, as a birth of any rank.
        radix: the people at the start.

    Returns:
        A Dataset of the `events` in each group, those `cumulated` by its end, and, unless the
        event is renewable, the `survivors` who have not had it at its start; the `intensity`
        (events per person); the `calendar` (each group's share of the events) and its `mean` in
        years, from the groups' middles. The mean is missing if an open group has events.

    Source: IFORD, Les outils de l'analyse démographique.

    Example:
        Of 1,000 single people 200 marry at 20, and half of the other 800 at 21.

        >>> import pandas as pd
        >>> import interference
        >>> quotients = pd.Series({20: 0.2, 21: 0.5}).rename_axis("age")
        >>> interference.pure_table(quotients, radix=1000)["cumulated"].values.tolist()
        [200.0, 600.0]
    """
    if not (isinstance(radix, Real | xr.DataArray) and np.all(np.isfinite(radix) & (radix > 0))):
        raise InputError("`radix=` is not a number of people. Give one above 0, such as 1000.")
    if "triangle" in values.coords:
        raise InputError("values: a Lexis triangle is half of an age. Give values for whole ages.")
    clock = labels.clock_of(values, "values")
    require_no_gap(values, clock, "values")
    widths = group_widths(values, clock)
    closed_widths = widths.where(np.isfinite(widths))
    table = {}
    if renewable:
        labels.require_counts(values, "rates")
        refuse(
            (values > 0) & np.isinf(widths),
            "A rate would go on for ever in the open group",
            f"State in {clock}_width how many years it lasts, or leave the group out.",
        )
        events = radix * values * closed_widths.fillna(0)
    else:
        labels.require_quotients(values, "quotients")
        spared = (1 - values).shift({clock: 1}, fill_value=1)
        # Once nobody is left, the quotients are missing and no longer matter.
        left = spared.cumprod(clock, skipna=True) > 0
        table["survivors"] = radix * spared.cumprod(clock, skipna=False).where(left, 0)
        events = (table["survivors"] * values).where(left, 0)
    refuse(events.isnull(), "A value is missing", "Give it, or keep to the ages that have one.")
    total = events.sum(clock)
    calendar = per(events, total)
    middles = widths[clock] + closed_widths / 2 - _years_before_label(values, clock)
    table |= {
        "events": events,
        "cumulated": events.cumsum(clock),
        "intensity": total / radix,
        "calendar": calendar,
        "mean": (calendar * middles).where(calendar != 0, 0).sum(clock, skipna=False),
    }
    people = _units_of(radix)
    meanings = {
        "survivors": Meaning("people who have not had the event at the start of the group", people),
        "events": Meaning("events within the group", people),
        "cumulated": Meaning("events by the end of the group", people),
        "intensity": Meaning("events per person", "1"),
        "calendar": Meaning("share of the events that fall in the group", "1"),
        "mean": Meaning(f"mean {clock} at the event", "year"),
        "hazard": HAZARD,
    }
    return describe(xr.Dataset(table), meanings)


def _years_before_label(values: xr.DataArray, clock: str) -> xr.DataArray | float:
    """Those who reach 20 in a year are on average 19.5 at its start, and 20.5 at its end."""
    if clock != "age" or not labels.is_by_age_reached(values):
        return 0
    return values["period_width"].fillna(1) / 2 if "period_width" in values.coords else 0.5


def _units_of(radix: xr.DataArray | float) -> str:
    """A table that starts from 1 holds shares."""
    return "1" if np.all(radix == 1) else "count"


@takes_tables(table=Variables(by=("age",)), share=Values(by=("age",), or_number=True))
def delete_cause(table: xr.Dataset, share: xr.DataArray, method: Deletion = "chiang") -> xr.Dataset:
    """The life table that there would be without one cause of death.

    Args:
        table: a life table of all causes, as a Dataset or a DataFrame by `age`. It has the
            survivors `lx`, and `ax`, the years lived in each group by those who die in it. The
            last group is open.
        share: the cause's share of the deaths, from 0 to 1, in the same age groups; or one share
            for all ages.
        method: "chiang" keeps the cause's hazard proportional to that of all causes within each
            group; "constant" takes both to be constant.

    Returns:
        A Dataset by `age` of `cause_qx` and `cause_dx`, the probability of dying of the cause and
        its deaths among all causes; and of `qx`, `lx`, `ax`, `Lx` and `ex` without it.

    Source: Preston, Heuveline and Guillot (2001), chapter 4, boxes 4.1 and 4.2.

    Example:
        64% survive the first group. Without half of the hazard, the square root of that do.

        >>> import pandas as pd
        >>> import interference
        >>> table = pd.DataFrame({"age": [0, 60], "lx": [1000, 640], "ax": [30, 15]})
        >>> interference.delete_cause(table, 0.5)["lx"].round(6).values.tolist()
        [1000.0, 800.0]
    """
    labels.require_option("method", method, get_args(Deletion))
    alive, lived, share = _on_the_same_ages(table, share)
    # In the life table's notation: n is the width of a group, and q the probability of dying in it.
    n = group_widths(alive)
    closed = n["age"] < n["age"][-1]
    n = n.where(closed)
    q = (1 - per(alive.shift(age=-1), alive)).where(closed, 1)
    refuse(
        (q + lived + share).isnull(),
        "lx, ax or the share is missing or nobody is alive",
        "Give them at every age.",
    )
    refuse(q < 0, "lx rises", "Correct the table.")
    refuse((share == 1) & ~closed, "Without this cause nobody would die", "Check its share.")
    kept = 1 - share

    if method == "chiang":
        spared = ((1 - q) ** kept).where(closed, 0)
        ax = n + kept * per(q, 1 - spared) * (lived - n)
    else:
        hazard = kept * q / (n - (n - lived) * q)
        spared = (math.e ** (-n * hazard)).where(closed, 0)
        ax = per(xr.ones_like(q), hazard) - n * per(spared, 1 - spared)
    lx = alive.isel(age=0, drop=True) * spared.shift(age=1, fill_value=1).cumprod("age")
    dx = lx * (1 - spared)
    if method == "chiang":
        # Where both neighbours are as wide as the group, the slope of the deaths gives a better ax.
        graduated = n / 2 + n / 24 * per(dx.shift(age=-1) - dx.shift(age=1), dx)
        even = (n == n.shift(age=1)) & (n == n.shift(age=-1))
        ax = graduated.where(even & (graduated > 0) & (graduated < n), ax)
    ax = ax.fillna(n / 2).where(closed, lived / kept.where(~closed))
    person_years = n.fillna(0) * (lx - dx) + ax * dx
    to_live = person_years.sum("age") - person_years.cumsum("age") + person_years
    columns = {
        "cause_qx": q * share,
        "cause_dx": alive * q * share,
        "qx": 1 - spared,
        "lx": lx,
        "ax": ax,
        "Lx": person_years,
        "ex": to_live / lx,
    }
    people = _units_of(alive.isel(age=0))
    of_people = {
        "cause_dx": Meaning("deaths of the cause, among all causes", people),
        "lx": Meaning("survivors at the start of the group, without the cause", people),
    }
    return describe(xr.Dataset(columns), _WITHOUT_CAUSE | of_people)


def _on_the_same_ages(table: xr.Dataset, share: xr.DataArray) -> list[xr.DataArray]:
    """lx, ax and the share, which may start younger than the table."""
    labels.require_dimensions(table, "table", "age")
    labels.require_variables(table, "table", "Give a life table with lx and ax.", "lx", "ax")
    require_no_gap(table, "age", "table")
    if np.isfinite(stated_widths(table)[-1]):
        raise InputError(
            f"table: its last group, at age {table['age'].values[-1]}, is closed. Give the table "
            "up to its open group, whose age_width is inf."
        )
    if "age" in share.dims:
        labels.require_dimensions(share, "share", "age")
        share = share.sel(age=slice(table["age"].values[0], None))
    labels.require_quotients(share, "share")
    given = {key: labels.as_numbers(table[key], key) for key in ("lx", "ax")} | {"share": share}
    for name, values in given.items():
        labels.require_completed_ages(values, name)
        labels.require_counts(values, name)
    return on_one_grid(given)
