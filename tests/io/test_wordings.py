"""Words whose loss would change a number, in made-up tables."""

import pytest

import intergen
from intergen import InputError
from tests.tables import cell


@pytest.mark.parametrize(
    "title",
    [
        "Bevölkerung am Ende des Jahres",
        "Population à la fin de l'année",
        "Población a fin de año",
        "Popolazione alla fine dell'anno",
        "População no final do ano",
        "Population at the end of each year",
        "Population (Annual-Dec)",
    ],
)
def test_the_end_of_a_year_is_the_start_of_the_next(write, title):
    table = intergen.read_population(write(f"{title}\nage,2019,2020\n0,7,1\n1,2,3\n"))
    assert cell(table, "2020 0") == 7


@pytest.mark.parametrize(
    "title",
    [
        "Population (Annual-Dec), mean year ended",
        "Mean population for the year ended 31 December",
        "Population, year ended June",
    ],
)
def test_other_ends_keep_their_year(write, title):
    table = intergen.read_population(write(f"{title}\nage,2019,2020\n0,7,1\n1,2,3\n"))
    assert cell(table, "2019 0") == 7


def deaths(infants):
    return f"Deaths\nyear,Total,{infants},1-4,5-9,10+\n2019,13,7,1,2,3\n2020,14,8,1,2,3\n"


@pytest.mark.parametrize("infants", ["Menor a un año", "Menores de um ano", "unter einem Jahr"])
def test_infants_in_words(write, infants):
    assert cell(intergen.read_events(write(deaths(infants))), "2019 0") == 7


@pytest.mark.parametrize("infants", ["Imeväiset", "Babies not over a year"])
def test_an_unread_first_age_is_not_dropped(write, infants):
    path = write(deaths(infants))
    with pytest.raises(InputError, match="cannot be read"):
        intergen.read_events(path)
    assert cell(intergen.read_events(path, labels=f"0={infants}"), "2019 0") == 7


def test_numbers_of_migrants_are_not_called_rates(write):
    path = write("year,value\n2019,52000\n2020,7000\n")
    with pytest.raises(InputError, match='measure="migrants"'):
        intergen.read_migration(path)
    assert intergen.read_migration(path, measure="migrants").values.tolist() == [52000, 7000]


def test_a_measure_that_is_not_named_is_an_assumption(write):
    table = intergen.read_births(write("year,age,value\n2020,20,7\n2020,21,8\n"))
    assert "names no measure" in str(table.attrs)


def test_a_state_and_a_town_of_one_name(write):
    rows = ["Clave,Municipio,Sexo,Edad,2019,2020", "Alba,,Ambos,0,9,9", "11,Alba,Ambos,0,7,7"]
    path = write("\n".join([*rows, "12,Brea,Ambos,0,2,2\n"]))
    with pytest.raises(InputError, match="also names these rows"):
        intergen.read_population(path, "Alba")
    assert intergen.read_population(path, "Brea").values.ravel().tolist() == [2, 2]


@pytest.mark.parametrize(
    ("women", "men"),
    [
        ("Población femenina", "Población masculina"),
        ("Population féminine", "Population masculine"),
        ("População feminina", "População masculina"),
        ("Weibliche Bevölkerung", "Männliche Bevölkerung"),
        ("Popolazione femminile", "Popolazione maschile"),
    ],
)
def test_an_adjective_gives_the_sex(write, women, men):
    rows = "\nage,2019,2020\n0,7,1\n1,2,3\n"
    assert cell(intergen.read_population(write(women + rows)), "female 2019 0") == 7
    with pytest.raises(InputError, match="holds male values"):
        intergen.read_population(write(men + rows), sex="female")
