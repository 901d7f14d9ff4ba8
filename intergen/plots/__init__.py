"""Pictures of results. Each function returns a Matplotlib figure and opens no window."""

from intergen.plots.intervals import interval_distributions
from intergen.plots.inverse import census_residuals, inferred_fertility, inferred_survivors
from intergen.plots.lexis import lexis_diagram
from intergen.plots.matrix import heat_map
from intergen.plots.parity import parity_pyramid
from intergen.plots.pyramid import pyramid, pyramids
from intergen.plots.quotients import quotients_by_age
from intergen.plots.schedules import schedules
from intergen.plots.sensitivity import elasticities
from intergen.plots.speed import scaling
from intergen.plots.time import backprojection, projection, transition

__all__ = [
    "backprojection",
    "census_residuals",
    "elasticities",
    "heat_map",
    "inferred_fertility",
    "inferred_survivors",
    "interval_distributions",
    "lexis_diagram",
    "parity_pyramid",
    "projection",
    "pyramid",
    "pyramids",
    "quotients_by_age",
    "scaling",
    "schedules",
    "transition",
]
