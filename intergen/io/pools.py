"""Pooled files that are read once, and whose regions are then taken alone or together."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property

from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.choices import Choices
from intergen.io.tables import numbers
from intergen.io.tables.body import Body, read_body, read_every_region
from intergen.io.tables.header import Heading
from intergen.io.tables.sources import Origin, path_of, table_at
from intergen.io.tables.table import MEMBER
from intergen.io.words import words


class Pool:
    """The table of one file."""

    def __init__(self, origin: Origin, choices: Choices) -> None:
        self._sheet, self._header = table_at(origin, choices)
        self._bodies = read_every_region(self._sheet, self._header)
        self._forms: dict[str, Hashable] = {}
        self._for_all: Body | None = None
        self.regions = [*self._bodies]

    def body(self, labels: Sequence[str]) -> Body:
        """Regions of one form become one table, with a further column that tells them apart."""
        first, *_ = bodies = [self._body(label) for label in labels]
        if all(body is first for body in bodies):
            return first
        if len({*map(self.form, labels)}) > 1:
            raise InputError(f"{self._sheet.name}: its regions differ in their rows.")
        rows = [
            (line, [*cells, label])
            for label, body in zip(labels, bodies, strict=True)
            for line, cells in body.rows
        ]
        header = replace(first.header, headings=[*first.header.headings, Heading("", MEMBER)])
        sheet = replace(self._sheet, name=f"{self._sheet.name} ({name_of(labels)})")
        return replace(first, sheet=sheet, header=header, rows=rows, region=name_of(labels))

    def serving_all(self, labels: Sequence[str]) -> Body | None:
        """Its one table, if that is what these regions all get."""
        if self.regions or len(labels) < 2:
            return None
        first, *others = map(self._body, labels)
        return first if all(one.region == first.region for one in others) else None

    def form(self, label: str) -> Hashable:
        """All of a region's table but its name and its numbers: labels, notes and empty cells."""
        if label not in self._forms:
            body = self._body(label)
            headings, values = body.header.headings, body.header.values
            keys = [at for at, one in enumerate(headings) if one.role not in (None, "region")]
            rows = tuple(
                (
                    *(cells[at] for at in keys if headings[at].role != "remark"),
                    *(at for at in values if numbers.is_missing(cells[at])),
                )
                for _, cells in body.rows
            )
            self._forms[label] = (str(headings), body.header.title, body.footer, rows)
        return self._forms[label]

    def _body(self, label: str) -> Body:
        if label in self._bodies:
            return self._bodies[label]
        # With no column of regions, a table may still name one over a block or a column.
        if self.regions or words(label) in self._words:
            return self._bodies.setdefault(label, read_body(self._sheet, self._header, label))
        self._for_all = self._for_all or read_body(self._sheet, self._header, label)
        return self._for_all

    @cached_property
    def _words(self) -> str:
        rows = self._sheet.rows(self._header.separator, None)
        return words(" ".join(" ".join(cells) for _, cells in rows))


class Pools:
    """Every file that a job over regions has asked for."""

    def __init__(self) -> None:
        self._pools: dict[Hashable, Pool] = {}

    def of(self, origin: Origin, choices: Choices) -> Pool:
        key = (path_of(origin) or id(origin), choices.sheet_sex, str(choices.columns))
        if key not in self._pools:
            self._pools[key] = Pool(origin, replace(choices, region=None))
        return self._pools[key]

    def choosing(self, labels: Sequence[str], choices: Choices) -> Choices:
        """With these, any reader returns the regions `labels`: by `region`, if they are several."""
        return replace(
            choices,
            region=name_of(labels),
            pooled=lambda origin, own: self.of(origin, own).body(labels),
        )


def name_of(labels: Sequence[str]) -> str:
    return shorten([*labels], 5)
