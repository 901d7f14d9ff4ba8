"""The fit of first estimates of the rates to several censuses."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from intergen.core.assumptions import assume, collecting, record
from intergen.core.grid import Floats, whole_steps
from intergen.core.memory import require_memory
from intergen.core.results import returns
from intergen.core.threads import Progress
from intergen.core.validators import AnyTable
from intergen.core.wording import number
from intergen.demography.cohort_component import Components, Course, Moves
from intergen.demography.migrant_numbers import Grid, Migrants, refuse_pattern
from intergen.demography.open_course import (
    in_persons,
    require_enough_people,
    settled,
    warn_of_migration_twice,
)
from intergen.demography.ranks import has_ranks, is_open
from intergen.demography.several_censuses import dated_censuses, sexes_of
from intergen.demography.sexes import SEXES
from intergen.errors import InputError
from intergen.history.migration_rates import migration_factors
from intergen.inverse.fitting.counts import Counts
from intergen.inverse.fitting.doubts import require_one_unit, warn_of_doubts
from intergen.inverse.fitting.figures import VARIABLES, figures, median_people
from intergen.inverse.fitting.histories import (
    first_estimates,
    fitted_history,
    with_migrants_outside,
)
from intergen.inverse.fitting.model import Model, first_population
from intergen.inverse.fitting.posterior import Posterior
from intergen.inverse.fitting.priors import Priors
from intergen.matrices.window import Window, open_window
from intergen.projection.start import window_between
from intergen.projection.steps import components_of

_FEWEST_DRAWS, _DRAWS, _DRAWS_IF_SMALL = 20, 500, 2000
_SMALL_MODEL, _WORTH_THREADS = 3000, 2e7  # In rates, and in rates times counts.


@dataclass(frozen=True)
class Fit:
    """What `fit` returns."""

    estimates: xr.Dataset = field(repr=False)
    history: xr.Dataset = field(repr=False)
    population: xr.DataArray = field(repr=False)
    _drawn: Callable[[], xr.Dataset] = field(repr=False)

    @cached_property
    def draws(self) -> xr.Dataset:
        """It is large, so it is built when it is first asked for."""
        return self._drawn()

    def __repr__(self) -> str:
        first, last = map(number, self.population["year"].values[[0, -1]])
        return f"<Fit of {first} to {last}: .estimates, .history, .draws and .population>"


def fit(
    history: xr.Dataset,
    population: AnyTable | Sequence[AnyTable],
    *,
    migrants: AnyTable | None = None,
    migration_pattern: AnyTable | str | None = None,
    fertility_error: float | None = None,
    mortality_error: float | None = None,
    migration_error: float | None = None,
    census_error: float | Mapping[float | None, float] | None = None,
    coverage: float | Sequence[float] = (),
    correlations: tuple[float, float] | None = None,
    independent: bool = False,
    fixed_errors: bool = False,
    draws: int | None = None,
    seed: int = 0,
    confidence: float = 0.95,
    backfill: bool = False,
    hold: bool = False,
    interpolate: bool = False,
    progress: Progress | None = None,
) -> Fit:
    """The one history that agrees best with rough rates and several censuses, with its intervals.

    Every rate and every count is taken to have an error. The errors that you state are typical
    ones, from which the data then move. An error of 0 keeps a component as it is.

    Args:
        history: the first estimates, as `from_rates` builds them. Both sexes are fitted if it has
            male survival and the censuses have men.
        population: two censuses or more, by `year`, and by `sex` and `age` where they have them. A
            year may have decimals, and counts may be missing. Censuses with different age groups,
            and totals with no ages, come as a list of tables.
        migrants, migration_pattern: a first estimate of migration in numbers or as totals, as in
            `project`. With none here or in the History, it is 0.
        fertility_error, mortality_error: of one rate; 0.05 by default, which is 5%.
        migration_error: in net migrants per person and year, at the age when people move most;
            0.01 by default.
        census_error: of one count; 0.003 by default. A dict by year states the errors of single
            censuses, which the data then do not move. Its key None is for the others.
        coverage: the years of the censuses that may have missed a share of everybody.
        correlations: of the rates' errors one year apart, and one year of age apart; 0.85 and 0.9
            by default.
        independent: make all errors independent, with the priors of Wheldon and others unless you
            state yours. Migration then has the same error at every age.
        fixed_errors: keep the errors at their stated sizes.
        draws: how many histories are drawn from the posterior; by default 2,000, or 500 for a
            large model.
        seed: of the random numbers. The same seed gives the same draws.
        confidence: the share of the draws that lie inside each interval.
        backfill: hold the History's first rates for the years before it starts, and take earlier
            `migrants` as 0.
        hold: keep the last rates and migrants for the years beyond them.
        interpolate: fill gaps between the periods of `migrants`, linearly in time.
        progress: a function that is told, as work goes on, how many of how many are done.

    Returns:
        An object with four attributes:

        - `history`: the most probable History;
        - `draws`: a History by `draw`, which gives any other method its intervals;
        - `population` (draw, year, sex, age): the people of each of those draws;
        - `estimates`: a Dataset. `population`, `population_by_sex`, `total_population`,
          `total_fertility`, `life_expectancy`, `net_migrants`, `total_net_migrants`, `coverage` and
          `typical_error` are by `statistic`: "first_estimate", "median", "lower" and "upper". By
          `count` it has `counted`, `fitted` and their `residual`. `determined` is near 0 for what
          the censuses say nothing of.

    Source: Wheldon, Raftery, Clark and Gerland (2013), solved by linearisation.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("migration")
        >>> censuses = intergen.example_population("migration")
        >>> level = intergen.fit(history, censuses).estimates["total_fertility"].sel(period=2015)
        >>> print(f"{level.sel(statistic='median'):.1f}")
        2.1
    """
    if not 0 < confidence < 1 or (draws is not None and draws < _FEWEST_DRAWS):
        raise InputError(
            f"Give a `confidence=` between 0 and 1, and `draws=` of {_FEWEST_DRAWS} or more."
        )
    report = progress or (lambda done, total: None)
    by_year = census_error if isinstance(census_error, Mapping) else {None: census_error}
    _years([year for year in by_year if year is not None])
    stated = {year: size for year, size in by_year.items() if year is not None and size is not None}
    errors = {"fertility": fertility_error, "mortality": mortality_error}
    errors |= {"migration": migration_error, "census": by_year.get(None)}

    with collecting() as made:
        censuses = dated_censuses(population, "a fit")
        window, model = _model(history, censuses, backfill, hold)
        grid = model.counts.grid
        moving = _migrants(migrants, migration_pattern, grid.step)
        model = _with_migrants(model, moving, backfill, hold, interpolate)
        require_one_unit(model)
        priors = Priors.of(
            model, errors, stated, _years(coverage), correlations, independent, fixed_errors
        )
        cells = sum(map(math.prod, model.shapes.values()))
        draws = draws or (_DRAWS_IF_SMALL if cells < _SMALL_MODEL else _DRAWS)
        _require_room(model.counts.people.size, cells, draws)
        # Threads only wait for one another on small matrices, above all on a busy machine.
        # `one_thread_each` may have listed the libraries before SciPy's was loaded.
        with threadpool_limits(1 if cells * model.counts.people.size < _WORTH_THREADS else None):
            posterior = Posterior.of(model, priors, report)
            sample = posterior.sample(draws, np.random.default_rng(seed))
        estimates = figures(posterior, sample, confidence)
        warn_of_doubts(posterior, estimates)
        first = first_estimates(window, grid)
        if moving is not None:
            median = median_people(estimates).assign_attrs(source="the fitted population")
            first = with_migrants_outside(first, moving, grid, median, hold, interpolate)
    how = {"draws": draws, "seed": seed, "confidence": confidence, "rounds": posterior.rounds}
    estimates = _described(
        history, migrants, *censuses, result=estimates.assign_attrs(how | record(made))
    )
    history_of = partial(
        fitted_history, estimates, first, has_ranks(history) and is_open(history), grid
    )
    people = estimates["population"].isel(statistic=0, drop=True).expand_dims(draw=np.arange(draws))
    people["draw"].attrs["long_name"] = "draw"
    report(1, 1)
    return Fit(
        estimates,
        history_of(posterior.model.rates_with(posterior.mode)),
        people.copy(data=sample.course.people.swapaxes(-3, -2)),
        partial(history_of, sample.rates),
    )


@returns(VARIABLES)
def _described(*inputs: object, result: xr.Dataset) -> xr.Dataset:
    """With the assumptions and the region of its inputs."""
    return result


def _model(
    history: xr.Dataset, censuses: list[xr.DataArray], backfill: bool, hold: bool
) -> tuple[Window, Model]:
    """The whole History's window, and the model of the periods that hold the censuses."""
    at_end = open_window(history, None)
    if math.prod(at_end.shape) > 1:
        dimension = at_end.batch.dims[0]
        raise InputError(
            f"{at_end.name}: a fit is of one population. Select one {dimension} with "
            f".isel({dimension}=0) in Python, or give a History of one."
        )
    history, step = history.squeeze([*at_end.batch.dims]), at_end.step
    first, last = (float(censuses[end]["year"]) for end in (0, -1))
    origin = at_end.year if at_end.dated else math.floor(first)
    first, last = (
        origin + step * whole_steps(first - origin, step),
        origin - step * whole_steps(origin - last, step),
    )
    window = window_between(history, first, last, backfill=backfill, hold=hold)
    has_men = any(sexes_of(census) != ["female"] for census in censuses)
    if "male_survival" in history and not has_men:
        assume("Men are left out, since no census has them.")
    sexes = SEXES[: 1 + (has_men and "male_survival" in history)]
    grid = Grid(first, step, window.depth, sexes, window.ages.size + 1)
    rates, counts = components_of(window, window.ages.size, len(sexes)), Counts.of(censuses, grid)
    if at_end.dated:
        first, last = min(first, at_end.first_date), max(last, at_end.year)
    whole = replace(window, year=last, depth=whole_steps(last - first, step))
    return whole, Model(rates, first_population(rates, counts), counts)


