"""Censuses as they are, each count as a sum of the model's cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import TOLERANCE, Floats, on_grid, whole_steps
from intergen.core.wording import describe_labels, number
from intergen.demography.age_groups import labelled_widths
from intergen.demography.migrant_numbers import Grid
from intergen.demography.several_censuses import sexes_of
from intergen.demography.sexes import SEXES
from intergen.errors import InputError

Groups = list[tuple[int, int, float]]  # The first of the model's groups, the end, and the people.
_HEAPED = 115  # Whipple's index, which is 100 if no age is preferred.
_FEWEST_PEOPLE, _BEYOND_LIFE = 50, 1000


@dataclass(frozen=True)
class Counts:
    """`rows` has the `year`, `sex` and `people` of each count, and its `first` and `end` group."""

    rows: pd.DataFrame
    grid: Grid

    @classmethod
    def of(cls, censuses: Sequence[xr.DataArray], grid: Grid) -> "Counts":
        has_men = any("male" in sexes_of(census) for census in censuses)
        rows = pd.DataFrame(
            [
                (float(census["year"]), sex, *group)
                for census in censuses
                for sex, people in _by_sex(census, grid.sexes, has_men)
                for group in _without_heaping(_in_model_groups(people, grid), people, grid)
            ],
            columns=["year", "sex", "first", "end", "people"],
        )
        name = censuses[0].attrs["source"]
        keys = rows[["year", "sex", "first"]].assign(is_open=rows["end"] == grid.groups)
        for _, row in rows[keys.duplicated()].head(1).iterrows():
            raise InputError(
                f"{name}: the {row['sex']} count of {number(row['year'])} at age "
                f"{number(row['first'] * grid.step)} is given twice. Keep one."
            )
        sizes = rows.groupby("year")["people"].sum()
        for year in {float(one["year"]) for one in censuses} - {
            *sizes.index[sizes >= _FEWEST_PEOPLE]
        }:
            raise InputError(
                f"{name}: the census of {number(year)} has under {_FEWEST_PEOPLE} people in groups "
                "that the model can use. Give it in persons, not in shares, or leave it out."
            )
        return cls(rows, grid)

    @property
    def people(self) -> Floats:
        return np.asarray(self.rows["people"], float)

    @property
    def ages(self) -> Floats:
        return np.asarray(self.rows["first"] * self.grid.step, float)

    @property
    def widths(self) -> Floats:
        first, end = self.rows["first"].to_numpy(), self.rows["end"].to_numpy()
        return np.where(end == self.grid.groups, np.inf, (end - first) * self.grid.step)

    @cached_property
    def cells(self) -> Floats:
        """By (count, sex, age): 1 for the cells that it holds."""
        sex, first, end = (self.rows[key].to_numpy()[:, None] for key in ("sex", "first", "end"))
        groups = np.arange(self.grid.groups)
        sexes = (sex == np.array(self.grid.sexes, dtype=object)) | (sex == "total")
        return np.asarray(sexes[:, :, None] & ((groups >= first) & (groups < end))[:, None], float)

    @cached_property
    def dates(self) -> Floats:
        """By (count, date): a census between two dates lies on a line between them, at each age."""
        position = (self.rows["year"].to_numpy()[:, None] - self.grid.dates) / self.grid.step
        return np.asarray(np.maximum(1 - np.abs(position), 0).round(9))

    @cached_property
    def between_dates(self) -> Floats:
        """By count: the share of a step that has passed since the last of the model's dates."""
        position = (self.rows["year"].to_numpy() - self.grid.first) / self.grid.step
        return np.asarray(position.round(6) % 1)

    def expected(self, people: Floats) -> Floats:
        """By (..., count), of people by (..., sex, date, age)."""
        flat = people.reshape(-1, self._matrix.shape[1])
        return np.asarray(flat @ self._matrix.T).reshape(*people.shape[:-3], -1)

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        count, date = np.nonzero(self.dates)
        entry, sex, age = np.nonzero(self.cells[count])
        shape = (len(self.grid.sexes), self.grid.periods + 1, self.grid.groups)
        columns = np.ravel_multi_index((sex, date[entry], age), shape)
        weights = self.dates[count, date][entry]
        return sparse.csr_array(
            (weights, (count[entry], columns)), (len(self.rows), np.prod(shape))
        )


