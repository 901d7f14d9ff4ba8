"""What the running program was given and has warned of, in the words of the command line."""

import re
import shlex
from pathlib import Path

import click

from intergen.io.words import printable

# Keys of Click's `meta`, which a command shares with the groups above it.
ARGUMENTS, WARNINGS, REPORT = "intergen.arguments", "intergen.warnings", "intergen.report"


def arguments_given() -> list[str]:
    return list(click.get_current_context().meta[ARGUMENTS])


def report_asked_for() -> Path | None:
    return click.get_current_context().meta.get(REPORT)


def warnings_so_far() -> list[str]:
    messages = (str(warning.message) for warning in click.get_current_context().meta[WARNINGS])
    return [printable(with_flags(message)) for message in dict.fromkeys(messages)]


def with_flags(message: str) -> str:
    """`oldest_age=90` becomes --oldest-age 90, and `backfill=True` becomes --backfill."""

    def flag(option: re.Match[str]) -> str:
        value = "" if option[2] == "True" else option[2].strip('"')
        value = shlex.quote(value) if value else ""
        return f"--{option[1].replace('_', '-')} {value}".strip()

    return re.sub(r"`(\w+)=([^`]*)`", flag, message)
