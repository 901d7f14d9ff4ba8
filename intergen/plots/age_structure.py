"""Age structures as pyramids, with another one outlined for comparison."""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from intergen.core.grid import Floats
from intergen.core.wording import number
from intergen.errors import InputError
from intergen.plots.groups import age_edges
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels, SeveralAxes
from intergen.plots.shares import are_counts, as_shares, percent_per_year, share_label
from intergen.plots.style import CONTRASTS, SEX_COLOURS
from intergen.plots.wording import of_whom, people_in, with_date, with_region
from intergen.solve.comparison import compare

MOST_PYRAMIDS = 60

_STRUCTURE = Input("structure", "a result of `reconstruct`, or its `share` or `share_by_sex`")
_OBSERVED = Input("observed", "a population by age, as `read_population` returns it")
_BAND = Input("band", "a lower and an upper bound at each age, as `uncertainty` returns them")
_SHARES = Input("shares", "the `share` of a batch from `reconstruct`; `pyramid` draws a single one")


def pyramid(
    structure: xr.DataArray | xr.Dataset,
    observed: xr.DataArray | xr.Dataset | None = None,
    band: tuple[xr.DataArray, xr.DataArray] | xr.Dataset | None = None,
    *,
    label: str | None = None,
    ax: Axes | None = None,
    title: str | None = None,
) -> Figure:
    """Draw an age pyramid, and over it the outline of a population to compare it with.

    The bars are percentages per year of age, so groups of different widths can be compared.

    Args:
        structure: a result of `reconstruct`, or its `share` (age) or `share_by_sex` (sex, age).
            Numbers of people are turned into shares. Values with no `sex` are taken as women.
        observed: people or shares by age, and by year and sex if it has them, as `compare` takes
            them. The legend gives the distance between the two structures, in points: the
            percentage of people who would have to change age group for them to agree.
        band: the lower and upper bounds of the shares (age), or a result of `uncertainty`.
        label: the name of `observed` in the legend. By default it is "Observed", "Projected" or
            "Modelled", according to where it comes from.
        ax: the Matplotlib Axes to draw on; by default those of a new figure.
        title: replaces the default, which names the people, the region and the date.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> result = intergen.reconstruct(intergen.load_example("dionne"))
        >>> plots.pyramid(result).axes[0].get_title("left")
        'Age structure of women, 1 January 1995'
    """
    if observed is not None:
        names = ("population", "share_by_sex", "share")
        observed = _OBSERVED.array(observed, "[year] [sex] [parity] age", *names)
    if isinstance(structure, xr.Dataset) and structure.sizes.get("sex", 1) > 1:
        structure = _of_the_same_sexes(structure, observed, has_band=band is not None)
    given = _STRUCTURE.array(structure, "[sex] age", "share_by_sex", "share", "population")
    _STRUCTURE.require_sexes(given)
    both_sexes = given.sizes.get("sex", 1) > 1
    shares = as_shares(given if both_sexes else given.squeeze({"sex"} & {*given.dims}))
    edges = age_edges(shares, "structure")
    bounds = None if band is None else _bounds(band, given)
    comparison = None if observed is None else compare(shares, observed)

    is_people = getattr(structure, "name", None) == "population"
    subject = "Age structure" if both_sexes else f"Age structure of {of_whom(shares)}"
    if "stable" in shares.attrs.get("long_name", ""):
        subject = f"Stable {subject.lower()}"
    subject = with_region(subject, shares, *([] if observed is None else [observed]))
    panels = Panels(ax, title, with_date(subject, shares), (7 if both_sexes else 6, 5.5))
    (axes,) = panels.axes
    for side in _sides(shares, both_sexes):
        of_model = f"{people_in(side)}, model" if both_sexes else "Model"
        _fill(axes, side, edges, people_in(side) if is_people else of_model)
    if bounds is not None:
        lower, upper = (_sides(bound, both_sexes) for bound in bounds)
        _draw_band(axes, lower, upper, edges)
    if comparison is not None:
        _draw_comparison(axes, comparison, shares, label)

    widest = max(map(abs, axes.get_xlim()))
    axes.set(xlim=(-widest if both_sexes else 0, widest), ylim=(edges[0], edges[-1]))
    axes.set(xlabel=share_label(given), ylabel="Age (years)")
    axes.xaxis.set_major_formatter(lambda share, _: f"{abs(share):.3g}")
    # At the foot of the bars, a legend hides nothing of the outline.
    panels.legend("lower center" if both_sexes else "lower left", ncols=3)
    return panels.figure


