"""The family of a person: by her age, and as a diagram."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from intergen.core.wording import describe_span
from intergen.kinship.inputs import group_holding
from intergen.kinship.kinds import KIN, names_in, whose
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels, SeveralAxes
from intergen.plots.style import SEX_COLOURS
from intergen.plots.wording import people_in, with_region

_KIN = Input("result", "a result of `kinship` at one date, or for one cohort")
# Where each kind stands in the diagram, and the kind above it.
_PLACES = {
    "great_grandparent": (0, 3, None),
    "grandparent": (0, 2, "great_grandparent"),
    "parent": (0, 1, "grandparent"),
    "aunt_uncle": (1, 1, "grandparent"),
    "cousin": (1, 0, "aunt_uncle"),
    "sibling": (-1, 0, "parent"),
    "nibling": (-1, -1, "sibling"),
    "self": (0, 0, "parent"),
    "child": (0, -1, "self"),
    "grandchild": (0, -2, "child"),
    "great_grandchild": (0, -3, "grandchild"),
}


def kin_by_age(
    result: xr.Dataset, *, ax: SeveralAxes | None = None, title: str | None = None
) -> Figure:
    """Draw each kind of kin by the person's age: the living by sex, under all who were ever born.

    Args:
        result: a result of `kinship`, at one date or for one cohort.
        ax: a sequence or array of ten Matplotlib Axes; by default a new figure.
        title: replaces the overall title, which names the person, the date and the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> family = intergen.kinship(intergen.load_example("ranks"))
        >>> plots.kin_by_age(family).axes[0].get_title("left")
        'Children'
    """
    kin = _checked(result)
    names, ages = names_in(kin), (kin["age"] + _width(kin) / 2).values
    default_title = with_region(f"Kin of {whose(kin)}", result)
    panels = Panels(ax, title, default_title, (13, 6), [*names.values()], rows=2)
    for position, (axes, kind) in enumerate(zip(panels.axes, KIN, strict=True)):
        own = kin.sel(kin=kind).sum("side")
        sexes = own["sex"].values
        words = [people_in(own.sel(sex=sex)) + " alive" for sex in sexes] * (position == 0)
        colours = [SEX_COLOURS[sex] for sex in sexes]
        axes.stackplot(ages, *own["living"].values.T, colors=colours, labels=words)
        born = own["ever_born"].sum("sex")
        axes.plot(ages, born, color="0.25", lw=1.1, label=None if position else "Ever born")
        axes.set(ylim=(0, None), xlabel="Age (years)" * (position >= len(KIN) // 2))
        axes.margins(x=0)
    panels.legend(ncols=3)
    return panels.figure


def family_diagram(
    result: xr.Dataset, age: float = 30, *, ax: Axes | None = None, title: str | None = None
) -> Figure:
    """Draw the family of a person of one age as a tree, with the numbers living and dead.

    Args:
        result: a result of `kinship`, at one date or for one cohort.
        age: the person's, in years.
        ax: the Matplotlib Axes to draw on; by default those of a new figure.
        title: replaces the default, which names the person, the date and the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> figure = plots.family_diagram(intergen.kinship(intergen.load_example("ranks")), 30)
        >>> figure.axes[0].texts[0].get_text().split()[0]
        'Great-grandparents'
    """
    kin = _checked(result)
    names, group = names_in(kin), group_holding(kin, age)
    own = kin.sel(age=group).sum(["side", "sex"])
    panels = Panels(ax, title, with_region(f"Family of {whose(kin)}", result), (7.5, 8))
    (axes,) = panels.axes
    for kind, (x, y, above) in _PLACES.items():
        if above:
            across, up, _ = _PLACES[above]
            corners = np.array([(x, y), (x, y + 0.5), (across, y + 0.5), (across, up)])
            axes.plot(*corners.T, color="0.6", lw=1.2, zorder=1)
        text, colour = f"Aged {describe_span(group, group + _width(kin))}", "#F6D58E"
        if kind != "self":
            living, born = (float(own[key].sel(kin=kind)) for key in ("living", "ever_born"))
            text = f"{names[kind]}\n{living:.2f} living, {max(born - living, 0):.2f} dead"
            colour = "#CFE7F7" if living >= 0.005 else "#F0F0F0"
        box = {"boxstyle": "round,pad=0.5", "facecolor": colour, "edgecolor": "0.6"}
        axes.text(x, y, text, ha="center", va="center", bbox=box, zorder=2)
    axes.set(xlim=(-1.55, 1.55), ylim=(-3.45, 3.45))
    axes.set_axis_off()
    return panels.figure


def _checked(result: xr.Dataset) -> xr.Dataset:
    kin = _KIN.result(result, dict.fromkeys(("living", "ever_born"), "age kin side sex"))
    _KIN.require_sexes(kin)
    if {*kin["kin"].values} != {*KIN}:
        raise _KIN.error("it lacks some kinds of kin")
    return kin


def _width(kin: xr.Dataset) -> float:
    return float(np.ravel(kin.coords.get("age_width", min(np.diff(kin["age"]), default=1)))[0])
