"""The own-children method: rates by age, from children by their own and their mother's age.

The children aged i of the women now aged j were born i periods ago, to women who ended that period
at age j - i. Per woman, and freed of the children's deaths, they are that cell's fertility rate.
"""

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.batches import align_batches
from intergen.core.grid import TOLERANCE, Floats, regular_labels
from intergen.core.results import Meaning
from intergen.core.wording import describe_labels, number
from intergen.demography.age_groups import groups_fit, labelled_widths
from intergen.demography.census import at_date, in_model_groups, own_date, with_absent_ages
from intergen.demography.common_grid import starts_too_late
from intergen.demography.plausibility import KNOWN_TOTAL_FERTILITY
from intergen.demography.sexes import SEXES
from intergen.demography.time_series import AGE_REACHED
from intergen.errors import InputError
from intergen.inverse.members import by_member, counted_women
from intergen.matrices.window import Window, held_rates

OWN_CHILDREN = {
    "fertility": Meaning("births per woman and year, by her age at the period's end", "year-1"),
    "linked": Meaning("share of the children born in the period whose mother is known", "1"),
    "reached_in": Meaning("length of the period in which the age is reached", "year"),
    "lexis": Meaning("Lexis shape of the rates"),
}
_NEEDED_AGES = (20, 45)  # At the period's end. Without these mothers it is undetermined.
_POSSIBLE_AGES = (8, 65)
_USUAL_LINKS = (0.7, 1.03)
# How far the table's children may be from the population's: all of them, and one cohort.
_SAME_CHILDREN, _SAME_COHORT = 0.05, 0.2
_NEXT_COHORTS = 1.5  # The greatest usual ratio of one five-year cohort to the next.
_CLOSED_GROUP = 1.25  # An open group of mothers' ages is larger, against the one before it.


def from_own_children(
    history: xr.Dataset,
    population: xr.DataArray,
    children: xr.DataArray,
    year: float | None,
    backfill: bool,
    with_orphans: bool,
) -> xr.Dataset:
    name = validators.source_name(children, "children")
    for dimension in ("age", "mother_age"):
        validators.require_dimension(children, dimension, name)
    if year is None:
        year = own_date(population) or own_date(children)
    population = _with_last_group_closed(population, children)
    window, census = counted_women(history, population, year)
    table = at_date(children.rename("population"), window.date, name)
    validators.require_not_negative(table, name)
    validators.require_complete(table, name)
    sexes = [str(sex) for sex in np.ravel(table["sex"])] if "sex" in table.coords else SEXES
    if "sex" in table.dims:
        table = table.sel(sex="total") if "total" in sexes else table.sum("sex")
    sexes = SEXES if "total" in sexes else sexes
    window = window.with_batch_of(table, "age", "mother_age")
    linked, unlinked = (
        align_batches({"the history": window.batch, name: part})[name]
        for part in _on_grid(table, window, name)
    )
    _require_rates(window, linked.sizes["age"], backfill)
    counted = _counted_children(population, window)
    weights = np.array([float(sex in sexes) for sex in SEXES])

    def solve(own: Window, *tables: xr.DataArray) -> xr.Dataset:
        return _solve(own, name, with_orphans, weights, *(one.values for one in tables))

    linked = linked.transpose(..., "age", "mother_age")
    result = by_member(solve, window, linked, unlinked, census.groups, counted)
    periods = result.sizes["period"]
    result = result.isel(period=slice(None, None, -1)).assign_coords(
        period=regular_labels(window.year - periods * window.step, window.step, periods),
        age=window.ages,
        lexis=AGE_REACHED,
        reached_in=window.step,
    )
    fertile = (result["fertility"] > 0).any([*{*result.dims} - {"age"}]).values.nonzero()[0]
    if not fertile.size:
        raise InputError(
            f"{name}: no period has children with counted mothers from age {_NEEDED_AGES[0]} to "
            f"{_NEEDED_AGES[1]}. Give the women, and their children, at all those ages."
        )
    return result.isel(age=slice(fertile[0], fertile[-1] + 1))


