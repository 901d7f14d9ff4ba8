# The public names. Type checkers and the lazy import both read this list.

from . import lexis as lexis
from .closed_forms import competing_quotients as competing_quotients
from .closed_forms import four_state_counts as four_state_counts
from .effects import dependence as dependence
from .errors import EstimateWarning as EstimateWarning
from .errors import InputError as InputError
from .estimation import estimate as estimate
from .exact_occupancy import aalen_johansen as aalen_johansen
from .expectation import expected_counts as expected_counts
from .marital_records import marital_counts as marital_counts
from .multistate import multistate_table as multistate_table
from .occupancies import occupancy as occupancy
from .occupancies import occupancy_intervals as occupancy_intervals
from .relations import interference_table as interference_table
from .relations import relations_between as relations_between
from .tables import delete_cause as delete_cause
from .tables import pure_table as pure_table
from .tabulation import tabulate as tabulate
from .transitions import marital_transitions as marital_transitions
from .transitions import transition_rates as transition_rates
