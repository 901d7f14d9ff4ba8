"""The sampling variance of the counts and of the quotients, given the population at the start.

Let W[s](t) be the events of each kind still expected of someone in state s at time t. An event e
from s to s' changes that person's expected total by the jump d[e] = 1[e] + W[s'] - W[s]. Then

    Cov(E)      = the sum over e of the integral of P[s] h[e] d[e] d[e]'
    dE / dx[e]  = the integral of P[s] (dh[e] / dx[e]) d[e]

and the delta method carries Cov(E) over to the quotients. Events are flattened to one axis.
"""

import numpy as np

from interference.hazards import Mesh
from interference.labels import Flags, Floats
from interference.system import OUTSIDE, System, restricted, sweep


def moments(system: System, x: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Cov(E) and dE / dx, by (table, event, event). `weight` multiplies each state's variance."""
    size = system.targets.size
    covariance, jacobian = np.zeros((2, len(x), size, size))
    for rows, part, mesh in system.in_parts(system.law.refinement(x), width=size):
        covariance[rows], jacobian[rows] = _moments(part, mesh, x[rows], weight[rows])
    return covariance, jacobian


def exact_gradient(jacobian: Floats, free: Flags, slopes: Floats) -> Floats:
    """dq / dE, where `slopes` are dq / dx. Quotients that are not `free` do not move."""
    return np.linalg.inv(restricted(jacobian, free)) * (slopes * free)[..., None]


def _moments(system: System, mesh: Mesh, x: Floats, weight: Floats) -> tuple[Floats, Floats]:
    states, kinds = system.targets.shape
    size, w = states * kinds, mesh.weights
    people = sweep(system, mesh, x)[0]
    # The last row is for OUTSIDE, where nothing more is counted.
    to_come = np.zeros((states + 1, len(x), size, w.size))
    covariance, jacobian = np.zeros((2, len(x), size, size))
    for state in reversed(range(states)):
        own = state * kinds + np.arange(kinds)
        spared = np.maximum(system.law.survival(x[:, state], mesh)[0].prod(axis=-2), 1e-250)
        hazard, slope = system.law.hazard(x[:, state], mesh)
        # An event changes nothing in the counts of earlier states.
        later = slice(own[0], None)
        after = to_come[np.where(system.targets[state] == OUTSIDE, states, system.targets[state])]
        after = after[:, :, later] + np.eye(size)[own, None, later, None]
        expected = np.einsum("ktel,tkl->tel", after, hazard * spared[:, None])
        to_come[state, :, later] = mesh.to_come(expected) / spared[:, None]
        for kind, jump in enumerate(after - to_come[state, :, later]):
            exposed = jump * (people[:, state] * w)[:, None]
            jacobian[:, later, own[kind]] = np.vecdot(exposed, slope[:, kind, None])
            flow = exposed * (hazard[:, kind] * weight[:, state, None])[:, None]
            covariance[:, later, later] += flow @ jump.mT
        # Those who enter from outside do so at a random time.
        if (entries := system.entries[:, state] * weight[:, state]).any():
            spread = to_come[state] - (to_come[state] @ w)[..., None]
            covariance += entries[:, None, None] * (spread * w) @ spread.mT
    return covariance, jacobian


def wilson_interval(q: Floats, se: Floats, at_risk: Floats, z: float) -> tuple[Floats, Floats]:
    """Wilson's bounds, for the sample size that would give a proportion this standard error.

    A quotient of 0 or 1 has no standard error to go by, so `at_risk` is its sample size.
    """
    inside = (q > 0) & (q < 1) & (se > 0)
    n = np.maximum(np.where(inside, q * (1 - q) / np.where(inside, se, 1) ** 2, at_risk), 1e-100)
    q = np.minimum(q, 1)  # Only an approximation can be above.
    half = z * np.sqrt(q * (1 - q) * n + z**2 / 4)
    lower, upper = ((n * q + z**2 / 2 + sign * half) / (n + z**2) for sign in (-1, 1))
    return np.clip(lower, 0, q), np.clip(upper, q, 1)
