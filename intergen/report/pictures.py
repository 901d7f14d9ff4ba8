"""The plots that suit a result, as images. Text drawn in an image can never become markup."""

from base64 import b64encode
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from io import BytesIO
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from intergen.errors import InputError
from intergen.report.people import member_in_words, usual_age, with_labels

_DOTS_PER_INCH, _PIXELS_PER_INCH, _WIDE_INCHES = 160, 96, 8
# A variable that tells the kind of result, the dimensions that its plots take, and the plots.
# The first line that fits is used, and its first plot is the one that --plot draws.
_KINDS = (
    ("ever_born", "age kin side sex", ("kin_by_age", "family_diagram")),
    ("fitted", "count", ("fitted", "fit_residuals")),
    ("births_source", "period", ("backprojection", "parity_by_date")),
    ("dependency_ratio", "scenario year", ("projection", "projected_parity")),
    ("migrants", "period sex age", ("inferred_migration",)),
    ("parity_share", "year age parity", ("parity_by_date",)),
    ("mean_interval_by_parity", "parity rank", ("interval_distributions",)),
    ("recent_rate", "recent_age", ("survey_rates",)),
    ("women", "age parity", ("parity_pyramid",)),
    ("status", "period", ("inferred_fertility",)),
    ("expected", "age", ("census_residuals",)),
    ("root_to_reproduction", "measure period cohort", ("elasticities",)),
    ("share", "age parity", ("pyramid",)),
    ("survival", "age", ("inferred_survivors",)),
    ("occupancy_at_end", "age state", ("states_by_age",)),
    ("at_risk", "event age duration age_at_event u v w", ("quotients_by_age",)),
    ("lx", "sex period age", ("schedules",)),
)


@dataclass(frozen=True)
class Picture:
    address: str
    description: str
    width: int
    height: int
    is_wide: bool
    note: str = ""


def picture_of(figure: Figure, note: str = "") -> Picture:
    image = BytesIO()
    figure.savefig(image, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    width, height = figure.get_size_inches()
    return Picture(
        f"data:image/png;base64,{b64encode(image.getvalue()).decode()}",
        _description(figure),
        round(width * _PIXELS_PER_INCH),
        round(height * _PIXELS_PER_INCH),
        width > _WIDE_INCHES,
        note,
    )


def pictures_of(
    result: xr.Dataset, main: Callable[[], Figure] | None = None, age: float | None = None
) -> tuple[list[Picture], list[str]]:
    """The pictures, and why any is missing. A batch that `main` cannot draw shows its first member.

    `main` takes the place of the result's first plot, and `age` is that of a family diagram.
    """
    pictures, faults = [], []
    own = list(_drawings(result, age))
    if main is not None:
        try:
            pictures.append(picture_of(main()))
            own = own[1:]
        except InputError as error:
            faults += [] if own else [str(error)]
    for draw, note in own:
        try:
            pictures.append(picture_of(draw(), note))
        except InputError as error:
            faults.append(str(error))
    return pictures, faults


def _drawings(result: xr.Dataset, age: float | None) -> Iterator[tuple[Callable[[], Figure], str]]:
    for key, dimensions, names in _KINDS:
        if key not in result:
            continue
        first: dict[Hashable, int] = {
            name: 0 for name in result[key].dims if name not in dimensions.split()
        }
        member = with_labels(result).isel(first)
        is_one_of_many = any(result.sizes[name] > 1 for name in first)
        note = f"This plot is of {member_in_words(member, first)} alone." * is_one_of_many
        for name in (names[0], *(one for one in names[1:] if _is_supported(one, member))):
            yield partial(_draw, name, member, age), note
        return
    if len(result) == 1 and {"age", "entry"} & {*result.dims}:  # A table or a matrix.
        (values,) = result.values()
        name = "heat_map" if "entry" in result.dims else "schedules"
        yield partial(_plot(name), values), ""


def _is_supported(name: str, result: xr.Dataset) -> bool:
    return "parity" not in name or "parity_share" in result


def _draw(name: str, result: xr.Dataset, age: float | None) -> Figure:
    arguments: tuple[Any, ...] = (result,)
    if name == "projection" and "scenario" in result.dims:
        name = "scenarios"
    elif name == "projection" and "sex" not in result.get("life_expectancy", result).dims:
        name = "transition"
    elif name == "pyramid" and "parity" in result["share"].dims:
        name, arguments = "parity_pyramid", (result["share"],)
    elif name == "family_diagram" and "age" in result.dims:
        arguments = (result, usual_age(result, age))
    elif name == "schedules":
        arguments = (result["lx"],)
    return _plot(name)(*arguments)


def _plot(name: str) -> Callable[..., Figure]:
    plot: Callable[..., Figure] = getattr(import_module("intergen.plots"), name)
    return plot


def _description(figure: Figure) -> str:
    """For those who cannot see it: its titles, and what is on its axes."""
    panels = []
    for axes in figure.axes:
        title = axes.get_title("left") or axes.get_title()
        labels = " against ".join(filter(None, (axes.get_ylabel(), axes.get_xlabel())))
        panels.append(": ".join(filter(None, (title, labels))))
    parts = dict.fromkeys(filter(None, (figure.get_suptitle(), *panels)))
    return " ".join(f"Plot. {'. '.join(parts)}".split())
