"""`intergen rates`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from intergen.cli.options import file_option, output_options, selecting_options
from intergen.cli.record_options import date_options, design_options
from intergen.errors import InputError


@click.command(short_help="Fertility rates by age, period and rank, from birth histories.")
@click.argument(
    "path", metavar="[RECORDS]", required=False, type=click.Path(path_type=Path, readable=False)
)
@click.option("--example", metavar="NAME", help="A bundled example: survey.")
@selecting_options
@click.option("--step", default=1.0, help="Years per age group.  [default: 1]")
@click.option("--period", type=float, help="Years per period.  [default: the step]")
@click.option(
    "--year",
    type=float,
    metavar="YEAR",
    help="The date on which the last period ends.  [default: just after the interviews]",
)
@click.option("--last-rank", default=5, help="It includes the higher ones.  [default: 5]")
@click.option(
    "--recent", default=3.0, help="Years before the interview, for recent rates.  [default: 3]"
)
@click.option(
    "--conditional", is_flag=True, help="Write the rates of the women at risk of each rank."
)
@click.option("--confidence", default=0.95, help="The level of the intervals.  [default: 0.95]")
@click.option(
    "--births",
    metavar="COLUMNS",
    help="Such as a,b,c or 'kid*'.  [default: birth_1,... or b3_01,...]",
)
@click.option(
    "--interview",
    metavar="COLUMN|DATE",
    help="Its date, or one for all, such as 2002.5.  [default: interview or v008]",
)
@click.option("--exit-age", metavar="COLUMN", help="The age at it.  [default: age_at_interview]")
@date_options
@click.option(
    "--ages",
    type=click.Choice(["exact", "completed"]),
    default="exact",
    help="Completed: ages or years of birth are rounded down.  [default: exact]",
)
@click.option("--woman", metavar="COLUMN", help="With a row for each birth: her identifier.")
@design_options
@click.option(
    "--all-women-factor", metavar="COLUMN", help="For ever-married samples.  [default: awfactt]"
)
@output_options
@file_option("--save-counts", "Write the births and the years lived: .csv.")
def rates(
    path: Path | None,
    example: str | None,
    conditional: bool,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    save_counts: Path | None,
    **options: Any,
) -> None:
    """Give fertility rates, total fertility and birth intervals, with their standard errors.

    RECORDS has a row for each woman, or for each birth, with ages, dates, decimal years or century
    months. A DHS individual file needs no option. Other commands take --out FILE.csv as their
    --fertility; for `families`, add --conditional.

    \b
    Example:
      intergen rates --example survey --step 5 --plot rates.png
    """
    from intergen.cli.exports.outputs import Outputs, drawing
    from intergen.cli.exports.rates import count_rows, json_content, rate_rows
    from intergen.cli.summaries.rates import print_summary
    from intergen.cli.unused_options import refuse_options
    from intergen.io.examples import survey_file
    from intergen.jobs.survey_rates import fertility_from_records
    from intergen.report.csv_tables import csv_table

    if (path is None) == (example is None):
        raise InputError("Give one source: a file of birth histories, or --example survey.")
    outputs = Outputs(as_json, out, plot, {"--save-counts": (save_counts, (".csv",))})
    outputs.check([path])
    writes_rates = out is not None and out.suffix.lower() == ".csv"
    if not (writes_rates or outputs.report):
        refuse_options("conditional", because="it chooses the rates for --out FILE.csv")
    result = fertility_from_records(path or survey_file(str(example)), **options)
    outputs.deliver(
        result,
        columns=rate_rows(result, conditional),
        figure=drawing("survey_rates", result),
        content=json_content(result),
        summary=partial(print_summary, result, writes_rates and not conditional),
        others={save_counts: csv_table(count_rows(result))} if save_counts else None,
    )
