# The public names. Type checkers and the lazy import both read this list.

from .age_structure import pyramid as pyramid
from .age_structure import pyramids as pyramids
from .intervals import interval_distributions as interval_distributions
from .inverse import census_residuals as census_residuals
from .inverse import inferred_fertility as inferred_fertility
from .inverse import inferred_survivors as inferred_survivors
from .lexis import lexis_diagram as lexis_diagram
from .matrix import heat_map as heat_map
from .parity import parity_pyramid as parity_pyramid
from .quotients import quotients_by_age as quotients_by_age
from .sensitivity import elasticities as elasticities
from .speed import scaling as scaling
from .tables import schedules as schedules
from .time import backprojection as backprojection
from .time import projection as projection
from .time import transition as transition
