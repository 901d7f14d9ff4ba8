"""How a risk that acts alone is spread over an age group, and the quadrature that goes with it.

Time t runs from 0 to 1 over the group. Each law has one parameter x, from 0 to `top`.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Protocol

import numpy as np
from numpy.polynomial import legendre

from interference.labels import Floats, Integers

_ORDER = 16
_NODES, _WEIGHTS = legendre.leggauss(_ORDER)
# Row i gives, from the values at the nodes, the integral from -1 to node i of their polynomial.
_PARTIAL = legendre.legvander(_NODES, _ORDER) @ legendre.legint(
    np.linalg.inv(legendre.legvander(_NODES, _ORDER - 1)), lbnd=-1
)


@dataclass(frozen=True)
class Mesh:
    """Gauss's nodes on panels whose `edges` are given as 1 - t, which is exact near t = 1."""

    edges: Floats
    top: float  # The largest x for which the integrals stay sound.

    @cached_property
    def half_widths(self) -> Floats:
        return -np.diff(self.edges)[:, None] / 2

    @cached_property
    def left(self) -> Floats:
        """1 - t at each node."""
        return np.ravel(self.edges[1:, None] + self.half_widths * (1 - _NODES))

    @cached_property
    def weights(self) -> Floats:
        return np.ravel(self.half_widths * _WEIGHTS)

    def so_far(self, values: Floats) -> Floats:
        """The integral from 0 to each node, along the last axis."""
        return _accumulate(values, self.half_widths)

    def to_come(self, values: Floats) -> Floats:
        """The integral from each node to 1."""
        return _accumulate(values[..., ::-1], self.half_widths[::-1])[..., ::-1]


def _accumulate(values: Floats, half_widths: Floats) -> Floats:
    if not values.any():  # As in the first state, which nobody enters, and in the last.
        return np.zeros(values.shape)
    panels = values.reshape(*values.shape[:-1], -1, _ORDER) * half_widths
    integrals = (panels.reshape(-1, _ORDER) @ _PARTIAL.T).reshape(panels.shape)
    integrals[..., 1:, :] += (panels[..., :-1, :] @ _WEIGHTS).cumsum(axis=-1)[..., None]
    return np.reshape(integrals, values.shape)


class Law(Protocol):
    """The functions of time return arrays by (..., node)."""

    top: float

    def parameter(self, quotient: Floats) -> Floats: ...

    def quotient(self, x: Floats) -> tuple[Floats, Floats]:
        """The quotient, and its derivative in x."""

    def survival(self, x: Floats, mesh: Mesh) -> tuple[Floats, Floats]:
        """The share not yet struck, and minus the derivative of its logarithm in x."""

    def hazard(self, x: Floats, mesh: Mesh) -> tuple[Floats, Floats]:
        """The hazard, and its derivative in x."""

    def refinement(self, x: Floats) -> Integers:
        """By (...), for x by (..., state, event): the first mesh, from 0, that is exact."""

    def mesh(self, refinement: int) -> Mesh: ...


class Uniform:
    """Courgeau's law: events spread evenly. x is the quotient, and the hazard is x / (1 - x t)."""

    top = 1.0
    # Up to each of these quotients, the pole is a third of the last panel's width beyond it.
    _LIMITS = (3 / 4, 12 / 13, 48 / 49)

    def parameter(self, quotient: Floats) -> Floats:
        return quotient

    def quotient(self, x: Floats) -> tuple[Floats, Floats]:
        return x, np.ones_like(x)

    def survival(self, x: Floats, mesh: Mesh) -> tuple[Floats, Floats]:
        spared = self._spared(x, mesh)
        return spared, (1 - mesh.left) / spared

    def hazard(self, x: Floats, mesh: Mesh) -> tuple[Floats, Floats]:
        inverse = 1 / self._spared(x, mesh)
        return x[..., None] * inverse, inverse**2

    def refinement(self, x: Floats) -> Integers:
        return np.asarray(np.searchsorted(self._LIMITS, x.max(axis=(-2, -1))))

    @staticmethod
    @cache
    def mesh(refinement: int) -> Mesh:
        """The panels shrink towards t = 1, where the hazard of a quotient of 1 has its pole."""
        if refinement == len(Uniform._LIMITS):
            return Mesh(np.geomspace(1, 2**-60, 61), Uniform.top)
        edges = np.append(0.25 ** np.arange(refinement + 1), 0)
        return Mesh(edges, (1 + Uniform._LIMITS[refinement]) / 2)

    @staticmethod
    def _spared(x: Floats, mesh: Mesh) -> Floats:
        return (1 - x)[..., None] + x[..., None] * mesh.left


class Constant:
    """The law of Courgeau's second footnote. x is the hazard, and `top` stands for a quotient of 1.

    No constant hazard empties a state, short of an infinite one that would hide every other risk.
    So the events of a quotient of 1, such as the interviews of the oldest, are spread evenly.
    """

    top = 100.0
    _LIMITS = (3, 6, 9, 12)  # Of the sum of a state's hazards: each needs one more panel.

    def parameter(self, quotient: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.minimum(-np.log1p(-quotient), self.top)

    def quotient(self, x: Floats) -> tuple[Floats, Floats]:
        return -np.expm1(-x), np.exp(-x)

    def survival(self, x: Floats, mesh: Mesh) -> tuple[Floats, Floats]:
        time = np.broadcast_to(1 - mesh.left, (*x.shape, mesh.left.size))
        return np.where(x[..., None] < self.top, np.exp(-x[..., None] * time), mesh.left), time

    def hazard(self, x: Floats, mesh: Mesh) -> tuple[Floats, Floats]:
        ones = np.ones((*x.shape, mesh.left.size))
        return np.where(x[..., None] < self.top, x[..., None], 1 / mesh.left), ones

    def refinement(self, x: Floats) -> Integers:
        return np.asarray(np.searchsorted(self._LIMITS, x.sum(axis=-1).max(axis=-1)))

    @staticmethod
    @cache
    def mesh(refinement: int) -> Mesh:
        if refinement == len(Constant._LIMITS):
            towards_the_pole = np.geomspace(2**-7, 2**-60, 54)
            return Mesh(np.append(np.linspace(1, 0, 65)[:-1], towards_the_pole), Constant.top)
        return Mesh(np.linspace(1, 0, refinement + 2), Constant._LIMITS[refinement] + 1)


LAWS: dict[str, Law] = {"uniform": Uniform(), "constant": Constant()}
