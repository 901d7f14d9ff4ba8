"""Kin by the usual recursion, one year and one age of the person at a time.

Each kind is a vector by the relatives' sex and age. It is carried by survival, fed by the births of
another kind, and starts from the mother's or the father's kin of the year before.
"""

import numpy as np

KIN = ["child", "grandchild", "great_grandchild", "parent", "grandparent", "great_grandparent"]
KIN += ["sibling", "nibling", "aunt_uncle", "cousin"]


def living_kin(survival, fertility, girls):
    """By (kind, woman's age, relative's sex, relative's age) at the end of the last period.

    The rates are by (sex, period, age at its end), for one sex or two. Births are per person alive
    at the period's end. The first period's rates must have been held for long enough before.
    """
    sexes, periods, ages = survival.shape
    shares = np.array([girls, 1 - girls])[:sexes]
    kin = {kind: np.zeros((sexes, ages, sexes, ages)) for kind in [*KIN, "mother", "grandmothers"]}
    people = np.ones((sexes, ages))
    for period in range(periods):
        carry = np.zeros((sexes, ages, ages))
        carry[:, range(ages - 1), range(1, ages)] = survival[:, period, 1:]
        rates, newborn = fertility[:, period], shares * survival[:, period, 0]
        people = np.einsum("sa,sab->sb", people, carry)
        people[:, 0] = people[0] @ rates[0] * newborn
        people /= people.sum()
        parents = people * rates / (people * rates).sum(axis=1, keepdims=True)
        for kind, before in kin.items():
            kin[kind] = np.zeros_like(before)
            kin[kind][:, 1:] = np.moveaxis(np.moveaxis(before[:, :-1], 2, 0) @ carry[:, None], 0, 2)
        kin["child"][..., 0] += rates[..., None] * newborn
        kin["parent"][:, 0] = parents
        kin["mother"][:, 0, 0] = parents[0]

        def born_to(kind, rates=rates, newborn=newborn):
            return np.einsum("fxsa,sa->fx", kin[kind], rates)[..., None] * newborn

        for kind, source in (("grandchild", "child"), ("great_grandchild", "grandchild")):
            kin[kind][..., 0] += born_to(source)
        for kind, source in {
            "sibling": "mother",
            "nibling": "sibling",
            "cousin": "aunt_uncle",
        }.items():
            kin[kind][:, 1:, :, 0] += born_to(source)[:, 1:]
        # Only a grandmother's later children are aunts and uncles, on each side.
        kin["aunt_uncle"][:, 1:, :, 0] += born_to("grandmothers")[:, 1:]

        def of_parents(kind, parents=parents, sides=sexes):
            return np.einsum("px,pxsa->sa", parents[:sides], kin[kind][:sides])

        kin["grandmothers"][:, 0] = of_parents("mother")
        for kind, source in {"sibling": "child", "nibling": "grandchild"}.items():
            kin[kind][:, 0] = of_parents(source, sides=1)
        firsts = {"grandparent": "parent", "great_grandparent": "grandparent"}
        for kind, source in (firsts | {"aunt_uncle": "sibling", "cousin": "nibling"}).items():
            kin[kind][:, 0] = of_parents(source)
    return np.array([kin[kind][0] for kind in KIN])
