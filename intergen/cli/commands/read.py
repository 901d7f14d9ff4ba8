"""`intergen read`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from intergen.cli.options import output_options, reading_options

KINDS = (
    "fertility",
    "calendar",
    "births",
    "mortality",
    "population",
    "migration",
    "events",
    "exposure",
    "sex-ratio",
    "counts",
)


@click.command(short_help="Show how a file is understood, and write its plain table.")
@click.argument("kind", metavar="KIND", type=click.Choice(KINDS))
@click.argument(
    "path", metavar="[FILE]", required=False, type=click.Path(path_type=Path, readable=False)
)
@click.argument(
    "more", metavar="[FILE]...", nargs=-1, type=click.Path(path_type=Path, readable=False)
)
@click.option("--example", metavar="NAME", help="A bundled file: of india, or counts of marriage.")
@reading_options
@click.option("--sex", type=click.Choice(["female", "male", "total"]), help="Keep only this sex.")
@click.option("--year", type=float, metavar="YEAR", help="Keep only this year or period.")
@click.option("--step", type=float, help="Of ages that overlap, take groups up to this wide.")
@click.option("--cells", metavar="B5:H120", help="Where the table is, from its header on.")
@click.option(
    "--columns",
    metavar="MEANING=COLUMN,...",
    help="By header or letter, as in age=Edad,year=C,mx=M.",
)
@click.option("--labels", metavar="MEANING=LABEL,...", help="As in female=2,male=1,years=vuotta.")
@click.option("--unit", type=float, metavar="N", help="Counts are in units of N people.")
@click.option("--date", metavar="DD-MM", help="The day on which a population is counted.")
@output_options
def read(
    kind: str,
    path: Path | None,
    more: tuple[Path, ...],
    example: str | None,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    **values: Any,
) -> None:
    """Show what is understood of a table, and write it as year,age,value with --out.

    KIND is fertility, births, mortality, population, migration, events, exposure, sex-ratio,
    counts, or calendar (each age's share of total fertility). Rates are written per person, and
    counts in people. Several files, such as one for each sex, make one table.

    \b
    Example:
      intergen read mortality --example india --sex female --out mortality.csv
    """
    from intergen.cli.exports.outputs import Outputs, drawing
    from intergen.cli.exports.read import TableFound
    from intergen.cli.summaries.read import print_summary
    from intergen.errors import InputError
    from intergen.io.choices import Choices
    from intergen.io.examples import example_file

    if (path is None) == (example is None):
        raise InputError("Give one source: a FILE after its KIND, or --example india.")
    outputs = Outputs(as_json, out, plot)
    outputs.check([path, *more, *values["total_fertility"]])
    found = TableFound.of(
        kind, [path or example_file(str(example), kind), *more], Choices(**values)
    )
    outputs.deliver(
        found.dataset(),
        columns=found.rows.set_index(found.rows.columns[0]),
        figure=drawing("schedules", found.values),
        content=found.as_json(),
        summary=partial(print_summary, found),
    )
