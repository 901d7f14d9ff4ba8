"""Rates and quotients freed of the phenomena that disturb them, after Courgeau (1977)."""

from interference import lexis
from interference.closed_forms import competing_quotients, four_state_counts
from interference.effects import dependence
from interference.errors import EstimateWarning, InputError
from interference.estimation import estimate
from interference.expectation import expected_counts, occupancy
from interference.multistate import marital_transitions, multistate_table, transition_rates
from interference.relations import interference_table, relations_between
from interference.tables import delete_cause, pure_table
from interference.tabulation import aalen_johansen, tabulate

__all__ = [
    "EstimateWarning",
    "InputError",
    "aalen_johansen",
    "competing_quotients",
    "delete_cause",
    "dependence",
    "estimate",
    "expected_counts",
    "four_state_counts",
    "interference_table",
    "lexis",
    "marital_transitions",
    "multistate_table",
    "occupancy",
    "pure_table",
    "relations_between",
    "tabulate",
    "transition_rates",
]
