"""The future rates of scenarios, from their targets."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.batches import align_batches
from intergen.core.grid import Floats, Labels, regular_labels, whole_steps
from intergen.core.results import returns
from intergen.core.validators import AnyTable, refuse_where
from intergen.core.wording import number
from intergen.demography import ranks
from intergen.demography.census import date_of
from intergen.demography.counted_parity import AT_RISK, IMPLIED
from intergen.demography.migrant_numbers import Grid, Migrants, refuse_pattern
from intergen.demography.migration_series import IN_PEOPLE
from intergen.demography.sexes import SEXES
from intergen.errors import InputError
from intergen.history.known_size import known_size
from intergen.history.lived_rates import from_lived_rates
from intergen.history.migration_rates import Surfaces, migration_rates
from intergen.history.schema import HISTORY_VARIABLES
from intergen.matrices.window import Window, open_window
from intergen.projection.adjusted_rates import (
    shared_among_ranks,
    with_life_expectancy,
    with_mean_age,
)
from intergen.projection.indicators import life_expectancy, mean_age_of_mothers
from intergen.projection.parity import counted_mothers
from intergen.projection.start import starting_people, window_between, with_open_group
from intergen.projection.steps import components_of, lived_surfaces
from intergen.projection.targets import Targets

_GREAT_CHANGE = 1.0  # Children per woman.
# Of a History's attributes.
_KEPT = ("source", "fertility_source", "fertility_first_cohort", "latest_source", AT_RISK)


@returns(HISTORY_VARIABLES)
def from_targets(
    history: xr.Dataset,
    targets: xr.Dataset | AnyTable,
    year: float | None = None,
    to: float | None = None,
    *,
    population: AnyTable | None = None,
    migration_pattern: AnyTable | str | None = None,
    backfill: bool = False,
) -> xr.Dataset:
    """Carry a History on into the future, along paths that meet a few targets.

    Each path runs in straight lines from the last rates before `year` through its targets, and
    stays at the last. What has no target keeps the History's rates, of which the last are held. If
    only women have a target for life expectancy, men gain as many years.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        targets: by `year`, and by `scenario` if there are several, any of `total_fertility`,
            `mean_age` at childbearing, `life_expectancy` of women, `male_life_expectancy`, and
            `net_migrants` of both sexes in a year. A target is for the period that starts in its
            year.
        year: the date on which the paths take over; by default the population's last, or else the
            end of the History.
        to: the last date; by default the end of the last target's period.
        population: the people of `year`, by `age`. `net_migrants` need them, to become rates.
            If they are by `parity`, the births are shared among ranks from that.
        migration_pattern: how `net_migrants` are shared among ages and sexes, as in `from_rates`.
        backfill: hold the History's first rates for the years before it starts.

    Returns:
        A History, with the batch `scenario` if there are several. Its earlier periods are kept.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> targets = pd.DataFrame({"year": [2045], "total_fertility": [1.4]})
        >>> history = intergen.from_targets(intergen.load_example("india"), targets, year=2020)
        >>> census = intergen.example_population("india")
        >>> print(f"{intergen.project(history, census, 2020)['total_fertility'][-1]:.2f}")
        1.40
    """
    if population is not None:
        year = date_of(population, year)
    elif year is None and (year := open_window(history, None).date) is None:
        raise InputError("The rates are constant, so the paths have no start. Pass `year=`.")
    future = Future.of(history, targets, year, to, backfill, population)
    surfaces = future.surfaces()
    if "net_migrants" not in future.targets:
        refuse_pattern(migration_pattern, "no target is of net_migrants")
        return future.as_history(surfaces)
    if population is None:
        raise InputError(
            f"{future.targets.name}: net_migrants are numbers, and a History holds rates. Pass the "
            "`population=` that they join, or give the targets to project."
        )
    window = future.window
    sexes = SEXES[: 1 + ("male_survival" in window.history)]
    grid = Grid(year, window.step, future.periods.size, sexes, window.ages.size + 1)
    totals = future.net_migrants(None, population)
    migrants = Migrants.of(totals, migration_pattern, future.targets.name, window.step)
    moves = migrants.on_grid(grid, hold=False, interpolate=False, backfill=False)
    census = (
        population.sel(year=[year])
        if "year" in population.dims
        else population.assign_coords(year=year)
    )
    later = {key: values.sel(period=future.periods) for key, values in surfaces.items()}
    rates = migration_rates(later, moves, migrants, grid, known_size(migrants, grid, None, census))
    every, before = surfaces["survival"]["period"], surfaces.get("migration", 0)
    for key, values in rates.items():
        surfaces[key] = surfaces.get(key, before) + values.reindex(period=every, fill_value=0)
    return future.as_history(surfaces)


@dataclass(frozen=True)
class Future:
    """A History seen from the last date, with its last rates held, and the targets for it."""

    window: Window
    targets: Targets
    year: float
    by_parity: xr.DataArray | None  # The census of that year, if it has parities.

    @classmethod
    def of(
        cls,
        history: xr.Dataset,
        targets: xr.Dataset | xr.DataArray,
        year: float,
        to: float | None,
        backfill: bool,
        population: xr.DataArray | None,
    ) -> "Future":
        given, step = Targets.of(targets), open_window(history, None).step
        end = given.end(year, step)
        window = window_between(
            history, year, end if to is None else to, backfill=backfill, hold=True
        )
        given.warn_of_years_inside_periods(year, window.year, step)
        # Parity needs the births of a lifetime before.
        earlier = whole_steps(year - window.first_date, step) if window.dated else window.ages.size
        align_batches({"the history": window.batch.to_dataset(name="any"), given.name: given.table})
        for values in given.table.values():
            window = window.with_batch_of(values, "year")
        by_parity = None
        if population is not None and "parity" in population.dims:
            by_parity = population
            window = window.with_batch_of(population, "year", "sex", "age", "parity")
        return cls(replace(window, depth=window.depth + max(earlier, 0)), given, year, by_parity)

    @property
    def periods(self) -> Labels:
        """Those that the paths decide."""
        return self._every_period[self._every_period > self.year - self.window.step / 2]

    @property
    def _every_period(self) -> Labels:
        window = self.window
        return regular_labels(window.year - window.depth * window.step, window.step, window.depth)

    def surfaces(self) -> Surfaces:
        """The argument of `from_lived_rates`."""
        surfaces = lived_surfaces(self.window)
        if "net_migrants" in self.targets:
            for key in {"migration", "male_migration"} & {*surfaces}:
                is_future = surfaces[key]["period"] >= self.periods[0]
                is_replaced = is_future & self.targets.has("net_migrants")
                surfaces[key] = surfaces[key].where(~is_replaced, 0)
        fertility = surfaces["fertility"]
        by_rank = fertility.values if "rank" in fertility.dims else fertility.values[..., None, :]
        bent = {"fertility": self._fertility(by_rank).reshape(fertility.shape)}
        for prefix, survival in self._survival(surfaces).items():
            bent |= {
                f"{prefix}survival": survival[..., :-1],
                f"{prefix}open_survival": survival[..., -1],
            }
        return surfaces | {key: surfaces[key].copy(data=values) for key, values in bent.items()}

    def as_history(self, surfaces: Surfaces) -> xr.Dataset:
        source = {key: self.window.history.attrs.get(key) for key in _KEPT}
        return from_lived_rates(surfaces).assign_attrs({k: v for k, v in source.items() if v})

    def net_migrants(self, earlier: Migrants | None, population: xr.DataArray) -> xr.DataArray:
        """Totals of both sexes in each period. Their path starts from the last that are known."""
        name, step = self.targets.name, self.window.step
        origin, since = self._last_migrants(earlier, population)
        path = self.targets.path("net_migrants", self.periods, origin, since)
        first = self.targets.table["net_migrants"].notnull().idxmax("year").max()
        if origin is None and first > self.year:
            assume(
                f"{name}: no earlier migration is known, so the first net_migrants apply at once."
            )
        if earlier is not None and since < first <= self.year:
            assume_aloud(
                f"{earlier.name}: it is not used, since {name} has net_migrants from the start. To "
                "use its ages, pass it as `migration_pattern=`; if it has none, leave it out."
            )
        if path.isnull().any():
            others = "the History's rates" if "migration" in self.window.history else "no migration"
            assume_aloud(f"{name}: a scenario with no net_migrants has {others}.")
            path = path.fillna(0)
        if "male_survival" not in self.window.history:
            assume_aloud(
                f"{name}: net_migrants are of both sexes, and only their women are projected."
            )
        widths = ("period", np.full(self.periods.size, step))
        totals = (path * step).assign_coords(unit=IN_PEOPLE, period_width=widths)
        return totals.rename("migrants").assign_attrs(source=name)

    def _last_migrants(
        self, earlier: Migrants | None, population: xr.DataArray
    ) -> tuple[xr.DataArray | None, float]:
        """Those of a year, and that year. Rates are applied to the starting population."""
        step = self.window.step
        if earlier is not None and not earlier.is_crude_rate:
            return earlier.last_total(self.year, step)
        if earlier is None and "migration" not in self.window.history:
            return None, self.year
        window, census = starting_people(
            replace(self.window, year=self.year, depth=1), population, self.year
        )
        people = with_open_group(window, census)
        people = people * len(SEXES) / people.shape[-2]  # Women alone stand for as many men.
        if earlier is not None:
            rate, since = earlier.last_total(self.year, step)
            return rate * window.labelled(people.sum(axis=(-2, -1))).reset_coords(drop=True), since
        rates = components_of(window, census.open_from, people.shape[-2]).migration[..., 0, :]
        assume(
            "The path of net_migrants starts from the last rates of migration, and replaces them."
        )
        yearly = (people * rates / (1 + rates)).sum(axis=(-2, -1)) / step
        return window.labelled(yearly).reset_coords(drop=True), self.year - step

    def _fertility(self, rates: Floats) -> Floats:
        """By (..., period, rank, age)."""
        window, given, is_great = self.window, rates, False
        if "mean_age" in self.targets:
            wanted = self._path(
                "mean_age", mean_age_of_mothers(rates.sum(-2), window.ages), "fertility"
            )
            rates = with_mean_age(rates, window.ages, wanted)
            self._require_reached(
                "mean_age", mean_age_of_mothers(rates.sum(-2), window.ages), wanted
            )
        retimed = rates
        if "total_fertility" in self.targets:
            total = rates.sum(axis=(-2, -1))
            wanted = self._path("total_fertility", total, "fertility")
            rates = rates * np.nan_to_num(divide_or_zero(wanted, total), nan=1)[..., None, None]
            self._require_reached("total_fertility", rates.sum(axis=(-2, -1)), wanted)
            is_great = bool(np.any(np.abs(wanted - total) > _GREAT_CHANGE))
        if rates is given or not ranks.has_ranks(window.history):
            return rates
        (assume_aloud if is_great else assume)(
            f"{self.targets.name}: the risk of another birth changes alike at every parity. If in "
            "fact it changes mostly in large families, the childless change less than is shown."
        )
        mothers = (
            None if self.by_parity is None else counted_mothers(window, self.by_parity, self.year)
        )
        counted = None if mothers is None else (window.depth - self.periods.size, mothers)
        return shared_among_ranks(given, rates, ranks.is_open(window.history), retimed, counted)

    def _survival(self, surfaces: Surfaces) -> dict[str, Floats]:
        """By (..., period, age), with the ratio into the open group last."""
        window, found, gain = self.window, {}, np.array(np.nan)
        has_men = "male_survival" in window.history
        if "male_life_expectancy" in self.targets and not has_men:
            raise InputError(
                f"{self.targets.name}: it has male_life_expectancy, but men are not projected. "
                "Pass `male_mortality=`, or leave the column out."
            )
        for sex, prefix in zip(SEXES, ("", "male_")[: 1 + has_men], strict=False):
            beyond = surfaces[f"{prefix}open_survival"].values[..., None]
            survival = np.append(surfaces[f"{prefix}survival"].values, beyond, axis=-1)
            present, key = life_expectancy(survival, window.step), f"{prefix}life_expectancy"
            origin = present[..., self._origin("survival")[0], None]
            wanted = (
                self._path(key, present, "survival") if key in self.targets else present * np.nan
            )
            if np.any(follows := np.isnan(wanted) & ~np.isnan(gain)):
                assume("Men gain as many years of life expectancy as women do.")
                wanted = np.where(follows, origin + gain, wanted)
            if not np.isnan(wanted).all():
                survival = with_life_expectancy(survival, window.step, wanted, sex)
                self._require_reached(key, life_expectancy(survival, window.step), wanted)
            found[prefix], gain = survival, wanted - origin
        return found

    def _origin(self, kind: str) -> tuple[int, float]:
        """The position of the period from which the paths of this kind start, and its year."""
        window, periods = self.window, self._every_period
        attrs = window.history.attrs
        _, end = attrs.get(f"{kind}_years", (-np.inf, np.inf))
        end = attrs.get(f"{kind}_given_until", end)
        end = min(end, self.year, window.labels.get("period", [np.inf])[-1] + window.step)
        position = -whole_steps(periods[0] - end, window.step) - 1  # The rates may end inside it.
        last = max(position, 0)
        if end >= self.year or (kind == "fertility" and AT_RISK in attrs):
            return last, periods[last]  # Under held risks, the births go on changing.
        # Rates that ended before the History starts have been held, and keep their own date.
        return last, periods[0] + position * window.step

    def _path(self, quantity: str, present: Floats, kind: str) -> Floats:
        """By (..., period), and missing where the rates stay as they are."""
        window, periods, (last, since) = self.window, self._every_period, self._origin(kind)
        if kind == "fertility" and window.history.attrs.get(AT_RISK, IMPLIED) != IMPLIED:
            last = window.depth - self.periods.size
            assume(f"The path of {quantity} starts at the level that the counted parities give.")
        origin = window.labelled(present[..., last]).reset_coords(drop=True)
        path = self.targets.path(quantity, self.periods, origin, since)
        _, end = window.history.attrs.get(f"{kind}_years", (-np.inf, np.inf))
        held = ", held where they are missing" if since + window.step > end else ""
        assume(
            f"{self.targets.name}: the path of {quantity} starts from the rates of "
            f"{number(since)}{held}. Later rates, given or held, are bent to meet it."
        )
        path = path.sel({key: window.batch[key] for key in window.batch.indexes})
        return window.plain(path.reindex(period=periods), "period")

    def _require_reached(self, quantity: str, reached: Floats, wanted: Floats) -> None:
        missed = ~np.isnan(wanted) & ~(np.abs(reached - wanted) < 1e-8)
        refuse_where(
            self._labelled(missed),
            self._labelled(wanted),
            self.targets.name,
            f"a {quantity.replace('_', ' ')} of {{value}} is out of reach",
            "The last rates cannot be bent that far: give a nearer target, or future rates by age.",
        )

    def _labelled(self, values: np.ndarray) -> xr.DataArray:
        array = self.window.labelled(values, "period")
        return array.reset_coords(drop=True).assign_coords(period=self._every_period)
