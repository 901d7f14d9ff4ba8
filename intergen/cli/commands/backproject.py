"""`intergen backproject`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from intergen.cli.options import (
    Files,
    closure_options,
    file_option,
    input_options,
    output_options,
    population_option,
    rank_options,
    year_option,
)


@click.command(short_help="Carry a population backwards.")
@input_options
@population_option
@rank_options
@year_option("the population's last")
@click.option("--to", type=float, metavar="YEAR", required=True, help="The earliest date.")
@closure_options("calendar", "births", default=None)
@click.option("--survivors-only", is_flag=True, help="Leave out the cohorts that have died out.")
@output_options
@file_option("--out-parity", "With ranks, write year,age,parity,share,women,held: .csv.")
@file_option("--plot-parity", "With ranks, draw parity at several dates: .png, .svg or .pdf.")
@file_option("--out-children", "Write year,age,mother_age,children,of_living_mothers: .csv.")
def backproject(
    population: Files | None,
    parity_census: Files | None,
    default_risks: bool,
    year: float | None,
    to: float,
    closure: Any,
    view: Any,
    survivors_only: bool,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    out_parity: Path | None,
    plot_parity: Path | None,
    out_children: Path | None,
    **input_values: Any,
) -> None:
    """Take a population back in time, by inverse survival and by ascendance.

    \b
    Example:
      intergen backproject --example india --year 2020 --to 1970 --backfill --plot india.png
    """
    from intergen.cli.exports.outputs import PICTURES, Outputs, content_of, drawing
    from intergen.cli.exports.projection import children_writers, parity_writers
    from intergen.cli.loading.censuses import Start, refuse_men_without_any
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.loading.ranks import with_ranks
    from intergen.cli.summaries.projection import counted_at, print_backprojection
    from intergen.cli.unused_options import refuse_for_closure, refuse_options
    from intergen.projection import backwards

    inputs = Inputs.of(input_values)
    flags = {"--out-parity": (out_parity, (".csv",)), "--plot-parity": (plot_parity, PICTURES)}
    outputs = Outputs(as_json, out, plot, flags | {"--out-children": (out_children, (".csv",))})
    outputs.check([*inputs.files, population, parity_census])
    inputs, _ = with_ranks(
        inputs,
        population,
        parity_census,
        default_risks,
        year=year,
        required=bool(out_parity or plot_parity),
    )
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
        by_mother_age=out_children is not None,
    )
    refuse_for_closure(result.attrs["closure"])
    refuse_men_without_any(result)
    observed = counted_at(start.population, result)
    outputs.deliver(
        result,
        columns=result[["population", "source", *["held"] * bool(result["held"].any())]],
        figure=drawing("backprojection", result, observed),
        content=content_of(result.drop_dims("mother_age", errors="ignore")),
        summary=partial(print_backprojection, result, observed),
        others=parity_writers(result, out_parity, plot_parity, "parity_by_date")
        | children_writers(result, out_children),
    )
