"""The words of every file in `languages`, merged. `english.toml` explains the entries."""

import tomllib
from functools import cache
from importlib.resources import files


@cache
def languages() -> dict[str, dict[str, dict[str, str]]]:
    entries = sorted((files(__package__) / "languages").iterdir(), key=lambda entry: entry.name)
    return {entry.name: tomllib.loads(entry.read_text("utf-8")) for entry in entries}


def either(section: str, key: str) -> str:
    """A pattern for the entry's words in any language. It has no group that captures."""
    found = (language.get(section, {}).get(key) for language in languages().values())
    pattern = "|".join(filter(None, found))
    # The files leave out the ?: so as to be easier to read.
    return "(?:" + pattern.replace("(", "(?:").replace("(?:?", "(?") + ")"
