"""The whole result, of a lot or of a table given to `analyze`."""

from typing import final

from lotwatch.schemas.results.common import Result
from lotwatch.schemas.results.sensitivity.energy import EnergyChain
from lotwatch.schemas.results.sensitivity.series import (
    Requirement,
    SeriesResult,
)


class ShotsResult(SeriesResult):
    energy_chain: EnergyChain


@final
class NoShotsResult(Result):
    """The lot has only force curves or pressure traces."""

    mu: None
    sigma: None
    requirement: Requirement | None
    energy_chain: EnergyChain


SensitivityResult = ShotsResult | NoShotsResult
