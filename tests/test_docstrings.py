"""Every public function explains each of its arguments, and has an example that is run here."""

import doctest
import inspect
import re
import typing

import pytest

from tests.released import public_objects

FUNCTIONS = {
    name: found
    for name, found in public_objects()
    if callable(found) and not (inspect.isclass(found) and issubclass(found, Exception))
}


def section(function, title):
    match = re.search(rf"^{title}:\n((?:(?: .*)?\n)+)", inspect.getdoc(function) + "\n", re.M)
    return match[1] if match else ""


def keywords_behind_options(function):
    for parameter in inspect.signature(function).parameters.values():
        if typing.get_origin(parameter.annotation) is typing.Unpack:
            yield from typing.get_args(parameter.annotation)[0].__annotations__


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_argument_and_the_result_are_explained(name):
    function = FUNCTIONS[name]
    entries = re.findall(r"^    ([\w*, ]+): \S", section(function, "Args"), re.M)
    explained = {word.strip(" *") for entry in entries for word in entry.split(",")}
    assert explained == set(inspect.signature(function).parameters)
    for keyword in keywords_behind_options(function):
        assert f"`{keyword}" in section(function, "Args")
    if not inspect.isclass(function) and inspect.signature(function).return_annotation:
        assert section(function, "Returns").strip()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_prints_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = section(FUNCTIONS[name], "Example")
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    assert f"{name.rpartition('.')[2]}(" in text
    assert any(step.want for step in example.examples)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example).failed == 0
