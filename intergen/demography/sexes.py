"""Choosing one sex from a table that may hold one, both or their total."""

from intergen.core.assumptions import assume_aloud
from intergen.core.validators import Labelled
from intergen.errors import InputError

SEXES = ["female", "male"]
PEOPLE = {"female": "Women", "male": "Men"}


def of_sex(table: Labelled, sex: str, name: str) -> Labelled:
    """The values of one sex. A table that does not say its sex is taken as it comes."""
    if "sex" not in table.coords:
        return table
    table = table if "sex" in table.dims else table.expand_dims("sex")
    held = [str(label) for label in table["sex"].values]
    if sex in held:
        return table.sel(sex=sex, drop=True)
    if held == ["total"]:
        assume_aloud(f"{name}: values for both sexes together stand for {sex}s.")
        return table.isel(sex=0, drop=True)
    raise InputError(
        f"{name}: it holds {' and '.join(held)} values, but {sex} ones are needed here. "
        f"Give the table for {sex}s."
    )
