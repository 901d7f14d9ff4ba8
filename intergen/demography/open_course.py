"""The course of a population with migrants in numbers: settling crude rates, and checking it."""

from collections.abc import Callable

import numpy as np

from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Floats, whole_steps
from intergen.core.validators import ROUNDING
from intergen.core.wording import describe_span, number
from intergen.demography.cohort_component import Components, Course, Moves
from intergen.demography.migrant_numbers import Grid, Migrants
from intergen.demography.sexes import SEXES
from intergen.errors import InputError

# The name of the migrants' table, with that of a member of the batch.
Describe = Callable[[tuple[int, ...]], str]

_MOST_ROUNDS = 300
_OLD_AGE, _SLIGHT = 65, 1e-4
_TOO_FEW = 5e-5  # Net migrants per person and year, in the year that has most.
# Net migrants, as a share of the people, from which the pattern decides an age structure: in any
# ten years, and over the whole course. Canada's have come to half of each.
_LARGE_IN_TEN_YEARS, _LARGE_IN_ALL = 0.15, 0.5


def settled(trial: Callable[[Course | None], Course], name: str) -> Course:
    """The course that leads to itself, where each `trial` rests on the one before."""
    course = trial(None)
    for _ in range(_MOST_ROUNDS):
        before, course = course, trial(course)
        size = np.abs(course.people).sum(axis=-1, keepdims=True)
        if np.all(np.abs(course.people - before.people) <= 1e-13 * size):
            return course
    raise InputError(
        f"{name}: no population fits these migrants, as they are too many for its size. Check "
        "their unit, or start in a later year."
    )


def in_persons(moves: Moves, migrants: Migrants, course: Course | None) -> Moves:
    """A crude rate is of the mean of a period's two populations. Men are as many as women."""
    if not migrants.is_crude_rate:
        return moves
    if course is None:
        return moves.times(0)
    size = course.people.sum(axis=-1, keepdims=True)
    size = (size[..., 1:, :] + size[..., :-1, :]) / 2
    return moves.times(size if migrants.by_sex else len(SEXES) * size.mean(-3, keepdims=True))


def require_enough_people(
    course: Course, grid: Grid, describe: Describe, remedy: str, by_pattern: bool = False
) -> None:
    """No cohort may fall below 0, at the start of a period or at its end.

    A pattern may ask for a handful of emigrants at an age that hardly anybody reaches.
    """
    slack = ROUNDING * np.abs(course.people).max(axis=(-2, -1), keepdims=True)
    lacking = np.stack([course.at_risk, course.people[..., 1:, :]], axis=-2)
    is_lacking = lacking < -slack[..., None]
    if by_pattern:
        is_old = np.arange(lacking.shape[-1]) * grid.step >= _OLD_AGE
        size = course.people[..., 1:, :].sum(axis=-1)[..., None, None]
        is_slight = is_lacking & is_old & (lacking > -_SLIGHT * size)
        if is_slight.any():
            assume(
                f"{describe(())}: some cohorts over {_OLD_AGE} have fewer people than the pattern "
                f"sends abroad, by up to {-lacking[is_slight].min():.3g}. They are left empty."
            )
        is_lacking &= ~is_slight
    cells = np.argwhere(is_lacking)
    if not len(cells):
        return
    *member, sex, period, at_end, group = cells[np.lexsort((cells[:, -2], cells[:, -3]))[0]]
    raise InputError(
        f"{describe(tuple(member))}: there are more {SEXES[sex]} emigrants than people at age "
        f"{number(max(group - 1 + at_end, 0) * grid.step)} in "
        f"{describe_span(*grid.dates[period : period + 2])}, by "
        f"{-lacking[*member, sex, period, at_end, group]:.6g}. {remedy}"
    )


def warn_of_odd_totals(migrants: Migrants, moves: Moves, people: Floats, grid: Grid) -> None:
    if not migrants.are_totals:
        return
    moved = np.abs(moves.totals).sum(axis=-2).cumsum(axis=-1)
    moved = np.concatenate([np.zeros_like(moved[..., :1]), moved], axis=-1)
    size = np.maximum(people.sum(axis=(-3, -1)), 1e-300)
    yearly = np.diff(moved) / size[..., 1:] / grid.step
    given = migrants.series.values * (migrants.series.period_width or 1)
    if (
        not migrants.is_crude_rate
        and yearly.max() < _TOO_FEW
        and abs(given - given.round()).max() > 1e-6
    ):
        assume_aloud(
            f"{migrants.name}: its totals are taken as persons, though they are very few and have "
            "decimals. If they are thousands or rates, say so in their header."
        )
    decade = min(max(whole_steps(10, grid.step), 1), grid.periods)
    lifetime = min(max(whole_steps(50, grid.step), 1), grid.periods)
    for periods, limit in ((decade, _LARGE_IN_TEN_YEARS), (lifetime, _LARGE_IN_ALL)):
        larger = np.maximum(size[..., periods:], size[..., :-periods])
        shares = (moved[..., periods:] - moved[..., :-periods]) / larger
        if shares.max() > limit:
            first = np.unravel_index(shares.argmax(), shares.shape)[-1]
            span = describe_span(*grid.dates[[first, first + periods]])
            assume_aloud(
                f"{migrants.name}: net migration in {span} comes to {shares.max():.0%} of the "
                "population, so its pattern by age decides the result. Check that both are in "
                "persons, and try another `migration_pattern=`, best of all one inferred from two "
                "censuses."
            )
            return


def warn_of_migration_twice(rates: Components, moves: Moves, name: str) -> None:
    """For the members of a batch that have both."""
    cells = np.broadcast_arrays(rates.migration, sum(map(np.abs, moves)))
    by_rates, by_numbers = (np.any(one, axis=(-3, -2, -1)) for one in cells)
    if np.any(by_rates & by_numbers):
        assume_aloud(
            f"{name}: these migrants come on top of the History's own rates of migration. If those "
            "hold them already, leave them out."
        )
