"""A header that takes several rows."""

import re
from dataclasses import replace

from intergen.io.files.sheet import Row
from intergen.io.tables import labels, numbers, vocabulary
from intergen.io.tables.header import DATES, Header, Heading
from intergen.io.tables.kinds import RATES
from intergen.io.words import folded

_LAST_PART = re.compile(r"(.+)(?:[,:;]| -) (.+)")


def completed(texts: list[str], above: list[str], below: list[str]) -> list[str]:
    """With the ages that run on into the next row, or that are not divided on this one."""
    if (
        not any(map(labels.age, texts))
        or sum(bool(labels.age(text)) for text in (*texts, *above)) < 3
    ):
        return texts
    over, under = ([*map(str.strip, row), *[""] * len(texts)] for row in (above, below))
    is_data = any(map(numbers.is_number, under))
    has_groups = any(labels.age(text) and not numbers.is_number(text) for text in over)
    whole = []
    for text, upper, lower in zip(texts, over, under, strict=False):
        is_group_total = (
            has_groups and re.search(r"\d", upper[:12]) and (not text or vocabulary.is_total(text))
        )
        if text and lower and not is_data and labels.age(f"{text} {lower}"):
            text = f"{text} {lower}"
        elif text and upper and not labels.age(upper) and _is_cut(upper, text):
            text = f"{upper} {text}"
        elif is_group_total or (vocabulary.is_total(upper) and _ends_a_total(text, texts)):
            text = upper
        whole.append(text)
    return whole


def with_ranks_named(texts: list[str], above: list[str]) -> list[str]:
    """Under "Birth order", 1, 2 and 3+ are no ages."""
    named, is_under = [], False
    for text, upper in zip(texts, [*above, *[""] * len(texts)], strict=False):
        if upper.strip():
            is_first = text == "1" or vocabulary.is_total(text)
            is_under = is_first and (vocabulary.role_of(upper) or [""])[0] == "rank"
        named.append(f"rank {text}" if is_under and labels.rank(text) else text)
    return named


def _is_cut(upper: str, lower: str) -> bool:
    """As "Under" is from "1 year"."""
    return labels.age(f"{upper} {lower}") not in (None, labels.age(lower))


def _ends_a_total(text: str, row: list[str]) -> bool:
    """Under "All", a lone "ages1" has a call to a footnote, and is not the age 1."""
    word = re.fullmatch(r"([^\W\d]{3,}) ?[1-9]", text)
    if not word or not vocabulary.role_of(word[1]):
        return False
    return sum(folded(one).startswith(folded(word[1])[:3]) for one in row) == 1


def with_tiers(header: Header, above: list[Row]) -> Header:
    """Rows of sexes, years or measures over the header. Each stands until the next, as merged."""
    headings, top, groups = list(header.headings), header.top, _groups(header)
    for line, cells in above:
        cells = _without_common_start(cells) + [""] * (len(headings) - len(cells))
        filled = _over_groups(cells, groups) or _over_values(cells, header)
        if header.values[0] not in filled:
            continue
        if len({*filled.values()}) < 2 and not _is_one_year_over(filled, headings):
            continue
        if _translates(filled, header):
            continue
        ranks = _ranks(filled)
        if not ranks and _names_groups(filled, [headings[index] for index in header.values]):
            headings, top = _in_groups(headings, filled, header.values), line
            continue
        if not (tiers := ranks or _tiers(filled)):
            continue
        # Longer names over symbols tell nothing more, and may be cut in two.
        is_named = all((headings[index].labels or {}).get("measure") for index in header.values)
        if (
            is_named
            and not all(map(_tier, filled.values()))
            and not any(tier.keys() - {"measure"} for tier in tiers.values())
        ):
            continue
        over, top = header.values[0], line
        for index in header.values:
            over = index if index in filled else over
            own = {key: text for key, text in (headings[index].labels or {}).items() if text}
            upper = {key: text for key, text in tiers[over].items() if text}
            if "measure" in own and upper.get("measure") != "other":
                upper.pop("measure", None)  # The nearer name is the more exact.
            for role in own.keys() & upper.keys() - {"measure"}:
                if role != "sex" or upper[role] == "total":
                    del upper[role]
            text = f"{headings[index].text} ({filled[over]})"
            headings[index] = replace(headings[index], text=text, labels=own | upper)
    return replace(header, headings=headings, top=top)


def _without_common_start(cells: list[str]) -> list[str]:
    """Of "Life table, men" and "Life table, women", the ends alone tell the columns apart."""
    texts = [cell.strip() for cell in cells]
    parts = {text: _LAST_PART.fullmatch(text) for text in filter(None, texts)}
    ends = {text: match[2] for text, match in parts.items() if match and _tier(match[2])}
    starts = {match[1] for match in parts.values() if match}
    is_alike = len(ends) == len(parts) > 1 == len(starts) and not _tier(*starts)
    return [ends.get(text, "") for text in texts] if is_alike else texts


