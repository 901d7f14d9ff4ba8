"""From --draws and its options to intervals."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from intergen.core.threads import Progress
from intergen.errors import InputError
from intergen.families.uncertainty import uncertainty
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

    def intervals(
        self, history: xr.Dataset, model: dict[str, Any], backfill: bool, progress: Progress | None
    ) -> xr.Dataset | None:
        if self.count is None:
            return None
        own = {key: model[key] for key in ("year", "closure", "view", "split_age")}
        return uncertainty(
            history, **own, draws=self.count, **self.options, backfill=backfill, progress=progress
        )
