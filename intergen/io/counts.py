"""Tables of counts for the `interference` package."""

from pathlib import Path

import numpy as np
import xarray as xr

from intergen.errors import InputError
from intergen.history.grid import shorten
from intergen.history.ranks import counted, is_open
from intergen.io import labels
from intergen.io.arrays import Layout
from intergen.io.table import quote, read_table


def read_counts(path: str | Path, region: str | None = None) -> xr.Dataset:
    """Counts by state, from a table `age,u,v,population,u_events,v_events[,exits]`.

    Each column `NAME_events` is a phenomenon, whose earlier events the column `NAME` counts.
    `NAME_exits`, `entries` and `weight` are read too, `duration` may replace `age`, and `year`,
    `cohort`, `sex` and `age_at_event` are batches. A state with no row is missing.
    """
    table = read_table(path, region, by_age=False)
    phenomena = [name.removesuffix("_events") for name in table.cells if name.endswith("_events")]
    clock = table.first_column(("age", "duration"))
    if not phenomena or not clock or "population" not in table:
        raise InputError(
            f"{table.name}: its columns ({shorten([*map(quote, table.cells)], 12)}) are not "
            "counts. Give age,u,v,population,u_events,v_events or, for a table of people, name the "
            "columns of their ages with `u=` and `v=`."
        )
    layout = Layout(table)
    for column, dimension in (("year", "period"), ("cohort",) * 2, ("age_at_event",) * 2):
        if column in table:
            layout.add_dates(column, dimension)
    if "sex" in table:
        layout.keys["sex"] = labels.sexes(table)
    layout.add_ages(clock, clock)
    ranked = [name for name in phenomena if name in table]
    for name in ranked:
        layout.add_ranks(name)
    columns = [
        name
        for name in table.cells
        if name in ("population", "exits", "entries", "weight")
        or name.endswith(("_events", "_exits"))
    ]
    counts = xr.Dataset({name: layout.array(table.numbers(name)) for name in columns})
    for name in ranked:
        every = counted(name, 0, int(counts[name].max()), is_open(counts, name))
        counts = counts.reindex({name: np.asarray(every)}).assign_coords({name: every})
    return counts.transpose(..., clock, *ranked).assign_attrs(source=table.name)
