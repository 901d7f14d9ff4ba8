"""The options that commands share."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


def file_option(flag: str, help: str) -> Callable[[Command], Command]:
    # The readers report a missing or unreadable file, in the package's own words.
    return click.option(
        flag, type=click.Path(path_type=Path, readable=False), metavar="FILE", help=help
    )


class NumberOrFile(click.ParamType):  # type: ignore[type-arg]  # Older Clicks have no generic.
    """What reads as a number is one. A file of such a name is written ./1.05."""

    name = "number|file"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float | Path:
        if isinstance(value, Path):
            return value
        try:
            return float(value)
        except ValueError:
            if re.fullmatch(r"[\d,\s]*", value):
                self.fail(f"{value!r} is not a number such as 1.05, nor a file.", param, ctx)
            return Path(value)


def _together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


# Each is a field of `io.choices.Choices`, and serves those of a command's files that need it.
selecting_options = _together(
    click.option("--region", metavar="NAME", help="The region to take from files with several."),
    click.option("--sheet", metavar="NAME", help="The sheet to take from workbooks with several."),
    click.option(
        "--where", metavar="COLUMN=LABEL", multiple=True, help="Keep only the rows that have it."
    ),
    click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="Where 1,234 leaves it open."
    ),
)
reading_options = _together(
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

source_options = _together(
    click.option("--example", metavar="NAME", help="A bundled example: dionne, india or ranks."),
    file_option("--history", "A History saved as netCDF."),
    file_option("--fertility", "Fertility rates, such as year,age[,rank],rate."),
    reading_options,
)

# Each is a field of `inputs.Inputs`.
input_options = _together(
    source_options,
    file_option("--mortality", "Female mortality, such as year,age,mx (or qx, lx, Lx)."),
    file_option("--male-mortality", "Male mortality, for results on both sexes."),
    file_option("--births", "Births by the mother's age, for the births closure."),
    file_option(
        "--migration", "Net migration: a table year,age[,sex],rate (project: or migrants)."
    ),
    click.option("--step", type=float, help="Years per group and period.  [default: the files']"),
    click.option(
        "--sex-ratio",
        type=NumberOrFile(),
        help="Boys born per girl, or a table year,sex_ratio.  [default: 1.05]",
    ),
    click.option("--oldest-age", type=float, help="End of the last age group.  [default: 100]"),
    click.option("--start", type=float, metavar="YEAR", help="Use the rates from this year on."),
    click.option("--backfill", is_flag=True, help="Hold the first rates for earlier years."),
    click.option("--hold", is_flag=True, help="Keep the last rates for later years."),
    click.option("--interpolate", is_flag=True, help="Fill gaps inside a series linearly."),
)


def year_option(default: str) -> Callable[[Command], Command]:
    help = f"1 January of this year.  [default: {default}]"
    return click.option("--year", type=float, metavar="YEAR", help=help)


def closure_options(
    *closures: str, default: str | None = "calendar"
) -> Callable[[Command], Command]:
    usual = default or "births if they are given, or else calendar"
    return _together(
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


population_option = file_option("--population", "A census, such as year,age[,sex],population.")
split_option = click.option(
    "--split-age", type=float, help="First age from ascendance.  [default: 50]"
)

structure_options = _together(
    year_option("the end of the rates"),
    closure_options("calendar", "births", "renewal"),
    split_option,
    click.option("--total", type=float, help="Scale the result to this many people."),
)

# For the commands that work on the general matrix.
matrix_options = _together(
    year_option("the end of the rates"), closure_options("calendar", "births"), split_option
)

draw_options = _together(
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

curve_options = _together(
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

output_options = _together(
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object, not a table."),
    file_option("--out", "Write the result: .csv or .nc."),
    file_option("--plot", "Draw the result: .png, .svg or .pdf."),
)
