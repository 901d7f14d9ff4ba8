"""A run of timed cases, with the machine that it ran on."""

from collections.abc import Sequence
from typing import Any, get_args

from intergen.bench.cases import SUITE, Case, Vary
from intergen.bench.measure import AGREEMENT, hardware, measure
from intergen.bench.peers import NAMES, require_peer
from intergen.core.threads import Progress
from intergen.core.validators import require_choice
from intergen.errors import InputError

_USUAL_SAMPLE, _SUITE_SAMPLE = 500, 1000


def benchmark(
    ages: Sequence[int] = (),
    scenarios: Sequence[int] = (),
    vary: Vary | None = None,
    peers: Sequence[str] = (),
    *,
    peer_sample: int | None = None,
    repeats: int = 5,
    suite: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Time building and solving made-up Histories, beside general eigensolvers.

    Each case runs in a process of its own, so a script must call this under
    `if __name__ == "__main__":`.

    Args:
        ages: the numbers of age groups to try; by default 20 and 100.
        scenarios: the sizes of batch to try; by default 1,000 and 10,000.
        vary: what differs between scenarios: the "levels" of fertility (the default), or whole
            "surfaces" of rates.
        peers: of "power" (batched power iteration), "numpy" (every root), "scipy" (ARPACK on each
            matrix) and "matpopmod", or "none"; by default those that suit the size.
        peer_sample: time a peer on so many scenarios, and scale; 500 by default, and 1,000 in
            the suite.
        repeats: how many runs to take the median of.
        suite: run the cases of the manual, which takes minutes.
        progress: a function that is told, as work goes on, how many of how many are done.

    Returns:
        The `hardware`, the `repeats`, whether the `answers_agree`, and the `cases`: a list with the
        times, memory and ratio of each, which `plots.scaling` draws. Where the extra `fast` is
        used, `uncompiled_seconds` is the time without it. `reading_seconds` is the time that it
        takes to read the rates once.

    Example:
        >>> import intergen
        >>> intergen.benchmark(ages=[20], scenarios=[10], repeats=1)["answers_agree"]
        True
    """
    if suite and (ages or scenarios or vary or peers):
        raise InputError("The suite has its own cases. Leave out `suite=True`, or their options.")
    cases = SUITE if suite else _cases(ages, scenarios, vary or "levels", peers)
    wanted = {peer for case in cases for peer in case.peers}
    if peer_sample and not wanted:
        raise InputError("`peer_sample=` has no effect, as no peer is timed. Leave it out.")
    for peer in wanted:
        require_peer(peer)
    rows = []
    for done, case in enumerate(cases):
        if progress:
            progress(done, len(cases))
        rows += measure(case, repeats, peer_sample or (_SUITE_SAMPLE if suite else _USUAL_SAMPLE))
    agree = all(row.get("root_gap", 0) <= AGREEMENT for row in rows)
    return {"hardware": hardware(), "repeats": repeats, "answers_agree": agree, "cases": rows}


def _cases(
    ages: Sequence[int], scenarios: Sequence[int], vary: Vary, peers: Sequence[str]
) -> Sequence[Case]:
    require_choice("vary", vary, get_args(Vary))
    for peer in peers:
        require_choice("peers", peer, (*NAMES, "none"))
    if "none" in peers and len({*peers}) > 1:
        raise InputError("The peer none goes with no other. Leave out one or the other.")
    if min(ages, default=10) < 10 or min(scenarios, default=1) < 1:
        raise InputError("Give `ages=` of 10 or more, and `scenarios=` of 1 or more.")
    return [
        Case(
            groups,
            count,
            vary,
            tuple(one for one in peers or _usual_peers(groups) if one != "none"),
        )
        for groups in ages or (20, 100)
        for count in scenarios or (1000, 10_000)
    ]


def _usual_peers(groups: int) -> tuple[str, ...]:
    return ("numpy", "power") if groups <= 1500 else ("scipy",) if groups <= 8000 else ()
