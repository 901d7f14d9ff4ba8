"""Made-up numbers in the layouts that people invent."""

import datetime

import numpy as np
import pytest

from intergen import (
    InputError,
    ModelWarning,
    read_births,
    read_fertility,
    read_migration,
    read_mortality,
    read_population,
)
from tests.forms import workbook
from tests.tables import cells


@pytest.mark.parametrize(
    "text",
    [
        ",2000,,2001,\nAge,Men,Women,Men,Women\n0,1,2,3,4\n1,5,6,7,8",
        "Age,Men,,Women,\n,2000,2001,2000,2001\n0,1,3,2,4\n1,5,7,6,8",
        "Men\nage,2000,2001\n0,1,3\n1,5,7\n\nWomen\nage,2000,2001\n0,2,4\n1,6,8",
        "year,age,male,female\n2000,0,1,2\n,1,5,6\n2001,0,3,4\n,1,7,8",
        "year,sex,0,1\n2000,M,1,5\n2000,F,2,6\n2001,M,3,7\n2001,F,4,8",
        "sex,,X2000,X2001\n1,0,1,3\n1,1,5,7\n2,0,2,4\n2,1,6,8",
        '"","year","age","pop_m","pop_f"\n"1",2000,0,1,2\n"2",2000,1,5,6\n"3",2001,0,3,4\n"4",2001,1,7,8',
    ],
    ids=range(7),
)
def test_shapes_that_people_make(write, text):
    people = read_population(write(text)).transpose("age", "year", "sex").isel(sex=[1, 0])
    assert list(people.values.ravel()) == list(range(1, 9))


@pytest.mark.parametrize(
    ("labels", "ages", "widths"),
    [
        (["0 an", "1 an", "2 ou plus"], [0, 1, 2], [np.nan, np.nan, np.inf]),
        (["<1", "1 – 4", "5 et +"], [0, 1, 5], [1, 4, np.inf]),  # noqa: RUF001
        (["Under 5", "'5-9", "10 and over"], [0, 5, 10], [5, 5, np.inf]),
        (["Moins de 5 ans", "De 5 à 9 ans", "10 ans et plus"], [0, 5, 10], [5, 5, np.inf]),
        (["0-5", "5-10", "10+"], [0, 5, 10], [5, 5, np.inf]),
        (["Y_LT5", "Y5-9", "Y_OPEN"], [0, 5, 10], [5, 5, np.inf]),
    ],
)
def test_labels(write, labels, ages, widths):
    people = read_population(write("age,population\n" + "".join(f"{one},9\n" for one in labels)))
    np.testing.assert_array_equal([people["age"], people["age_width"]], [ages, widths])


def test_the_youngest_mothers_are_not_spread_from_birth(write):
    births = read_births(write("age,births\nUnder 15,3\n15-19,50\n20-24,70"))
    assert list(births["age"]) == [10, 15, 20]


def test_one_period_of_five_years(write):
    for period in ("1950-1955", "1950-1954", "1950-54"):
        assert read_fertility(write(f"year,age,rate\n{period},20,0.1"))["period_width"] == 5


@pytest.mark.parametrize(
    "date", ["Oct-14", "14-oct.", "10/14/2020", "41913", "2014-10-01 00:00:00"]
)
@pytest.mark.parametrize(
    "table", ["year,age,rate\n2000,{},0.1\n2000,15-19,0.1", "year,{},15-19,20-24\n2000,0,0.1,0.2"]
)
def test_an_age_group_that_became_a_date(write, table, date):
    with pytest.raises(InputError, match="is a date: a spreadsheet"):
        read_fertility(write(table.format(date)))


def test_an_age_across_the_top_that_cannot_be_read_is_not_left_out(write):
    with pytest.raises(InputError, match="the age 'Yli 9' cannot be read"):
        read_population(write("year,0-4,5-9,Yli 9,Total\n2000,1,2,3,6"))


