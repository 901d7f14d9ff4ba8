"""Long runs of `intergen reconstruct`: every region, or a file in chunks."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click
import xarray as xr

from intergen.cli.exports.outputs import NETCDF, Outputs
from intergen.cli.exports.reconstruct import Report
from intergen.cli.loading.draws import Draws
from intergen.cli.loading.inputs import Inputs
from intergen.cli.progress import progress_bar
from intergen.core.assumptions import assume_aloud, collecting
from intergen.core.threads import Progress
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.atomic import write_atomically
from intergen.io.netcdf import write_netcdf
from intergen.io.tables.sources import read_regions
from intergen.solve.reconstruction import reconstruct


def every_region(
    inputs: Inputs, observed: Path | None, options: dict[str, Any], draws: Draws, progress: Progress
) -> Report:
    """Each region has its own years. One that cannot be solved is left out, with its reason."""
    files = {
        key: path
        for key, path in (vars(inputs) | {"observed": observed}).items()
        if isinstance(path, Path)
    }
    pooled = {key: read_regions(path, inputs.choices_for(key)) for key, path in files.items()}
    pooled = {key: regions for key, regions in pooled.items() if regions}
    if not pooled:
        raise InputError("None of the files holds several regions. Leave out --region all.")
    labels = list(dict.fromkeys(label for regions in pooled.values() for label in regions))
    common = [label for label in labels if all(label in regions for regions in pooled.values())]
    if not common:
        raise InputError(
            f"No region is in all of the files ({shorten(labels, 20)}). Name them alike."
        )
    reports, failures = {}, {}
    for done, label in enumerate(common):
        progress(done, len(common))
        tables: dict[str, Any] = {key: regions[label] for key, regions in pooled.items()}
        counted = tables.pop("observed", observed)
        try:
            reports[label] = Report.of(
                replace(inputs, region=label, **tables), counted, options, draws
            )
        except InputError as error:
            failures[label] = error
    if not reports:
        raise failures[common[0]]
    with collecting() as left_out:
        if absent := [label for label in labels if label not in common]:
            assume_aloud(f"Left out, as not in every file: {', '.join(absent)}.")
        for label, reason in failures.items():
            assume_aloud(f"{label} is left out. {reason}")
    return Report.of_regions(reports, left_out)


def solve_in_chunks(inputs: Inputs, options: dict[str, Any], outputs: Outputs, more: bool) -> None:
    """From one netCDF file to another, with only a few chunks in memory at a time."""
    out = outputs.out
    more = (
        more
        or outputs.as_json
        or bool(outputs.plot)
        or any(path for path, _ in outputs.others.values())
    )
    if inputs.history is None or out is None or out.suffix.lower() not in NETCDF or more:
        raise InputError(
            "--chunks goes from --history FILE.nc to --out FILE.nc. Give both, and no other "
            "output, --observed or --draws."
        )
    result: xr.Dataset = reconstruct(inputs.load(None), **options, backfill=inputs.backfill)
    from dask.callbacks import Callback

    with progress_bar() as progress:

        def report(_: Any, __: Any, ___: Any, state: dict[str, Any], ____: Any) -> None:
            done = len(state["finished"])
            progress(done, done + sum(len(state[key]) for key in ("ready", "waiting", "running")))

        with Callback(posttask=report):  # type: ignore[no-untyped-call]
            write_atomically({out: partial(write_netcdf, result)})
    click.echo(f"Wrote {out}: {result['residual'].size:,} members")
