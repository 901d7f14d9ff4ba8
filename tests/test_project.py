import ast
import re
from pathlib import Path

import pytest

import interference
import intergen
import intergen.plots

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MAY_IMPORT = {
    "history": set(),
    "io": {"history"},
    "matrices": {"history"},
    "solve": {"history", "matrices"},
    "families": {"history", "matrices", "solve"},
    "projection": {"history", "matrices", "solve"},
    "plots": {"history", "matrices", "solve"},
}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    imported = {
        node.module.split(".")[1]
        for path in (ROOT / "intergen" / layer).glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("intergen.")
    }
    assert imported <= MAY_IMPORT[layer] | {layer, "errors", "version"}


def test_interference_stands_alone():
    for path in (ROOT / "interference").glob("*.py"):
        assert not re.search(r"intergen|pathlib|\bopen\(", path.read_text(encoding="utf-8"))


@pytest.mark.parametrize("package", [intergen, intergen.plots, interference, interference.lexis])
def test_every_public_name_exists_and_is_documented(package):
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    for name in set(package.__all__) - {"__version__"}:
        assert getattr(package, name).__doc__
        assert name in manual


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_in_the_docs_prints_what_it_says(page, tmp_path, monkeypatch, capsys):
    (tmp_path / "data").symlink_to(ROOT / "data")
    monkeypatch.chdir(tmp_path)
    code = "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*\)  # (.*)", code, re.M)
