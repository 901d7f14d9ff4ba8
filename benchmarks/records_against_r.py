"""Late entry against R's `survival`, and errors under clusters against R's `survey`.

On Debian they are r-cran-survival and r-cran-survey. Each result is the largest relative gap.
"""

import subprocess
import tempfile

import numpy as np
import pandas as pd
import scipy.stats

import interference
import intergen
from benchmarks.simulated_surveys import BOUNDS, births_of, simulate

EVENTS, AGES = {"u": "marriage", "v": "birth"}, [22, 25, 28]
SURVIVAL = """
spells <- read.csv(file("stdin"), colClasses = c(from = "character", to = "character"))
states <- c("00", "01", "10", "11")
spells$to <- factor(spells$to, c("exit", states[-1]))
spells$from <- factor(spells$from, states)
fit <- function(...) survival::survfit(
  survival::Surv(start, stop, to) ~ 1, spells, weights = weight, id = woman, istate = from, ...)
at <- function(one) summary(one, times = c(22, 25, 28))
cat(t(at(fit())$pstate), t(at(fit(start.time = 20))$pstate))
"""
DESIGN = """
suppressMessages(library(survey))
women <- read.csv(file("stdin"))
design <- svydesign(~cluster, strata = ~stratum, weights = ~weight, data = women, nest = TRUE)
"""
RATES = """
cells <- sub("b_", "", grep("^b_", names(women), value = TRUE))
totals <- svytotal(reformulate(c(paste0("b_", cells), paste0("e_", cells))), design)
rate <- function(cell) sprintf("b_%s / e_%s", cell, cell)
total <- function(kind) paste("5 *", rate(grep(kind, cells, value = TRUE)), collapse = "+")
for (text in c(rate(cells), total("recent"), total("period")))
  cat(SE(svycontrast(totals, str2lang(text))), "")
"""
# The exact quotients of the first state, its share at 25, and the ratio of the quotients of birth.
QUOTIENTS = """
women[is.na(women)] <- Inf
quotients <- function(w, age, from, others) {
  at_risk <- from < age & do.call(pmin, others) >= age
  first <- do.call(pmin, others)
  events <- sapply(others, function(time) sum(w[at_risk & time == first & time < age + 1]))
  q <- events <- events / sum(w[at_risk])
  for (round in 1:100)
    q <- sapply(1:3, function(k) events[k] / (1 - sum(q[-k]) / 2 + prod(q[-k]) / 3))
  q
}
first_state <- function(w, age) quotients(w, age, -1, women[c("marriage", "birth", "exit_age")])
ratio <- function(w) with(women, {
  parts <- sapply(15:39, function(age) {
    span <- function(from, to) pmax(0, pmin(to, exit_age, birth, age + 1) - pmax(from, age))
    now <- floor(birth) == age
    d <- c(sum(w[now & birth < marriage]), sum(w[now & birth >= marriage]))
    n <- c(sum(w * span(0, marriage)), sum(w * span(marriage, Inf))) + d / 2
    d * rev(n) / sum(n)
  })
  log(sum(parts[2, ]) / sum(parts[1, ]))
})
single <- function(w) prod(sapply(15:24, function(age) prod(1 - first_state(w, age)[1:2])))
all <- function(w, data)
  c(sapply(c(18, 21, 24), function(age) first_state(w, age)[1:2]), single(w), ratio(w))
cat(SE(withReplicates(as.svrepdesign(design, type = "JKn"), all)))
"""


def in_r(program: str, table: pd.DataFrame) -> np.ndarray:
    with tempfile.NamedTemporaryFile("w", suffix=".R") as script:
        print(program, file=script, flush=True)
        done = subprocess.run(
            ["Rscript", script.name],
            input=table.to_csv(),
            stdout=subprocess.PIPE,
            text=True,
            check=True,
        )
    return np.array(done.stdout.split(), float)


def gap(ours: object, theirs: np.ndarray) -> float:
    return float(np.abs(np.ravel(ours) / theirs - 1).max())


def marriages(random: np.random.Generator, clusters: int, size: int) -> pd.DataFrame:
    """Marriage trebles the risk of a first birth, and both differ between clusters."""
    women = simulate(random, clusters, size)[["cluster", "stratum", "weight"]]
    level = random.gamma(8, 1 / 8, (2, clusters))[:, women["cluster"]]
    marriage, birth = 15 + random.exponential(np.array([[9], [20]]) / level)
    birth = np.where(birth < marriage, birth, marriage + (birth - marriage) / 3)
    end = random.uniform(20, 40, len(women))
    events = pd.DataFrame({"marriage": marriage, "birth": birth})
    return women.assign(**events.where(events.lt(end, axis=0)), exit_age=end)


