"""A result of `estimate` that comes back as an argument, checked."""

import xarray as xr

from interference.arguments import Variables
from interference.errors import InputError
from interference.hazards import LAWS
from interference.labels import (
    CLOCKS,
    as_numbers,
    listed,
    require_dimensions,
    require_option,
    require_variables,
)
from interference.stray_labels import without_repeats
from interference.text_labels import with_counted_events

ESTIMATES = Variables(by=(*CLOCKS, "event"))


def checked_estimates(estimates: xr.Dataset, *variables: str) -> xr.Dataset:
    """These variables alone, with each phenomenon's states in order."""
    require_dimensions(estimates, "estimates", "event")
    require_variables(estimates, "estimates", "Pass the whole result of estimate.", *variables)
    events = events_of(estimates)
    kept = estimates[list(variables)].compute()
    kept = kept.assign({key: as_numbers(kept[key], key).variable for key in variables})
    # Through pandas, every variable is repeated along the dimensions of the covariances.
    repeats = {f"other_{key}": 0 for key in (*events, "event")}
    kept = kept.isel(repeats, drop=True, missing_dims="ignore")
    return with_counted_events(kept, events, "estimates")


def events_of(table: xr.DataArray | xr.Dataset) -> list[str]:
    return [str(event) for event in table["event"].values]


def not_by_event(people: xr.DataArray, name: str) -> xr.DataArray:
    """Through pandas, the people of a state are repeated for each kind of event."""
    if "event" not in people.dims:
        return people.drop_vars("event", errors="ignore")
    if "event" in without_repeats(people.to_dataset(name="people"), "people").dims:
        raise InputError(f"{name}: it differs by event. Give one number for each state.")
    return people.max("event")


def hazard_of(table: xr.DataArray | xr.Dataset, name: str) -> str | None:
    """What the coordinate `hazard` says, or else the attribute, which arithmetic may have lost."""
    if "hazard" not in table.coords:
        hazards = [table.attrs["hazard"]] if "hazard" in table.attrs else []
    else:
        hazards = list(dict.fromkeys(table["hazard"].values.ravel().tolist()))
    if len(hazards) > 1:
        raise InputError(
            f"{name}: its hazard is not the same throughout ({listed(hazards)}). Give the parts "
            "that differ one at a time."
        )
    for hazard in hazards:
        require_option("hazard", hazard, LAWS)
    return str(hazards[0]) if hazards else None
