"""Every kind of kin, as products of the descendance and ascendance matrices."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, get_args

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Floats, positions, regular_labels, whole_steps
from intergen.core.memory import require_memory
from intergen.core.results import Meaning, returns
from intergen.core.threads import Progress, one_thread_each
from intergen.core.validators import AnyTable
from intergen.core.wording import describe_span, number
from intergen.demography import ranks
from intergen.demography.census import own_date
from intergen.demography.sexes import SEXES
from intergen.errors import InputError
from intergen.kinship.counting import MOST_COUNTED, Question, counted
from intergen.kinship.inputs import (
    counted_women_by_age,
    dates_asked,
    last_rank_of,
    male_rates,
    on_every_period,
)
from intergen.kinship.kinds import KIN, SIDES
from intergen.kinship.lives import Fathers, Lives
from intergen.kinship.parity_chain import ParityChain
from intergen.matrices.window import Window

Focal = Literal["woman", "man"]
USUAL_AGE_GAP = 3.0
_MANY_OUTLIVE = 0.3
VARIABLES = {
    "living": Meaning("living relatives, for each person", "1"),
    "ever_born": Meaning("relatives ever born, for each person", "1"),
    "dead": Meaning("relatives who have died, for each person", "1"),
    "mean_age": Meaning("mean age of the living relatives", "year"),
    "living_by_age": Meaning("living relatives of this age, for each person", "1"),
    "living_siblings": Meaning("living siblings, for each person", "1"),
    "siblings_ever_born": Meaning("siblings ever born, for each person", "1"),
    "children_distribution": Meaning("share of women with this number of living children", "1"),
    "siblings_distribution": Meaning("share of people with this number of living siblings", "1"),
    "no_parent": Meaning("share of people with no living parent", "1"),
    "no_sibling": Meaning("share of people with no living sibling", "1"),
    "no_child": Meaning("share of women with no living child", "1"),
    "no_close_kin": Meaning("share of women with no living parent, sibling or child", "1"),
    "kin": Meaning("kind of relative"),
    "side": Meaning("parent through whom the relative is one"),
    "order": Meaning("whether the sibling is older or younger"),
    "kin_age": Meaning("age of the relatives, at the start of the group", "year"),
    "number": Meaning("number of living relatives", "1"),
}
_OF_KIN = ("kin", "side", "sex")
_DIMENSIONS = {
    **dict.fromkeys(("living", "ever_born", "dead", "mean_age"), _OF_KIN),
    **dict.fromkeys(("living_siblings", "siblings_ever_born"), ("order", "sex")),
    **dict.fromkeys(("children_distribution", "siblings_distribution"), ("number",)),
    "living_by_age": (*_OF_KIN, "kin_age"),
}
_OTHER_GAP = 2  # Years.
_HARMLESS_EXCESS = 0.005  # Births per woman.


@returns(VARIABLES)
def kinship(
    history: xr.Dataset,
    year: float | Sequence[float] | None = None,
    *,
    cohort: float | None = None,
    focal: Focal = "woman",
    male_fertility: AnyTable | None = None,
    age_gap: float | None = None,
    population: AnyTable | None = None,
    rank: int | None = None,
    female_line: bool = False,
    by_kin_age: bool = False,
    backfill: bool = False,
    interpolate: bool = False,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The relatives of a person of each age: how many are alive, how many have died, how old.

    Siblings are the mother's other children, so half-siblings by the mother count and those by the
    father do not. The same goes for a parent's siblings. Relatives count wherever they live, their
    deaths are independent, and anyone beyond the oldest age counts as dead.

    Args:
        history: a History. With birth ranks, siblings and all who come through them allow for the
            spread of family sizes. Any batch is carried through.
        year: the date, or a list of dates; by default that of a `population` that has one date, or
            else the end of the History.
        cohort: in place of a date, the first year of birth of a cohort to follow through life.
        focal: whose kin they are: a "woman" or a "man".
        male_fertility: children per man and year, by `age` and `period`.
        age_gap: for the years without `male_fertility`, men have women's rates so many years later
            in life; 3 by default. They are scaled so that every child has one father.
        population: a census of women by `age`, which then says how many mothers there were of each
            age. By default the renewal closure does.
        rank: the person's own birth rank, such as 1 for first-born children.
        female_line: count only women, and only those who are related through women. The shares
            with no kin, and the distributions, are then left out.
        by_kin_age: give the living relatives by their own age too.
        backfill: hold the History's first rates for the years before it starts.
        interpolate: fill gaps between the periods of `male_fertility`, linearly in time.
        progress: a function that is told, as work goes on, how many of how many are done.

    Returns:
        A Dataset by the person's `age`, and by `year` for a list of dates, of

        - `living`, `ever_born`, `dead` and `mean_age`, by `kin`, `side` and the relative's `sex`.
          A side that a kind does not have is missing, so that `sum` gives totals;
        - `living_siblings` and `siblings_ever_born`, by `order` (older, younger) and `sex`;
        - `no_parent`: the share with no living parent;
        - with ranks, at one date or for a cohort: `children_distribution` and
          `siblings_distribution`, by `number` alive; `no_child`, `no_sibling` and `no_close_kin`;
        - with `by_kin_age`, `living_by_age`, by `kin_age` too.

    Source: products of the matrices of Dionne (1996).

    Example:
        >>> import intergen
        >>> family = intergen.kinship(intergen.load_example("ranks"))
        >>> print(f"{family['living'].sel(age=30, kin='cousin').sum():.0f} cousins at 30")
        10 cousins at 30
    """
    validators.require_choice("focal", focal, get_args(Focal))
    if female_line and (focal == "man" or male_fertility is not None or age_gap is not None):
        raise InputError(
            "The female line has no men. Leave out `female_line=True`, or their options."
        )
    year = own_date(population) if year is None and cohort is None else year
    window, dates = dates_asked(history, year, cohort, backfill)
    last_rank = last_rank_of(window, rank)
    step, groups = window.step, window.ages.size
    census = None if population is None else counted_women_by_age(window, population, dates[-1])
    if census is not None:
        window = window.with_batch_of(census, "age")
        window = replace(window, year=max(window.year, float(census["year"])))
    men = None if male_fertility is None else male_rates(male_fertility, window, interpolate)
    if men is not None:
        window = window.with_batch_of(men, "part", "period", "age")
    gap = USUAL_AGE_GAP if age_gap is None else age_gap
    if not -10 <= gap <= 20:
        raise InputError(
            f"`age_gap={number(gap)}` is out of range. Give the years by which fathers are older."
        )

    # Two generations before the oldest person, for the births of her parents' siblings.
    oldest_parent = max(window.fertile_groups, default=0) + 2 + max(whole_steps(gap, step), 0)
    if men is not None:
        oldest_parent = max(oldest_parent, *np.flatnonzero(men.any([*men.dims[:-1]])) + 1)
    earliest = dates[0] if census is None else min(dates[0], float(census["year"]))
    cohorts = whole_steps(window.year - earliest, step) + groups + 2 * min(oldest_parent, groups)
    dated = whole_steps(window.year - window.first_date, step) if window.dated else 0
    window = replace(window, depth=max(cohorts, dated + 2 * groups))
    _say_what_is_assumed(window, dates, female_line, men, gap, age_gap is not None)

    if rank and not female_line:
        assume("For the rank, each father is as old among fathers as the mother is among mothers.")

    periods = cohorts - 1 - positions(window.year - dates, step)
    ages = np.arange(groups if cohort is None else dates.size)
    periods = periods[:, None] + 0 * ages if cohort is None else periods[None]
    question = Question(
        periods - ages, periods, int(focal == "man"), rank, step, by_kin_age, len(periods) == 1
    )
    members = math.prod(window.shape)
    columns = 3 + groups * by_kin_age
    require_memory(
        8 * columns * (60 * members * periods.size + 60 * cohorts * dates.size) + 200 * cohorts**2,
        f"{window.name}: the kin of {members:,} members at {dates.size:,} dates",
        "Take fewer at a time, or a wider step.",
    )
    male = (
        None
        if men is None
        else on_every_period(men, window).reshape(members, 2, window.depth, groups)
    )
    women = None if census is None else window.plain(census, "age").reshape(members, groups)
    parts = []
    for member in range(members):
        lived, early = (None, None) if male is None else male[member]
        fathers = None if female_line else Fathers(lived, early, gap)
        counts = None
        if census is not None and women is not None:
            counts = (
                window.depth - 1 - whole_steps(window.year - float(census["year"]), step),
                women[member],
            )
        lives = Lives.of(window.part(slice(member, member + 1)), cohorts, fathers, counts)
        chain = None
        if last_rank and lives.rank_shares is not None:
            chain = ParityChain.of(
                lives.rates[0] * lives.rank_shares, ranks.is_open(window.history), step
            )
            _warn_of_impossible_ranks(chain, window)
        with one_thread_each():
            parts.append(counted(lives, chain, question))
        if progress:
            progress(member + 1, members)
    result = _labelled(window, parts, dates, cohort, np.ndim(year) > 0)  # type: ignore[arg-type]
    return result.assign_attrs(focal=focal, **({"rank": rank} if rank else {}))


