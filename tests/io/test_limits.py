import gzip
import io
import zipfile

import openpyxl
import pytest

from intergen import InputError, read_fertility
from intergen.io.files import limits
from tests.forms import workbook

PLAIN = b"year,age,rate\n2000,20,0.05\n"


def zipped(content, name="table.csv"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def test_a_file_that_is_too_large(write):
    path = write(PLAIN)
    with path.open("r+b") as file:
        file.truncate(limits.FILE_BYTES + 1)  # It is sparse, and takes no room.
    with pytest.raises(InputError, match="limit of 8,000 MB"):
        read_fertility(path)


@pytest.mark.parametrize("pack", [zipped, gzip.compress])
def test_an_archive_that_swells(write, monkeypatch, pack):
    monkeypatch.setattr(limits, "SMALL_BYTES", 10**5)
    with pytest.raises(InputError, match="200 times its size"):
        read_fertility(write(pack(PLAIN + b"2000,20,0.05\n" * 10**5)))


def test_archives_inside_archives(write):
    book = workbook({"a": [["age", "rate"], [20, 0.05]]})
    for content in (zipped(gzip.compress(PLAIN)), gzip.compress(zipped(PLAIN)), zipped(book)):
        assert read_fertility(write(content)).item() == 0.05
    with pytest.raises(InputError, match="packed more than"):
        read_fertility(write(zipped(zipped(zipped(zipped(PLAIN))))))


def test_a_line_without_end(write):
    with pytest.raises(InputError, match="a line is longer"):
        read_fertility(write(b"a" * (2 * limits.LINE_CHARACTERS)))


def test_a_stray_cell_in_the_far_corner(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "age", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="limit of 100,000,000 cells"):
        read_fertility(tmp_path / "far.xlsx")


def test_labels_that_are_on_no_grid(write):
    rows = "".join(f"{1000 + k / 4},{k / 100},0.1\n" for k in range(6000))
    with pytest.raises(InputError, match="do not form a grid"):
        read_fertility(write(f"year,age,rate\n{rows}"))


def test_too_many_rows(write, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_CELLS", 30)
    with pytest.raises(InputError, match="limit of 10 rows of 3 columns"):
        read_fertility(write(PLAIN * 20))


def test_empty_rows_without_end(write, monkeypatch):
    monkeypatch.setattr(limits, "EMPTY_ROWS", 5)
    rows = b"".join(b"%d,20,0.1\n\n\n" % year for year in range(1990, 2000))
    assert read_fertility(write(PLAIN + rows)).size == 11
    with pytest.raises(InputError, match="limit of 5 empty rows"):
        read_fertility(write(PLAIN + b"\n" * 6))


def test_an_open_quotation_mark_hides_no_rows(write):
    text = 'age,rate,note\n20,0.1,\n21,0.1,"see\n22,0.1,\n23,0.1,below"\n'
    with pytest.raises(InputError, match="line 3: a quotation mark is not closed"):
        read_fertility(write(text))
