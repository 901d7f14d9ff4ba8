"""Text from a user's file, made fit to compare and safe to print."""

import re
import unicodedata
from functools import lru_cache

_SIGNS = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-") | {"\u2019": "'", "\ufeff": ""}
)


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """In lower case, without accents, and with one kind of dash and of space."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text).translate(_SIGNS)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(text.casefold().split())


def words(text: str) -> str:
    """Folded, with spaces in place of punctuation."""
    return re.sub(r"[\W_]+", " ", folded(text)).strip()


def printable(text: str) -> str:
    """With escapes in place of the characters that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(
        one if one.isprintable() or unicodedata.category(one) == "Zs" else repr(one)[1:-1]
        for one in text
    )


def quote(text: str, most: int = 60) -> str:
    """A piece of the user's file, short and safe to print."""
    return repr(text if len(text) <= most else text[: most - 3] + "...")