def _warn_of_impossible_ranks(chain: ParityChain, window: Window) -> None:
    if chain.most_put_off > _HARMLESS_EXCESS:
        assume_aloud(
            f"{window.history.attrs.get('fertility_source', window.name)}: some cohorts have more "
            "births of a rank than women to have them. For siblings and family sizes, those births "
            "are put off until there are such women, or left out. Rates per woman of each parity "
            "avoid this."
        )


def _say_what_is_assumed(
    window: Window,
    dates: Floats,
    female_line: bool,
    men: xr.DataArray | None,
    gap: float,
    is_stated: bool,
) -> None:
    assume("Siblings are the mother's other children, whoever their father is.")
    if not ranks.has_ranks(window.history):
        assume(
            "Without birth ranks, a woman's births are independent of one another. Where fertility "
            "is low, that can overstate siblings, aunts, nieces and cousins by a fifth. Where it "
            "is high, it can understate them by a tenth."
        )
    if window.dated:
        assume(
            f"For the oldest relatives, the rates of {number(window.first_date)} are used for "
            "earlier years."
        )
    oldest, reaching = (
        window.ages.size * window.step,
        window.surface("survival")[..., 0, :].prod(-1),
    )
    if reaching.max() > _MANY_OUTLIVE:
        assume_aloud(
            f"Anyone over {number(oldest)} counts as dead, though {reaching.max():.0%} of women "
            "come near that age. Raise `oldest_age=`, with `kannisto=True` if the life table stops."
        )
    if female_line:
        return
    if "male_survival" not in window.history:
        assume_aloud(
            "Men survive as women do, so living fathers and grandfathers come out too many. Pass "
            "`male_mortality=`, or `female_line=True`."
        )
    shifted = f"men have women's rates, {number(gap)} years later in life"
    if men is None:
        assume(f"{shifted.capitalize()}.")
    elif "period" in men.dims:
        span = describe_span(float(men["period"][0]), float(men["period"][-1]) + window.step)
        assume(f"{men.attrs['source']}: outside {span}, {shifted}.")
        if not is_stated and float(men["period"][0]) > window.first_date:
            _warn_of_another_gap(window, men, gap)
    elif is_stated:
        raise InputError(
            "`age_gap=` has no effect, as male fertility holds in every year. Leave it out."
        )


