"""The pieces of a report's text. They hold plain text, never markup."""

import re
from dataclasses import dataclass, field

_FIGURE = re.compile(r"[-+]?\d.*|\.|nan|")


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    points: tuple[str, ...] = ()  # Listed under it.
    is_finding: bool = False  # It may open the report, where there is no headline.


@dataclass(frozen=True)
class Facts:
    facts: dict[str, str]


@dataclass(frozen=True)
class Table:
    headers: list[str]
    columns: list[list[str]]
    caption: str | None = None

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*self.columns, strict=True))

    @property
    def alignments(self) -> list[str]:
        return [
            "figures" if all(map(_FIGURE.fullmatch, column)) else "words" for column in self.columns
        ]


Block = Heading | Paragraph | Facts | Table


@dataclass
class Summary:
    title: str = ""
    blocks: list[Block] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    method: str = ""  # Shown under the title.
