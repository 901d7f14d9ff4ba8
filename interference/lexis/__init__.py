"""Rates and quotients on the Lexis diagram, from single years of age and time.

Events are by `period` and completed `age`. With double classification they are by `triangle` too:
"lower" after the year's birthday, in the cohort `period - age`, and "upper" before it, in the
cohort before. A population is by `year` (1 January) and completed `age`. Rates are per person.

A table may be a DataArray, or a pandas Series or DataFrame with one row for each cell. The `year`
of a table of events is taken as its period. An open age group is labelled "85+", or has `inf` in
the coordinate `age_width`.
"""

from interference.lexis.age_specific import (
    perspective_quotients,
    quotients,
    rates_by_age,
    rates_by_cohort,
)
from interference.lexis.inputs import TRIANGLES as TRIANGLES
from interference.lexis.totals import crude_rates, general_fertility_rate, infant_mortality
from interference.lexis.triangles import Shape as Shape
from interference.lexis.triangles import count_by_triangle, regroup

__all__ = [
    "count_by_triangle",
    "crude_rates",
    "general_fertility_rate",
    "infant_mortality",
    "perspective_quotients",
    "quotients",
    "rates_by_age",
    "rates_by_cohort",
    "regroup",
]
