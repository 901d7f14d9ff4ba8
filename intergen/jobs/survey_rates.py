"""From a survey's file of birth histories to fertility rates."""

from numbers import Integral
from typing import Literal

import xarray as xr

from intergen.core.assumptions import warn
from intergen.core.option_use import tracking_use
from intergen.core.results import returns
from intergen.core.sibling_messages import in_own_words
from intergen.demography.survey_fertility import MEANINGS, survey_fertility
from intergen.errors import InputError
from intergen.io.choices import Choices
from intergen.io.people.birth_histories import HistoryColumns, birth_histories
from intergen.io.people.columns import Names
from intergen.io.people.loading import Records, load_records
from intergen.io.people.times import UNUSED_DATES, Dates

HIGHEST_RANK = 20


@returns(MEANINGS)
def fertility_from_records(
    records: Records,
    *,
    step: float = 1,
    period: float | None = None,
    year: float | None = None,
    last_rank: int = 5,
    recent: float = 3,
    confidence: float = 0.95,
    births: Names | None = None,
    born: str | None = None,
    interview: str | float | None = None,
    exit_age: str | None = None,
    woman: str | None = None,
    weight: str | None = None,
    cluster: str | None = None,
    stratum: str | None = None,
    all_women_factor: str | None = None,
    dates: Dates | None = None,
    ages: Literal["exact", "completed"] = "exact",
    region: str | None = None,
    sheet: str | None = None,
    where: str | tuple[str, ...] = (),
    decimal: Literal["point", "comma"] | None = None,
) -> xr.Dataset:
    """Fertility rates by period, age and birth rank, from women's birth histories.

    A rate is the births in a cell over the years that women lived in it before their interview.
    Times may be ages, calendar dates, decimal years or century months. A column that is not named
    is looked for under its usual names, so a DHS individual file needs no argument; "none" leaves
    one out. Two of `born`, `interview` and `exit_age` are needed.

    Args:
        records: a CSV, workbook, Stata or SPSS file, a DataFrame, or a result of `read_records`. It
            has a row for each woman, or a row for each birth and one for each childless woman.
        step: the width of the age groups, in years.
        period: the length of the periods, in years; by default the step.
        year: the date on which the last period ends. By default periods start at multiples of their
            length, and the last holds the interviews.
        last_rank: the rank that includes the higher ones.
        recent: how many years before each woman's interview make the recent rates.
        confidence: the level of the intervals, between 0 and 1.
        births: the column or columns of the births, in any order. A * stands for any letters.
        born: the column of the woman's date of birth.
        interview: the column of the date of her interview, or one date for all, such as 2002.5.
        exit_age: the column of her age at the interview.
        woman: with a row for each birth, the column that tells the women apart.
        weight, cluster, stratum: the columns of her sampling weight, primary sampling unit and
            stratum.
        all_women_factor: in a sample of ever-married women, the column of the factor, in per cent,
            that raises their years lived to those of all women.
        dates: "day-first", "month-first", "century-months" or "years", where that is not plain.
        ages: whether ages are "exact", or in "completed" years. Those, and dates that are whole
            years, are then spread over the year in which they may lie.
        region, sheet, where, decimal: as in `read_fertility`.

    Returns:
        A Dataset of

        - `rate` (period, age, rank), per woman of any parity and year, which `from_rates` and
          `birth_intervals` take, with its standard error `se`, its `births` and its `exposure`;
        - `conditional_rate`, per woman at risk of the rank, with `exposure_at_risk`;
        - `all_ranks_rate` (period, age) and, from age 15, `cumulated_fertility` and
          `total_fertility` (period);
        - `recent_rate` (recent_age), by five ages, with `recent_births`, `recent_exposure` and
          `recent_total_fertility`, as the DHS defines them;
        - `mean_interval` (rank) and `interval_share` (rank, interval), of the closed `intervals`;
        - the numbers of `women`, `clusters` and `strata`.

        Rates and totals have an `_se`, and totals a `_lower` and an `_upper` bound. They are
        missing where the survey's age limits cut a cell off.

    Source: Guide to DHS Statistics, on current fertility.

    Example:
        Three women live the whole of 2000 at age 25, and one of them has a child then.

        >>> import intergen
        >>> import pandas as pd
        >>> women = pd.DataFrame({"born": "1975-01-01", "birth_1": ["2000-05-20", None, None]})
        >>> result = intergen.fertility_from_records(women, interview="2002-01-01")
        >>> result["rate"].sel(period=2000, age=25, rank=1).round(3).item()
        0.333
    """
    period = step if period is None else period
    for option, years in {"step": step, "period": period, "recent": recent}.items():
        if not 0 < years <= 50:
            raise InputError(f"`{option}={years:g}` is out of range. Give years above 0, up to 50.")
    if not isinstance(last_rank, Integral) or not 1 <= last_rank <= HIGHEST_RANK:
        raise InputError(f"`last_rank={last_rank}` is out of range. Give 1 to {HIGHEST_RANK}.")
    given = HistoryColumns(
        births,
        born,
        interview,
        exit_age,
        woman,
        weight,
        cluster,
        stratum,
        all_women_factor,
        dates,
        ages,
    )
    choices = Choices(region, sheet, where=where, decimal=decimal)
    with tracking_use() as used:
        table = load_records(records, choices, given.may_need)
        histories = birth_histories(table, given)
    if dates and "dates" not in used:
        raise InputError(UNUSED_DATES)
    for fault in filter(None, [*choices.unused(used), choices.unused_region(used)]):
        warn(fault)
    with in_own_words(table.name):
        result = survey_fertility(histories, step, period, year, last_rank, recent, confidence)
    for key in ("rate", "conditional_rate"):
        result[key].attrs["source"] = table.name
    named = {"region": name} if (name := table.region or region) else {}
    return result.assign_attrs(named, source=table.name)
