"""Courgeau's three kinds of interference: an event prevents another, permits it, or neither."""

from collections.abc import Iterable
from itertools import permutations

import numpy as np
import xarray as xr

from interference.counts import Counts
from interference.descriptions import Meaning, describe
from interference.errors import InputError
from interference.labels import Flags, refuse, require_option

Relation = tuple[str, str, str]

KINDS = ("prevents", "permits", "neither")
_PHENOMENA = ["mortality", "nuptiality", "legitimate_fertility", "mobility"]
_MEANINGS = {
    "interference": Meaning("kind of interference"),
    "interfering": Meaning("phenomenon that interferes"),
    "studied": Meaning("phenomenon that is studied"),
}


def interference_table() -> xr.DataArray:
    """How mortality, nuptiality, legitimate fertility and mobility interfere with one another.

    One phenomenon "prevents" another if nobody can have the second after it, as death does. It
    "permits" another if nobody can have the second before it, as marriage does for a legitimate
    birth. Otherwise it does "neither". A phenomenon permits itself if each rank permits the next.

    Returns:
        One of those three words, by `interfering` and `studied` phenomenon. Where mortality is
        either of the two, it is the one that prevents. The cells that the paper leaves blank are
        empty.

    Source: Courgeau (1977), the table of phenomena, in which the three kinds are a, b and c.

    Example:
        >>> import interference
        >>> table = interference.interference_table()
        >>> table.sel(interfering="nuptiality", studied="legitimate_fertility").item()
        'permits'
    """
    kinds = dict(zip("abc-", [*KINDS, ""], strict=True))
    cells = [[kinds[letter] for letter in row] for row in ("-aaa", "a-bc", "a-bc", "accb")]
    labels = {"interfering": _PHENOMENA, "studied": _PHENOMENA}
    return describe(xr.DataArray(cells, coords=labels, name="interference"), _MEANINGS)


def relations_between(**phenomena: str) -> list[Relation]:
    """Which of your events prevent or permit which others, given what each of them is.

    Args:
        **phenomena: for each of your names, one of "mortality", "nuptiality",
            "legitimate_fertility" and "mobility".

    Returns:
        Triples such as ("u", "permits", "v"), for the argument `relations` of `estimate`.

    Source: Courgeau (1977), the table of phenomena.

    Example:
        >>> import interference
        >>> interference.relations_between(u="nuptiality", v="legitimate_fertility")
        [('u', 'permits', 'v')]
    """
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
    for relation in relations:
        if isinstance(relation, str) or len(relation) != 3:
            raise InputError(
                f"relations: {relation!r} is not a relation. Give a list of triples, such as "
                '[("u", "permits", "v")].'
            )
        first, kind, second = relation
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
