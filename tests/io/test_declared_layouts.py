"""Any rectangular table can be read, once the user says what is where."""

import csv
import shlex

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from openpyxl.utils import get_column_letter

from intergen import InputError, ModelWarning, read_mortality, read_population
from intergen.cli import main
from intergen.io.knowledge.language import languages
from intergen.io.knowledge.producer import producers
from tests.tables import cell


def word(random):
    return "".join(random.choice(list("бгджзклпфцчшэюя"), 7))


def saved(rows, left, top, path):
    if path.suffix == ".csv":
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([[]] * top + [[""] * left + row for row in rows])
        return path
    book = openpyxl.Workbook()
    for (line, position), value in np.ndenumerate(np.array(rows, dtype=object)):
        book.active.cell(top + line + 1, left + position + 1, value)
    book.save(path)
    return path


@pytest.mark.parametrize("seed", range(60))
def test_a_random_table_in_no_known_language(seed, tmp_path):
    random = np.random.default_rng(seed)
    sexes = {"female": word(random), "male": word(random)}
    sexes = {"female": "1", "male": "2"} if seed % 3 == 0 else sexes
    years = int(random.integers(1800, 2050)) + np.arange(random.integers(1, 4))
    ages = np.arange(random.integers(2, 30)) * random.choice([1, 5])
    people = random.integers(1, 3000, (2, years.size, ages.size))
    table = pd.DataFrame(
        {"value": people.ravel()},
        pd.MultiIndex.from_product([sexes.values(), years, ages], names=["sex", "year", "age"]),
    ).reset_index()
    options = {"labels": sexes}
    if seed % 4 == 1:  # A column for each sex.
        table = table.pivot(index=["year", "age"], columns="sex", values="value").reset_index()
        table, options = table.rename(columns={text: sex for sex, text in sexes.items()}), {}
    table = table.sample(frac=1, random_state=seed)[random.permutation(table.columns)]
    headers = [word(random) for _ in table]
    left, top = map(int, random.integers(0, 30, 2))
    letters = [get_column_letter(left + 1 + position) for position in range(len(headers))]
    rows = [headers, *table.to_numpy().tolist()]
    path = saved(rows, left, top, tmp_path / f"table.{random.choice(['csv', 'xlsx'])}")
    options["columns"] = dict(
        zip(table, headers if random.random() < 0.5 else letters, strict=True)
    )
    if random.random() < 0.7:
        options["cells"] = f"{letters[0]}{top + 1}:{letters[-1]}{top + len(rows)}"

    with pytest.raises(InputError):
        read_population(path)
    found = read_population(path, unit=1000, date="31-12", **options)
    assert [*found["sex"].values, *found["year"].values] == ["female", "male", *(years + 1)]
    assert found["age"].values.tolist() == ages.tolist()
    assert found.values.tolist() == (people * 1000).tolist()


def test_the_printed_command_works_once_completed(write):
    path = write("Väestö\nIkä;Vuosi;Määrä\n0;2020;510\n1;2020;520\n")
    refusal = CliRunner().invoke(main, ["read", "population", str(path)])
    line = refusal.stderr.strip().splitlines()[-1].replace("KIND", "population")
    for letter in "ABC":
        line = line.replace("LETTER", letter, 1)
    outcome = CliRunner().invoke(
        main, [*shlex.split(line)[1:], "--out", str(path.with_stem("out"))]
    )
    assert (refusal.exit_code, outcome.exit_code) == (2, 0)
    assert pd.read_csv(path.with_stem("out")).values.tolist() == [[2020, 0, 510], [2020, 1, 520]]


def test_the_title_still_counts_outside_the_cells(write):
    path = write("Men (thousands)\nage,2020\n0,1.5\n1,2.5\n\nage,2020\n0,9\n1,9\n")
    assert cell(read_population(path, cells="A2:B4"), "male 2020 1") == 2500


def test_a_table_with_no_header(write):
    tables = read_mortality(
        write("0,0.02,0.03\n1,0.001,0.002\n"), columns="age=A,female mx=B,male mx=C"
    )
    assert (cell(tables, "mx female 0"), cell(tables, "mx male 1")) == (0.02, 0.002)


def test_ages_that_are_codes(write):
    path = write("age,population\n" + "".join(f"{code},{500 - code}\n" for code in range(1, 102)))
    with pytest.warns(ModelWarning, match='labels="0:100=1:101"'):
        read_population(path)
    assert cell(read_population(path, labels="0:100=1:101"), "0") == 499


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cells": "C5:A1"}, "top left"),
        ({"cells": "A50:C60"}, "cells are empty"),
        ({"cells": "A1:C1,A2:B3"}, "same width"),
        ({"columns": "age"}, "takes pairs"),
        ({"columns": "height=A"}, "no meaning 'height'"),
        ({"columns": "age=Edad"}, "no column 'Edad'"),
        ({"columns": "age=A,year=A"}, "different letter"),
        ({"labels": "female=Naiset"}, "no cell is"),
        ({"labels": "female=2"}, "no sex is 2"),
        ({"date": "12-31"}, "a day and a month"),
        ({"unit": 0}, "out of range"),
    ],
)
def test_a_wrong_declaration(write, options, message):
    with pytest.raises(InputError, match=message):
        read_population(write("age,year,population\n0,2020,5\n1,2020,6\n"), **options)


def test_no_language_has_an_entry_that_is_never_read():
    entries = {
        name: {(section, key) for section, words in language.items() for key in words}
        for name, language in languages().items()
    }
    assert set().union(*entries.values()) == entries["english.toml"] | entries["symbols.toml"]


def test_each_producer_has_a_source_and_more_evidence_than_one_header():
    assert all(producer.source and len(producer.headers) > 1 for producer in producers())
