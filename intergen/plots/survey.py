"""Fertility as a survey's birth histories give it."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from intergen.core.wording import number
from intergen.demography.survey_fertility import RECENT_STEP
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels, SeveralAxes, add_legend
from intergen.plots.style import CONTRASTS, ordered_colours
from intergen.plots.wording import with_region

_RESULT = Input("result", "a result of `fertility_from_records`")
_LAYOUTS = {
    **dict.fromkeys(("recent_rate", "recent_rate_se"), "recent_age"),
    **dict.fromkeys(
        ("total_fertility", "total_fertility_lower", "total_fertility_upper"), "period"
    ),
    "cumulated_fertility": "period age",
    "recent_years": "",
}


def survey_rates(
    result: xr.Dataset, *, ax: SeveralAxes | None = None, title: str | None = None
) -> Figure:
    """Draw a survey's recent fertility by age, and its births per woman through time.

    Earlier periods lack the older ages, so fertility is also cumulated up to 20, 30 and 40.

    Args:
        result: a result of `fertility_from_records`.
        ax: a sequence or array of two Matplotlib Axes; by default a new figure.
        title: replaces the overall title, which names the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> from intergen import plots
        >>> women = pd.DataFrame({"born": [1960.5, 1970.2], "birth_1": [1985.1, 1999.5]})
        >>> result = intergen.fertility_from_records(women, interview=2001, step=5)
        >>> plots.survey_rates(result).axes[0].get_title("left")
        'In the 3 years before the interview'
    """
    result = _RESULT.result(result, _LAYOUTS)
    years = result["recent_years"].item()
    headings = [
        f"In the {number(years)} year{'s' * (years != 1)} before the interview",
        "By period",
    ]
    panels = Panels(
        ax, title, with_region("Fertility from birth histories", result), (10.5, 4.6), headings
    )
    by_age, by_period = panels.axes
    rates, errors = (1000 * result[key].values for key in ("recent_rate", "recent_rate_se"))
    middles = result["recent_age"].values + RECENT_STEP / 2
    by_age.errorbar(middles, rates, errors, fmt="o-", color=CONTRASTS[0], capsize=3)
    by_age.set(xlabel="Age (years)", ylabel="Births per 1,000 women and year")

    periods = (result["period"] + result["period_width"] / 2).values
    ends = (result["age"] + result["age_width"]).values
    shown = np.flatnonzero(np.isin(ends.round(6), (20, 30, 40)))
    for at, colour in zip(shown, ordered_colours(4)[1:], strict=False):
        births = result["cumulated_fertility"].values[:, at]
        by_period.plot(periods, births, ".-", color=colour, label=f"by age {number(ends[at])}")
    total = result["total_fertility"].values
    spans = np.abs([result[f"total_fertility_{key}"].values - total for key in ("lower", "upper")])
    by_period.errorbar(
        periods, total, spans, fmt="o-", color=CONTRASTS[1], capsize=3, label="total fertility"
    )
    by_period.set(xlabel="Middle of the period", ylabel="Births per woman, from age 15")
    by_period.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    add_legend(by_period, fontsize="small", reverse=True)
    for axes in panels.axes:
        axes.set_ylim(bottom=0)
    level = f"{level:.0%}" if (level := result.attrs.get("confidence")) else "confidence"
    panels.footnote(
        f"Bars: one standard error for the rates, {level} intervals for total fertility."
    )
    return panels.figure
