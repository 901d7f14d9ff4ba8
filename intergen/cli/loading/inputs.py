"""From the shared input options to a History."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Literal, TypeVar, cast

import xarray as xr

from intergen.cli.options import Files
from intergen.cli.unused_options import refuse_options
from intergen.core.assumptions import assumptions_of, collecting, record, warn
from intergen.core.option_use import put_to_use, tracking_use
from intergen.core.threads import Progress
from intergen.core.validators import source_name
from intergen.core.wording import number, shorten
from intergen.demography import level_risks
from intergen.demography.age_groups import age_step
from intergen.demography.census import with_absent_parities
from intergen.demography.conditional_rates import is_conditional
from intergen.demography.graduation import graduated
from intergen.demography.migrant_numbers import is_in_numbers
from intergen.errors import InputError
from intergen.history.from_rates import from_rates
from intergen.history.later_periods import held_until
from intergen.io.choices import EVERY_REGION, Choices
from intergen.io.examples import (
    ILLUSTRATIVE,
    OPEN_EXAMPLE,
    example_file,
    example_population,
    load_example,
)
from intergen.io.labelled_tables import Territory
from intergen.io.netcdf import load_history
from intergen.io.tables.regions import OTHER, fit
from intergen.jobs.rate_tables import READERS, read_census, read_rate_tables, size_for
from intergen.jobs.region_batches import by_region

Given = TypeVar("Given", bound=Files)
_FOR_RATES_ONLY = (
    "male_mortality",
    "births",
    "migration",
    "migration_pattern",
    "kannisto",
    "sex_ratio",
    "oldest_age",
    "start",
    "interpolate",
)


@dataclass(frozen=True)
class Inputs:
    example: str | None = None
    history: Path | None = None
    fertility: Files | None = None
    mortality: Files | float | None = None
    male_mortality: Files | float | None = None
    births: Files | None = None
    migration: Files | None = None
    migration_pattern: Path | str | None = None
    region: str | None = None
    sheet: str | None = None
    where: tuple[str, ...] = ()
    decimal: Literal["point", "comma"] | None = None
    per: float | None = None
    measure: str | None = None
    total_fertility: tuple[Path, ...] = ()
    step: float | None = None
    sex_ratio: float | Path | None = None
    oldest_age: float | None = None
    start: float | None = None
    backfill: bool = False
    hold: bool = False
    interpolate: bool = False
    graduate: bool = False
    kannisto: bool = False
    chunks: int | None = None
    pooled: Any = None  # As in `Choices`.
    # An example that is run from its files, so that every option applies to it.
    bundled: str | None = None
    # Gives birth ranks to the rates or the History, once they are read. See `ranks.with_ranks`.
    ranking: Callable[[Any], Any] = lambda rates: rates

    @classmethod
    def of(cls, values: dict[str, Any]) -> "Inputs":
        given = cls(**values)
        if given.example != OPEN_EXAMPLE:
            return given
        given.require_one_source()
        files = {
            kind: example_file(OPEN_EXAMPLE, kind)
            for kind in ("fertility", "mortality", "migration")
        }
        files["male_mortality"] = files["mortality"]
        own: dict[str, Any] = {key: getattr(given, key) or path for key, path in files.items()}
        return replace(given, example=None, bundled=OPEN_EXAMPLE, **own)

    def file_or_bundled(self, path: Given | None, kind: str) -> Given | Path | None:
        return path or (example_file(self.bundled, kind) if self.bundled else None)

    @property
    def sources(self) -> dict[str, Any]:
        """What was given for the tables of `from_rates`."""
        return {key: one for key in READERS if (one := getattr(self, key)) is not None}

    @property
    def files(self) -> list[Files]:
        values = (*vars(self).values(), *self.total_fertility)
        return [value for value in values if isinstance(value, Path | list)]

    @property
    def choices(self) -> Choices:
        """How to read any of the files."""
        names = {field.name for field in fields(Choices)} & vars(self).keys()
        return Choices(**{name: getattr(self, name) for name in names}, shared=True)

    @property
    def grid(self) -> dict[str, Any]:
        """The options of `from_rates` that were given, apart from its tables."""
        names = (
            "step",
            "oldest_age",
            "start",
            "backfill",
            "hold",
            "interpolate",
            "graduate",
            "kannisto",
        )
        return {name: one for name in names if (one := getattr(self, name)) is not None}

    @property
    def built_from_rates(self) -> bool:
        return self.example is None and self.history is None

    def run(
        self,
        job: Callable[["Inputs"], xr.Dataset],
        progress: Progress | None,
        **files: Files | None,
    ) -> xr.Dataset:
        """The job's result. With --region all it is by region, of the rates and of the `files`."""
        if self.region != EVERY_REGION or not self.built_from_rates:
            return job(self)
        return by_region(
            lambda _, own: job(replace(self, region=own.region, pooled=own.pooled)),
            self.sources | files,
            self.choices,
            progress,
            all_may_be_a_name=True,
        )

    def load(
        self,
        year: float | None,
        total: float | None = None,
        observed: Files | None = None,
        census: xr.DataArray | None = None,
    ) -> xr.Dataset:
        """The History, up to `year` if it is built from rates. The rest is for their migrants."""
        if not self.built_from_rates:
            history = self.ready_made()
            if self.hold and year is not None and (held := held_until(history, year)) is not None:
                put_to_use("hold")
                return held
            refuse_options("hold", because="no later rates by period are needed")
            return history
        tables = self.rate_tables()
        if census is not None and is_in_numbers(tables.get("migration")):
            return from_rates(**tables, **self.grid, year=year, population=census)
        path = self.file_or_bundled(observed, "population")
        size = size_for(tables, total, lambda: self.observed(path, year) if path else None)
        return from_rates(**tables, **size, **self.grid, year=year)

    def rate_tables(self, **instead: Any) -> dict[str, Any]:
        """The tables of `from_rates`. Those given `instead` need no option."""
        self.require_one_source(*instead)
        sources = {key: source for key, source in self.sources.items() if key not in instead}
        tables = read_rate_tables(sources, self.choices) | instead
        if self.bundled:
            said = record([ILLUSTRATIVE, *assumptions_of(tables["fertility"])])
            tables["fertility"] = tables["fertility"].assign_attrs(said)
        tables["fertility"] = self.ranking(self._from_start(tables["fertility"]))
        return tables

    def migration_tables(self) -> tuple[xr.DataArray | None, dict[str, Any]]:
        """Any rates by age, for the History; and the `migrants` and pattern, for `project`."""
        given = {key: getattr(self, key) for key in ("migration", "migration_pattern")}
        moves = read_rate_tables(given, self.choices)
        by_rates = None if is_in_numbers(moves.get("migration")) else moves.pop("migration", None)
        numbers = moves.pop("migration", None)
        is_by_age = numbers is not None and "age" in numbers.dims
        moves["migrants"] = self.graduated_if_asked(numbers) if is_by_age else numbers
        return by_rates, moves

    def census(
        self, path: Files, year: float | None, territory: Territory = "before"
    ) -> xr.DataArray:
        """A population that the model starts from, and so in the model's groups."""
        people = read_census(path, self.choices, year, territory)
        return self.graduated_if_asked(with_absent_parities(people))

    def graduated_if_asked(
        self, table: xr.DataArray, kind: Literal["population", "fertility"] = "population"
    ) -> xr.DataArray:
        if not self.graduate:
            return table
        with collecting() as made:
            single = graduated(table, source_name(table, kind), kind)
        return cast(xr.DataArray, single).assign_attrs(record([*assumptions_of(table), *made]))

    def require_one_source(self, *at_hand: str) -> None:
        rates = self.fertility or self.mortality is not None or (self.built_from_rates and at_hand)
        if sum(bool(source) for source in (self.example, self.history, rates)) != 1:
            raise InputError(
                "Give one source of rates: --example NAME, or --history FILE.nc, or "
                "--fertility FILE with --mortality FILE."
            )
        for needed in ("fertility", "mortality") if rates else ():
            if getattr(self, needed) is None and needed not in at_hand:
                raise InputError(
                    f"The model needs both fertility and mortality. Add --{needed} FILE."
                )

    def ready_made(self) -> xr.Dataset:
        """The History of --example or --history."""
        self.require_one_source()
        for name in _FOR_RATES_ONLY:
            if getattr(self, name) is not None and getattr(self, name) is not False:
                raise InputError(
                    f"`{name}=` shapes a History as it is built from --fertility and --mortality. "
                    "Leave it out with --example or --history."
                )
        with tracking_use(passed_on=False):  # No option serves an example's own tables.
            history = (
                load_history(self.history, self.chunks)
                if self.history
                else load_example(str(self.example))
            )
        step = age_step(history["age"].values, "history")
        if self.step is not None and number(self.step) != number(step):
            raise InputError(
                f"This History has a step of {number(step)}. Leave --step out, or build one from "
                "--fertility and --mortality."
            )
        if self.graduate and step > 1:
            warn(
                f"The History keeps its step of {number(step)}: --graduate splits only a census, "
                "whose years are then joined again."
            )
        return cast(xr.Dataset, self.ranking(self._of_region(history)))

    def fertility_alone(self) -> xr.DataArray | xr.Dataset:
        """The rates of --fertility as they are read, or else the History."""
        if sum(source is not None for source in (self.example, self.history, self.fertility)) != 1:
            raise InputError(
                "Give one source of rates: --fertility FILE, --history FILE.nc or --example ranks."
            )
        if not self.fertility:
            return self.load(None)
        tables = read_rate_tables({"fertility": self.fertility}, self.choices)
        rates: xr.DataArray = self.ranking(self._from_start(tables["fertility"]))
        return rates

    def example_census(self) -> xr.DataArray | None:
        with tracking_use(passed_on=False):
            return example_population(self.example) if self.example else None

    def observed(self, path: Files | None, year: float | None) -> xr.DataArray | None:
        """The population to compare with: from a file, or else the example's for that year."""
        if path:
            return read_census(path, self.choices, year)
        population = example_population(self.bundled) if self.bundled else self.example_census()
        return population if population is not None and year in population["year"] else None

    def _from_start(self, rates: xr.DataArray) -> xr.DataArray:
        """With --backfill, the risks of --start stand for the earlier years, and so for parity."""
        if self.start is None or not (self.backfill and is_conditional(rates)):
            return rates
        return level_risks.since(rates, self.start)

    def _of_region(self, history: xr.Dataset) -> xr.Dataset:
        if self.region is None or "region" not in history.dims:
            if self.region and fit((str(history.attrs.get("region")),), self.region) != OTHER:
                put_to_use("region")
            return history
        put_to_use("region")
        if self.region == EVERY_REGION:
            return history
        regions = [str(region) for region in history["region"].values]
        if self.region not in regions:
            raise InputError(
                f"{self.history}: there is no region {self.region!r}. "
                f"Pass as --region one of {shorten(regions, 60)}."
            )
        return history.isel(region=regions.index(self.region))
