"""The timings of `intergen bench`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from intergen.plots.inputs import Input
from intergen.plots.panels import Panels, SeveralAxes
from intergen.plots.style import CONTRASTS

_CASES = Input("cases", "the `cases` in the JSON that intergen bench writes")
_KEYS = ("ages", "scenarios", "vary", "seconds", "peak_mb")


def scaling(
    cases: list[dict[str, Any]] | dict[str, Any],
    *,
    ax: SeveralAxes | None = None,
    title: str | None = None,
) -> Figure:
    """Draw the time and the memory that the benchmark took, against the size of the problem.

    Args:
        cases: the JSON object of `intergen bench`, or its list `cases`. Each case has `ages` and
            `scenarios` (how many), `vary` (what differs between the scenarios), `seconds`,
            `peak_mb` (megabytes) and, if another solver was timed too, `peer_seconds`.
        ax: a sequence or array of two Matplotlib Axes; by default a new figure.
        title: replaces the overall title.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> case = {"ages": 100, "scenarios": 1000, "vary": "levels", "seconds": 0.1, "peak_mb": 9}
        >>> plots.scaling([case]).axes[0].get_legend_handles_labels()[1]
        ['levels, 100 ages']
    """
    table = _as_table(cases)
    table["cells"] = table["ages"] * table["scenarios"]
    table["series"] = [
        f"{row.vary}, " + ("one model" if row.scenarios == 1 else f"{row.ages} ages")
        for row in table.itertuples()
    ]
    has_peers = "peer_seconds" in table
    headings = ("Time" + " (crosses: the peers)" * has_peers, "Peak memory")
    panels = Panels(ax, title, "Cost of a reconstruction", (11, 4.8), headings)
    times, memory = panels.axes
    every_series = table.sort_values("cells").groupby("series", sort=False)
    for position, (label, rows) in enumerate(every_series):
        colour = CONTRASTS[position % len(CONTRASTS)]
        times.loglog(rows["cells"], rows["seconds"], "o-", color=colour, label=label)
        if has_peers:
            times.loglog(rows["cells"], rows["peer_seconds"], "x", color=colour)
            times.vlines(
                rows["cells"], rows["seconds"], rows["peer_seconds"], colour, ":", linewidth=1
            )
        memory.semilogx(rows["cells"], rows["peak_mb"].astype(float), "o-", color=colour)
    times.set(xlabel="Age groups times scenarios", ylabel="Seconds")
    memory.set(xlabel="Age groups times scenarios", ylabel="MB, with the inputs", ylim=(0, None))
    panels.legend(ncols=5)
    return panels.figure


def _as_table(cases: object) -> pd.DataFrame:
    if isinstance(cases, dict):
        cases = cases.get("cases", cases)
    is_list = isinstance(cases, list | tuple) and all(isinstance(one, Mapping) for one in cases)
    if not is_list and not isinstance(cases, pd.DataFrame):
        raise _CASES.error(f"got {type(cases).__name__}, which is not a list of cases")
    table = pd.DataFrame(cases).copy()
    if missing := [key for key in _KEYS if key not in table]:
        raise _CASES.error(f"they have no {', '.join(missing)}")
    return table
