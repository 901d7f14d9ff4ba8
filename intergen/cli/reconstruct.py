"""`intergen reconstruct`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from intergen.cli.options import file_option, input_options, output_options


@click.command(short_help="The age structure that fertility and survival imply.")
@input_options
@click.option(
    "--year",
    type=float,
    metavar="YEAR",
    help="1 January of this year.  [default: the end of the rates]",
)
@click.option(
    "--closure",
    type=click.Choice(["calendar", "births", "renewal"]),
    default="calendar",
    help="Where the older cohorts come from.  [default: calendar]",
)
@click.option(
    "--view",
    type=click.Choice(["period", "cohort"]),
    default="period",
    help="Whose calendar traces the mothers.  [default: period]",
)
@click.option("--split-age", type=float, help="First age from ascendance.  [default: 50]")
@click.option("--total", type=float, help="Scale the result to this many people.")
@file_option("--observed", "A population to compare with: HMD, or year,age[,sex],population.")
@output_options
@file_option("--plot-matrix", "Draw the general matrix: .png, .svg or .pdf.")
@file_option("--save-history", "Write the History as netCDF, for --history.")
def reconstruct(
    year: float | None,
    closure: Any,
    view: Any,
    split_age: float | None,
    total: float | None,
    observed: Path | None,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    plot_matrix: Path | None,
    save_history: Path | None,
    **input_values: Any,
) -> None:
    """Reconstruct the age structure that a history of fertility and survival implies.

    \b
    Example:
      intergen reconstruct --example india --plot india.png
    """
    from intergen.cli import outputs
    from intergen.cli.inputs import Inputs
    from intergen.cli.report import Report
    from intergen.cli.summary import print_summary
    from intergen.io.atomic import write_atomically
    from intergen.io.netcdf import write_netcdf

    inputs = Inputs(**input_values)
    targets = {
        "--out": (out, outputs.TABLES),
        "--plot": (plot, outputs.PICTURES),
        "--plot-matrix": (plot_matrix, outputs.PICTURES),
        "--save-history": (save_history, outputs.NETCDF),
    }
    outputs.check_targets(targets, [*inputs.files, observed])
    report = Report.of(inputs, observed, year, closure, view, split_age, total)

    writers = {}
    if out:
        writers[out] = outputs.table_writer(out, report.dataset(), report.columns())
    if plot:
        writers[plot] = outputs.picture_writer(report.pyramid())
    if plot_matrix:
        writers[plot_matrix] = outputs.picture_writer(report.heat_map())
    if save_history:
        writers[save_history] = partial(write_netcdf, report.history)
    write_atomically(writers)

    if as_json:
        outputs.print_json(report.as_json())
    else:
        print_summary(report)
    for path in writers:
        click.echo(f"Wrote {path}", err=as_json)
