"""What the commands of `intergen table` have in common, and the rates of a life table."""

from pathlib import Path

import xarray as xr

from intergen.core.assumptions import warn
from intergen.core.option_use import options_used
from intergen.errors import InputError
from intergen.io.choices import Choices
from intergen.io.examples import example_file
from intergen.io.open_ages import life_tables


def require_one_source(path: Path | None, example: str | None, usual: str) -> None:
    if (path is None) == (example is None):
        raise InputError(f"Give one source: a file, or --example {usual}.")


def death_rates(path: Path | None, example: str | None, choices: Choices) -> xr.Dataset:
    require_one_source(path, example, "india")
    rates = life_tables(path or example_file(str(example), "mortality"), choices)
    if choices.year is not None and "year" not in options_used():
        warn(f"The table has no years, so `year={choices.year:g}` only names the result.")
    return rates