def _migrants(
    table: xr.DataArray | None, pattern: xr.DataArray | str | None, step: float
) -> Migrants | None:
    if table is None or "age" in table.dims:
        refuse_pattern(pattern, "no migration is given as totals")
    return None if table is None else Migrants.of(table, pattern, "migrants", step)


def _with_migrants(
    model: Model, migrants: Migrants | None, backfill: bool, hold: bool, interpolate: bool
) -> Model:
    """Numbers become rates in the projection of the first census, and again in each round."""
    if migrants is None:
        if not model.rates.migration.any():
            assume("The first estimate of net migration is 0.")
        return model
    grid, rates = model.counts.grid, model.rates
    numbers = migrants.on_grid(grid, hold=hold, interpolate=interpolate, backfill=backfill)
    if numbers.size > 3 * rates.survival.size:
        raise InputError(
            f"{migrants.name}: a fit is of one population. Select one {numbers.dims[0]}."
        )
    moves = Moves(*numbers.values.reshape(-1, *rates.survival.shape))
    warn_of_migration_twice(rates, moves, migrants.name)

    def course_of(rates: Components, start: Floats) -> Course:
        return settled(
            lambda before: rates.run(start, in_persons(moves, migrants, before)), migrants.name
        )

    def with_migrants(rates: Components, start: Floats) -> Components:
        course = course_of(rates, start)
        kept = replace(rates, survival=rates.survival * (1 + rates.migration))
        factors = migration_factors(kept, in_persons(moves, migrants, course), course.people)
        factors[..., -1] = factors[..., -2]
        return replace(rates, migration=(1 + rates.migration) * factors - 1)

    remedy = "Lower their number, or give rates."
    require_enough_people(course_of(rates, model.start), grid, lambda _: migrants.name, remedy)
    first = with_migrants(rates, model.start)
    return replace(model, rates=first, with_migrants=with_migrants, other_migration=rates.migration)


def _years(given: float | Sequence[float]) -> list[float]:
    years = np.atleast_1d(given)
    if years.size and years.dtype.kind not in "iuf":
        raise InputError(f"{years[0]} is not a year. Name a census by its year alone, as in 2001.")
    return [*map(float, years)]


def _require_room(counts: int, cells: int, draws: int) -> None:
    require_memory(
        8 * (2 * counts * cells + 12 * counts**2 + 8 * draws * cells),
        f"A fit of {cells:,} rates to {counts:,} counts, with {draws:,} draws,",
        "Give fewer censuses, a wider `step=` or fewer `draws=`.",
    )
