"""`intergen table`: the classical tables."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from intergen.cli.options import file_option, output_options, selecting_options
from intergen.cli.record_options import date_options, follow_up_options, weight_option

source_argument = click.argument(
    "path", metavar="[FILE]", required=False, type=click.Path(path_type=Path, readable=False)
)
sex_option = click.option(
    "--sex", type=click.Choice(["female", "male", "total"]), help="In a table of several."
)
_READING = ("region", "sheet", "where", "decimal")


@click.group(short_help="Life tables, tables in the pure state, marital states, Lexis rates.")
def table() -> None:
    """Make the classical tables of demographic analysis.

    \b
    Example:
      intergen table pure --example weaning
    """


@table.command(short_help="A whole life table, from one of its columns.")
@source_argument
@click.option("--example", metavar="NAME", help="A bundled example: india.")
@selecting_options
@click.option("--per", type=float, metavar="N", help="Rates of unclear unit are per N people.")
@click.option("--measure", metavar="NAME", help="Which values: mx, qx, lx or Lx.")
@sex_option
@click.option(
    "--year",
    type=float,
    metavar="YEAR",
    help="One period's table, or the date of an undated one.  [default: all]",
)
@click.option("--radix", default=100_000.0, help="Survivors at the first age.  [default: 100000]")
@output_options
def life(
    path: Path | None,
    example: str | None,
    radix: float,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    **reading: Any,
) -> None:
    """Complete a life table. FILE has [year,]age[,sex] and one of mx, qx, lx and Lx.

    \b
    Example:
      intergen table life --example india --sex female --year 2015 --plot survivors.png
    """
    from intergen.cli.exports.classical_tables import life_figure
    from intergen.cli.exports.outputs import Outputs, content_of
    from intergen.cli.loading.classical_tables import death_rates
    from intergen.cli.summaries.classical_tables import print_life_table
    from intergen.demography.whole_life_table import life_table
    from intergen.io.choices import Choices
    from intergen.report.csv_tables import as_rows

    outputs = Outputs(as_json, out, plot)
    outputs.check([path])
    result = life_table(death_rates(path, example, Choices(**reading)), radix=radix)
    result = result.transpose(..., "age")
    outputs.deliver(
        result,
        columns=as_rows(result).rename_axis(index={"period": "year"}),
        figure=partial(life_figure, result),
        content=content_of(result),
        summary=partial(print_life_table, result),
    )


@table.command(short_help="One phenomenon's table, with nothing to disturb it.")
@source_argument
@click.option("--example", metavar="NAME", help="A bundled example: weaning or marriage.")
@selecting_options
@click.option("--event", metavar="NAME", help="Counts: whose table it is.  [default: the first]")
@click.option(
    "--state",
    metavar="NAME=N",
    multiple=True,
    help="Counts: the people with N earlier events of that kind.  [default: 0 of each]",
)
@click.option("--per", type=float, metavar="N", help="The rates or quotients are per N people.")
@click.option("--renewable", is_flag=True, help="The event can repeat, so it has rates.")
@click.option(
    "--method",
    type=click.Choice(["exact", "approximate"]),
    default="exact",
    help="Counts: approximate takes off half of the other events.  [default: exact]",
)
@click.option("--radix", default=1000.0, help="People at the first age.  [default: 1000]")
@output_options
def pure(radix: float, as_json: bool, out: Path | None, plot: Path | None, **values: Any) -> None:
    """Give a table in the pure state, with its intensity and calendar.

    FILE has counts, such as age,population,weaning_events,death_exits; or age,quotient; or, for a
    renewable event, age,rate.

    \b
    Example:
      intergen table pure --example weaning --method approximate
    """
    from intergen.cli.exports.classical_tables import pure_figure
    from intergen.cli.exports.outputs import Outputs, content_of
    from intergen.cli.loading.pure_state import PureSource
    from intergen.cli.summaries.classical_tables import print_pure_table
    from intergen.io.choices import Choices

    source = PureSource(Choices(**{key: values.pop(key) for key in _READING}), **values)
    outputs = Outputs(as_json, out, plot)
    outputs.check([source.path])
    result = source.table(radix)
    outputs.deliver(
        result,
        columns=result.drop_vars(["intensity", "mean"]),
        figure=partial(pure_figure, result),
        content=content_of(result),
        summary=partial(print_pure_table, result),
    )


@table.command(short_help="Marital states by age, and the years spent in each.")
@source_argument
@click.option("--example", metavar="NAME", help="A bundled example: marital.")
@selecting_options
@click.option(
    "--initial",
    type=click.Choice(["single", "married", "divorced", "widowed"]),
    help="The state of all at the first age.  [default: those observed then]",
)
@click.option("--radix", default=1000.0, help="People at the first age.  [default: 1000]")
@click.option(
    "--marriage", metavar="COLUMNS", help="Records: a,b or 'wed*'.  [default: marriage_1,...]"
)
@click.option("--divorce", metavar="COLUMNS", help="Records: the same.  [default: divorce_1,...]")
@click.option(
    "--widowhood", metavar="COLUMNS", help="Records: the same.  [default: widowhood_1,...]"
)
@click.option("--death", metavar="COLUMN", help="Records: the death, or none.  [default: death]")
@follow_up_options
@date_options
@weight_option
@click.option(
    "--ages",
    type=click.Choice(["exact", "completed"]),
    help="Records: whether ages are in completed years.  [default: exact]",
)
@click.option("--step", type=float, help="Records: years per group.  [default: 1]")
@output_options
def marital(
    radix: float, as_json: bool, out: Path | None, plot: Path | None, **values: Any
) -> None:
    """Follow a cohort through marriage, divorce, widowhood, remarriage and death.

    FILE has counts, as age,state,population,marriages,divorces,widowhoods,deaths, with person_years
    in place of population if you have them. Or it has people's ages or dates at those events.

    \b
    Example:
      intergen table marital --example marital --plot states.png
    """
    from intergen.cli.exports.classical_tables import marital_rows
    from intergen.cli.exports.outputs import Outputs, content_of, drawing
    from intergen.cli.loading.marital_states import MaritalSource
    from intergen.cli.summaries.classical_tables import print_marital_table
    from intergen.io.choices import Choices

    source = MaritalSource(Choices(**{key: values.pop(key) for key in _READING}), **values)
    outputs = Outputs(as_json, out, plot)
    outputs.check([source.path])
    result = source.table(radix)
    outputs.deliver(
        result,
        columns=marital_rows(result),
        figure=drawing("states_by_age", result),
        content=content_of(result),
        summary=partial(print_marital_table, result),
    )


@table.command(short_help="Rates and quotients from events on the Lexis diagram.")
@source_argument
@click.option("--example", metavar="NAME", help="A bundled example: age40 or migrants.")
@file_option("--population", "The people on 1 January: year,age[,sex],population.")
@file_option("--immigrants", "Their numbers, laid out as the events.")
@file_option("--emigrants", "The same.")
@click.option("--immigration-time", type=float, metavar="T", help="When in the year, from 0 to 1.")
@click.option(
    "--emigration-time", type=float, metavar="T", help="The same.  [default: spread evenly]"
)
@file_option("--births", "For crude rates, general fertility and infant mortality.")
@selecting_options
@sex_option
@click.option("--measure", metavar="NAME", help="The column of events, in a table of several.")
@click.option("--step", default=1, help="Ages per group.  [default: 1]")
@output_options
def lexis(as_json: bool, out: Path | None, plot: Path | None, **values: Any) -> None:
    """Give rates by age and by cohort, and quotients of both kinds. --plot draws the diagram.

    FILE has events, such as deaths, by year,age,cohort. By year,age alone, they give only rates by
    age.

    \b
    Example:
      intergen table lexis --example migrants --plot diagram.png
    """
    from intergen.cli.exports.classical_tables import lexis_rows
    from intergen.cli.exports.outputs import Outputs, content_of, drawing
    from intergen.cli.loading.lexis_counts import LexisSource
    from intergen.cli.summaries.classical_tables import print_lexis_table
    from intergen.io.choices import Choices

    choices = Choices(**{key: values.pop(key) for key in (*_READING, "measure")}, shared=True)
    source, outputs = LexisSource(choices, **values), Outputs(as_json, out, plot)
    outputs.check(source.files.values())
    counts = source.counts()
    result = source.measures(counts)
    drawn = counts["events"]
    drawn = drawn.isel(sex=0) if "sex" in drawn.dims else drawn
    outputs.deliver(
        result,
        columns=lexis_rows(result),
        figure=drawing("lexis_diagram", drawn, counts["population"]),
        content=content_of(result),
        summary=partial(print_lexis_table, result),
    )
