"""Fit the `family` pattern of migration, and try it on countries left out of the fit.

    python scripts/fit_migration_pattern.py ../shared/data

Two sets weigh the same: four registers, reconstructed from their yearly totals, and the UN's
countries, projected from 2020 to 2050. Each fold leaves out one register and a quarter of the
countries. `family_schedule` has the parameters of the last line, rounded. It takes a few minutes.
"""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import intergen
from benchmarks import open_populations
from intergen.demography.cohort_component import Moves, aged, stable_growth
from intergen.demography.migration_patterns import OLDEST_MIGRANTS
from intergen.matrices.window import open_window
from intergen.projection.steps import components_of

# Rogers and Castro's: the level and fall of childhood; the location, fall and rise of the peak.
STANDARD = np.array([0.02, 0.1, 20, 0.1, 0.4])
FOLDS = 4


def moves(parameters: np.ndarray, totals: np.ndarray, step: int, survival: np.ndarray) -> Moves:
    """A sixth parameter is the share of past migrants who go back each year."""
    level, fall, location, peak_fall, rise, *back = parameters
    x = np.arange(100 + step) + 0.5
    peak = np.exp(-peak_fall * (x - location) - np.exp(-rise * (x - location)))
    weights = (level * np.exp(-fall * x) + 0.06 * peak) * (x < OLDEST_MIGRANTS)
    # By the period's end, a migrant is anything up to a step older.
    at_end = np.convolve(weights / weights.sum(), np.convolve([0.5, 0.5], np.ones(step) / step))
    shares = at_end[: x.size].reshape(-1, step).sum(axis=1)
    net, stock = totals[..., None] * shares, 0 * shares
    for period in range(totals.shape[-1] if back else 0):
        stock = aged(stock) * survival[..., period, :]
        leaving = back[0] * step * stock
        net[..., period, :] += leaving.sum(axis=-1, keepdims=True) * shares - leaving
        stock = stock + net[..., period, :]
    return Moves.by_age_at_end(net)


def points(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    return 50 * np.abs(
        ours / ours.sum(-1, keepdims=True) - theirs / theirs.sum(-1, keepdims=True)
    ).sum(-1)


def register_error(tables: dict):
    history = intergen.from_rates(
        tables["fertility"], tables["mortality"], year=tables["year"], backfill=True
    )
    rates = components_of(open_window(history, None, whole=True), 100, 1)
    totals = tables["migration"].reindex(period=history["period"]).fillna(0).values.reshape(1, -1)
    women = tables["population"].sel(year=tables["year"], sex="female").values[:100]
    alive = rates.survival[:, 0].cumprod(axis=-1)
    maternity = rates.sex_shares[0, 0] * (rates.early[0] * aged(alive) + rates.late[0] * alive)
    start = alive * np.exp(-stable_growth(maternity) * np.arange(101))
    natives = rates.run(start, moves(STANDARD, 0 * totals, 1, alive)).people[0, -1, :100]

    def error(parameters: np.ndarray) -> float:
        others = rates.run(0 * start, moves(parameters, totals, 1, rates.survival)).people[
            0, -1, :100
        ]
        return points(natives * (women.sum() - others.sum()) / natives.sum() + others, women)

    return error


def country_errors(tables: dict):
    history = intergen.from_rates(tables["percentASFR"], tables["mxF"], year=2050)
    rates = components_of(replace(open_window(history, None), depth=6), 20, 1)
    start = tables["popF"].sel(year=2020).values.reshape(-1, 1, 21)
    theirs = tables["popFprojMed"].sel(year=2050).values.reshape(-1, 21)
    totals = tables["migration"].sel(period=slice(2020, 2045)).values[:, None] / 2
    return lambda parameters: points(
        rates.run(start, moves(parameters, totals, 5, rates.survival)).people[:, 0, -1], theirs
    )


def fitted(first: np.ndarray, registers: list, countries, among: np.ndarray) -> np.ndarray:
    def loss(change: np.ndarray) -> float:
        parameters = first * np.exp(change)
        own = np.log([error(parameters) for error in registers]).mean()
        return own + np.log(countries(parameters)[among]).mean()

    simplex = np.vstack([0 * first, np.diag(np.where(first > 1, 0.05, 0.3))])
    options = {"maxfev": 200, "initial_simplex": simplex}
    return first * np.exp(minimize(loss, 0 * first, method="Nelder-Mead", options=options).x)


if __name__ == "__main__":
    warnings.simplefilter("ignore", intergen.ModelWarning)
    data = Path(sys.argv[1])
    registers = [register_error(one) for one in open_populations.registers(data).values()]
    countries = country_errors(open_populations.countries(data))
    standard = countries(STANDARD)
    fold = np.arange(standard.size) % FOLDS
    print(
        "standard", np.round([one(STANDARD) for one in registers], 2), f"{np.median(standard):.3f}"
    )
    for name, first in {"fitted": STANDARD, "with return": np.append(STANDARD, 0.003)}.items():
        own, others = [], standard.copy()
        for out in range(FOLDS):
            found = fitted(first, registers[:out] + registers[out + 1 :], countries, fold != out)
            own.append(registers[out](found))
            others[fold == out] = countries(found)[fold == out]
        print(f"{name}, left out", np.round(own, 2), f"{np.median(others):.3f}")
    print("on all", np.round(fitted(STANDARD, registers, countries, fold >= 0), 4))
