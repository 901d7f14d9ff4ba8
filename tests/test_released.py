"""Whatever a release offered is still there. More may be added."""

from pathlib import Path

import pytest

from tests.released import RUNS, option_facts, output_facts, python_facts

RELEASED = set((Path(__file__).parent / "released.txt").read_text().splitlines())


def test_every_name_argument_and_option_is_kept():
    promised = {fact for fact in RELEASED if not fact.startswith(RUNS)}
    assert len(promised) > 1000
    assert promised - {*python_facts(), *option_facts()} == set()


@pytest.mark.parametrize("line", RUNS)
def test_every_json_key_csv_column_and_netcdf_variable_is_kept(line):
    promised = {fact for fact in RELEASED if fact.startswith(f"{line}: ")}
    assert promised
    assert promised - set(output_facts(line)) == set()
