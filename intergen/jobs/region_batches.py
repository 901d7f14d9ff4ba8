"""Any job on every region of pooled tables. Regions whose tables are alike are run as a batch."""

import math
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import xarray as xr

from interference.open_ranks import is_open
from intergen.core.assumptions import assume_aloud, assumptions_of, collecting, record, warn
from intergen.core.stacking import said_once, without_name, without_one_region
from intergen.core.threads import Progress
from intergen.core.wording import number, shorten
from intergen.demography.migrant_numbers import is_crude_rate, is_in_numbers
from intergen.errors import InputError, ModelWarning
from intergen.io.choices import EVERY_REGION, Choices
from intergen.io.netcdf import is_netcdf
from intergen.io.pools import Pools, name_of
from intergen.io.regions import left_out_because
from intergen.io.tables.body import Body
from intergen.jobs.rate_tables import READERS, choices_for, is_labelled, is_ready

# It is given the sources and the choices of some regions.
Job = Callable[[Mapping[str, Any], Choices], xr.Dataset]
Forms = dict[str, Hashable]  # By region. Those of one form can be in one batch.

_DATES, _OF_PEOPLE = {"year", "period"}, ("population", "observed")


@dataclass(frozen=True)
class Run:
    labels: Sequence[str]
    result: xr.Dataset
    warned: list[str]

    @property
    def name(self) -> str:
        return name_of(self.labels)

    @property
    def general_warnings(self) -> set[str]:
        return {without_name(line, self.name) for line in self.warned}


def by_region(
    job: Job,
    sources: Mapping[str, Any],
    choices: Choices,
    progress: Progress | None = None,
    all_may_be_a_name: bool = False,
) -> xr.Dataset:
    """The results along `region`. One that fails is left out, with a warning that says why.

    If `all_may_be_a_name`, tables with no regions, or with one named All, get the job once.
    """
    pools = Pools()
    pooled = _pooled_tables(sources, choices, pools)
    is_a_name = not pooled or any(one.lower() == EVERY_REGION for own in pooled for one in own)
    if all_may_be_a_name and is_a_name:
        return job(sources, pools.choosing([EVERY_REGION], choices))
    with collecting() as left_out:
        forms = _common_regions(pooled)
        _warn_of_tables_for_all(sources, choices, pools, [*forms])
        alike: dict[Hashable, list[str]] = {}
        for label, form in forms.items():
            alike.setdefault(form, []).append(label)
        runner = _Runner(job, sources, choices, pools)
        runs: list[Run] = []
        for labels in alike.values():
            for run in runner.runs(labels):
                runs.append(run)
                if progress:
                    progress(sum(len(one.labels) for one in runs), len(forms))
        if not runs:
            raise next(iter(runner.failures.values()))
        runs = _of_the_usual_labels(runs, runner.failures)
        for line in said_once({run.name: run.warned for run in runs}):
            warn(line)
        for label, reason in runner.failures.items():
            assume_aloud(left_out_because(label, reason))
    whole = _joined(runs).sel(region=[label for label in forms if label not in runner.failures])
    whole["region"].attrs["long_name"] = "region"
    assumed = said_once({run.name: assumptions_of(run.result) for run in runs})
    return without_one_region(whole).assign_attrs(record([*assumed, *left_out]))


class _Runner:
    def __init__(self, job: Job, sources: Mapping[str, Any], choices: Choices, pools: Pools):
        self._job, self._sources, self._choices, self._pools = job, sources, choices, pools
        self.failures: dict[str, InputError] = {}

    def runs(self, labels: Sequence[str]) -> Iterator[Run]:
        """A batch that fails, or warns of some members, is split, so that each is named."""
        try:
            run = self._run(labels)
            if len(labels) == 1 or self._warns_of_all(run):
                yield run
                return
        except InputError as error:
            if len(labels) == 1:
                self.failures[labels[0]] = error
                return
        size = math.isqrt(len(labels)) if len(labels) > 16 else 1
        for start in range(0, len(labels), size):
            yield from self.runs(labels[start : start + size])

    def _warns_of_all(self, run: Run) -> bool:
        """As far as the first and the last member show, when they are run alone."""
        ends = (run.labels[:1], run.labels[-1:]) if run.warned else ()
        return all(self._run(one).general_warnings == run.general_warnings for one in ends)

    def _run(self, labels: Sequence[str]) -> Run:
        chosen = [*labels] if labels[1:] else labels[0]
        sources = {
            key: one.sel(region=chosen, drop=True) if _has_regions(one) else one
            for key, one in self._sources.items()
        }
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ModelWarning)
            result = self._job(sources, self._pools.choosing(labels, self._choices))
        for other in (one for one in caught if one.category is not ModelWarning):
            warnings.warn(other.message, stacklevel=2)
        warned = (str(one.message) for one in caught if one.category is ModelWarning)
        return Run(labels, result, [*dict.fromkeys(warned)])


