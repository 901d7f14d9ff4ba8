"""From --draws and its options to intervals."""

from dataclasses import dataclass
from typing import Any

from intergen.errors import InputError
from intergen.history.draws import Errors

_OPTIONS = ("seed", "errors", "correlations", "confidence")


@dataclass(frozen=True)
class Draws:
    count: int | None
    options: dict[str, Any]

    @classmethod
    def taken_from(cls, values: dict[str, Any]) -> "Draws":
        """Take the values of `draw_options` out of a command's."""
        count = values.pop("draws")
        given = {key: value for key in _OPTIONS if (value := values.pop(key)) is not None}
        if given and count is None:
            raise InputError(f"`{next(iter(given))}=` shapes the draws. Add --draws N.")
        sizes = dict(zip(("fertility", "mortality"), given.pop("errors", ()), strict=False))
        sizes |= zip(("over_time", "over_age"), given.pop("correlations", ()), strict=False)
        return cls(count, given | {"errors": Errors(**sizes)})

    @property
    def arguments(self) -> dict[str, Any] | None:
        """Those of `uncertainty`, if any draws are asked for."""
        return None if self.count is None else {"draws": self.count, **self.options}
