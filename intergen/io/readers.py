"""The readers of tables by age, from their producers or typed by hand."""

from functools import partial
from typing import Unpack, get_args

import xarray as xr

from intergen.core.validators import require_choice
from intergen.io import labelled_tables
from intergen.io.choices import Options
from intergen.io.labelled_tables import Territory
from intergen.io.open_ages import life_tables
from intergen.io.regions import read_with
from intergen.io.tables.sources import Origin


def read_fertility(
    path: Origin | list[Origin], region: str | None = None, **options: Unpack[Options]
) -> xr.DataArray:
    """Read fertility rates, as births per woman and year whatever the table's unit.

    The plain table is `year,age[,rank],rate`. In every reader, a missing value is NaN, and ages and
    periods are labelled by their lower bound. Where the table states their width, it is in the
    coordinates `age_width` (`inf` for an open group) and `period_width`. The attributes say how the
    table was understood.

    Args:
        path: a file, a pandas DataFrame or Series, or a list of those by sex or by years.
        region: the name or code of one region, in a table of several. "all" gives every one, along
            `region`.
        **options: what the table leaves open. An error says which is needed. `sheet` is the sheet
            of a workbook. `sex` and `year` keep only that one, or label a table that has none.
            `where="COLUMN=LABEL"`, or a list of those, keeps only the rows that have it. `step`, in
            years, takes age groups up to that wide where groups overlap. `measure` is the column of
            values, or what they are. `per` says that the rates are per so many people. `decimal` is
            "point" or "comma", where numbers such as 1,234 leave it open. `total_fertility` is a
            table of totals by year, or a list of them, for fertility in per cent of its total.
            Where the layout is not understood, `cells="B5:H120"` is where the table is;
            `columns="age=Edad,year=C,mx=M"`, or a dict, says what columns hold, by header or by
            letter; `labels="female=2,male=1"`, or a dict, says what labels mean. `unit` says that
            counts are in units of so many people, and `date="31-12"` on which day a population is
            counted.

    Returns:
        Rates by `age`, and by `rank` if the table is by birth order. An open last rank, such as 5+,
        has the `rank_width` `inf`. Rates per woman of the parity before have the coordinate
        denominator="parity". The other labels show the Lexis shape:

        - `period`: by year and completed age (HFD's RR);
        - `triangle` and `period`: by Lexis triangle (TR);
        - `cohort`: by year of birth and completed age (VH);
        - `period`, with the coordinate lexis="age_reached": by the age reached in the year (VV).

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> table = pd.DataFrame({"age": ["20-24", "25-29"], "births per 1,000 women": [80, 120]})
        >>> intergen.read_fertility(table).values.tolist()
        [0.08, 0.12]
    """
    return read_with(labelled_tables.fertility, path, region, options)


def read_calendar(
    path: Origin | list[Origin], region: str | None = None, **options: Unpack[Options]
) -> xr.DataArray:
    """Read fertility in any unit, as each age's share of total fertility.

    Args:
        path: a file, a pandas DataFrame or Series, or a list of those by sex or by years.
        region: the name or code of one region, in a table of several; or "all".
        **options: `sheet`, `sex`, `year`, `where`, `step`, `measure`, `per`, `decimal`,
            `total_fertility`, `cells`, `columns`, `labels`, `unit` and `date`, as in
            `read_fertility`.

    Returns:
        Shares per year of age, with the dimensions of `read_fertility`. In each period they add up
        to 1 over the years of age.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> table = pd.DataFrame({"age": ["20-24", "25-29"], "rate": [25, 75]})
        >>> intergen.read_calendar(table).values.tolist()
        [0.05, 0.15]
    """
    return read_with(labelled_tables.calendar, path, region, options)


def read_births(
    path: Origin | list[Origin], region: str | None = None, **options: Unpack[Options]
) -> xr.DataArray:
    """Read births by the mother's age. The plain table is `year,age[,rank],births`.

    Args:
        path: a file, a pandas DataFrame or Series, or a list of those by sex or by years.
        region: the name or code of one region, in a table of several; or "all".
        **options: `sheet`, `sex`, `year`, `where`, `step`, `measure`, `per`, `decimal`,
            `total_fertility`, `cells`, `columns`, `labels`, `unit` and `date`, as in
            `read_fertility`.

    Returns:
        Births, with the dimensions of `read_fertility`. HMD's `Births` are by `sex` and have no
        `age`.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> table = pd.DataFrame({"year": 2020, "age": [25, 26], "births": [900, 950]})
        >>> float(intergen.read_births(table).sum())
        1850.0
    """
    return read_with(partial(labelled_tables.events, kind="births"), path, region, options)


