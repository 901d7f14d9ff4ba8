"""Tables by year that have no ages."""

import pytest

from intergen import InputError, read_migration, read_mortality
from intergen.io.plain_table import main_column, plain_table


def read_back(read, found, write):
    return read(write(plain_table(main_column(found)).to_csv(index=False), "plain.csv"))


@pytest.mark.parametrize(
    "header",
    [
        "life_expectancy",
        "e0",
        "e(0)",
        "Life expectancy at birth (years)",
        "Espérance de vie à la naissance",
        "Esperanza de vida al nacer",
        "Lebenserwartung bei Geburt",
        "Esperança de vida ao nascer",
        "Speranza di vita alla nascita",
    ],
)
def test_life_expectancy_by_year(write, header):
    found = read_mortality(write(f"year,{header}\n2000,70.5\n2001,71\n"))
    assert [*found] == ["life_expectancy"]
    assert found["life_expectancy"].to_series().to_dict() == {2000: 70.5, 2001: 71}


@pytest.mark.parametrize(
    "text",
    [
        "year,sex,life_expectancy\n2000-2005,female,75\n2000-2005,male,70\n",
        "year,e0F,e0M\n2000-2004,75,70\n",
        "Life expectancy at birth\nyear,Females,Males\n2000-2004,75,70\n",
    ],
)
def test_life_expectancy_by_sex_reads_back(write, text):
    found = read_mortality(write(text))
    assert found["life_expectancy"].sel(period=2000, sex="male") == 70
    assert found["period_width"] == 5
    assert read_back(read_mortality, found, write).equals(found)


def test_the_uns_life_expectancy(write):
    text = "country_code\tname\t1950-1955\t1955-1960\tlast.observed\n4\tA\t40.5\t42\t2018\n"
    found = read_mortality(write(text, "e0F.txt"))
    assert found["life_expectancy"].values.tolist() == [40.5, 42]
    assert found["sex"] == "female"


@pytest.mark.parametrize(
    "text",
    [
        "year,life expectancy (age 65)\n2000,18\n",
        "Life expectancy at 60\nyear,females,males\n2000,24,20\n",
        "year,life_expectancy\n2000,705\n",
        "year,value\n2000,70\n",
    ],
)
def test_other_figures_are_no_life_expectancy_at_birth(write, text):
    with pytest.raises(InputError):
        read_mortality(write(text))


@pytest.mark.parametrize(
    "header", ['"net migration rate per 1,000"', "Crude rate of net migration (‰)"]
)
def test_a_crude_migration_rate_reads_back(write, header):
    found = read_migration(write(f"year,{header}\n2000,-0.5\n2001,45\n"))
    assert found.to_series().to_dict() == {2000: -0.0005, 2001: 0.045}
    assert read_back(read_migration, found, write).equals(found)


def test_a_crude_migration_rate_of_no_unit(write):
    assert read_migration(write("year,rate\n2000,0.003\n")).item() == 0.003
    path = write("year,rate\n2000,0.8\n")
    with pytest.raises(InputError, match="per=1000"):
        read_migration(path)
    assert read_migration(path, per=1000).item() == 0.0008
