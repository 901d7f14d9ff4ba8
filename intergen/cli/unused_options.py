"""No option is accepted and then left unused.

One that cannot matter, given the others, is refused. One that only allows something, such as
--backfill, gets a warning where that was not needed, so that one line can serve many files.
"""

from typing import Any

import click

from intergen.core.assumptions import warn
from intergen.core.option_use import options_used
from intergen.errors import InputError
from intergen.io.choices import A_TABLE, Choices

_NOT_NEEDED = {
    "backfill": "the rates go back far enough",
    "hold": "the rates go on for long enough",
    "interpolate": "the rates have no gap",
    "graduate": "every table is by single years",
    "kannisto": "model life tables are closed by that law already",
    "decimal": "no number leaves its decimal mark open",
}
_READING = ("region", "sheet", "where", "decimal", "per", "measure", "total_fertility")


def is_given(name: str) -> bool:
    return name in _given()


def refuse_options(*names: str, because: str) -> None:
    """If any of these is on the command line, at another value than its default."""
    for name in _given().keys() & {*names}:
        raise InputError(f"`{name}=` has no effect here, because {because}. Leave it out.")


def refuse_for_closure(closure: str, keep_births: bool = False) -> None:
    if closure != "calendar":
        refuse_options("view", because="only the calendar closure has a view")
    if closure == "renewal":
        refuse_options("split_age", because="the renewal closure takes no age from ascendance")
    if closure != "births" and not keep_births:
        refuse_options("births", because='only `closure="births"` uses them')


def check_that_options_were_used() -> None:
    """Once the work is done, and before anything is written."""
    given, used = _given(), options_used()
    own = (
        ("sex", "year", "step", "unit", "date")
        if click.get_current_context().command.name == "read"
        else ()
    )
    choices = Choices(**{name: given[name] for name in (*_READING, *own) if name in given})
    for fault in choices.unused(used):
        raise InputError(fault)
    if A_TABLE not in used:
        refuse_options(*{*_READING} - used - {"where"}, because="no table is read")
    if "start" not in used:
        refuse_options("start", because="the rates have no dates")
    for name in sorted(given.keys() & _NOT_NEEDED.keys() - used):
        warn(f"`{name}=` was not needed: {_NOT_NEEDED[name]}.")
    if another := choices.unused_region(used):
        warn(another)
    elif "region" in given and "region" not in used:
        warn(f"No table has regions, so `region={given['region']}` only names the result.")


def _given() -> dict[str, Any]:
    context = click.get_current_context()
    return {
        name: context.params[name]
        for parameter in context.command.params
        if (name := str(parameter.name)) in context.params
        and context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE
        and context.params[name] != parameter.default
    }