def late_entry() -> dict[str, float]:
    random = np.random.default_rng(1)
    women = marriages(random, 200, 50)
    # Two fifths enter at 18, in any state, and the others over the next ten years.
    women["entry_age"] = np.maximum(random.uniform(11, 28, len(women)), 18)
    women = women.query("entry_age < exit_age")
    rows = []
    for woman in women.itertuples():
        events, start = (woman.marriage, woman.birth), woman.entry_age
        for stop in sorted(age for age in (*events, woman.exit_age) if age > start):
            before, after = ("".join(str(int(age <= at)) for age in events) for at in (start, stop))
            rows.append(
                (
                    woman.Index,
                    woman.weight,
                    start,
                    stop,
                    before,
                    after if stop in events else "exit",
                )
            )
            start = stop
    spells = pd.DataFrame(rows, columns=["woman", "weight", "start", "stop", "from", "to"])
    from_18, from_20 = in_r(SURVIVAL, spells).reshape(2, -1)
    given = {"events": EVENTS, "exit_age": "exit_age", "entry_age": "entry_age", "weight": "weight"}
    exact = (
        interference.aalen_johansen(women, **given, start_age=age).sel(age=AGES, method="ffill")
        for age in (None, 20)
    )
    grouped = interference.occupancy(interference.estimate(interference.tabulate(women, **given)))
    return {
        "late entry, aalen_johansen": gap(next(exact), from_18),
        "late entry, aalen_johansen from age 20": gap(next(exact), from_20),
        "late entry, occupancy": gap(grouped.sel(age=AGES), from_18),
    }


def errors_of_rates() -> dict[str, float]:
    women = simulate(np.random.default_rng(2), 80, 30)
    result = intergen.fertility_from_records(women, step=5)
    born, end = women["born"].to_numpy(), women["interview"].to_numpy()
    births, cells = np.sort(women[births_of(women)].to_numpy(), axis=1), {}
    first = np.nan_to_num(births[:, :2], nan=np.inf).T
    kinds = {
        "recent": (end - 3, end, births),
        "period": (2015, end, births),
        "rank": (2015, end, births[:, 1:2]),
        "conditional": (np.maximum(2015, first[0]), np.minimum(end, first[1]), births[:, 1:2]),
    }
    for kind, (start, stop, own) in kinds.items():
        for age in BOUNDS[: -1 if own is births else 4]:
            since, until = np.maximum(start, born + age), np.minimum(stop, born + age + 5)
            cells[f"e_{kind}{age}"] = np.maximum(until - since, 0)
            cells[f"b_{kind}{age}"] = ((own >= since[:, None]) & (own <= until[:, None])).sum(1)
    theirs = in_r(DESIGN + RATES, women.assign(**cells))
    last, second = result.sel(period=2015), result.sel(period=2015, rank=2, age=BOUNDS[:4])
    ours = [
        result["recent_rate_se"],
        last["all_ranks_rate_se"],
        second["se"],
        second["conditional_rate_se"],
    ]
    totals = [result["recent_total_fertility_se"], last["total_fertility_se"]]
    return {
        "errors of rates": gap(np.concatenate(ours), theirs[:-2]),
        "errors of total fertility": gap(totals, theirs[-2:]),
    }


def errors_of_quotients() -> dict[str, float]:
    women = marriages(np.random.default_rng(3), 200, 30)
    theirs = in_r(DESIGN + QUOTIENTS, women)
    design = {"weight": "weight", "cluster": "cluster", "stratum": "stratum"}
    result = interference.estimate(interference.tabulate(women, EVENTS, "exit_age", **design))
    quotients = result["se"].sel(age=[18, 21, 24], u=0, v=0, event=["u", "v"]).T
    single = interference.occupancy_intervals(result)["se"].sel(age=25, u=0, v=0)
    test = interference.dependence(result).sel(event="v", after="u")
    student = scipy.stats.t.ppf(0.975, 200 - 4)
    return {
        "errors of quotients": gap(quotients, theirs[:6]),
        "error of an occupancy": gap(single, theirs[6]),
        "error of a ratio": gap(np.log(test["ratio_upper"] / test["ratio"]) / student, theirs[7]),
    }
