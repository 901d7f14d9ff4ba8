"""A History from counts of events, each freed of the others by the `interference` package."""

import numpy as np
import xarray as xr

import interference
from intergen.core import validators
from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume, assume_aloud, collecting, inherit
from intergen.core.batches import align_batches
from intergen.core.results import returns
from intergen.core.sibling_messages import in_own_words
from intergen.core.validators import AnyTable, refuse_where, source_name
from intergen.core.wording import describe_cell, describe_labels
from intergen.demography import ranks
from intergen.demography.age_groups import DEFAULT_OLDEST_AGE, age_widths
from intergen.demography.conditional_rates import to_unconditional
from intergen.demography.fertility_series import all_ranks
from intergen.demography.lexis import TRIANGLES
from intergen.demography.plausibility import require_counts_not_rates, warn_of_odd_fertility
from intergen.demography.sexes import SEXES, of_sex
from intergen.demography.time_series import by_age_reached, by_period
from intergen.errors import InputError
from intergen.history.from_surfaces import from_surfaces
from intergen.history.schema import DEFAULT_SEX_RATIO, HISTORY_VARIABLES

# The share of a cohort, and the people, that the counts may leave unexplained without a warning.
UNEXPLAINED, FEW = 0.01, 5
_FEWEST_DEATHS = 0.0002


@returns(HISTORY_VARIABLES)
def from_counts(
    births: AnyTable,
    deaths: AnyTable,
    population: AnyTable,
    *,
    immigrants: AnyTable | None = None,
    emigrants: AnyTable | None = None,
    sex_ratio: AnyTable | float | None = None,
    oldest_age: int = DEFAULT_OLDEST_AGE,
) -> xr.Dataset:
    """Build a History from counts by single year, for the years in which all are known.

    Each cohort's survival is 1 less its probability of dying, with emigration as a competing risk.
    Migration is the rest of its change. The counts from the oldest age on, open group included,
    give the survival of a projection's open group.

    Args:
        births: of both sexes, by `period` and the mother's `age`, and by `rank` if it is known.
        deaths, immigrants, emigrants: of women, by `period` and `age`. Without migrants, their net
            number is taken from the population. All events may be by triangle or by age reached.
        population: women on 1 January, by `year` and `age`. If it is by `parity` too, each rank is
            related to the women at risk of it, which also frees fertility of deaths and migrations
            that depend on parity.
        sex_ratio: boys born per girl, by `period` or as one number; 1.05 if not given.
        oldest_age: where the last age group ends, in years.

    Returns:
        A History: a Dataset of `reproduction`, `calendar`, `survival` and `sex_ratio`, with a
        variable for each optional input.

    Source: Courgeau (1977), formulas III to VII.

    Example:
        >>> import intergen
        >>> import xarray as xr
        >>> women = xr.DataArray(1000.0, [("year", [2020, 2021]), ("age", range(50))])
        >>> deaths = xr.DataArray(0.0, [("period", [2020]), ("age", range(50))])
        >>> births = xr.DataArray(102.5, [("period", [2020]), ("age", range(20, 40))])
        >>> history = intergen.from_counts(births, deaths, women, oldest_age=50)
        >>> print(f"{history['reproduction'].item():.2f} daughters")
        1.00 daughters
    """
    name = source_name(population, "population")
    validators.require_dimension(population, "year", name)
    women = _single_years(population, "population", oldest_age, True)
    given = {"births": births, "deaths": deaths, "immigrants": immigrants, "emigrants": emigrants}
    counts = {
        key: _by_cohort_and_year(events, key, oldest_age)
        for key, events in given.items()
        if events is not None
    }
    counts["end"] = women.assign_coords(period=women["period"] - 1)
    counts["start"] = women.shift(age=1, fill_value=0)
    counts = _in_common_years(counts, given | {"start": population, "end": population})
    start, end = (counts[key].sum({"parity"} & set(women.dims)) for key in ("start", "end"))
    born = all_ranks(counts["births"])
    boys = DEFAULT_SEX_RATIO if sex_ratio is None else sex_ratio
    if isinstance(boys, xr.DataArray) and "period" in boys.dims:
        boys = boys.reindex(period=start["period"])
        validators.require_complete(boys, "sex_ratio")
    start = start.where(start["age"] > 0, born.sum("age") / (1 + boys))

    survival = _survival(counts, start, end, name)
    refuse_where(
        ((start * survival == 0) != (end == 0)) | ((end == 0) & (born > 0)),
        end.broadcast_like(survival),
        name,
        "a cohort comes from nobody, or leaves nobody, other than by death",
        "Check the counts, or lower `oldest_age=` to where there are enough women.",
    )
    fertility = divide_or_zero(counts["births"], end)
    if "parity" in women.dims:
        lived = _pure_fertility(counts, name)
        fertility = lived * divide_or_zero(start + end, 2 * end)
    warn_of_odd_fertility(all_ranks(fertility).sum("age"), source_name(births, "births"))
    if 0 < counts["deaths"].sum() < _FEWEST_DEATHS * start.sum():
        assume_aloud(
            f"{source_name(deaths, 'deaths')}: under {_FEWEST_DEATHS:.2%} of the women die in a "
            "year. Check that these are numbers, in the unit of the population."
        )
    if "rank" in fertility.dims:
        fertility = fertility.assign_coords(rank=counts["births"]["rank"])
    return from_surfaces(
        fertility,
        survival,
        born,
        sex_ratio,
        migration=divide_or_zero(end - start * survival, start * survival),
        open_survival=_open_survival(deaths, population, survival),
        early_share=xr.full_like(born, 0.5).isel(period=0, drop=True),
    )


