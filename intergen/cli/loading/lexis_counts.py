"""From the options of `intergen table lexis` to counts on the diagram, and to their measures."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from interference import lexis
from interference.descriptions import Meaning, describe
from intergen.cli.loading.classical_tables import require_one_source
from intergen.cli.unused_options import refuse_options
from intergen.core.assumptions import assume, collecting, inherit, record
from intergen.core.sibling_messages import in_own_words
from intergen.errors import InputError
from intergen.io import labelled_tables
from intergen.io.choices import Choices
from intergen.io.examples import course_file

MEASURES = {
    "rate": Meaning("events per person and year, at the completed age", "year-1"),
    "cohort_rate": Meaning(
        "events per person and year, in the cohort that reaches the age", "year-1"
    ),
    "quotient": Meaning("probability of the event from that birthday to the end of the group", "1"),
    "perspective_quotient": Meaning("probability of the event in the year, from 1 January", "1"),
}
TOTALS = {
    "crude_birth_rate": Meaning("births per person and year", "year-1"),
    "crude_death_rate": Meaning("deaths per person and year", "year-1"),
    "natural_increase": Meaning("births less deaths, per person and year", "year-1"),
    "general_fertility_rate": Meaning("births per woman aged 15-49 and year", "year-1"),
    "infant_mortality": Meaning("deaths under age 1 per birth", "1"),
}
_MIGRANTS = {"immigrants": "immigration_time", "emigrants": "emigration_time"}


@dataclass(frozen=True)
class LexisSource:
    choices: Choices
    path: Path | None
    example: str | None
    population: Path | None
    immigrants: Path | None
    emigrants: Path | None
    immigration_time: float | None
    emigration_time: float | None
    births: Path | None
    sex: str | None
    step: int

    @property
    def files(self) -> dict[str, Path]:
        require_one_source(self.path, self.example, "migrants")
        kinds = ("population", *_MIGRANTS, "births")
        if self.example is None:
            if self.population is None:
                raise InputError("The rates need the people at risk. Add --population FILE.")
            given = {"events": self.path} | {kind: getattr(self, kind) for kind in kinds}
            return {kind: path for kind, path in given.items() if path}
        refuse_options(*kinds, because="the example has its own tables")
        bundled = {kind: course_file(self.example, "lexis", kind) for kind in ("events", *kinds)}
        return {kind: path for kind, path in bundled.items() if path.exists()}

    def counts(self) -> dict[str, xr.DataArray]:
        files = self.files
        tables = {"population": labelled_tables.population(files.pop("population"), self.choices)}
        tables["events"] = _events_or_births(files.pop("events"), self.choices)
        for kind, path in files.items():
            tables[kind] = labelled_tables.events(
                path, self.choices, "births" if kind == "births" else "events"
            )
        if self.sex is None:
            return tables
        if "births" in tables:
            refuse_options("sex", because="the crude rates of --births are for both sexes")
        if not any("sex" in table.dims for table in tables.values()):
            refuse_options("sex", because="no table is by sex")
        return {kind: _of_sex(table, self.sex) for kind, table in tables.items()}

    def measures(self, counts: dict[str, xr.DataArray]) -> xr.Dataset:
        events, people = counts["events"], counts["population"]
        if events.name == "births" and "sex" in people.dims:
            people = _of_sex(people, "female").drop_vars("sex")
        migrants: dict[str, Any] = {kind: counts[kind] for kind in _MIGRANTS if kind in counts}
        for kind in _MIGRANTS.keys() - migrants.keys():
            refuse_options(_MIGRANTS[kind], because=f"no {kind} are given")
        if renewable := events.name == "births":
            refuse_options(*_MIGRANTS, "births", because="the events are births, which have rates")
        if "triangle" not in events.dims:
            refuse_options(*_MIGRANTS, because="quotients need the events by year, age and cohort")
        with collecting() as made, in_own_words(events.attrs["source"]):
            inherit(*counts.values())
            # A mean population needs both ends of a year. A quotient needs one 1 January.
            starts = np.intersect1d(events.coords.get("period", ()), people.coords.get("year", ()))
            has_means = not starts.size or np.isin(starts + 1, people["year"]).any()
            found = {}
            if has_means or renewable or "triangle" not in events.dims:
                found["rate"] = lexis.rates_by_age(events, people, width=self.step)
            if "triangle" in events.dims:
                # Within a year, a cohort lives two ages.
                has_cohorts = len(starts) > 0 and events.sizes.get("age", 0) > 1
                if has_means and has_cohorts:
                    found["cohort_rate"] = lexis.rates_by_cohort(events, people, width=self.step)
            if "triangle" in events.dims and not renewable:
                times = {time: getattr(self, time) for time in _MIGRANTS.values()}
                by_cohort = lexis.quotients(events, people, **migrants, **times, width=self.step)
                found["quotient"] = _by_year_of_birthday(by_cohort)
                if has_cohorts:
                    found["perspective_quotient"] = lexis.perspective_quotients(
                        events, people, width=self.step
                    )
                assume(
                    "Migration enters the quotients between birthdays, as independent of the event."
                    if migrants
                    else "The quotients take no account of migration, as no migrants are given."
                )
            totals = _totals(events, people, counts["births"]) if "births" in counts else {}
        bare = {
            key: one.reset_coords(drop=True).drop_attrs() for key, one in (found | totals).items()
        }
        result = xr.merge([one.rename(key) for key, one in bare.items()], join="outer")
        result = result.dropna("period", how="all").transpose(..., "period", "age")
        if not result.sizes["period"]:
            raise InputError(
                f"{events.attrs['source']}: none of its cells has the people that it needs. Give "
                "the population of 1 January at the same ages, for its years and the next."
            )
        first = next(iter(found.values()))
        widths = first.coords.get("age_width", xr.full_like(first["age"], self.step))
        widths = widths.reset_coords(drop=True).reindex(age=result["age"], fill_value=self.step)
        result = result.assign_coords(age_width=widths).assign_attrs(record(made))
        return describe(result, MEASURES | TOTALS)


def _events_or_births(path: Path, choices: Choices) -> xr.DataArray:
    try:
        return labelled_tables.events(path, choices)
    except InputError as refusal:
        try:
            return labelled_tables.events(path, choices, "births")
        except InputError:
            raise refusal from None


def _of_sex(table: xr.DataArray, sex: str) -> xr.DataArray:
    if "sex" not in table.dims:
        return table
    if sex in table["sex"]:
        return table.sel(sex=sex)
    if sex != "total" or not {"female", "male"} <= {*table["sex"].values}:
        raise InputError(f"{table.attrs['source']}: it has no sex {sex}. Choose another `sex=`.")
    return table.sum("sex", skipna=False, keep_attrs=True).assign_coords(sex=sex)


def _by_year_of_birthday(by_cohort: xr.DataArray) -> xr.DataArray:
    by_age = [
        one.rename(cohort="period").assign_coords(period=one["cohort"].values + one["age"].item())
        for one in by_cohort.drop_vars(set(by_cohort.coords) - set(by_cohort.dims)).transpose(
            "age", ...
        )
    ]
    joined: xr.DataArray = xr.concat(
        by_age, "age", join="outer", coords="different", compat="equals"
    )
    return joined


def _totals(
    deaths: xr.DataArray, people: xr.DataArray, births: xr.DataArray
) -> dict[str, xr.DataArray]:
    crude = lexis.crude_rates(people, births=births, deaths=deaths)
    died, born = [
        _of_sex(table, "total").drop_vars("sex", errors="ignore") for table in (deaths, births)
    ]
    totals = {
        "crude_birth_rate": crude["birth"],
        "crude_death_rate": crude["death"],
        "natural_increase": crude["natural_increase"],
        "infant_mortality": lexis.infant_mortality(died, born),
    }
    if "sex" in people.dims:
        totals["general_fertility_rate"] = lexis.general_fertility_rate(births, people)
    assume("The events are taken for deaths.")
    return totals
