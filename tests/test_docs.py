import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import interference
import intergen
import intergen.plots
from intergen.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


@pytest.mark.parametrize("package", [intergen, intergen.plots, interference, interference.lexis])
def test_every_public_name_exists_and_is_documented(package):
    reference = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    for name in set(package.__all__) - {"__version__"}:
        assert getattr(package, name).__doc__
        assert f"`{name}`" in reference


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_code_in_the_docs_prints_what_it_says(page, tmp_path, monkeypatch, capsys):
    (tmp_path / "data").symlink_to(ROOT / "data")
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", text, re.S))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*\)  # (.*)", code, re.M)
    if page.name == "tutorial.md":
        for command in re.findall(r"^intergen (.*)", text.replace("\\\n", ""), re.M):
            assert CliRunner().invoke(main, shlex.split(command)).exit_code == 0


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w ]", "", one).lower().replace(" ", "-") for one in headings
            ]
