"""Courgeau's system by a general ODE solver, and person by person. Nothing is from the package."""

import numpy as np
import xarray as xr
from scipy.integrate import solve_ivp

NAMES = "uvw"


def integrate(population, quotients, entries=0, constant=False):
    """The events by (event, *state). An event beyond the phenomena, or the last rank, is a loss."""
    shape = population.shape

    def change(time, values):
        people = values[: population.size].reshape(shape)
        hazards = -np.log1p(-quotients) if constant else quotients / (1 - quotients * time)
        flows = hazards * people
        growth = entries - flows.sum(axis=0)
        for axis in range(len(shape)):
            np.moveaxis(growth, axis, 0)[1:] += np.moveaxis(flows[axis], axis, 0)[:-1]
        return np.append(growth, flows)

    start = np.append(population, np.zeros(quotients.size))
    solution = solve_ivp(change, (0, 1), start, method="DOP853", rtol=1e-13, atol=1e-11)
    return solution.y[population.size :, -1].reshape(quotients.shape)


def simulate(random, population, quotients, samples, weights=None):
    """The events of independent samples of people, by (event, sample, *state)."""
    shape = population.shape
    states = np.tile(
        np.repeat(np.indices(shape).reshape(len(shape), -1), population.ravel(), 1), samples
    )
    sample = np.repeat(np.arange(samples), population.sum())
    weights = np.ones(sample.size) if weights is None else weights.ravel()
    time, events = np.zeros(sample.size), np.zeros((len(quotients), samples, *shape))
    while time.size:
        # Alone, an event is uniform on (0, 1 / q), and has not come before now.
        with np.errstate(divide="ignore"):
            horizon = 1 / quotients[:, *states]
        times = time + (horizon - time) * (1 - random.random(horizon.shape))
        kind, time = times.argmin(axis=0), times.min(axis=0)
        struck = time < 1
        np.add.at(events, (kind[struck], sample[struck], *states[:, struck]), weights[struck])
        states = states + (kind == np.arange(len(shape))[:, None])
        going = struck & (kind < len(shape)) & (shape > states.T).all(axis=1)
        states, sample, time, weights = states[:, going], sample[going], time[going], weights[going]
    return events


def as_counts(population, events, along="age", **others):
    """With one age, unless the events have another axis before the states."""
    phenomena = NAMES[: population.ndim]
    dimensions = (along,) * (events.ndim - 1 - population.ndim) + tuple(phenomena)
    names = [f"{name}_events" for name in phenomena] + ["exits"]
    variables = {name: (dimensions, values) for name, values in zip(names, events, strict=False)}
    variables |= {k: (tuple(phenomena), v) for k, v in {"population": population, **others}.items()}
    counts = xr.Dataset(variables)
    counts = counts if "age" in counts.dims else counts.expand_dims("age")
    return counts.assign_coords({name: np.arange(size) for name, size in counts.sizes.items()})
