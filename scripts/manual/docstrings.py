"""Lets mkdocstrings read the docstrings as they are written for `help`."""

import re

import griffe

NO_BREAK_SPACE = "\u00a0"


class PlainDocstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring:
            # Only the section "Examples" is shown as code.
            text = re.sub(r"(?m)^Example:$", "Examples:", obj.docstring.value)
            # In "year, to: ...", what follows a space would be taken for a type.
            obj.docstring.value = re.sub(
                r"(?m)^    \w+(, \w+)+:",
                lambda names: names[0].replace(", ", f",{NO_BREAK_SPACE}"),
                text,
            )
