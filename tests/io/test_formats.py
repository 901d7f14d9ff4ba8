"""Files of Stata, SPSS, R, PC-Axis and Excel 2003."""

import bz2
import gzip
import lzma
import struct
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from intergen import InputError, read_fertility, read_population
from intergen.io.files.archives import files_at
from intergen.io.files.workbooks import workbook_sheets

PEOPLE = pd.DataFrame({"age": [0, 1, 2], "population": [500, 490, 480]})
CUBE = """CHARSET="ANSI";
TITLE="Population by age and year";
STUB="age";
HEADING="year";
VALUES("age")="0","1";
VALUES("year")="2018","2019","2020";
DATA=
500 501 502
490 491 492;
"""


def sheets(path, hidden=False):
    (file,) = files_at(path)
    return workbook_sheets(file, hidden)


def cells(path):
    (sheet,) = sheets(path)
    return [row for _, row in sheet.rows("cells", None)]


def r_object(value, attributes=None):
    """A vector as "R Internals" says that it is serialised."""
    attributes = attributes or {}
    if isinstance(value[0], str):
        kind = 16
        items = [struct.pack(">ii", 0x8009, len(text.encode())) + text.encode() for text in value]
    elif isinstance(value[0], bytes):
        kind, items = 19, value
    else:
        kind, code = (13, ">i") if isinstance(value[0], int) else (14, ">d")
        items = [struct.pack(code, number) for number in value]
    flags = kind | 0x200 * bool(attributes) | 0x100 * ("class" in attributes)
    tail = r_pairs(attributes) if attributes else b""
    return struct.pack(">ii", flags, len(value)) + b"".join(items) + tail


def r_pairs(pairs):
    return b"".join(
        struct.pack(">iiii", 0x402, 1, 0x40009, len(name))
        + name.encode()
        + (value if isinstance(value, bytes) else r_object(value))
        for name, value in pairs.items()
    ) + struct.pack(">i", 254)


def r_frame(columns, row_names=(1, 2, 3), names=None):
    return r_object(
        [column if isinstance(column, bytes) else r_object(column) for column in columns.values()],
        {"names": names or [*columns], "class": ["data.frame"], "row.names": row_names},
    )


def rds(content):
    return b"X\n" + struct.pack(">iii", 2, 0x40300, 0x20300) + content


def rda(**objects):
    return b"RDX2\n" + rds(r_pairs(objects))


R_PEOPLE = r_frame({"age": [0, 1, 2], "population": [500.0, 490.0, 480.0]})


def xml_book(*tabs):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    body = "".join(
        f'<Worksheet ss:Name="{name}"><Table>{rows}</Table>{more}</Worksheet>'
        for name, rows, more in tabs
    )
    return f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">{body}</Workbook>'


def xml_cell(value, attributes=""):
    kind = "String" if isinstance(value, str) else "Number"
    return f'<Cell {attributes}><Data ss:Type="{kind}">{value}</Data></Cell>'


XML_PEOPLE = "".join(
    f"<Row>{xml_cell(age)}{xml_cell(people)}</Row>"
    for age, people in [("age", "population"), (0, 500), (1, 490), (2, 480)]
)


@pytest.fixture
def samples(tmp_path, write):
    PEOPLE.to_stata(tmp_path / "old.dta", write_index=False, version=114)
    PEOPLE.to_stata(tmp_path / "new.dta", write_index=False, version=118)
    pyreadstat.write_sav(PEOPLE, tmp_path / "a.sav")
    pyreadstat.write_sav(PEOPLE, tmp_path / "a.zsav", compress=True)
    write(rds(R_PEOPLE), "plain.rds")
    write(gzip.compress(rds(R_PEOPLE)), "gzip.rds")
    write(bz2.compress(rda(people=R_PEOPLE)), "bzip2.rda")
    write(lzma.compress(rda(people=R_PEOPLE)), "xz.RData")
    write(xml_book(("a", XML_PEOPLE, "")), "a.xls")
    write('CHARSET="ANSI";TITLE="Population";STUB="age";VALUES("age")="0","1","2";'
          "DATA=500 490 480;", "a.px")  # fmt: skip
    return sorted(tmp_path.iterdir())


def test_every_format_alone_and_in_a_zip(samples, tmp_path):
    for path in samples:
        with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
            archive.write(path, "no suffix")
        for source in (path, tmp_path / "all.zip"):
            people = read_population(source)
            assert people["age"].values.tolist() == [0, 1, 2], path.name
            assert people.values.tolist() == [500, 490, 480], path.name


def test_a_file_that_is_cut_short(samples):
    for path in samples:
        path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
        with pytest.raises(InputError, match=rf"{path.name}: .*[Dd]ownload it again"):
            read_population(path)


