"""The `long_name` and `units` of a result's variables and coordinates.

Units are written as the CF conventions ask: "1" for a share or a ratio, "count" for people and
events, "year" for a length of time. Dates and words have none.
"""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import xarray as xr

from interference.open_ranks import Labelled, is_open, marked


class Meaning(NamedTuple):
    long_name: str
    units: str | None = None


COORDINATES = {
    "age": Meaning("age at the start of the group", "year"),
    "age_width": Meaning("width of the age group", "year"),
    "duration": Meaning("time since the earlier event, at the start of the group", "year"),
    "duration_width": Meaning("width of the group of durations", "year"),
    "age_at_event": Meaning("age at the earlier event, at the start of the group", "year"),
    "period": Meaning("first year of the period"),
    "period_width": Meaning("length of the period", "year"),
    "cohort": Meaning("first year of the cohort's births"),
    "cohort_width": Meaning("span of the cohort's births", "year"),
    "year": Meaning("date, as the year that starts on it"),
    "rank": Meaning("birth rank", "1"),
    "parity": Meaning("children ever born", "1"),
    "triangle": Meaning("Lexis triangle"),
    "lexis": Meaning("definition of age"),
}


def describe(result: Labelled, meanings: Mapping[str, Meaning]) -> Labelled:
    """A copy that says what each variable holds. `meanings` has one for each, by its name.

    A coordinate that has none, such as the user's own batch, keeps its attributes.
    """
    for dimension in result.dims:
        if dimension in result.coords and result.coords.variables[dimension].attrs.get("open"):
            result = marked(result, dimension, is_open(result, dimension))
    result = result.copy(deep=False)
    known = COORDINATES | dict(meanings)
    for name, labels in result.coords.variables.items():
        _set(labels, known.get(str(name)) or _plain_meaning(name, labels))
    if isinstance(result, xr.DataArray):
        _set(result.variable, meanings[str(result.name)])
    else:
        for name, variable in result.data_vars.variables.items():
            _set(variable, meanings[str(name)])
    return result


def _plain_meaning(name: Hashable, labels: xr.Variable) -> Meaning:
    words = str(name).replace("_", " ")
    if words.endswith(" width") and "long_name" not in labels.attrs:
        return Meaning(f"{words}, which is infinite if the label includes the higher ones", "1")
    return Meaning(labels.attrs.get("long_name", words), labels.attrs.get("units"))


def _set(variable: xr.Variable, meaning: Meaning) -> None:
    others = {key: value for key, value in variable.attrs.items() if key not in Meaning._fields}
    variable.attrs = others | {key: text for key, text in meaning._asdict().items() if text}
