"""Pictures of results. Each function returns a Matplotlib figure and opens no window."""

from intergen.plots.matrix import heat_map
from intergen.plots.pyramid import pyramid

__all__ = ["heat_map", "pyramid"]
