"""[items.NAME]: everything that is set for one item."""

from pydantic import Field

from lotwatch.schemas.settings.assay import AssaySettings
from lotwatch.schemas.settings.base import SettingsTable
from lotwatch.schemas.settings.device import DeviceSettings
from lotwatch.schemas.settings.drop import DropSettings
from lotwatch.schemas.settings.function import FunctionSettings
from lotwatch.schemas.settings.life_test import LifeTestSettings
from lotwatch.schemas.settings.strength import StrengthSettings
from lotwatch.schemas.settings.velocity import VelocitySettings

# Assumed, not taken from a standard.
ASSUMED_RETEST_INTERVAL_YEARS = 10.0


class ItemSettings(SettingsTable):
    description: str = ""
    confidence: float = Field(default=0.95, gt=0.5, lt=1)
    seed: int = Field(default=1, ge=0)
    storage_temperature_c: float | None = Field(default=None, gt=-273.15)
    retest_interval_years: float | None = Field(default=None, gt=0, le=200)
    velocity: VelocitySettings | None = None
    assays: dict[str, AssaySettings] = {}
    function: FunctionSettings | None = None
    drop: DropSettings | None = None
    strength: StrengthSettings | None = None
    life_test: LifeTestSettings | None = None
    device: DeviceSettings | None = None
