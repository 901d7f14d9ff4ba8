"""What a fit reports: intervals, each census's residuals, and how much the data determine."""

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.grid import Floats, regular_labels
from intergen.core.results import Meaning
from intergen.demography.cohort_component import Components, Course
from intergen.inverse.fitting.model import HALF_A_PERSON
from intergen.inverse.fitting.posterior import Posterior, Sample
from intergen.projection.indicators import deaths_and_migrants, life_expectancy

STATISTICS = ["first_estimate", "median", "lower", "upper"]
BROAD_AGES = {"0-14": (0, 15), "15-64": (15, 65), "65+": (65, np.inf)}
VARIABLES = {
    "population": Meaning("people", "count"),
    "population_by_sex": Meaning("people of all ages", "count"),
    "total_population": Meaning("people of all ages and of the sexes that are fitted", "count"),
    "total_fertility": Meaning("children per woman", "1"),
    "life_expectancy": Meaning("life expectancy at birth", "year"),
    "net_migrants": Meaning("net migrants in the period", "count"),
    "total_net_migrants": Meaning(
        "net migrants in the period, of the sexes that are fitted", "count"
    ),
    "coverage": Meaning("people counted, for each one who was there", "1"),
    "typical_error": Meaning("standard deviation of the errors, as the data have it", "1"),
    "determined": Meaning("share of the first estimate's variance that the censuses remove", "1"),
    "counted": Meaning("people in the census", "count"),
    "fitted": Meaning("people in the fit, at the census's date and in its group", "count"),
    "residual": Meaning("count over the fitted people, less 1", "1"),
    "standardised_residual": Meaning(
        "logarithm of that ratio, in typical errors of one count", "1"
    ),
    "linearisation_error": Meaning("distance of exact from linear counts, in their errors", "1"),
    "statistic": Meaning("first estimate, or posterior median and bounds"),
    "census": Meaning("date of the census"),
    "source": Meaning("source of error"),
    "component": Meaning("component of change"),
    "ages": Meaning("broad age group"),
    "count_year": Meaning("date of the count"),
    "count_sex": Meaning("sex of the count"),
    "count_age": Meaning("age at the start of the count's group", "year"),
    "count_age_width": Meaning("width of the count's age group", "year"),
}


def figures(posterior: Posterior, sample: Sample, confidence: float) -> xr.Dataset:
    model, grid = posterior.model, posterior.model.counts.grid
    levels = [0.5, (1 - confidence) / 2, (1 + confidence) / 2]

    def with_interval(first: Floats | float, drawn: Floats) -> Floats:
        # Sorting along the last axis is several times faster than np.quantile along the first.
        ordered = np.sort(np.ascontiguousarray(np.moveaxis(drawn, 0, -1)))
        place = np.multiply(levels, len(drawn) - 1)
        below, beyond = place.astype(int), place % 1
        found = ordered[..., below] * (1 - beyond) + ordered[..., below + 1] * beyond
        return np.concatenate(
            [np.broadcast_to(first, drawn.shape[1:])[None], np.moveaxis(found, -1, 0)]
        )

    none = {key: 0 * values for key, values in posterior.mode.items()}
    rates, course = sample.rates, sample.course
    first = _quantities(posterior, *model.around(none).run(none))
    drawn = _quantities(posterior, rates, course)
    variables = {
        key: (("statistic", *dimensions), with_interval(first[key][1], values))
        for key, (dimensions, values) in drawn.items()
    }
    labels = {
        "year": grid.dates,
        "period": grid.dates[:-1],
        "sex": grid.sexes,
        "statistic": STATISTICS,
    }
    result = xr.Dataset(variables, labels | {"age": regular_labels(0, grid.step, grid.groups)})
    result = result.assign_coords(age_width=("age", np.append(np.diff(result["age"]), np.inf)))
    if posterior.priors.covered:
        result["coverage"] = (("statistic", "census"), with_interval(1.0, np.exp(sample.coverage)))
        result["census"] = posterior.priors.covered
    if sample.sizes:
        typical = np.array([posterior.priors.typical[key] for key in sample.sizes])
        sizes = with_interval(typical, np.transpose([*sample.sizes.values()]))
        result["typical_error"], result["source"] = (
            (("statistic", "source"), sizes),
            [*sample.sizes],
        )
    result["determined"] = _determined(posterior)
    result["linearisation_error"] = sample.linearisation_error
    fitted = np.median(model.counts.expected(course.people), axis=0)
    return result.merge(_residuals(posterior, fitted))


