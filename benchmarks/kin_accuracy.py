"""The kin network against Sweden's register and DemoKin, and its speed against a recursion.

python -m benchmarks.kin_accuracy ../shared/data
"""

import sys
import timeit
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import intergen
from benchmarks.closures import FERTILITY
from benchmarks.pages import rewrite_table
from tests.kinship.recursion import living_kin

DEMOKIN = {"child": ["d"], "grandchild": ["gd"], "great_grandchild": ["ggd"], "parent": ["m"]}
DEMOKIN |= {"grandparent": ["gm"], "great_grandparent": ["ggm"], "sibling": ["os", "ys"]}
DEMOKIN |= {"nibling": ["nos", "nys"], "aunt_uncle": ["oa", "ya"], "cousin": ["coa", "cya"]}


def demokins_history(data: Path) -> xr.Dataset:
    """Its ages are those at the start of the year, and its newborn meet no risk until the next."""
    fertility, survival = (
        pd.read_csv(data / f"kin/swe_{key}.csv", index_col=[0, 1])["value"]
        .to_xarray()
        .rename(year="period")
        for key in ("asfr", "px")
    )
    survival = survival.shift(age=1, fill_value=1)
    fertility = fertility.shift(age=1, fill_value=0) / survival
    return intergen.from_surfaces(
        fertility, survival, sex_ratio=1.04, early_share=xr.ones_like(survival)
    )


def against_demokin(data: Path) -> pd.Series:
    """The largest difference in living kin, over the ages."""
    theirs = pd.read_csv(data / "kin/demokin_swe_period_2015.csv", index_col=["kin", "age_focal"])
    ours = intergen.kinship(demokins_history(data), 2015, female_line=True)["living"].sum(
        ["side", "sex"]
    )
    return pd.Series(
        {
            kind: np.abs(
                ours.sel(kin=kind).values
                - sum(theirs["count_living"][code].values for code in codes)
            ).max()
            for kind, codes in DEMOKIN.items()
        }
    )


def against_the_register(data: Path, family: xr.Dataset) -> str:
    register = pd.read_csv(data / "kin/sweden_register_2017.csv", index_col="cohort")
    living = family["living"].swap_dims(age="cohort").sum("side")
    parents = living.sel(kin="parent")
    pairs = {
        "siblings": (
            living.sel(kin="sibling").sum("sex"),
            register["maternal_siblings"].loc[1970:2010],
        ),
        "mothers": (parents.sel(sex="female"), register["mother"].loc[1950:1990]),
        "fathers": (parents.sel(sex="male"), register["father"].loc[1968:2000]),
    }
    return ", ".join(
        f"{key} {(ours.to_series() - theirs).abs().mean():.3f}"
        for key, (ours, theirs) in pairs.items()
    )


def milliseconds(job, repeats: int = 7) -> float:
    return 1000 * float(np.median(timeit.repeat(job, number=1, repeat=repeats)))


def rows(data: Path) -> list[tuple[str, str]]:
    mortality = intergen.read_mortality(data / "hmd/SWE/SWE_Mx_1x1.txt")
    build = partial(
        intergen.from_rates, mortality=mortality, male_mortality=mortality, year=2018, hold=True
    )
    by_age = build(intergen.read_fertility(data / FERTILITY, "SWE"))
    by_rank = build(
        intergen.read_fertility(data / "derived/sweden_fertility_by_rank.csv"), backfill=True
    )
    men = intergen.read_fertility(data / "kin/sweden_male_fertility.csv")
    families = {
        "by age alone": intergen.kinship(by_age),
        "by age, with male fertility": intergen.kinship(by_age, male_fertility=men),
        "by rank": intergen.kinship(by_rank),
    }
    title = "mean error in living kin against the register"
    found = [
        (
            f"{title}, {name}" if position == 0 else f"the same, {name}",
            against_the_register(data, family),
        )
        for position, (name, family) in enumerate(families.items())
    ]
    differences = against_demokin(data)
    found.append(("largest difference from DemoKin, descendants", f"{differences[:3].max():.0e}"))
    others = ", ".join(f"`{kind}` {size:.3f}" for kind, size in differences[3:].items())
    found.append(("the same, other kinds", others))

    # The recursion gives every date at once, after 200 years of held rates.
    children = by_age["reproduction"] * by_age["calendar"] * 2.05
    rates = [
        np.pad([one.values] * 2, [(0, 0), (200, 0), (0, 0)], "edge")
        for one in (by_age["survival"], children)
    ]
    for sexes, name in ((1, "one sex"), (2, "two sexes")):
        slow = milliseconds(partial(living_kin, *(one[:sexes] for one in rates), 1 / 2.05), 3)
        job = partial(intergen.kinship, female_line=sexes == 1, backfill=True)
        one, every = (
            milliseconds(partial(job, by_age, year)) for year in (None, range(1900, 2019))
        )
        result = f"{one:.0f} ms, {slow / one:.0f} times; {every:.0f} ms, {slow / every:.0f} times"
        found.append((f"all kin at all ages, {name}: at one date; at 119", result))
        found.append(
            (
                "the same by rank, with the distributions, at one date",
                f"{milliseconds(partial(job, by_rank)):.0f} ms",
            )
        )
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore", intergen.ModelWarning)
    rewrite_table("kin.md", ("check", "result"), rows(Path(sys.argv[1])))
