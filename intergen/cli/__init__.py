"""The `intergen` program. Commands import the model when they run, so that help is instant."""

import re
import shlex
import warnings
from typing import Any

import click

from intergen.cli.commands.backproject import backproject
from intergen.cli.commands.bench import bench
from intergen.cli.commands.families import families
from intergen.cli.commands.infer import infer
from intergen.cli.commands.interference import interference
from intergen.cli.commands.intervals import intervals
from intergen.cli.commands.project import project
from intergen.cli.commands.read import read
from intergen.cli.commands.reconstruct import reconstruct
from intergen.cli.commands.sensitivity import sensitivity
from intergen.cli.commands.transition import transition
from intergen.cli.terminal import guarded_output
from intergen.core.option_use import tracking_use
from intergen.errors import InputError, ModelWarning
from intergen.io.atomic import protecting_inputs
from intergen.io.words import printable
from intergen.version import __version__


class Program(click.Group):
    """Turns the package's error into one message and status 2, and its warnings into lines."""

    def main(self, *arguments: Any, **keywords: Any) -> Any:
        with guarded_output():
            return super().main(*arguments, **keywords)

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings(record=True) as caught, tracking_use(), protecting_inputs():
            warnings.simplefilter("always", ModelWarning)
            try:
                outcome = super().invoke(ctx)
            except InputError as error:
                # After an empty line, a message may show the first rows of a table.
                message, _, shown = with_flags(str(error)).partition("\n\n")
                lines = [f"Error: {message}", *(["", *shown.split("\n")] if shown else [])]
                click.echo("\n".join(map(printable, lines)), err=True)
                ctx.exit(2)
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            click.echo(f"Warning: {printable(with_flags(message))}", err=True)
        return outcome


def with_flags(message: str) -> str:
    """`oldest_age=90` becomes --oldest-age 90, and `backfill=True` becomes --backfill."""

    def flag(option: re.Match[str]) -> str:
        value = "" if option[2] == "True" else option[2].strip('"')
        value = shlex.quote(value) if value else ""
        return f"--{option[1].replace('_', '-')} {value}".strip()

    return re.sub(r"`(\w+)=([^`]*)`", flag, message)


@click.group(cls=Program, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="intergen")
def main() -> None:
    """Age structures from fertility and survival, by Dionne's intergenerational model.

    \b
    Example:
      intergen reconstruct --example india
    """


for command in (
    reconstruct,
    families,
    intervals,
    project,
    backproject,
    infer,
    sensitivity,
    transition,
    interference,
    read,
    bench,
):
    main.add_command(command)
