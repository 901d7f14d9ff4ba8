"""From --curve or --histories to a spacing curve."""

from pathlib import Path

from intergen.errors import InputError
from intergen.families.spacing import SpacingCurve
from intergen.io.records import read_records


def chosen_curve(
    parameters: tuple[float, ...] | None, histories: Path | None, region: str | None
) -> SpacingCurve | None:
    if parameters and histories:
        raise InputError("Give the curve one way: with --curve, or with --histories.")
    if histories:
        from intergen.families.fitting import fit_spacing  # SciPy's optimisers are slow to import.

        return fit_spacing(read_records(histories, region))
    return SpacingCurve(*parameters) if parameters else None
