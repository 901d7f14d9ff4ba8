"""Parity at several dates, side by side."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from intergen.core.wording import number
from intergen.demography.ranks import written
from intergen.plots.groups import age_edges
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels, SeveralAxes
from intergen.plots.parity import stack_by_age
from intergen.plots.style import evenly_spread
from intergen.plots.wording import with_region

_SHARES = Input("result", "a result of `parity_shares`, or of `backproject` from fertility by rank")
_LAYOUTS = {"parity_share": "year parity age", "parity_held": "year age"}
_DATES = 4


def parity_by_date(
    result: xr.Dataset,
    years: Sequence[float] | None = None,
    *,
    ax: SeveralAxes | None = None,
    title: str | None = None,
) -> Figure:
    """Draw the women of each age by their number of children, with a panel for each date.

    The cohorts whose parity rests on rates held from other years are hatched. Those whose parity
    is not known are left blank.

    Args:
        result: a result of `parity_shares`, or of `backproject` or `project` with ranks.
        years: the dates to draw; by default up to four, from the first to the last.
        ax: a sequence or array of Matplotlib Axes, one for each date; by default a new figure.
        title: replaces the overall title, which names the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> result = intergen.parity_shares(intergen.load_example("ranks"), backfill=True)
        >>> [axes.get_title("left") for axes in plots.parity_by_date(result, [1960, 2020]).axes]
        ['1960', '2020']
    """
    result = _SHARES.dataset(result)
    if "year" in result.coords and not result["year"].ndim:
        result = result.expand_dims("year")
    result = _SHARES.result(result, _LAYOUTS, optional=["parity_held"])
    if years is None:
        years = [*result["year"].values[evenly_spread(result.sizes["year"], _DATES)]]
    if not len(years):
        raise _SHARES.error("`years=` is empty")
    dates = [_SHARES.pick(result, "year", year) for year in years]
    edges, parities = age_edges(result, "result"), written(result, "parity")
    default_title = with_region("Women by age and number of children ever born", result)
    size = (max(6.5, 2 + 2.6 * len(dates)), 5.2)
    panels = Panels(ax, title, default_title, size, [number(year) for year in years])
    notes = {}
    for own, axes in zip(dates, panels.axes, strict=True):
        shares, is_first = own["parity_share"].values, axes is panels.axes[0]
        stack_by_age(axes, 100 * shares, edges, parities, named=is_first)
        unknown = np.isnan(shares).any(axis=0)
        if (
            "parity_held" in own
            and (held := own["parity_held"].values.astype(bool) & ~unknown).any()
        ):
            veil: dict[str, Any] = {
                "facecolor": (1, 1, 1, 0.3),
                "edgecolor": "0.25",
                "hatch": "///",
                "lw": 0,
            }
            axes.stairs(100 * held, edges, orientation="horizontal", fill=True, **veil)
            notes["held"] = "Hatched cohorts rest on rates held from other years."
        if unknown.any():
            notes["blank"] = "Blank cohorts had children before the rates start."
        axes.set(xlim=(0, 100), xlabel="Women of each age (%)", ylim=(edges[0], edges[-1]))
        if not is_first:
            axes.set(ylabel="")
    panels.footnote(*notes.values())
    panels.legend("lower left", "right center", title="Children\never born")
    return panels.figure