def _with_last_group_closed(population: xr.DataArray, children: xr.DataArray) -> xr.DataArray:
    """If it has no mark, has mothers in it, and is too small to hold all the older women."""
    name = validators.source_name(population, "population")
    population = validators.sorted_by_label(population, name)
    validators.require_dimension(population, "age", name)
    ages, widths = population["age"].values, labelled_widths(population)
    if ages.size < 2 or not np.isnan(widths[-1]) or not children["mother_age"].max() >= ages[-1]:
        return population
    before, last = (population.isel(age=at, drop=True) for at in (-2, -1))
    if (last > _CLOSED_GROUP * before).any():
        return population
    widths[-1] = widths[-2]
    assume(f"{name}: its last group, {number(ages[-1])}, is closed, as its size suggests.")
    return population.assign_coords(age_width=("age", widths))


def _on_grid(table: xr.DataArray, window: Window, name: str) -> tuple[xr.DataArray, xr.DataArray]:
    """The children by the model's groups, missing for mothers beyond the table; and the others."""
    step, unknown = window.step, table["mother_age"].isnull()
    unlinked = table.isel(mother_age=unknown).sum("mother_age", min_count=1)
    table = table.isel(mother_age=~unknown).sortby("mother_age")
    if (youngest := min(table["mother_age"].values, default=0)) >= _NEEDED_AGES[0]:
        assume_aloud(f"{name}: it has no mothers under {number(youngest)}, so their rates are 0.")
    sums, ends = {}, {}
    for key, whose in (("age", "children"), ("mother_age", "mothers")):
        ages = table[key].values
        if not ages.size:
            raise InputError(f"{name}: no child has a known mother. Give the mothers' ages.")
        widths = labelled_widths(table, key)
        if np.isnan(widths[-1]):
            widths[-1] = widths[-2] if ages.size > 1 else step
        if not groups_fit(ages, widths, step):
            widest = number(widths[np.isfinite(widths)].max())
            raise InputError(
                f"{name}: its {whose} are in groups of up to {widest} years, which do not fit into "
                f"the model's groups of {number(step)}. Pass `step={widest}`, or give finer ones."
            )
        if np.any(ages[:-1] + widths[:-1] > ages[1:] + TOLERANCE):
            raise InputError(f"{name}: the age groups of its {whose} overlap. Keep one set.")
        end = ages[-1] + np.nan_to_num(widths[-1], posinf=0)
        whole = np.floor if key == "age" or np.isinf(widths[-1]) else np.ceil
        ends[key] = min(int(whole(np.round(end / step, 6))), window.ages.size)
        group = np.where(np.isinf(widths), np.inf, np.floor(ages / step + TOLERANCE))
        sums[key] = xr.DataArray(
            1.0 * (group[:, None] == np.arange(ends[key])), dims=(key, f"new_{key}")
        )
        if key == "age" and (gaps := ages[1:] > ages[:-1] + widths[:-1] + TOLERANCE).any():
            age = number((ages + widths)[:-1][gaps][0])
            raise InputError(f"{name}: it has no row for the children aged {age}. Add them.")
        if (beyond := ages[group >= ends[key]]).size:
            how = "are left out" if key == "age" else "count as unknown"
            assume(f"{name}: the {whose} from age {number(beyond[0])} {how}.")
    if not ends["age"]:
        raise InputError(f"{name}: its children fill no group of {number(step)} years. Add more.")
    table = table.reset_coords(drop=True)
    gap = table["mother_age"] - table["age"]
    validators.refuse_where(
        (table > 0)
        & ((gap + step < _POSSIBLE_AGES[0]) | (gap - step > _POSSIBLE_AGES[1]))
        & (sums["age"].sum("new_age") * sums["mother_age"].sum("new_mother_age") > 0),
        table,
        name,
        "it counts {value} children whose mothers cannot have borne them",
        'Give the ages of both at the census, or write the mother\'s as "unknown".',
    )
    linked = table.dot(sums["age"], dim="age").dot(sums["mother_age"], dim="mother_age")
    others = table.dot(1 - sums["mother_age"].sum("new_mother_age"), dim="mother_age")
    unlinked = (unlinked.reset_coords(drop=True) + others).dot(sums["age"], dim="age")
    return linked.rename(new_age="age", new_mother_age="mother_age"), unlinked.rename(new_age="age")


