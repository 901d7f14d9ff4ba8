# The public names. Type checkers and the lazy import both read this list.

from .age_structure import pyramid as pyramid
from .age_structure import pyramids as pyramids
from .fit import fit_residuals as fit_residuals
from .fit import fitted as fitted
from .intervals import interval_distributions as interval_distributions
from .inverse import census_residuals as census_residuals
from .inverse import inferred_fertility as inferred_fertility
from .inverse import inferred_survivors as inferred_survivors
from .kin import family_diagram as family_diagram
from .kin import kin_by_age as kin_by_age
from .lexis import lexis_diagram as lexis_diagram
from .matrix import heat_map as heat_map
from .migration import inferred_migration as inferred_migration
from .parity import parity_pyramid as parity_pyramid
from .parity_dates import parity_by_date as parity_by_date
from .quotients import quotients_by_age as quotients_by_age
from .sensitivity import elasticities as elasticities
from .speed import scaling as scaling
from .states import states_by_age as states_by_age
from .survey import survey_rates as survey_rates
from .tables import schedules as schedules
from .targets import projected_parity as projected_parity
from .targets import scenarios as scenarios
from .time import backprojection as backprojection
from .time import projection as projection
from .time import transition as transition
