"""The data from which the page draws a pyramid for each year and each member of a batch."""

from base64 import b64encode
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import to_hex

from intergen.core.grid import Floats
from intergen.core.stacking import own_span
from intergen.core.wording import number
from intergen.demography.ranks import written
from intergen.demography.sexes import PEOPLE
from intergen.io.words import printable
from intergen.plots.groups import age_edges, last_age_is_open
from intergen.plots.parity import parity_colours
from intergen.plots.style import SEX_COLOURS, evenly_spread
from intergen.plots.wording import people_in
from intergen.report.people import OLD_FROM, YOUNG_UNDER, broad_shares, by_parity, by_sex, totals

MOST_MEMBERS, MOST_BARS = 300, 750_000
# A bar is a 16-bit share of its axis, which is finer than any screen. The top code is "unknown".
FULL_BAR, UNKNOWN = 65_534, 65_535
_WIDE_GROUP = 5
_OUT_OF_EACH_AGE = ("parity_share", "share")


def pyramids_of(result: xr.Dataset) -> list[dict[str, Any]]:
    """None for one population at one date, which the plots show."""
    found = (by_sex(result), by_parity(result))
    return [
        _pyramid(people, result)
        for people in found
        if people is not None and np.prod(people.shape[:-2]) > 1
    ]


def _pyramid(people: xr.DataArray, result: xr.Dataset) -> dict[str, Any]:
    is_by_sex, has_years = "sex" in people.dims, "year" in people.dims
    batch = [str(name) for name in people.dims[:-2] if name != "year"]
    heading, axis, widths, edges = _bars(people)
    widths, edges, kept, notes = _small_enough(widths, edges, people.dims[:-2])
    shown = people.isel(kept)
    if "statistic" in result.dims:
        notes.append("Each bar is the median of the fit.")
    if np.isnan(widths).any():
        notes.append("An age group that is not known is left blank.")
    if (people < 0).any():
        notes.append("A negative value is drawn as 0.")
    held = result.get("held" if is_by_sex else "parity_held")
    if held is not None and held.any():
        notes.append("Some cohorts rest on rates held from other years.")
    if last_age_is_open(people):
        notes.append("The last age group holds all older people too.")

    # The axis is fixed over years and scenarios. In people, regions differ too much to share one.
    reach = np.fmax(widths, 0).max(axis=-2) if is_by_sex else np.fmax(widths, 0).sum(axis=-2)
    apart = None if "%" in axis else "region"
    shared = tuple(at for at, name in enumerate((*people.dims[:-2], "age")) if name != apart)
    scales = reach.max(axis=shared, keepdims=True)
    scales = np.where(scales > 0, scales, 1)
    codes = np.where(np.isnan(widths), UNKNOWN, np.fmax(widths, 0) / scales[..., None] * FULL_BAR)
    members = shown.shape[: len(batch)]
    return {
        "heading": heading,
        "axis": axis,
        "notes": notes,
        "selectors": [
            {"name": name, "labels": [printable(str(label)) for label in shown[name].values]}
            for name in batch
        ],
        "years": [number(year) for year in shown["year"].values] if has_years else [],
        "dates": _own_dates(shown, batch),
        "spans": _spans(shown, batch) if has_years else [],
        "backwards": "births_source" in result,
        "mirrored": is_by_sex and people.sizes["sex"] > 1,
        "key": "" if is_by_sex else "Children ever born:",
        "layers": _layers(people),
        "edges": edges.tolist(),
        "scales": np.broadcast_to(scales.reshape(scales.shape[: len(batch)]), members)
        .ravel()
        .tolist(),
        "bars": b64encode(codes.round().astype("<u2").tobytes()).decode(),
        "figures": _figures(shown, result) if is_by_sex else [],
    }


def _bars(people: xr.DataArray) -> tuple[str, str, Floats, Floats]:
    """The heading, the label of the axis, the bars' lengths and the bounds of the ages."""
    edges, who = age_edges(people, "result"), people_in(people)
    heading = f"{who} by age" + " and number of children" * ("parity" in people.dims)
    if "parity" in people.dims and people.name in _OUT_OF_EACH_AGE:
        return heading, "Women of each age (%)", 100 * people.values, edges
    per_year = people.values / np.diff(edges)
    if np.nansum(people.values, axis=(-2, -1)).max() < 1.001:
        return heading, f"{who} (% per year of age)", 100 * per_year, edges
    return heading, f"{who} per year of age", per_year, edges