def read_mortality(
    path: Origin | list[Origin], region: str | None = None, **options: Unpack[Options]
) -> xr.Dataset:
    """Read life tables or death rates: `year,age[,sex]` with mx, qx, lx or Lx.

    Args:
        path: a file, a pandas DataFrame or Series, or a list of those by sex or by years.
        region: the name or code of one region, in a table of several; or "all".
        **options: `sheet`, `sex`, `year`, `where`, `step`, `measure`, `per`, `decimal`,
            `total_fertility`, `cells`, `columns`, `labels`, `unit` and `date`, as in
            `read_fertility`.

    Returns:
        Those of `mx`, `qx`, `ax`, `lx` and `Lx` that the table has, with `ex` or `Tx` where it
        takes them to close the open age group. They are by `period` (by `cohort` for HMD's cohort
        files) and `age`, and by `sex` where the table says it. A table with no ages,
        `year[,sex],life_expectancy`, gives `life_expectancy` at birth alone, in years.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> table = pd.DataFrame({"age": ["0", "1-4", "5+"], "deaths per 1,000": [20, 2, 15]})
        >>> intergen.read_mortality(table)["mx"].values.tolist()
        [0.02, 0.002, 0.015]
    """
    return read_with(life_tables, path, region, options)


def read_population(
    path: Origin | list[Origin],
    region: str | None = None,
    *,
    territory: Territory = "after",
    **options: Unpack[Options],
) -> xr.DataArray:
    """Read a population by age. The plain table is `year,age[,sex][,parity],population`.

    Args:
        path: a file, a pandas DataFrame or Series, or a list of those by sex or by years.
        region: the name or code of one region, in a table of several; or "all".
        territory: where the territory changed, HMD has two counts for one date. "after" takes
            `1959+`, which starts the new year, and "before" takes `1959-`, which ends the old one.
        **options: `sheet`, `sex`, `year`, `where`, `step`, `measure`, `per`, `decimal`,
            `total_fertility`, `cells`, `columns`, `labels`, `unit` and `date`, as in
            `read_fertility`.

    Returns:
        People on 1 January, by `year` and `age`, and by `sex` and `parity` where the table has
        them. The attribute `territorial_changes` lists the years that had two counts.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> table = pd.DataFrame({"age": ["0-14", "15+"], "population (thousands)": [1.5, 4]})
        >>> intergen.read_population(table).values.tolist()
        [1500.0, 4000.0]
    """
    require_choice("territory", territory, get_args(Territory))
    return read_with(
        partial(labelled_tables.population, territory=territory), path, region, options
    )


def read_migration(
    path: Origin | list[Origin], region: str | None = None, **options: Unpack[Options]
) -> xr.DataArray:
    """Read net migration. The plain table is `year,age[,sex]` with `rate` or `migrants`.

    Args:
        path: a file, a pandas DataFrame or Series, or a list of those by sex or by years.
        region: the name or code of one region, in a table of several; or "all".
        **options: `sheet`, `sex`, `year`, `where`, `step`, `measure`, `per`, `decimal`,
            `total_fertility`, `cells`, `columns`, `labels`, `unit` and `date`, as in
            `read_fertility`.

    Returns:
        Net migrants per person and year, by `period` and `age`. From a column `migrants` they are
        the net numbers of each period, and have the coordinate unit="people". Numbers that the
        table says are per year have a `period_width` too. Totals and crude rates have no `age`.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> table = pd.DataFrame({"age": ["20-24", "25-29"], "migrants per year": [100, -20]})
        >>> migrants = intergen.read_migration(table)
        >>> migrants.values.tolist(), migrants["unit"].item()
        ([100.0, -20.0], 'people')
    """
    return read_with(labelled_tables.migration, path, region, options)


