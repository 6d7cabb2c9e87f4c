"""The whole of lotwatch.toml."""

from pydantic import Field, field_validator

from lotwatch.schemas.settings.alerts import AlertSettings, web_address
from lotwatch.schemas.settings.base import SettingsTable
from lotwatch.schemas.settings.decisions import DecisionSettings
from lotwatch.schemas.settings.item import ItemSettings
from lotwatch.schemas.settings.locations import LocationSettings
from lotwatch.schemas.settings.planning import PlanningSettings
from lotwatch.schemas.settings.reading import ReadingSettings
from lotwatch.schemas.settings.schedule import ScheduleSettings


class ReportSettings(SettingsTable):
    reissue_shift_years: float = Field(default=1.0, ge=0)
    reissue_shift_fraction: float = Field(default=0.1, ge=0)
    warning_horizon_years: float = Field(default=5.0, ge=0)


class PipelineSettings(SettingsTable):
    settle_seconds: float = Field(default=1.0, ge=0)
    workers: int | None = Field(default=None, ge=1)
    dask_scheduler: str | None = None
    prefect_api_url: str | None = None

    _is_address = field_validator("prefect_api_url")(web_address)


class Settings(SettingsTable):
    reading: ReadingSettings = Field(default_factory=ReadingSettings)
    reports: ReportSettings = Field(default_factory=ReportSettings)
    pipeline: PipelineSettings = Field(default_factory=PipelineSettings)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    alerts: AlertSettings = Field(default_factory=AlertSettings)
    decisions: DecisionSettings = Field(default_factory=DecisionSettings)
    planning: PlanningSettings = Field(default_factory=PlanningSettings)
    locations: dict[str, LocationSettings] = {}
    items: dict[str, ItemSettings] = {}

    def for_item(self, item: str) -> ItemSettings:
        return self.items.get(item) or ItemSettings()
