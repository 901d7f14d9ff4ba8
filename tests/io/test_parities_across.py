"""Censuses by children ever born, as offices print them."""

import pytest

import intergen

ROWS = "15-19,100,90,8,2\n20-24,80,40,30,10\nTotal,180,130,38,12\n"


def read(folder, text):
    (folder / "census.csv").write_text(text, encoding="utf-8")
    return intergen.read_population(folder / "census.csv").squeeze()


@pytest.mark.parametrize(
    "header",
    [
        "Age group,Total,0,1,2+",
        "Age,Total,No children,1 child,2 or more children",
        "age,total,parity 0,parity 1,parity 2+",
        "Edad,Total,Sin hijos,1 hijo,2 y más hijos",
    ],
)
def test_parities_may_run_across(tmp_path, header):
    women = read(tmp_path, f"{header}\n{ROWS}")
    assert women.transpose("age", ...).values.tolist() == [
        [90, 8, 2],
        [40, 30, 10],
    ]


def test_grouped_parities_are_not_taken_for_ages(tmp_path):
    with pytest.raises(intergen.InputError, match="parity '1-2'"):
        read(tmp_path, f"Age group,Total,0,1-2,3+\n{ROWS}")


@pytest.mark.parametrize(
    "name",
    [
        "Number of children ever born",
        "Nombre d'enfants nés vivants",
        "Hijos nacidos vivos",
        "Filhos tidos nascidos vivos",
        "Anzahl der geborenen Kinder",
        "Numero di figli avuti",
        "Kindertal",
        "Antal levendefødte børn",
    ],
)
def test_the_column_of_parities_is_known_in_each_language(tmp_path, name):
    text = f"age,{name},population\n15-19,0,90\n15-19,1+,10\n20-24,0,40\n20-24,1+,45\n"
    assert read(tmp_path, text).sel(age=20, parity=1) == 45
