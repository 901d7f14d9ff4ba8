"""The `intergen` program. Commands import the model when they run, so that help is instant."""

import re
import warnings
from typing import Any

import click

from intergen.cli.commands.backproject import backproject
from intergen.cli.commands.bench import bench
from intergen.cli.commands.families import families
from intergen.cli.commands.fit import fit
from intergen.cli.commands.infer import infer
from intergen.cli.commands.interference import interference
from intergen.cli.commands.intervals import intervals
from intergen.cli.commands.kin import kin
from intergen.cli.commands.matrix import matrix
from intergen.cli.commands.project import project
from intergen.cli.commands.rates import rates
from intergen.cli.commands.read import read
from intergen.cli.commands.reconstruct import reconstruct
from intergen.cli.commands.sensitivity import sensitivity
from intergen.cli.commands.table import table
from intergen.cli.commands.transition import transition
from intergen.cli.running import ARGUMENTS, WARNINGS, warnings_so_far, with_flags
from intergen.cli.terminal import guarded_output
from intergen.core.option_use import tracking_use
from intergen.errors import InputError, ModelWarning
from intergen.io.atomic import protecting_inputs
from intergen.io.words import printable
from intergen.version import __version__

_NO_MEMORY = (
    "The result does not fit in memory. Check the input for a stray age, year or rank, or use "
    "wider groups."
)
_OF_READ = re.compile(r"reader.* --(cells|columns|labels)\b")
_THROUGH_READ = " The reader is intergen read, whose --out writes a table that this command takes."


class Program(click.Group):
    """Turns the package's error into one message and status 2, and its warnings into lines."""

    def main(self, *arguments: Any, **keywords: Any) -> Any:
        with guarded_output():
            return super().main(*arguments, **keywords)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[ARGUMENTS] = tuple(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings(record=True) as caught, tracking_use(), protecting_inputs():
            warnings.simplefilter("always", ModelWarning)
            ctx.meta[WARNINGS] = caught
            try:
                outcome = super().invoke(ctx)
            except InputError as error:
                # After an empty line, a message may show the first rows of a table.
                message, _, shown = with_flags(str(error)).partition("\n\n")
                if ctx.invoked_subcommand != "read" and _OF_READ.search(message):
                    message += _THROUGH_READ
                lines = [f"Error: {message}", *(["", *shown.split("\n")] if shown else [])]
                click.echo("\n".join(map(printable, lines)), err=True)
                ctx.exit(2)
            except MemoryError:
                click.echo(f"Error: {_NO_MEMORY}", err=True)
                ctx.exit(2)
        for message in warnings_so_far():
            click.echo(f"Warning: {message}", err=True)
        return outcome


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
    kin,
    intervals,
    project,
    backproject,
    infer,
    fit,
    sensitivity,
    transition,
    matrix,
    rates,
    interference,
    table,
    read,
    bench,
):
    main.add_command(command)