def _survival(
    counts: dict[str, xr.DataArray],
    start: xr.DataArray,
    end: xr.DataArray,
    name: str,
) -> xr.DataArray:
    net = end - start + counts["deaths"]
    if "immigrants" in counts or "emigrants" in counts:
        entries, exits = (counts.get(key, 0 * net) for key in ("immigrants", "emigrants"))
        # The girls born are only known through the sex ratio.
        gap = abs(net - entries + exits).where(net["age"] > 0, 0)
        if (off := gap > np.maximum(UNEXPLAINED * end, FEW)).any():
            assume_aloud(
                f"{name}: deaths and migrants leave over {UNEXPLAINED:.0%} of a cohort's size "
                f"unexplained in {int(off.sum())} cells, first at "
                f"{describe_cell(off, np.argwhere(off.values)[0])}. That counts as migration.",
            )
    else:
        entries, exits = net.clip(min=0), (-net).clip(min=0)
        assume("Net migration is the change in each cohort that deaths do not explain.")
    table = {"population": start, "entries": entries, "exits": exits}
    with in_own_words(name):
        quotients = interference.estimate(
            xr.Dataset(table | {"death_exits": counts["deaths"]}), confidence=None
        )["quotient"]
    return (1 - quotients.sel(event="death", drop=True)).fillna(0)


def _open_survival(
    deaths: xr.DataArray, population: xr.DataArray, survival: xr.DataArray
) -> xr.DataArray | None:
    """Survival into the open group beyond the ages of `survival`, if both tables go on there."""
    oldest = survival.sizes["age"]
    with collecting():  # The same tables have been through these steps, and said all.
        died, women = (
            _of_women(table, key).reset_coords(drop=True)
            for key, table in (("deaths", deaths), ("population", population))
        )
    if min(died["age"].max(), women["age"].max()) < oldest:
        return None

    def from_age(table: xr.DataArray, age: int) -> xr.DataArray:
        summed = {"age", "triangle", "parity"} & {*table.dims}
        return table.sel(age=slice(age, None)).sum(summed, skipna=False)

    dead = from_age(died, oldest)
    if not by_age_reached(deaths):  # Some of those who would join it die before their birthday.
        last = died.sel(age=[oldest - 1])
        early = last.sel(triangle="upper", drop=True) if "triangle" in last.dims else last / 2
        dead = dead + from_age(early, oldest - 1)
    start, end = from_age(women, oldest - 1), from_age(women, oldest)
    end = end.assign_coords(period=end["period"] - 1)
    at_risk = start + (end - start + dead) / 2  # With half of the net migrants.
    last_ratio = survival.isel(age=-1, drop=True)
    ratios = (1 - dead / at_risk.where(at_risk >= dead)).reindex_like(last_ratio)
    if ratios.isnull().any():
        assume(f"Where the counts from age {oldest} give no survival, the last ratio goes on.")
    return ratios.fillna(last_ratio)


