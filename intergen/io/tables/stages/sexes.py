"""The sex of each value, and the sexes that are kept."""

from dataclasses import replace

from intergen.core.assumptions import assume_aloud
from intergen.core.option_use import put_to_use
from intergen.errors import InputError
from intergen.io.tables import vocabulary
from intergen.io.tables.table import Table
from intergen.io.words import quote, words


def of_sexes(table: Table) -> Table:
    kind, choices = table.context.kind, table.context.choices
    if "sex" not in table:
        stated = table.context.sex if kind.is_by_sex else None
        if not stated:
            _warn_of_a_sex_in_the_notes(table)
            return table
        table = replace(table, is_sex_in_title=True).with_columns(sex=table.everywhere(stated))
    codes = {*table["sex"].texts}
    if {"0", "1"} == codes or {"male", "1"} <= codes or {"female", "2"} <= codes:
        raise InputError(
            f"{table.name}: its sexes ({', '.join(sorted(codes))}) are not coded as in ISO 5218, "
            'where 1 is male and 2 female. Give the reader both codes: `labels="female=CODE,'
            'male=CODE"`.'
        )
    if {"1", "2"} & codes:
        table.note("sex 1 is taken as male and 2 as female, as in ISO 5218.")
    named = dict(zip(table["sex"].texts, table.parse("sex", _sex), strict=True))
    if {"h", "m"} <= {*map(words, named)}:  # Hombres and mujeres.
        named |= {text: "female" for text in named if words(text) == "m"}
    table = table.with_columns(sex=table["sex"].map(named.__getitem__))
    held = table["sex"].texts
    put_to_use("sex")
    if choices.sex and choices.sex not in held:
        raise InputError(
            f"{table.name}: it holds {' and '.join(held)} values, not {choices.sex} ones. "
            "Leave out `sex=`, or give another file or `sheet=`."
        )
    # The model takes births of both sexes together, and a mother's sex goes without saying.
    is_whole = "total" in held or (held == ["female"] and table["measure"].texts != ["births"])
    if kind.is_childbearing and "age" in table and is_whole:
        whole = "total" if "total" in held else "female"
        if choices.sex in (None, whole):
            return table.keep(table["sex"].test(whole.__eq__)).with_columns(sex=None)
    if choices.sex or {"female", "male"} <= {*held}:
        wanted = [choices.sex] if choices.sex else ["female", "male"]
        return table.keep(table["sex"].test(wanted.__contains__))
    return table


def _warn_of_a_sex_in_the_notes(table: Table) -> None:
    """A note may speak of one sex for another reason, so it does not label the table."""
    context = table.context
    sexes = vocabulary.sexes_in(context.notes)
    wanted = context.choices.sex or context.choices.sheet_sex
    if context.kind.is_by_sex and sexes in (["female"], ["male"]) and sexes != [wanted]:
        note = next(filter(vocabulary.sexes_in, context.notes.splitlines()), context.notes)
        taken = f"is taken as {wanted}" if wanted else "is read with no sex"
        assume_aloud(f"{table.name}: it {taken}, though a note says {quote(note)}. Check its sex.")


def _sex(label: str) -> str | None:
    return {"1": "male", "2": "female"}.get(label) or vocabulary.sex_named(label)
