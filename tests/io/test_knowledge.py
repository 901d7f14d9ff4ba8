"""The stages run one way, and languages and producers are data."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from intergen import InputError, read_population
from intergen.io.knowledge.documents import documents
from intergen.io.knowledge.language import jargons
from tests.test_architecture import imports_of

IO = Path(__file__).resolve().parents[2] / "intergen" / "io"
LANGUAGE = """
[columns]
age = 'zorb'
year = 'quell'
[sexes]
female = 'vashti'
male = 'torvi'
[ages]
and = 'ki'
over = 'umbra'
"""
PRODUCER = """
source = "Made up"
[[files]]
name = "the Office of Nowhere"
source = "Made up"
headers = ['nowhere id', 'zorb']
people = 100
counted_on = "31-12"
[words.columns]
remark = 'nowhere id'
"""
READER = """
import sys, pathlib
from intergen.io.knowledge import documents
documents.FOLDER = pathlib.Path(sys.argv[1])
import intergen
print(intergen.read_population(sys.argv[2]).sel(year=2021, sex="male").values.tolist())
"""


def test_a_language_and_a_producer_need_only_their_files(write, tmp_path):
    path = write("nowhere_id,quell,zorb,vashti,torvi\na,2020,0-64,1,2\nb,2020,65 ki umbra,3,4\n")
    with pytest.raises(InputError):
        read_population(path)
    folder = shutil.copytree(IO / "knowledge", tmp_path / "knowledge")
    (folder / "languages" / "nowhere.toml").write_text(LANGUAGE)
    (folder / "producers" / "nowhere.toml").write_text(PRODUCER)
    printed = subprocess.check_output([sys.executable, "-c", READER, folder, path], text=True)
    assert printed == "[200.0, 400.0]\n"


def test_a_producers_words_have_a_source_and_are_all_used():
    engine = "".join(path.read_text("utf-8") for path in (IO / "tables").rglob("*.py"))
    for name, words in jargons().items():
        assert not words or documents("producers")[name]["source"]
        assert all(
            re.search(rf"\b{key}\b", engine) for section in words.values() for key in section
        )


def test_no_stage_sees_the_sheet_or_another_stage():
    shared = {"table", "context", "kinds", "labels", "numbers", "vocabulary", "days"}
    for path in (IO / "tables" / "stages").glob("*.py"):
        used = {name.split(".")[3] for name in imports_of(path) if ".io.tables." in name}
        assert used <= shared | {"declared_labels"}, path


def test_one_module_runs_the_stages():
    users = {path.name for path in IO.rglob("*.py") if ".stages" in " ".join(imports_of(path))}
    assert users == {"reading.py"}
