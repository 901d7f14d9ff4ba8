"""`intergen backproject`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from intergen.cli.options import (
    closure_options,
    input_options,
    output_options,
    population_option,
    year_option,
)


@click.command(short_help="Carry a population backwards.")
@input_options
@population_option
@year_option("the population's last")
@click.option("--to", type=float, metavar="YEAR", required=True, help="The earliest date.")
@closure_options("calendar", "births", default=None)
@click.option("--survivors-only", is_flag=True, help="Leave out the cohorts that have died out.")
@output_options
def backproject(
    population: Path | None,
    year: float | None,
    to: float,
    closure: Any,
    view: Any,
    survivors_only: bool,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    **input_values: Any,
) -> None:
    """Take a population back in time, by inverse survival and by ascendance.

    \b
    Example:
      intergen backproject --example india --year 2020 --to 1970 --backfill --plot india.png
    """
    from intergen.cli.exports.outputs import Outputs, content_of, drawing
    from intergen.cli.loading.censuses import Start, refuse_men_without_any
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.summaries.projection import counted_at, print_backprojection
    from intergen.cli.unused_options import refuse_for_closure, refuse_options
    from intergen.projection import backwards

    inputs, outputs = Inputs(**input_values), Outputs(as_json, out, plot)
    outputs.check([*inputs.files, population])
    if survivors_only:
        refuse_options("closure", "view", "births", because="--survivors-only traces no mothers")
        if inputs.built_from_rates and inputs.backfill and inputs.start is None:
            inputs = replace(inputs, start=to)
    start = Start.backwards(inputs, population, year, to)
    result = backwards.backproject(
        start.history,
        start.population,
        start.year,
        to,
        closure,
        view,
        survivors_only=survivors_only,
        backfill=inputs.backfill,
        hold=inputs.hold,
    )
    refuse_for_closure(result.attrs["closure"])
    refuse_men_without_any(result)
    observed = counted_at(start.population, result)
    outputs.deliver(
        result,
        columns=result[["population", "source", *["held"] * bool(result["held"].any())]],
        figure=drawing("backprojection", result, observed),
        content=content_of(result),
        summary=partial(print_backprojection, result, observed),
    )
