"""A History's rates, in the age groups of the population that they carry."""

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume
from intergen.core.grid import Floats, regular_labels
from intergen.core.wording import number
from intergen.demography.cohort_component import Components
from intergen.errors import InputError
from intergen.matrices.window import Window


def components_of(window: Window, open_from: int, sexes: int) -> Components:
    """The window's rates, with everyone from the group `open_from` on in one group."""
    if window.fertile_groups.size and window.fertile_groups[-1] > open_from:
        raise InputError(
            f"{window.name}: there are births beyond age {number(open_from * window.step)}, "
            "where the open group starts. Give the population in closed groups up to the end "
            "of childbearing."
        )
    shape = (*window.batch.shape, window.depth, open_from + 1)

    def in_order(surface: Floats) -> Floats:
        return np.broadcast_to(surface[..., : shape[-1]], shape)[..., ::-1, :]

    def with_open_group(surface: Floats, goes_on: bool = False) -> Floats:
        return in_order(np.append(surface, surface[..., -1:] * goes_on, axis=-1))

    def migration(prefix: str) -> Floats:
        keys = [key for key in (f"{prefix}migration", "migration") if key in window.history]
        return with_open_group(window.surface(keys[0]), True) if keys else np.zeros(shape)

    prefixes = ("", "male_")[:sexes]
    boys = in_order(window.surface("sex_ratio"))[..., 0]
    return Components(
        regular_labels(0, window.step, open_from + 1),
        np.stack([in_order(_survival(window, prefix, open_from)) for prefix in prefixes], -3),
        np.stack([migration(prefix) for prefix in prefixes], axis=-3),
        with_open_group(window.lived_fertility * window.early_share),
        with_open_group(window.lived_fertility * (1 - window.early_share)),
        np.stack([1 / (1 + boys), boys / (1 + boys)][:sexes], axis=-2),
    )


def open_survival(window: Window, prefix: str) -> Floats:
    """T[n] / T[n - 1] at the History's oldest age, by (..., period counted backwards)."""
    if f"{prefix}open_survival" not in window.history:
        assume("Beyond the oldest age, the last survival ratio goes on.")
        return window.surface(f"{prefix}survival")[..., -1]
    oldest = window.ages.size * window.step
    own = window.history[f"{prefix}open_survival"].attrs.get("from_age", oldest)
    if abs(own - oldest) > window.step / 2:
        raise InputError(
            f"{window.name}: its ages stop at {number(oldest)}, but its open group is that of "
            f"{number(own)}+. Use it uncut, or build it with `oldest_age={number(oldest)}`."
        )
    return window.surface(f"{prefix}open_survival")[..., 0]


def _survival(window: Window, prefix: str, open_from: int) -> Floats:
    """The last two groups both survive by T[a + 1] / T[a], from the life table of the period."""
    ratios, beyond = window.surface(f"{prefix}survival"), open_survival(window, prefix)
    for group in range(ratios.shape[-1] - 1, open_from - 1, -1):
        beyond = divide_or_zero(ratios[..., group] + 0 * beyond, 1 - beyond + ratios[..., group])
    closed, beyond = np.broadcast_arrays(ratios[..., :open_from], beyond[..., None])
    return np.append(closed, beyond[..., :1], axis=-1)


def lived_surfaces(window: Window) -> dict[str, xr.DataArray]:
    """The window's rates in every period, as `from_lived_rates` takes them."""
    history = window.history
    periods = regular_labels(window.year - window.depth * window.step, window.step, window.depth)

    def dated(surface: Floats, *dimensions: str) -> xr.DataArray:
        own = surface.shape[surface.ndim - len(dimensions) :]
        values = np.broadcast_to(surface, (*window.batch.shape, window.depth, *own))
        array = window.labelled(np.flip(values, window.batch.ndim), "period", *dimensions)
        return array.reset_coords(drop=True).assign_coords(period=periods)

    kept = [
        key
        for key in ("survival", "migration", "male_survival", "male_migration")
        if key in history
    ]
    surfaces = {key: dated(window.surface(key), "age") for key in kept}
    for prefix in ("", "male_")[: 1 + ("male_survival" in history)]:
        surfaces[f"{prefix}open_survival"] = dated(open_survival(window, prefix))
    surfaces["sex_ratio"] = dated(window.surface("sex_ratio")[..., 0])
    surfaces["early_share"] = dated(window.early_share, "age")
    if "rank" not in history.dims:
        return surfaces | {"fertility": dated(window.lived_fertility, "age")}
    by_rank = window.lived_fertility[..., None, :] * np.moveaxis(window.rank_shares, -3, -2)
    return surfaces | {"fertility": dated(by_rank, "rank", "age")}
