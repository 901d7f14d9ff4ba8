"""Variances that allow for a survey's clusters and strata.

An estimate is linearised: to first order, its error is a sum of one term for each cluster. Clusters
are taken as drawn with replacement within their stratum, as survey packages do by default.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri, stdtrit

from interference.errors import InputError, warn
from interference.labels import Floats, Integers


@dataclass(frozen=True)
class Design:
    stratum: Integers  # By cluster, numbered from 0.

    @classmethod
    def of(cls, table: xr.DataArray | xr.Dataset) -> "Design | None":
        """That of a table by `cluster`, with the `stratum` of each. Any other has none."""
        if "stratum" not in table.coords or table["stratum"].dims != ("cluster",):
            return None
        return cls(pd.factorize(table["stratum"].values, use_na_sentinel=False)[0])

    @cached_property
    def sizes(self) -> Integers:
        return np.bincount(self.stratum)

    @property
    def degrees_of_freedom(self) -> int:
        return self.stratum.size - self.sizes.size

    @cached_property
    def scale(self) -> Floats:
        """By stratum: the root of n / (n - 1)."""
        return np.asarray(np.sqrt(self.sizes / np.maximum(self.sizes - 1, 1)))

    @cached_property
    def centring(self) -> Floats:
        """By stratum: 1 / n. A cluster that is alone is compared with the overall mean, of 0."""
        return np.asarray((self.sizes > 1) / self.sizes)

    def deviations(self, terms: Floats) -> Floats:
        """From the terms by (cluster, ...), numbers whose squares add up to the variance."""
        flat = terms.reshape(len(terms), -1)
        totals = np.zeros((self.sizes.size, flat.shape[1]))
        np.add.at(totals, self.stratum, flat)
        centred = flat - (totals * self.centring[:, None])[self.stratum]
        return np.reshape(centred * self.scale[self.stratum, None], terms.shape)


def clusters_of(
    cluster: Integers | None, stratum: Integers | None, people: int
) -> tuple[Integers, Design]:
    """Each person's cluster, and the design, from their codes. With no clusters, each is one.

    Surveys often number the clusters anew in each stratum, so a cluster is a pair of both codes.
    """
    strata = np.zeros(people, np.int64) if stratum is None else pd.factorize(stratum)[0]
    own = np.arange(people)
    if cluster is not None:
        own = pd.factorize(strata * (cluster.max() + 1) + cluster)[0]
    of_cluster = np.empty(own.max() + 1, np.int64)
    of_cluster[own] = strata
    design = Design(of_cluster)
    if cluster is None and stratum is None:
        return own, design
    if design.degrees_of_freedom == 0:
        raise InputError(
            "No stratum has two clusters, so there is no standard error. Check that `cluster=` "
            "and `stratum=` name the right columns."
        )
    if alone := int(np.sum(design.sizes == 1)):
        warn(
            f"In {alone} of the {design.sizes.size} strata there is only one cluster. It is "
            "compared with the mean of the whole sample, which tends to widen the errors."
        )
    return own, design


def critical_value(confidence: float, design: Design | None = None) -> float:
    """How many standard errors make half an interval: Student's value if there are clusters."""
    if not 0 < confidence < 1:
        raise InputError(f"`confidence={confidence}` is not a level. Give one such as 0.95.")
    level = (1 + confidence) / 2
    return float(ndtri(level) if design is None else stdtrit(design.degrees_of_freedom, level))
