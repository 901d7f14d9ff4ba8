"""The pages of the site that are not in docs/, as hooks of MkDocs.

The README is the home page, and the reference is made from the commands and the public names. A
file of the repository that a page links to is taken along, so that one link serves in a clone and
on the site.
"""

import html
import inspect
import posixpath
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

import click
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import interference
import intergen
import intergen.plots
from intergen.cli import main

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = (intergen, intergen.plots, interference, interference.lexis)
# A relative link or picture, without its anchor.
LINK = re.compile(r'(?:(?<=\]\()|(?<=<img src="))[\w./-]+(?=[)#"])')


def on_files(files: Files, config: MkDocsConfig) -> Files:
    def add(address: str, content: str) -> None:
        files.append(File.generated(config, address, content=content))

    waiting = ["README.md", *(f"docs/{page.src_uri}" for page in files.documentation_pages())]
    seen = set(waiting)
    while waiting:
        path = waiting.pop()
        text = (ROOT / path).read_text(encoding="utf-8")
        if not path.startswith("docs/"):
            add(address_of(path), text)
        if path.endswith(".md"):
            linked = {followed(path, link) for link in LINK.findall(text)} - seen
            seen |= linked
            # MkDocs reports the links that lead nowhere.
            waiting += [
                one for one in linked if not one.startswith("docs/") and (ROOT / one).is_file()
            ]
    add("reference/commands.md", commands_page())
    for package in PACKAGES:
        add(f"reference/{package.__name__}.md", package_page(package))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    address = page.file.src_uri
    path = path_of(address)

    def on_site(link: re.Match[str]) -> str:
        target = address_of(followed(path, link[0]))
        return posixpath.relpath(target, posixpath.dirname(address) or ".")

    markdown = LINK.sub(on_site, markdown)
    return with_linked_names(markdown) if address == "reference.md" else markdown


def followed(path: str, link: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(path), link))


def address_of(path: str) -> str:
    """Where a file of the repository is on the site. Browsers show a .txt, and download a .py."""
    if path == "README.md":
        return "index.md"
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    # MkDocs would rename a README.
    address = f"repository/{path}".replace("/README.md", ".md")
    return address if path.endswith(".md") else f"{address}.txt"


def path_of(address: str) -> str:
    """Where a page of the site is in the repository."""
    if address == "index.md":
        return "README.md"
    if not address.startswith("repository/"):
        return f"docs/{address}"
    path = address.removeprefix("repository/")
    return path if (ROOT / path).exists() else f"{path.removesuffix('.md')}/README.md"


def definitions(package: ModuleType) -> dict[str, str]:
    """Each public function and class, with the path by which mkdocstrings finds it."""
    paths = {}
    for name in sorted(package.__all__, key=str.lower):
        found = getattr(package, name)
        if callable(found):
            path = f"{package.__name__}.{name}"
            # The function `kinship` has the name of a folder, which would be found in its place.
            paths[name] = (
                f"{inspect.unwrap(found).__module__}.{name}" if path in sys.modules else path
            )
    return paths


def package_page(package: ModuleType) -> str:
    entries = (f"::: {place}" for place in definitions(package).values())
    return "\n\n".join([f"# {package.__name__}", package.__doc__ or "", *entries])


def with_linked_names(markdown: str) -> str:
    """In each package's section of the overview, a name leads to its docstring."""
    sections = re.split(r"(?m)^(?=## )", markdown)
    for package in PACKAGES:
        heading = f"## `{package.__name__.removesuffix('.lexis')}`\n"
        index = next(index for index, text in enumerate(sections) if text.startswith(heading))
        for name, place in definitions(package).items():
            link = f"[`{name}`](reference/{package.__name__}.md#{place})"
            sections[index] = re.sub(rf"(?<= )`{name}`(?=,| \|)", link, sections[index])
    return "".join(sections)


def commands_page() -> str:
    program = click.Context(main, info_name="intergen")
    introduction = "This is what `intergen COMMAND --help` prints."
    return "\n\n".join(["# Commands", introduction, *command_sections(program)])


def command_sections(context: click.Context) -> Iterator[str]:
    command = context.command
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            inner = click.Context(command.commands[name], context, name)
            yield from command_sections(inner)
        return
    yield f"## {context.command_path}"
    usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
    yield f"```text\n{usage}\n```"
    yield from help_paragraphs(command.help or command.short_help or "")
    records = filter(None, (option.get_help_record(context) for option in command.params))
    rows = (f"| <code>{escaped(flags)}</code> | {escaped(text)} |" for flags, text in records)
    yield "\n".join(["| option | meaning |", "|---|---|", *rows])


def help_paragraphs(text: str) -> Iterator[str]:
    """Click leaves a paragraph that starts with a backspace as it is, and those are examples."""
    for paragraph in re.split(r"\n\s*\n", text.strip()):
        lines = [line.strip() for line in paragraph.splitlines()]
        if lines[0] == "\b":
            yield "\n".join(["```sh", *(one for one in lines[1:] if not one.endswith(":")), "```"])
        else:
            yield escaped(" ".join(lines))


def escaped(text: str) -> str:
    """Plain text, in which Markdown finds no table, link or emphasis."""
    return re.sub(r"[|*\[\]]", lambda mark: f"&#{ord(mark[0])};", html.escape(text, quote=False))
