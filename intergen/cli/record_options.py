"""The options of the commands that read individual records."""

import click

from intergen.cli.options import together as together

follow_up_options = together(
    click.option(
        "--exit-age",
        metavar="COLUMN",
        help="Records: the age or date at which observation ends.  "
        "[default: exit_age, age_at_interview or interview]",
    ),
    click.option(
        "--entry-age", metavar="COLUMN", help="Records: where it starts.  [default: entry_age]"
    ),
)

date_options = together(
    click.option(
        "--born", metavar="COLUMN", help="Records: the date of birth.  [default: born or v011]"
    ),
    click.option(
        "--dates",
        type=click.Choice(["day-first", "month-first", "century-months", "years"]),
        help="Records: how dates are written, where that is not plain.",
    ),
)

weight_option = click.option(
    "--weight", metavar="COLUMN", help="Records: the weight, or none.  [default: weight or v005]"
)
design_options = together(
    weight_option,
    click.option(
        "--cluster",
        metavar="COLUMN",
        help="Records: the primary sampling unit, or none.  [default: cluster, psu or v021]",
    ),
    click.option(
        "--stratum",
        metavar="COLUMN",
        help="Records: the stratum, or none.  [default: stratum or v022]",
    ),
)
