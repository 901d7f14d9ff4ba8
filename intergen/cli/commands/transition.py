"""`intergen transition`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from intergen.cli.options import file_option, output_options

_PAIR: dict[str, Any] = {"type": float, "nargs": 2, "metavar": "BEFORE AFTER", "show_default": True}


@click.command(short_help="The type populations of a demographic transition.")
@click.option(
    "--start", default=1950.0, help="The year fertility starts to change.  [default: 1950]"
)
@click.option("--length", default=60.0, help="The years that it takes.  [default: 60]")
@click.option("--fertility", default=(6, 2), help="Total fertility.", **_PAIR)
@click.option("--life-expectancy", default=(35, 80), help="Of women, at birth.", **_PAIR)
@click.option(
    "--mortality-lead", default=20.0, help="Years by which it changes first.  [default: 20]"
)
@click.option("--mean-age", default=29.0, help="Of the mothers.  [default: 29]")
@click.option("--spread", default=6.0, help="Its standard deviation.  [default: 6]")
@click.option("--step", default=5.0, help="Years per group and period.  [default: 5]")
@click.option(
    "--end", type=float, metavar="YEAR", help="The last date.  [default: a lifetime after]"
)
@output_options
@file_option("--save-history", "Write the History as netCDF, for --history.")
def transition(
    as_json: bool, out: Path | None, plot: Path | None, save_history: Path | None, **parameters: Any
) -> None:
    """Follow 1,000 women of a stable population through a transition. The defaults are an example.

    \b
    Example:
      intergen transition --fertility 7 1.8 --length 40 --plot transition.png
    """
    from intergen.cli.exports.outputs import NETCDF, Outputs, content_of, drawing
    from intergen.cli.summaries.projection import print_transition
    from intergen.history.from_transition import from_transition
    from intergen.io.netcdf import write_netcdf
    from intergen.projection.type_populations import type_populations

    outputs = Outputs(as_json, out, plot, {"--save-history": (save_history, NETCDF)})
    outputs.check([])
    history = from_transition(**parameters)
    result = type_populations(history)
    outputs.deliver(
        result,
        columns=result[["population"]],
        figure=drawing("transition", result),
        content=content_of(result),
        summary=partial(print_transition, result),
        others={save_history: partial(write_netcdf, history)} if save_history else None,
    )
