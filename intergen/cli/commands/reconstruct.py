"""`intergen reconstruct`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from intergen.cli.options import (
    Files,
    draw_options,
    file_option,
    input_options,
    observed_option,
    output_options,
    structure_options,
)
from intergen.errors import InputError


@click.command(short_help="The age structure that fertility and survival imply.")
@input_options
@structure_options
@observed_option
@draw_options
@click.option(
    "--solver",
    type=click.Choice(["auto", "structured", "compiled", "dense", "arpack"]),
    default="auto",
    help="Force one method, for comparison.  [default: auto]",
)
@click.option(
    "--chunks",
    type=int,
    metavar="N",
    help="Solve a large --history N members at a time, to --out FILE.nc.",
)
@output_options
@file_option("--plot-matrix", "Draw the general matrix: .png, .svg or .pdf.")
@file_option("--save-history", "Write the History as netCDF, for --history.")
def reconstruct(
    year: float | None,
    closure: Any,
    view: Any,
    split_age: float | None,
    total: float | None,
    observed: Files | None,
    solver: str,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    plot_matrix: Path | None,
    save_history: Path | None,
    **values: Any,
) -> None:
    """Reconstruct the age structure that a history of fertility and survival implies.

    With --region all, every region of pooled files is run.

    \b
    Example:
      intergen reconstruct --example india --plot india.png
    """
    from intergen.cli.exports import reconstruct as exports
    from intergen.cli.exports.outputs import NETCDF, PICTURES, Outputs, picture_writer
    from intergen.cli.loading.chunks import solve_in_chunks
    from intergen.cli.loading.draws import Draws
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.progress import progress_bar
    from intergen.cli.summaries.reconstruct import print_summary
    from intergen.cli.unused_options import refuse_for_closure
    from intergen.io.choices import EVERY_REGION
    from intergen.io.netcdf import write_netcdf
    from intergen.jobs.findings import Findings

    draws, inputs = Draws.taken_from(values), Inputs.of(values)
    flags = {"--plot-matrix": (plot_matrix, PICTURES), "--save-history": (save_history, NETCDF)}
    outputs = Outputs(as_json, out, plot, flags)
    if outputs.report and inputs.chunks is not None:
        raise InputError(
            "--report has no effect here, because --chunks never holds the whole result. "
            "Leave one of them out."
        )
    outputs.check([*inputs.files, observed])
    refuse_for_closure(closure, keep_births=save_history is not None)
    options = {
        "year": year,
        "closure": closure,
        "view": view,
        "split_age": split_age,
        "total": total,
        "solver": solver,
        "backfill": inputs.backfill,
    }
    if inputs.chunks is not None:
        solve_in_chunks(inputs, options, outputs, bool(observed or draws.count))
        return
    options["left"] = as_json or (out is not None and out.suffix.lower() in NETCDF)
    with progress_bar() as progress:
        if inputs.region == EVERY_REGION and inputs.built_from_rates:
            from intergen.jobs.regions import every_region

            inputs.require_one_source()
            sources = inputs.sources | {"observed": observed}
            grid = inputs.grid | {"year": year}
            found = every_region(sources, inputs.choices, grid, options, draws.arguments, progress)
        else:
            observed_in = partial(inputs.observed, observed)
            history = inputs.load(year, total, observed)
            found = Findings.of(history, observed_in, options, draws.arguments, progress)

    writers = {}
    if plot_matrix:
        writers[plot_matrix] = picture_writer(exports.draw_matrix(found))
    if save_history:
        if found.history is None:
            raise InputError("Each region has its own History. Save one --region at a time.")
        writers[save_history] = partial(write_netcdf, found.history)
    outputs.deliver(
        found.result,
        columns=exports.columns_of(found),
        figure=partial(exports.draw_structure, found),
        content=exports.as_json(found),
        summary=partial(print_summary, found),
        others=writers,
    )
