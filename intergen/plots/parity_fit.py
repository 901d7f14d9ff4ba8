"""Inferred parity at the date of each census, with the counted one on it."""

import numpy as np
from matplotlib.figure import Figure

from intergen.inverse.parity.agreement import Fit
from intergen.plots.panels import Panels
from intergen.plots.parity import stack_by_age

_DATES = 4


def fit_to_censuses(fits: list[Fit]) -> Figure:
    """The latest censuses, with a panel for each."""
    fits = fits[-_DATES:]
    size = (max(7, 2 + 2.8 * len(fits)), 5.2)
    titles = [fit.title.capitalize() for fit in fits]
    panels = Panels(None, None, "Inferred and counted parity", size, titles)
    span = min(fit.starts[0] for fit in fits), max(fit.ends[-1] for fit in fits)
    for fit, axes in zip(fits, panels.axes, strict=True):
        edges, is_first = np.union1d(fit.starts, fit.ends), axes is panels.axes[0]
        shares = np.zeros((len(fit.parities), edges.size - 1))
        shares[:, np.searchsorted(edges, fit.starts)] = fit.inferred.T
        stack_by_age(axes, 100 * shares, edges, fit.parities, named=is_first)
        limits = 100 * fit.counted.cumsum(axis=1)[:, :-1]
        middles = np.broadcast_to((fit.starts + fit.ends)[:, None] / 2, limits.shape)
        axes.plot(limits.ravel(), middles.ravel(), "o", ms=3.5, mfc="white", mec="black", mew=0.7)
        axes.set(xlim=(0, 100), xlabel="Women of each age (%)", ylim=span)
        if not is_first:
            axes.set(ylabel="")
    panels.footnote("Bands are inferred. Dots mark where the census puts their limits.")
    panels.legend("lower left", "right center", title="Children\never born")
    return panels.figure
