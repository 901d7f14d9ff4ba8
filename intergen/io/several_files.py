"""One table from several files, such as one for each sex or for each run of years."""

from collections.abc import Callable, Sequence

import xarray as xr

from interference.open_ranks import Labelled
from intergen.core.assumptions import assumptions_of, record
from intergen.errors import InputError
from intergen.io.choices import Choices
from intergen.io.tables.sources import Origin

_ALONG = ("sex", "year", "period", "cohort")


def read_joined(
    read: Callable[[Origin, Choices], Labelled], origins: Sequence[Origin], choices: Choices
) -> Labelled:
    return joined([read(origin, choices) for origin in origins])


def joined(parts: Sequence[Labelled]) -> Labelled:
    """They must be alike in all but sex and dates, and agree wherever they overlap."""
    if not parts:
        raise InputError("The list of files is empty. Give one file at least.")
    if len(parts) == 1:
        return parts[0]
    names = " and ".join(part.attrs["source"] for part in parts)
    wide = [
        part.expand_dims([key for key in _ALONG if key in part.coords and key not in part.dims])
        for part in parts
    ]
    for key in sorted({str(key) for part in wide for key in part.coords}):
        own = [part.coords.get(key) for part in wide]
        if any(one is None for one in own) or not (
            key.partition("_")[0] in _ALONG
            or all(one.variable.equals(own[0].variable) for one in own)  # type: ignore[union-attr]
        ):
            raise InputError(
                f"{names}: they differ in {key.replace('_', ' ')}. Give files with the same ages "
                "and the same kinds of label, or read each alone."
            )
    for key in ("measure", "region"):
        if len({part.attrs.get(key) for part in parts} - {None}) > 1:
            raise InputError(f"{names}: they are not of one {key}. Read each alone.")
    try:
        whole = xr.merge(wide, join="outer", compat="no_conflicts", combine_attrs="override")
    except xr.MergeError:
        raise InputError(
            f"{names}: they have different values for the same sex, year and age. Give files that "
            "each say their sex or their years."
        ) from None
    whole = whole.transpose(*_ALONG, ..., missing_dims="ignore")
    table = whole if isinstance(parts[0], xr.Dataset) else whole[parts[0].name]
    said: list[str] = [text for part in parts for text in assumptions_of(part)]
    return table.assign_attrs(parts[0].attrs | record([*dict.fromkeys(said)]) | {"source": names})