def _warn_of_another_gap(window: Window, men: xr.DataArray, gap: float) -> None:
    """Between the first male rates and women's of the same period."""
    first = men.isel(part=0, period=0)
    women = replace(window, year=float(first["period"]) + window.step, depth=1).lived_fertility
    fathers, mothers = (
        divide_or_zero(rates @ window.ages, rates.sum(axis=-1))
        for rates in (window.plain(first.reset_coords(drop=True), "age"), women[..., 0, :])
    )
    own = np.mean(fathers - mothers)
    if abs(own - gap) > _OTHER_GAP:
        assume_aloud(
            f"{men.attrs['source']}: in {number(first['period'])} its fathers are {own:.0f} years "
            f"older than the mothers, but {number(gap)} are used for the earlier years. To keep "
            f"that gap, pass `age_gap={own:.0f}`."
        )


def _labelled(
    window: Window,
    parts: list[dict[str, Floats]],
    dates: Floats,
    cohort: float | None,
    by_date: bool,
) -> xr.Dataset:
    variables = {}
    for key, first in parts[0].items():
        values = np.stack([part[key] for part in parts]) if parts[1:] else first
        values = values.reshape(*window.shape, *first.shape[not by_date :])
        variables[key] = (
            (*window.batch.dims, *["year"] * by_date, "age", *_DIMENSIONS.get(key, ())),
            values,
        )
    result = xr.Dataset(variables, window.batch.coords)
    ages, years = (
        window.ages[: result.sizes["age"]],
        dates if np.any(dates % 1) else dates.astype(int),
    )
    labels = {"age": ages, "kin": KIN, "side": SIDES, "sex": SEXES[: result.sizes["sex"]]}
    labels |= {"order": ["older", "younger"], "kin_age": window.ages}
    result = result.assign_coords({key: one for key, one in labels.items() if key in result.dims})
    result = result.assign_coords(age_width=("age", np.full(ages.size, window.step)))
    if "number" in result.dims:
        result = result.assign_coords(number=ranks.counted("number", 0, MOST_COUNTED, True))
    if cohort is not None:
        return result.assign_coords(year=("age", years), cohort=regular_labels(cohort, 0, 1)[0])
    if by_date:
        return result.assign_coords(year=years)
    if window.date is None:
        return result
    cohorts = regular_labels(dates[0] - window.step, -window.step, ages.size)
    return result.assign_coords(year=years[0], cohort=("age", cohorts))
