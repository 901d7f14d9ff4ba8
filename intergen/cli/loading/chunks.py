"""`intergen reconstruct --chunks`: a History that is too large for memory."""

from functools import partial
from typing import Any

import click
import xarray as xr

from intergen.cli.exports.outputs import NETCDF, Outputs
from intergen.cli.loading.inputs import Inputs
from intergen.cli.progress import progress_bar
from intergen.cli.unused_options import check_that_options_were_used
from intergen.errors import InputError
from intergen.io.atomic import write_atomically
from intergen.io.netcdf import write_netcdf
from intergen.solve.reconstruction import reconstruct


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
    result: xr.Dataset = reconstruct(inputs.load(None), **options)
    check_that_options_were_used()
    from dask.callbacks import Callback

    with progress_bar() as progress:

        def report(_: Any, __: Any, ___: Any, state: dict[str, Any], ____: Any) -> None:
            done = len(state["finished"])
            progress(done, done + sum(len(state[key]) for key in ("ready", "waiting", "running")))

        with Callback(posttask=report):  # type: ignore[no-untyped-call]
            write_atomically({out: partial(write_netcdf, result)})
    click.echo(f"Wrote {out}: {result['residual'].size:,} members")
