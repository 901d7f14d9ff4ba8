"""`intergen project`."""

import math
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from intergen.cli.options import (
    Files,
    file_option,
    input_options,
    observed_option,
    output_options,
    population_option,
    rank_options,
    year_option,
)

if TYPE_CHECKING:
    from xarray import Dataset

_START_NOT_NEEDED = (
    "`start=` was not needed: a projection uses the rates from the population's date on."
)


@click.command(short_help="Carry a population forwards.")
@input_options
@population_option
@rank_options
@year_option("the population's last")
@click.option(
    "--to", type=float, metavar="YEAR", help="The last date.  [default: the rates' or targets' end]"
)
@file_option(
    "--targets",
    "[scenario,]year and any of total_fertility, mean_age, life_expectancy, male_life_expectancy, "
    "net_migrants (both sexes, a year).",
)
@observed_option
@click.option(
    "--children-with-mothers", is_flag=True, help="Those under 15 migrate with their mothers."
)
@output_options
@file_option("--out-parity", "With ranks, write year,age,parity,share,women: .csv.")
@file_option("--plot-parity", "With ranks, draw women by parity: .png, .svg or .pdf.")
def project(
    population: Files | None,
    parity_census: Files | None,
    default_risks: bool,
    year: float | None,
    to: float | None,
    targets: Path | None,
    observed: Files | None,
    children_with_mothers: bool,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    out_parity: Path | None,
    plot_parity: Path | None,
    **input_values: Any,
) -> None:
    """Project a population by the cohort-component method. Its last age group is open.

    With --example migration, it runs that example's three scenarios, unless you give --year,
    --population, --migration or --hold. With --region all, every region of pooled files is run.

    \b
    Example:
      intergen project --example india --year 2020 --to 2050 --plot india.png
    """
    from intergen.cli.exports.outputs import PICTURES, Outputs, content_of
    from intergen.cli.exports.projection import draw_projection, parity_writers, population_rows
    from intergen.cli.exports.regions import refuse_plots_of_regions
    from intergen.cli.loading.censuses import Start, refuse_men_without_any
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.loading.ranks import with_ranks
    from intergen.cli.progress import progress_bar
    from intergen.cli.summaries.projection import print_projection, stable_figures
    from intergen.cli.unused_options import is_given, refuse_options
    from intergen.core.assumptions import warn
    from intergen.io.targets import targets as read_targets
    from intergen.jobs.rate_tables import read_census
    from intergen.projection import forwards

    inputs = Inputs.of(input_values)
    flags = {"--out-parity": (out_parity, (".csv",)), "--plot-parity": (plot_parity, PICTURES)}
    outputs = Outputs(as_json, out, plot, flags)
    outputs.check([*inputs.files, population, parity_census, targets, observed])
    refuse_options("births", because="a projection works out its own births")
    if not any(map(is_given, ("year", "population", "migration", "hold"))):
        targets = inputs.file_or_bundled(targets, "targets")

    def projected(inputs: Inputs) -> "Dataset":
        needs_ranks = bool(out_parity or plot_parity)
        inputs, _ = with_ranks(
            inputs,
            population,
            parity_census,
            default_risks,
            year=year,
            required=needs_ranks,
            starts_from_parity=True,
        )
        paths = read_targets(targets, inputs.choices) if targets else None
        start = Start.forwards(inputs, population, year, to, children_with_mothers, paths)
        needs_earlier_births = "rank" in start.history.dims or children_with_mothers or targets
        if (inputs.start or math.inf) < (start.year or -math.inf) and not needs_earlier_births:
            warn(_START_NOT_NEEDED)
        result = forwards.project(
            start.history,
            start.population,
            start.year,
            to,
            **start.moves,
            targets=paths,
            observed=read_census(observed, inputs.choices, to) if observed else None,
            children_with_mothers=children_with_mothers,
            hold=inputs.hold,
            backfill=inputs.backfill,
            interpolate=inputs.interpolate,
        )
        if forwards.NO_MIGRATION in result.attrs["assumptions"]:
            refuse_options("children_with_mothers", because="nobody migrates without --migration")
        refuse_men_without_any(result)
        return result.assign(stable_figures(start.history, result)) if paths is None else result

    with progress_bar() as progress:
        files = {"population": population, "parity_census": parity_census, "observed": observed}
        result = inputs.run(projected, progress, **files)
    refuse_plots_of_regions(result, "plot_parity", *["plot"] * ("scenario" in result.dims))
    outputs.deliver(
        result,
        columns=partial(population_rows, result),
        figure=partial(draw_projection, result),
        content=content_of(result),
        summary=partial(print_projection, result),
        others=parity_writers(result, out_parity, plot_parity),
    )
