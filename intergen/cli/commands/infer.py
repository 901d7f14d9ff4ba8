"""`intergen infer`: any two of fertility, survival and a census give the third."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from intergen.cli.options import (
    file_option,
    input_options,
    matrix_options,
    output_options,
    population_option,
    year_option,
)

_WOMEN_ALONE = "this command works on women alone"


@click.group(short_help="Fertility, survival or missing ages, from a census.")
def infer() -> None:
    """Solve the model the other way round, from a census of women.

    \b
    Example:
      intergen infer fertility --example india
    """


@infer.command(short_help="Total fertility, from a census, mortality and a calendar.")
@input_options
@population_option
@year_option("the end of the rates")
@file_option("--calendar", "Fertility rates, of which only the shape by age is used.")
@click.option("--mean-age", type=float, help="Or the mothers' mean age,")
@click.option("--spread", type=float, help="with its standard deviation.")
@output_options
def fertility(
    population: Path | None,
    year: float | None,
    calendar: Path | None,
    mean_age: float | None,
    spread: float | None,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    **input_values: Any,
) -> None:
    """Infer total fertility in each period before a census.

    \b
    Example:
      intergen infer fertility --example india --plot fertility.png
    """
    from intergen.cli.exports.outputs import Outputs, content_of, drawing
    from intergen.cli.loading.censuses import Start, chosen_calendar
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.summaries.inverse import print_fertility
    from intergen.cli.unused_options import refuse_options
    from intergen.inverse.fertility import infer_fertility

    inputs, outputs = Inputs(**input_values), Outputs(as_json, out, plot)
    outputs.check([*inputs.files, population, calendar])
    refuse_options("male_mortality", because=_WOMEN_ALONE)
    refuse_options("births", because="the calendar shares the births among mothers")
    shape = chosen_calendar(inputs, calendar, mean_age, spread)
    start = Start.backwards(replace(inputs, fertility=None), population, year, **shape)
    result = infer_fertility(start.history, start.population, start.year, backfill=inputs.backfill)
    outputs.deliver(
        result,
        columns=result[["total_fertility", "status"]],
        figure=drawing("inferred_fertility", result),
        content=content_of(result),
        summary=partial(print_fertility, result),
    )


@infer.command(short_help="A life table, from a census, fertility and one anchor.")
@input_options
@population_option
@matrix_options
@click.option("--life-expectancy", type=float, metavar="YEARS", help="An anchor: at birth.")
@click.option(
    "--survival-ratio", type=float, nargs=2, metavar="AGE RATIO", help="An anchor: into one group."
)
@click.option(
    "--past-births", type=float, nargs=2, metavar="YEAR BIRTHS", help="An anchor: of one period."
)
@output_options
def survival(
    population: Path | None,
    year: float | None,
    closure: Any,
    view: Any,
    split_age: float | None,
    life_expectancy: float | None,
    survival_ratio: tuple[float, float] | None,
    past_births: tuple[float, float] | None,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    **input_values: Any,
) -> None:
    """Infer the one life table under which a census is the model's structure.

    \b
    Example:
      intergen infer survival --example dionne --life-expectancy 73.9 --plot survivors.png
    """
    from intergen.cli.exports.outputs import Outputs, content_of, drawing
    from intergen.cli.loading.censuses import Start
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.summaries.inverse import print_survival
    from intergen.cli.unused_options import refuse_for_closure, refuse_options
    from intergen.inverse.survival import infer_survival

    inputs, outputs = Inputs(**input_values), Outputs(as_json, out, plot)
    outputs.check([*inputs.files, population])
    refuse_options("mortality", because="it is what this command works out")
    refuse_options("male_mortality", because=_WOMEN_ALONE)
    refuse_for_closure(closure)
    start = Start.backwards(inputs, population, year, mortality=None)
    result = infer_survival(
        start.history,
        start.population,
        start.year,
        closure,
        view,
        life_expectancy=life_expectancy,
        survival_ratio=survival_ratio,
        past_births=past_births,
        split_age=split_age,
        backfill=inputs.backfill,
    )
    outputs.deliver(
        result,
        columns=result[["survivors"]],
        figure=drawing("inferred_survivors", result),
        content=content_of(result),
        summary=partial(print_survival, result),
    )


@infer.command("population", short_help="Each cohort's residual, and the ages that a census lacks.")
@input_options
@population_option
@matrix_options
@output_options
def correct(
    population: Path | None,
    year: float | None,
    closure: Any,
    view: Any,
    split_age: float | None,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    **input_values: Any,
) -> None:
    """Set each cohort of a census against its mothers or its daughters, and fill the gaps.

    \b
    Example:
      intergen infer population --example india --plot residuals.png
    """
    from intergen.cli.exports.outputs import Outputs, content_of, drawing
    from intergen.cli.loading.censuses import Start
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.summaries.inverse import print_residuals
    from intergen.cli.unused_options import refuse_for_closure, refuse_options
    from intergen.inverse.population import infer_population

    inputs, outputs = Inputs(**input_values), Outputs(as_json, out, plot)
    outputs.check([*inputs.files, population])
    refuse_options("male_mortality", because=_WOMEN_ALONE)
    refuse_for_closure(closure)
    start = Start.backwards(inputs, population, year)
    result = infer_population(
        start.history,
        start.population,
        start.year,
        closure,
        view,
        split_age=split_age,
        backfill=inputs.backfill,
    )
    outputs.deliver(
        result,
        columns=result[["population", "observed", "expected", "residual", "source"]],
        figure=drawing("census_residuals", result),
        content=content_of(result),
        summary=partial(print_residuals, result),
    )
