"""`intergen reconstruct`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from intergen.cli.options import file_option, input_options, output_options, structure_options


@click.command(short_help="The age structure that fertility and survival imply.")
@input_options
@structure_options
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
    from intergen.cli.inputs import Inputs
    from intergen.cli.outputs import NETCDF, PICTURES, Outputs, picture_writer
    from intergen.cli.report import Report
    from intergen.cli.summaries.reconstruct import print_summary
    from intergen.io.netcdf import write_netcdf

    inputs = Inputs(**input_values)
    flags = {"--plot-matrix": (plot_matrix, PICTURES), "--save-history": (save_history, NETCDF)}
    outputs = Outputs(as_json, out, plot, flags)
    outputs.check([*inputs.files, observed])
    report = Report.of(inputs, observed, year, closure, view, split_age, total)

    writers = {}
    if plot_matrix:
        writers[plot_matrix] = picture_writer(report.heat_map())
    if save_history:
        writers[save_history] = partial(write_netcdf, report.history)
    outputs.deliver(
        report.dataset(),
        columns=report.columns(),
        figure=report.pyramid,
        content=report.as_json(),
        summary=partial(print_summary, report),
        others=writers,
    )