@pytest.mark.parametrize(
    ("name", "module"),
    [
        ("new.dta", "pyreadstat"),
        ("a.sav", "pyreadstat"),
        ("xz.RData", "rdata"),
        ("a.px", "pyaxis.helpers_string"),
    ],
)
@pytest.mark.usefixtures("samples")
def test_without_the_library(tmp_path, monkeypatch, name, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"{name}: .*pip install 'intergen\[formats\]'"):
        read_population(tmp_path / name)


@pytest.mark.parametrize("save", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_value_labels_replace_codes(tmp_path, save):
    frame = pd.DataFrame({"sex": [1, 2, 2], "age": [0, 0, 99], "population": [5.5, np.nan, 7]})
    labels = {"sex": {1: "Female", 2: "Male"}, "age": {99: "1+"}}
    save(frame, tmp_path / "a", file_label="Census", variable_value_labels=labels)
    assert cells(tmp_path / "a") == [
        ["Census"],
        ["sex", "age", "population"],
        ["Female", "0", "5.5"],
        ["Male", "0", "NaN"],
        ["Male", "1+", "7"],
    ]


def test_a_unit_in_the_label_of_a_variable(tmp_path):
    path = tmp_path / "a.dta"
    PEOPLE.to_stata(path, write_index=False, variable_labels={"population": "In thousands"})
    assert read_population(path).values.tolist() == [500_000, 490_000, 480_000]


def test_single_precision_is_read_as_it_was_typed(tmp_path):
    frame = pd.DataFrame({"age": [20, 21], "rate": np.float32([0.05, 0.1])})
    frame.to_stata(tmp_path / "a.dta", write_index=False)
    assert read_fertility(tmp_path / "a.dta").values.ravel().tolist() == [0.05, 0.1]


def test_each_table_of_an_r_file_is_a_sheet(write):
    other = r_frame({"age": [0, 1, 2], "population": [3, 2, 1]})
    nested = r_object([other], {"names": ["south"]})
    path = write(rda(north=R_PEOPLE, version=[1.0], more=nested), "a.rda")
    assert [(sheet.tab, sheet.file_name) for sheet in sheets(path)] == [
        ("north", "a.rda"),
        ("more$south", "a.rda"),
    ]
    assert read_population(path, sheet="north").values.tolist() == [500, 490, 480]
    assert read_population(path / "more$south").values.tolist() == [3, 2, 1]
    with pytest.raises(InputError, match="several sheets"):
        read_population(path)


@pytest.mark.parametrize(
    ("row_names", "expected"),
    [
        (["0", "1-4", "5+"], [["", "n"], ["0", "7"], ["1-4", "8"], ["5+", "9"]]),
        ([0, 1, 5], [["", "n"], ["0", "7"], ["1", "8"], ["5", "9"]]),
        (["1", "2", "3"], [["n"], ["7"], ["8"], ["9"]]),
        ([4, 8, 9], [["n"], ["7"], ["8"], ["9"]]),
    ],
)
def test_row_names(write, row_names, expected):
    assert cells(write(rds(r_frame({"n": [7, 8, 9]}, row_names)))) == expected


def test_an_r_matrix_runs_down_its_columns(write):
    names = r_object([r_object(["0", "1"]), r_object(["2000", "2001"])])
    matrix = r_object([1.0, 2.0, 3.0, 4.0], {"dim": [2, 2], "dimnames": names})
    assert cells(write(rds(matrix))) == [["", "2000", "2001"], ["0", "1", "3"], ["1", "2", "4"]]


def test_r_factors_labels_and_dates(write):
    labels = r_object([1.0], {"names": ["Bern"]})
    columns = {
        "sex": r_object([2], {"levels": ["male", "female"], "class": ["factor"]}),
        "region": r_object([1.0], {"labels": labels, "class": ["haven_labelled", "double"]}),
        "date": r_object([365.0], {"class": ["Date"]}),
        "time": r_object([-3600.0], {"class": ["POSIXct", "POSIXt"], "tzone": ["Europe/Paris"]}),
    }
    rows = cells(write(rds(r_frame(columns, [1]))))
    assert rows[1] == ["female", "Bern", "1971-01-01", "1970-01-01"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (r_object([1.0, 2.0]), "holds no data frame"),
        (r_frame({"a": [1], "b": [2]}, [1], names=["n", "n"]), "two columns of the same name"),
    ],
    ids=["no labels", "one name twice"],
)
def test_r_objects_that_are_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read_population(write(rds(content)))


