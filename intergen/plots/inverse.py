"""The results of the inverse problems, and elasticities."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from intergen.core.grid import time_dimension
from intergen.inverse.sensitivity import of_one_output
from intergen.plots.style import CONTRASTS, in_short, panels, require_one_member


def inferred_fertility(result: xr.Dataset) -> Figure:
    """Draw a result of `infer_fertility`, with two standard deviations about the weak periods."""
    require_one_member(result["status"], "period")
    figure, (axes,) = panels((7.5, 4.5), "Total fertility inferred from the census")
    periods, total = result["period"].values, result["total_fertility"]
    step = periods[1] - periods[0]
    middles = periods + step / 2
    for status, style, colour in (
        ("determined", "o-", CONTRASTS[0]),
        ("weak", "o--", CONTRASTS[1]),
    ):
        axes.plot(
            middles,
            total.where(result["status"] == status),
            style,
            ms=3,
            color=colour,
            label=status.capitalize(),
        )
    lower, upper = (total * np.exp(sign * 2 * result["uncertainty"]) for sign in (-1, 1))
    axes.fill_between(middles, lower, upper, color=CONTRASTS[1], alpha=0.15, linewidth=0)
    blank = [(period, step) for period in periods[result["status"] == "undetermined"]]
    axes.broken_barh(
        blank,
        (0, 1),
        transform=axes.get_xaxis_transform(),
        color="0.92",
        linewidth=0,
        antialiased=False,
        label="Undetermined",
    )
    axes.set(
        xlabel="Year",
        ylabel="Children per woman",
        xlim=(periods[0], periods[-1] + step),
        ylim=(0, None),
    )
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def inferred_survivors(result: xr.Dataset) -> Figure:
    """Draw a result of `infer_survival`."""
    require_one_member(result["survivors"], "age")
    title = f"Inferred life table (life expectancy {result['life_expectancy']:.1f} years)"
    figure, (axes,) = panels((7, 4.5), title)
    ages = result["age"].values
    axes.stairs(
        result["survivors"],
        np.append(ages, ages[-1] + ages[1]),
        baseline=None,
        lw=1.6,
        color=CONTRASTS[0],
    )
    axes.axhline(1, color="0.6", linewidth=0.8)
    axes.set(xlabel="Age (years)", ylabel="Share of births alive", ylim=(0, None), xlim=(0, None))
    return figure


def census_residuals(result: xr.Dataset) -> Figure:
    """Draw a result of `infer_population`: the census with its gaps filled, and its residuals."""
    require_one_member(result["residual"], "age")
    figure, (people, residuals) = panels((11, 4.5), "Women", "Counted against expected")
    ages = result["age"].values
    bars = {"width": ages[1], "align": "edge"}
    people.bar(ages, result["observed"].fillna(0), color=CONTRASTS[5], label="Counted", **bars)
    if (filled := result["observed"].isnull()).any():
        people.bar(
            ages,
            result["population"].where(filled, 0),
            color=CONTRASTS[4],
            label="Estimated",
            **bars,
        )
    people.stairs(
        result["expected"],
        np.append(ages, ages[-1] + ages[1]),
        baseline=None,
        color="black",
        label="Expected",
    )
    for source, colour in (("mothers", CONTRASTS[0]), ("daughters", CONTRASTS[1])):
        own = 100 * result["residual"].where(result["source"] == source).fillna(0)
        residuals.bar(ages, own, color=colour, label=f"From their {source}", **bars)
    if result["observed"].max() > 1e4:
        people.yaxis.set_major_formatter(in_short)
    residuals.axhline(0, color="black", linewidth=0.8)
    for axes, label in ((people, "Women in the group"), (residuals, "Residual (%)")):
        axes.set(xlabel="Age (years)", ylabel=label)
        axes.legend(frameon=False)
    return figure


def elasticities(result: xr.Dataset, age: float | None = None) -> Figure:
    """Draw a result of `sensitivity`, for the root or for the share of one `age` group."""
    require_one_member(result["root"])
    shown = of_one_output(result, age).sel(measure="elasticity")
    figure, row = panels(
        (12, 4), "To the level", "To the calendar, in all periods", "To survival, in all periods"
    )
    figure.suptitle(f"Elasticity of {shown.attrs['output']}", x=0.01, ha="left", weight="bold")
    step = float(result["age"][1])
    for axes, (key, values) in zip(row, shown.items(), strict=True):
        along = time_dimension(values) if key == "reproduction" else "age"
        sums = values.sum(set(values.dims) - {along}).reset_coords(drop=True)
        if along is None:
            axes.bar(["Every period"], [float(sums)], color=CONTRASTS[0])
        else:
            axes.bar(sums[along], sums, width=step, align="edge", color=CONTRASTS[0])
            axes.set_xlabel("Age (years)" if along == "age" else f"{along.capitalize()} (year)")
        axes.axhline(0, color="black", linewidth=0.8)
        axes.set_ylabel("% change for 1% more")
    return figure