def test_a_cell_that_is_a_date(write):
    rows = [["age", "population"], ["0-4", 1], [datetime.date(2020, 5, 9), 2], ["10+", 3]]
    with pytest.raises(InputError, match="line 3: the age '2020-05-09' is a date"):
        read_population(write(workbook({"a": rows})))


@pytest.mark.parametrize(
    ("text", "message", "options", "value"),
    [
        ("age,rate\n20,85.5", "85.5 at age 20 is too high.*`per=1000`", {"per": 1000}, 0.0855),
        ("Per 1,000\nage,rate\n20,0.0855", "look like values per person", {"per": 1}, 0.0855),
        ("Per 1,000 or per 100\nage,rate\n20,8", "per 100 or per 1,000", {"per": 100}, 0.08),
        ("age,foo\n20,0.1", "do not hold fertility rates", {"measure": "foo"}, 0.1),
        ("age;rate\n20;1,250\n21;50", "or thousands", {"decimal": "comma", "per": 1e3}, 0.00125),
    ],
)  # fmt: skip
def test_what_is_unclear_is_refused_with_the_option_that_settles_it(
    write, text, message, options, value
):
    with pytest.raises(InputError, match=message):
        read_fertility(write(text))
    assert read_fertility(write(text), **options).sel(age=20) == value


def test_a_life_table_must_say_its_measure(write):
    text = "age,2000,2001\n0,0.01,0.02\n1,0.1,0.2"
    with pytest.raises(InputError, match=r'does not say whether.*`measure="mx"`'):
        read_mortality(write(text))
    assert [*read_mortality(write(text), measure="qx")] == ["qx"]
    assert [*read_mortality(write(text, "france_qx.csv"))] == ["qx"]
    with pytest.warns(ModelWarning, match="taken as death rates"):
        assert [*read_mortality(write("age,value\n0,0.01\n1,0.1"))] == ["mx"]


def test_the_total_of_another_breakdown_is_taken(write):
    rows = "".join(
        f"{age},{status},{n}\n" for age in (0, 1) for status, n in (("Single", 2), ("Total", 5))
    )
    people = read_population(write(f"age,marital status,population\n{rows}"))
    assert cells(people) == {0: 5, 1: 5}
    assert "'Total' is taken" in people.attrs["assumptions"]


def test_two_regions_of_one_name(write):
    path = write(
        "code,region,age,rate\n1,Congo,20,0.1\n2,Congo,20,0.2\n1,Congo,21,0.1\n2,Congo,21,0.2"
    )
    with pytest.raises(InputError, match=r"by its column 'code' \('1', '2'\)"):
        read_fertility(path, "Congo")
    assert read_fertility(path, "2").max() == 0.2


def test_a_region_in_another_code_page(write):
    text = "region,age,rate\nŁódź,20,0.1\nKraków,20,0.2"
    assert read_fertility(write(text.encode("cp1250")), "Łódź").item() == 0.1


def test_net_migrants_by_their_title(write):
    moves = read_migration(write("Net migration (thousands)\nage,2000,2001\n20,-1.5,2"))
    assert (cells(moves), moves["unit"]) == ({2000: -1500, 2001: 2000}, "people")


@pytest.mark.parametrize(
    ("words", "people"),
    [
        ("Population (thousands)", 5000),
        ("Population, in thousands", 5000),
        ("Unité : milliers", 5000),
        ("Population ('000)", 5000),
        ("Population in millions", 5e6),
        ("Population, rounded to the nearest thousand", 5),
        ("Population of towns over 10,000 or 100 000, from a 10% sample", 5),
        ("Population of a country of 10 million", 5),
    ],
)
def test_words_that_give_a_unit_and_words_that_do_not(write, words, people):
    assert read_population(write(f"{words}\nage;population\n0;5")).item() == people


@pytest.mark.parametrize("year", ["2,000", "2.000", "2 000", "2000.0", "2000 (p)", "01/01/2000"])
def test_years(write, year):
    assert read_population(write(f"year;age;population\n{year};0;5"))["year"] == 2000


