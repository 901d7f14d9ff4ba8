"""The three closures and a stable population, against real populations of women.

Each function yields (population, distances), with the distances in points of dissimilarity.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import intergen
from intergen.io import labelled_tables
from intergen.io.choices import Choices
from intergen.io.tables.sources import read_regions

METHODS = ["calendar", "births", "renewal", "stable"]
REGISTERS = {
    "Sweden": ("SWE", "SWE/SWE.fltper_1x1.txt", "SWE/SWE.Population.txt", 2017),
    "USA": ("USA", "USA/fltper_1x1.txt", "USA/USA.Population.txt", 2018),
    "Canada": ("CAN", "CAN/CAN_Mx_1x1.txt", "CAN/CAN.Population.txt", 2012),
    "England and Wales": ("GBRTENW", "GBRTENW/fltper_1x1.txt", "GBRTENW/Population.txt", 2012),
}
FERTILITY = "hfd/pooled_recent/asfrRR.txt.zip"


def distances(history: xr.Dataset, women: xr.DataArray, truth: xr.DataArray) -> dict[str, float]:
    """The births closure weighs the rates by the `women` at the end of each period.

    The structures are compared at the ages at which the `truth` is known.
    """
    women = _filled(women, history)
    history = history.assign(births=(history["calendar"] * women).transpose("period", "age"))
    shares = {name: intergen.reconstruct(history, closure=name)["share"] for name in METHODS[:3]}
    shares["stable"] = intergen.stable_population(history)["share"]
    ages = truth["age"][truth.notnull() & truth["age"].isin(history["age"].values)].values
    observed = truth.sel(age=ages).values
    return {
        name: 50 * np.abs(own / own.sum() - observed / observed.sum()).sum()
        for name, own in ((name, share.sel(age=ages).values) for name, share in shares.items())
    }


def _filled(women: xr.DataArray, history: xr.Dataset) -> xr.DataArray:
    """Before they were counted, the women of each age are as many as when they first were."""
    table = women.to_pandas().reindex(index=history["period"], columns=history["age"])
    return xr.DataArray(table.bfill().ffill().fillna(0).values, dims=["period", "age"])


def _at_period_ends(people: xr.DataArray, step: int) -> xr.DataArray:
    people = people.squeeze("sex") if "sex" in people.dims else people
    return people.assign_coords(year=people["year"] - step).transpose("year", "age")


def united_nations(data: Path):
    """Every location in 2050: against its closed projection from 1950, then against the UN's."""
    names = ("percentASFR", "tfr", "tfrprojMed", "mxF", "sexRatio", "popF", "popFprojMed")
    paths = {name: data / f"wpp2019/{name}.txt" for name in names}
    # Latin America has two codes, of which only the last is in every file.
    locations = pd.read_csv(paths["tfr"], sep="\t").drop_duplicates("name", keep="last")
    for code in locations["country_code"].astype(str):
        history = intergen.from_rates(
            intergen.read_fertility(paths["percentASFR"], code),
            intergen.read_mortality(paths["mxF"], code),
            sex_ratio=intergen.read_sex_ratio(paths["sexRatio"], code).reset_coords(drop=True),
            year=2050,
        )
        past, future = (intergen.read_population(paths[name], code) for name in names[-2:])
        closed = intergen.project(history, past, 1950, 2050)["population"]
        theirs = xr.concat([past, future], "year")
        found = [
            distances(history, _at_period_ends(people, 5), people.sel(year=2050).squeeze("sex"))
            for people in (closed, theirs)
        ]
        yield past.attrs["region"], *found


def cohorts_born(data: Path):
    """Every country in both databases, against its own births times their survival.

    Those are its women but for migration, at the ages whose births HMD has.
    """
    files = (FERTILITY, "hmd/pooled_2025/fltper_5x5.txt", "hmd/pooled_2025/Births.txt")
    fertility, mortality, births = (read_regions(data / name, Choices()) for name in files)
    for code in sorted(fertility.keys() & mortality.keys()):
        history = intergen.from_rates(
            labelled_tables.fertility(fertility[code], Choices()),
            labelled_tables.mortality(mortality[code], Choices()),
            backfill=True,
        )
        periods, groups = history["period"].values, history.sizes["age"]
        girls = labelled_tables.events(births[code], Choices(sex="female"), "births").squeeze("sex")
        years = girls.reindex(period=np.arange(periods[0], periods[-1] + 5)).values
        women = np.full((periods.size, groups), np.nan)
        for period, (born, ratios) in enumerate(
            zip(years.reshape(-1, 5).sum(axis=1), history["survival"].values, strict=True)
        ):
            women[period] = ratios * np.append(born, women[period - 1, :-1])
        women = xr.DataArray(women, coords={"period": periods, "age": history["age"].values})
        yield code, distances(history, women, women[-1])


def registers(data: Path):
    """The countries whose population is at hand, by single year and with their migrants."""
    for name, (code, mortality, population, year) in REGISTERS.items():
        history = intergen.from_rates(
            intergen.read_fertility(data / FERTILITY, code),
            intergen.read_mortality(data / "hmd" / mortality),
            year=year,
            backfill=True,
        )
        people = intergen.read_population(data / "hmd" / population, sex="female")
        truth = people.sel(year=year).squeeze("sex")
        yield f"{name}, {year}", distances(history, _at_period_ends(people, 1), truth)
