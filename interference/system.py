"""Courgeau's (1977) systems I and II, forwards and backwards, for any number of phenomena.

Arrays are by (table, state[, event]); a table is one age group of one population. Events only lead
to later states, so the states are solved in order. With h[k] the hazard of event k in a state, S
the product of its survivals, and f the inflow from earlier states and from outside:

    (I)   P(t) = S(t) (P(0) + the integral of f / S from 0 to t)
    (II)  E[k] = the integral of h[k] P from 0 to 1
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from interference.hazards import Law, Mesh
from interference.labels import Flags, Floats, Integers

OUTSIDE = -1
# Relative to the people who pass through a state.
_TOLERANCE = 1e-13
_CELLS_AT_ONCE = 400_000  # Larger blocks are slower, as they leave the processor's cache.


@dataclass(frozen=True)
class System:
    law: Law
    targets: Integers  # By (state, event): the state reached, or OUTSIDE.
    population: Floats
    entries: Floats  # From outside, spread evenly.

    def arrivals(self, events: Floats) -> Floats:
        """The people who come into each state during the group."""
        leads_to = self.targets[..., None] == np.arange(len(self.targets))
        return np.asarray(self.entries + np.tensordot(events, leads_to, 2))

    def in_parts(
        self, refinements: Integers, width: int = 1
    ) -> Iterator[tuple[Integers, "System", Mesh]]:
        """Tables that share a mesh, and fit in memory with `width` values a node and state."""
        for refinement in np.unique(refinements).tolist():
            mesh, tables = self.law.mesh(refinement), np.flatnonzero(refinements == refinement)
            size = max(_CELLS_AT_ONCE // (width * len(self.targets) * mesh.left.size), 1)
            for rows in np.split(tables, range(size, tables.size, size)):
                part = replace(self, population=self.population[rows], entries=self.entries[rows])
                yield rows, part, mesh


class Solution(NamedTuple):
    x: Floats
    events: Floats
    time_lived: Floats  # In each state, in widths of the group.


def forwards(system: System, x: Floats) -> Solution:
    events, time_lived = np.zeros(x.shape), np.zeros(x.shape[:-1])
    for rows, part, mesh in system.in_parts(system.law.refinement(x)):
        people, events[rows], _ = sweep(part, mesh, x[rows])
        time_lived[rows] = people @ mesh.weights
    return Solution(x, events, time_lived)


def responses(system: System, x: Floats, by_entry: bool = False) -> Floats:
    """By (table, state, state and event): the events of one person who starts in each state.

    With `by_entry`, the person comes into it at a random time instead.
    """
    tables, states = system.population.shape
    one = np.tile(np.eye(states), (tables, 1))
    alone = replace(system, population=one * (not by_entry), entries=one * by_entry)
    return forwards(alone, np.repeat(x, states, axis=0)).events.reshape(tables, states, -1)


def backwards(system: System, events: Floats) -> Solution:
    """The parameters that give these events, and the events that they do give."""
    x, found, time_lived = (
        np.zeros(events.shape),
        np.zeros(events.shape),
        np.zeros(events.shape[:-1]),
    )
    guess, pinned = _guess(system.population, system.population + system.arrivals(events), events)
    refinements = system.law.refinement(system.law.parameter(np.where(pinned, 1, guess)))
    todo = np.arange(len(events))
    while todo.size:  # The solution may need a finer mesh than the guess did.
        chosen = replace(system, population=system.population[todo], entries=system.entries[todo])
        for rows, part, mesh in chosen.in_parts(refinements[todo]):
            own = todo[rows]
            people, found[own], x[own] = sweep(part, mesh, x[own], events[own])
            time_lived[own] = people @ mesh.weights
        needed = system.law.refinement(x)
        todo, refinements = np.flatnonzero(needed > refinements), np.maximum(needed, refinements)
    return Solution(x, found, time_lived)


def sweep(
    system: System, mesh: Mesh, x: Floats, observed: Floats | None = None
) -> tuple[Floats, Floats, Floats]:
    """P at the nodes, E and x. With `observed` events, each state's x is solved for on the way."""
    inflow = system.entries[..., None] * np.ones_like(mesh.left)
    people, events, x = np.zeros_like(inflow), np.zeros_like(x), x.copy()
    passing = None if observed is None else system.population + system.arrivals(observed)
    for state, targets in enumerate(system.targets):
        own = _State(system.law, mesh, system.population[:, state], inflow[:, state])
        if observed is not None and passing is not None:
            x[:, state] = own.solve(observed[:, state], passing[:, state])
        people[:, state] = own.people(x[:, state])[0]
        flows = system.law.hazard(x[:, state], mesh)[0] * people[:, state, None]
        events[:, state] = flows @ mesh.weights
        if observed is not None:  # So that rounding, or a capped hazard, loses nobody.
            flows *= (observed[:, state] / np.maximum(events[:, state], 1e-300))[..., None]
        inflow[:, targets[targets != OUTSIDE]] += flows[:, targets != OUTSIDE]
    return people, events, x


