"""What every table of lotwatch.toml has in common."""

from pydantic import BaseModel, ConfigDict


class SettingsTable(BaseModel):
    """Immutable, and strict about keys: a misspelt limit must not pass as no limit."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
