"""What a plot is given: checked once, and put in the order of its labels.

A layout lists the dimensions of a variable in the order in which the plot wants them, with the
optional ones in brackets: "year [sex] age".
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import xarray as xr

from intergen.core.validators import Labelled
from intergen.core.wording import shorten
from intergen.demography.sexes import SEXES
from intergen.errors import InputError

_IN_YEARS = ("age", "share_age", "age_at_event", "duration", "interval", "period", "cohort", "year")
# One label of these may have been picked with `sel`, which leaves a coordinate but no dimension.
_MAY_BE_PICKED = ("sex", "triangle", "rank", "parity", "measure", "event")


@dataclass(frozen=True)
class Input:
    """An argument of a plot: its `name`, and what is `expected` of it, as its errors put it."""

    name: str
    expected: str

    def error(self, fault: str) -> InputError:
        return InputError(f"{self.name}: {fault}. Pass {self.expected}.")

    def variable(self, given: object, *names: str) -> xr.DataArray:
        """The array itself or, from a whole result, the first of `names` that it holds."""
        if isinstance(given, xr.DataArray):
            return given
        if not isinstance(given, xr.Dataset):
            raise self.error(f"got {type(given).__name__}, which is not a labelled array")
        for name in names:
            if name in given.data_vars:
                return given[name].assign_attrs(given.attrs)
        raise self._lacks(given, " or ".join(names))

    def array(self, given: object, layout: str, *names: str) -> xr.DataArray:
        """That `variable`, of numbers, in this layout."""
        array = self._arranged(self.variable(given, *names), layout)
        if array.dtype.kind not in "iuf":
            raise self.error("its values are not numbers")
        return array

    def dataset(self, given: object) -> xr.Dataset:
        if isinstance(given, xr.DataArray):
            raise self.error("it is one variable, but the plot needs the whole result")
        if not isinstance(given, xr.Dataset):
            raise self.error(f"got {type(given).__name__}, which is not a Dataset")
        return given

    def result(
        self, given: object, layouts: Mapping[str, str], optional: Sequence[str] = ()
    ) -> xr.Dataset:
        """The variables that `layouts` names, each in its own. The `optional` may be absent."""
        whole = self.dataset(given)
        for name in layouts:
            if name not in whole.data_vars and name not in optional:
                raise self._lacks(whole, name)
        arrays = {
            name: self._arranged(whole[name], layout)
            for name, layout in layouts.items()
            if name in whole.data_vars
        }
        # A picked label that is a dimension again in one variable must not stay a scalar in others.
        dimensions = {dimension for array in arrays.values() for dimension in array.dims}
        for name, array in arrays.items():
            arrays[name] = array.drop_vars(dimensions - {*array.dims}, errors="ignore")
        return xr.Dataset(arrays, attrs=whole.attrs)

    def pick(self, table: Labelled, dimension: str, label: object) -> Labelled:
        """The values at one label. A table that lacks the dimension is taken as it comes."""
        if dimension not in table.dims:
            return table
        held: list[object] = table[dimension].values.tolist()
        if label not in held:
            raise self.error(f"it has no {dimension} {label}, only {shorten([*map(str, held)])}")
        return table.isel({dimension: held.index(label)})

    def require_sexes(self, table: xr.DataArray | xr.Dataset) -> None:
        """A pyramid has a side for women and one for men, or one side for their total."""
        held = [str(sex) for sex in table["sex"].values] if "sex" in table.dims else []
        if held != ["total"] and not {*held} <= {*SEXES}:
            raise InputError(
                f"{self.name}: its sexes are {shorten(held)}. Keep female, male or both, under "
                "those labels."
            )

    def _lacks(self, whole: xr.Dataset, name: str) -> InputError:
        held = shorten([*map(str, whole.data_vars)]) or "nothing"
        return self.error(f"it has no variable {name} (it holds {held})")

    def _arranged(self, array: xr.DataArray, layout: str) -> xr.DataArray:
        is_optional = {word.strip("[]"): word.startswith("[") for word in layout.split()}
        for dimension, may_lack in is_optional.items():
            if dimension in _MAY_BE_PICKED and _is_picked(array, dimension):
                array = array.expand_dims(dimension)
            if dimension in array.dims:
                array = self._in_order(array, dimension)
            elif not may_lack:
                found = ", ".join(map(str, array.dims)) or "none"
                raise self.error(f"it has no dimension {dimension} (found: {found})")
        others = [dimension for dimension in array.dims if dimension not in is_optional]
        if batch := [str(dimension) for dimension in others if array.sizes[dimension] != 1]:
            raise InputError(
                f"{self.name}: a plot shows one population, but this is a batch over "
                f"{', '.join(batch)}. Select one member first, with .sel({batch[0]}=...) in "
                "Python, or leave the plot out."
            )
        return array.squeeze(others).transpose(*is_optional, missing_dims="ignore")

    def _in_order(self, array: xr.DataArray, dimension: str) -> xr.DataArray:
        if array.sizes[dimension] == 0:
            raise InputError(
                f"{self.name}: it has no {dimension} left to draw. Check the selection."
            )
        if dimension not in array.coords:
            raise self.error(f"its dimension {dimension} has no labels")
        labels = array[dimension].to_index()
        are_numbers = labels.dtype.kind in "iuf" and not labels.hasnans
        if dimension in _IN_YEARS and not are_numbers:
            raise InputError(
                f"{self.name}: the dimension {dimension} needs numbers as labels. "
                "Label each group by its lower bound, in years."
            )
        if labels.has_duplicates:
            repeated = labels[labels.duplicated()][0]
            raise InputError(f"{self.name}: {dimension} {repeated} comes twice. Keep one of them.")
        if are_numbers or dimension in ("sex", "parity", "rank"):
            return array.isel({dimension: labels.argsort()})
        return array


def _is_picked(array: xr.DataArray, dimension: Hashable) -> bool:
    return dimension in array.coords and array[dimension].ndim == 0
