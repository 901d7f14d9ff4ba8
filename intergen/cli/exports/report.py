"""The page of --report: a command's summary, plots and tables, and how it was run."""

from collections.abc import Callable, Mapping
from pathlib import Path

import click
import xarray as xr
from matplotlib.figure import Figure

from intergen.cli.running import arguments_given, warnings_so_far, with_flags
from intergen.cli.summaries.page import recording
from intergen.io.atomic import Writer, protected_inputs
from intergen.report.csv_tables import CsvTable
from intergen.report.document import page_writer
from intergen.report.pictures import pictures_of
from intergen.report.provenance import command_line


def report_writer(
    path: Path,
    result: xr.Dataset,
    table: CsvTable,
    figure: Callable[[], Figure],
    summary: Callable[[], None],
    others: Mapping[Path, Writer],
) -> Writer:
    """The further CSV files that were asked for, among `others`, can be downloaded too."""
    with recording() as recorded:
        summary()
    age = click.get_current_context().params.get("age")  # Only a result on kin uses it.
    pictures, not_drawn = pictures_of(result, figure, age)
    tables = {f"{path.stem}.csv": table}
    for other, writer in others.items():
        if isinstance(writer, CsvTable):
            name = other.name
            while name in tables:
                name = f"other-{name}"
            tables[name] = writer
    return page_writer(
        result,
        recorded,
        pictures=pictures,
        not_drawn=[*map(with_flags, not_drawn)],
        tables=tables,
        warnings=warnings_so_far(),
        inputs=protected_inputs(),
        command=command_line(["intergen", *arguments_given()]),
        age=age,
    )
