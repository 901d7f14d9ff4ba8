"""One table from a file for each sex, or for each run of years."""

import pandas as pd
import pytest
from click.testing import CliRunner

from intergen import InputError, read_mortality, read_population
from intergen.cli import main
from tests.tables import cell

HEADER = "country_code,name,age,2015,2020\n"


@pytest.fixture
def sexes(write):
    return [
        write(f"{HEADER}9,Utopia,0-4,{count},2\n9,Utopia,5+,30,40\n", f"pop{sex}.csv")
        for sex, count in (("F", 1.5), ("M", 1.75))
    ]


def test_a_file_for_each_sex(sexes):
    people = read_population(sexes)
    assert (cell(people, "female 2015 0"), cell(people, "male 2015 0")) == (1500, 1750)


def test_on_the_command_line(sexes, tmp_path):
    out = tmp_path / "both.csv"
    CliRunner().invoke(main, ["read", "population", *map(str, sexes), "--out", str(out)])
    assert pd.read_csv(out).groupby("sex")["value"].sum().tolist() == [73500, 73750]


def test_a_file_for_each_year(write):
    paths = [write(f"year,age,mx\n{2000 + k},0,0.0{k}\n", f"{k}.csv") for k in (2, 1)]
    assert read_mortality(paths)["mx"].squeeze().to_series().to_dict() == {2001: 0.01, 2002: 0.02}


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ("year,age,population\n2020,0,6", "different values"),
        ("year,age,population\n2021,1,5", "differ in age"),
        ("year,sex,age,population\n2021,male,0,5", "differ in sex"),
    ],
)
def test_files_that_do_not_fit(write, other, message):
    with pytest.raises(InputError, match=message):
        read_population([write("year,age,population\n2020,0,5"), write(other, "other.csv")])
