"""Each cluster's part in the errors of the quotients and rates. Arrays start with the cluster."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from interference.counts import Counts
from interference.design import Design
from interference.errors import InputError
from interference.labels import Floats, as_numbers, require_counts
from interference.states import count_name
from interference.system import responses
from interference.text_labels import with_counted_events


def summed(counts: xr.Dataset) -> xr.Dataset:
    """The counts of the whole sample."""
    totals = {}
    for key in map(str, counts.data_vars):
        if key == "weight":  # It is that of the whole sample, though pandas repeats it.
            totals[key] = counts[key].max({"cluster"} & {*counts[key].dims})
        elif "cluster" in counts[key].dims:
            require_counts(values := as_numbers(counts[key], key), key)
            totals[key] = values.sum("cluster", min_count=1)
        else:
            raise InputError(f"counts: {key} is not by cluster, as the others are. Give it so.")
    return counts.drop_dims("cluster").assign(totals)


@dataclass(frozen=True)
class Clusters:
    whole: Counts
    design: Design
    labels: xr.DataArray
    people: Floats
    entries: Floats
    events: Floats

    @classmethod
    def of(cls, counts: xr.Dataset, whole: Counts, design: Design) -> "Clusters":
        states = whole.states
        ranked = [name for name in states.phenomena if name in counts.dims]
        counts = with_counted_events(counts, ranked, "counts").fillna(0)
        template = states.template.reset_coords(drop=True)
        template = template.expand_dims(cluster=design.stratum.size)

        def flat(key: str) -> Floats:
            own = counts.get(key, xr.DataArray(0.0)).astype(float)
            absent = {name: size for name, size in template.sizes.items() if name not in own.dims}
            cells = own.reset_coords(drop=True).expand_dims(absent).transpose(*template.dims).values
            return np.reshape(cells, (design.stratum.size, *whole.given.shape))

        events = [flat(count_name(event, states.phenomena)) for event in states.events]
        labels = counts["stratum"].reset_coords(drop=True)
        return cls(whole, design, labels, flat("population"), flat("entries"), np.stack(events, -1))

    @property
    def moves(self) -> Floats:
        return self.events * ~self.whole.states.repeats

    @property
    def mean_people(self) -> Floats:
        """Half of those in each state at the start, and half of those at the end."""
        targets, moves = self.whole.states.targets, self.moves
        arrivals = np.tensordot(moves, targets[..., None] == np.arange(len(targets)), 2)
        return np.asarray(self.people + (self.entries + arrivals - moves.sum(axis=-1)) / 2)

    def of_exact_quotients(self, x: Floats, gradient: Floats) -> Floats:
        """A cluster moves the quotients by the events that it has beyond those they predict."""
        system = self.whole.system
        expected = self.people.swapaxes(0, 1) @ responses(system, x)
        if self.entries.any():
            expected += self.entries.swapaxes(0, 1) @ responses(system, x, by_entry=True)
        excess = self.moves.swapaxes(0, 1).reshape(expected.shape) - expected
        terms = (excess @ gradient.mT).swapaxes(0, 1)
        return self.design.deviations(terms.reshape(self.events.shape))

    def of_approximate_quotients(self, quotient: Floats, at_risk: Floats) -> Floats:
        excess = self.moves - quotient * (self.mean_people[..., None] + self.moves / 2)
        return self.design.deviations(excess / np.where(at_risk > 0, at_risk, np.inf))

    def of_events_at_their_rate(self) -> Floats:
        """Its events beyond its share of the time lived, which is taken from the mean people."""
        people = self.mean_people
        share = people / np.maximum(people.sum(axis=0), 1e-300)
        return self.design.deviations(self.events - share[..., None] * self.whole.events)

    def labelled(self, values: Floats) -> xr.DataArray:
        one = self.whole.states.labelled(values[0])
        cells = np.moveaxis(values, -1, 1) if "event" in one.dims else values
        by_cluster = xr.DataArray(cells.reshape(-1, *one.shape), one.coords, ("cluster", *one.dims))
        return by_cluster.assign_coords(stratum=self.labels)
