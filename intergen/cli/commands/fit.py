"""`intergen fit`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, cast

import click

from intergen.cli.options import (
    Command,
    Files,
    file_option,
    input_options,
    output_options,
    table_option,
)

_SETTINGS = (
    "fertility_error",
    "mortality_error",
    "migration_error",
    "census_error",
    "coverage",
    "correlations",
    "independent",
    "fixed_errors",
    "draws",
    "seed",
    "confidence",
)


def _by_year(
    context: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> dict[float | None, float]:
    errors: dict[float | None, float] = {}
    for text in given:
        year, _, size = text.rpartition("=")
        try:
            errors[float(year) if year else None] = float(size)
        except ValueError:
            raise click.BadParameter(
                f"{text!r} is neither a share such as 0.02, nor a year and a share: 1991=0.02."
            ) from None
    if len(errors) < len(given):
        raise click.BadParameter("give one error for each census, and one for the others.")
    return errors


def _error_option(what: str, help: str) -> Callable[[Command], Command]:
    return click.option(f"--{what}-error", type=float, metavar="SHARE", help=help)


@click.command(short_help="One history that agrees with the rates and several censuses.")
@input_options
@table_option("--population", "Two censuses or more: year[,age][,sex],population.")
@click.option("--year", type=float, metavar="YEAR", help="Use the censuses from this year on.")
@click.option("--to", type=float, metavar="YEAR", help="Use those up to this year.")
@_error_option("fertility", "Typical, of one rate.  [default: 0.05, or 5%]")
@_error_option("mortality", "Typical, of one rate.  [default: 0.05]")
@_error_option("migration", "Typical, per person and year at the peak age.  [default: 0.01]")
@click.option(
    "--census-error",
    metavar="[YEAR=]SHARE",
    multiple=True,
    callback=_by_year,
    help="Typical, of one count; or that of one census.  [default: 0.003]",
)
@click.option(
    "--coverage", type=float, metavar="YEAR", multiple=True, help="Estimate this census's coverage."
)
@click.option(
    "--correlations",
    type=float,
    nargs=2,
    metavar="TIME AGE",
    help="Of errors one year apart.  [default: 0.85 0.9]",
)
@click.option("--independent", is_flag=True, help="Independent errors, with Wheldon's priors.")
@click.option("--fixed-errors", is_flag=True, help="Do not estimate the errors' sizes.")
@click.option("--draws", type=int, metavar="N", help="[default: 2000; 500 for a large model]")
@click.option("--seed", type=click.IntRange(0), default=0, help="Of the draws.  [default: 0]")
@click.option("--confidence", type=float, default=0.95, help="Of the intervals.  [default: 0.95]")
@output_options
@file_option("--out-residuals", "Write each count beside the fit: .csv.")
@file_option("--plot-residuals", "Draw each census's residuals by age: .png, .svg or .pdf.")
@file_option(
    "--out-population", "Write the people for --population: .csv for medians, .nc for the draws."
)
@file_option("--save-history", "Write the most probable History as netCDF, for --history.")
@file_option("--save-draws", "Write the draws as a History by draw, for --history.")
def fit(
    population: Files | None,
    year: float | None,
    to: float | None,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    out_residuals: Path | None,
    plot_residuals: Path | None,
    out_population: Path | None,
    save_history: Path | None,
    save_draws: Path | None,
    **values: Any,
) -> None:
    """Correct first estimates of the rates by two censuses or more, with intervals.

    \b
    Example:
      intergen fit --example migration --plot fit.png
    """
    from intergen.cli.exports.fit import estimate_rows, population_writer, residual_rows
    from intergen.cli.exports.outputs import (
        NETCDF,
        PICTURES,
        Outputs,
        content_of,
        drawing,
        picture_writer,
    )
    from intergen.cli.loading.censuses import refuse_men_without_any
    from intergen.cli.loading.inputs import Inputs
    from intergen.cli.loading.several_censuses import (
        for_fit,
        given_censuses,
        of_years,
        warn_of_later_rates,
    )
    from intergen.cli.progress import progress_bar
    from intergen.cli.summaries.fit import print_fit
    from intergen.cli.unused_options import refuse_options
    from intergen.inverse.fitting import fit as fitting
    from intergen.io.netcdf import write_netcdf
    from intergen.report.csv_tables import csv_table

    settings = {key: values.pop(key) for key in _SETTINGS}
    inputs = Inputs.of(values)
    flags: dict[str, Any] = {
        "--out-residuals": (out_residuals, (".csv",)),
        "--plot-residuals": (plot_residuals, PICTURES),
        "--out-population": (out_population, (".csv", *NETCDF)),
    }
    flags |= {"--save-history": (save_history, NETCDF), "--save-draws": (save_draws, NETCDF)}
    outputs = Outputs(as_json, out, plot, flags)
    outputs.check([*inputs.files, population])
    refuse_options("births", because="the fit works out its own births")
    if not (save_history or save_draws):
        refuse_options("start", because="it is for a saved History; --year chooses the censuses")
    censuses = of_years(given_censuses(inputs, population, True), year, to)
    history, moves = for_fit(inputs, censuses)
    allowed: dict[str, Any] = {
        key: getattr(inputs, key) for key in ("backfill", "hold", "interpolate")
    }
    with progress_bar() as progress:
        found = fitting.fit(history, censuses, **moves, **settings, **allowed, progress=progress)
    estimates = found.estimates
    refuse_men_without_any(estimates)
    if save_history or save_draws:
        warn_of_later_rates(history, found.history)
    writers: dict[Path | None, Callable[[], Any]] = {
        out_residuals: lambda: csv_table(residual_rows(estimates)),
        plot_residuals: lambda: picture_writer(drawing("fit_residuals", estimates)()),
        out_population: lambda: population_writer(found, cast(Path, out_population)),
        save_history: lambda: partial(write_netcdf, found.history),
        save_draws: lambda: partial(write_netcdf, found.draws),
    }
    outputs.deliver(
        estimates,
        columns=partial(estimate_rows, estimates),
        figure=drawing("fitted", estimates),
        content=content_of(estimates),
        summary=partial(print_fit, estimates),
        others={path: writer() for path, writer in writers.items() if path},
    )
