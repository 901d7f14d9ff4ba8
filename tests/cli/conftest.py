import json
import shlex

import pytest
from click.testing import CliRunner

from intergen.cli import main


@pytest.fixture(autouse=True)
def _in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def program():
    return lambda line: CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


@pytest.fixture
def json_of(program):
    def run(line):
        outcome = program(f"{line} --json")
        assert outcome.exit_code == 0, outcome.stderr
        return json.loads(outcome.stdout)

    return run


@pytest.fixture
def refusal(program, tmp_path):
    """The one line that a command prints as it refuses, leaving no file behind."""

    def run(line):
        before = set(tmp_path.iterdir())
        outcome = program(f"{line} --out refused.csv")
        assert (outcome.exit_code, outcome.stdout, outcome.stderr.count("\n")) == (2, "", 1)
        assert set(tmp_path.iterdir()) == before
        return outcome.stderr

    return run
