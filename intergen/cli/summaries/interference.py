"""The readable summary of `intergen interference`."""

from itertools import count, islice

import numpy as np
import xarray as xr

from interference.groups import group_widths
from interference.open_ranks import is_open
from interference.wider_groups import in_wider_groups
from intergen.cli.exports.interference import Estimates
from intergen.cli.summaries.page import Columns, Page, cells, labels, thinned
from intergen.core.wording import describe_span, number
from intergen.demography.ranks import written

MOST_AGES, MOST_SERIES, MOST_TABLES, MOST_SHARES = 40, 5, 4, 8
# Under this p-value, the summary says that a ratio changes with age.
LEVEL = 0.05


def print_summary(found: Estimates, with_intervals: bool) -> None:
    result, attrs = found.result, found.result.attrs
    page = Page(f"Quotients per 1,000 ({attrs['method']} method, {attrs['hazard']} hazard)")
    level = f"{100 * attrs['confidence']:g}% interval"
    page.line(f"{level}s in brackets." if with_intervals else "Standard errors in brackets.")
    batch = [
        name for name in result["population"].dims if name not in (found.clock, *found.phenomena)
    ]
    shown, spans = _in_few_groups(page.first_member(result, batch), found.clock)
    if len(spans) < result.sizes[found.clock]:
        page.line(f"Each quotient is for the whole group; --out has every {found.clock}.")
    series = _series(found, shown, with_intervals)
    _print_in_parts(page, {found.clock.capitalize(): spans}, series)
    first = dict.fromkeys(batch, 0)
    if found.occupancy is not None:
        page.line(f"Per cent of a cohort in each state, with {level}s:")
        _print_shares(page, found, found.occupancy.isel(first))
    if found.tests is not None:
        page.paragraphs(_tests(found, found.tests.isel(first).sel(event=found.phenomena), level))
    page.assumptions(result)


def _in_few_groups(result: xr.Dataset, clock: str) -> tuple[xr.Dataset, list[str]]:
    """Ages are joined and never skipped, so that no event is hidden."""
    if result.sizes[clock] <= MOST_AGES:
        return result, labels(result[clock])
    starts, widths = result[clock].values, group_widths(result, clock).values
    for width in (np.median(widths) * k * 10**power for power in count() for k in (2, 5, 10)):
        _, first, group = np.unique((starts / width + 1e-6) // 1, True, True)
        if first.size <= MOST_AGES:
            break
    ends = [*starts[first[1:]], starts[-1] + widths[-1]]
    spans = [
        describe_span(start, end) if np.isfinite(end) else f"{number(start)}+"
        for start, end in zip(starts[first], ends, strict=True)
    ]
    return in_wider_groups(result, xr.DataArray(starts[first][group], dims=clock)), spans


def _print_in_parts(page: Page, rows: Columns, series: Columns) -> None:
    starts = range(0, max(len(series), 1), MOST_SERIES)
    for start in starts[:MOST_TABLES]:
        is_cut = len(starts) > MOST_TABLES and start == starts[MOST_TABLES - 1]
        caption = f"--out has {len(series) - start - MOST_SERIES} more columns." if is_cut else None
        page.table(rows | dict(islice(series.items(), start, start + MOST_SERIES)), caption)


def _state(found: Estimates, event: str, position: int) -> str:
    """How many events of one phenomenon people have had, in words."""
    ranks, name = written(found.result, event), found.name(event)
    if ranks == ["0+"]:
        return ""
    if len(ranks) <= 2:
        return f"{'after' if position else 'before'} {name}"
    return f"{name}: {ranks[position]}"


def _series(found: Estimates, result: xr.Dataset, with_intervals: bool) -> Columns:
    """One column for each event and state in which there is any."""
    columns = {}
    ranks = {name: written(found.result, name) for name in found.phenomena}
    for event in found.phenomena:
        of_event = result.sel(event=event)
        has_events = of_event["events"].sum(found.clock).transpose(*found.phenomena) > 0
        for positions in np.argwhere(has_events.values):
            state = dict(zip(found.phenomena, positions, strict=True))
            own = of_event.isel(state)
            repeats = is_open(found.result, event) and state[event] == len(ranks[event]) - 1
            keys = ("rate", "rate_se") if repeats else ("quotient", "se")
            values, errors = (cells(1000 * own[key].values, ".1f") for key in keys)
            if with_intervals:
                lower, upper = (cells(1000 * own[key].values, ".1f") for key in ("lower", "upper"))
                errors = [a if a == "." else f"{a}-{b}" for a, b in zip(lower, upper, strict=True)]
            has_ranks = len(ranks[event]) > 2 or state[event] > 0
            rank = f", rank {state[event] + 1}{'+' * int(repeats)}" * int(has_ranks)
            heading = f"{found.name(event)}{rank}{' (rate)' * int(repeats)}"
            others = (_state(found, name, at) for name, at in state.items() if name != event)
            heading = "\n".join(filter(None, (heading[0].upper() + heading[1:], *others)))
            while heading in columns:  # Two phenomena may have one name.
                heading += f" ({event})"
            columns[heading] = [
                value if error == "." else f"{value} ({error})"
                for value, error in zip(values, errors, strict=True)
            ]
    return columns


def _print_shares(page: Page, found: Estimates, shares: xr.Dataset) -> None:
    shares = shares.transpose(found.clock, *found.phenomena).dropna(found.clock, how="all")
    shares, columns = 100 * thinned(shares, found.clock, MOST_SHARES), {}
    for positions in np.argwhere(shares["occupancy"].max(found.clock).values > 0):
        state = dict(zip(found.phenomena, positions, strict=True))
        texts = (
            cells(shares[key].isel(state).values, ".1f") for key in ("occupancy", "lower", "upper")
        )
        heading = "\n".join(filter(None, (_state(found, name, at) for name, at in state.items())))
        columns[heading or "all"] = ["{} ({}-{})".format(*own) for own in zip(*texts, strict=True)]
    _print_in_parts(page, {f"Exact {found.clock}": labels(shares[found.clock])}, columns)


def _tests(found: Estimates, tests: xr.Dataset, level: str) -> str:
    lines = []
    rows = tests.reset_coords(drop=True).to_dataframe(["event", "after"])
    for (event, after), test in rows.dropna(subset=["ratio", "p_value"]).iterrows():
        bounds = f"{level} {test['ratio_lower']:.2f}-{test['ratio_upper']:.2f}; "
        lines.append(
            f"After {found.name(after)}, the quotient of {found.name(event)} is "
            f"{test['ratio']:.2f} times as high "
            f"({bounds * bool(test['ratio'] > 0)}{_p_value(test['p_value'])})."
        )
        if test["change_p_value"] < LEVEL:
            younger, middle, older = cells(
                test[["younger_ratio", "middle_ratio", "older_ratio"]], ".2f"
            )
            start, end = number(test["middle_start"]), number(test["middle_end"])
            lines.append(
                f"That ratio changes with {found.clock} ({_p_value(test['change_p_value'])}): it "
                f"is {younger} before {start}, {f'{middle} from then to {end}, ' * (start != end)}"
                f"and {older} from {end} on."
            )
    return "\n".join(lines)


def _p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
