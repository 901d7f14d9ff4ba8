"""The timings of `intergen bench`."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from intergen.plots.style import CONTRASTS, panels


def scaling(cases: list[dict[str, Any]]) -> Figure:
    """Draw the `cases` of the benchmark's JSON: time and memory against size."""
    table = pd.DataFrame(cases)
    table["cells"] = table["ages"] * table["scenarios"]
    table["series"] = [
        f"{row.vary}, " + ("one model" if row.scenarios == 1 else f"{row.ages} ages")
        for row in table.itertuples()
    ]
    figure, (times, memory) = panels((11, 4.6), "Time (crosses: the peers)", "Peak memory")
    for position, (label, rows) in enumerate(
        table.sort_values("cells").groupby("series", sort=False)
    ):
        colour = CONTRASTS[position % len(CONTRASTS)]
        times.loglog(rows["cells"], rows["seconds"], "o-", color=colour, label=label)
        if "peer_seconds" in rows:
            times.loglog(rows["cells"], rows["peer_seconds"], "x", color=colour)
            times.vlines(
                rows["cells"], rows["seconds"], rows["peer_seconds"], colour, ":", linewidth=1
            )
        memory.semilogx(rows["cells"], rows["peak_mb"].astype(float), "o-", color=colour)
    times.set(xlabel="Age groups times scenarios", ylabel="Seconds")
    memory.set(xlabel="Age groups times scenarios", ylabel="MB, with the inputs", ylim=(0, None))
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure
