"""State occupancies from `interference`, against the Aalen-Johansen estimate of R's `survival`.

It needs Rscript and that package (on Debian, r-cran-survival):

python -m benchmarks.occupancy_against_r ../shared/data/derived/nsfg2002_histories.csv
"""

import subprocess
import sys

import numpy as np
import pandas as pd

import interference

AGES = [25, 30]
EVENTS = {"u": "first_marriage", "v": "birth_1"}
PEER = """
spells <- read.csv(file("stdin"), colClasses = c(to = "character"))
spells$to <- factor(spells$to, c("exit", "01", "10", "11"))
fit <- survival::survfit(survival::Surv(start, stop, to) ~ 1, spells, weights = weight, id = woman)
cat(t(summary(fit, times = as.numeric(commandArgs(TRUE)))$pstate))
"""


def spells(women: pd.DataFrame) -> str:
    rows = []
    for woman in women.itertuples():
        events, start = (woman.first_marriage, woman.birth_1), 0.0
        for stop in sorted({age for age in (*events, woman.age_at_interview) if age >= 0}):
            state = "".join(str(int(age <= stop)) for age in events) if stop in events else "exit"
            rows.append((woman.woman, woman.weight, start, stop, state))
            start = stop
    return pd.DataFrame(rows, columns=["woman", "weight", "start", "stop", "to"]).to_csv()


def distances(women: pd.DataFrame) -> dict[str, float]:
    # R counts the events of the birthday itself, which our tables give to the next age.
    times = [str(age - before) for age in AGES for before in (0.01, 0)]
    printed = subprocess.run(
        ["Rscript", "-e", PEER, *times],
        input=spells(women),
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    shares = np.array(printed.split(), dtype=float).reshape(len(AGES), 2, 2, 2)
    just_before, on_the_day = shares.swapaxes(0, 1)
    given = (women.to_xarray(), EVENTS, "age_at_interview")
    counts = interference.tabulate(*given, weight="weight", ages="completed").sel(
        age=slice(AGES[-1])
    )
    ours = interference.occupancy(interference.estimate(counts)).sel(age=AGES).values
    direct = interference.aalen_johansen(*given, weight="weight").sel(age=AGES, method="ffill")
    return {
        "occupancy, against R on the birthday": np.abs(ours - on_the_day).max(),
        "occupancy, against R just before it": np.abs(ours - just_before).max(),
        "aalen_johansen, against R": np.abs(direct.values - on_the_day).max(),
    }


if __name__ == "__main__":
    survey = pd.read_csv(sys.argv[1])
    table = {"weighted": distances(survey), "unweighted": distances(survey.assign(weight=1))}
    print(pd.DataFrame(table).to_string(float_format="{:.1e}".format))
