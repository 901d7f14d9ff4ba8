"""Pictures of results. Each function returns a Matplotlib figure and opens no window."""

from intergen.plots.intervals import interval_distributions
from intergen.plots.matrix import heat_map
from intergen.plots.parity import parity_pyramid
from intergen.plots.pyramid import pyramid

__all__ = ["heat_map", "interval_distributions", "parity_pyramid", "pyramid"]
