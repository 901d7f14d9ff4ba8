"""What a producer's documentation says and its files do not, from the files in `producers`."""

import re
import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from importlib.resources import files


@dataclass(frozen=True)
class Producer:
    """One family of files. Each is a `[[files]]` entry with these keys."""

    name: str = ""
    source: str = ""  # Of the facts.
    # The evidence: every pattern must fit a header, and the file's name must fit too.
    headers: Collection[str] = ()
    file_name: str = ".*"  # Its groups `measure` and `sex` say those.
    # The facts.
    people: float | None = None  # In each unit of a count.
    fertility_per: float | None = None
    decimal: str | None = None
    counted_on: str | None = None  # As 01-07.
    annual_counted_on: str | None = None  # If tables by single year differ.


@cache
def producers() -> list[Producer]:
    entries = sorted((files(__package__) / "producers").iterdir(), key=lambda entry: entry.name)
    documents = (tomllib.loads(entry.read_text("utf-8")) for entry in entries)
    return [Producer(**family) for document in documents for family in document["files"]]


def recognise(headers: list[str], stem: str) -> tuple[Producer, dict[str, str]]:
    """The first producer that fits, or one with no facts; and what the file's name then says."""
    for producer in producers():
        named = re.fullmatch(producer.file_name, stem)
        if named and all(
            any(re.fullmatch(pattern, header) for header in headers) for pattern in producer.headers
        ):
            return producer, named.groupdict("")
    return Producer(), {}
