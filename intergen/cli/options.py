"""The options that commands share."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from intergen.cli.running import REPORT

Command = TypeVar("Command", bound=Callable[..., Any])
Files = Path | list[Path]


def file_option(flag: str, help: str) -> Callable[[Command], Command]:
    # The readers report a missing or unreadable file, in the package's own words.
    return click.option(
        flag, type=click.Path(path_type=Path, readable=False), metavar="FILE", help=help
    )


class NumberOrFile(click.ParamType):  # type: ignore[type-arg]  # Older Clicks have no generic.
    """What reads as a number is one. A file of such a name is written ./1.05."""

    name = "number|file"

    def __init__(self, example: str) -> None:
        self.example = example

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float | Path:
        if isinstance(value, Path):
            return value
        try:
            return float(value)
        except ValueError:
            if re.fullmatch(r"[\d,\s]*", value):
                message = f"{value!r} is not a number such as {self.example}, nor a file."
                self.fail(message, param, ctx)
            return Path(value)


def table_option(flag: str, help: str, number: str | None = None) -> Callable[[Command], Command]:
    """It may be repeated, for files by sex or by years. Some take a `number` such as this too."""
    kind = NumberOrFile(number) if number else click.Path(path_type=Path, readable=False)
    metavar = "FILE|YEARS" if number else "FILE"
    return click.option(flag, type=kind, metavar=metavar, help=help, multiple=True, callback=_files)


def _files(_: click.Context, __: click.Parameter, given: tuple[Path | float, ...]) -> Any:
    if len({*given}) > 1 and all(isinstance(one, Path) for one in given):
        return [*dict.fromkeys(given)]
    if len({*given}) > 1:
        raise click.BadParameter("give one number, or files.")
    return given[0] if given else None


def _pattern(_: click.Context, __: click.Parameter, text: str | None) -> str | Path | None:
    if text is None or text in ("family", "labour"):
        return text
    if not Path(text).exists():
        raise click.BadParameter(f"{text!r} is neither family, nor labour, nor a file.")
    return Path(text)


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


# Each is a field of `io.choices.Choices`, and serves those of a command's files that need it.
selecting_options = together(
    click.option("--region", metavar="NAME", help="The region to take from files with several."),
    click.option("--sheet", metavar="NAME", help="The sheet to take from workbooks with several."),
    click.option(
        "--where", metavar="COLUMN=LABEL", multiple=True, help="Keep only the rows that have it."
    ),
    click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="Where 1,234 leaves it open."
    ),
)
reading_options = together(
    selecting_options,
    click.option("--per", type=float, metavar="N", help="Rates of unclear unit are per N people."),
    click.option("--measure", metavar="NAME", help="Which values, such as mx, qx, lx or Lx."),
    click.option(
        "--total-fertility",
        type=click.Path(path_type=Path, readable=False),
        metavar="FILE",
        multiple=True,
        help="By year, for fertility in per cent of it.",
    ),
)

source_options = together(
    click.option(
        "--example", metavar="NAME", help="A bundled example: dionne, india, ranks or migration."
    ),
    file_option("--history", "A History saved as netCDF."),
    table_option("--fertility", "Fertility rates, such as year,age[,rank],rate."),
    reading_options,
)

filling_options = together(
    click.option("--backfill", is_flag=True, help="Hold the first rates for earlier years."),
    click.option("--hold", is_flag=True, help="Keep the last rates for later years."),
    click.option("--interpolate", is_flag=True, help="Fill gaps inside a series linearly."),
)

# Each is a field of `inputs.Inputs`.
input_options = together(
    source_options,
    table_option("--mortality", "Of women: year,age,mx (or qx, lx, Lx), or life expectancy.", "75"),
    table_option("--male-mortality", "Of men, for results on both sexes.", "75"),
    table_option("--births", "Births by the mother's age, for the births closure."),
    table_option("--migration", "Net migration: year[,age][,sex] and migrants or rate."),
    click.option(
        "--migration-pattern",
        metavar="family|labour|FILE",
        callback=_pattern,
        help="Shares totals among ages.  [default: family]",
    ),
    click.option("--step", type=float, help="Years per group and period.  [default: the files']"),
    click.option(
        "--sex-ratio",
        type=NumberOrFile("1.05"),
        help="Boys born per girl, or a table year,sex_ratio.  [default: 1.05]",
    ),
    click.option("--oldest-age", type=float, help="End of the last age group.  [default: 100]"),
    click.option("--start", type=float, metavar="YEAR", help="Use the rates from this year on."),
    filling_options,
    click.option("--graduate", is_flag=True, help="Split wide groups into single years."),
    click.option("--kannisto", is_flag=True, help="Close life tables by Kannisto's law."),
)


def year_option(default: str) -> Callable[[Command], Command]:
    help = f"1 January of this year.  [default: {default}]"
    return click.option("--year", type=float, metavar="YEAR", help=help)


def closure_options(
    *closures: str, default: str | None = "calendar"
) -> Callable[[Command], Command]:
    usual = default or "births if they are given, or else calendar"
    return together(
        click.option(
            "--closure",
            type=click.Choice(closures),
            default=default,
            help=f"Where the older cohorts come from.  [default: {usual}]",
        ),
        click.option(
            "--view",
            type=click.Choice(["period", "cohort"]),
            default="period",
            help="Whose calendar traces the mothers.  [default: period]",
        ),
    )


population_option = table_option("--population", "A census, such as year,age[,sex],population.")
observed_option = table_option(
    "--observed", "A population to compare with, such as year,age[,sex],population."
)
split_option = click.option(
    "--split-age", type=float, help="First age from ascendance.  [default: 50]"
)

structure_options = together(
    year_option("the end of the rates"),
    closure_options("calendar", "births", "renewal"),
    split_option,
    click.option("--total", type=float, help="Scale the result to this many people."),
)

# For the commands that work on the general matrix.
matrix_options = together(
    year_option("the end of the rates"), closure_options("calendar", "births"), split_option
)

draw_options = together(
    click.option(
        "--draws",
        type=click.IntRange(2),
        metavar="N",
        help="Give intervals, from N random histories.",
    ),
    click.option("--seed", type=click.IntRange(0), help="Of the draws.  [default: 0]"),
    click.option(
        "--errors",
        type=float,
        nargs=2,
        metavar="FERTILITY MORTALITY",
        help="Their relative standard deviations.  [default: 0.05 0.1]",
    ),
    click.option(
        "--correlations",
        type=float,
        nargs=2,
        metavar="TIME AGE",
        help="Of errors one year apart.  [default: 0.95 0.95]",
    ),
    click.option("--confidence", type=float, help="The level of the intervals.  [default: 0.95]"),
)

default_risks_option = click.option(
    "--default-risks",
    is_flag=True,
    help="With no ranks and no census by parity, take ranks from typical low-fertility risks.",
)
# The arguments of `ranks.with_ranks`.
rank_options = together(
    table_option(
        "--parity-census", "Infer ranks from women by children ever born, if not in --population."
    ),
    default_risks_option,
)

curve_options = together(
    click.option(
        "--curve",
        type=float,
        nargs=4,
        metavar="PEAK RISE FALL PLATEAU",
        help="The spacing curve.  [default: fitted on NSFG 2002]",
    ),
    file_option("--histories", "Fit the curve to women's age_at_interview,birth_1,birth_2,..."),
    click.option(
        "--first-born-age",
        type=click.FloatRange(0, 200),
        metavar="AGE",
        help="Also give the younger siblings of first-born children of this age.",
    ),
)


def _keep_report(context: click.Context, _: click.Parameter, path: Path | None) -> None:
    """`Outputs` finds it there, so that no command has to pass it on."""
    context.meta[REPORT] = path


output_options = together(
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object, not a table."),
    file_option("--out", "Write the result: .csv or .nc."),
    file_option("--plot", "Draw the result: .png, .svg or .pdf."),
    click.option(
        "--report",
        type=click.Path(path_type=Path, readable=False),
        metavar="FILE",
        expose_value=False,
        callback=_keep_report,
        help="Write one page to hand over, with findings, plots and tables: .html.",
    ),
)
