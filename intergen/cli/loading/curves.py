"""From --curve or --histories to a spacing curve."""

from pathlib import Path

from intergen.errors import InputError
from intergen.families.spacing import SpacingCurve
from intergen.io.choices import Choices
from intergen.io.records import records


def chosen_curve(
    parameters: tuple[float, ...] | None, histories: Path | None, choices: Choices
) -> SpacingCurve | None:
    if parameters and histories:
        raise InputError("Give the curve one way: with --curve, or with --histories.")
    if histories:
        from intergen.families.spacing_fit import (
            fit_spacing,
        )  # SciPy's optimisers are slow to import.

        return fit_spacing(records(histories, choices))
    return SpacingCurve(*parameters) if parameters else None
