import shlex

import pytest
from click.testing import CliRunner

import intergen
from intergen.cli import main


@pytest.fixture(autouse=True)
def _in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def program():
    return lambda line: CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


@pytest.fixture(scope="session")
def projected():
    history, census = intergen.load_example("india"), intergen.example_population("india")
    return intergen.project(history, census, year=2020, to=2050)
