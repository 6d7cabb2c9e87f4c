"""Settings as the ledger keeps them: lotwatch.toml and the files that it names, version by version.

Parsing them loads pydantic, which `status` can often do without, so it is imported late.
"""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lotwatch.errors import WrongCall
from lotwatch.plain import Json, fingerprint, sha256_of
from lotwatch.schemas.ledger import SETTINGS, SettingsBody
from lotwatch.store.ledger import Ledger
from lotwatch.store.workspace import Workspace, raw_path
from lotwatch.store.writer import Batch, Writer
from lotwatch.wording import name_key

if TYPE_CHECKING:
    from lotwatch.schemas.settings.workspace import Settings


@dataclass(frozen=True)
class SettingsVersion:
    """`texts` holds lotwatch.toml and each file that it names. `version` is None until it is recorded."""

    version: int | None
    settings: "Settings"
    texts: Mapping[str, str]

    def item_files(self, item: str) -> dict[str, str]:
        device = self.settings.for_item(item).device
        return {} if device is None else {device.file: self.texts[device.file]}

    def item_values(self, item: str) -> Json:
        """What the user set for the item. Defaults are left out, so that a new one makes nothing stale."""
        return self.settings.for_item(item).model_dump(mode="json", exclude_defaults=True)

    def item_fingerprint(self, item: str) -> str:
        return fingerprint([self.item_values(item), self.item_files(item)])

    def location_named(self, place: str) -> str | None:
        """The location in the settings that a stock list means, whatever its case and spacing."""
        names = self.settings.locations
        return place if place in names else next((n for n in names if name_key(n) == name_key(place)), None)

    def log_text(self, location: str) -> str | None:
        found = self.settings.locations.get(location)
        return self.texts.get(found.temperature_log) if found and found.temperature_log else None


def settings_on_disk(workspace: Workspace, ledger: Ledger) -> SettingsVersion:
    from lotwatch.settings_file import SETTINGS_NAME, log_text, parse_settings, toml_text

    if not (workspace.root / SETTINGS_NAME).is_file():
        raise WrongCall(f"{workspace.root / SETTINGS_NAME} is missing.")
    texts = {SETTINGS_NAME: toml_text(workspace.root / SETTINGS_NAME)}
    settings = parse_settings(texts[SETTINGS_NAME])
    for item, values in settings.items.items():
        if values.device is not None:
            path = workspace.root / values.device.file
            if not path.is_file():
                raise WrongCall(f"{SETTINGS_NAME}: items.{item}.device.file: there is no file {path}")
            texts[values.device.file] = toml_text(path)
    for name in filter(None, (location.temperature_log for location in settings.locations.values())):
        # A missing log stops only the items that are stored there.
        with contextlib.suppress(OSError, ValueError):
            texts[name] = log_text(workspace.root / name)
    last = ledger.latest(SETTINGS)
    recorded = last is not None and last.body["texts"] == _hashes(texts)
    return SettingsVersion(last.body["version"] if last and recorded else None, settings, texts)


def are_unchanged(workspace: Workspace, ledger: Ledger, version: int | None) -> bool:
    """Whether the files of that version, the latest, are as they were. False if only parsing could tell."""
    last = ledger.latest(SETTINGS)
    if last is None or last.body["version"] != version:
        return False
    try:
        return all(
            sha256_of((workspace.root / name).read_bytes().replace(b"\r\n", b"\n")) == sha256
            for name, sha256 in last.body["texts"].items()
        )
    except OSError:
        return False


def record_settings(writer: Writer, current: SettingsVersion) -> SettingsVersion:
    last = writer.ledger.latest(SETTINGS)
    version = 1 if last is None else last.body["version"] + 1
    hashes = _hashes(current.texts)
    files = {raw_path(hashes[name]): text.encode() for name, text in current.texts.items()}
    body: SettingsBody = {"version": version, "texts": hashes}
    writer.commit(Batch().add(SETTINGS, body, files=files))
    return SettingsVersion(version, current.settings, current.texts)


def settings_at(workspace: Workspace, ledger: Ledger, version: int) -> SettingsVersion:
    from lotwatch.settings_file import SETTINGS_NAME, parse_settings

    for entry in ledger.entries(SETTINGS):
        if entry.body["version"] == version:
            texts = {
                name: workspace.read_stored(raw_path(sha256), sha256).decode()
                for name, sha256 in entry.body["texts"].items()
            }
            return SettingsVersion(version, parse_settings(texts[SETTINGS_NAME]), texts)
    raise WrongCall(f"There is no settings version {version}.")


def _hashes(texts: Mapping[str, str]) -> dict[str, str]:
    return {name: sha256_of(text.encode()) for name, text in texts.items()}
