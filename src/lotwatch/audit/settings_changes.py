"""What differs between two recorded versions of the settings."""

from lotwatch.differences import Difference, differences
from lotwatch.plain import Json, plain, sha256_of
from lotwatch.schemas.ledger import SETTINGS
from lotwatch.settings_file import parse_toml
from lotwatch.store.ledger import Ledger
from lotwatch.store.workspace import Workspace, raw_path

_MAIN_FILE = "lotwatch.toml"
# These tables bear on every item; the others only say how and when work is run.
_SHARED_TABLES = ("reading", "reports", "decisions", "locations")


class RecordedSettings:
    """Read as plain TOML, so that any release can show any past version."""

    def __init__(self, workspace: Workspace, ledger: Ledger) -> None:
        self._workspace = workspace
        self._texts = {entry.body["version"]: entry.body["texts"] for entry in ledger.entries(SETTINGS)}

    def changes(self, old: int, new: int, item: str | None = None) -> list[Difference]:
        """All changes, or those that bear on one item. Version 0 is no settings at all."""
        return [] if old == new else list(differences(self.values(old, item), self.values(new, item)))

    def values(self, version: int, item: str | None = None) -> Json:
        """lotwatch.toml, and each device file under its own name. A temperature log shows as its hash."""
        hashes = dict(self._texts.get(version, {}))
        main = self._toml(hashes.pop(_MAIN_FILE)) if hashes else {}
        logs = set()
        for location in main.get("locations", {}).values():
            if (name := location.get("temperature_log")) in hashes:
                location["temperature_log"] = f"{name} ({hashes[name][:8]})"
                logs.add(name)
        files = {name: self._toml(sha256) for name, sha256 in hashes.items() if name not in logs}
        if address := main.get("alerts", {}).get("webhook_url"):
            # Such an address is often a password too.
            main["alerts"]["webhook_url"] = f"(hidden, {sha256_of(address.encode())[:6]})"
        if item is None:
            return {**main, **files}
        own = main.get("items", {}).get(item, {})
        return {
            **{name: main[name] for name in _SHARED_TABLES if name in main},
            "items": {item: own},
            **{name: values for name, values in files.items() if name == own.get("device", {}).get("file")},
        }

    def _toml(self, sha256: str) -> Json:
        values: Json = plain(
            parse_toml(self._workspace.read_stored(raw_path(sha256), sha256).decode(), _MAIN_FILE)
        )
        return values