def test_the_heading_of_a_cube_varies_fastest(write):
    people = read_population(write(CUBE, "cube.px"))
    assert people.sel(age=0).values.tolist() == [500, 501, 502]
    assert people.sel(age=1).values.tolist() == [490, 491, 492]


def test_titles_marks_and_notes_of_a_cube(write):
    text = """CHARSET="ANSI";\r\nTITLE="People; by "\r\n"age";CONTENTS="People";UNITS="number";
    REFPERIOD="1 January";STUB="age (years)";VALUES("age (years)")="0","1",\r\n"2","3";
    NOTE="First#note";NOTE("age (years)")="DATA=old";DATA=1.234 ".."\t"-",7;"""
    assert cells(write(text)) == [
        ["People; by age"],
        ["People"],
        ["number"],
        ["1 January"],
        ["age (years)", "value"],
        ["0", "1.2340"],
        ["1", ".."],
        ["2", "-"],
        ["3", "7"],
        ["First note"],
        ["age (years): DATA=old"],
    ]


@pytest.mark.parametrize(
    ("declared", "encoding", "place"),
    [
        ('CHARSET="ANSI";', "cp1252", "Šibenik"),
        ('CHARSET="ANSI";CODEPAGE="windows-1250";', "cp1250", "Plzeň"),
        ('CODEPAGE="utf-8";', "utf-8-sig", "Plzeň"),
        ('CODEPAGE="iso-8859-15";', "utf-8", "Plzeň"),
        ("DECIMALS=0;", "cp437", "Malmö"),
    ],
)
def test_the_encoding_of_a_cube(write, declared, encoding, place):
    text = f'{declared}STUB="region";VALUES("region")="{place}";DATA=1;'
    assert cells(write(text.encode(encoding)))[1] == [place, "1"]


def test_a_cube_in_two_languages_is_read_in_english_and_in_silence(write):
    path = write(
        'LANGUAGE="fi";LANGUAGES="fi","en";TITLE="Väestö";TITLE[en]="Population";STUB="Ikä";'
        'STUB[en]="Age";VALUES("Ikä")="0","1";VALUES[en]("Age")="0","1";DATA=500 490;'
    )
    assert cells(path)[:2] == [["Population"], ["Age", "value"]]
    script = (
        "import intergen, logging, sys; intergen.read_population(sys.argv[1]); "
        "assert not logging.root.handlers"
    )
    run = subprocess.run([sys.executable, "-c", script, path], capture_output=True, check=True)
    assert run.stdout + run.stderr == b""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 492;", ";", "5 figures for 6 cells"),
        (" 492;", " 492 493;", "7 figures for 6 cells"),
        ("492;\n", "49", "without the last semicolon"),
        ('VALUES("age")="0","1";', "", "VALUES are missing"),
        ("DATA=", 'KEYS("age")=VALUES;DATA=', "it has KEYS"),
    ],
)
def test_cubes_that_are_refused(write, old, new, message):
    with pytest.raises(InputError, match=rf"cube\.px: .*{message}"):
        read_population(write(CUBE.replace(old, new), "cube.px"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_skipped_and_merged_cells_keep_their_places(write, encoding):
    first = xml_cell("é", 'ss:MergeAcross="1"') + xml_cell("b")
    second = xml_cell(1.234, 'ss:Index="2"') + xml_cell(5.0)
    book = xml_book(("a", f'<Row>{first}</Row><Row ss:Index="3">{second}</Row>', ""))
    assert cells(write(book.encode(encoding))) == [["é", "", "b"], [""] * 3, ["", "1.2340", "5"]]


def test_a_hidden_xml_sheet_is_read_only_by_name(write):
    hidden = (
        '<WorksheetOptions xmlns="urn:schemas-microsoft-com:office:excel">'
        "<Visible>SheetHidden</Visible></WorksheetOptions>"
    )
    path = write(xml_book(("old", XML_PEOPLE.replace("500", "7"), hidden), ("new", XML_PEOPLE, "")))
    assert read_population(path).values[0] == 500
    assert read_population(path, sheet="old").values[0] == 7


@pytest.mark.parametrize(("letters", "column"), [("CN", 92), ("C", 3)])
def test_a_stray_cell_costs_no_memory_and_no_time(tmp_path, write, letters, column):
    book = openpyxl.Workbook()
    book.active["A1"], book.active[f"{letters}1048576"] = "age", "x"
    book.save(tmp_path / "far.xlsx")
    stray = '<Row ss:Index="1048576">' + xml_cell("x", f'ss:Index="{column}"') + "</Row>"
    for path in (tmp_path / "far.xlsx", write(xml_book(("a", XML_PEOPLE + stray, "")))):
        with pytest.raises(InputError, match=f"row 1,048,576 and column {column}, but is nearly"):
            read_population(path)