def _over_values(cells: list[str], header: Header) -> dict[int, str]:
    """A name may start over parts that are not known, and go on to their total."""
    filled, name = {}, ""
    for index, heading in enumerate(header.headings):
        if heading.labels is not None:
            if text := cells[index] or name:
                filled[index] = text
            name = ""
        elif filled and heading.text and not heading.role:
            name = cells[index] or name
        else:
            name = ""
    return filled


def with_vague_names_completed(header: Header, above: list[list[str]]) -> Header:
    """A header such as "Number" may end a name that starts on the row above."""
    headings = list(header.headings)
    for cells in (row for row in above if sum(map(bool, row)) > 2):
        for index in header.values:
            upper = "".join(cells[index : index + 1]).strip()
            if upper and headings[index].labels == {"measure": ""} and not headings[index].group:
                own = vocabulary.values_named(upper) or {"measure": "other"}
                headings[index] = Heading(f"{upper} {headings[index].text}", labels=own)
    return replace(header, headings=headings)


def _is_one_year_over(filled: dict[int, str], headings: list[Heading]) -> bool:
    text = next(iter(filled.values()))
    is_dated = any(one.role in DATES or "year" in (one.labels or ()) for one in headings)
    return not is_dated and labels.is_year(text) and len(re.findall(r"\d{4}", text)) == 1


def _translates(filled: dict[int, str], header: Header) -> bool:
    """Whether each name has its own unknown word over it, wherever it comes."""
    pairs = {(filled.get(at), header.headings[at].text) for at in header.values}
    is_paired = all(len({pair[side] for pair in pairs}) == len(pairs) for side in (0, 1))
    is_whole = len(filled) == len(header.values) > len(pairs)
    return is_paired and is_whole and not any(map(_tier, filled.values()))


def _ranks(filled: dict[int, str]) -> dict[int, dict[str, str]]:
    """If every name is that of a birth rank, or of the births whose rank is unknown."""
    names = filled.values()
    are_ranks = all(labels.rank(text) or labels.is_unknown(text) for text in names)
    if not (are_ranks and any(map(labels.is_rank_in_words, names))):
        return {}
    return {index: {"rank": text} for index, text in filled.items()}


def _names_groups(filled: dict[int, str], under: list[Heading]) -> bool:
    """Whether unknown names, such as those of regions, are all that tells columns apart."""
    names = [text for text in filled.values() if not vocabulary.is_total(text)]
    if not names or any(_tier(text) or numbers.is_number(text) for text in names):
        return False
    return len({(one.text, one.group) for one in under}) < len(under)


def _in_groups(headings: list[Heading], filled: dict[int, str], values: list[int]) -> list[Heading]:
    grouped, name = list(headings), ""
    for index in values:
        name = " ".join(filled.get(index, name).split())
        own = headings[index]
        whole = ", ".join(filter(None, (name, own.group)))
        grouped[index] = replace(own, text=f"{own.text} ({name})", group=whole)
    return grouped


def _groups(header: Header) -> list[list[int]]:
    """The runs of columns that have the same names as the first run."""
    groups: list[list[int]] = []
    for index in header.values:
        if header.headings[index] == header.headings[header.values[0]]:
            groups.append([])
        groups[-1].append(index)
    names = {tuple(header.headings[index].text for index in group) for group in groups}
    return groups if len(groups) > 1 and len(names) == 1 else []


def _over_groups(cells: list[str], groups: list[list[int]]) -> dict[int, str]:
    """The name of a run may stand over its middle, or over its own column of ages."""
    found, start = {}, 0
    for group in groups:
        own = [text for text in cells[group[0] : group[-1] + 1] if text]
        own = own or [text for text in cells[start : group[0]] if _tier(text)]
        if len(own) != 1:
            return {}
        found[group[0]], start = own[0], group[-1] + 1
    return found


def _tiers(filled: dict[int, str]) -> dict[int, dict[str, str]]:
    """Beside plain names, an unknown one is of other figures, as "Urban" is beside "Total"."""
    tiers = {index: _tier(text) for index, text in filled.items()}
    unknown = [filled[index] for index, tier in tiers.items() if not tier]
    if not unknown:
        return tiers
    plain = {
        index: tiers[index]
        for index, text in filled.items()
        if labels.is_year(text)
        or vocabulary.values_named(text)
        or tiers[index].get("measure") in RATES
    }
    if not plain or any(text[0].isdecimal() for text in unknown):
        return {}
    return {index: plain.get(index, {"measure": "other"}) for index in filled}


def _tier(text: str) -> dict[str, str]:
    if labels.is_year(text):
        return {"year": text}
    if labels.age(text):
        return {"age": text}
    named = vocabulary.values_named(text)
    if named is None and vocabulary.denominators_in(text) == {100}:  # "Distribution (%)"
        return {"measure": "other"}
    measures = vocabulary.measures_in(text)
    return named or ({"measure": measures[0]} if measures else {})
