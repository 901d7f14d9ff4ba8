"""The sizes of the errors, from the marginal likelihood of the censuses.

The residuals r are normal with covariance K = sum_k v[k] K[k]. Each v[k] that is estimated has an
inverse gamma prior, and the work is done on x = log v.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from intergen.core.grid import Floats

Cholesky = tuple[Floats, bool]
_LONGEST_STEP = 2.0
# Sets of variances are tried until their factorisations have cost this many operations.
_OPERATIONS, _FEWEST_SETS, _MOST_SETS, _ENOUGH_TO_WEIGH = 1e10, 10, 300, 100


@dataclass(frozen=True)
class Variances:
    residuals: Floats
    fixed: Floats  # The part of K that is not estimated.
    parts: list[Floats]
    shapes: Floats
    scales: Floats

    def factored(self, x: Floats) -> Cholesky:
        covariance = self.fixed.copy()
        for variance, part in zip(np.exp(x), self.parts, strict=True):
            covariance += variance * part
        return linalg.cho_factor(covariance.T, lower=True, overwrite_a=True, check_finite=False)  # type: ignore[no-any-return]

    def log_density(self, x: Floats, factor: Cholesky) -> float:
        misfit = self.residuals @ linalg.cho_solve(factor, self.residuals, check_finite=False)
        prior = -self.shapes @ x - self.scales @ np.exp(-x)
        return float(prior - np.log(np.diag(factor[0])).sum() - misfit / 2)

    def mode(self, x: Floats) -> tuple[Floats, Cholesky, Floats]:
        """By Newton's method on the average information, which is returned too."""
        factor = self.factored(x)
        density, information = self.log_density(x, factor), np.eye(x.size)
        for _ in range(50 if x.size else 0):
            gradient, information = self._slopes(x, factor)
            step = np.linalg.solve(information, gradient)
            if step @ gradient < 1e-3:
                break
            step *= min(1, _LONGEST_STEP / np.abs(step).max())
            for _ in range(20):
                trial = self.factored(x + step)
                if (reached := self.log_density(x + step, trial)) > density:
                    break
                step /= 2
            else:
                break
            x, factor, density = x + step, trial, reached
        return x, factor, information

    def drawn(
        self, mode: Floats, information: Floats, count: int, random: np.random.Generator
    ) -> tuple[Floats, np.ndarray]:
        """A few sets of x, and how many of `count` draws each stands for.

        They come from the normal approximation. Few counts determine the variances badly, but then
        many sets are cheap: these come from Student's t, and are weighed by their exact density.
        """
        if not mode.size:
            return mode[None], np.array([count])
        size = int(np.clip(_OPERATIONS / (self.residuals.size**3 / 3), _FEWEST_SETS, _MOST_SETS))
        root = np.linalg.cholesky(np.linalg.inv(information))
        white = random.standard_normal((size // 2, mode.size))
        white = np.concatenate([white, -white])
        weights = np.ones(len(white))
        if size >= _ENOUGH_TO_WEIGH:
            freedom = 6
            white /= np.sqrt(random.chisquare(freedom, (len(white), 1)) / freedom)
            proposal = -(freedom + mode.size) / 2 * np.log1p((white**2).sum(axis=-1) / freedom)
            logs = (
                np.array([self._log_density_or_none(mode + root @ one) for one in white]) - proposal
            )
            weights = np.exp(logs - logs.max())
        marks = (np.arange(count) + random.random()) / count
        chosen = np.searchsorted(weights.cumsum() / weights.sum(), marks).clip(max=len(white) - 1)
        sets, counts = np.unique(chosen, return_counts=True)
        return mode + white[sets] @ root.T, counts

    def _log_density_or_none(self, x: Floats) -> float:
        try:
            return self.log_density(x, self.factored(x))
        except np.linalg.LinAlgError:  # Far out in the tails, one variance swamps the others.
            return -np.inf

    def _slopes(self, x: Floats, factor: Cholesky) -> tuple[Floats, Floats]:
        inverse = np.tril(linalg.lapack.dpotri(factor[0], lower=True)[0])
        inverse += np.tril(inverse, -1).T
        a, v = inverse @ self.residuals, np.exp(x)
        moved = v[:, None] * np.array([part @ a for part in self.parts])
        traces = v * np.array([np.vdot(inverse, part) for part in self.parts])
        gradient = (moved @ a - traces) / 2 - self.shapes + self.scales / v
        return gradient, moved @ inverse @ moved.T / 2 + np.diag(self.scales / v + 0.05)
