"""`intergen families`."""

from pathlib import Path
from typing import Any

import click

from intergen.cli.options import (
    curve_options,
    draw_options,
    file_option,
    input_options,
    output_options,
    structure_options,
)
from intergen.errors import InputError


def _factor(_: click.Context, __: click.Parameter, text: str | None) -> float | str | None:
    try:
        return text and float(text)
    except ValueError:
        return text


@click.command(short_help="Women by age and parity, their children and their kin.")
@input_options
@structure_options
@file_option("--population", "A census, in place of the model's age structure.")
@click.option(
    "--open-rank-factor",
    metavar="M",
    callback=_factor,
    help="Count the mothers of an open rank k+: the share of its births that are of rank k, or "
    "'constant' for a constant progression ratio.",
)
@click.option(
    "--working-ages",
    type=float,
    nargs=2,
    default=(15, 65),
    metavar="FROM TO",
    help="For the dependency between generations.  [default: 15 65]",
)
@curve_options
@draw_options
@output_options
def families(
    year: float | None,
    closure: Any,
    view: Any,
    split_age: float | None,
    total: float | None,
    population: Path | None,
    open_rank_factor: Any,
    working_ages: tuple[float, float],
    curve: tuple[float, ...] | None,
    histories: Path | None,
    first_born_age: float | None,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    **values: Any,
) -> None:
    """Give women by age and parity, their children and their kin, from fertility by birth rank.

    \b
    Example:
      intergen families --example ranks --first-born-age 15 --plot parity.png
    """
    from intergen.cli.exports.outputs import Outputs, batch_labels, content_of, drawing
    from intergen.cli.loading.curves import chosen_curve
    from intergen.cli.loading.draws import Draws
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.progress import progress_bar
    from intergen.cli.summaries.families import print_summary
    from intergen.cli.unused_options import refuse_for_closure, refuse_options
    from intergen.core.assumptions import merged
    from intergen.demography.census import own_date
    from intergen.demography.ranks import written
    from intergen.families.siblings import younger_siblings
    from intergen.families.structure import family_structure
    from intergen.families.uncertainty import uncertainty
    from intergen.jobs.rate_tables import read_census
    from intergen.kinship.living_kin import kin

    draws = Draws.taken_from(values)
    inputs, outputs = Inputs(**values), Outputs(as_json, out, plot)
    outputs.check([*inputs.files, population, histories])
    if (curve or histories) and first_born_age is None:
        raise InputError("Only younger siblings depend on the curve. Add --first-born-age AGE.")
    if population:
        because = "--population takes the place of the model's age structure"
        refuse_options("closure", "view", "split_age", "births", because=because)
    refuse_for_closure(closure)
    census = read_census(population, inputs.choices, year) if population else None
    year = own_date(census) if year is None else year
    history = inputs.load(year)
    shared: dict[str, Any] = {
        "year": year,
        "closure": closure,
        "view": view,
        "population": census,
        "split_age": split_age,
        "backfill": inputs.backfill,
    }
    parts = [
        family_structure(history, open_rank_factor=open_rank_factor, total=total, **shared),
        kin(history, working_ages=working_ages, **shared),
    ]
    siblings = None
    if first_born_age is not None:
        spacing = chosen_curve(curve, histories, inputs.choices)
        siblings = younger_siblings(history, first_born_age, curve=spacing, **shared)
        parts.append(siblings.rename(_SIBLING_NAMES))
    if draws.count and open_rank_factor:
        raise InputError("The draws keep an open last rank as it is. Leave out --open-rank-factor.")
    with progress_bar() as progress:
        if draws.arguments:
            del shared["population"]
            band = uncertainty(history, **shared, **draws.arguments, progress=progress)
            names = {f"parity_share_{bound}": f"share_{bound}" for bound in ("lower", "upper")}
            parts.append(band[list(names)].rename(names))
    result = merged(parts)
    outputs.deliver(
        result,
        columns=result[
            [key for key in ("share", "share_lower", "share_upper") if key in result]
        ].assign_coords(parity=written(result, "parity")),
        figure=drawing("parity_pyramid", result["women"]),
        content={"year": None}
        | content_of(result.drop_dims("mother_age"))
        | batch_labels(result["childless_older_women"]),
        summary=lambda: print_summary(result, siblings),
    )


_SIBLING_NAMES = {
    "age": "sibling_age",
    "rank": "sibling_rank",
    "born": "siblings_born",
    "living": "siblings_living",
    "probability": "siblings_probability",
}
