"""`intergen matrix`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from intergen.cli.options import input_options, matrix_options, output_options, population_option

NAMES = {
    "I": "Descendance",
    "II": "Descendance",
    "III": "Ascendance by period",
    "IV": "Ascendance by cohort",
    "V": "Descendance by rank",
    "VI": "Descendance by rank",
    "general": "Descendance, then ascendance",
}


@click.command(short_help="Dionne's matrices I to VI, and the general matrix.")
@click.argument("kind", type=click.Choice(list(NAMES), case_sensitive=False), default="general")
@input_options
@matrix_options
@population_option
@click.option(
    "--basis",
    type=click.Choice(["survivors", "births"]),
    default="survivors",
    help="Link the cohorts' living women, or their births.  [default: survivors]",
)
@click.option("--by-rank", is_flag=True, help="Split III or IV by the daughter's rank.")
@click.option("--total", type=float, help="Women at that date, for migrants in persons.")
@output_options
def matrix(
    kind: str,
    year: float | None,
    closure: Any,
    view: Any,
    split_age: float | None,
    population: Path | None,
    basis: Any,
    by_rank: bool,
    total: float | None,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    **input_values: Any,
) -> None:
    """Write a matrix of the model. --out takes .csv, .nc, or .mtx for Matrix Market.

    I and II give daughters from mothers, III and IV mothers from daughters, and V and VI daughters
    by rank. The entries are coefficients or, with --population, persons.

    \b
    Example:
      intergen matrix general --example dionne --plot matrix.png
    """
    from intergen.cli.exports import matrices
    from intergen.cli.exports.outputs import TABLES, Outputs, drawing
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.summaries.matrices import print_summary
    from intergen.cli.unused_options import refuse_for_closure, refuse_options
    from intergen.core.option_use import options_used
    from intergen.demography.census import own_date
    from intergen.matrices.labelled import ascendance_matrix, descendance_matrix, general_matrix

    inputs = Inputs.of(input_values)
    market = out if out and out.suffix.lower() not in TABLES else None
    others = {"--out": (market, (*TABLES, ".mtx"))} if market else {}
    outputs = Outputs(as_json, None if market else out, plot, others)
    outputs.check([*inputs.files, population])
    refuse_options("male_mortality", because="this command works on women alone")
    if kind != "general":
        refuse_options("view", "split_age", because=f"matrix {kind} is of one kind and one view")
    if kind not in ("III", "IV"):
        refuse_options("by_rank", because="it is for III and IV; V and VI are I and II by rank")
    if kind not in ("III", "general"):
        refuse_options("closure", "births", because=f"matrix {kind} is made from the rates alone")
    refuse_for_closure(closure)
    census = inputs.census(population, year) if population else None
    year = own_date(census) if year is None else year
    history = inputs.load(year, total, census=census)
    if "total" not in options_used():
        refuse_options("total", because="it is for migrants in persons, with no --population")
    shared: dict[str, Any] = {"population": census, "basis": basis, "backfill": inputs.backfill}
    if kind == "general":
        found = general_matrix(history, year, closure, view, split_age=split_age, **shared)
    elif kind in ("III", "IV"):
        view = "period" if kind == "III" else "cohort"
        found = ascendance_matrix(history, year, closure, view, by_rank=by_rank, **shared)
    else:
        found = descendance_matrix(history, year, by_rank=kind in ("V", "VI"), **shared)
    title = f"{'General matrix' if kind == 'general' else f'Matrix {kind}'}: {NAMES[kind].lower()}"
    whole, rows = matrices.as_dataset(found, kind), matrices.as_entries(found)
    all_ranks = found.sum("rank", keep_attrs=True) if "rank" in found.dims else found
    outputs.deliver(
        whole,
        columns=rows,
        figure=drawing("heat_map", all_ranks),
        content={"matrix": kind, "unit": found.name} | rows.reset_index().to_dict("list"),
        summary=partial(print_summary, all_ranks, whole, title),
        others={market: matrices.market_writer(found, title)} if market else None,
    )
