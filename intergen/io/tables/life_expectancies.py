"""Tables of mortality that have no ages, and give the life expectancy at birth."""

from intergen.io.choices import Choices
from intergen.io.tables import vocabulary
from intergen.io.tables.body import Body
from intergen.io.tables.header import AGES

_NAMES = {"life_expectancy", "ex"}


def is_series(body: Body, choices: Choices) -> bool:
    """Whether there is no age, and something speaks of life expectancy."""
    header = body.header
    if header.across("age") or any(
        cells[at].strip() for at in header.positions(*AGES) for _, cells in body.rows
    ):
        return False
    said = {cells[at] for at in header.positions("indicator") for _, cells in body.rows}
    said |= {header.title, body.sheet.tab or "", choices.measure or ""}
    said |= {heading.text for heading in header.headings}
    said.add(header.in_file_name.get("measure", ""))
    named = {(heading.labels or {}).get("measure") for heading in header.headings}
    return bool(_NAMES & named.union(*map(vocabulary.measures_in, said)))
