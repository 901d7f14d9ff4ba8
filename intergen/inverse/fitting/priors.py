"""How wrong the first estimates and the censuses are thought to be, before they are compared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from intergen.core.assumptions import assume
from intergen.core.grid import Floats
from intergen.core.wording import describe_labels, number
from intergen.demography.migration_patterns import family_schedule
from intergen.errors import InputError
from intergen.inverse.fitting.counts import Counts
from intergen.inverse.fitting.model import HALF_A_PERSON, Model

# Relative errors; that of migration is in net migrants per person and year, at the peak age.
TYPICAL = {"fertility": 0.05, "mortality": 0.05, "migration": 0.01, "census": 0.003}
# Wheldon, Raftery, Clark and Gerland (2013), whose migration error is over five years.
PUBLISHED = {**dict.fromkeys(TYPICAL, 0.0109**0.5), "migration": 0.0436**0.5 / 5}
OVER_TIME, OVER_AGE, BETWEEN_SEXES = 0.85, 0.9, 0.7  # The first two are for one year apart.
# The shapes of the inverse gamma priors. At old ages the data cannot tell deaths from emigrants, so
# they must not set the error of mortality by themselves.
_SHAPE, _SHAPE_FOR_MORTALITY = 2.0, 30.0
# Of the variance of mortality and migration: a wave of migrants, or deaths missed, is of all ages.
_AT_ALL_AGES = 0.3
_CHILDREN_UNDER, _CHILDREN_ERROR = 5, 5  # Censuses miss them most: so many times the others' error.
_NOISIER_FROM, _DOUBLED_IN = 85, 5
# An open group's deaths depend on the ages in it, which the model does not follow. This error of
# its own, in errors of mortality, keeps that from passing for the mortality of the younger.
_OF_THE_OPEN_GROUP = 5
_COVERAGE_ERROR = 0.1
_CHANCE = 0.1  # The variance of a count that is due to chance, for each person in it.
_UNEVEN_IN_A_YEAR = 0.03  # By how much the births of one year typically differ from the next's.
_SAME_COHORT = 1.25  # The error that a cohort has at every census, over that of one count.
# Of the people at the first date: where a census counts them by themselves, this leaves them free.
_COUNTED_START, _UNCOUNTED_START, _SINGLE_COHORT = 0.5, 0.3, 0.08
_NEARLY_ON_A_DATE = 0.1  # Of f (1 - f). Further off, a census mixes two cohorts in each count.
_LARGEST = {"migration": 0.2}


@dataclass(frozen=True)
class Spread:
    """Deviations as `scale` times a Kronecker product of square roots, times white noise."""

    scale: Floats  # By age.
    roots: tuple[Floats, Floats, Floats]

    def coloured(self, white: Floats) -> Floats:
        shape = [len(root) for root in self.roots]
        by_sex, by_period, by_age = self.roots
        roots = [by_sex, by_period, self.scale[:, None] * by_age]
        return _applied(roots, white.reshape(*white.shape[:-1], *shape))

    def whitened(self, jacobian: Floats) -> Floats:
        """The derivatives to the white noise, by (count, its cells in a row)."""
        by_sex, by_period, by_age = self.roots
        return _applied([by_sex.T, by_period.T, by_age.T * self.scale], jacobian).reshape(
            len(jacobian), -1
        )


@dataclass(frozen=True)
class Priors:
    """Each source of error has a variance, whose prior is inverse gamma unless it is fixed."""

    rates: dict[str, Spread]
    censuses: dict[str, sparse.csr_array]  # By (count, white noise), as `Spread.whitened` is.
    typical: dict[str, float]  # The standard deviation of each source.
    shapes: dict[str, float]  # Of those that are estimated.
    covered: list[float]  # The dates of the censuses whose coverage is estimated.
    independent: bool

    @classmethod
    def of(
        cls,
        model: Model,
        errors: Mapping[str, float | None],
        stated: Mapping[float, float],
        coverage: Sequence[float],
        correlations: tuple[float, float] | None,
        independent: bool,
        fixed: bool,
    ) -> "Priors":
        """`stated` has the errors of single censuses, by date."""
        given = {key: size for key, size in errors.items() if size is not None}
        _require_valid(given, stated, correlations, independent)
        sizes = (PUBLISHED if independent else TYPICAL) | given
        over_time, over_age = (0, 0) if independent else correlations or (OVER_TIME, OVER_AGE)
        grid, shapes = model.counts.grid, model.shapes
        shared = _AT_ALL_AGES * (0 < over_age < 1)
        rates = {"start": _of_start(model.counts)}
        for key in ("fertility", "mortality", "migration"):
            sexes, periods, groups = shapes[key]
            roots = (
                _root(np.arange(sexes), BETWEEN_SEXES * (not independent)),
                _root(grid.step * np.arange(periods), over_time),
                _root(grid.step * np.arange(groups), over_age, shared * (key != "fertility")),
            )
            scale = np.ones(groups)
            if key == "mortality" and not independent:
                roots[-1][-1, -1] = _OF_THE_OPEN_GROUP
            if key == "migration":
                weights = family_schedule(grid.step * (np.arange(groups) + 0.5))
                scale = grid.step * (scale if independent else weights / weights.max() + 0.15)
            rates[key] = Spread(scale, roots)

        counts = model.counts
        own = np.zeros(counts.people.size)
        for year, size in stated.items():
            own[_of_census(counts, year, "census_error")] = size
        censuses = _of_censuses(counts, own, independent)
        if "census" in given and "census" not in censuses:
            raise InputError(
                "`census_error=` with no year has no effect: each has its own. Leave it out."
            )
        covered = [_of_census(counts, year, "coverage") for year in dict.fromkeys(coverage)]
        if covered:
            if np.any(covered, axis=0).all():
                raise InputError(
                    "The coverage of every census cannot be estimated, as nothing else gives the "
                    "population's size. Leave the best one out of `coverage=`."
                )
            censuses["coverage"] = sparse.csr_array(_COVERAGE_ERROR * np.transpose(covered))
        typical = dict.fromkeys([*rates, *censuses], 1.0)
        sizes |= {
            "census_by_age": sizes["census"],
            "census_children": _CHILDREN_ERROR * sizes["census"],
        }
        typical |= {key: size for key, size in sizes.items() if key in typical}
        shape = {
            key: 1.0 if independent else _SHAPE_FOR_MORTALITY if key == "mortality" else _SHAPE
            for key, size in sizes.items()
            if key in typical and size > 0 and not fixed
        }
        said = ", ".join(f"{key} {sizes[key]:.3g}" for key in TYPICAL if key in typical)
        kind = "independent" if independent else "correlated"
        assume(f"The errors are {kind}, and {'fixed at' if fixed else 'first put at'}: {said}.")
        dates = [float(counts.rows["year"][rows].iloc[0]) for rows in covered]
        return cls(rates, censuses, typical, shape, dates, independent)


def _require_valid(
    errors: Mapping[str, float],
    stated: Mapping[float, float],
    correlations: tuple[float, float] | None,
    independent: bool,
) -> None:
    for key, size in [*errors.items(), *(("census", size) for size in stated.values())]:
        largest = _LARGEST.get(key, 0.5)
        if size == 0 and key == "census":
            raise InputError(
                "No count can be taken as exact. Give a small `census_error=`, such as 0.001."
            )
        if not 0 <= size <= largest:
            example = "0.005 for 5 per 1,000 a year" if key == "migration" else "0.05 for 5%"
            raise InputError(
                f"`{key}_error={number(size)}` is out of range. Give a share up to {largest}, such "
                f"as {example}."
            )
    if correlations is not None and independent:
        raise InputError("`correlations=` has no effect with `independent=True`. Leave one out.")
    if correlations is not None and not all(0 <= one <= 1 for one in correlations):
        raise InputError("`correlations=` takes two numbers from 0 to 1, such as 0.8 and 0.9.")


def _of_census(counts: Counts, year: float, option: str) -> np.ndarray:
    """The counts of that date, or else of the one census of that calendar year."""
    years = counts.rows["year"].to_numpy()
    for rows in (np.abs(years - year) < 1e-3, np.floor(years) == year):
        if np.unique(years[rows]).size == 1:
            return np.asarray(rows)
    raise InputError(
        f"`{option}=` names {number(year)}, but the censuses are of "
        f"{describe_labels(np.unique(years))}. Name one of them."
    )


def _of_start(counts: Counts) -> Spread:
    grid, cells = counts.grid, counts.cells
    alone = (counts.rows["year"] == counts.rows["year"].min()).to_numpy() & (cells.sum((1, 2)) == 1)
    alone &= counts.between_dates * (1 - counts.between_dates) < _NEARLY_ON_A_DATE
    smooth = _root(grid.step * np.arange(grid.groups), 0.95)
    covariance = _UNCOUNTED_START**2 * smooth @ smooth.T + _SINGLE_COHORT**2 * np.eye(grid.groups)
    is_counted = cells[alone].any(axis=(0, 1))
    covariance += np.diag(_COUNTED_START**2 * is_counted)
    # Before a census tells them apart, the sexes are as the first rates have them.
    sexes = _root(np.arange(len(grid.sexes)), BETWEEN_SEXES)
    return Spread(np.ones(1), (sexes, np.ones((1, 1)), np.asarray(np.linalg.cholesky(covariance))))


def _of_censuses(counts: Counts, stated: Floats, independent: bool) -> dict[str, sparse.csr_array]:
    """Each count has its own error. Neighbouring ages share another, and young children a third."""
    grid, years, unstated = counts.grid, counts.rows["year"].to_numpy(), stated == 0
    old = 1 if independent else 1 + np.maximum(counts.ages - _NOISIER_FROM, 0) / _DOUBLED_IN
    # A few people are born and die by chance, as the model's never do.
    chance = _CHANCE / (counts.people + HALF_A_PERSON)
    roots = {"chance": sparse.diags_array(np.sqrt(chance + (stated * old) ** 2))}
    if counts.between_dates.any():
        roots["uneven_cohorts"] = _of_uneven_cohorts(counts)
    if unstated.any():
        roots["census"] = sparse.diags_array(unstated * old * 1.0)
    if unstated.any() and not independent:
        held = counts.cells.any(axis=1) & unstated[:, None]
        shares = held / np.maximum(held.sum(axis=-1, keepdims=True), 1)
        roots["census"] = sparse.hstack(
            [roots["census"], _SAME_COHORT * _by_cohort(counts, shares)]
        )
        ages = grid.step * np.arange(grid.groups)
        children = ages[:, None] < _CHILDREN_UNDER
        for key, shape in {"census_by_age": _root(ages, 0.8), "census_children": children}.items():
            own = [(years == year)[:, None] * shares @ shape for year in np.unique(years)]
            roots[key] = sparse.hstack([*map(sparse.csr_array, own)])
        # Much of it is the same at every census, and some of it goes on to the next five ages.
        older = (ages[:, None] < 2 * _CHILDREN_UNDER) & ~children
        every_census = sparse.csr_array(shares @ np.hstack([children + older / 3, older / 3]))
        roots["census_children"] = sparse.hstack([roots["census_children"] / 2, every_census])
    return {key: sparse.csr_array(root) for key, root in roots.items()}


def _of_uneven_cohorts(counts: Counts) -> sparse.csr_array:
    """Between two dates, a census cuts each of the model's cohorts in two.

    A share f of a cohort has passed into the next age group, if it was born evenly. If its births
    differ by s from one end to the other, s f (1 - f) / 2 more or fewer of it have.
    """
    grid, part = counts.grid, counts.between_dates
    first, end = (counts.rows[key].to_numpy() for key in ("first", "end"))
    size = _UNEVEN_IN_A_YEAR * grid.step * part * (1 - part) / 2 / (end - first)
    cohorts = (counts.dates > 0).argmax(axis=-1) + grid.groups - np.array([first, end])
    shifts = np.array([size, -size * (end < grid.groups)])
    rows = np.tile(np.arange(part.size), 2)
    return sparse.csr_array((shifts.ravel(), (rows, cohorts.ravel())))


def _by_cohort(counts: Counts, shares: Floats) -> sparse.csr_array:
    """A misstated year of birth, such as a round one, is misstated again at the next census."""
    row, group = np.nonzero(shares)
    cohort = counts.dates.argmax(axis=-1)[row] - group + counts.grid.groups
    return sparse.csr_array((shares[row, group], (row, cohort)), (len(shares), cohort.max() + 1))


def _root(positions: Floats | np.ndarray, correlation: float, shared: float = 0) -> Floats:
    """The Cholesky factor of correlation ** |distance|, of which all may have a `shared` part."""
    distance = np.subtract.outer(positions, positions)
    if shared:
        return np.asarray(
            np.linalg.cholesky(shared + (1 - shared) * correlation ** np.abs(distance))
        )
    root = np.tril(float(correlation) ** np.abs(distance))
    root[:, 1:] *= np.sqrt(1 - np.diag(root, -1) ** 2)
    return np.asarray(root)


def _applied(matrices: Sequence[Floats], values: Floats) -> Floats:
    """One matrix along each of the last three axes."""
    by_sex, by_period, by_age = matrices
    values = by_period @ (values.reshape(-1, len(by_age)) @ by_age.T).reshape(values.shape)
    if len(by_sex) == 1:
        return values
    return (by_sex @ values.reshape(*values.shape[:-2], -1)).reshape(values.shape)
