"""`intergen intervals`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from intergen.cli.options import (
    Files,
    curve_options,
    default_risks_option,
    output_options,
    source_options,
    table_option,
)
from intergen.errors import InputError

if TYPE_CHECKING:
    import xarray as xr


@click.command(short_help="The intervals between births, from rates by age and rank.")
@source_options
@table_option("--population", "Infer ranks from women by parity: year,age,parity,population.")
@default_risks_option
@click.option(
    "--backfill", is_flag=True, help="To infer ranks, hold the first rates for earlier years."
)
@click.option(
    "--cohort",
    type=float,
    metavar="YEAR",
    help="The mothers' year of birth.  [default: the latest complete cohort]",
)
@click.option("--period", type=float, metavar="YEAR", help="Take one year's rates as a cohort's.")
@click.option("--oldest-age", type=float, help="Leave out the births from this age on.")
@click.option(
    "--method",
    type=click.Choice(["spacing", "markov", "dionne"]),
    default="spacing",
    help="dionne is the published formula, and gives means only.  [default: spacing]",
)
@curve_options
@output_options
def intervals(
    population: Files | None,
    default_risks: bool,
    cohort: float | None,
    period: float | None,
    oldest_age: float | None,
    method: Any,
    curve: tuple[float, ...] | None,
    histories: Path | None,
    first_born_age: float | None,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    **input_values: Any,
) -> None:
    """Give the distribution of the intervals between a cohort's births. It needs no mortality.

    \b
    Example:
      intergen intervals --example ranks --cohort 1940 --plot intervals.png
    """
    from intergen.cli.exports.outputs import Outputs, drawing
    from intergen.cli.loading.curves import chosen_curve
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.loading.ranks import with_ranks
    from intergen.cli.summaries.intervals import print_summary
    from intergen.families.intervals import birth_intervals

    inputs, outputs = Inputs.of(input_values), Outputs(as_json, out, plot)
    outputs.check([*inputs.files, population, histories])
    inputs, _ = with_ranks(inputs, None, population, default_risks, required=True)
    result = birth_intervals(
        inputs.fertility_alone(),
        cohort,
        method,
        period=period,
        curve=chosen_curve(curve, histories, inputs.choices),
        oldest_age=oldest_age,
    )
    siblings = None if first_born_age is None else _siblings(result, first_born_age)
    column = "probability" if "probability" in result else "mean_interval"
    outputs.deliver(
        result,
        columns=result[[column]],
        figure=drawing("interval_distributions", result),
        content=_content(result, siblings),
        summary=lambda: print_summary(result, siblings),
    )


def _siblings(result: "xr.Dataset", first_born_age: float) -> "xr.DataArray":
    """The younger siblings already born, by (rank, age)."""
    if "younger_siblings" not in result:
        raise InputError(
            "The dionne method gives mean intervals only. For --first-born-age, choose another."
        )
    born = result["younger_siblings"].sel(birth_rank=slice(2, None), interval=slice(first_born_age))
    born = born.assign_coords(interval=first_born_age - born["interval"])
    born = (
        born.drop_vars("birth_rank_width", errors="ignore")
        .rename(birth_rank="rank", interval="age")
        .sortby("age")
    )
    return born.assign_coords(first_born_age=first_born_age)


def _content(result: "xr.Dataset", siblings: "xr.DataArray | None") -> dict[str, object]:
    from intergen.cli.exports.outputs import batch_labels
    from intergen.demography.ranks import written

    content: dict[str, object] = {
        "method": result.attrs["method"],
        "curve": result.attrs.get("curve"),
        **{time: result.coords.get(time) for time in ("cohort", "period")},
        "interval": result.coords.get("interval"),
        "parity": written(result, "parity"),
    }
    for key in ("mean_interval", "probability", "mean_interval_by_parity"):
        by_rank = result[key].groupby("rank") if key in result else ()
        content[key] = {str(rank): values.squeeze("rank") for rank, values in by_rank} or None
    content |= {key: result.get(key) for key in ("women", "mean_age", "over_fertility")}
    if siblings is not None:
        content |= {"sibling_age": siblings["age"], "siblings_born": siblings}
    return content | batch_labels(result["women"].isel(parity=0))
