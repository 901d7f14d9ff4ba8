"""Births by descendance alone, from a stable population at the start of the history."""

import numpy as np

from intergen.history.arithmetic import groups_in_use
from intergen.history.grid import Floats


def renewal_births(net_maternity: Floats, groups: int) -> Floats:
    """N[i] = sum_a K[i, a] N[i + a], for the `groups` latest cohorts, to an arbitrary scale.

    K = F S is by (..., period counted backwards, age). The earliest period and all before it are
    Lotka's stable population for that period's K: N[i] = exp(-r i).
    """
    periods = net_maternity.shape[-2]
    growth = stable_growth(net_maternity[..., -1, :])
    births = np.empty((*growth.shape, periods - 1 + groups))
    births[..., periods - 1 :] = np.exp(-growth[..., None] * np.arange(groups))
    for i in range(periods - 2, -1, -1):
        rates = net_maternity[..., i, :]
        from_older = np.vecdot(rates[..., 1:], births[..., i + 1 : i + groups])
        # With a long step, some girls are mothers by the end of the period of their own birth.
        births[..., i] = from_older / (1 - rates[..., 0])
    return births[..., :groups]


def stable_growth(net_maternity: Floats) -> Floats:
    """The growth rate r, per step, at which sum_a K[a] exp(-r a) = 1.

    The logarithm of the sum is convex and falling in r, so Newton's method converges from any
    start. It needs K[0] < 1 and some other K above 0.
    """
    ages = np.arange(net_maternity.shape[-1])
    growth = np.zeros(net_maternity.shape[:-1])
    for _ in range(100):
        terms = net_maternity * np.exp(-growth[..., None] * ages)
        total = terms.sum(axis=-1)
        growth = growth + np.log(total) * total / (terms @ ages)
        if np.all(np.abs(total - 1) < 1e-14):
            break
    return np.asarray(growth)


def renewal_residual(net_maternity: Floats, births: Floats) -> Floats:
    """|K N - N| / |N| in the 1-norm, over the cohorts whose mothers are all in `births`."""
    groups = births.shape[-1]
    last = int(groups_in_use(net_maternity)[-1])
    mothers = np.lib.stride_tricks.sliding_window_view(births, last + 1, axis=-1)
    daughters = np.vecdot(net_maternity[..., : groups - last, : last + 1], mothers)
    errors = np.abs(daughters - births[..., : groups - last])
    return np.asarray(errors.sum(axis=-1) / births.sum(axis=-1))
