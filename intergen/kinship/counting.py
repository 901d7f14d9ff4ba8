"""The kin of one population, counted at some dates for some cohorts."""

from dataclasses import dataclass, replace

import numpy as np

from intergen.core.grid import Floats, Integers
from intergen.kinship.kinds import KIN, SIDES
from intergen.kinship.links import Links
from intergen.kinship.lives import Lives, by_two_cohorts
from intergen.kinship.parity_chain import ParityChain

MOST_COUNTED = 10  # The last number in a distribution, which holds the higher ones too.


@dataclass(frozen=True)
class Question:
    """The cohort and the period of each person asked about; both by (date, age)."""

    cohorts: Integers
    periods: Integers
    focal_sex: int
    rank: int | None
    step: float
    by_kin_age: bool
    with_distributions: bool


def counted(lives: Lives, chain: ParityChain | None, question: Question) -> dict[str, Floats]:
    """Each array is by (date, age, ...)."""
    links = Links.of(lives, chain, question.rank)
    periods, column = np.unique(question.periods, return_inverse=True)
    column = column.reshape(question.periods.shape)
    sexes, cohorts, groups = lives.alive.shape
    alive = by_two_cohorts(lives.alive)[..., periods]  # By (sex, cohort, date).
    age = periods - np.arange(cohorts)[:, None]
    measures = [alive, np.broadcast_to(age >= 0, alive.shape), alive * (age + 0.5) * question.step]
    if question.by_kin_age:
        measures += [alive * (age == group) for group in range(groups)]
    values = np.stack(measures, axis=-1)
    of_births = np.moveaxis(values * lives.sex_shares[..., None, None], 0, -2)
    of_parents = values[..., None, :] * np.eye(sexes)[:, None, None, :, None]
    rows = slice(question.cohorts.min(), question.cohorts.max() + 1)
    products = links.kin(
        question.focal_sex,
        rows,
        of_births.reshape(cohorts, -1),
        of_parents.reshape(sexes, cohorts, -1),
    )
    cells = {
        key: one.reshape(len(one), periods.size, sexes, -1)[question.cohorts - rows.start, column]
        for key, one in products.items()
    }
    orders = np.stack([cells.pop((order, "")) for order in ("older", "younger")], axis=-3)
    table = np.full((len(measures), *column.shape, len(KIN), len(SIDES), sexes), np.nan)
    for (kind, side), own in cells.items():
        if kind.endswith("parent"):  # Those of one sex on one side, however long ago they lived.
            own[..., 1] = sexes if kind == "great_grandparent" else 1
        if kind == "parent":
            own[..., np.arange(sexes) != SIDES.index(side), :] = np.nan
        table[..., KIN.index(kind), SIDES.index(side), :] = np.moveaxis(own, -1, 0)
    # A period without births has nobody whose kin could be counted.
    is_nobody = ~links.own_parents[0].any(axis=-1)[question.cohorts]
    table[:, is_nobody], orders[is_nobody] = np.nan, np.nan

    living, born, years = table[:3]
    parents = living[..., KIN.index("parent"), :sexes, :].diagonal(axis1=-2, axis2=-1)
    found = {
        "living": living,
        "ever_born": born,
        "dead": np.maximum(born - living, 0),
        "mean_age": years / np.where(living > 0, living, np.nan),
        "living_siblings": orders[..., 0],
        "siblings_ever_born": orders[..., 1],
    }
    if question.by_kin_age:
        found["living_by_age"] = np.moveaxis(table[3:], 0, -1)
    if sexes == 1:  # Whoever has no daughter may well have a son.
        return found
    found["no_parent"] = np.prod(1 - parents, axis=-1)
    if chain is not None and question.with_distributions:
        found |= _distributions(lives, chain, links, question, alive, column)
        found["no_close_kin"] = found["no_parent"] * found["no_sibling"] * found["no_child"]
    return found


def _distributions(
    lives: Lives,
    chain: ParityChain,
    links: Links,
    question: Question,
    alive: Floats,
    column: Integers,
) -> dict[str, Floats]:
    cohorts, end = lives.alive.shape[1], chain.ages[-1] + 1
    children, siblings = np.zeros((2, *column.shape, MOST_COUNTED + 1))
    either_sex = np.einsum("sc,scd->dc", lives.sex_shares, alive)
    for date, of_child in enumerate(either_sex):
        asked = question.cohorts[column == date]
        mothers = np.arange(max(asked.min() - end + 1, 0), asked.max() + 1)
        born = mothers[:, None] + np.arange(end)
        chances = np.where(born < cohorts, of_child[np.minimum(born, cohorts - 1)], 0)
        own = replace(chain, risks=chain.risks[..., mothers], women=chain.women[..., mothers])
        of_women, of_children = own.living(chances, lives.exposure[0, mothers], question.rank)
        mother = asked[:, None] - np.arange(end)
        shares = links.own_parents[0, asked[:, None], mother]
        mixed = np.einsum("ca,can->cn", shares, of_children[mother - mothers[0], np.arange(end)])
        mixed = mixed / np.where(mixed.any(axis=-1), mixed.sum(axis=-1), np.nan)[:, None]
        for table, values in ((children, of_women[asked - mothers[0]]), (siblings, mixed)):
            table[column == date] = np.add.reduceat(values, np.arange(MOST_COUNTED + 1), axis=-1)
    if question.focal_sex:  # Nothing says how children cluster among men.
        children[:] = np.nan
    return {
        "children_distribution": children,
        "siblings_distribution": siblings,
        "no_child": children[..., 0],
        "no_sibling": siblings[..., 0],
    }
