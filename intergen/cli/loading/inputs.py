"""From the shared input options to a History."""

import math
from dataclasses import dataclass, fields
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from intergen.core.wording import number, shorten
from intergen.demography.age_groups import age_step
from intergen.errors import InputError
from intergen.history.from_rates import from_rates
from intergen.io import labelled_tables
from intergen.io.choices import Choices
from intergen.io.examples import example_population, load_example
from intergen.io.netcdf import load_history

EVERY_REGION = "all"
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
    sex_ratio: float | None = None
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

    def choices(self, **own: Any) -> Choices:
        """How to read any of the files."""
        names = {field.name for field in fields(Choices)} & vars(self).keys()
        return Choices(**{name: getattr(self, name) for name in names}, shared=True, **own)

    def choices_for(self, option: str) -> Choices:
        """Of a workbook with a sheet for each sex, a life table takes its own."""
        return self.choices(sheet_sex={"mortality": "female", "male_mortality": "male"}.get(option))

    @property
    def built_from_rates(self) -> bool:
        return self.example is None and self.history is None

    @cached_property
    def moves(self) -> xr.DataArray | None:
        """The table of --migration: rates, or numbers of migrants."""
        return labelled_tables.migration(self.migration, self.choices()) if self.migration else None

    def load(self, year: float | None, **given: Any) -> xr.Dataset:
        """The History, up to `year` if it is built from rates.

        `given` are arguments of `from_rates` that stand in for the options left out.
        """
        rates = self.fertility or self.mortality
        if sum(source is not None for source in (self.example, self.history, rates)) != 1:
            raise InputError(
                "Give one source of rates: --example NAME, or --history FILE.nc, or "
                "--fertility FILE with --mortality FILE."
            )
        if rates:
            return self._from_rates(year, given)
        for name in _FOR_RATES_ONLY:
            if getattr(self, name) is not None and getattr(self, name) is not False:
                raise InputError(
                    f"`{name}=` shapes a History as it is built from --fertility and --mortality. "
                    "Leave it out with --example or --history."
                )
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
            labelled_tables.fertility(self.fertility, self.choices())
            if self.fertility
            else self.load(None)
        )

    def census(
        self, path: Path, year: float | None, territory: labelled_tables.Territory = "before"
    ) -> xr.DataArray:
        """In the age groups of `year`. A history ends the year before, so on that territory."""
        choices = self.choices(groups_year=math.inf if year is None else year)
        return labelled_tables.population(path, choices, territory)

    def observed(self, path: Path | None, year: float | None) -> xr.DataArray | None:
        """The population to compare with: from a file, or else the example's for that year."""
        if path:
            return self.census(path, year)
        population = example_population(self.example) if self.example else None
        return population if population is not None and year in population["year"] else None

    def _from_rates(self, year: float | None, given: dict[str, Any]) -> xr.Dataset:
        for needed in ("fertility", "mortality"):
            if getattr(self, needed) is None and needed not in given:
                raise InputError(
                    f"The model needs both fertility and mortality. Add --{needed} FILE."
                )
        files: dict[str, Any] = {
            "fertility": labelled_tables.fertility,
            "mortality": labelled_tables.mortality,
            "male_mortality": labelled_tables.mortality,
            "births": partial(labelled_tables.events, kind="births"),
        }
        arguments: dict[str, Any] = {
            key: read(path, self.choices_for(key))
            for key, read in files.items()
            if (path := getattr(self, key))
        }
        for key in ("step", "sex_ratio", "oldest_age", "start", "backfill", "hold", "interpolate"):
            if getattr(self, key) is not None:
                arguments[key] = getattr(self, key)
        return from_rates(**given | arguments, migration=self.moves, year=year)

    def _of_region(self, history: xr.Dataset) -> xr.Dataset:
        if self.region in (None, EVERY_REGION) or "region" not in history.dims:
            return history
        regions = [str(region) for region in history["region"].values]
        if self.region not in regions:
            raise InputError(
                f"{self.history}: there is no region {self.region!r}. "
                f"Pass as --region one of {shorten(regions, 60)}."
            )
        return history.isel(region=regions.index(self.region))
