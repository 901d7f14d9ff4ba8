"""How a reconstruction responds to its inputs."""

import xarray as xr
from matplotlib.figure import Figure

from intergen.core.grid import time_dimension
from intergen.core.wording import describe_span
from intergen.plots.groups import even_step
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels, SeveralAxes
from intergen.plots.style import CONTRASTS
from intergen.plots.wording import with_date, with_region

_RESULT = Input("result", "a result of `sensitivity`")
_AGE = Input("age", "the lower bound of one of the result's age groups")
_HEADINGS = {
    "reproduction": "To the level",
    "calendar": "To the calendar",
    "survival": "To survival",
}


def elasticities(
    result: xr.Dataset,
    age: float | None = None,
    *,
    ax: SeveralAxes | None = None,
    title: str | None = None,
) -> Figure:
    """Draw by what percentage a result changes when one of its inputs rises by 1%.

    The three panels are for the level of fertility in each period, its calendar (the share of
    births at each age) and survival at each age. The last two are summed over the periods.

    Args:
        result: a result of `sensitivity`.
        age: the lower bound, in years, of the group whose share of women is looked at. By
            default it is the root, which would be 1 if the model's equations were exact.
        ax: a sequence or array of three Matplotlib Axes; by default a new figure.
        title: replaces the overall title, which names the region and the date.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> result = intergen.sensitivity(intergen.load_example("dionne"))
        >>> plots.elasticities(result, age=20).get_suptitle()
        'Elasticity of the share of women aged 20-24, 1 January 1995'
    """
    output, by_output = ("root", "") if age is None else ("share", "share_age")
    layouts = {
        f"{output}_to_{name}": f"measure {by_output} [period] [cohort] "
        + ("[age]" if name == "reproduction" else "age")
        for name in _HEADINGS
    }
    result = _RESULT.pick(_RESULT.result(result, layouts), "measure", "elasticity")
    step = even_step(result["age"], "result")
    subject = "the root"
    if age is not None:
        result = _AGE.pick(result, "share_age", age)
        subject = f"the share of women aged {describe_span(age, age + step)}"
    shown = {name: result[f"{output}_to_{name}"] for name in _HEADINGS}
    headings = [
        _HEADINGS[name] + ("" if name == "reproduction" else _dates_summed(values, step))
        for name, values in shown.items()
    ]
    default_title = with_date(with_region(f"Elasticity of {subject}", result), result)
    panels = Panels(ax, title, default_title, (12, 4), headings)

    for axes, (name, values) in zip(panels.axes, shown.items(), strict=True):
        along = time_dimension(values) if name == "reproduction" else "age"
        sums = values.sum(set(values.dims) - {along})
        if along is None:
            axes.bar(["Every period"], [float(sums)], color=CONTRASTS[0])
        else:
            axes.bar(sums[along], sums, width=step, align="edge", color=CONTRASTS[0])
            axes.set_xlabel("Age (years)" if along == "age" else f"{along.capitalize()} (year)")
        axes.axhline(0, color="black", linewidth=0.8)
        axes.set_ylabel("% change for 1% more")
    return panels.figure


def _dates_summed(values: xr.DataArray, step: float) -> str:
    """They are named, because a slice of the result has only some of them."""
    if (time := time_dimension(values)) is None:
        return ", in all periods"
    dates = values[time].values
    return f", {time}s {describe_span(dates[0], dates[-1] + step)}"