def _require_rates(window: Window, periods: int, backfill: bool) -> None:
    needed = window.year - periods * window.step
    first = window.labels["period"][0] if window.times["survival"] else -np.inf
    if first > needed + window.step / 2:
        if not backfill:
            raise starts_too_late(window.name, first, needed, "the oldest of the children")
        assume(held_rates("period", first, needed, window.step), allowed_by="backfill")


def _counted_children(population: xr.DataArray, window: Window) -> xr.DataArray:
    """The census's girls and boys by (sex, age), missing where it does not count them."""
    name = validators.source_name(population, "population")
    people = at_date(with_absent_ages(population, name), window.date, name)
    if "sex" not in people.dims:
        people = people.drop_vars("sex", errors="ignore").expand_dims(sex=SEXES[:1])
    like = window.labelled(np.zeros(window.ages.size), "age")
    groups = in_model_groups(people.reindex(sex=SEXES), like, name, last_is_open=True).groups
    return groups.transpose(..., "sex", "age")


def _solve(
    window: Window,
    name: str,
    with_orphans: bool,
    sexes: Floats,
    linked: Floats,
    unlinked: Floats,
    women: Floats,
    counted: Floats,
) -> xr.Dataset:
    """Arrays are by the children's age i and their mothers' age a at the end of that period."""
    n, step, periods = window.ages.size, window.step, linked.shape[0]
    i, a = np.ogrid[:periods, :n]

    def by_birth(values: Floats) -> Floats:
        """From the mothers' age now, which is missing beyond the last."""
        padded = np.full((periods, 2 * n), np.nan)
        padded[:, : values.shape[-1]] = values
        return np.asarray(padded[i, i + a])

    alive = np.broadcast_to(window.alive, (n, n))
    mothers, children = by_birth(women), by_birth(linked)
    for period, age in np.argwhere((children > 0) & ~(mothers * by_birth(alive[0]) > 0))[:1]:
        raise InputError(
            f"{name}: it has children of women aged {number(step * (period + age))}, but the "
            "population does not count those women in a group of their own. A last group is open "
            "unless both its bounds are written, as in 60-64. Add them, or write those mothers' "
            'age as "unknown".'
        )
    known = ~np.isnan(children) & (mothers > 0)
    # Reverse survival gives the women who were there to have the children.
    exposed = np.nan_to_num(mothers * divide_or_zero(alive[:periods], by_birth(alive[0])))
    exposed = exposed * np.broadcast_to(window.exposed_per_survivor, (n, n))[:periods]
    per_woman = np.where(known, divide_or_zero(children, exposed if with_orphans else mothers), 0)

    surviving = (window.sex_shares * window.alive_by_sex[:, 0, :])[:, :periods]
    in_table, in_census = sexes @ surviving, (surviving * ~np.isnan(counted[:, :periods])).sum(0)
    own = linked.sum(axis=-1)
    starts = window.year - step * (1 + np.arange(periods))
    by_census = np.nansum(counted[:, :periods], axis=0) / np.where(in_census > 0, in_census, np.nan)
    births = _births(name, starts, divide_or_zero(own + unlinked, in_table), by_census, unlinked)
    closed = sexes @ (window.sex_shares * window.closed.alive_by_sex[:, 0, :])[:, :periods]
    closed = in_table if with_orphans else closed
    scale = divide_or_zero(births, (per_woman * exposed).sum(axis=-1))
    scale = np.where(np.isnan(births), divide_or_zero(np.ones(periods), closed), scale)
    _say_what_sets_the_level(name, np.isnan(unlinked), np.isnan(births))
    share = own / np.where(births * in_table > 0, births * in_table, np.nan)

    # With all the children linked, some must be the orphans that the life table implies.
    if not with_orphans and np.any((np.abs(share - 1) < 1e-6) & (scale * closed < 0.995)):
        assume_aloud(
            f"{name}: it leaves no child without a living mother, which the life table belies. If "
            "it has orphans, by the age their mother would have, pass `with_orphans=True`."
        )

    needed = (window.ages + step > _NEEDED_AGES[0]) & (window.ages < _NEEDED_AGES[1])
    total = scale * per_woman.sum(axis=-1)
    determined = known[:, needed].all(axis=-1) & (own > 0)
    if (absurd := determined & (total > KNOWN_TOTAL_FERTILITY[1])).any():
        raise InputError(
            f"{name}: it gives {total[absurd].max():.3g} children a woman. Give the children and "
            "the women of one census, in one unit."
        )
    if (cut := determined & ~known[:, (window.ages >= 15) & (window.ages < 50)].all(axis=-1)).any():
        assume_aloud(
            f"{name}: in {describe_labels(starts[cut][::-1])} it lacks some of the mothers aged "
            "15 to 49, whose rates are taken as 0."
        )
    if (odd := determined & ((share < _USUAL_LINKS[0]) | (share > _USUAL_LINKS[1]))).any():
        worst = share[odd][np.abs(np.log(share[odd])).argmax()]
        assume_aloud(
            f"{name}: of the children born in {describe_labels(starts[odd][::-1])}, those with a "
            f"known mother come to {worst:.0%} at the worst. The rates are scaled to 100%."
        )
    if np.isnan(by_census).all():
        girls = scale * (per_woman * exposed).sum(axis=-1) * surviving[0]
        _check_against_youngest_women(name, step, np.where(determined, girls, np.nan), women)
    rates = np.where(determined[:, None], scale[:, None] * per_woman, np.nan)
    daughters = rates * window.exposed_per_survivor[:periods] * window.sex_shares[0, :periods, None]
    return xr.Dataset(
        {
            "total_fertility": ("period", rates.sum(axis=-1)),
            "reproduction": ("period", daughters.sum(axis=-1)),
            "status": ("period", np.where(determined, "determined", "undetermined").astype(object)),
            "uncertainty": ("period", np.full(periods, np.nan)),
            "fertility": (("period", "age"), rates / step),
            "linked": ("period", share),
        }
    )


