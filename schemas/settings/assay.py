"""[items.NAME.assays.CHARACTERISTIC]: the limit on a measured characteristic."""

from typing import Literal

from pydantic import Field

from lotwatch.schemas.settings.base import SettingsTable


class AssaySettings(SettingsTable):
    limit: float
    fails: Literal["below", "above"]
    source: str = Field(min_length=1)
    unit: str = ""
    initial: float | None = None
