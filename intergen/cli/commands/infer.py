"""`intergen infer`: any two of fertility, survival and a census give the third."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from intergen.cli.commands.infer_parity import parity
from intergen.cli.options import (
    Files,
    file_option,
    input_options,
    matrix_options,
    output_options,
    population_option,
    table_option,
    year_option,
)

_WOMEN_ALONE = "this command works on women alone"


@click.group(short_help="Fertility, parity, survival, migration or missing ages, from censuses.")
def infer() -> None:
    """Solve the model the other way round, from one census or more.

    \b
    Example:
      intergen infer fertility --example india
    """


infer.add_command(parity)


@infer.command(short_help="Fertility, from a census, mortality and a calendar or own children.")
@input_options
@population_option
@year_option("the end of the rates")
@file_option("--calendar", "Fertility rates, of which only the shape by age is used.")
@click.option("--mean-age", type=float, help="Or the mothers' mean age,")
@click.option("--spread", type=float, help="with its standard deviation.")
@file_option("--children", "Or the own-children method: age,mother_age,children.")
@click.option(
    "--with-orphans", is_flag=True, help="It has orphans, by the age their mother would have."
)
@output_options
@file_option("--out-rates", "With --children, write year,age,rate: .csv.")
def fertility(
    population: Files | None,
    year: float | None,
    calendar: Path | None,
    mean_age: float | None,
    spread: float | None,
    children: Path | None,
    with_orphans: bool,
    out_rates: Path | None,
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
    from intergen.cli.exports.inferred_rates import rate_rows
    from intergen.cli.exports.outputs import Outputs, content_of, drawing
    from intergen.cli.loading.censuses import Start, chosen_calendar, with_own_children
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.summaries.inverse import print_fertility
    from intergen.cli.unused_options import refuse_options
    from intergen.inverse.fertility import infer_fertility
    from intergen.report.csv_tables import csv_table

    inputs = Inputs.of(input_values)
    outputs = Outputs(as_json, out, plot, {"--out-rates": (out_rates, (".csv",))})
    outputs.check([*inputs.files, population, calendar, children])
    refuse_options("births", because="the calendar or the children share the births among mothers")
    if children:
        start, table = with_own_children(inputs, population, year, children)
    else:
        refuse_options("male_mortality", because=_WOMEN_ALONE)
        refuse_options("out_rates", because="only --children gives rates by age")
        shape = chosen_calendar(inputs, calendar, mean_age, spread)
        start = Start.backwards(replace(inputs, fertility=None), population, year, **shape)
        table = None
    result = infer_fertility(
        start.history,
        start.population,
        start.year,
        backfill=inputs.backfill,
        children=table,
        with_orphans=with_orphans,
    )
    outputs.deliver(
        result,
        columns=result[["total_fertility", "status"]],
        figure=drawing("inferred_fertility", result),
        content=content_of(result),
        summary=partial(print_fertility, result),
        others={out_rates: csv_table(rate_rows(result["fertility"]))} if out_rates else {},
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
    population: Files | None,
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

    inputs, outputs = Inputs.of(input_values), Outputs(as_json, out, plot)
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
    population: Files | None,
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

    inputs, outputs = Inputs.of(input_values), Outputs(as_json, out, plot)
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


@infer.command(short_help="Net migrants between censuses, and the years in between.")
@input_options
@table_option("--population", "Two censuses or more, such as year,age[,sex],population.")
@click.option("--year", type=float, metavar="YEAR", help="The first census.  [default: the file's]")
@click.option("--to", type=float, metavar="YEAR", help="The last census.  [default: the file's]")
@output_options
@file_option("--out-population", "Write year,sex,age,population for every date: .csv.")
def migration(
    population: Files | None,
    year: float | None,
    to: float | None,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    out_population: Path | None,
    **input_values: Any,
) -> None:
    """Infer net migrants by year, sex and age, as what the rates leave unexplained.

    The other commands take --out as their --migration, or as their --migration-pattern.

    \b
    Example:
      intergen infer migration --example migration --plot migrants.png
    """
    from intergen.cli.exports.migration import migrant_rows
    from intergen.cli.exports.outputs import Outputs, content_of, drawing
    from intergen.cli.loading.censuses import refuse_men_without_any
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.loading.several_censuses import (
        for_migration,
        given_censuses,
        warn_of_uneven_days,
    )
    from intergen.cli.summaries.migration import print_migration
    from intergen.cli.unused_options import refuse_options
    from intergen.inverse.migration import infer_migration
    from intergen.report.csv_tables import csv_table

    inputs = Inputs.of(input_values)
    outputs = Outputs(as_json, out, plot, {"--out-population": (out_population, (".csv",))})
    outputs.check([*inputs.files, population])
    refuse_options("migration", "migration_pattern", because="it is what this command works out")
    refuse_options("births", because="the births are worked out from the fertility rates")
    refuse_options("start", because="--year says from which census on the rates are used")
    history, censuses = for_migration(inputs, given_censuses(inputs, population, False), year, to)
    result = infer_migration(
        history, censuses, year, to, backfill=inputs.backfill, hold=inputs.hold
    )
    result = warn_of_uneven_days(inputs, population, result)
    refuse_men_without_any(result)
    outputs.deliver(
        result,
        columns=migrant_rows(result),
        figure=drawing("inferred_migration", result),
        content=content_of(result.drop_vars("unit")),
        summary=partial(print_migration, result),
        others={out_population: csv_table(result[["population"]])} if out_population else {},
    )