def _has_regions(source: Any) -> bool:
    return is_labelled(source) and "region" in source.dims


def _pooled_tables(sources: Mapping[str, Any], choices: Choices, pools: Pools) -> list[Forms]:
    pooled = []
    for key, given in sources.items():
        pooled += [_forms_of_array(given)] if _has_regions(given) else []
        for _, source in _tables({key: given}):
            pool = pools.of(source, choices_for(key, choices))
            pooled += [{label: pool.form(label) for label in pool.regions}] * bool(pool.regions)
    return pooled


def _warn_of_tables_for_all(
    sources: Mapping[str, Any], choices: Choices, pools: Pools, labels: list[str]
) -> None:
    """Rates with no region may be the same everywhere, but a count of people is not."""
    for key, source in _tables(sources):
        pool = pools.of(source, choices_for(key, choices))
        body = pool.serving_all(labels)
        if body and (body.region or key in _OF_PEOPLE or _counts_migrants(key, body, choices)):
            whose = f"of {body.region} alone" if body.region else "of one population"
            assume_aloud(
                f"{body.name} is {whose}, and is used for every region. Check that it is the right "
                "file."
            )


def _counts_migrants(key: str, body: Body, choices: Choices) -> bool:
    if key != "migration":
        return False
    with warnings.catch_warnings(action="ignore"), collecting():  # The job reads it again.
        table = READERS[key](body, replace(choices, region=None))
    return is_in_numbers(table) and not is_crude_rate(table)


def _tables(sources: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Those that are still to be read."""
    for key, given in sources.items():
        for source in given if isinstance(given, list) else [given]:
            if source is not None and not is_ready(key, source) and not is_netcdf(source):
                yield key, source


def _common_regions(pooled: list[Forms]) -> Forms:
    """Those that are in every pooled table, each with the form of all its tables."""
    if not pooled:
        raise InputError(
            "None of the files holds several regions in a column. Leave out `region=all`, or name "
            "one region."
        )
    labels = list(dict.fromkeys(label for forms in pooled for label in forms))
    common = [label for label in labels if all(label in forms for forms in pooled)]
    if not common:
        raise InputError(
            f"No region is in all of the files ({shorten(labels, 20)}). Name them alike."
        )
    if absent := [label for label in labels if label not in common]:
        assume_aloud(f"Left out, as not in every file: {', '.join(absent)}.")
    return {label: tuple(forms[label] for forms in pooled) for label in common}


def _forms_of_array(table: xr.DataArray | xr.Dataset) -> Forms:
    """Which cells are missing."""
    values = table.to_dataarray() if isinstance(table, xr.Dataset) else table
    missing = values.isnull().transpose("region", ...).values
    return {
        str(label): own.tobytes()
        for label, own in zip(table["region"].values, missing, strict=True)
    }


def _of_the_usual_labels(runs: list[Run], failures: dict[str, InputError]) -> list[Run]:
    """One table cannot hold two open ranks, say. The regions that differ from most are failures."""
    ages = {run.labels[0]: run.result["age"].values for run in runs}
    if len({own.tobytes() for own in ages.values()}) > 1:
        ends = {label: own[-1] for label, own in ages.items()}
        first, last = min(ends, key=ends.__getitem__), max(ends, key=ends.__getitem__)
        is_one_step = len({own[1] for own in ages.values()}) == 1
        remedy = f"`oldest_age={number(ends[first])}`" if is_one_step else "one `step=` for all"
        raise InputError(
            f"The regions have different age groups, as {first} and {last} do. Pass {remedy}."
        )
    alike: dict[Hashable, list[Run]] = {}
    for run in runs:
        names = sorted({*map(str, run.result.indexes)} - _DATES - {"region"})
        form = tuple((name, *run.result[name].values, is_open(run.result, name)) for name in names)
        alike.setdefault(form, []).append(run)
    usual = max(alike.values(), key=lambda own: sum(len(run.labels) for run in own))
    reason = "Its ranks, sexes or scenarios are not those of the others. Run it by itself."
    for own in alike.values():
        if own is not usual:
            failures |= {label: InputError(reason) for run in own for label in run.labels}
    return usual


def _joined(runs: Sequence[Run]) -> xr.Dataset:
    """Each region keeps its own dates. At those that it lacks, its values are missing."""
    members = [
        run.result if "region" in run.result.dims else run.result.expand_dims(region=run.labels)
        for run in runs
    ]
    whole = xr.concat(
        [one.transpose("region", ...) for one in members],
        "region",
        data_vars="all",
        coords="different",
        compat="equals",
        join="outer",
    )
    named = {key: text for key, text in whole.attrs.items() if isinstance(text, str)}
    whole.attrs |= {key: without_name(text, runs[0].name) for key, text in named.items()}
    return whole.transpose("region", ...)
