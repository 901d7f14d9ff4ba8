"""Reading with a user's options: one region of a table, or all of them."""

import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from interference.open_ranks import Labelled
from intergen.core.assumptions import assume_aloud, assumptions_of, collecting, record, warn
from intergen.core.option_use import tracking_use
from intergen.core.stacking import stacked
from intergen.errors import InputError
from intergen.io.choices import EVERY_REGION, Choices, Options
from intergen.io.several_files import read_joined
from intergen.io.tables.sources import Origin, Source, read_regions

Outcome = TypeVar("Outcome")


def read_with(
    read: Callable[[Source, Choices], Labelled],
    origin: Origin | list[Origin],
    region: str | None,
    options: Options,
) -> Labelled:
    """What every public reader does. It warns of an option that had no effect."""
    used: set[str]
    choices: Choices = Choices(None if region is None else str(region), **options)
    with tracking_use() as used:
        origins = origin if isinstance(origin, list) else [origin]
        read_one = partial(read_every, read) if region == EVERY_REGION else read
        table = read_joined(read_one, origins, choices)
    for fault in filter(None, [*choices.unused(used), choices.unused_region(used)]):
        warn(fault)
    return table


def read_every(
    read: Callable[[Source, Choices], Labelled], origin: Origin, choices: Choices
) -> Labelled:
    """Along `region`, if the table has several. One that is itself named All is taken alone."""
    bodies = read_regions(origin, choices)
    if not bodies:
        return read(origin, replace(choices, region=None))
    if named := [body for label, body in bodies.items() if label.lower() == EVERY_REGION]:
        return read(named[0], choices)
    left_out: list[str]
    with collecting() as left_out:
        tables = for_each_region(
            bodies,
            lambda label: read(bodies[label], replace(choices, region=label)),
        )
    whole: Labelled = stacked(tables, "region")
    whole["region"].attrs["long_name"] = "region"
    return whole.assign_attrs(record([*assumptions_of(whole), *left_out]))


def for_each_region(
    regions: Iterable[str], job: Callable[[str], Outcome]
) -> dict[Hashable, Outcome]:
    """A region on which the job fails is left out, with its reason. One at least must be left."""
    outcomes: dict[Hashable, Outcome] = {}
    failures = {}
    for label in regions:
        try:
            outcomes[label] = job(label)
        except InputError as error:
            failures[label] = error
    if not outcomes:
        raise next(iter(failures.values()))
    for label, reason in failures.items():
        assume_aloud(left_out_because(label, reason))
    return outcomes


def left_out_because(label: str, reason: InputError) -> str:
    """Without the rows of the table that a refusal may show, or advice to choose another region."""
    message, *_ = str(reason).partition("\n\n")
    message = re.sub(r"Pass as `region=` one of .*", "Add its rows.", message)
    return f"{label} is left out. {message}"
