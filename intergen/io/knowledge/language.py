"""The words of every language and of every producer, merged. `english.toml` explains them."""

import re
from functools import cache

from intergen.io.knowledge.documents import documents

Words = dict[str, dict[str, str]]  # By section and entry.


def languages() -> dict[str, Words]:
    return documents("languages")


def jargons() -> dict[str, Words]:
    """A producer's codes are needed to find a header, so they hold for every file."""
    return {name: document.get("words", {}) for name, document in documents("producers").items()}


@cache
def either(section: str, key: str) -> str:
    """A pattern for the entry's words in any language. It has no group that captures."""
    every = (*languages().values(), *jargons().values())
    pattern = "|".join(filter(None, (words.get(section, {}).get(key) for words in every)))
    # The files leave out the ?: so as to be easier to read.
    return "(?:" + re.sub(r"(?<!\\)\((?!\?)", "(?:", pattern or "(?!)") + ")"
