from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from intergen.kinship.kinds import KIN


def test_the_csv_has_each_kind_on_its_own_sides(program):
    assert program("kin --example migration --out kin.csv").exit_code == 0
    table = pd.read_csv("kin.csv").query("age == 30")
    assert [*table] == ["age", "kin", "side", "sex", "living", "dead", "mean_age"]
    assert table["kin"].unique().tolist() == KIN
    ancestors = table[table["kin"].str.endswith("parent")]
    ever = (ancestors["living"] + ancestors["dead"]).groupby(ancestors["kin"], sort=False).sum()
    assert ever.tolist() == pytest.approx([2, 4, 8])
    assert table.query("kin == 'child'")["side"].isna().all()


def test_held_rates_follow_a_cohort_to_the_end_of_life(json_of):
    assert json_of("kin --example migration --cohort 1990")["age"][-1] == 25
    assert json_of("kin --example migration --cohort 1990 --hold")["age"][-1] == 95


def test_probabilities_of_surviving_do_not_pass_for_death_rates(refusal):
    pd.DataFrame({"age": range(101), "value": 0.99}).to_csv("p.csv", index=False)
    pd.DataFrame({"age": range(20, 45), "rate": 0.08}).to_csv("f.csv", index=False)
    assert "name their column px" in refusal("kin --fertility f.csv --mortality p.csv")


def test_hold_carries_a_saved_history_on_as_it_does_files(program, json_of):
    example = Path(__file__).resolve().parents[2] / "data/migration"
    files = f"--fertility {example}/fertility.csv --mortality 75"
    assert program(f"reconstruct {files} --save-history h.nc").exit_code == 0
    saved, direct = (
        json_of(f"kin {source} --cohort 1980 --hold --female-line")
        for source in ("--history h.nc", files)
    )
    np.testing.assert_allclose(
        *(np.array(one["living"], float) for one in (saved, direct)), atol=1e-9
    )
