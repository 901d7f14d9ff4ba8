"""From the shared input options to a History."""

from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from intergen.errors import InputError
from intergen.history.grid import age_step, number, shorten
from intergen.history.rates import from_rates
from intergen.io import readers
from intergen.io.examples import example_population, load_example
from intergen.io.netcdf import load_history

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
    step: float | None = None
    sex_ratio: float | None = None
    oldest_age: float | None = None
    start: float | None = None
    backfill: bool = False
    interpolate: bool = False

    @property
    def files(self) -> list[Path]:
        return [value for value in vars(self).values() if isinstance(value, Path)]

    def load(self, year: float | None) -> xr.Dataset:
        """The History, up to `year` if it is built from rates."""
        rates = self.fertility or self.mortality
        if sum(source is not None for source in (self.example, self.history, rates)) != 1:
            raise InputError(
                "Give one source of rates: --example NAME, or --history FILE.nc, or "
                "--fertility FILE with --mortality FILE."
            )
        if rates:
            return self._from_rates(year)
        for name in _FOR_RATES_ONLY:
            if getattr(self, name) is not None and getattr(self, name) is not False:
                raise InputError(
                    f"`{name}=` shapes a History as it is built from --fertility and --mortality. "
                    "Leave it out with --example or --history."
                )
        history = load_history(self.history) if self.history else load_example(str(self.example))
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
            readers.read_fertility(self.fertility, self.region)
            if self.fertility
            else self.load(None)
        )

    def census(self, path: Path) -> xr.DataArray:
        # A history ends the year before the date, so it is on that year's territory.
        return readers.read_population(path, self.region, territory="before")

    def observed(self, path: Path | None, year: float | None) -> xr.DataArray | None:
        """The population to compare with: from a file, or else the example's for that year."""
        if path:
            return self.census(path)
        population = example_population(self.example) if self.example else None
        return population if population is not None and year in population["year"] else None

    def _from_rates(self, year: float | None) -> xr.Dataset:
        if not self.fertility or not self.mortality:
            missing = "--mortality" if self.fertility else "--fertility"
            raise InputError(f"The model needs both fertility and mortality. Add {missing} FILE.")
        region = self.region
        return from_rates(
            readers.read_fertility(self.fertility, region),
            readers.read_mortality(self.mortality, region),
            self.step,
            births=readers.read_births(self.births, region) if self.births else None,
            migration=readers.read_migration(self.migration, region) if self.migration else None,
            male_mortality=(
                readers.read_mortality(self.male_mortality, region) if self.male_mortality else None
            ),
            sex_ratio=self.sex_ratio,
            oldest_age=self.oldest_age,
            start=self.start,
            year=year,
            backfill=self.backfill,
            interpolate=self.interpolate,
        )

    def _of_region(self, history: xr.Dataset) -> xr.Dataset:
        if self.region is None or "region" not in history.dims:
            return history
        regions = [str(region) for region in history["region"].values]
        if self.region not in regions:
            raise InputError(
                f"{self.history}: there is no region {self.region!r}. "
                f"Pass as --region one of {shorten(regions, 60)}."
            )
        return history.isel(region=regions.index(self.region))
