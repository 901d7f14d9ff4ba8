"""The descriptions that the tables of counts and of estimates have in common."""

from collections.abc import Iterable

import xarray as xr

from interference.descriptions import Meaning, describe

_UNNAMED = "number of earlier events"
EVENT = Meaning("kind of event")
HAZARD = Meaning("how a risk that acts alone is spread over a group")
POPULATION = Meaning("people in the state at the start of the group", "count")
PERSON_YEARS = Meaning("years lived in the state within the group", "year")
WEIGHT = Meaning("sum of the squared weights over their sum", "1")
OCCUPANCY = Meaning("share of the cohort in the state", "1")
EXACT = {
    "age": Meaning("exact age", "year"),
    "duration": Meaning("exact time since the earlier event", "year"),
}
_DESIGN = {
    "cluster": Meaning("primary sampling unit, numbered from 0", "1"),
    "stratum": Meaning("stratum of the cluster, numbered from 0", "1"),
}
ENTRIES = Meaning("people who come into observation", "count")
_COUNTS = {
    "population": POPULATION,
    "population_at_end": Meaning("people in the state at the end of the group", "count"),
    "entries": ENTRIES,
    "exits": Meaning("people who leave observation", "count"),
    "weight": WEIGHT,
}


def of_states(table: xr.DataArray | xr.Dataset, phenomena: Iterable[str]) -> dict[str, Meaning]:
    """For the labels of a table by state. A phenomenon keeps the name that it has there."""
    meanings = {"event": EVENT, "hazard": HAZARD} | (_DESIGN if "stratum" in table.coords else {})
    for name in phenomena:
        if name in table.coords:
            own = table[name].attrs.get("long_name") or f"{_UNNAMED} {name}"
            meanings[name] = Meaning(own, "1")
    return meanings


def event_name(table: xr.DataArray | xr.Dataset, event: str) -> str:
    """What a phenomenon is called, such as "first marriage", or else its label."""
    name = str(table[event].attrs.get("long_name", "")) if event in table.dims else ""
    return (event if not name or name.startswith(_UNNAMED) else name).replace("_", " ")


def described_counts(counts: xr.Dataset, of_labels: dict[str, Meaning]) -> xr.Dataset:
    meanings = of_labels | _COUNTS
    for key in map(str, counts.data_vars):
        kind, _, ending = key.rpartition("_")
        if ending == "events":
            meanings[key] = Meaning(f"events {kind} by which people leave the state", "count")
        elif kind and ending == "exits":
            meanings[key] = Meaning(f"people who leave observation by {kind}", "count")
    return describe(counts, meanings)
