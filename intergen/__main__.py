"""The entry point of `intergen` and of `python -m intergen`."""

import atexit
import gc
import sys

from intergen.cli import main


def run() -> None:
    # Imports and tables make many objects and little garbage. Searching them for cycles, as
    # they are made and again on exit, would take a fifth of a typical run.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    # Wherever Dask is installed, xarray imports it, which takes as long again. Few runs need it.
    if not any(argument.startswith("--chunks") for argument in sys.argv):
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
    main(prog_name="intergen")


if __name__ == "__main__":
    run()
