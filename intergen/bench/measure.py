"""Running one case beside its peers, in a process of its own so that its memory is its own."""

import gc
import multiprocessing
import platform
import sys
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import xarray as xr

from intergen.bench.cases import Case
from intergen.bench.peers import NAMES, time_peer
from intergen.core.grid import Floats
from intergen.core.memory import installed_memory
from intergen.core.threads import by_rows, cores
from intergen.solve.compiled import batches
from intergen.solve.reconstruction import reconstruct

AGREEMENT = 1e-9


def measure(case: Case, repeats: int, peer_sample: int) -> list[dict[str, Any]]:
    """One row for each peer, or one with none. Peers solve at most `peer_sample` scenarios."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, case, repeats, peer_sample).result()


def hardware() -> dict[str, Any]:
    described = Path("/proc/cpuinfo")
    lines = described.read_text().splitlines() if described.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return {
        "processor": next(names, platform.processor() or platform.machine()),
        "cores": cores(),
        "memory_gb": round(installed_memory() / 1e9),
        "system": platform.system(),
        "python": platform.python_version(),
        **{package: version(package) for package in ("numpy", "scipy", "xarray")},
        **({"numba": version("numba")} if find_spec("numba") else {}),
    }


def _measure(case: Case, repeats: int, peer_sample: int) -> list[dict[str, Any]]:
    build = case.inputs()
    is_large = case.scenarios >= batches.FEWEST_MEMBERS and case.ages <= batches.MOST_GROUPS
    is_compiled = is_large and batches.is_installed()
    # One model is quick, so noisy.
    runs = repeats * (1 if case.scenarios > 1 else 5)
    times = _times(lambda: reconstruct(build(), solver="compiled" if is_compiled else "auto"), runs)
    ours: dict[str, Any] = {
        "ages": case.ages,
        "scenarios": case.scenarios,
        "vary": case.vary,
        "compiled": is_compiled,
        "seconds": median(times),
        "first_seconds": times[0],
        "peak_mb": _peak_megabytes(),
    }
    if is_compiled:
        times = _times(lambda: reconstruct(build(), solver="structured"), runs)
    history = build()
    results = [reconstruct(history, solver="structured" if is_compiled else "auto")]
    results += [reconstruct(history, solver="compiled")] if is_compiled else []
    ours |= {
        "solver": results[0].attrs["solver"],
        "uncompiled_seconds": median(times),
        "reading_seconds": median(_times(lambda: _read_once(history), runs)),
    }
    rows = []
    for peer in case.peers:
        sample = min(peer_sample, case.scenarios)
        seconds, roots = time_peer(peer, history.isel(scenario=slice(sample)), min(repeats, 3))
        seconds *= case.scenarios / sample
        gap = max(float(np.abs(roots - one["root"].values[:sample]).max()) for one in results)
        found = {"peer": NAMES[peer], "peer_seconds": seconds, "peer_scenarios": sample}
        found["ratio"] = seconds / ours["seconds"]
        found["uncompiled_ratio"] = seconds / ours["uncompiled_seconds"]
        rows.append(ours | found | {"root_gap": gap})
    return rows or [ours]


def _times(work: Callable[[], object], runs: int) -> list[float]:
    return timeit.repeat(work, gc.enable, number=1, repeat=runs)


def _read_once(history: xr.Dataset) -> None:
    """No solver can be faster than a look at each rate, on all cores."""

    def read(values: Floats) -> None:
        by_rows(lambda rows: values[rows].max(), values)

    for variable in history.data_vars.variables.values():
        read(np.atleast_1d(variable.values))


def _peak_megabytes() -> float | None:
    """The whole process, with Python, its libraries and the inputs."""
    status = Path("/proc/self/status")
    if status.exists():  # Unlike getrusage, this does not inherit the parent's peak.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
