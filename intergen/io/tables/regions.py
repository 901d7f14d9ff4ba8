"""One region out of a pooled file, by any of its names or codes."""

import difflib
import re
from collections.abc import Sequence

from intergen.core.assumptions import assume, assume_aloud
from intergen.core.option_use import put_to_use
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.choices import ANOTHER_REGION
from intergen.io.words import folded, printable, quote, spelt, words

Region = tuple[str, ...]  # Its name first, then its codes.

EXACT, SHORTENED, OTHER = range(3)
_CODE_BEFORE = re.compile(r"^(?:[^\W\d]+[ #.]+)?\d+\W+")  # "03 Uppsala", "AREA # 02, Kep"
_CODE_PAGES = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "mac_roman")


def fit(region: Region, wanted: str | None) -> int:
    """How well a region fits. `SE=SWE=Sweden` gives the names that it has in several files."""
    names = {words(name) for name in (wanted or "").split("=")} - {""}
    spellings = [spelling for label in region for spelling in _spellings(label)]
    if names & set(map(words, spellings)):
        return EXACT
    # "Canada, place of residence of mother", "Iran (Islamic Republic of)", "SE:Sweden"
    parts = {re.split(r"[,(:\[]", label)[0] for label in spellings}
    parts |= {label.partition(":")[2] for label in spellings}
    # "Sweden - Suède", and "Botswana1" or "Botswana /a" with its footnote.
    parts |= {part for label in spellings for part in label.split(" - ")}
    parts |= {re.sub(r"(?<=[^\W\d]{3})[\d,]+$", "", part) for part in (*parts, *spellings)}
    parts |= {re.sub(r" (/[a-z]|[a-z]/)$", "", label) for label in spellings}
    parts |= {_CODE_BEFORE.sub("", label) for label in spellings}
    return SHORTENED if names & set(map(words, parts)) else OTHER


def chosen(regions: Sequence[Region], wanted: str | None, name: str) -> list[Region]:
    """More than one only if they share the name that was asked for."""
    found = _fitting(regions, wanted, name)
    labels = [label for region in found for label in region if label.strip()]
    asked = (wanted or "").split("=")
    if not {*map(spelt, asked)} & {*map(spelt, labels)}:
        for label in [one for one in labels if folded(one) in map(folded, asked)][:1]:
            assume(f"{name}: {quote(label)} is taken for {quote(str(wanted))}, accents apart.")
    return found


def _fitting(regions: Sequence[Region], wanted: str | None, name: str) -> list[Region]:
    if len(regions) < 2:
        if regions and name_of(regions[0]):
            other = f"{ANOTHER_REGION}{name} is of {printable(name_of(regions[0]))} alone"
            put_to_use("region" if fit(regions[0], wanted) != OTHER else other)
        return list(regions)
    put_to_use("region")
    labels = list(dict.fromkeys(name_of(region) for region in regions))
    if not wanted:
        raise InputError(
            f"{name}: it holds {len(regions)} regions ({_listed(labels)}). "
            "Choose one with `region=`."
        )
    fits = [fit(region, wanted) for region in regions]
    best = [region for region, own in zip(regions, fits, strict=True) if own == min(fits)]
    if min(fits) == EXACT:
        return _spelt_as_wanted(best, wanted, name)
    if min(fits) == SHORTENED and len(best) == 1:
        return best
    nearest = (
        [name_of(one) for one in best] if min(fits) == SHORTENED else _nearest(regions, wanted)
    )
    raise InputError(
        f"{name}: there is no region {quote(wanted)}. Pass as `region=` one of "
        f"{'the nearest: ' + ', '.join(map(quote, nearest[:8])) if nearest else _listed(labels)}."
    )


def _spelt_as_wanted(regions: list[Region], wanted: str, name: str) -> list[Region]:
    """Names that differ only by their accents may be of two places, or of one."""
    names = [name_of(region) for region in regions]
    if len({*map(spelt, names)}) == len({*map(folded, names)}):
        return regions
    asked, every = {*map(spelt, wanted.split("="))}, "=".join(dict.fromkeys(names))
    kept = [region for region in regions if asked & {*map(spelt, region)}]
    if not kept:
        raise InputError(
            f"{name}: {quote(wanted)} may be any of {_listed(names)}. Write it as the file does, "
            f"or pass `region={every}` if they are one region."
        )
    if others := [name_of(region) for region in regions if region not in kept]:
        assume_aloud(
            f"{name}: {_listed(others)} is taken for another region than {quote(wanted)}. If they "
            f"are one, pass `region={every}`."
        )
    return kept


def name_of(region: Region) -> str:
    return next((label.strip() for label in region if label.strip()), "")


def _nearest(regions: Sequence[Region], wanted: str) -> list[str]:
    known = {
        words(spelling): name_of(region)
        for region in regions[:20_000]
        for label in region
        for spelling in (label, re.split(r"[,(]", label)[0])
    }
    key = words(wanted)[:100]
    close = [] if key.isdecimal() else difflib.get_close_matches(key, known)
    within = [label for label in known if len(key) > 3 and key in label]
    return list(dict.fromkeys(known[label] for label in (*close, *within)))


def _listed(labels: list[str]) -> str:
    return shorten([printable(label[:80]) for label in labels], 60)


def _spellings(label: str) -> list[str]:
    """Text that is not UTF-8 was read as Windows-1252, but may be in another code page."""
    if label.isascii():
        return [label]
    raw = b"".join(
        one.encode("cp1252", "ignore") or one.encode("latin-1", "replace") for one in label
    )
    return [label, *(raw.decode(page, "replace") for page in _CODE_PAGES)]
