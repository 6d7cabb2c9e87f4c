"""[decisions]: who may sign a decision, whether they must, and how many people it takes."""

import re

from pydantic import Field, field_validator, model_validator

from lotwatch.schemas.settings.base import SettingsTable

_PUBLIC_KEY = re.compile(r"ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAI[A-Za-z0-9+/]{43}( .*)?")


class DecisionSettings(SettingsTable):
    """`signers` maps each person's name to a public key, or to a list of them."""

    require_signature: bool = False
    approvals: int = Field(default=1, ge=1)
    signers: dict[str, str | tuple[str, ...]] = {}

    @field_validator("signers")
    @classmethod
    def _are_public_keys(cls, signers: dict[str, str | tuple[str, ...]]) -> dict[str, str | tuple[str, ...]]:
        for name, keys in signers.items():
            if not all(map(_PUBLIC_KEY.fullmatch, [keys] if isinstance(keys, str) else keys)):
                raise ValueError(f"the key of {name!r} must be a public one, as in 'ssh-ed25519 AAAAC3...'")
        return signers

    @model_validator(mode="after")
    def _someone_can_sign(self) -> "DecisionSettings":
        if self.require_signature and not self.signers:
            raise ValueError("require_signature needs at least one key in [decisions.signers]")
        if self.require_signature and len(self.signers) < self.approvals:
            raise ValueError(f"approvals = {self.approvals} needs as many people in [decisions.signers]")
        return self
