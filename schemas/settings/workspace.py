"""The whole of lotwatch.toml."""

from pydantic import Field

from lotwatch.schemas.settings.base import SettingsTable
from lotwatch.schemas.settings.item import ItemSettings
from lotwatch.schemas.settings.reading import ReadingSettings


class ReportSettings(SettingsTable):
    reissue_shift_years: float = Field(default=1.0, ge=0)
    reissue_shift_fraction: float = Field(default=0.1, ge=0)
    warning_horizon_years: float = Field(default=5.0, ge=0)


class PipelineSettings(SettingsTable):
    settle_seconds: float = Field(default=1.0, ge=0)
    workers: int | None = Field(default=None, ge=1)
    dask_scheduler: str | None = None
    prefect_api_url: str | None = None


class Settings(SettingsTable):
    reading: ReadingSettings = Field(default_factory=ReadingSettings)
    reports: ReportSettings = Field(default_factory=ReportSettings)
    pipeline: PipelineSettings = Field(default_factory=PipelineSettings)
    items: dict[str, ItemSettings] = {}

    def for_item(self, item: str) -> ItemSettings:
        return self.items.get(item) or ItemSettings()
