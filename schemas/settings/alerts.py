"""[alerts]: where alerts go, besides Prefect's events."""

from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from lotwatch.schemas.settings.base import SettingsTable


def web_address(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("write a whole address, starting with http:// or https://")
    return url


class AlertSettings(SettingsTable):
    """The ledger keeps every version of the settings, so an address with a secret goes in a variable."""

    webhook_url: str | None = None
    webhook_url_variable: str | None = Field(default=None, pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")

    _is_address = field_validator("webhook_url")(web_address)

    @model_validator(mode="after")
    def _names_one_address(self) -> Self:
        if self.webhook_url and self.webhook_url_variable:
            raise ValueError("give webhook_url or webhook_url_variable, not both")
        return self

    @property
    def has_webhook(self) -> bool:
        return bool(self.webhook_url or self.webhook_url_variable)
