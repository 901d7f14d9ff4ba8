"""A report on a result, from Python."""

from collections.abc import Hashable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from intergen.demography.ranks import written
from intergen.errors import InputError
from intergen.io.atomic import protect, protecting_inputs, write_atomically
from intergen.report import EXTENSIONS
from intergen.report.blocks import Block, Facts, Paragraph, Summary, Table
from intergen.report.csv_tables import CsvTable, csv_table
from intergen.report.document import page_writer
from intergen.report.pictures import picture_of, pictures_of

Item = TypeVar("Item")
Tabular: TypeAlias = xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series


def write_report(
    result: xr.Dataset | xr.DataArray,
    path: str | Path,
    *,
    title: str = "Results of the intergenerational model",
    findings: Iterable[str | pd.DataFrame] = (),
    figures: Iterable[Figure] | None = None,
    tables: Mapping[str, Tabular] | None = None,
    warnings: Iterable[object] = (),
    inputs: Iterable[str | Path] = (),
    command: str | None = None,
) -> None:
    """Write a result as one HTML page that works offline. The file is replaced whole or not at all.

    The page has the main findings in words, the plots, the tables to download, the assumptions and
    the versions. A population by year or by region gets a pyramid that the reader can move. All
    text is shown as it is, never as HTML.

    Args:
        result: what a function of intergen returned, such as `reconstruct`, `project` or
            `kinship`; for a `fit`, its `estimates`.
        path: the file, which ends in .html.
        title: the heading of the page.
        findings: your own paragraphs, and small pandas tables, in the order in which to show them.
        figures: Matplotlib figures; by default the plots that suit the result.
        tables: xarray or pandas tables to download as CSV, by name. By default, the result's
            variables, in one table for each set of dimensions.
        warnings: messages to show, or what `warnings.catch_warnings(record=True)` caught.
        inputs: the files that the result was made from, to be listed with their SHA-256 checksums.
        command: the command or the code that repeats the run.

    Example:
        >>> import intergen
        >>> from pathlib import Path
        >>> history, census = intergen.load_example("india"), intergen.example_population("india")
        >>> result = intergen.project(history, census, year=2020, to=2050)
        >>> intergen.write_report(result, "india.html", title="India to 2050")
        >>> "<h1>India to 2050</h1>" in Path("india.html").read_text(encoding="utf-8")
        True
    """
    path, result = Path(path), _as_dataset(result, "result")
    if path.suffix.lower() not in EXTENSIONS:
        raise InputError(f"{path}: a report is a web page. End the name with .html.")
    if not isinstance(tables, Mapping | None):
        raise InputError('tables: each needs a name. Pass them as in {"ages": table}.')
    files = [Path(one) for one in _listed(inputs, "inputs", str, PathLike)]
    blocks = [_block(one) for one in _listed(findings, "findings", str, pd.DataFrame)]
    if figures is None:
        pictures, not_drawn = pictures_of(result)
    else:
        pictures, not_drawn = [picture_of(one) for one in _listed(figures, "figures", Figure)], []
    named = _by_dimensions(result) if tables is None else tables
    messages = [warnings] if isinstance(warnings, str) else warnings
    writer = page_writer(
        result,
        Summary(title, _single_figures(result)),
        findings=blocks,
        pictures=pictures,
        not_drawn=not_drawn,
        tables={f"{str(name).removesuffix('.csv')}.csv": _csv(one) for name, one in named.items()},
        warnings=[*dict.fromkeys(str(getattr(one, "message", one)) for one in messages)],
        inputs=files,
        command=command,
    )
    with protecting_inputs():
        protect(*files)
        write_atomically({path: writer})


def _as_dataset(given: object, name: str) -> xr.Dataset:
    if isinstance(given, xr.DataArray):
        return given.to_dataset(name=given.name or "value", promote_attrs=True)
    if not isinstance(given, xr.Dataset) or not given.data_vars:
        found = "an empty Dataset" if isinstance(given, xr.Dataset) else type(given).__name__
        raise InputError(
            f"{name}: got {found}. Pass an xarray result of intergen or, for a fit, its estimates."
        )
    return given


def _listed(given: Iterable[Item], name: str, *kinds: type) -> list[Item]:
    """One alone is taken for a list of one."""
    items: list[Any] = (
        [*given] if isinstance(given, Iterable) and not isinstance(given, kinds) else [given]
    )
    for item in items:
        if not isinstance(item, kinds):
            wanted = " or ".join(kind.__name__ for kind in kinds)
            raise InputError(f"{name}: got {type(item).__name__}. Pass a list of {wanted}.")
    return items


def _block(finding: str | pd.DataFrame) -> Block:
    if isinstance(finding, str):
        return Paragraph(finding)
    rows = finding if _is_only_numbered(finding) else finding.reset_index(allow_duplicates=True)
    columns = [[*map(_cell, column)] for _, column in rows.items()]
    return Table([*map(str, rows.columns)], columns)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return "." if pd.isna(value) else format(value, ",.0f" if abs(value) >= 1e5 else ".6g")


def _is_only_numbered(rows: pd.DataFrame) -> bool:
    return rows.index.names == [None] and rows.index.dtype.kind in "iu"


def _single_figures(result: xr.Dataset) -> list[Block]:
    facts = {
        str(values.attrs.get("long_name", key)): _cell(values.item())
        for key, values in result.items()
        if not values.ndim
    }
    return [Facts({name[:1].upper() + name[1:]: one for name, one in facts.items()})] * bool(facts)


def _by_dimensions(result: xr.Dataset) -> dict[str, Tabular]:
    """Each is named after its first variable."""
    groups: dict[frozenset[Hashable], list[Hashable]] = {}
    for key, values in result.items():
        if values.ndim:
            groups.setdefault(frozenset(values.dims), []).append(key)
    return {str(keys[0]): result[keys] for keys in groups.values()}


def _csv(table: Tabular) -> CsvTable:
    if isinstance(table, pd.DataFrame | pd.Series):
        rows = pd.DataFrame(table)
        found = csv_table(rows)
        return CsvTable(found.rows.iloc[:, 1:]) if _is_only_numbered(rows) else found
    columns = _as_dataset(table, "tables")
    if not columns.dims:
        return _csv(pd.DataFrame({key: [values.item()] for key, values in columns.items()}))
    ranks = {name: written(columns, name) for name in ("rank", "parity") if name in columns.dims}
    # Every variable is spread over all the dimensions, in the order in which they come.
    return csv_table(xr.broadcast(columns.assign_coords(ranks))[0])
