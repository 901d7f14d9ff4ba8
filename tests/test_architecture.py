import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
# A package may import those of earlier tiers, and none of its own tier.
TIERS = [
    {"errors", "version"},
    {"core"},
    {"demography"},
    {"history"},
    {"matrices"},
    {"solve"},
    {"families", "kinship", "projection"},
    {"inverse"},
    {"jobs", "plots", "bench"},
    {"report"},
    {"cli"},
]
MAY_IMPORT = {
    name: set().union(*TIERS[:tier]) for tier, names in enumerate(TIERS) for name in names
}
MAY_IMPORT["io"] = MAY_IMPORT["history"] | {"history"}
for name in ("jobs", "plots", "report", "cli"):
    MAY_IMPORT[name] |= {"io", "public_names"}
PACKAGES = sorted(path.parent.name for path in (ROOT / "intergen").glob("*/__init__.py"))


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", PACKAGES)
def test_imports_point_one_way(package):
    imported = {
        name.partition(".")[2].partition(".")[0]
        for path in (ROOT / "intergen" / package).rglob("*.py")
        for name in imports_of(path)
        if name.partition(".")[0] == "intergen"
    }
    assert imported <= MAY_IMPORT[package] | {package}


def test_interference_stands_alone():
    for path in (ROOT / "interference").rglob("*.py"):
        assert not re.search(r"intergen|pathlib|\bopen\(", path.read_text(encoding="utf-8"))


def test_help_imports_no_model():
    code = "import sys, intergen.cli; print({'numpy', 'xarray'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
