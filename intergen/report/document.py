"""The page itself. Its policy lets it run its own script and style, and load nothing."""

import hashlib
import re
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from importlib.resources import files
from pathlib import Path

import xarray as xr
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from intergen.core.assumptions import assumptions_of
from intergen.core.results import region_of
from intergen.io.atomic import Writer
from intergen.io.words import printable
from intergen.report.blocks import Block, Paragraph, Summary
from intergen.report.csv_tables import CsvTable
from intergen.report.downloads import download_of
from intergen.report.headlines import headlines
from intergen.report.pictures import Picture
from intergen.report.provenance import input_files, library_versions, with_short_examples
from intergen.report.pyramids import pyramids_of
from intergen.version import __version__


def page_writer(
    result: xr.Dataset,
    summary: Summary,
    *,
    pictures: Sequence[Picture],
    not_drawn: Sequence[str],
    tables: Mapping[str, CsvTable],
    warnings: Sequence[str],
    inputs: Iterable[Path],
    command: str | None,
    findings: Sequence[Block] = (),
    age: float | None = None,
) -> Writer:
    """The `findings` come after the headlines, and the `summary` after the plots."""
    sentences, details = headlines(result, age), summary.blocks
    if not sentences and not findings:
        findings = [one for one in details if isinstance(one, Paragraph) and one.is_finding]
        findings = findings or details
        details = [one for one in details if one not in findings]
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_as_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["in_bytes"] = _in_bytes
    environment.filters["around_flags"] = re.compile(r"(?<= )(--[a-z-]{1,30})").split
    environment.filters["kind"] = lambda block: type(block).__name__
    assumptions = dict.fromkeys([*assumptions_of(result), *summary.assumptions])
    style, script = _asset("report.css"), _asset("pyramid.js")
    text = environment.from_string(_asset("report.html")).render(
        policy=Markup(
            f"default-src 'none'; img-src data:; style-src '{_digest(style)}'; "
            f"script-src '{_digest(script)}'; base-uri 'none'; form-action 'none'"
        ),
        style=Markup(style),
        script=Markup(script),
        summary=summary,
        region=region_of(result),
        headlines=sentences,
        findings=findings,
        details=details,
        pyramids=pyramids_of(result),
        pictures=pictures,
        not_drawn=not_drawn,
        downloads=[download_of(name, table) for name, table in tables.items()],
        assumptions=[*map(with_short_examples, assumptions)],
        warnings=warnings,
        command=command,
        version=result.attrs.get("version", __version__),
        libraries=library_versions(),
        inputs=input_files(inputs),
    )
    return lambda path: path.write_bytes(text.encode())


def _asset(name: str) -> str:
    return files("intergen.report").joinpath("assets", name).read_text("utf-8")


def _digest(text: str) -> str:
    return f"sha256-{b64encode(hashlib.sha256(text.encode()).digest()).decode()}"


def _as_shown(value: object) -> object:
    """Control characters are escapes, as on the terminal: some would reorder the text around."""
    if isinstance(value, Markup) or not isinstance(value, str):
        return value
    return "\n".join(map(printable, value.split("\n")))


def _in_bytes(size: int) -> str:
    if size < 1000:
        return f"{size} bytes"
    return f"{size / 1e3:.0f} kB" if size < 1e6 else f"{size / 1e6:,.1f} MB"
