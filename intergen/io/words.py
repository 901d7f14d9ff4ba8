"""Text from a user's file, made fit to compare and safe to print."""

import re
import unicodedata
from functools import lru_cache

_SIGNS = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-") | {"\u2019": "'", "\ufeff": ""}
)
# Raised digits and letters, and daggers.
FOOTNOTE_MARK = re.compile(
    r"(?<=\S)\s*[\u00b2\u00b3\u00b9\u2070-\u207e\u02b0-\u02b8\u02e1-\u02e3\u1d2c-\u1d61\u1d9c\u1da0"
    r"\u2020\u2021]+(?:,[\u00b2\u00b3\u00b9\u2070-\u2079]+)*"
)


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """In lower case, without accents, and with one kind of dash and of space."""
    if not text.isascii():
        text = FOOTNOTE_MARK.sub("", text)  # Or 5 with the footnote 1 would become 51.
        letters = unicodedata.normalize("NFKD", text).translate(_SIGNS)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(text.casefold().split())


def spelt(text: str) -> str:
    """Folded, but with its accents: Habo and Håbo are two towns."""
    text = unicodedata.normalize("NFKC", FOOTNOTE_MARK.sub("", text)).translate(_SIGNS)
    return " ".join(text.casefold().split())


@lru_cache(maxsize=4096)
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


def without_backticks(text: str) -> str:
    """Printable, for a message in which backticks mark the options."""
    return printable(text).replace("`", "'")


def quote(text: str, most: int = 60) -> str:
    """A piece of the user's file, short and safe to print."""
    return repr(text if len(text) <= most else text[: most - 3] + "...")
