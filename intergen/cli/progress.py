"""The progress bar of long runs."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from rich.console import Console

from intergen.core.threads import Progress

# Seconds before the bar appears, so that short runs do not flicker.
PATIENCE = 0.5


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """On standard error, if that is a terminal."""
    console, start = Console(stderr=True), time.monotonic()
    bars: list[Any] = []
    with ExitStack() as stack:

        def show(done: int, total: int) -> None:
            if not console.is_terminal or time.monotonic() - start < PATIENCE:
                return
            if not bars:
                from rich.progress import Progress as Bar

                bars.append(stack.enter_context(Bar(console=console, transient=True)))
                bars[0].add_task("Solving")
            bars[0].update(bars[0].task_ids[0], completed=done, total=total)

        yield show
