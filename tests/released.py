"""The public surface, as a list of facts. `released.txt` holds those of the last release.

At a release, and only then, write it anew: python -m tests.released > tests/released.txt
"""

import inspect
import json
import shlex
import tempfile
from pathlib import Path

import click
import xarray as xr
from click.testing import CliRunner

import interference
import intergen
import intergen.plots
from intergen.cli import main

PACKAGES = (intergen, intergen.plots, interference, interference.lexis)
RUNS = (
    "reconstruct --example dionne --total 100",
    "reconstruct --example india --total 100 --draws 3",
    "reconstruct --example india --closure renewal",
    "families --example ranks --first-born-age 15 --draws 3",
    "intervals --example ranks --first-born-age 15",
    "intervals --example ranks --method dionne",
    "project --example ranks --year 2010",
    "backproject --example india --to 2000 --backfill",
    "transition",
    "infer fertility --example india",
    "infer survival --example dionne --life-expectancy 73.9",
    "infer population --example india",
    "sensitivity --example dionne",
    "interference --example marriage",
    "read fertility --example india",
    "read mortality --example india",
    "read population --example india",
    "read counts --example marriage",
)


def public_objects():
    for package in PACKAGES:
        for name in package.__all__:
            yield f"{package.__name__}.{name}", getattr(package, name)


def commands(command=main, line="intergen"):
    yield line, command
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{line} {name}")


def python_facts():
    for name, found in public_objects():
        yield name
        if not callable(found) or (inspect.isclass(found) and issubclass(found, Exception)):
            continue
        for position, one in enumerate(inspect.signature(found).parameters.values()):
            yield f"{name}({one.name})"
            if one.kind is one.POSITIONAL_OR_KEYWORD:
                yield f"{name}({one.name}) is at position {position}"
            if one.default is not one.empty:
                yield f"{name}({one.name}) is {one.default!r} by default"


def option_facts():
    for line, command in commands():
        yield line
        for parameter in command.params:
            for flag in parameter.opts:
                yield f"{line} {flag}, with {parameter.nargs} value(s)"
                if isinstance(parameter.type, click.Choice):
                    yield from (f"{line} {flag} {choice}" for choice in parameter.type.choices)


def output_facts(line):
    with tempfile.TemporaryDirectory() as folder:
        table, whole = Path(folder, "result.csv"), Path(folder, "result.nc")
        for path in (table, whole):
            outcome = CliRunner().invoke(main, [*shlex.split(line), "--json", "--out", str(path)])
            assert outcome.exit_code == 0, outcome.stderr
        yield from (f"{line}: JSON key {key}" for key in json.loads(outcome.stdout))
        for position, column in enumerate(table.read_text().partition("\n")[0].split(",")):
            yield f"{line}: CSV column {position} is {column}"
        for name, variable in xr.load_dataset(whole).variables.items():
            yield f"{line}: netCDF variable {name}({', '.join(variable.dims)})"


if __name__ == "__main__":
    outputs = (fact for line in RUNS for fact in output_facts(line))
    print("\n".join([*python_facts(), *option_facts(), *outputs]))
