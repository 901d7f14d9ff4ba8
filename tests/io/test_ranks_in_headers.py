"""Fertility with the birth ranks across the top."""

import numpy as np
import pytest

from intergen import InputError, ModelWarning, read_fertility

RATES = [[0.05, 0.02, 0.01], [0.04, 0.03, 0.015]]  # By age and rank.
BY_AGE = "2000,20-24,0.05,0.02,0.01\n2000,25-29,0.04,0.03,0.015\n"
WITH_TOTAL = "2000,20-24,0.08,0.05,0.02,0.01\n2000,25-29,0.085,0.04,0.03,0.015\n"
RANKS_INSIDE = "2000,0.05,0.02,0.01,0.04,0.03,0.015\n"
AGES_INSIDE = "2000,0.05,0.04,0.02,0.03,0.01,0.015\n"
AGES = ",20-24,25-29" * 3


@pytest.mark.parametrize(
    "table",
    [
        f"year,age,Rank 1,Rank 2,Rank 3+\n{BY_AGE}",
        f"year,age,First child,Second child,3+\n{BY_AGE}",
        f"year,age,1st,2nd,3rd or more\n{BY_AGE}",
        f"year,age,First,Second,Third or later\n{BY_AGE}",
        f"Year,Age,Birth order,,,\n,,Total,1,2,3+\n{WITH_TOTAL}",
        f"Year,Age,Birth order,,\n,,1,2,3+\n{BY_AGE}",
        f"Year,20-24,,,25-29,,\n{',Rank 1,Rank 2,Rank 3+' * 2}\n{RANKS_INSIDE}",
        f"Year,20-24,,,25-29,,\n{',First child,Second child,3+' * 2}\n{RANKS_INSIDE}",
        f"Year,Rank 1,,Rank 2,,Rank 3+,\n{AGES}\n{AGES_INSIDE}",
        f"Year,First child,,Second child,,3+,\n{AGES}\n{AGES_INSIDE}",
    ],
)
def test_every_rank_is_read(write, table):
    rates = read_fertility(write(table)).squeeze().transpose("age", "rank")
    assert (list(rates["age"]), list(rates["rank"])) == ([20, 25], [1, 2, 3])
    assert np.isinf(rates["rank_width"][-1])
    np.testing.assert_array_equal(rates, RATES)


def test_a_total_beside_some_ranks_is_read_alone(write):
    table = "age,rate,First child,Second child\n20,0.1,0.05,0.02\n21,0.2,0.04,0.03\n"
    np.testing.assert_array_equal(read_fertility(write(table)), [0.1, 0.2])


def test_ranks_that_are_joined_are_refused_and_not_left_out(write):
    with pytest.raises(InputError, match="the rank '3rd and 4th' cannot be read"):
        read_fertility(write(f"year,age,1st,2nd,3rd and 4th\n{BY_AGE}"))


def test_bare_numbers_beside_a_column_of_ages_are_no_ages(write):
    with pytest.raises(InputError) as refusal:
        read_fertility(write(f"year,age,1,2,3+\n{BY_AGE}"))
    assert "where=" not in str(refusal.value)


def test_unknown_names_over_fertility_may_be_ranks(write):
    with pytest.raises(InputError, match="If they are birth ranks, choose none"):
        read_fertility(write(f"Year,Yksi,,Kaksi,,Kolme,\n{AGES}\n{AGES_INSIDE}"))


@pytest.mark.parametrize(
    "table",
    [
        f"year,age,First child,Second child,The rest\n{BY_AGE}",
        f"Year,Age,Birth order,,\n,,1,2,The rest\n{BY_AGE}",
        f"Year,20-24,,,25-29,,\n{',Rank 1,Rank 2,The rest' * 2}\n{RANKS_INSIDE}",
    ],
)
def test_a_last_rank_of_unknown_name_is_refused_until_it_is_named(write, table):
    with pytest.raises(InputError, match="The rest"):
        read_fertility(write(table))
    rates = read_fertility(write(table), labels="3+=The rest")
    np.testing.assert_array_equal(rates.squeeze().transpose("age", "rank"), RATES)


def test_an_unknown_column_after_coded_ranks_gets_a_warning(write):
    with pytest.warns(ModelWarning, match="'rest' stands beside the ranks"):
        read_fertility(write(f"year,age,ASFR1,ASFR2,rest\n{BY_AGE}"))