def _quantities(
    posterior: Posterior, rates: Components, course: Course
) -> dict[str, tuple[tuple[str, ...], Floats]]:
    model, survival = posterior.model, rates.survival
    if not posterior.priors.independent:
        survival = _with_stationary_open_group(survival, model.rates.survival)
    people = course.people.swapaxes(-3, -2)
    _, migrants = deaths_and_migrants(rates, course)
    return {
        "population": (("year", "sex", "age"), people),
        "population_by_sex": (("year", "sex"), people.sum(axis=-1)),
        "total_population": (("year",), people.sum(axis=(-2, -1))),
        "total_fertility": (("period",), (rates.early + rates.late).sum(axis=-1)),
        "life_expectancy": (
            ("period", "sex"),
            life_expectancy(survival, model.counts.grid.step).mT,
        ),
        "net_migrants": (("period", "sex"), migrants.mT),
        "total_net_migrants": (("period",), migrants.sum(axis=-2)),
    }


def _with_stationary_open_group(survival: Floats, first: Floats) -> Floats:
    """A life table's open group has the error of the age before it, not that of its own ages."""
    fitted, given = (divide_or_zero(1 - own[..., -2], own[..., -2]) for own in (survival, first))
    factor = np.where(given > 0, divide_or_zero(fitted, given), 1)
    last = divide_or_zero(first[..., -1], first[..., -1] + factor * (1 - first[..., -1]))
    return np.concatenate([survival[..., :-1], last[..., None]], axis=-1)


def _determined(posterior: Posterior) -> xr.DataArray:
    """For the mean error of each broad age group over all years, by the weight of its events."""
    model = posterior.model
    rates, people = model.rates, model.start[:, None]
    events = {
        "fertility": (rates.late + np.roll(rates.early, -1, axis=-1))[None, :, model.fertile],
        "mortality": people * (1 - rates.survival),
        "migration": people[..., :-1] * np.ones_like(rates.survival[..., :-1]),
    }
    shares = np.full((len(events), len(BROAD_AGES)), np.nan)
    for row, (key, weights) in enumerate(events.items()):
        ages = rates.ages[model.fertile] if key == "fertility" else rates.ages[: weights.shape[-1]]
        for column, (youngest, end) in enumerate(BROAD_AGES.values()):
            inside = (ages >= youngest) & (ages < end) if key != "fertility" else youngest == 15
            shares[row, column] = posterior.share_determined(key, weights * inside)
    return xr.DataArray(shares, {"component": [*events], "ages": [*BROAD_AGES]})


def _residuals(posterior: Posterior, fitted: Floats) -> xr.Dataset:
    counts = posterior.model.counts
    ratio = (counts.people + HALF_A_PERSON) / (fitted + HALF_A_PERSON)
    variables = {
        "counted": counts.people,
        "fitted": fitted,
        "residual": ratio - 1,
        "standardised_residual": np.log(ratio) / posterior.noise,
    }
    labels = {
        "count_year": counts.rows["year"].to_numpy(),
        "count_sex": counts.rows["sex"].to_numpy(str),
        "count_age": counts.ages,
        "count_age_width": counts.widths,
    }
    return xr.Dataset(
        *({key: ("count", one) for key, one in part.items()} for part in (variables, labels))
    )


def median_people(estimates: xr.Dataset) -> xr.DataArray:
    """Scaled to the median of each year and sex, which the medians of its ages fall short of."""
    medians = estimates[["population", "population_by_sex"]].sel(statistic="median", drop=True)
    people = medians["population"]
    return people.copy(
        data=people * divide_or_zero(medians["population_by_sex"], people.sum("age"))
    )


def beyond_coverage(estimates: xr.Dataset) -> xr.Dataset:
    """With the counts set against the people whom their census is found to have covered."""
    if "coverage" not in estimates:
        return estimates
    covered = estimates["coverage"].sel(statistic="median").to_series()
    shares = covered.reindex(estimates["count_year"].values, fill_value=1).to_numpy()
    ratio = 1 + estimates["residual"]
    errors = divide_or_zero(estimates["standardised_residual"].values, np.log(ratio.values))
    return estimates.assign(
        fitted=estimates["fitted"] * shares,
        residual=ratio / shares - 1,
        standardised_residual=errors * np.log(ratio / shares),
    )
