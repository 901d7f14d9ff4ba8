"""`intergen project`."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import click

from intergen.cli.options import (
    file_option,
    input_options,
    output_options,
    population_option,
    year_option,
)
from intergen.errors import InputError


@click.command(short_help="Carry a population forwards.")
@input_options
@population_option
@year_option("the population's last")
@click.option("--to", type=float, metavar="YEAR", help="The last date.  [default: the rates' end]")
@click.option(
    "--children-with-mothers", is_flag=True, help="Those under 15 migrate with their mothers."
)
@output_options
@file_option("--out-parity", "With ranks, write year,age,parity,share: .csv.")
def project(
    population: Path | None,
    year: float | None,
    to: float | None,
    children_with_mothers: bool,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    out_parity: Path | None,
    **input_values: Any,
) -> None:
    """Project a population by the cohort-component method. Its last age group is open.

    \b
    Example:
      intergen project --example india --year 2020 --to 2050 --plot india.png
    """
    from intergen.cli.exports.outputs import Outputs, content_of, csv_writer, drawing
    from intergen.cli.loading.censuses import Start, refuse_men_without_any
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.summaries.projection import print_projection, stable_figures
    from intergen.cli.unused_options import refuse_options
    from intergen.core.assumptions import warn
    from intergen.demography.ranks import written
    from intergen.projection import forwards

    inputs = Inputs(**input_values)
    outputs = Outputs(as_json, out, plot, {"--out-parity": (out_parity, (".csv",))})
    outputs.check([*inputs.files, population])
    refuse_options("births", because="a projection works out its own births")
    start = Start.forwards(inputs, population, year, to, children_with_mothers)
    needs_earlier_births = "rank" in start.history.dims or children_with_mothers
    if (inputs.start or math.inf) < (start.year or -math.inf) and not needs_earlier_births:
        warn("`start=` was not needed: a projection uses the rates from the population's date on.")
    if start.migrants is None and "migration" not in start.history:
        refuse_options("children_with_mothers", because="nobody migrates without --migration")
    result = forwards.project(
        start.history,
        start.population,
        start.year,
        to,
        migrants=start.migrants,
        children_with_mothers=children_with_mothers,
        hold=inputs.hold,
        backfill=inputs.backfill,
        interpolate=inputs.interpolate,
    )
    refuse_men_without_any(result)
    result = result.assign(stable_figures(start.history, result))
    writers = {}
    if out_parity:
        if "parity" not in result.dims:
            raise InputError("Fertility is not by birth rank. Leave out --out-parity.")
        shares = result["parity_share"].assign_coords(parity=written(result, "parity"))
        writers[out_parity] = csv_writer(shares.to_dataset(name="share"))
    outputs.deliver(
        result,
        columns=result[["population"]],
        figure=drawing("projection", result),
        content=content_of(result),
        summary=partial(print_projection, result),
        others=writers,
    )
