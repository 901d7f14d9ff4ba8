"""What is inferred from a census: fertility, survival, and the cohorts that seem miscounted."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from intergen.plots.groups import age_edges, even_step
from intergen.plots.inputs import Input
from intergen.plots.panels import Panels, SeveralAxes, add_legend
from intergen.plots.style import CONTRASTS, in_short
from intergen.plots.wording import with_date, with_region

_FERTILITY = Input("result", "a result of `infer_fertility`")
_SURVIVAL = Input("result", "a result of `infer_survival`")
_POPULATION = Input("result", "a result of `infer_population`")


def inferred_fertility(
    result: xr.Dataset, *, ax: Axes | None = None, title: str | None = None
) -> Figure:
    """Draw the total fertility that a census implies for each period before it.

    A period is "determined" if the census counts its mothers. It is "weak" if many of them have
    died, and then has a band of two standard deviations. "Undetermined" periods are shaded.

    Args:
        result: a result of `infer_fertility`, with `total_fertility` (children per woman),
            `status` and `uncertainty`, each by period.
        ax: the Matplotlib Axes to draw on; by default those of a new figure.
        title: replaces the default, which names the region.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> history, census = intergen.load_example("india"), intergen.example_population("india")
        >>> result = intergen.infer_fertility(history, census)
        >>> plots.inferred_fertility(result).axes[0].get_legend_handles_labels()[1][:2]
        ['Determined', 'Weak']
    """
    variables = ("status", "total_fertility", "uncertainty")
    result = _FERTILITY.result(result, dict.fromkeys(variables, "period"))
    periods, total = result["period"].values, result["total_fertility"]
    step = even_step(result["period"], "result")
    default_title = with_region("Total fertility inferred from the census", result)
    panels = Panels(ax, title, default_title, (7.5, 4.5))
    (axes,) = panels.axes

    middles = periods + step / 2
    for status, style, colour in (
        ("determined", "o-", CONTRASTS[0]),
        ("weak", "o--", CONTRASTS[1]),
    ):
        line = total.where(result["status"] == status)
        label = status.capitalize() if line.notnull().any() else None
        axes.plot(middles, line, style, ms=3, color=colour, label=label)
    lower, upper = (total * np.exp(sign * 2 * result["uncertainty"]) for sign in (-1, 1))
    axes.fill_between(middles, lower, upper, color=CONTRASTS[1], alpha=0.15, linewidth=0)
    if undetermined := [(period, step) for period in periods[result["status"] == "undetermined"]]:
        axes.broken_barh(
            undetermined,
            (0, 1),
            transform=axes.get_xaxis_transform(),
            color="0.92",
            linewidth=0,
            antialiased=False,
            label="Undetermined",
        )
    axes.set(xlabel="Year", ylabel="Children per woman")
    axes.update_datalim([(periods[0], 0)])  # So that the margin above is of the whole height.
    axes.autoscale_view()
    axes.set(xlim=(periods[0], periods[-1] + step), ylim=(0, None))
    panels.legend(ncols=3)
    return panels.figure


def inferred_survivors(
    result: xr.Dataset, *, ax: Axes | None = None, title: str | None = None
) -> Figure:
    """Draw the life table that a census implies: the share of girls born who live to each age.

    Args:
        result: a result of `infer_survival`, with `survivors` (age) and `life_expectancy` (years).
        ax: the Matplotlib Axes to draw on; by default those of a new figure.
        title: replaces the default, which names the region and the life expectancy.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> history = intergen.load_example("dionne")
        >>> census = intergen.reconstruct(history)["share"]
        >>> result = intergen.infer_survival(history, census, life_expectancy=73.9)
        >>> plots.inferred_survivors(result).axes[0].get_title("left")
        'Inferred life table of women (life expectancy 73.9 years)'
    """
    result = _SURVIVAL.result(result, {"survivors": "age", "life_expectancy": ""})
    edges = age_edges(result, "result")
    subject = with_region("Inferred life table of women", result)
    default_title = f"{subject} (life expectancy {float(result['life_expectancy']):.1f} years)"
    panels = Panels(ax, title, default_title, (7, 4.5))
    (axes,) = panels.axes
    axes.stairs(result["survivors"], edges, baseline=None, lw=1.6, color=CONTRASTS[0])
    axes.axhline(1, color="0.6", linewidth=0.8)
    axes.set(xlabel="Age (years)", ylabel="Share of births alive")
    axes.set(xlim=(edges[0], None), ylim=(0, None))
    return panels.figure


def census_residuals(
    result: xr.Dataset, *, ax: SeveralAxes | None = None, title: str | None = None
) -> Figure:
    """Draw the women of a census beside the numbers that their mothers or daughters imply.

    The first panel has both, with the census's gaps filled. The second has the residuals: -5%
    means that 5% fewer women were counted than expected, through an undercount or emigration.

    Args:
        result: a result of `infer_population`, whose variables are by age.
        ax: a sequence or array of two Matplotlib Axes; by default a new figure.
        title: replaces the overall title, which names the region and the date.

    Returns:
        The Matplotlib figure.

    Example:
        >>> import intergen
        >>> from intergen import plots
        >>> history, census = intergen.load_example("india"), intergen.example_population("india")
        >>> figure = plots.census_residuals(intergen.infer_population(history, census))
        >>> [axes.get_title("left") for axes in figure.axes]
        ['Women', 'Counted against expected']
    """
    variables = ("observed", "expected", "residual", "population", "source")
    result = _POPULATION.result(result, dict.fromkeys(variables, "age"))
    edges = age_edges(result, "result")
    default_title = with_date(with_region("Census of women", result), result)
    panels = Panels(ax, title, default_title, (11, 4.7), ("Women", "Counted against expected"))
    women, residuals = panels.axes

    def bars(axes: Axes, heights: xr.DataArray, colour: str, label: str) -> None:
        if heights.notnull().any():
            widths = np.diff(edges)
            axes.bar(edges[:-1], heights.fillna(0), widths, align="edge", color=colour, label=label)

    bars(women, result["observed"], CONTRASTS[5], "Counted")
    bars(women, result["population"].where(result["observed"].isnull()), CONTRASTS[4], "Estimated")
    women.stairs(result["expected"], edges, baseline=None, color="black", label="Expected")
    for source, colour in (("mothers", CONTRASTS[0]), ("daughters", CONTRASTS[1])):
        percentages = 100 * result["residual"].where(result["source"] == source)
        bars(residuals, percentages, colour, f"From their {source}")
    if result["population"].max() > 1e4:
        women.yaxis.set_major_formatter(in_short)
    residuals.axhline(0, color="black", linewidth=0.8)
    for axes, label in ((women, "Women in the group"), (residuals, "Residual (%)")):
        axes.set(xlabel="Age (years)", ylabel=label)
        add_legend(axes)
    return panels.figure
