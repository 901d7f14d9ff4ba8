"""Courgeau's three kinds of interference: an event prevents another, permits it, or neither."""

from collections.abc import Iterable
from itertools import permutations

import numpy as np
import xarray as xr

from interference.counts import Counts
from interference.errors import InputError
from interference.labels import Flags, refuse, require_option

Relation = tuple[str, str, str]

KINDS = ("prevents", "permits", "neither")
_PHENOMENA = ["mortality", "nuptiality", "legitimate_fertility", "mobility"]


def interference_table() -> xr.DataArray:
    """The paper's kind of interference, by `interfering` and `studied` phenomenon.

    Its a, b and c are "prevents" (mortality is always the one that prevents), "permits" and
    "neither". A phenomenon permits itself in that each rank permits the next. The cells that the
    paper leaves blank are empty.
    """
    kinds = dict(zip("abc-", [*KINDS, ""], strict=True))
    cells = [[kinds[letter] for letter in row] for row in ("-aaa", "a-bc", "a-bc", "accb")]
    return xr.DataArray(cells, coords={"interfering": _PHENOMENA, "studied": _PHENOMENA})


def relations_between(**phenomena: str) -> list[Relation]:
    """The relations of the paper's table, as in `u="nuptiality", v="legitimate_fertility"`."""
    for name, phenomenon in phenomena.items():
        require_option(name, phenomenon, _PHENOMENA)
    table, relations = interference_table(), []
    for (first, interfering), (second, studied) in permutations(phenomena.items(), 2):
        kind = table.sel(interfering=interfering, studied=studied).item()
        if kind and studied not in ("mortality", interfering):
            relations.append((first, kind, second))
    return relations


def possible_events(counts: Counts, relations: Iterable[Relation]) -> Flags:
    """By (table, state, event), once the counts are found to hold the relations."""
    states = counts.states
    events, people = states.labelled(counts.events), states.labelled(counts.system.population)
    possible = xr.ones_like(events, dtype=bool)
    for first, kind, second in relations:
        require_option("relation", kind, KINDS)
        if first == second or first not in states.events or second not in states.events:
            raise InputError(
                f"'{first} {kind} {second}' must join two of {', '.join(states.events)}."
            )
        if first not in states.phenomena:  # An exit prevents everything already.
            if kind != "prevents":
                raise InputError(f"{first} ends observation, so it can only prevent {second}.")
            continue
        fault = f"{first} is declared to {kind.removesuffix('s')} {second}, but"
        remedy = "Correct the counts, or leave the relation out."
        if kind == "prevents":
            possible = possible & ((events["event"] != second) | (events[first] == 0))
        elif kind == "permits":
            possible = possible & ((events["event"] != second) | (events[first] > 0))
            if second in states.phenomena:
                without = (people > 0) & (people[first] == 0) & (people[second] > 0)
                refuse(without, f"{fault} some people have had {second} without {first}", remedy)
        broken = ((events > 0) & ~possible).any("event")
        refuse(broken, f"{fault} there are events {second}", remedy)
    return np.asarray(states.flat(possible) > 0)