@dataclass(frozen=True)
class _State:
    law: Law
    mesh: Mesh
    population: Floats
    inflow: Floats

    def people(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """P, S, and g[k] = -d log S / d x[k]."""
        spared, g = self.law.survival(x, self.mesh)
        s = np.maximum(spared.prod(axis=-2), 1e-250)
        return s * (self.population[:, None] + self.mesh.so_far(self.inflow / s)), s, g

    def linearised(self, x: Floats) -> tuple[Floats, Floats]:
        """E, and dE[k] / dx[l]."""
        (p, s, g), (h, dh) = self.people(x), self.law.hazard(x, self.mesh)
        p, s, w = p[:, None], s[:, None], self.mesh.weights
        dp = s * self.mesh.so_far(self.inflow[:, None] * g / s) - g * p
        return (h * p) @ w, (h * w) @ dp.mT + ((dh * p) @ w)[..., None] * np.eye(x.shape[-1])

    def solve(self, events: Floats, passing: Floats) -> Floats:
        """Newton's method, from the approximate quotients."""
        start, pinned = _guess(self.population, passing, events)
        x, beyond = self._newton(self.law.parameter(start), events, pinned, passing)
        if beyond.any():
            x, _ = self._newton(x, events, pinned | (_commonest(events) & beyond[:, None]), passing)
        return x

    def _newton(
        self, x: Floats, events: Floats, pinned: Flags, scale: Floats
    ) -> tuple[Floats, Flags]:
        """x, and the tables whose solution lies beyond `top`."""
        x, free = np.where(pinned, self.mesh.top, x), (events > 0) & ~pinned
        todo = np.asarray(free.any(axis=-1))
        for _ in range(60):
            if (rows := np.flatnonzero(todo)).size == 0:
                break
            part = replace(self, population=self.population[rows], inflow=self.inflow[rows])
            found, slopes = part.linearised(x[rows])
            gap = (events[rows] - found) * free[rows]
            change = np.linalg.solve(restricted(slopes, free[rows]), gap[..., None])[..., 0]
            x[rows] += np.clip(change, -0.9 * x[rows], 0.9 * (self.mesh.top - x[rows]))
            todo[rows] = np.abs(gap).max(axis=-1) > _TOLERANCE * scale[rows]
        return x, todo & (x.max(axis=-1) > self.mesh.top * (1 - 1e-9))


def _guess(population: Floats, passing: Floats, events: Floats) -> tuple[Floats, Flags]:
    """The approximate quotients, and those that are pinned at 1.

    If nobody stays, the commonest event has a quotient of 1. It is set there, since the equations
    have a double root at that point or none within `top`.
    """
    leaving = events.sum(axis=-1, keepdims=True)
    at_risk = (population + passing)[..., None] / 2 - (leaving - events) / 2
    quotients = events / np.maximum(at_risk, np.maximum(events / 0.9, 1e-300))
    return quotients, _commonest(events) & (leaving >= passing[..., None] * (1 - 1e-12))


def _commonest(events: Floats) -> Flags:
    return np.asarray((events > 0) & (events >= events.max(axis=-1, keepdims=True) * (1 - 1e-12)))


def restricted(jacobian: Floats, free: Flags) -> Floats:
    """The Jacobian with the identity in the rows and columns of the unknowns that are fixed."""
    both = free[..., :, None] & free[..., None, :]
    return np.where(both, jacobian, np.eye(free.shape[-1]))
