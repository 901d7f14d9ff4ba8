"""The most probable deviations from the first estimates, and draws around them.

The log counts y are nearly linear in the deviations: y = h + sum_k A[k] u[k], where u[k] is white
noise of variance v[k]. Given r = y - h + sum_k A[k] u[k] at the last round's u, and K = sum_k v[k]
A[k] A[k]', the next round has u[k] = v[k] A[k]' K^-1 r. K has only the size of the censuses.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg

from intergen.core.grid import Floats
from intergen.core.threads import Progress
from intergen.demography.cohort_component import Components, Course
from intergen.errors import InputError
from intergen.inverse.fitting.model import HALF_A_PERSON, Deviations, Model
from intergen.inverse.fitting.priors import Priors
from intergen.inverse.fitting.variances import Cholesky, Variances

White = dict[str, Floats]  # By (..., cell), for each source of error.

MOST_ROUNDS = 30
_USUAL_ROUNDS = 6
_CLOSE_ENOUGH = 2e-3  # The largest change in a logarithm between two rounds.
_LONGEST_STEP = 1.0
# How far the draws' exact counts may be from their linear ones, in errors of those counts.
POOR_LINEARISATION, _MOST_CORRECTIONS = 0.5, 3


@dataclass(frozen=True)
class Sample:
    """Each array has the draws first."""

    rates: Components
    course: Course
    coverage: Floats  # The logarithm of each estimated census's.
    sizes: dict[str, Floats]  # The standard deviation of each source that is estimated.
    linearisation_error: float


@dataclass(frozen=True)
class Posterior:
    model: Model
    priors: Priors
    slopes: dict[str, Any]  # A, dense for the rates and sparse for the censuses.
    variances: Variances
    log_variances: Floats
    factor: Cholesky
    information: Floats
    white: White
    rounds: int

    @classmethod
    def of(cls, model: Model, priors: Priors, progress: Progress) -> "Posterior":
        """By Gauss and Newton, with the variances chosen again in each round."""
        counted = np.log(model.counts.people + HALF_A_PERSON)
        typical, estimated = priors.typical, [*priors.shapes]
        white = {key: np.zeros(np.prod(shape)) for key, shape in model.shapes.items()}
        shapes = np.array([*priors.shapes.values()])
        x = 2 * np.log([typical[key] for key in estimated])
        scales = shapes * np.exp(x)
        noise = {key: (root @ root.T).toarray() for key, root in priors.censuses.items()}
        slopes: dict[str, Any] = {}
        for done in range(MOST_ROUNDS):
            progress(min(done, _USUAL_ROUNDS), _USUAL_ROUNDS + 2)
            with np.errstate(all="ignore"):
                model = model.around(_coloured(priors, white))
                rates, course = model.run(_coloured(priors, white))
                residuals = counted - model.log_counts(course)
            if not np.isfinite(residuals).all():
                break
            slopes.clear()
            jacobian = model.jacobian(rates, course)
            slopes |= {key: one.whitened(jacobian.pop(key)) for key, one in priors.rates.items()}
            residuals += sum(slopes[key] @ white[key] for key in white)
            parts = {key: one @ one.T for key, one in slopes.items() if typical[key]} | noise
            fixed: Any = sum(
                typical[key] ** 2 * parts[key] for key in parts if key not in estimated
            )
            variances = Variances(
                residuals, fixed, [parts[key] for key in estimated], shapes, scales
            )
            try:
                x, factor, information = variances.mode(x)
            except np.linalg.LinAlgError:
                break
            weights, sizes = linalg.cho_solve(factor, residuals), _sizes(priors, x)
            step = {key: sizes[key] ** 2 * (weights @ slopes[key]) - white[key] for key in white}
            longest = max(np.abs(one).max() for one in _coloured(priors, step).values())
            share = min(1, _LONGEST_STEP / max(longest, 1e-300)) / (1 + (done >= MOST_ROUNDS // 3))
            white = {key: white[key] + share * step[key] for key in white}
            if longest < _CLOSE_ENOUGH:
                every = slopes | priors.censuses
                return cls(model, priors, every, variances, x, factor, information, white, done + 1)
        raise InputError(
            "The fit does not converge, so it gives no answer: the censuses and the first "
            "estimates are too far apart. Check the unit, the sex and the date of each census, and "
            "the unit of the rates."
        )

    @property
    def mode(self) -> Deviations:
        return _coloured(self.priors, self.white)

    @property
    def noise(self) -> Floats:
        """The standard deviation of each log count's own error, apart from its coverage."""
        sizes = _sizes(self.priors, self.log_variances)
        roots = {key: root for key, root in self.priors.censuses.items() if key != "coverage"}
        variances = [sizes[key] ** 2 * (root * root).sum(axis=1) for key, root in roots.items()]
        return np.asarray(np.sqrt(np.sum(variances, axis=0)))

    def share_determined(self, key: str, weights: Floats) -> float:
        """The share of its prior variance that a weighted sum of these deviations has lost."""
        size = _sizes(self.priors, self.log_variances)[key]
        own = self.priors.rates[key].whitened(weights[None])[0]
        if not (size and own.any()):
            return np.nan
        moved = self.slopes[key] @ own
        return float(size**2 * moved @ linalg.cho_solve(self.factor, moved) / (own @ own))

    def sample(self, draws: int, random: np.random.Generator) -> Sample:
        """u = e + v A' K^-1 (r - A e), for e from the prior. Each e serves with both signs."""
        pairs = -(-draws // 2)
        sets, counts = self.variances.drawn(self.log_variances, self.information, pairs, random)
        of_pair = np.repeat(np.arange(len(sets)), counts)
        sizes = {
            key: np.broadcast_to(one, len(sets)) for key, one in _sizes(self.priors, sets.T).items()
        }
        noise = {
            key: sizes[key][of_pair, None] * random.standard_normal((pairs, slopes.shape[1]))
            for key, slopes in self.slopes.items()
        }
        errors: Any = sum(self.slopes[key] @ noise[key].T for key in noise)
        centres = np.empty((len(errors), len(sets)))
        for position, x in enumerate(sets):
            factor, own = self.variances.factored(x), of_pair == position
            centres[:, position] = linalg.cho_solve(factor, self.variances.residuals)
            errors[:, own] = linalg.cho_solve(factor, errors[:, own])
        order = random.permutation(2 * pairs)[:draws]
        pair, sign = order // 2, (1 - 2 * (order % 2))[:, None]
        white = {}
        for key in [*self.white, *["coverage"] * bool(self.priors.covered)]:
            variance, slopes = sizes[key][:, None] ** 2, self.slopes[key]
            spread = noise[key] - variance[of_pair] * (errors.T @ slopes)
            white[key] = (variance * (centres.T @ slopes))[of_pair[pair]] + sign * spread[pair]
        coverage = white.pop("coverage", np.zeros((draws, 0)))
        if coverage.size:
            coverage = coverage * self.slopes["coverage"].max()
        del noise
        rates, course, error = self._corrected(white)
        estimated = {key: sizes[key][of_pair[pair]] for key in self.priors.shapes}
        return Sample(rates, course, coverage, estimated, error)

    def _corrected(self, white: White) -> tuple[Components, Course, float]:
        """Each draw is run through the exact model, and moved until it has its linear counts."""
        model, sizes = self.model, _sizes(self.priors, self.log_variances)
        counted = np.log(model.counts.people + HALF_A_PERSON)
        linear = counted - self.variances.residuals
        linear = linear + sum(white[key] @ self.slopes[key].T for key in self.white)
        for corrections in range(_MOST_CORRECTIONS + 1):
            with np.errstate(all="ignore"):
                rates, course = model.run(_coloured(self.priors, white))
                missed = linear - model.log_counts(course)
            if not np.isfinite(missed).all():
                raise InputError(
                    "The censuses leave the rates so uncertain that some draws give no population. "
                    "State smaller typical errors, and pass `fixed_errors=True`."
                )
            # The median of the draws, at the count where that is worst, bar one in twenty.
            error = float(np.quantile(np.median(np.abs(missed), axis=0) / self.noise, 0.95))
            if error < POOR_LINEARISATION or corrections == _MOST_CORRECTIONS:
                break
            weights = linalg.cho_solve(self.factor, missed.T).T
            white = {
                key: white[key] + sizes[key] ** 2 * (weights @ self.slopes[key])
                for key in self.white
            }
        return rates, course, error


def _coloured(priors: Priors, white: White) -> Deviations:
    return {key: spread.coloured(white[key]) for key, spread in priors.rates.items()}


def _sizes(priors: Priors, log_variances: Floats) -> dict[str, Any]:
    return priors.typical | dict(zip(priors.shapes, np.exp(log_variances / 2), strict=True))
