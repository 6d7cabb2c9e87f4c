"""What each item's reports depend on, and the items for which that has changed."""

from lotwatch.judgement.assembly import reachable
from lotwatch.judgement.unset_limits import tables_without_limits
from lotwatch.methods import METHOD_VERSIONS
from lotwatch.pipeline.storage import storage_inputs
from lotwatch.plain import fingerprint
from lotwatch.schemas.stock import STOCK_KINDS
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Ledger
from lotwatch.store.settings_history import SettingsVersion


def item_inputs(item: str, catalogue: Catalogue, settings: SettingsVersion) -> str:
    """A hash of all that an item's reports depend on."""
    files = sorted(file.path + file.sha256 for file in catalogue.files(item) if file.kind not in STOCK_KINDS)
    files += sorted(file.path for file in catalogue.aside_files(item))
    files += [f"rename {one.seq}" for one in catalogue.names.renames if one.new_item == item]
    stock = _stock_inputs(item, catalogue, settings)
    return fingerprint([files, settings.item_fingerprint(item), METHOD_VERSIONS, *filter(None, [stock])])


def _stock_inputs(item: str, catalogue: Catalogue, settings: SettingsVersion) -> dict[str, object]:
    """What the item's reports take from stock and component records, which is never a quantity."""
    register, files = catalogue.register(item), catalogue.files(item)
    listed = {lot for file in files if file.kind in STOCK_KINDS for lot in file.lots}
    dated = {lot for file in files if file.kind == "lots" for lot in file.lots} if listed else set()
    parts = sorted(name for name in catalogue.used_in if name[0] == item)
    found = {
        "lots": sorted(listed.difference(*(file.lots for file in files if file.kind not in STOCK_KINDS))),
        "manufactured": {lot: date for lot, date in register["manufactured"].items() if lot not in dated},
        "storage": storage_inputs(item, register["moves"], settings),
        "uses": {name[1]: sorted(reachable(catalogue.used_in, name)) for name in parts},
    }
    return {name: value for name, value in found.items() if value}


def stale_items(ledger: Ledger, catalogue: Catalogue, settings: SettingsVersion) -> list[str]:
    """Items that failed, or whose inputs are not those of their last forecast and its lot reports."""
    latest = ledger.latest_of_each("forecast", "failure")
    assessed = {entry.item: entry.body["inputs"] for entry in latest if entry.kind == "forecast"}
    # An item with a device file has something to report before it has any records.
    devices = [item for item, values in settings.settings.items.items() if values.device is not None]
    items = sorted({*catalogue.items(), *(one for one in devices if not catalogue.names.given_up(one, None))})
    return [item for item in items if assessed.get(item) != item_inputs(item, catalogue, settings)]


def items_without_limits(catalogue: Catalogue, settings: SettingsVersion) -> dict[str, list[str]]:
    kinds = {item: {file.kind for file in catalogue.files(item)} for item in catalogue.items()}
    lacking = {item: tables_without_limits(settings.settings.for_item(item), kinds[item]) for item in kinds}
    return {item: tables for item, tables in lacking.items() if tables}