def test_events_per_thousand_are_rates(write):
    path = write("age,Births per 1000 women,Deaths per 1000\n20,50,2")
    assert (read_fertility(path), read_mortality(path)["mx"]) == (0.05, 0.002)
    with pytest.raises(InputError, match="do not hold births"):
        read_births(path)


def test_brackets_and_titles_say_what_a_vague_header_does_not(write):
    tables = read_mortality(write("age,value (qx; males)\n0,0.01\n1,0.1"))
    assert ([*tables], tables["sex"]) == (["qx"], "male")
    quotients = write("Quotients de mortalité\nâge;taux\n0;0,01\n1;0,1")
    assert [*read_mortality(quotients)] == ["qx"]
    with pytest.raises(InputError, match="holds probabilities of dying, not fertility"):
        read_fertility(quotients)
    assert "cohort" in read_fertility(write("Year (of birth),age,rate\n1950,20,0.1")).dims


@pytest.mark.parametrize("header", ["age,foo,year", "qqq,foo,zzz"])
def test_values_before_the_year_are_no_header_of_ages(tmp_path, header):
    rows = [f"{age}-{age + 4},{0.001 + age / 1000:.4f},2000" for age in range(0, 85, 5)]
    (path := tmp_path / "table.csv").write_text("\n".join([header, *rows]))
    with pytest.raises(InputError, match="foo"):
        read_population(path)


def test_values_before_the_year_are_read_once_they_are_named(tmp_path):
    (path := tmp_path / "table.csv").write_text("age,foo,year\n0-4,7,2000\n5-9,8,2000\n")
    assert read_population(path, measure="foo").values.tolist() == [[7, 8]]


def with_ages_across(write, first="15-19", last="30-34"):
    rows = "2010,0.01,0.05,0.11,0.09\n2011,0.02,0.06,0.12,0.08"
    return write(f"Fertility rates\nYear,{first},20-24,25-29,{last}\n{rows}")


@pytest.mark.parametrize("header", ["Alle 20", "19 vagy kevesebb"])
def test_an_unknown_header_that_names_the_bound_of_the_next_age_is_refused(write, header):
    path = with_ages_across(write, header)
    with pytest.raises(InputError, match=f"the age '{header}' cannot be read"):
        read_fertility(path)
    assert read_fertility(path, labels=f"15-19={header}").sel(age=15, period=2011) == 0.02


@pytest.mark.parametrize(("end", "age", "rate"), [("first", 15, 0.02), ("last", 30, 0.08)])
def test_an_unknown_column_at_an_end_of_the_ages_gets_a_warning(write, end, age, rate):
    path = with_ages_across(write, **{end: "Muut"})
    with pytest.warns(ModelWarning, match="'Muut' stands beside the ages"):
        assert age not in read_fertility(path)["age"]
    rates = read_fertility(path, labels=f"{age}-{age + 4}=Muut")
    assert rates.sel(age=age, period=2011) == rate


@pytest.mark.parametrize("header", ["Total", "Mean age", "TFR"])
def test_a_summary_at_an_end_of_the_ages_gets_none(write, header):
    assert read_fertility(with_ages_across(write, header))["age"].values.tolist() == [20, 25, 30]


def test_a_column_named_code_may_number_the_ages(write):
    path = write("Population\nAge,Code,2018,2019\n0-4,1,61,62\n5-9,2,51,52\n10+,3,91,92")
    assert read_population(path).values.tolist() == [[61, 51, 91], [62, 52, 92]]


def test_a_column_named_code_holds_regions_where_the_ages_repeat(write):
    rows = [f"{code},{age},{10 * code + age}" for age in range(3) for code in range(1, 4)]
    path = write("\n".join(["Code,age,population", *rows]))
    assert read_population(path, region="2").values.ravel().tolist() == [20, 21, 22]
