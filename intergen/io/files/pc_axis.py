"""A PC-Axis file as rows of cells: its titles, a long table, then its notes."""

import codecs
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, product

from intergen.errors import InputError
from intergen.io.files.archives import File
from intergen.io.files.libraries import in_own_words, library_for, unreadable
from intergen.io.files.sheet import CELLS, Row, Sheet, cell_as_text
from intergen.io.words import quote

# For each keyword: what each of its statements is about, which may be nothing, and its texts.
Keywords = dict[str, list[tuple[str, list[str]]]]

_TITLES, _NOTES = ("TITLE", "CONTENTS", "UNITS", "REFPERIOD"), ("NOTEX", "NOTE")
_STATEMENT = re.compile(r'([\w-]+)\s*(?:\[(.*?)\])?\s*(?:\(((?:"[^"]*"|[^")])*)\))?\s*=(.*)')
_TEXT = re.compile(r'(?:"[^"]*"\s*)+')  # A long text is cut in pieces with no comma between them.
_DATA = re.compile(r"(?<=;)\s*DATA\s*=")
_FIGURE = re.compile(r'"[^"]*"|[^\s,;"]+')


def pc_axis_sheet(file: File) -> Sheet:
    # Its `parse` is of no use here: it prints, sets up logging, and drops notes and missing marks.
    pyaxis = library_for(file, "pyaxis.helpers_string")
    with in_own_words(file):
        head, *data = _DATA.split(_decoded(file), maxsplit=1)
    if not data:
        raise unreadable(file, "it has no DATA")
    keywords = _keywords(pyaxis.split_ignore_quotation_marks(head, ";", final=True))
    if "KEYS" in keywords:
        raise InputError(
            f"{file.name}: this PC-Axis file leaves rows out (it has KEYS), which is not read. "
            "Save the table in full, or as CSV."
        )
    variables = [name for key in ("STUB", "HEADING") for _, row in keywords[key] for name in row]
    labels = [dict(keywords["VALUES"]).get(variable, []) for variable in variables]
    if not variables or not all(labels):
        raise unreadable(file, "its STUB, its HEADING or some of their VALUES are missing")
    figures = _figures(file, data[0], math.prod(map(len, labels)))
    titles, notes = _lines(keywords, _TITLES), _lines(keywords, _NOTES)

    def rows(*_: object) -> Iterator[Row]:
        body = ([*cells, figure] for cells, figure in zip(product(*labels), figures, strict=True))
        above, below = [[title] for title in titles], [[note] for note in notes]
        yield from enumerate(chain(above, [[*variables, "value"]], body, below), start=1)

    return Sheet(file.name, file.own_name, None, (CELLS,), rows)


def _decoded(file: File) -> str:
    content = file.content()
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        # An editor may save it so and leave CODEPAGE as it was. No other accents pass for UTF-8.
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        if declared := re.search(rb'CODEPAGE\s*=\s*"([^"]+)"', content):
            return content.decode(declared[1].decode())
    # The standard says that a file is in DOS text unless it says otherwise.
    return content.decode("cp1252" if re.search(rb'(?i)CHARSET\s*=\s*"ANSI"', content) else "cp850")


def _keywords(statements: list[str]) -> Keywords:
    """In English if the table is given in it too, since that is recognised best."""
    languages: dict[str, Keywords] = defaultdict(lambda: defaultdict(list))
    for statement in statements:
        if match := _STATEMENT.match(re.sub(r"[\r\n]+", " ", statement).strip()):
            keyword, language, subject, texts = match.groups("")
            languages[language][keyword].append((", ".join(_texts(subject)), _texts(texts)))
    own, english = languages[""], languages["en"]
    if len(english.get("VALUES", ())) == len(own["VALUES"]):
        own.update(english)
    return own


def _texts(source: str) -> list[str]:
    return ["".join(text.split('"')[1::2]).strip() for text in _TEXT.findall(source)]


def _lines(keywords: Keywords, wanted: tuple[str, ...]) -> list[str]:
    lines = []
    for keyword in wanted:
        said = [(subject, " ".join(texts)) for subject, texts in keywords[keyword] if any(texts)]
        differs = len({text for _, text in said}) > 1  # Each measure may have its own unit.
        lines += [f"{subject}: {text}" if subject and differs else text for subject, text in said]
    return [*dict.fromkeys(line.replace("#", " ") for line in lines)]  # It marks a new line.


def _figures(file: File, data: str, expected: int) -> list[str]:
    figures = _FIGURE.findall(data.rstrip("\x1a"))
    if len(figures) != expected:
        raise unreadable(file, f"it has {len(figures):,} figures for {expected:,} cells")
    if data[-1].isdigit() or data[-1] == ".":
        raise unreadable(file, f"it stops at {quote(figures[-1])}, without the last semicolon")
    return [_as_text(figure.strip('"')) for figure in figures]


def _as_text(figure: str) -> str:
    """A point is always a decimal point here. A missing mark stays as it is."""
    return cell_as_text(float(figure)) if re.fullmatch(r"-?\d*\.\d+", figure) else figure
