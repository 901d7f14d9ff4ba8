"""Writing a table of results into its page of the manual."""

import re
from collections.abc import Sequence
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"


def rewrite_table(page: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """It takes the place of the table whose header starts alike, and is printed too."""
    lines = [header, ["---"] * len(header), *rows]
    table = "".join(f"| {' | '.join(row)} |\n" for row in lines)
    print(table)
    old = rf"(?m)^\| {re.escape(header[0])} .*\n(\|.*\n)*"
    text = re.sub(old, lambda _: table, (DOCS / page).read_text(encoding="utf-8"))
    (DOCS / page).write_text(text, encoding="utf-8")
