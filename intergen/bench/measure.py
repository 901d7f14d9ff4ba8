"""Running one case beside its peers, in a process of its own so that its memory is its own."""

import multiprocessing
import platform
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from intergen.bench.cases import Case
from intergen.bench.peers import NAMES, time_peer
from intergen.core.memory import installed_memory
from intergen.core.threads import cores
from intergen.solve.reconstruction import reconstruct

AGREEMENT = 1e-9


def measure(case: Case, repeats: int, peer_sample: int | None) -> list[dict[str, Any]]:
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
    }


def _measure(case: Case, repeats: int, peer_sample: int | None) -> list[dict[str, Any]]:
    build = case.inputs()

    def run() -> tuple[float, xr.Dataset, xr.Dataset]:
        start = time.perf_counter()
        history = build()
        result = reconstruct(history)
        return time.perf_counter() - start, history, result

    # Only the last run is kept, so that the peak is that of one. One model is quick, so noisy.
    times = [run()[0] for _ in range(repeats * (1 if case.scenarios > 1 else 5) - 1)]
    seconds, history, result = run()
    times.append(seconds)
    ours = {
        "ages": case.ages,
        "scenarios": case.scenarios,
        "vary": case.vary,
        "solver": result.attrs["solver"],
        "seconds": float(np.median(times)),
        "first_seconds": times[0],
        "peak_mb": _peak_megabytes(),
    }
    rows = []
    for peer in case.peers:
        sample = min(peer_sample or case.scenarios, case.scenarios)
        again = repeats if case.scenarios == 1 else 1
        seconds, roots = time_peer(peer, history.isel(scenario=slice(sample)), again)
        seconds *= case.scenarios / sample
        gap = float(np.abs(roots - result["root"].values[:sample]).max())
        found = {"peer": NAMES[peer], "peer_seconds": seconds, "peer_scenarios": sample}
        rows.append(ours | found | {"ratio": seconds / ours["seconds"], "root_gap": gap})
    return rows or [ours]


def _peak_megabytes() -> float | None:
    """The whole process, with Python, its libraries and the inputs."""
    status = Path("/proc/self/status")
    if status.exists():  # Unlike getrusage, this does not inherit the parent's peak.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
