"""`intergen sensitivity`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from intergen.cli.options import input_options, matrix_options, output_options
from intergen.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


@click.command(short_help="How the root and the structure respond to each input.")
@input_options
@matrix_options
@click.option("--age", type=float, help="Show the share of this age group, in place of the root.")
@click.option("--total", type=float, help="Women at that date, for migrants in persons.")
@output_options
def sensitivity(
    year: float | None,
    closure: Any,
    view: Any,
    split_age: float | None,
    age: float | None,
    total: float | None,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    **input_values: Any,
) -> None:
    """Give the sensitivities and elasticities to each level, calendar share and survival ratio.

    \b
    Example:
      intergen sensitivity --example dionne --age 0 --plot elasticities.png
    """
    from intergen.cli.exports.outputs import Outputs, content_of, drawing
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.summaries.inverse import print_elasticities
    from intergen.cli.unused_options import refuse_for_closure, refuse_options
    from intergen.core.option_use import options_used
    from intergen.core.wording import describe_labels
    from intergen.inverse import sensitivity

    inputs, outputs = Inputs.of(input_values), Outputs(as_json, out, plot)
    outputs.check(inputs.files)
    refuse_options("male_mortality", because="this command works on women alone")
    refuse_for_closure(closure)
    history = inputs.load(year, total)
    if "total" not in options_used():
        refuse_options("total", because="no migrants are given in persons")
    result = sensitivity.sensitivity(
        history, year, closure, view, split_age=split_age, backfill=inputs.backfill
    )
    if age is not None and age not in result["age"]:
        raise InputError(
            f"No group starts at {age:g}. Pass as --age one of {describe_labels(result['age'])}."
        )
    shown = sensitivity.of_one_output(result, age)
    outputs.deliver(
        result,
        columns=_rows(shown),
        figure=drawing("elasticities", result, age),
        content=content_of(shown.assign(root=result["root"])),
        summary=partial(print_elasticities, shown, result["root"].dims),
    )


def _rows(shown: "xr.Dataset") -> "pd.DataFrame":
    """One row for each value of each input. A label that an input lacks is empty."""
    import pandas as pd

    from intergen.report.csv_tables import as_rows

    parts = [
        as_rows(values.to_dataset("measure").expand_dims(input=[key])).reset_index().astype(object)
        for key, values in shown.items()
    ]
    labels = ["input", *(name for name in shown.dims if name not in ("measure", "age")), "age"]
    return pd.concat(parts).set_index(labels)[["sensitivity", "elasticity"]]
