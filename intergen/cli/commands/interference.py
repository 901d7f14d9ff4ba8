"""`intergen interference`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from intergen.cli.options import file_option, output_options, selecting_options
from intergen.cli.record_options import date_options, design_options, follow_up_options


def _numbers(_: click.Context, __: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter("Write numbers between commas, as in 0,20,25.") from None


@click.command(short_help="Quotients of events, freed of those that disturb them.")
@click.argument(
    "path", metavar="[COUNTS]", required=False, type=click.Path(path_type=Path, readable=False)
)
@click.option("--example", metavar="NAME", help="A bundled example: marriage.")
@selecting_options
@click.option(
    "--method",
    type=click.Choice(["exact", "approximate"]),
    default="exact",
    help="Solve Courgeau's system, or use his simple formulas.  [default: exact]",
)
@click.option(
    "--hazard",
    type=click.Choice(["uniform", "constant"]),
    default="uniform",
    help="Each risk alone spreads its events evenly, or is constant.  [default: uniform]",
)
@click.option(
    "--relation",
    "relations",
    nargs=3,
    multiple=True,
    metavar="A KIND B",
    help="Check the counts: 'u permits v', or 'u prevents v'.",
)
@click.option("--confidence", default=0.95, help="The level of the intervals.  [default: 0.95]")
@click.option("--u", metavar="COLUMNS", help="Records: the age at U, or at its ranks (a,b,c).")
@click.option("--v", metavar="COLUMNS", help="Records: the same for V.")
@click.option("--w", metavar="COLUMNS", help="Records: the same for a third phenomenon.")
@click.option("--any-order", is_flag=True, help="Records: the ranks' columns may be in any order.")
@click.option("--names", metavar="U,V", help="What to call the events.  [default: their columns]")
@follow_up_options
@date_options
@click.option(
    "--ages",
    type=click.Choice(["exact", "completed"]),
    help="Records: with completed years, exits at an age are at risk in it.  [default: exact]",
)
@design_options
@click.option("--step", type=float, help="Records: years per group.  [default: 1]")
@click.option("--after", metavar="COLUMN", help="Records: follow people from this earlier event.")
@click.option(
    "--clock",
    type=click.Choice(["age", "duration"]),
    help="With --after: count by age, or by the time since.  [default: age]",
)
@click.option(
    "--ages-at-event",
    metavar="AGES",
    callback=_numbers,
    help="With --after: groups of the age at that event, such as 0,20,25.",
)
@output_options
@file_option("--save-counts", "Write the counts made from the records: .csv.")
def interference(
    method: Any,
    hazard: Any,
    relations: tuple[tuple[str, str, str], ...],
    confidence: float,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    save_counts: Path | None,
    **values: Any,
) -> None:
    """Estimate the probability of each event at each age, as if that risk acted alone.

    COUNTS is a table age,u,v,population,u_events,v_events[,exits]. With --u, it is a table of
    people's ages or dates at their events, as in: women.csv --u first_marriage --v birth_1.

    \b
    Example:
      intergen interference --example marriage --plot quotients.png
    """
    from intergen.cli.exports.interference import Estimates
    from intergen.cli.exports.outputs import Outputs, drawing
    from intergen.cli.loading.event_counts import EventSource
    from intergen.cli.summaries.interference import print_summary
    from intergen.cli.unused_options import is_given
    from intergen.io.choices import Choices
    from intergen.report.csv_tables import csv_table

    choices = Choices(**{key: values.pop(key) for key in ("region", "sheet", "where", "decimal")})
    source = EventSource(choices=choices, **values)
    outputs = Outputs(as_json, out, plot, {"--save-counts": (save_counts, (".csv",))})
    outputs.check([source.path])
    found = Estimates.of(source.counts(), method, hazard, relations, confidence)
    outputs.deliver(
        found.dataset(),
        columns=found.rows(),
        figure=drawing("quotients_by_age", found.result),
        content=found.as_json(),
        summary=partial(print_summary, found, is_given("confidence")),
        others={save_counts: csv_table(found.count_rows())} if save_counts else None,
    )
