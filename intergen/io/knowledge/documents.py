"""The TOML files in which the knowledge is kept."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any, Literal

FOLDER = files(__package__)


@cache
def documents(kind: Literal["languages", "producers"]) -> dict[str, dict[str, Any]]:
    entries = sorted((FOLDER / kind).iterdir(), key=lambda entry: entry.name)
    return {
        entry.name: tomllib.loads(entry.read_text("utf-8"))
        for entry in entries
        if entry.name.endswith(".toml")
    }
