"""From the shared input options to a History."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from intergen.cli.unused_options import refuse_options
from intergen.core.option_use import put_to_use, tracking_use
from intergen.core.wording import number, shorten
from intergen.demography.age_groups import age_step
from intergen.errors import InputError
from intergen.history.from_rates import from_rates
from intergen.io import labelled_tables
from intergen.io.choices import EVERY_REGION, Choices
from intergen.io.examples import example_population, load_example
from intergen.io.netcdf import load_history
from intergen.io.tables.regions import OTHER, fit
from intergen.jobs.rate_tables import read_census, read_rate_tables

_FOR_RATES_ONLY = (
    "male_mortality",
    "births",
    "migration",
    "sex_ratio",
    "oldest_age",
    "start",
    "interpolate",
)


@dataclass(frozen=True)
class Inputs:
    example: str | None = None
    history: Path | None = None
    fertility: Path | None = None
    mortality: Path | None = None
    male_mortality: Path | None = None
    births: Path | None = None
    migration: Path | None = None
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
    chunks: int | None = None

    @property
    def files(self) -> list[Path]:
        values = (*vars(self).values(), *self.total_fertility)
        return [value for value in values if isinstance(value, Path)]

    @property
    def choices(self) -> Choices:
        """How to read any of the files."""
        names = {field.name for field in fields(Choices)} & vars(self).keys()
        return Choices(**{name: getattr(self, name) for name in names}, shared=True)

    @property
    def grid(self) -> dict[str, Any]:
        """The options of `from_rates` that were given, apart from its tables."""
        names = ("step", "sex_ratio", "oldest_age", "start", "backfill", "hold", "interpolate")
        given = {name: value for name in names if (value := getattr(self, name)) is not None}
        return {name: value for name, value in given.items() if not isinstance(value, Path)}

    @property
    def built_from_rates(self) -> bool:
        return self.example is None and self.history is None

    def load(self, year: float | None) -> xr.Dataset:
        """The History, up to `year` if it is built from rates."""
        if self.built_from_rates:
            return from_rates(**self.rate_tables(), **self.grid, year=year)
        refuse_options("hold", because="a ready-made History ends where it ends")
        return self.ready_made()

    def rate_tables(self, **instead: Any) -> dict[str, Any]:
        """The tables of `from_rates`. Those given `instead` need no option."""
        self.require_one_source(*instead)
        paths = {key: path for key, path in vars(self).items() if isinstance(path, Path)}
        sources = {key: path for key, path in paths.items() if key not in instead}
        return read_rate_tables(sources, self.choices) | instead

    def require_one_source(self, *at_hand: str) -> None:
        rates = self.fertility or self.mortality or (at_hand if self.built_from_rates else None)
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
        return self._of_region(history)

    def fertility_alone(self) -> xr.DataArray | xr.Dataset:
        """The rates of --fertility as they are read, or else the History."""
        if sum(source is not None for source in (self.example, self.history, self.fertility)) != 1:
            raise InputError(
                "Give one source of rates: --fertility FILE, --history FILE.nc or --example ranks."
            )
        return (
            labelled_tables.fertility(self.fertility, self.choices)
            if self.fertility
            else self.load(None)
        )

    def example_census(self) -> xr.DataArray | None:
        with tracking_use(passed_on=False):
            return example_population(self.example) if self.example else None

    def observed(self, path: Path | None, year: float | None) -> xr.DataArray | None:
        """The population to compare with: from a file, or else the example's for that year."""
        if path:
            return read_census(path, self.choices, year)
        population = self.example_census()
        return population if population is not None and year in population["year"] else None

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
