"""`intergen kin`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from intergen.cli.options import (
    Files,
    file_option,
    input_options,
    output_options,
    rank_options,
    table_option,
    year_option,
)

if TYPE_CHECKING:
    from xarray import Dataset

USUAL_AGE = 30


@click.command(short_help="The whole family of a person of each age: living and lost.")
@input_options
@year_option("the end of the rates")
@click.option("--cohort", type=float, metavar="YEAR", help="Or follow those born in this year.")
@click.option(
    "--focal",
    type=click.Choice(["woman", "man"]),
    default="woman",
    help="Whose kin.  [default: woman]",
)
@table_option("--male-fertility", "Children per man, such as year,age,rate.")
@click.option(
    "--age-gap", type=float, metavar="YEARS", help="Or how much older fathers are.  [default: 3]"
)
@table_option("--population", "A census of women, for its mothers and, by parity, the ranks.")
@rank_options
@click.option("--total", type=float, help="People at that date, for migrants in persons.")
@click.option("--rank", type=click.IntRange(1), help="Of people of this birth rank alone.")
@click.option("--female-line", is_flag=True, help="Count only women, related through women.")
@click.option("--age", type=float, help=f"For the diagram and the summary.  [default: {USUAL_AGE}]")
@output_options
@file_option("--plot-diagram", "Draw the family at --age: .png, .svg or .pdf.")
@file_option("--out-ages", "Write the living kin by their own age too: .csv.")
def kin(
    year: float | None,
    population: Files | None,
    parity_census: Files | None,
    default_risks: bool,
    male_fertility: Files | None,
    total: float | None,
    age: float | None,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    plot_diagram: Path | None,
    out_ages: Path | None,
    **values: Any,
) -> None:
    """Count children, parents, siblings, cousins and every other kind of kin.

    With --region all, every region of pooled files is run.

    \b
    Example:
      intergen kin --example ranks --plot kin.png --plot-diagram family.png
    """
    from intergen.cli.exports.kin import kin_rows, rows_by_kin_age
    from intergen.cli.exports.outputs import PICTURES, Outputs, content_of, drawing, picture_writer
    from intergen.cli.exports.regions import refuse_plots_of_regions
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.loading.ranks import with_ranks
    from intergen.cli.progress import progress_bar
    from intergen.cli.summaries.kin import print_kin
    from intergen.cli.unused_options import refuse_options
    from intergen.core.option_use import options_used
    from intergen.demography.age_groups import DEFAULT_OLDEST_AGE
    from intergen.demography.census import own_date
    from intergen.jobs.rate_tables import READERS, choices_for, read_joined
    from intergen.kinship.inputs import group_holding
    from intergen.kinship.network import kinship
    from intergen.report.csv_tables import csv_table

    settings = {
        key: values.pop(key) for key in ("cohort", "focal", "age_gap", "rank", "female_line")
    }
    inputs = Inputs.of(values)
    flags = {"--plot-diagram": (plot_diagram, PICTURES), "--out-ages": (out_ages, (".csv",))}
    outputs = Outputs(as_json, out, plot, flags)
    outputs.check([*inputs.files, population, parity_census, male_fertility])
    refuse_options("births", because="the mothers are worked out from the rates")
    if settings["female_line"]:
        refuse_options("male_mortality", because="--female-line counts no men")
    if as_json and not (plot_diagram or outputs.report):
        refuse_options("age", because="--json has every age")
    if (cohort := settings["cohort"]) is not None:
        refuse_options("total", because="a cohort has no one date; --population gives the size")

    def counted(inputs: Inputs) -> "Dataset":
        inputs, path = with_ranks(inputs, population, parity_census, default_risks, year=year)
        census, end = inputs.census(path, year) if path else None, year
        if cohort is not None:
            end = cohort + (inputs.oldest_age or DEFAULT_OLDEST_AGE) if inputs.hold else None
        elif year is None:
            end = own_date(census)
        history = inputs.load(end, total, census=census)
        if "total" not in options_used():
            refuse_options("total", because="no migrants in persons need it")
        men = None
        if male_fertility is not None:
            of_men = choices_for("male_fertility", inputs.choices)
            men = read_joined(READERS["fertility"], male_fertility, of_men)
        return kinship(
            history,
            year,
            **settings,
            male_fertility=None if men is None else inputs.graduated_if_asked(men),
            population=census,
            by_kin_age=out_ages is not None,
            backfill=inputs.backfill,
            interpolate=inputs.interpolate,
            progress=None if inputs.pooled else progress,
        )

    with progress_bar() as progress:
        files = {"population": population, "parity_census": parity_census}
        result = inputs.run(counted, progress, **files, male_fertility=male_fertility)
    refuse_plots_of_regions(result, "plot", "plot_diagram")
    shown = group_holding(result, min(USUAL_AGE, float(result["age"][-1])) if age is None else age)
    writers = {}
    if plot_diagram:
        writers[plot_diagram] = picture_writer(drawing("family_diagram", result, shown)())
    if out_ages:
        writers[out_ages] = csv_table(rows_by_kin_age(result))
    outputs.deliver(
        result,
        columns=partial(kin_rows, result),
        figure=drawing("kin_by_age", result),
        content=content_of(result.drop_dims("kin_age", errors="ignore")),
        summary=partial(print_kin, result, shown),
        others=writers,
    )