def _of_women(table: xr.DataArray, key: str) -> xr.DataArray:
    """By period, in order. Births are those of both sexes."""
    name = source_name(table, key)
    table = by_period(table, name)
    validators.require_dimension(table, "period", name)
    validators.require_not_negative(table, name)
    require_counts_not_rates(table, name, "counts")
    if key != "births":
        return of_sex(table, "female", name)
    held = {*np.ravel(table.coords.get("sex", "total"))}
    if "total" in held:
        return of_sex(table, "total", name)
    if held != {*SEXES}:
        raise InputError(f"{name}: it holds {held.pop()} births alone. Give those of both sexes.")
    return table.sum("sex", skipna=False)


def _pure_fertility(counts: dict[str, xr.DataArray], name: str) -> xr.DataArray:
    """Births of each rank per woman of a cohort that neither dies nor migrates."""
    births, exposed = counts["births"], (counts["start"] + counts["end"]) / 2
    ranks.require_ranks(births, source_name(births, "births"))
    count = births.sizes["rank"]
    if list(exposed["parity"].values) != list(range(count + (not ranks.is_open(births)))):
        raise InputError(
            f"{name}: its parities ({describe_labels(exposed['parity'])}) are not those at risk of "
            f"the ranks {', '.join(ranks.written(births, 'rank'))}. Give every parity from 0, up "
            "to the one before an open last rank."
        )
    exposed = (
        exposed.isel(parity=slice(count)).rename(parity="rank").assign_coords(rank=births["rank"])
    )
    # Beyond 2, women only pass through the parity, and are too few on 1 January to give a rate.
    rates = divide_or_zero(births, exposed).where(births <= 2 * exposed)
    lived = to_unconditional(
        rates.assign_coords(rank=births["rank"]).assign_attrs(source=name), backfill=True
    )
    inherit(lived)
    return lived


def _by_cohort_and_year(events: xr.DataArray, key: str, oldest_age: int) -> xr.DataArray:
    """By `period` and the age reached in it."""
    name, age_reached = source_name(events, key), by_age_reached(events)
    events = _single_years(events, key, oldest_age, key == "deaths")
    events = events.sum({"parity"} & set(events.dims), skipna=False)
    if age_reached:
        return events
    if "triangle" not in events.dims:
        assume(f"{name}: each age's events are shared equally between its two cohorts.")
        events = (events / 2).expand_dims(triangle=TRIANGLES)
    with in_own_words(name):
        return interference.lexis.regroup(events, "period-cohort").drop_vars("lexis")


def _single_years(table: xr.DataArray, key: str, oldest_age: int, every_age: bool) -> xr.DataArray:
    """Women's counts at the model's ages. Unless `every_age` is needed, the others have none."""
    name, table = source_name(table, key), _of_women(table, key)
    ages, widths = table["age"].values, age_widths(table, name)
    if every_age and np.isinf(widths[-1]):
        ages = ages[:-1]
    if np.any(widths[:-1] != 1) or (every_age and not np.isin(range(oldest_age), ages).all()):
        raise InputError(
            f"{name}: its closed ages are {describe_labels(ages)}. Give single years of age"
            f"{f' from 0 to {oldest_age - 1}, or lower `oldest_age=`' * every_age}."
        )
    if np.any(table.coords.get("period_width", 1) != 1):
        raise InputError(f"{name}: its periods are longer than a year. Give single years.")
    if key == "births":
        beyond = table.sel(age=slice(oldest_age, None))
        remedy = "Raise `oldest_age=`, or leave the age out."
        refuse_where(beyond > 0, beyond, name, "there are births beyond the oldest age", remedy)
    table = ranks.with_ranks_in_order(table, name)
    return table.reset_coords(drop=True).reindex(age=range(oldest_age), fill_value=0).astype(float)


def _in_common_years(
    counts: dict[str, xr.DataArray], sources: dict[str, xr.DataArray | None]
) -> dict[str, xr.DataArray]:
    names = {key: source_name(xr.DataArray(sources[key]), key) for key in counts}
    years = sorted(set.intersection(*({*one["period"].values} for one in counts.values())))
    if not years:
        listed = (
            f"{names[key]} has {describe_labels(counts[key]['period'])}"
            for key in counts
            if key != "end"
        )
        raise InputError(
            f"The counts have no year in common: {'; '.join(listed)}. Give the population on "
            "1 January of each year of the events, and of the next."
        )
    common = {
        key: values.reindex(period=range(years[0], years[-1] + 1)) for key, values in counts.items()
    }
    for key, values in common.items():
        validators.require_complete(values, names[key])
    return align_batches(common)
