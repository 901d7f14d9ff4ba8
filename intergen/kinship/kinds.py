"""The kinds of kin, and the words for them."""

import xarray as xr

from intergen.core.wording import number

NAMES = {
    "child": "Children",
    "grandchild": "Grandchildren",
    "great_grandchild": "Great-grandchildren",
    "parent": "Parents",
    "grandparent": "Grandparents",
    "great_grandparent": "Great-grandparents",
    "sibling": "Siblings",
    "nibling": "Nieces and nephews",
    "aunt_uncle": "Aunts and uncles",
    "cousin": "Cousins",
}
# In the female line.
NAMES_OF_WOMEN = {
    "child": "Daughters",
    "grandchild": "Granddaughters",
    "great_grandchild": "Great-granddaughters",
    "parent": "Mother",
    "grandparent": "Grandmother",
    "great_grandparent": "Great-grandmother",
    "sibling": "Sisters",
    "nibling": "Nieces",
    "aunt_uncle": "Aunts",
    "cousin": "Cousins",
}
KIN = [*NAMES]
SIDES = ["maternal", "paternal", ""]


def names_in(result: xr.Dataset) -> dict[str, str]:
    return NAMES_OF_WOMEN if result["sex"].values.tolist() == ["female"] else NAMES


def whose(result: xr.Dataset) -> str:
    """As in "the kin of a woman born in 1950"."""
    person = f"a {result.attrs.get('focal', 'person')}"
    if "rank" in result.attrs:
        person += f" of birth rank {result.attrs['rank']}"
    if "cohort" in result.coords and result["cohort"].ndim == 0:
        return f"{person} of the cohort {number(result['cohort'])}"
    if "year" in result.coords and result["year"].ndim == 0:
        return f"{person} on 1 January {number(result['year'])}"
    return person
