"""Tables in blocks and panels, and headers of several rows."""

import zipfile

import pytest

from intergen import InputError, read_births, read_fertility, read_mortality, read_population
from tests.tables import cell


def lines(text):
    return text.replace(" / ", "\n") + "\n"


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("age,population / 2019 / 0,1 / 1,2 / 2020 / 0,3 / 1,7", "2020 1"),
        ("age,population / Year 2019, / 0,1 / 1,7 / Year 2020, / 0,3 / 1,4", "2019 1"),
        ("age,population / 2019,8 / 0,1 / 1,7 / 2020,7 / 0,3 / 1,4", "2019 1"),
        ("2019 / age,population / 0,1 / 1,7 / 2020 / age,population / 0,3 / 1,4", "2019 1"),
        ("Men 2019 / age,value / 0,1 / 1,2 / Women 2020 / 0,3 / 1,7", "female 2020 1"),
        ("year,population / 0-4 years, / 2019,1 / 2020,2 / 5+, / 2019,3 / 2020,7", "2020 5"),
        ("age,2020,2021 / Males,8,9 / 0,1,2 / 1,7,7 / Females,5,5 / 0,3,3 / 1,2,2", "male 2020 1"),
        ("age,value / Total,9 / 0,4 / 1,5 / Men,8 / 0,1 / 1,7 / Women,5 / 0,3 / 1,2", "male 1"),
        ("age,value / 0-4,3 / Men,1 / Women,2 / 5+,10 / Men,7 / Women,3", "male 5"),
        ("age,2019,2020 / 0,1,2 / 1,3,4 / (continued) / age,2021,2022 / 0,5,6 / 1,7,8", "2021 1"),
        ("age,value / All races, / 0,5 / 1,7 / White, / 0,3 / 1,4", "1"),
        (",Total,,Urban, / age,Men,Women,Men,Women / 0,5,6,1,1 / 1,7,8,2,2", "male 1"),
        (",,Men,,,Women, / age,2019,2020,2021,2019,2020,2021 / 0,7,1,1,2,2,2", "male 2019 0"),
        ("year,Under,1-4,5-9,10 and / ,1 year,,,over / 2020,7,2,3,4", "2020 0"),
        ("age,2019,2020,,2021 / 0,1,2,0,3 / 1,4,5,1,7", "2021 1"),
        ("age,sex,value / 0,Total males,7 / 0,Total females,2", "male 0"),
        ("age,2020¹,2021 / 4,1ᵃ,2 / 5¹,7²⁾,3 1)", "2020 5"),
    ],
)
def test_the_seven_is_in_its_place(write, text, place):
    assert cell(read_population(write(lines(text))), place) == 7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,value / 0,1 / 1,2 / Men,3 / 0,3 / 1,4 / Women,7", "line"),  # Each closes its block.
        ("Men / age,value / 0,1 / 1,2 / Naiset, / 0,3 / 1,4", "'Naiset' interrupts"),
        ("age,value / Men, / 0,1 / Women, / 0,3 / Kaikki, / 0,4", "'Kaikki'.*labels="),
        ("age,value / 0,1 / 1,2 / 2020, / 0,3 / 1,4", "the year"),
        ("age,value / 0,1 / 1,2 / In thousands, / 2,3", "interrupts"),
        ("area,age,value / Total urban,0,1 / Total rural,0,2", "Choose one"),
    ],
)
def test_no_label_is_guessed(write, text, message):
    with pytest.raises(InputError, match=message):
        read_population(write(lines(text)))


@pytest.mark.parametrize(
    "text",
    [
        "age,births / North, / 2019, / 20-24,1 / South1, / 2019* (C), / 20-24,7",
        "age,births / North,3 / 20-24,1 / 25-29,2 / South,9 / 20-24,7 / 25-29,2",
        "Council,age,births / North,20-24,1 / South,20-24,7",
        ",15-19,20-24,25-29,30-34,35+ / North,1,2,3,4,5 / South,6,7,8,9,9",
    ],
)
def test_a_region_is_found_wherever_it_is_named(write, text):
    path = write(lines(text))
    assert read_births(path, "South").sel(age=20).item() == 7
    with pytest.raises(InputError, match="Choose one"):
        read_births(path)


def test_the_block_of_the_measure_is_taken(write):
    text = "age,2020 / Births, / 20-24,500 / Fertility rates per 1000, / 20-24,70"
    assert read_fertility(write(lines(text.replace("2020", "value")))).item() == 0.07


def test_a_subtotal_of_young_mothers(write):
    births = read_births(write(lines("age,births / 18,1 / 19,2 / Under 20,3 / 20,4")))
    assert births.to_series().to_dict() == {18: 1, 19: 2, 20: 4}


def test_each_sex_over_its_own_ages(write):
    text = "Men,,,,Women,, / age,qx,lx,,age,qx,lx / 0,0.2,1000,,0,0.1,1000"
    assert cell(read_mortality(write(lines(text))), "qx female 0") == 0.1


@pytest.mark.parametrize("first", ["5", "1500"])
def test_a_first_row_of_an_unknown_age_is_no_header(write, first):
    path = write(lines(f"alle yksi,{first} / 1,1600 / 2,1700"))
    with pytest.raises(InputError, match=r"line 1.*labels="):
        read_population(path, columns="age=A,value=B")
    people = read_population(path, columns="age=A,value=B", labels="0=alle yksi")
    assert people.values.tolist() == [int(first), 1600, 1700]


@pytest.mark.parametrize(
    ("title", "option", "place", "value"),
    [
        *(
            (f"Väestö {unit} henkeä", {"unit": 1000}, "2020 0", 5000)
            for unit in ("1000", "1.000", "'000")
        ),
        *(
            (f"Väestö {day}", {"date": "31-12"}, "2021 0", 5)
            for day in ("31.12.", "31. joulukuuta")
        ),
    ],
)
def test_numbers_among_unknown_words_are_asked_about(write, title, option, place, value):
    path = write(lines(f"{title} / ikä,vuosi,luku / 0,2020,5 / 1,2020,6"))
    columns = "age=A,year=B,value=C"
    with pytest.raises(InputError, match=f"{next(iter(option))}="):
        read_population(path, columns=columns)
    assert cell(read_population(path, columns=columns, **option), place) == value


def test_a_stray_cell_far_down_an_ods_sheet(tmp_path):
    content = (
        '<table:table><table:table-row table:number-rows-repeated="1000000"/><table:table-row>'
        '<table:table-cell table:number-columns-repeated="90"/>'
        '<table:table-cell office:value-type="float" office:value="1"/>'
        "</table:table-row></table:table>"
    )
    with zipfile.ZipFile(path := tmp_path / "stray.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", content)
    with pytest.raises(InputError, match="row 1,000,001 and column 91"):
        read_population(path)
