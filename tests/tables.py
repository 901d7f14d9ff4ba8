"""Small made-up inputs."""

import numpy as np
import pandas as pd
import xarray as xr

import intergen


def by_age(values, ages, name=None):
    return xr.DataArray(np.array(values, dtype=float), coords={"age": list(ages)}, name=name)


def fertility_rates(years=range(1900, 2000), ages=range(15, 50)):
    """About 2.4 births per woman, falling slowly."""
    years, ages = np.array(years), np.array(ages)
    rates = np.outer(1 - (years - 1900) / 400, 0.16 * np.exp(-(((ages - 28) / 9) ** 2)))
    return xr.DataArray(rates, coords={"period": years, "age": ages}, name="rate")


def death_rates(years=range(1900, 2000), ages=range(111)):
    years, ages = np.array(years), np.array(ages)
    schedule = 0.001 + 0.04 * (ages == 0) + 4e-5 * np.exp(0.09 * ages)
    rates = np.outer(np.exp(-(years - 1900) / 150), schedule)
    return xr.DataArray(rates, coords={"period": years, "age": ages}, name="mx")


def as_csv(values):
    return values.rename(period="year").to_dataframe().to_csv(lineterminator="\n")


def by_rank(values, ages, ranks=None):
    """One schedule, with a row of rates for each rank."""
    ranks = ranks or list(range(1, len(values) + 1))
    return xr.DataArray(np.array(values, dtype=float), coords={"rank": ranks, "age": list(ages)})


def wpp(shared, name, code=900):
    """One of the UN's wide tables, for one location, by its columns of dates and by age."""
    table = pd.read_csv(shared / f"data/wpp2019/{name}.txt", sep="\t").query(
        "country_code == @code"
    )
    dates = [column for column in table if column[:4].isdigit()]
    time = {"period" if "-" in dates[0] else "year": [int(date[:4]) for date in dates]}
    if "age" not in table:
        return xr.DataArray(table[dates].values[0], coords=time)
    ages = table["age"].astype(str).str.extract(r"(\d+)")[0].astype(int).values
    return xr.DataArray(table[dates].values.T, coords={**time, "age": ages})


def cell(table, place):
    """The value at a place such as "qx female 2020 0". Every label must be given, and be right."""
    labels = place.split()
    if hasattr(table, "data_vars"):
        table = table[labels.pop(0)]
    names = [name for name in ("sex", "year", "period", "cohort", "age") if name in table.coords]
    for name, label in zip(names, labels, strict=True):
        table = table if name in table.dims else table.expand_dims(name)
        table = table.sel({name: label if name == "sex" else int(label)})
    return table.item()


def cells(values):
    return values.squeeze().to_series().dropna().to_dict()


def read(write, kind, text, **options):
    return getattr(intergen, f"read_{kind}")(write(text.replace(" // ", "\n") + "\n"), **options)
