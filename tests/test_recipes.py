"""The recipes of the manual are run as they are written, and print what they quote."""

import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from intergen.cli import main

ROOT = Path(__file__).resolve().parents[1]
RECIPES = sorted((ROOT / "docs/recipes").glob("*.md"))
BLOCK = re.compile(r"```(\w+)\n(.*?)```", re.S)
FIGURE = re.compile(r"\d+(?:[.,]\d+)+")
# A fit stops at a tolerance, so its last digits may depend on the linear algebra library.
TOLERANCES = {"fit.md": 0.002}


def run(script):
    """What a block prints. It either writes one file, or calls the program."""
    if written := re.fullmatch(r"cat > (\S+) <<'EOF'\n(.*)EOF\n", script, re.S):
        Path(written[1]).write_text(written[2], encoding="utf-8")
        return ""
    program, *arguments = shlex.split(script.replace("\\\n", ""))
    assert program == "intergen"
    outcome = CliRunner().invoke(main, arguments)
    assert outcome.exit_code == 0, outcome.output
    return outcome.stdout


def as_words(line, figure=lambda value: value):
    return [
        figure(float(word.lstrip("±").replace(",", "")))
        if re.fullmatch(rf"[±+-]?{FIGURE.pattern}", word)
        else word
        for word in line.split()
    ]


def assert_quoted(quotation, printed, tolerance):
    """Each line of the quotation starts a printed line, and they come in the same order."""
    lines = map(as_words, printed.splitlines())
    for line in filter(None, quotation.splitlines()):
        quoted = as_words(line, lambda value: pytest.approx(value, rel=tolerance, abs=0))
        assert any(words[: len(quoted)] == quoted for words in lines), f"{line}\n\n{printed}"


@pytest.mark.sweep
@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe.stem)
def test_a_recipe_prints_what_it_quotes(recipe, tmp_path, monkeypatch, request):
    (tmp_path / "data").symlink_to(ROOT / "data")
    if recipe.name == "un.md":
        (tmp_path / "wpp2019").symlink_to(request.getfixturevalue("shared") / "data/wpp2019")
    monkeypatch.chdir(tmp_path)
    blocks = BLOCK.findall(recipe.read_text(encoding="utf-8"))
    assert {"sh", "text"} <= {language for language, _ in blocks}
    printed = ""
    for language, block in blocks:
        if language == "sh":
            printed = run(block)
        elif language == "text":
            assert_quoted(block, printed, TOLERANCES.get(recipe.name, 0))


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe.stem)
def test_the_figures_in_the_prose_are_among_those_quoted(recipe):
    text = recipe.read_text(encoding="utf-8")
    quoted = " ".join(block for language, block in BLOCK.findall(text) if language == "text")
    assert set(FIGURE.findall(BLOCK.sub("", text))) <= set(FIGURE.findall(quoted))
