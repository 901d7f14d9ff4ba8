"""`intergen bench`."""

import json
from pathlib import Path
from typing import Any

import click

from intergen.cli.options import file_option


@click.command(short_help="Time the solver beside general eigensolvers.")
@click.option(
    "--ages", type=click.IntRange(10), multiple=True, help="Age groups.  [default: 20, 100]"
)
@click.option("--scenarios", type=click.IntRange(1), multiple=True, help="[default: 1000, 10000]")
@click.option(
    "--vary",
    type=click.Choice(["levels", "surfaces"]),
    help="Between scenarios.  [default: levels]",
)
@click.option(
    "--peer",
    "peers",
    type=click.Choice(["power", "numpy", "scipy", "matpopmod", "none"]),
    multiple=True,
    help="Batched power iteration, numpy.linalg.eig, ARPACK or matpopmod.  "
    "[default: numpy and power up to 1,500 ages, then scipy up to 8,000]",
)
@click.option(
    "--peer-sample",
    type=click.IntRange(1),
    metavar="N",
    help="Time the peer on N scenarios, and scale.  [default: 500; 1000 with --suite]",
)
@click.option(
    "--repeats", type=click.IntRange(1), default=5, help="The median is kept.  [default: 5]"
)
@click.option("--suite", is_flag=True, help="Run the cases of the manual, which takes minutes.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, not a table.")
@file_option("--out", "Write that object: .json.")
@file_option("--plot", "Draw the scaling: .png, .svg or .pdf.")
def bench(
    ages: tuple[int, ...],
    scenarios: tuple[int, ...],
    vary: Any,
    peers: tuple[str, ...],
    peer_sample: int | None,
    repeats: int,
    suite: bool,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
) -> None:
    """Time building a History and solving it. Give --ages and --scenarios as often as you like.

    \b
    Example:
      intergen bench --ages 100 --scenarios 1000 --scenarios 10000 --plot scaling.png
    """
    from intergen.bench.benchmark import benchmark
    from intergen.bench.measure import AGREEMENT
    from intergen.cli.exports.outputs import Outputs, drawing, picture_writer
    from intergen.cli.progress import progress_bar
    from intergen.cli.summaries.bench import print_timings
    from intergen.io.atomic import Writer, write_atomically

    Outputs(as_json, None, plot, {"--out": (out, (".json",))}).check([])
    with progress_bar() as progress:
        content = benchmark(
            ages,
            scenarios,
            vary,
            peers,
            peer_sample=peer_sample,
            repeats=repeats,
            suite=suite,
            progress=progress,
        )
    rows = content["cases"]
    writers: dict[Path, Writer] = {}
    if out:
        writers[out] = lambda temporary: temporary.write_text(json.dumps(content, indent=2) + "\n")
    if plot:
        writers[plot] = picture_writer(drawing("scaling", rows)())
    write_atomically(writers)
    if as_json:
        click.echo(json.dumps(content))
    else:
        print_timings(rows, content["hardware"])
    if not content["answers_agree"]:
        raise click.ClickException(f"Some roots differ from the peer's by more than {AGREEMENT}.")
