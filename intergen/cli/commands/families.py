"""`intergen families`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from intergen.cli.options import (
    Files,
    curve_options,
    draw_options,
    input_options,
    output_options,
    rank_options,
    structure_options,
    table_option,
)
from intergen.errors import InputError

if TYPE_CHECKING:
    from xarray import Dataset

    from intergen.cli.exports.outputs import Outputs
    from intergen.cli.loading.inputs import Inputs


def _factor(_: click.Context, __: click.Parameter, text: str | None) -> float | str | None:
    try:
        return text and float(text)
    except ValueError:
        return text


@click.command(short_help="Women by age and parity, their children and their kin.")
@input_options
@structure_options
@table_option("--population", "A census: the age structure, and the ranks if it is by parity.")
@rank_options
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
    population: Files | None,
    parity_census: Files | None,
    default_risks: bool,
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

    Rates of all ranks do, with a census by parity. With no --mortality it gives the shares alone.
    With --region all, every region of pooled files is run.

    \b
    Example:
      intergen families --example ranks --first-born-age 15 --plot parity.png
    """
    from intergen.cli.exports.outputs import Outputs, batch_labels, content_of, drawing
    from intergen.cli.exports.regions import refuse_plots_of_regions
    from intergen.cli.loading.curves import chosen_curve
    from intergen.cli.loading.draws import Draws
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.loading.ranks import with_ranks
    from intergen.cli.progress import progress_bar
    from intergen.cli.summaries.families import print_summary
    from intergen.cli.unused_options import refuse_for_closure, refuse_options
    from intergen.core.assumptions import merged
    from intergen.demography.census import own_date
    from intergen.families.siblings import younger_siblings
    from intergen.families.structure import family_structure
    from intergen.families.uncertainty import uncertainty
    from intergen.kinship.living_kin import kin
    from intergen.solve.living_cohorts import solving_once

    draws = Draws.taken_from(values)
    inputs, outputs = Inputs.of(values), Outputs(as_json, out, plot)
    outputs.check([*inputs.files, population, parity_census, histories])
    files = {"population": population, "parity_census": parity_census}

    def ranked(inputs: Inputs) -> tuple[Inputs, Files | None]:
        return with_ranks(
            inputs, population, parity_census, default_risks, year=year, required=True
        )

    if inputs.fertility and inputs.mortality is None:
        refuse_options(*_NEED_MORTALITY, because="without --mortality there are only parity shares")
        _deliver_shares(inputs.run(lambda own: _shares(*ranked(own), year), None, **files), outputs)
        return
    if (curve or histories) and first_born_age is None:
        raise InputError("Only younger siblings depend on the curve. Add --first-born-age AGE.")
    if draws.count and open_rank_factor:
        raise InputError("The draws keep an open last rank as it is. Leave out --open-rank-factor.")

    def counted(inputs: Inputs) -> "Dataset":
        inputs, path = ranked(inputs)
        if path:
            because = "--population takes the place of the model's age structure"
            refuse_options("closure", "view", "split_age", "births", because=because)
        refuse_for_closure(closure)
        census = inputs.census(path, year) if path else None
        date = own_date(census) if year is None else year
        history = inputs.load(date, total, census=census)
        model: dict[str, Any] = {"year": date, "closure": closure, "view": view}
        model |= {"split_age": split_age, "backfill": inputs.backfill}
        shared: dict[str, Any] = model | {"population": census}
        with solving_once():
            parts = [
                family_structure(history, open_rank_factor=open_rank_factor, total=total, **shared),
                kin(history, working_ages=working_ages, **shared),
            ]
            if first_born_age is not None:
                spacing = chosen_curve(curve, histories, inputs.choices)
                siblings = younger_siblings(history, first_born_age, curve=spacing, **shared)
                parts.append(siblings.rename(_SIBLING_NAMES))
        if draws.arguments:
            told = None if inputs.pooled else progress
            band = uncertainty(history, **model, **draws.arguments, progress=told)
            names = {f"parity_share_{bound}": f"share_{bound}" for bound in ("lower", "upper")}
            parts.append(band[list(names)].rename(names))
        return merged(parts)

    with progress_bar() as progress:
        result = inputs.run(counted, progress, **files)
    refuse_plots_of_regions(result, "plot")
    outputs.deliver(
        result,
        columns=_columns(result),
        figure=drawing("parity_pyramid", result["women"]),
        content={"year": None}
        | content_of(result.drop_dims("mother_age"))
        | batch_labels(result["childless_older_women"]),
        summary=lambda: print_summary(result, _siblings_in(result)),
    )


def _columns(result: "Dataset") -> "Dataset":
    from intergen.cli.exports.regions import with_own_dates
    from intergen.demography.ranks import written

    shares = result[[key for key in ("share", "share_lower", "share_upper") if key in result]]
    return with_own_dates(shares.assign_coords(parity=written(result, "parity")))


def _siblings_in(result: "Dataset") -> "Dataset | None":
    if "siblings_living" not in result:
        return None
    siblings = result[["siblings_born", "siblings_living", "siblings_probability"]]
    return siblings.rename({new: old for old, new in _SIBLING_NAMES.items()})


def _shares(inputs: "Inputs", population: Files | None, year: float | None) -> "Dataset":
    from intergen.cli.loading.ranks import history_of_fertility
    from intergen.families.shares import parity_shares
    from intergen.matrices.window import open_window

    history, year = history_of_fertility(inputs, year, population)
    year = open_window(history, None).date if year is None else year
    shares = parity_shares(history, year, backfill=inputs.backfill)
    return shares.isel(year=-1, missing_dims="ignore")


def _deliver_shares(shares: "Dataset", outputs: "Outputs") -> None:
    from intergen.cli.exports.outputs import content_of, drawing
    from intergen.cli.exports.regions import refuse_plots_of_regions
    from intergen.cli.summaries.parity import print_shares

    refuse_plots_of_regions(shares, "plot")
    result = shares.rename(parity_share="share")
    outputs.deliver(
        result,
        columns=_columns(result),
        figure=drawing("parity_pyramid", result["share"]),
        content={"year": None} | content_of(result),
        summary=lambda: print_shares(shares),
    )


_NEED_MORTALITY = (
    *("male_mortality", "births", "migration", "migration_pattern", "sex_ratio", "kannisto"),
    *("closure", "view", "split_age", "total", "open_rank_factor", "working_ages"),
    *("curve", "histories", "first_born_age", "draws"),
)
_SIBLING_NAMES = {
    "age": "sibling_age",
    "rank": "sibling_rank",
    "born": "siblings_born",
    "living": "siblings_living",
    "probability": "siblings_probability",
}