def _births(
    name: str, starts: Floats, by_table: Floats, by_census: Floats, unlinked: Floats
) -> Floats:
    """Those of the table if it has all the children, unless the population's own belie them."""
    whole = ~np.isnan(unlinked)
    both = whole & (by_census > 0)
    ratio = by_table[both].sum() / by_census[both].sum() if both.any() else 1
    if abs(ratio - 1) > _SAME_CHILDREN:
        assume_aloud(
            f"{name}: it has {ratio:.0%} of the children that the population implies, so the "
            "population's children set the level. That is right if the table is a sample, or if "
            "the population is of both sexes. If it is they that are wrong, give the women from "
            "age 15 only."
        )
        # The periods that the population does not count are in the same unit.
        return np.where(both, by_census, by_table / (ratio or 1))
    if (odd := both & (np.abs(by_table - by_census) > _SAME_COHORT * by_census)).any():
        assume_aloud(
            f"{name}: its children born in {describe_labels(starts[odd][::-1])} are over "
            f"{_SAME_COHORT:.0%} from those of the population. The table sets the level; take out "
            'its rows of "unknown" mothers for the population to set it.'
        )
    return np.where(whole, by_table, by_census)


def _check_against_youngest_women(name: str, step: float, girls: Floats, women: Floats) -> None:
    """With no children in the population, only the next older cohorts can tell a wrong unit."""
    span = max(round(5 / step), 1)
    oldest, youngest = girls[girls > 0][-span:], women[women > 0][:span]
    if oldest.size and not 1 / _NEXT_COHORTS < oldest.mean() / youngest.mean() < _NEXT_COHORTS:
        assume_aloud(
            f"{name}: its oldest girls are {oldest.mean() / youngest.mean():.0%} as many as the "
            "youngest women, so fertility may be off by that factor. If it is a sample, or the "
            "population is of both sexes, give the population from birth, which sets the level."
        )


def _say_what_sets_the_level(name: str, none_unlinked: np.ndarray, uncounted: np.ndarray) -> None:
    if uncounted.any():
        assume_aloud(
            f"{name}: no child of a living woman is taken to be left out. If some are, "
            'add them with the mother\'s age "unknown", or fertility is too low.'
        )
    if not uncounted.all():
        which = (
            "the population's other children" if none_unlinked.any() else "those of unknown mothers"
        )
        assume(f"{name}: {which} were born at the same rates by age as the linked children.")
