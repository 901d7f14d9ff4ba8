"""What a producer's documentation says and its files do not, from the files in `producers`.

Such a file has a `[[files]]` entry for each family of files, with the keys of `Producer`. It may
also have `[words.SECTION]` tables for its codes, as a language has, with their `source` on top.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache

from intergen.io.knowledge.documents import documents
from intergen.io.words import words


@dataclass(frozen=True)
class Producer:
    """One family of files. Each is a `[[files]]` entry with these keys."""

    name: str = ""
    source: str = ""  # Of the facts.
    # The evidence: every pattern must fit a header, and the file's name must fit too.
    headers: Collection[str] = ()
    file_name: str = ".*"  # Its groups `measure` and `sex` say those.
    # The facts.
    columns: str | None = None  # This and the next are as a user would give them.
    labels: str | None = None
    sexes: dict[str, str] = field(default_factory=dict)  # The meaning of each code.
    ages: dict[str, str] = field(default_factory=dict)
    people: float | None = None  # In each unit of a count.
    fertility_per: float | None = None
    migration_per: float | None = None
    total_fertility_files: Collection[str] = ()
    decimal: str | None = None
    counted_on: str | None = None  # As 01-07.
    annual_counted_on: str | None = None  # If tables by single year differ.
    periods_start_on_that_day: bool = False  # Its rates for 1950-1955 run from July to July.


@cache
def producers() -> list[Producer]:
    every = documents("producers").values()
    return [Producer(**family) for document in every for family in document.get("files", ())]


def totals_beside() -> list[str]:
    """The files in which any producer keeps the totals of its fertility in per cent."""
    return [stem for producer in producers() for stem in producer.total_fertility_files]


def recognise(headers: list[str], file_name: str) -> tuple[Producer, dict[str, str]]:
    """The first producer that fits, or one with no facts; and what the file's name then says."""
    for producer in producers():
        named = re.fullmatch(producer.file_name, file_name.partition(".")[0])
        if named and all(
            any(re.fullmatch(pattern, words(header)) for header in headers)
            for pattern in producer.headers
        ):
            return producer, named.groupdict("")
    return Producer(), {}