def pyramids(
    shares: xr.DataArray | xr.Dataset, *, ax: SeveralAxes | None = None, title: str | None = None
) -> Figure:
    """Draw a small pyramid for each region, scenario or date, all on the same scales.

    Args:
        shares: a result of `reconstruct` for a batch, or its `share`: by age and one other
            dimension, with 60 members at most. Numbers of people are turned into shares.
        ax: a sequence or array of Matplotlib Axes, one for each member; by default a new figure.
        title: replaces the overall title.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> women = intergen.example_population("india").sel(sex="female", year=[1950, 2000])
        >>> [axes.get_title("left") for axes in plots.pyramids(women).axes]
        ['1950', '2000']
    """
    batch = _SHARES.variable(shares, "share", "population")
    others = [name for name in batch.dims if name != "age"]
    if not others or batch.size == 0:
        raise _SHARES.error("it has no members to draw side by side")
    along = next((name for name in others if batch.sizes[name] > 1), others[0])
    if (count := batch.sizes[along]) > MOST_PYRAMIDS:
        raise InputError(
            f"A plot shows {MOST_PYRAMIDS} members at most, not {count:,}. Select fewer."
        )
    members = [_SHARES.array(batch.isel({along: at}), "age") for at in range(count)]
    edges = age_edges(members[0], "shares")
    headings = [
        (people_in(member) if along == "sex" else str(name))
        + (f", {number(member['year'])}" if "year" in member.coords and along != "year" else "")
        for name, member in zip(batch[along].values, members, strict=True)
    ]
    columns = math.ceil(math.sqrt(1.6 * count))
    rows = math.ceil(count / columns)
    columns = math.ceil(count / rows)
    size = (max(1.2 + 1.7 * columns, 4.6), 1.1 + 1.7 * rows)
    default_title = with_region(f"Age structure of {of_whom(batch)}", batch)
    panels = Panels(ax, title, default_title, size, headings, rows)

    for axes, member in zip(panels.axes, members, strict=True):
        _fill(axes, as_shares(member), edges)
    widest = max(axes.get_xlim()[1] for axes in panels.axes)
    label = "Share (% per year of age)" if along == "sex" else share_label(members[0])
    for at, axes in enumerate(panels.axes):
        axes.set(xlim=(0, widest), ylim=(edges[0], edges[-1]))
        if panels.has_own_figure:
            axes.set_title(axes.get_title("left"), loc="left", size="medium")
            axes.tick_params(labelleft=at % columns == 0, labelbottom=at + columns >= count)
        else:
            axes.set(xlabel=label.replace(" (", "\n("), ylabel="Age (years)")
    if panels.has_own_figure:
        panels.figure.supxlabel(label)
        panels.figure.supylabel("Age (years)")
    return panels.figure


def _of_the_same_sexes(
    result: xr.Dataset, observed: xr.DataArray | None, has_band: bool
) -> xr.Dataset:
    """A result for both sexes, cut down to one if what is drawn over it has only that one."""
    people = "People" if observed is None else people_in(observed)
    if people == "Men":
        return _STRUCTURE.pick(result, "sex", "male")
    if people == "Women" or has_band:
        # Its `share` is out of women alone, as the bounds of a band are.
        women = result.drop_vars("share_by_sex", errors="ignore") if "share" in result else result
        return _STRUCTURE.pick(women, "sex", "female")
    return result


def _sides(shares: xr.DataArray, both_sexes: bool) -> list[xr.DataArray]:
    """The values of each sex. Beside women, men go to the left, as negative values."""
    sides = list(shares.sortby("sex", ascending=False)) if "sex" in shares.dims else [shares]
    return [-side if both_sexes and people_in(side) == "Men" else side for side in sides]


def _fill(axes: Axes, side: xr.DataArray, edges: Floats, label: str | None = None) -> None:
    sex = side["sex"].item() if "sex" in side.coords else "female"
    axes.stairs(
        percent_per_year(side.values, edges),
        edges,
        orientation="horizontal",
        fill=True,
        color=SEX_COLOURS.get(sex, CONTRASTS[0]),
        label=label,
    )


def _bounds(band: object, structure: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The lower and upper bounds, as shares, at the ages of the structure."""
    pair: list[object] = []
    if isinstance(band, xr.Dataset):
        pair = [band, band]
    elif np.iterable(band):
        pair = list(band)
    if len(pair) != 2:
        raise _BAND.error("it is not a pair")
    bounds = []
    for given, name in zip(pair, ("share_lower", "share_upper"), strict=True):
        bound = _BAND.array(given, "[sex] age", name)
        if not np.isin(structure["age"], bound["age"]).all():
            raise _BAND.error("it lacks some ages of the structure")
        if structure.sizes.get("sex", 1) > 1 and "sex" not in bound.dims:
            raise InputError(
                "band: it is for women alone, but the structure has both sexes. Draw the result's "
                "`share` with it."
            )
        if structure.sizes.get("sex", 1) == 1:
            sex = structure["sex"].item() if "sex" in structure.dims else "female"
            bound = _BAND.pick(bound, "sex", sex)
        bound = bound.sel(age=structure["age"].values)
        bounds.append(bound / float(structure.sum()) if are_counts(bound) else bound)
    return bounds[0], bounds[1]


def _draw_band(
    axes: Axes, lower: list[xr.DataArray], upper: list[xr.DataArray], edges: Floats
) -> None:
    for position, (low, high) in enumerate(zip(lower, upper, strict=True)):
        axes.stairs(
            percent_per_year(high.values, edges),
            edges,
            baseline=percent_per_year(low.values, edges),
            orientation="horizontal",
            fill=True,
            color=CONTRASTS[0],
            alpha=0.35,
            label=None if position else "Interval of the draws",
        )


def _draw_comparison(
    axes: Axes, comparison: xr.Dataset, shares: xr.DataArray, label: str | None
) -> None:
    edges = age_edges(comparison, "observed")
    if label is None:
        label = str(comparison.attrs.get("compared_with", "observed")).capitalize()
    # Where only some ages are compared, both outlines enclose the same area over them.
    area = float(shares.isel(age=shares["age"].values < edges[-1]).sum())
    sides = _sides(area * comparison["observed"], "sex" in shares.dims)
    distance = float(comparison["dissimilarity"])
    for position, side in enumerate(sides):
        axes.stairs(
            percent_per_year(side.values, edges),
            edges,
            orientation="horizontal",
            baseline=None,
            color="black",
            linewidth=1.2,
            label=None if position else f"{label} ({distance:.1f} points away)",
        )
