"""The readable summary of `intergen bench`."""

from typing import Any

from intergen.cli.summaries.page import Page

_COLUMNS = {
    "ages": ("Ages", ","),
    "scenarios": ("Scenarios", ","),
    "vary": ("Varying", ""),
    "seconds": ("Seconds", ".3f"),
    "first_seconds": ("First\nrun", ".3f"),
    "uncompiled_seconds": ("Without\nNumba", ".3f"),
    "reading_seconds": ("Reading\nonce", ".3f"),
    "peak_mb": ("Peak\nMB", ",.0f"),
    "peer": ("Peer", ""),
    "peer_seconds": ("Its\nseconds", ".3f"),
    "ratio": ("Ratio", ",.1f"),
    "uncompiled_ratio": ("Ratio\nwithout", ",.1f"),
    "root_gap": ("Roots\ndiffer by", ".0e"),
}


def print_timings(rows: list[dict[str, Any]], hardware: dict[str, Any]) -> None:
    page = Page("Building a History and solving it, beside a peer on ready-made matrices")
    page.line(
        ", ".join(f"{key.replace('_gb', ' (GB)')} {value}" for key, value in hardware.items())
    )
    columns = {
        title: ["" if row.get(key) is None else format(row[key], form) for row in rows]
        for key, (title, form) in _COLUMNS.items()
        if not key.startswith("uncompiled") or any(row["compiled"] for row in rows)
    }
    scaled = any(row.get("peer_scenarios", row["scenarios"]) < row["scenarios"] for row in rows)
    page.table(columns, "The peer's time is scaled up from a sample." if scaled else None)