def read_events(
    path: Origin | list[Origin], region: str | None = None, **options: Unpack[Options]
) -> xr.DataArray:
    """Read numbers of deaths or of migrants.

    The plain table is `year,age[,cohort][,sex]` with `deaths`, `immigrants`, `emigrants` or
    `events`.

    Args:
        path: a file, a pandas DataFrame or Series, or a list of those by sex or by years.
        region: the name or code of one region, in a table of several; or "all".
        **options: `sheet`, `sex`, `year`, `where`, `step`, `measure`, `per`, `decimal`,
            `total_fertility`, `cells`, `columns`, `labels`, `unit` and `date`, as in
            `read_fertility`.

    Returns:
        Numbers of events, in the Lexis shapes of `read_fertility`, and by `sex` if the table is.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> table = pd.DataFrame(dict(year=2020, age=70, cohort=[1950, 1949], deaths=[8, 9]))
        >>> intergen.read_events(table).sel(triangle="upper").item()
        9.0
    """
    return read_with(labelled_tables.events, path, region, options)


def read_exposure(
    path: Origin | list[Origin], region: str | None = None, **options: Unpack[Options]
) -> xr.DataArray:
    """Read years lived at risk: `year,age[,cohort][,sex][,parity],exposure`.

    Args:
        path: a file, a pandas DataFrame or Series, or a list of those by sex or by years.
        region: the name or code of one region, in a table of several; or "all".
        **options: `sheet`, `sex`, `year`, `where`, `step`, `measure`, `per`, `decimal`,
            `total_fertility`, `cells`, `columns`, `labels`, `unit` and `date`, as in
            `read_fertility`.

    Returns:
        Person-years, in the Lexis shapes of `read_fertility`, and by `sex` and `parity` if the
        table is.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> table = pd.DataFrame({"year": 2020, "age": [25, 26], "exposure": [980.5, 990]})
        >>> intergen.read_exposure(table).sel(age=25).item()
        980.5
    """
    return read_with(partial(labelled_tables.events, kind="exposure"), path, region, options)


def read_sex_ratio(
    path: Origin | list[Origin], region: str | None = None, **options: Unpack[Options]
) -> xr.DataArray:
    """Read sex ratios at birth. The plain table is `year,sex_ratio`.

    Args:
        path: a file, a pandas DataFrame or Series, or a list of those by sex or by years.
        region: the name or code of one region, in a table of several; or "all".
        **options: `sheet`, `sex`, `year`, `where`, `step`, `measure`, `per`, `decimal`,
            `total_fertility`, `cells`, `columns`, `labels`, `unit` and `date`, as in
            `read_fertility`.

    Returns:
        Boys born per girl, by `period`.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> table = pd.DataFrame({"year": [2019, 2020], "sex_ratio": [1.05, 1.06]})
        >>> intergen.read_sex_ratio(table).sel(period=2020).item()
        1.06
    """
    return read_with(partial(labelled_tables.events, kind="sex-ratio"), path, region, options)


def read_counts(
    path: Origin | list[Origin], region: str | None = None, **options: Unpack[Options]
) -> xr.Dataset:
    """Read counts for `interference`. The plain table is `age,u,v,population,u_events,v_events`.

    Each column `NAME_events` is a phenomenon, whose earlier events the column `NAME` counts.
    `exits`, `NAME_exits`, `entries` and `weight` are read too, and `duration` may replace `age`.

    Args:
        path: a file, a pandas DataFrame or Series, or a list of those by sex or by years.
        region: the name or code of one region, in a table of several; or "all".
        **options: `sheet`, `sex`, `year`, `where`, `step`, `measure`, `per`, `decimal`,
            `total_fertility`, `cells`, `columns`, `labels`, `unit` and `date`, as in
            `read_fertility`.

    Returns:
        One variable for each column of counts, by `age` and by each phenomenon. `year`, `cohort`,
        `sex` and `age_at_event` are batches. A state with no row is missing.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> table = pd.DataFrame(dict(age=20, u=[0, 1], population=[90, 10], u_events=[9, 0]))
        >>> intergen.read_counts(table)["u_events"].sel(u=0).item()
        9.0
    """
    return read_with(labelled_tables.counts, path, region, options)