def _by_sex(
    census: xr.DataArray, modelled: list[str], has_men: bool
) -> list[tuple[str, xr.DataArray]]:
    name, held, year = census.attrs["source"], sexes_of(census), number(census["year"])
    for key in [str(key) for key in census.dims if key not in ("sex", "age")]:
        if census.sizes[key] > 1:
            raise InputError(f"{name}: a fit is of one population. Select one {key}.")
        census = census.squeeze(key)
    if not held:
        if len(modelled) > 1:
            assume_aloud(f"{name}: the count of {year} has no sex, and is taken as of both.")
            return [("total", census)]
        if has_men:
            raise InputError(
                f"{name}: the count of {year} has no sex, and other counts have men. Write female "
                "in a column sex; or, if it is of both, pass `male_mortality=`."
            )
        assume(f"{name}: counts with no sex are taken as women. For both, give male mortality.")
        return [("female", census)]
    census = census if "sex" in census.dims else census.expand_dims("sex")
    sexes = [sex for sex in modelled if sex in held]
    if sexes != SEXES and len(modelled) > 1 and "total" in held:
        sexes.append("total")
    if not sexes:
        raise InputError(
            f"{name}: the count of {year} is not of women, and men are not in the model. Pass "
            "`male_mortality=`, or give its women."
        )
    if len(modelled) == 1 and "male" in held:
        assume("Men are left out, since male mortality is not given.")
    return [(sex, census.sel(sex=sex)) for sex in sexes]


def _in_model_groups(people: xr.DataArray, grid: Grid) -> Groups:
    """Groups are joined until both their ends are the model's. One with a gap is not used."""
    if "age" not in people.dims and "age" not in people.coords:
        return [(0, grid.groups, float(people))]
    people = people if "age" in people.dims else people.expand_dims("age")
    ages, values, widths = people["age"].values, people.values, labelled_widths(people)
    ends = ages + np.where(np.isnan(widths), np.inf, widths)
    name, year, oldest = (
        people.attrs["source"],
        number(people["year"]),
        (grid.groups - 1) * grid.step,
    )
    if np.any(ends[:-1] > ages[1:] + TOLERANCE):
        raise InputError(f"{name}: the age groups of {year} overlap. Keep one set of groups.")
    bounds = [
        age
        for age in np.unique(np.round([*ages, *ends], 6))
        if np.isinf(age) or (on_grid(age, grid.step) and age < oldest + TOLERANCE)
    ]
    groups, used = [], np.zeros(ages.size, dtype=bool)
    for first, end in pairwise(bounds):
        inside = np.flatnonzero((ages > first - TOLERANCE) & (ends <= end + TOLERANCE))
        covered = np.sum(np.minimum(ends[inside], _BEYOND_LIFE) - ages[inside])
        is_whole = abs(covered - (min(end, _BEYOND_LIFE) - first)) < TOLERANCE
        if is_whole and not np.isnan(values[inside]).any():
            last = grid.groups if np.isinf(end) else whole_steps(end, grid.step)
            groups.append((whole_steps(first, grid.step), last, float(values[inside].sum())))
            used[inside] = True
    if (lost := ~used & (values > 0)).any():
        assume_aloud(
            f"{name}: in {year}, the ages {describe_labels(ages[lost])} are not used, as they fill "
            "only part of a group of the model."
        )
    if np.isnan(values).any():
        assume(
            f"{name}: in {year}, the ages {describe_labels(ages[np.isnan(values)])} are missing."
        )
    return groups


def _without_heaping(groups: Groups, people: xr.DataArray, grid: Grid) -> Groups:
    """Rounded ages would pass for large cohorts, so they are joined into groups around them."""
    single = {first: count for first, end, count in groups if end - first == 1 and grid.step == 1}
    if not all(age in single for age in range(23, 63)):
        return groups
    whipple = (
        500
        * sum(single[age] for age in range(25, 63, 5))
        / max(sum(single[age] for age in range(23, 63)), 1)
    )
    if whipple < _HEAPED:
        return groups
    assume_aloud(
        f"{people.attrs['source']}: in {number(people['year'])} the ages heap on 0 and 5 "
        f"(Whipple's index is {whipple:.0f}), so they are grouped as 8-12, 13-17 and so on."
    )
    joined = groups[:1]
    for first, end, count in groups[1:]:
        start, before, earlier = joined[-1]
        if first > 8 and first % 5 != 3 and before == first:
            joined[-1] = (start, end, earlier + count)
        else:
            joined.append((first, end, count))
    return joined
