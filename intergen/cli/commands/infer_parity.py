"""`intergen infer parity`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from intergen.cli.options import (
    Files,
    default_risks_option,
    filling_options,
    output_options,
    reading_options,
    table_option,
)
from intergen.errors import InputError


@click.command(short_help="Fertility by rank, from all-rank rates and women by parity.")
@table_option("--fertility", "Rates of all ranks, such as year,age,rate.")
@click.option("--example", metavar="NAME", help="Or a bundled example's, such as india.")
@table_option("--population", "Women by children ever born: year,age,parity,population.")
@click.option("--year", type=float, metavar="YEAR", help="The census to use.  [default: all]")
@default_risks_option
@reading_options
@filling_options
@output_options
def parity(
    population: Files | None,
    year: float | None,
    default_risks: bool,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    **input_values: Any,
) -> None:
    """Split fertility rates by birth rank, to agree with censuses. It needs no mortality.

    The other commands take --out as their --fertility.

    \b
    Example:
      intergen infer parity --example india --default-risks --plot parity.png
    """
    from intergen.cli.exports.inferred_rates import rate_rows
    from intergen.cli.exports.outputs import Outputs, content_of, drawing
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.loading.ranks import rates_of_all_ranks
    from intergen.cli.summaries.parity import print_fit, print_shares
    from intergen.cli.unused_options import refuse_options
    from intergen.core.option_use import tracking_use
    from intergen.families.shares import parity_shares
    from intergen.inverse.parity.agreement import against_censuses
    from intergen.inverse.parity.inference import infer_parity
    from intergen.jobs.rate_tables import read_censuses

    inputs, outputs = Inputs(**input_values), Outputs(as_json, out, plot)
    outputs.check([*inputs.files, population])
    if population:
        refuse_options("default_risks", because="the census gives the risks")
    elif not default_risks:
        raise InputError(
            "Ranks are inferred from women by age and parity. Add --population FILE, or pass "
            "--default-risks."
        )
    censuses = read_censuses(population, inputs.choices, as_they_are=True) if population else None
    rates = infer_parity(
        rates_of_all_ranks(inputs),
        censuses,
        year,
        default_risks=default_risks,
        backfill=inputs.backfill,
        hold=inputs.hold,
        interpolate=inputs.interpolate,
    )
    with tracking_use(passed_on=False):  # They are only shown, with the held cohorts marked.
        shares = parity_shares(rates, backfill=True)
    result = rates.to_dataset(promote_attrs=True)
    if fits := against_censuses(shares, censuses, year):
        figure: Callable[[], Any] = partial(_drawn, fits)
        summary = partial(print_fit, fits, shares)
    else:
        figure = (
            drawing("parity_by_date", shares)
            if "year" in shares.dims
            else drawing("parity_pyramid", shares["parity_share"].rename("share"))
        )
        latest = shares.isel(year=-1, missing_dims="ignore")
        summary = partial(print_shares, latest, "Inferred parity")
    outputs.deliver(
        result,
        columns=partial(rate_rows, rates),
        figure=figure,
        content=content_of(result),
        summary=summary,
        shown=shares,
    )


def _drawn(fits: list[Any]) -> Any:
    from intergen.plots.parity_fit import fit_to_censuses  # Matplotlib is slow to import.

    return fit_to_censuses(fits)
