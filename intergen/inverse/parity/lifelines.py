"""A table of rates of any shape, laid along cohorts of a year at most, and the way back."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.grid import TOLERANCE, Floats, Integers, common_divisor, whole_steps
from intergen.core.memory import require_memory
from intergen.demography.lexis import TRIANGLES, lexis_series
from intergen.demography.time_series import reached_in

OLDEST_COUNTED = 70  # Older women are too selected, and too forgetful, to tell the risks.


@dataclass(frozen=True)
class Lifelines:
    """Arrays are by ([half,] age reached, cohort). In each step a cohort crosses two triangles."""

    step: float
    ages: Floats
    cohorts: Floats
    births: Floats
    cells: Integers  # Where the flattened table has the rate.
    held: np.ndarray  # Whether that is the rate of another year.
    dates: Floats  # Those before the table count as its first, as they do under `backfill`.
    size: int  # Of the table.

    @classmethod
    def of(cls, rates: xr.DataArray, widths: Floats, name: str, latest: float) -> "Lifelines":
        """For one population, up to the end of its rates or the `latest` date."""
        numbers = rates.copy(data=np.arange(rates.size).reshape(rates.shape)).where(rates.notnull())
        series = lexis_series(numbers, widths, name, None)
        table = series.values if series.dated else series.values.expand_dims(period=[0])
        has_triangles = "triangle" in table.dims
        table = table.sel(triangle=TRIANGLES) if has_triangles else table.expand_dims("triangle")
        grid = table.transpose("triangle", "period", "age").values
        origin, youngest = float(table["period"][0]), float(table["age"][0])
        length = series.period_width or max(reached_in(rates), widths[0] * has_triangles)
        step = common_divisor([*widths, youngest, length, 1])
        parts, lead = whole_steps(length, step), whole_steps(reached_in(rates), step)
        first, count = whole_steps(youngest, step), whole_steps(widths.sum(), step)
        ages = np.arange(max(first - lead, 0), first + count + 1)
        end = max(grid.shape[1] * parts, np.ceil((latest - origin) / step) if series.dated else 0)
        cohorts = np.arange(-max(ages[-1], whole_steps(OLDEST_COUNTED, step)) - 2, int(end) + 1)
        require_memory(
            800 * ages.size * cohorts.size,
            f"{name}: following its cohorts",
            "Give longer periods, or fewer years.",
        )

        is_late = np.arange(2)[:, None, None]
        times = ages[:, None] + cohorts
        age = ages[:, None] - 1 + is_late + 0 * times - first
        if series.by_age_reached:
            age = ages[:, None] - first + 0 * is_late + (lead - 1 - times % lead)
        inside = (age >= 0) & (age < count)
        age = np.clip(age, 0, count - 1)
        group = np.repeat(np.arange(widths.size), np.rint(widths / step).astype(int))
        upper = (times % parts + is_late <= age % parts) * int(has_triangles)
        known = ~np.isnan(grid)
        bounds = known.argmax(axis=1), grid.shape[1] - 1 - known[:, ::-1].argmax(axis=1)
        rows = np.clip(times // parts, *(bound[upper, group[age]] for bound in bounds))
        cells = grid[upper, rows, group[age]].astype(int)
        yearly = rates.values.ravel()[cells]
        if group.size > widths.size and not has_triangles and reached_in(rates) <= 1:
            yearly = _graduated(rates.values.ravel()[grid[0].astype(int)], widths, step)[rows, age]
        return cls(
            step,
            step * ages.astype(float),
            origin + step * cohorts,
            step / 2 * yearly * inside,
            cells,
            (rows != times // parts) & series.dated,
            origin + step * np.maximum(times + 0.5, parts),
            rates.size,
        )

    def places(self, date: float, age: float, width: float) -> tuple[Integers, Integers, Floats]:
        """The ages and cohorts whose mean is an age group at a date, with their weights."""
        bounds = np.array([age, age + width]) / self.step
        ages = np.arange(np.floor(bounds[0] + TOLERANCE), np.ceil(bounds[1] - TOLERANCE))
        covered = np.diff(np.clip(np.append(ages, ages[-1] + 1), *bounds))
        before, part = divmod((date - self.cohorts[0]) / self.step + TOLERANCE, 1)
        # A date inside a step lies between the two around it.
        cohorts = np.concatenate([before - 1 - ages, before - ages])
        weights = np.outer([1 - part, part], covered / covered.sum()).ravel()
        rows = np.clip(np.tile(ages, 2) - round(self.ages[0] / self.step), 0, self.ages.size - 1)
        kept = weights > 2 * TOLERANCE
        cohorts = np.maximum(cohorts, 0)  # All that are older have had the same, held, rates.
        return rows[kept].astype(int), cohorts[kept].astype(int), weights[kept]

    def rank_shares(self, mothers: Floats) -> Floats:
        """By (rank, cell of the table), from `mothers` by (age, parity, cohort)."""
        shares = divide_or_zero(mothers, mothers.sum(axis=1, keepdims=True))
        own = self.births * ~self.held
        totals = np.array(
            [
                np.bincount(self.cells.ravel(), (own * share).ravel(), self.size)
                for share in shares.swapaxes(0, 1)
            ],
            dtype=float,
        )
        return np.asarray(divide_or_zero(totals, totals.sum(axis=0)))


def _graduated(rates: Floats, widths: Floats, step: float) -> Floats:
    """Level rates at 15-19 would give that group twice the children it has."""
    from scipy.interpolate import PchipInterpolator  # Slow to import.

    bounds = np.append(0, widths.cumsum())
    cumulated = np.insert((rates * widths).cumsum(axis=-1), 0, 0, axis=-1)
    fine = step * np.arange(whole_steps(bounds[-1], step) + 1)
    curve = PchipInterpolator(bounds, cumulated, axis=-1)(fine)
    return np.asarray(np.maximum(np.diff(curve), 0) / step)