def _small_enough(
    widths: Floats, edges: Floats, dimensions: tuple[Any, ...]
) -> tuple[Floats, Floats, dict[Any, Any], list[str]]:
    """Fewer members, then wider age groups, then fewer years, each only as far as is needed."""
    sizes = dict(zip(dimensions, widths.shape, strict=False))
    counts = {name: size for name, size in sizes.items() if name != "year"}
    while (members := np.prod([*counts.values()])) > MOST_MEMBERS:
        # Draws are alike, so they give way first.
        name = "draw" if counts.get("draw", 1) > 1 else max(counts, key=counts.__getitem__)
        counts[name] = max(int(counts[name] * MOST_MEMBERS // members), 1)
    kept: dict[Any, Any] = {name: slice(count) for name, count in counts.items()}
    notes = [
        f"The list has the first {count:,} of {sizes[name]:,} labels of {name}."
        for name, count in counts.items()
        if count < sizes[name]
    ]
    widths = widths[tuple(kept.values())]
    if widths.size > MOST_BARS and np.diff(edges).max() < _WIDE_GROUP:
        starts = np.unique(edges[:-1].round(6) // _WIDE_GROUP, return_index=True)[1]
        people = np.add.reduceat(widths * np.diff(edges), starts, axis=-1)
        edges = np.append(edges[starts], edges[-1])
        widths = people / np.diff(edges)
        notes.append("Ages are joined by five years, to keep the page small.")
    if widths.size > MOST_BARS and sizes.get("year", 0) > 2:
        most = max(sizes["year"] * MOST_BARS // widths.size, 2)
        kept["year"] = evenly_spread(sizes["year"], most)
        widths = widths[..., kept["year"], :, :]
        notes.append(f"The slider has {kept['year'].size} of the {sizes['year']} dates.")
    return widths, edges, kept, notes


def _layers(people: xr.DataArray) -> list[dict[str, str]]:
    if "sex" in people.dims:
        return [
            {"name": PEOPLE.get(sex, "People"), "colour": SEX_COLOURS.get(sex, "#999999")}
            for sex in map(str, people["sex"].values)
        ]
    parities = written(people, "parity")
    colours = map(to_hex, parity_colours(parities))
    return [{"name": name, "colour": one} for name, one in zip(parities, colours, strict=True)]


def _spans(people: xr.DataArray, batch: list[str]) -> list[list[int]]:
    """For each member, the positions of its first and last year."""
    members = people.isel(dict.fromkeys(people.dims[-3:], 0), drop=True)
    spans = own_span(people).broadcast_like(members).transpose(*batch, "end")
    return [[int(first), int(last)] for first, last in spans.values.reshape(-1, 2)]


def _own_dates(people: xr.DataArray, batch: list[str]) -> list[str]:
    """Structures of several regions may each have their own date."""
    if "year" in people.dims or "year" not in people.coords:
        return []
    members = people.isel(dict.fromkeys(people.dims[-2:], 0))
    dates = people["year"].broadcast_like(members).transpose(*batch)
    return [number(date) for date in dates.values.ravel()]


def _figures(people: xr.DataArray, result: xr.Dataset) -> list[dict[str, Any]]:
    """What is written beside each pyramid."""
    figures = {}
    if people.name == "population":
        figures["Total"] = (totals(people, result), 0, "")
    if shares := broad_shares(people):
        figures[f"Under {YOUNG_UNDER}"] = (100 * shares[0], 1, "%")
        figures[f"{OLD_FROM} and over"] = (100 * shares[1], 1, "%")
    return [
        {
            "name": name,
            "decimals": decimals,
            "unit": unit,
            "values": [
                round(value, decimals) if np.isfinite(value) else None
                for value in values.values.ravel().tolist()
            ],
        }
        for name, (values, decimals, unit) in figures.items()
    ]
