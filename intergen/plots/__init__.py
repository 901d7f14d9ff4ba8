"""Pictures of results. Each function returns a Matplotlib figure and opens no window."""

from intergen.plots.intervals import interval_distributions
from intergen.plots.lexis import lexis_diagram
from intergen.plots.matrix import heat_map
from intergen.plots.parity import parity_pyramid
from intergen.plots.pyramid import pyramid
from intergen.plots.quotients import quotients_by_age

__all__ = [
    "heat_map",
    "interval_distributions",
    "lexis_diagram",
    "parity_pyramid",
    "pyramid",
    "quotients_by_age",
]
