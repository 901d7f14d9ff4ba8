"""The manual builds as a site, with every public name and option in its reference."""

import html
import re
import warnings
from pathlib import Path

import click
import pytest

from tests.released import PACKAGES, commands

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Without the search index and the colouring of code, which take much of the time."""
    pytest.importorskip("mkdocstrings")
    from mkdocs.commands.build import build
    from mkdocs.config import load_config
    from mkdocs.utils import yaml_load

    settings, folder = ROOT / "mkdocs.yml", tmp_path_factory.mktemp("site")
    written = yaml_load(settings.read_text("utf-8"))
    plugins = [plugin for plugin in written["plugins"] if plugin != "search"]
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        config = load_config(str(settings), strict=True, site_dir=str(folder), plugins=plugins)
        config.mdx_configs["pymdownx.highlight"] = {"use_pygments": False}
        build(config)
    return folder


def sections(page):
    """The plain text under each heading of the second level."""
    found = re.findall(r"<h2(.*?)</h2>(.*?)(?=<h2|</article>)", page.read_text("utf-8"), re.S)
    return {plain(f"<h2{heading}").strip("¶ \n"): plain(body) for heading, body in found}


def plain(markup):
    return html.unescape(re.sub(r"<[^>]*>", "", markup))


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.__name__)
def test_every_public_name_has_its_docstring_and_a_link_to_it(site, package):
    page = f"reference/{package.__name__}.html"
    entries = sections(site / page)
    overview = (site / "reference.html").read_text("utf-8")
    assert set(entries) == set(package.__all__) - {"__version__", "lexis"}
    for name, text in entries.items():
        docstring = getattr(package, name).__doc__
        assert docstring.splitlines()[0].replace("`", "") in text
        assert (">>>" in text) == (">>>" in docstring)
        assert re.search(rf'href="{page}#[\w.]+\.{name}"', overview)


def test_every_command_has_its_options(site):
    entries = sections(site / "reference/commands.html")
    for line, command in commands():
        if not isinstance(command, click.Group):
            options = [one for one in command.params if isinstance(one, click.Option)]
            assert all(flag in entries[line] for option in options for flag in option.opts)


def test_no_page_loads_anything_from_another_host(site):
    for page in site.rglob("*.html"):
        loaded = re.findall(
            r'<(?:script|link|img)\b[^>]*(?:src|href)="([^"]*)', page.read_text("utf-8")
        )
        assert loaded
        assert not [address for address in loaded if "//" in address]
