"""The age structure that a History implies."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, Literal, get_args

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume_aloud
from intergen.core.grid import Floats
from intergen.core.memory import require_memory
from intergen.core.results import Meaning, returns
from intergen.core.threads import Progress, in_blocks
from intergen.core.validators import require_choice
from intergen.core.wording import number
from intergen.errors import InputError
from intergen.history.chunks import by_chunks, chunked_batch
from intergen.history.validation import check_history
from intergen.matrices import coefficients
from intergen.matrices.coefficients import View
from intergen.matrices.window import Window, open_window, require_lifetime_of_rates
from intergen.solve.compiled import batches
from intergen.solve.iterations import Solver
from intergen.solve.renewal import renewal_births
from intergen.solve.roots import EXPLICIT, RootProblem, members_at_once, path_for

Closure = Literal["calendar", "births", "renewal"]
Layout = dict[str, tuple[str, ...]]
STRUCTURE = {
    "share": Meaning("share of all women", "1"),
    "survivors": Meaning("share of the cohort's births who are alive", "1"),
    "cohort_births": Meaning("girls born in the cohort, per woman alive", "1"),
    "share_by_sex": Meaning("share of the population of both sexes", "1"),
    "root": Meaning("dominant root, which is 1 if the equations are exact", "1"),
    "left": Meaning("dominant left vector", "1"),
    "residual": Meaning("relative error left in the equations", "1"),
    "population": Meaning("people", "count"),
}


@returns(STRUCTURE)
def reconstruct(
    history: xr.Dataset,
    year: float | None = None,
    closure: Closure = "calendar",
    view: View = "period",
    *,
    split_age: float | None = None,
    total: float | None = None,
    backfill: bool = False,
    left: bool | None = None,
    solver: Solver = "auto",
    progress: Progress | None = None,
) -> xr.Dataset:
    """The age structure of women at a date, from the fertility and survival before it.

    It needs no starting population. A History that Dask holds in chunks gives a lazy result, and is
    checked chunk by chunk.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        year: the date, as the year that starts on it; by default the end of the History.
        closure: where the older cohorts come from. "calendar" is the published model, which traces
            them from their daughters by the fertility rates. "births" does so by the numbers of
            births, and is exact for a closed population. "renewal" descends from the History's
            first period.
        view: for the calendar closure, whose fertility traces mothers from daughters: that of the
            daughters' "period" of birth, or that of the mothers' "cohort".
        split_age: in years, the first age that is traced from its daughters; 50 by default.
        total: the number of people to scale the result to; of both sexes if the History has male
            survival.
        backfill: hold the History's first rates for the years before it starts.
        left: give the left vector too, which takes up to twice as long. By default a single
            population has it, and a batch does not.
        solver: "auto" uses the matrix's structure, and an explicit matrix for any member on which
            that fails. With the extra `fast`, large batches go to a compiled kernel. "structured"
            (with NumPy), "compiled", "dense" and "arpack" force one method, for comparison.
        progress: a function that is told, as work goes on, how many of how many are done.

    Returns:
        A Dataset, over the History's batch dimensions, of

        - `share` (age): women in each group, adding up to 1;
        - `survivors` and `cohort_births` (age): the paper's L and N, whose product is `share`;
        - `root`, except under "renewal". It would be 1 if the equations were exact. At 1.03 each
          cohort, worked out from its relatives, comes out 3% too large;
        - `left` (age): the left vector, which adds up to 1 and is 0 where nobody is alive;
        - `residual`: the relative error left in the equations, at most 1e-10;
        - `share_by_sex` (sex, age), with male survival: it adds up to 1 over both;
        - `population` ([sex,] age), with `total`.

    Source: Dionne (1996).

    Example:
        >>> import intergen
        >>> result = intergen.reconstruct(intergen.load_example("dionne"))
        >>> print(f"{result['root']:.5f}")  # As in the paper's Table 3.
        1.00033
    """
    require_choice("closure", closure, get_args(Closure))
    require_choice("view", view, get_args(View))
    require_choice("solver", solver, get_args(Solver))
    if total is not None and not 0 < total < np.inf:
        raise InputError(f"`total={number(total)}` is not a number of people. Give one above 0.")
    lazy = bool(chunked_batch(history))
    is_compiled = closure != "renewal" and not lazy and batches.is_chosen(history, solver)
    later = batches.CHECKED_ON_THE_WAY if is_compiled else ()
    window = open_window(history, year, whole=closure == "renewal", lazy=lazy, later=later)
    attrs: dict[str, object] = {"closure": closure, "view": view}
    problem = None
    if closure == "renewal":
        _require_a_start(window, backfill, solver)
    else:
        require_lifetime_of_rates(window, backfill)
        split_age = coefficients.split_age_or_default(window, split_age)
        left = not window.shape if left is None else left
        problem = RootProblem(closure, view, split_age, solver, path_for(window, closure), left)
        attrs |= {"split_age": split_age, "solver": solver if solver in EXPLICIT else problem.path}
    layout = _layout(window, problem, total)

    if lazy:
        options: dict[str, Any] = {
            "split_age": split_age,
            "total": total,
            "backfill": backfill,
            "left": left,
            "solver": solver,
        }
        solve = partial(reconstruct, year=year, closure=closure, view=view, **options)
        member = window.dataset(
            {key: (dims, np.empty(_sizes(window, dims))) for key, dims in layout.items()},
            batch=False,
        )
        result = by_chunks(
            solve, {"history": window.history}, member, dict.fromkeys(layout, window.batch.dims)
        )
    else:
        _require_room(window, layout)
        if problem and is_compiled:
            problem, progress = _with_compiled_attempt(window, problem, progress), None
            attrs["compiled"] = "with Numba"
        if problem:
            coefficients.check_general(window, problem.closure, view, problem.split_age, backfill)
        values, explicit = _solve(window, problem, layout, total, progress)
        result = window.dataset({key: (dims, values[key]) for key, dims in layout.items()})
        if explicit and solver == "auto":
            attrs["solver"] = f"{attrs['solver']}, and explicit for {explicit:,}"
    result.attrs |= attrs
    return result


def _layout(window: Window, problem: RootProblem | None, total: float | None) -> Layout:
    """The variables of the result, with their dimensions after those of the batch."""
    layout: Layout = dict.fromkeys(("share", "survivors", "cohort_births"), ("age",))
    people = ("sex", "age") if "male_survival" in window.history else ("age",)
    layout |= {"share_by_sex": people} if "sex" in people else {}
    layout |= {"root": ()} if problem else {}
    layout |= {"left": ("age",)} if problem and problem.left else {}
    return layout | {"residual": ()} | ({} if total is None else {"population": people})


def _sizes(window: Window, dimensions: tuple[str, ...]) -> tuple[int, ...]:
    return tuple(window.ages.size if name == "age" else 2 for name in dimensions)


def _require_room(window: Window, layout: Layout) -> None:
    members = math.prod(window.shape)
    require_memory(
        8 * members * sum(math.prod(_sizes(window, dims)) for dims in layout.values()),
        f"{window.name}: the results of {members:,} members",
        "Pass a History in chunks, which Dask solves one at a time.",
    )


def _with_compiled_attempt(
    window: Window, problem: RootProblem, progress: Progress | None
) -> RootProblem:
    split = coefficients.groups_under(window, problem.split_age)
    attempt = batches.attempt(window, problem.closure, problem.view, split, problem.left, progress)
    if not attempt.plainly_valid:
        check_history(window.history)
    elif window.array("reproduction").any():
        vars(window)["fertile_groups"] = np.flatnonzero(attempt.fertile)  # It spares a pass.
    return replace(problem, attempt=attempt)


def _solve(
    window: Window,
    problem: RootProblem | None,
    layout: Layout,
    total: float | None,
    progress: Progress | None,
) -> tuple[dict[str, Floats], int]:
    """The values of the result, and how many members needed an explicit matrix."""
    members = math.prod(window.shape)
    shapes = {key: _sizes(window, dims) for key, dims in layout.items()}
    values = {key: np.empty((members, *shape)) for key, shape in shapes.items()}
    if shared := members > 1 and not window.survival_varies:
        values["survivors"] = np.broadcast_to(window.survivors().ravel(), values["survivors"].shape)

    def solve(block: slice) -> int:
        part, explicit = window.part(block), 0
        own = {key: whole[block] for key, whole in values.items()}
        if problem is None:
            survivors = part.survivors()
            births, own["residual"][:] = renewal_births(part)
        else:
            solutions, survivors, explicit = problem.solve(part)
            births, own["root"][:], own["residual"][:] = (
                solutions.right,
                solutions.root,
                solutions.residual,
            )
        if not shared:
            own["survivors"][:] = survivors
        if "left" in own:
            # From the matrix on births to the paper's, on survivors, y is divided by L.
            left = divide_or_zero(solutions.left, own["survivors"])
            np.divide(left, np.einsum("mi->m", left)[:, None], out=own["left"])
        _structure(part, births, total, own)
        return explicit

    path = problem.path if problem else path_for(window, "calendar")
    path = "shared" if problem and problem.attempt else path  # Only vectors are left to handle.
    explicit = in_blocks(solve, members, members_at_once(window, path), progress)
    return {
        key: values[key].reshape(*window.shape, *shapes[key]) if window.shape else values[key][0]
        for key in values
    }, sum(explicit)


def _structure(part: Window, births: Floats, total: float | None, own: dict[str, Floats]) -> None:
    size = np.einsum("mi,mi->m", births, own["survivors"])
    for member in np.flatnonzero(~(size > 0))[:1]:
        raise InputError(f"{part.describe_member((member,))}: nobody is alive. Check survival.")
    births = np.divide(births, size[:, None], out=own["cohort_births"])
    people = np.multiply(births, own["survivors"], out=own["share"])
    if "share_by_sex" in own:
        both = np.stack([people, births * part.born_by_sex[:, 1] * part.survivors("male_")], axis=1)
        people = np.divide(both, both.sum(axis=(-2, -1), keepdims=True), out=own["share_by_sex"])
    if total is not None:
        np.multiply(float(total), people, out=own["population"])


def _require_a_start(window: Window, backfill: bool, solver: Solver) -> None:
    if solver != "auto":
        raise InputError("The renewal closure has no matrix to solve. Leave out `solver=`.")
    if window.late_starts and not backfill:  # This closure itself supplies the earlier cohorts.
        assume_aloud(
            "The history is shorter than a lifetime, so its oldest cohorts are the stable "
            "population of its first rates.",
        )
    else:
        require_lifetime_of_rates(window, backfill)
