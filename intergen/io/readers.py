"""The readers of tables by age, from their producers or typed by hand.

Each takes a path, and a `region` that picks from a file of several and is ignored by the others.
The keywords of `Options` settle whatever else a file leaves open; the error says which is needed.

Rates come per person and counts in people, whatever the file's unit. A missing value is NaN. Ages
and periods are labelled by their lower bound; where the file states their width, it is in the
coordinates `age_width` (`inf` for an open group) and `period_width`. The attributes say how the
file was understood.
"""

from pathlib import Path
from typing import Unpack, get_args

import xarray as xr

from intergen.core.validators import require_choice
from intergen.io import labelled_tables
from intergen.io.choices import Choices, Options
from intergen.io.labelled_tables import Territory


def read_fertility(
    path: str | Path, region: str | None = None, **options: Unpack[Options]
) -> xr.DataArray:
    """Births per woman and year. The plain table is `year,age[,rank],rate`.

    The Lexis shape follows from the file, and shows in the result:

        squares (RR)        period, age
        triangles (TR)      triangle, period, age
        cohorts (VH)        cohort, age
        age reached (VV)    period, age, with the coordinate lexis="age_reached"

    A file by birth order has a dimension `rank` too, whose attribute `open` is 1 for `5+`.
    Rates conditional on parity (HFD's `mi` and `cft`, or a column `conditional_rate`) have the
    coordinate denominator="parity". A file of total fertility has no `age`.
    """
    return labelled_tables.fertility(path, Choices(region, **options))


def read_births(
    path: str | Path, region: str | None = None, **options: Unpack[Options]
) -> xr.DataArray:
    """Births by the mother's age. The plain table is `year,age[,rank],births`.

    The dimensions are those of `read_fertility`. HMD's `Births` are by `sex` and have no `age`.
    """
    return labelled_tables.events(path, Choices(region, **options), "births")


def read_mortality(
    path: str | Path, region: str | None = None, **options: Unpack[Options]
) -> xr.Dataset:
    """Life tables or death rates. The plain table is `year,age[,sex]` with mx, qx, lx or Lx.

    The result holds those of `mx`, `qx`, `ax`, `lx` and `Lx` that the file has, by `period` (by
    `cohort` for HMD's cohort files) and `age`, and by `sex` where the file says it.
    """
    return labelled_tables.mortality(path, Choices(region, **options))


def read_population(
    path: str | Path,
    region: str | None = None,
    *,
    territory: Territory = "after",
    **options: Unpack[Options],
) -> xr.DataArray:
    """People on 1 January by `year` and `age`.

    The plain table is `year,age[,sex][,parity],population`. Where the territory changed, HMD has
    two counts for one date. `1959+` starts the new year and is the default; `territory="before"`
    takes `1959-`, which ends the old one. The attribute `territorial_changes` lists those years.
    """
    require_choice("territory", territory, get_args(Territory))
    return labelled_tables.population(path, Choices(region, **options), territory)


def read_migration(
    path: str | Path, region: str | None = None, **options: Unpack[Options]
) -> xr.DataArray:
    """Net migrants per person and year. The plain table is `year,age[,sex],rate`.

    With a column `migrants` in place of `rate`, they are the net numbers of each period, and have
    the coordinate unit="people".
    """
    return labelled_tables.migration(path, Choices(region, **options))


def read_events(
    path: str | Path, region: str | None = None, **options: Unpack[Options]
) -> xr.DataArray:
    """Numbers of deaths or of migrants, in the Lexis shapes of `read_fertility`.

    The plain table is `year,age[,cohort][,sex]` with `deaths`, `immigrants`, `emigrants` or
    `events`.
    """
    return labelled_tables.events(path, Choices(region, **options))


def read_exposure(
    path: str | Path, region: str | None = None, **options: Unpack[Options]
) -> xr.DataArray:
    """Person-years at risk, by `parity` too where the file has it.

    The plain table is `year,age[,cohort][,sex][,parity],exposure`.
    """
    return labelled_tables.events(path, Choices(region, **options), "exposure")


def read_sex_ratio(
    path: str | Path, region: str | None = None, **options: Unpack[Options]
) -> xr.DataArray:
    """Boys born per girl, by `period`. The plain table is `year,sex_ratio`."""
    return labelled_tables.events(path, Choices(region, **options), "sex-ratio")


def read_counts(
    path: str | Path, region: str | None = None, **options: Unpack[Options]
) -> xr.Dataset:
    """Counts by state for `interference`: `age,u,v,population,u_events,v_events[,exits]`.

    Each column `NAME_events` is a phenomenon, whose earlier events the column `NAME` counts.
    `NAME_exits`, `entries` and `weight` are read too, `duration` may replace `age`, and `year`,
    `cohort`, `sex` and `age_at_event` are batches. A state with no row is missing.
    """
    return labelled_tables.counts(path, Choices(region, **options))
