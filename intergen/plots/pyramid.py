"""The reconstructed age structure, with the observed one over it."""

import math

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from intergen.core.grid import Floats
from intergen.core.wording import number
from intergen.demography.sexes import PEOPLE
from intergen.errors import InputError
from intergen.plots.style import (
    CONTRASTS,
    SEX_COLOURS,
    age_edges,
    blank_figure,
    new_figure,
    require_one_member,
)
from intergen.solve.comparison import compare

MOST_PYRAMIDS = 60


def pyramid(
    structure: xr.DataArray,
    observed: xr.DataArray | None = None,
    band: tuple[xr.DataArray, xr.DataArray] | None = None,
) -> Figure:
    """Draw a result's `share` (women) or `share_by_sex`, and a population as `compare` takes it.

    `band` is the lower and the upper bound of the women's share.
    """
    require_one_member(structure, "sex", "age")
    both_sexes = "sex" in structure.dims
    title = "Age structure" if both_sexes else "Age structure of women"
    figure, axes = new_figure(title, structure, (7, 5.5) if both_sexes else (6, 5.5))
    edges = age_edges(structure, "structure")
    for sex, side in _sides(structure):
        label = f"{PEOPLE[sex]}, model" if both_sexes else "Model"
        axes.stairs(
            _per_year(side, edges),
            edges,
            orientation="horizontal",
            fill=True,
            color=SEX_COLOURS[sex],
            label=label,
        )

    if band is not None:
        lower, upper = (_per_year(bound.values, edges) for bound in band)
        style = {"color": CONTRASTS[0], "alpha": 0.35, "label": "Interval of the draws"}
        axes.stairs(upper, edges, baseline=lower, orientation="horizontal", fill=True, **style)  # type: ignore[arg-type]
    if observed is not None:
        comparison = compare(structure, observed)
        groups = comparison["age"].values
        bounds = np.append(groups, groups[-1] + comparison["age_width"].values[-1])
        # Where only some ages are compared, both outlines enclose the same area over them.
        scale = float(structure.sel(age=edges[:-1] < bounds[-1]).sum())
        for sex, side in _sides(scale * comparison["observed"]):
            label = f"Observed ({float(comparison['dissimilarity']):.1f} points away)"
            axes.stairs(
                _per_year(side, bounds),
                bounds,
                orientation="horizontal",
                baseline=None,
                color="black",
                linewidth=1.2,
                label=label if sex == "female" else None,
            )

    widest = max(map(abs, axes.get_xlim()))
    axes.set(xlim=(-widest if both_sexes else 0, widest), ylim=(0, edges[-1]))
    axes.set_xlabel(f"Share of {'the population' if both_sexes else 'women'} (% per year of age)")
    axes.set_ylabel("Age (years)")
    axes.xaxis.set_major_formatter(lambda share, _: f"{abs(share):.3g}")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def pyramids(shares: xr.DataArray) -> Figure:
    """Draw the `share` of each member of a batch along one dimension, on the same scales."""
    along = next((name for name in shares.dims if name != "age"), "age")
    require_one_member(shares, str(along), "age")
    if (count := shares.sizes[along]) > MOST_PYRAMIDS:
        raise InputError(
            f"A plot shows {MOST_PYRAMIDS} members at most, not {count:,}. Select fewer."
        )
    across = math.ceil(math.sqrt(1.6 * count))
    down = math.ceil(count / across)
    figure = blank_figure((1.2 + 1.7 * across, 0.8 + 1.7 * down))
    grid = figure.subplots(down, across, sharex=True, sharey=True, squeeze=False).ravel()
    edges = age_edges(shares, "shares")
    for axes, share in zip(grid, shares.transpose(along, ...), strict=False):
        axes.stairs(
            _per_year(share.values, edges),
            edges,
            orientation="horizontal",
            fill=True,
            color=SEX_COLOURS["female"],
        )
        date = f", {number(share['year'])}" if "year" in share.coords else ""
        axes.set_title(f"{share[along].item()}{date}", loc="left", size="medium", parse_math=False)
        axes.spines[["top", "right"]].set_visible(False)
    for axes in grid[count:]:
        axes.set_visible(False)
    grid[0].set_ylim(0, edges[-1])
    figure.supxlabel("Share of women (% per year of age)")
    figure.supylabel("Age (years)")
    return figure


def _sides(shares: xr.DataArray) -> list[tuple[str, Floats]]:
    """Men go to the left."""
    if "sex" not in shares.dims:
        return [("female", shares.values)]
    return [("male", -shares.sel(sex="male").values), ("female", shares.sel(sex="female").values)]


def _per_year(shares: Floats, edges: Floats) -> Floats:
    return 100 * shares / np.diff(edges)
